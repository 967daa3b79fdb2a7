"""A column that is not read may still show that the rows are not what they seem."""

from ...errors import DataError, warn
from . import cells, flags, statistics, tallies
from .options import option
from .table import Column


def check(column: Column, role: str, fields: dict[str, Column], long: bool) -> None:
    """Refuse, or warn of, an unused column that seems to hold summaries, results or censoring.

    `role` is the side that a remedy is worded for, and `fields` are the columns that it reads.
    """
    statistics.check(column)
    key = "censored" if long else f"{role}_censored"
    if tallies.says_results(column) and fields.keys().isdisjoint(("censored", "failed", "status", "lower", "passed")):
        _refuse_results(column, role, key, fields.get("value"))
    if _says_censored(column) or _looks_like_flags(column):
        warn(
            f"{_where(column)} seems to mark censoring, and was not used. If it does, make it a column of flags and "
            f"say {option('columns', column.key, key)}.{flags.passing_over(column)}"
        )
    elif tallies.says_results(column):
        warn(
            f"{_where(column)} says which units passed, and was not used. {_if_tried(role)}; if they were measured, "
            f"say {option('ignore', column.key)}."
        )
    elif not column.header.text and column.position and column.valued:
        warn(f"{_where(column)} holds numbers but has no header, and was not used. Give it one.")


def _refuse_results(column: Column, role: str, key: str, values: Column | None) -> None:
    """Refuse a column of results if, without it, survivors would be read as failures."""
    if _says_censored(column) and _words(column) <= set(cells.OUTCOMES):
        raise DataError(
            f"{_where(column)} says that some units did not fail. {_if_tried(role)}. If each failure's own value was "
            f"measured, say {option('columns', column.key, key)}."
        )
    if values is not None and _is_staircase(values, column):
        raise DataError(
            f"{_where(column)} says that units both passed and failed at the same few values. {_if_tried(role)}. If "
            f"they were measured, and the result is only a verdict on them, say {option('ignore', column.key)}."
        )


def _where(column: Column) -> str:
    return f"Column {column.name} of {column.table.name}"


def _if_tried(role: str) -> str:
    return f"If the values are the loads at which the units were tried, say {option('design', 'pass_fail', role)}"


def _words(column: Column) -> set[str]:
    return {cells.word(cell) for cell in set(column.present)}


def _says_censored(column: Column) -> bool:
    return bool(cells.CENSORING.search(" ; ".join(_words(column)).replace(".", " ")))


def _looks_like_flags(column: Column) -> bool:
    distinct = set(column.present)
    if len(distinct) < 2 or column.header.meaning == "index":
        return False
    words = _words(column)
    are_sides = words <= {"left", "right"} and column.header.words in ("type", "kind", "result")
    return are_sides or words <= set(cells.OUTCOMES) or all(cells.flag(cell) is not None for cell in distinct)


def _is_staircase(values: Column, results: Column) -> bool:
    seen = {(x, tallies.RESULTS.get(cells.word(cell))) for x, cell in zip(values.cells, results.cells, strict=True)}
    both = [x for x, failed in seen if failed and (x, False) in seen]
    return not values.header.role and bool(both) and 2 * len(set(values.present)) <= len(values.present)
