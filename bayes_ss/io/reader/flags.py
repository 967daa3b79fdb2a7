"""Columns that say which units are censored."""

from typing import Any

import numpy as np

from ...numerics.ops import Array
from . import cells
from .options import option
from .table import Column


def censored(column: Column, rows: list[int], field: str, prefix: str) -> Array:
    """Whether each unit is censored. `prefix` starts this side's keys in `columns`."""
    own = [column.cells[i] for i in rows]
    logical = any(cells.word(cell) == "t" for cell in set(column.present))  # R's T and F, where F does not mean failed
    meaning: dict[Any, bool | None] = {}
    for cell in set(own):
        text = cells.word(cell)
        if cells.is_missing(cell):
            # A column that marks only the censored units leaves the others blank.
            only_marks = cell is None and field in ("censored", "left_censored")
            meaning[cell] = False if only_marks or all(map(cells.is_missing, own)) else None
        elif text in cells.OUTCOMES and not logical and field != "left_censored":
            meaning[cell] = cells.OUTCOMES[text]
        elif field == "status":
            raise column.error(
                rows[own.index(cell)],
                f"{cell!r} could mean failed or censored. Say what 1, or true, means with "
                f"{option('columns', column.key, prefix + 'failed')} or "
                f"{option('columns', column.key, prefix + 'censored')}, "
                f"or use {option('ignore', column.key)}.",
            )
        else:
            mark = text != "f" if text in ("t", "f", "x") else cells.flag(cell)
            meaning[cell] = None if mark is None else mark != (field == "failed")
    if None in meaning and any(cell is not None and mark is False for cell, mark in meaning.items()):
        meaning[None] = None  # where others say no outright, a blank is a missing answer
    counted = f" For a pass/fail table, name the units tested with {option('columns', 'HEADER', prefix + 'tested')}."
    for i, cell in zip(rows, own, strict=True):
        if meaning[cell] is None:
            raise column.error(
                i,
                f"{'an empty cell' if cell is None else repr(cell)} is not a flag. Use 1 or 0, true or false, or yes "
                f"or no.{counted if field == 'failed' and cells.is_number(cell) else ''}",
            )
    return np.array([meaning[cell] for cell in own], bool)
