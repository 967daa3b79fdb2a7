"""Columns as numbers, with what their cells say of censoring and units."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...numerics.ops import Array
from ...support import unit_names
from . import cells
from .options import option
from .table import Column

MEASURED = ("value", "lower", "upper", "mean", "sd")
WHOLE = ("removed", "rank", "set_size", "total", "count", "tested", "failed", "passed", "n")
# An interval's end may carry the sign that it has anyway.
_MARKS = {"value": ("censored", "left_censored"), "lower": ("censored",), "upper": ("left_censored",)}


class Numbers(NamedTuple):
    values: Array
    #: Where among the rows the cells have each mark of censoring.
    marks: dict[str, list[int]]
    #: The first row with each unit in its cell, and under None the first with no unit.
    units: dict[str | None, int]


def read(column: Column, rows: list[int], decimal: str, field: str, optional: bool = False) -> Numbers:
    """The numbers of a field in those rows. If it is `optional`, a missing one is NaN, or no removals."""
    result = Numbers(np.empty(len(rows)), {}, {})
    for at, i in enumerate(rows):
        if cells.is_missing(column.cells[i]):
            if not optional:
                raise column.error(i, f"the {field} is missing. Fill it in.")
            result.values[at] = 0.0 if field == "removed" else math.nan
            continue
        result.values[at], censoring, unit = _read_cell(column, i, decimal, field)
        if censoring:
            result.marks.setdefault(censoring, []).append(at)
        result.units.setdefault(unit, i)
    return result


def _read_cell(column: Column, i: int, decimal: str, field: str) -> tuple[float, str | None, str | None]:
    """The cell's number, its mark of censoring and its unit."""
    cell = column.cells[i]
    value = cells.number(cell, decimal)
    censoring = unit = None
    if value is None and field not in WHOLE and (parts := cells.remarked(cell)):
        digits, censoring, unit = parts
        value = cells.number(digits, decimal)
    if censoring is not None and censoring not in _MARKS.get(field, ()):
        raise column.error(i, f"{cell!r} is a limit, which the {field} cannot be. Write the number alone.")
    if value is None:
        raise column.error(i, f"{cell!r:.60} is not a number. {_remedy(cell, decimal, field)}{_skip(column, i)}")
    if math.isinf(value) and field not in ("lower", "upper"):
        raise column.error(i, f"{cell!r:.60} is not finite. For a unit that never failed, write its limit, as >12.")
    if field in WHOLE and (value < 0 or value % 1):
        raise column.error(i, f"{cell!r} is not a count. Use a whole number.")
    return value, censoring, unit


def check_cell_units(column: Column, units: dict[str | None, int], stated: set[str]) -> None:
    """Refuse cells in different units. A cell with no unit has the one `stated` for its column, if there is one."""
    written = {unit: i for unit, i in units.items() if unit is not None}
    if not written:
        return
    first = next(iter(sorted(stated) or written))
    for unit, i in written.items():
        if unit_names.canonical(unit) != unit_names.canonical(first):
            raise column.error(
                i,
                f"the data are in different units: {first!r} and {unit!r}. Convert them to one unit, or, if they are "
                f"the same, say {option('same_unit')}.",
            )
    if None in units and not stated:
        raise column.error(
            units[None],
            f"{column.cells[units[None]]!r} has no unit, but other cells are in {first!r}. Write the unit in every "
            "cell, or in the header.",
        )


def _skip(column: Column, index: int) -> str:
    """The remedy for notes that were taken for the first rows of the table."""
    first = next((i for i, cell in enumerate(column.cells) if cells.is_value(cell)), 0)
    if column.table.sheet.headed or index >= first or cells.resembles_value(column.cells[index]):
        return ""
    header = column.table.rows[first - 1][0]
    return f" If the header is in row {header}, with only notes above it, say {option('skip_rows', header - 1)}."


def _remedy(cell: Any, decimal: str, field: str) -> str:
    text = str(cell)
    if cells.is_number(cell) or (field not in WHOLE and cells.remarked(cell)):
        return f"The decimal mark in this table is {decimal!r}: use one mark throughout."
    if fault := cells.formula_fault(cell):
        return fault
    if field in WHOLE:
        return "Write a whole number."
    if field == "value" and (text[0] in "<>≤≥" or text[-1] in "+*"):
        return "Write a censored value as >12, 12+ or <0.5."
    return "Write a plain number, with any unit in the header."
