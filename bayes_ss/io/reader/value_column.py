"""Choose the column of values where no header is plainly that side's, or ask.

A column is never used because it was left over: its header says what it is, or it is the only measurement.
"""

import re

from ...errors import DataError
from . import cells, headers, quantity_words, tallies
from .options import option
from .table import Column, DataTable

_LABELS = r"sample|test|run|trial|piece|item|part|serial|batch|lot|heat|cast"
_MOST_RUNNING_NUMBER = 1_000


def values(table: DataTable, free: list[Column], role: str, long: bool) -> Column:
    """The column of a side's values, or an error that lists the candidates.

    `free` are the columns that have no use yet. In a `long` table, both sides share the column.
    """
    measured = measurements(free)
    if long:
        named = [column for column in free if column.header.meaning == "at_failure"]
    else:
        named = _strengths(free, measured, role)
    if len(named) == 1:
        return named[0]
    rivals = [*measured, *_unreadable(table, free)]
    clear = [column for column in measured if _prevails(column, rivals, role)]
    if len(clear) == 1 and not named:
        return clear[0]
    if not rivals and (mislabelled := _values_under_a_label(free)):
        return mislabelled
    raise _question(table, free, rivals, role, long)


def _prevails(column: Column, rivals: list[Column], role: str) -> bool:
    """Whether a column that names no side is meant rather than any of its rivals."""
    if column.header.role is not None or column.header.meaning == "at_failure":
        return False
    return all(rival is column or _gives_way(rival, column, role) for rival in rivals)


def _values_under_a_label(free: list[Column]) -> Column | None:
    """The only column of numbers, if it has a header such as "Sample" but its numbers are not whole."""
    valued = [column for column in free if column.valued]
    if len(valued) == 1 and re.fullmatch(_LABELS, valued[0].header.words) and not _whole(valued[0]):
        return valued[0]
    return None


def measurements(free: list[Column]) -> list[Column]:
    """The columns of numbers that neither name the rows nor have another known meaning."""
    valued = [c for c in free if c.valued and c.header.meaning in (None, "value", "at_failure", "index")]
    found = [column for column in valued if not _names_rows(column)]
    # Running numbers under a header that says nothing may be the values, if nothing else can be.
    return found or [c for c in valued if c.header.meaning is None and not re.fullmatch(_LABELS, c.header.words)]


def may_stand_alone(column: Column) -> bool:
    """Whether a table's only filled column can be the values. The specimens' numbers in a blank form cannot."""
    header = column.header
    is_label = header.text and (header.meaning == "index" or re.fullmatch(_LABELS, header.words))
    return header.role is None and column.valued and not (is_label and column.counts_rows)


def check_named(column: Column, free: list[Column], role: str) -> None:
    """Ask if a header such as "Specified strength" stands beside the load at which the units broke."""
    if role == "strength" and quantity_words.is_requirement(column.header.text):
        rivals = [c for c in measurements(free) if c is not column and _may_be_strength(c)]
        if rivals and 2 * len(set(column.present)) <= len(column.present):
            raise _question(column.table, free, [column, *rivals], role, long=False)


def check_ends(lower: Column, upper: Column, free: list[Column], rows: list[int], role: str) -> None:
    """Ask if the ends of the intervals may be the limits of a specification, beside the values themselves."""
    others = [c for c in measurements(free) if c.header.role in (None, role) and tallies.filled(c, rows)]
    constant = len(rows) > 2 and len({(lower.cells[i], upper.cells[i]) for i in rows}) == 1
    if others := [column for column in others if constant or quantity_words.is_at_failure(column.header.text)]:
        raise DataError(
            f"{lower.table.name} has the limits {lower.name} and {upper.name}, and measurements in {others[0].name}. "
            f"If those are the {role} values, pass over both limits with {option('ignore', [lower.key, upper.key])}. "
            f"If each value is known only to lie between the limits, say {option('ignore', others[0].key)}."
        )


def _may_be_strength(column: Column) -> bool:
    return quantity_words.is_at_failure(column.header.text) or quantity_words.is_maximum(column.header.text)


