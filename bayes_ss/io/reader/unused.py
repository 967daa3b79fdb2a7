"""A column that is not read may still show that the rows are not what they seem."""

import re

from ...errors import warn
from . import cells, statistics, tallies
from .options import option
from .table import Column

_CENSORING = re.compile(r"\b(censored|suspended|suspension|survived|run ?out|did not (fail|break))\b")


def check(column: Column, role: str, long: bool) -> None:
    """`role` is the side that a remedy is worded for."""
    statistics.check(column)
    distinct, ignore = set(column.present), option("ignore", column.key)
    words = cells.word(" ; ".join(cell for cell in distinct if isinstance(cell, str)).replace(".", " "))
    where = f"Column {column.name} of {column.table.name}"
    flags = all(cells.flag(cell) is not None for cell in distinct) or all(
        cells.word(cell) in cells.OUTCOMES for cell in distinct
    )
    if (len(distinct) > 1 and flags and column.header.meaning != "index") or _CENSORING.search(words):
        warn(
            f"{where} seems to mark censoring, and was not used. If it does, make it a column of flags and say "
            f"{option('columns', column.key, 'censored' if long else f'{role}_censored')}; if not, say {ignore}."
        )
    elif len(distinct) < 20 and {tallies.RESULTS.get(cells.word(cell)) for cell in distinct} == {True, False}:
        warn(
            f"{where} says which units passed, and was not used. If the values are the loads at which the units were "
            f"tried, say {option('design', 'pass_fail', role)}; if they were measured, say {ignore}."
        )
    elif not column.header.text and column.position and column.valued:
        warn(f"{where} holds numbers but has no header, and was not used. Give it one.")
