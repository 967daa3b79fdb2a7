"""Columns that label the rows and measure nothing: batches, operators, machines and failure modes."""

import re
import unicodedata
from typing import Any

import numpy as np

from ...numerics.ops import Array
from . import cells
from .table import Column

_NUMBERED = " ?(id|no|nr|num|number|code|name)?"
_BATCH = f"((strength|stress|production|material|supplier) )?(batch|lot|heat|cast|melt|charge){_NUMBERED}"
# Under these headers, numbers are labels too.
_GROUP = (
    r"(\w+ )?(operator|technician|machine|rig|tester|lab|laboratory|mode|cause|supplier|vendor|plant|site|station|"
    f"line|shift|mou?ld|cavity|die|panel|plate|coil|spool|series|group|grade|type){_NUMBERED}"
)


def is_batch(column: Column, side_cells: list[Any]) -> bool:
    """Whether the header names batches. `side_cells` are the cells of one side."""
    if column.header.unit is not None or not re.fullmatch(_BATCH, column.header.words):
        return False
    if column.header.words != "heat":
        return True
    # "Heat" may be a temperature too, and then it has a unit, a sign or a fraction.
    distinct = {cell for cell in side_cells if not cells.is_missing(cell)}
    return not all(map(cells.is_value, distinct)) or all(text.isdigit() for text in texts(list(distinct)))


def are_labels(column: Column, side_cells: list[Any]) -> bool:
    """Whether the cells put the rows in groups. Names that never repeat, as of specimens, do not."""
    present = [cell for cell in side_cells if not cells.is_missing(cell)]
    if not present:
        return False
    if is_batch(column, side_cells):
        return True
    if len(set(present)) == len(present):
        return False
    return not column.valued or (column.header.unit is None and bool(re.fullmatch(_GROUP, column.header.words)))


def name_in_formula(column: Column) -> str:
    """A name that finds the column in `covariates=`, and that a formula can hold."""
    if column.header.text.isidentifier():
        return column.header.text
    return column.header.words.replace(" ", "_")


def texts(side_cells: list[Any]) -> Array:
    written = (str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell) for cell in side_cells)
    # An accent can be stored in two ways. And as objects, one long label does not make every entry as long.
    return np.array([unicodedata.normalize("NFC", text) for text in written], object)