def _strengths(free: list[Column], measured: list[Column], role: str) -> list[Column]:
    """The columns whose headers call them strengths in other words."""
    if role != "strength":
        return []
    found = [column for column in free if _may_be_strength(column) and (column.valued or _is_spoilt(column))]
    if len(found) == 1 and not quantity_words.is_at_failure(found[0].header.text):
        # In a fatigue test the greatest load is set, and what is seen is the life or whether the unit failed.
        lives = any(quantity_words.is_life(column.header.text) for column in measured if column is not found[0])
        if lives or _has_set_levels(found[0], free):
            return []
    return found


def _has_set_levels(column: Column, free: list[Column]) -> bool:
    return 2 * len(set(column.present)) <= len(column.present) and _results(free) is not None


def _results(columns: list[Column]) -> Column | None:
    """A column that says of each unit whether it failed."""
    flags = ("censored", "failed", "status")
    return next((c for c in columns if c.header.meaning in flags or tallies.says_results(c)), None)


def _names_rows(column: Column) -> bool:
    header = column.header
    if quantity_words.is_load(header.text) or header.role or quantity_words.is_at_failure(header.text):
        return False
    if column.counts_rows:
        return True
    if header.words == "n":  # also a number of cycles, or of units
        numbers = [cells.number(cell, ".") or 0 for cell in column.present]
        return numbers == sorted(set(numbers)) and numbers[-1] <= _MOST_RUNNING_NUMBER
    if header.unit and headers.is_unit(header.unit):
        return False
    return header.meaning == "index" or bool(re.fullmatch(_LABELS, header.words))


def _whole(column: Column) -> bool:
    return all(str(cell).removesuffix(".0").isdigit() for cell in column.present)


def _is_spoilt(column: Column) -> bool:
    """Whether it was meant to hold numbers, though no cell reads as one."""
    return any(re.match(r"[=#]|\W?\d", str(cell)) for cell in column.present[:200])


def _unreadable(table: DataTable, free: list[Column]) -> list[Column]:
    """The columns with no number that may be the values all the same, which must not fall to another column."""
    empty = [c for c in table.columns if not c.present and _may_be_strength(c)]
    return empty + [
        column
        for column in free
        if not column.valued
        and column.header.meaning in (None, "value", "at_failure")
        and _is_spoilt(column)
        and (quantity_words.is_load(column.header.text) or _may_be_strength(column) or str(column.present[0])[0] == "=")
    ]


def _gives_way(rival: Column, column: Column, role: str) -> bool:
    """Whether the headers, or the cells, show that `column` is meant and not `rival`."""
    if rival.header.role not in (None, role) or rival.header.meaning == "at_failure":
        return quantity_words.suits(column.header.text, role)
    if rival.numeric or quantity_words.is_load(rival.header.text) or _may_be_strength(rival):
        return False
    setting = rival.remarked and len(set(rival.present)) == 1 and len(set(column.present)) > 1
    return setting or quantity_words.is_load(column.header.text)


def _question(table: DataTable, free: list[Column], candidates: list[Column], role: str, long: bool) -> DataError:
    key = "value" if long else role
    levels = [column for column in candidates if column.header.role == "stress"]
    if role == "strength" and len(levels) == 1 and (results := _results(free)):
        return DataError(
            f"{table.name} has {levels[0].name} and {results.name}, and no column of strengths among {table.listing}. "
            f"If each unit was tried at that stress, as in a staircase test, say {option('design', 'pass_fail', role)}"
            f". If the strengths were measured, name their column with {option('columns', 'HEADER', key)}."
        )
    if len(candidates) == 1 and (candidates[0].header.role or candidates[0].header.meaning == "at_failure"):
        return DataError(
            f"{table.name} was given as the {role}, but its column is {candidates[0].name}. Are the files swapped? If "
            f"not, say {option('columns', candidates[0].key, key)}."
        )
    if len(candidates) > 1:
        found = f"it could be {', '.join(column.name for column in candidates[:-1][:19])} or {candidates[-1].name}"
    else:
        found = f"it has {table.listing}"
    return DataError(
        f"Cannot tell which column of {table.name} holds the {role} values: {found}. Name it with "
        f"{option('columns', 'HEADER', key)}."
    )
