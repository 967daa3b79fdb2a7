"""Columns that say which units are censored, and on which side."""

from typing import Any

import numpy as np

from ...errors import DataError
from ...numerics.ops import Array
from . import cells
from .options import option
from .table import Column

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
    own = [column.cells[i] for i in rows]
    logical = any(cells.word(cell) == "t" for cell in set(column.present))  # R's T and F, where F does not mean failed
    sided = names_sides(column)
    marked = "left" if field == "left_censored" else "right"
    meaning: dict[Any, str | None] = {}
    for cell in dict.fromkeys(own):
        text = cells.word(cell)
        if cell is not None and sided and (text in SIDES or text in _EXACT):
            meaning[cell] = SIDES.get(text, "exact")
        elif cells.is_missing(cell):
            # A column that marks only the censored units leaves the others blank.
            only_marks = field in ("censored", "left_censored") or (sided and "cens" in column.header.words)
            meaning[cell] = "exact" if (cell is None and only_marks) or all(map(cells.is_missing, own)) else None
        elif text in cells.OUTCOMES and not logical and field != "left_censored":
            meaning[cell] = "right" if cells.OUTCOMES[text] else "exact"
        elif fault := cells.formula_fault(cell):
            raise column.error(rows[own.index(cell)], f"{cell!r:.60} is not a flag. {fault}")
        elif field == "status":
            raise _unclear(column, rows[own.index(cell)], prefix)
        else:
            mark = text != "f" if text in ("t", "f", "x") else cells.flag(cell)
            meaning[cell] = None if mark is None else marked if mark != (field == "failed") else "exact"
    if None in meaning and any(cell is not None and kind == "exact" for cell, kind in meaning.items()):
        meaning[None] = None  # where others say no outright, a blank is a missing answer
    counted = f" For a pass/fail table, name the units tested with {option('columns', 'HEADER', prefix + 'tested')}."
    for i, cell in zip(rows, own, strict=True):
        if meaning[cell] is None:
            raise column.error(
                i,
                f"{'an empty cell' if cell is None else repr(cell)} is not a flag. Use 1 or 0, true or false, yes or "
                f"no, or failed, right or left.{counted if field == 'failed' and cells.is_number(cell) else ''}",
            )
    return np.array([meaning[cell] for cell in own])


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
    two, limit = low < high, np.fmax(low, high)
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
