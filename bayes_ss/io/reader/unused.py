"""A column that is not read may still show that the rows are not what they seem."""

from ...errors import DataError, warn
from . import cells, flags, statistics, tallies
from .options import option
from .table import Column


def check(column: Column, role: str, fields: dict[str, Column], long: bool) -> None:
    """`role` is the side that a remedy is worded for, and `fields` are the columns that it reads."""
    statistics.check(column)
    distinct = set(column.present)
    words = {cells.word(cell) for cell in distinct}
    where = f"Column {column.name} of {column.table.name}"
    key = "censored" if long else f"{role}_censored"
    tried = f"If the values are the loads at which the units were tried, say {option('design', 'pass_fail', role)}"
    says_censored = bool(cells.CENSORING.search(" ; ".join(words).replace(".", " ")))
    if tallies.says_results(column) and fields.keys().isdisjoint(("censored", "failed", "status", "lower", "passed")):
        if says_censored and words <= set(cells.OUTCOMES):
            raise DataError(
                f"{where} says that some units did not fail. {tried}. If each failure's own value was measured, say "
                f"{option('columns', column.key, key)}."
            )
        if "value" in fields and _is_staircase(fields["value"], column):
            raise DataError(
                f"{where} says that units both passed and failed at the same few values. {tried}. If they were "
                f"measured, and the result is only a verdict on them, say {option('ignore', column.key)}."
            )
    are_flags = all(cells.flag(cell) is not None for cell in distinct) or words <= set(cells.OUTCOMES)
    sides = words <= {"left", "right"} and column.header.words in ("type", "kind", "result")
    if (len(distinct) > 1 and (are_flags or sides) and column.header.meaning != "index") or says_censored:
        warn(
            f"{where} seems to mark censoring, and was not used. If it does, make it a column of flags and say "
            f"{option('columns', column.key, key)}.{flags.passing_over(column)}"
        )
    elif tallies.says_results(column):
        warn(
            f"{where} says which units passed, and was not used. {tried}; if they were measured, say "
            f"{option('ignore', column.key)}."
        )
    elif not column.header.text and column.position and column.valued:
        warn(f"{where} holds numbers but has no header, and was not used. Give it one.")


def _is_staircase(values: Column, results: Column) -> bool:
    seen = {(x, tallies.RESULTS.get(cells.word(cell))) for x, cell in zip(values.cells, results.cells, strict=True)}
    both = [x for x, failed in seen if failed and (x, False) in seen]
    return not values.header.role and bool(both) and 2 * len(set(values.present)) <= len(values.present)
