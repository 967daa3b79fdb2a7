"""Columns that say which units are censored, and on which side."""

from typing import Any

import numpy as np

from ...errors import DataError
from ...numerics.ops import Array
from . import cells
from .options import option
from .table import Column

#: The fields whose columns hold flags or words.
FIELDS = ("censored", "left_censored", "failed", "status")
#: The kinds of censoring, by the words that name them.
SIDES = {f"{side}{end}": side for side in ("right", "left", "interval") for end in ("", " censored", "censored")}
_EXACT = ("none", "complete", "event")  # beside those


def names_sides(column: Column) -> bool:
    """Whether the cells give the kind of censoring, as Right, Left and Interval do."""
    return any(cells.word(cell) in SIDES for cell in set(column.present))


def is_status(column: Column) -> bool:
    """Whether the cells can only be kinds of censoring, whatever the header. Left and Right alone may be places."""
    words = {cells.word(cell) for cell in set(column.present)}
    known = all(word in SIDES or word in cells.OUTCOMES or word in _EXACT for word in words)
    return known and bool(words & set(SIDES)) and bool(words - {"left", "right", "c", "s", "f", *_EXACT})


def kinds(column: Column, rows: list[int], field: str, prefix: str) -> Array:
    """For each unit "exact", "right", "left" or "interval". `prefix` starts this side's keys in `columns`."""
    written = [column.cells[i] for i in rows]
    meaning = _meanings(column, rows, field, prefix)
    if None in meaning and any(cell is not None and kind == "exact" for cell, kind in meaning.items()):
        meaning[None] = None  # where others say no outright, a blank is a missing answer
    for i, cell in zip(rows, written, strict=True):
        if meaning[cell] is None:
            raise _not_a_flag(column, i, field, prefix)
    return np.array([meaning[cell] for cell in written])


def _meanings(column: Column, rows: list[int], field: str, prefix: str) -> dict[Any, str | None]:
    """The kind that each distinct cell stands for, or None if it is no flag."""
    written = [column.cells[i] for i in rows]
    logical = any(cells.word(cell) == "t" for cell in set(column.present))  # R's T and F, where F does not mean failed
    words_allowed = not logical and field != "left_censored"
    sided = names_sides(column)
    meaning: dict[Any, str | None] = {}
    for cell in dict.fromkeys(written):
        text = cells.word(cell)
        if cell is not None and sided and text in (*SIDES, *_EXACT):
            meaning[cell] = SIDES.get(text, "exact")
        elif cells.is_missing(cell):
            meaning[cell] = _kind_of_blank(cell, column, written, field)
        elif words_allowed and text in cells.OUTCOMES:
            meaning[cell] = "right" if cells.OUTCOMES[text] else "exact"
        elif fault := cells.formula_fault(cell):
            raise column.error(rows[written.index(cell)], f"{cell!r:.60} is not a flag. {fault}")
        elif field == "status":
            raise _unclear(column, rows[written.index(cell)], prefix)
        else:
            meaning[cell] = _kind_of_flag(cell, field)
    return meaning


def _kind_of_blank(cell: Any, column: Column, written: list[Any], field: str) -> str | None:
    """A column that marks only the censored units leaves the others blank, as does one that marks none."""
    only_marks = field in ("censored", "left_censored") or (names_sides(column) and "cens" in column.header.words)
    if (cell is None and only_marks) or all(map(cells.is_missing, written)):
        return "exact"
    return None


def _kind_of_flag(cell: Any, field: str) -> str | None:
    text = cells.word(cell)
    is_set = text != "f" if text in ("t", "f", "x") else cells.flag(cell)
    if is_set is None:
        return None
    if is_set == (field == "failed"):
        return "exact"
    return "left" if field == "left_censored" else "right"


def _not_a_flag(column: Column, row: int, field: str, prefix: str) -> DataError:
    cell = column.cells[row]
    shown = "an empty cell" if cell is None else repr(cell)
    fault = f"{shown} is not a flag. Use 1 or 0, true or false, yes or no, or failed, right or left."
    if field == "failed" and cells.is_number(cell):
        fault += f" For a pass/fail table, name the units tested with {option('columns', 'HEADER', prefix + 'tested')}."
    return column.error(row, fault)


def passing_over(column: Column) -> str:
    """The offer to ignore a column, as a sentence. There is none if that would turn survivors into failures."""
    words = {cells.word(cell) for cell in set(column.present)}
    marks = column.header.meaning in ("censored", "left_censored", "failed", "removed", "count", "total")
    if marks or any(word in cells.OUTCOMES or word in SIDES or cells.CENSORING.search(word) for word in words):
        return ""
    return f" Only if no unit is censored, so that every value was measured, say {option('ignore', column.key)}."


def _unclear(column: Column, row: int, prefix: str) -> DataError:
    cell = column.cells[row]
    if cells.flag(cell) is not None or cells.word(cell) in ("t", "f", "x"):
        remedy = (
            f"Say what 1, or true, means with {option('columns', column.key, prefix + 'failed')} or "
            f"{option('columns', column.key, prefix + 'censored')}."
        )
    elif cells.word(cell) in ("pass", "passed", "go", "no go"):
        remedy = f"If each unit was tried at its load, say {option('design', 'pass_fail', 'strength')}."
    else:
        remedy = "Write failed for a measured value, right for a unit that survived it, or left for one below it."
    return column.error(row, f"{cell!r} could mean failed or censored. {remedy}{passing_over(column)}")


def ends(column: Column, rows: list[int], found: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Intervals as their kinds say. A limit may stand in either column or in both, and a missing end is NaN."""
    low, high = (np.where(np.isfinite(end), end, np.nan) for end in (lower, upper))
    two = low < high
    limit = np.fmax(low, high)
    wrong = (two & (found == "right")) | (two & (found == "left") & (low > 0)) | (~two & (found == "interval"))
    if (wrong := wrong | (low > high)).any():
        i = rows[wrong.argmax()]
        raise column.error(
            i,
            f"{column.cells[i]!r} does not fit the row's ends. Give an interval a lower end below its upper end, and "
            "a unit censored on the right or left one limit.",
        )
    exact = (found == "exact") & np.isnan(upper)
    return (
        np.where(found == "left", np.nan, np.where(found == "right", limit, lower)),
        np.where(found == "right", np.nan, np.where((found == "left") | exact, limit, upper)),
    )
