"""Read each side's columns as arrays, reporting any bad cell by row and column."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataError, warn
from ...numerics.ops import Array
from ...support import limits
from . import cells, headers
from .assign import Assignment, assign
from .layout import Column, Table
from .options import Options, option

_MEASURED = ("value", "lower", "upper")
_WHOLE = ("removed", "rank", "set_size", "total", "count")
_FLAGS = ("censored", "left_censored", "failed", "status")


@dataclass(frozen=True)
class SideData:
    source: str
    #: The file's number for each observation's row.
    rows: list[Any]
    #: Arrays by field. Right-censoring is always under "censored", however the file put it.
    fields: dict[str, Array]
    units: set[str]


def sides(tables: Mapping[str | None, Table], options: Options) -> dict[str, SideData]:
    """`tables` has one table for each side, or one for both under None."""
    assigned = {table: assign(table, options, role) for role, table in tables.items()}
    measured = {
        table: sorted(
            {c for each in own.values() for field, c in each.fields.items() if field in _MEASURED},
            key=lambda c: c.position,
        )
        for table, own in assigned.items()
    }
    marks = {
        table: cells.decimal_mark((cell for c in own for cell in c.present), table.delimiter)
        for table, own in measured.items()
    }
    result: dict[str, SideData] = {}
    for table, own in assigned.items():
        mark = marks[table]
        if not mark.shown:  # the other file of a pair may show it
            mark = next((other for other in marks.values() if other.shown), mark)
        if mark.doubt is not None and options.decimal is None:
            column = next(column for column in measured[table] if mark.doubt in column.cells)
            raise column.error(
                column.cells.index(mark.doubt),
                f"{mark.doubt!r} is ambiguous: its mark could be a decimal or a thousands separator. "
                f"Give the decimal mark, as {option('decimal', '.')} or {option('decimal', ',')}.",
            )
        result |= {
            side: _side(table, side, each, options.decimal or mark.decimal, options) for side, each in own.items()
        }
    return result


def check_units(sides: Mapping[str, SideData]) -> None:
    units = {headers.canonical_unit(unit): unit for side in sides.values() for unit in sorted(side.units)}
    if len(units) > 1:
        raise DataError(
            f"The data are in different units: {' and '.join(map(repr, units.values()))}. Convert them to one unit, "
            f"or, if they are the same, say {option('same_unit')}."
        )


def _side(table: Table, role: str, assignment: Assignment, decimal: str, options: Options) -> SideData:
    columns = dict(assignment.fields)
    rows, unit_column = _observed_rows(role, assignment, options), columns.pop("unit", None)
    units = {column.header.unit for field, column in columns.items() if field in _MEASURED and column.header.unit}
    if unit_column is not None:
        units |= {
            cell for cell in {unit_column.cells[i] for i in rows} if isinstance(cell, str) and headers.is_unit(cell)
        }
    fields: dict[str, Array] = {}
    for field, column in columns.items():
        if field in _FLAGS:
            name, marks = "left_censored" if field == "left_censored" else "censored", _flags(column, rows, field)
            if name in fields and (differs := fields[name] != marks).any():
                raise column.error(
                    rows[differs.argmax()], "it contradicts the other column about censoring. Correct one."
                )
            fields[name] = marks
        elif field in _WHOLE and all(cells.is_missing(column.cells[i]) for i in rows):
            continue  # the column is for the other side
        else:
            optional = field in ("lower", "upper", "removed") or (field == "value" and "lower" in columns)
            fields[field] = _numbers(column, rows, decimal, field, optional)
    numbers = [table.rows[i][0] for i in rows]
    if "count" in fields:
        counts = fields.pop("count")
        if counts.sum() > limits.OBSERVATIONS or not counts.any():
            raise DataError(
                f"The counts in {columns['count'].name} add up to {counts.sum():,.0f}. Use 1 to "
                f"{limits.OBSERVATIONS:,} observations."
            )
        index = np.repeat(np.arange(len(rows)), counts.astype(int))
        fields, numbers = {field: x[index] for field, x in fields.items()}, [numbers[i] for i in index]
    return SideData(table.name, numbers, fields, units)


def _observed_rows(role: str, assignment: Assignment, options: Options) -> list[int]:
    measured = [column for field, column in assignment.fields.items() if field in _MEASURED]
    rows = [i for i in assignment.rows if not all(cells.is_missing(column.cells[i]) for column in measured)]
    if not rows:
        raise DataError(f"Column {measured[0].name} of {measured[0].table.name} has no {role} values. Add some.")
    gaps = sorted(set(assignment.rows) - set(rows))
    if assignment.wide:
        # The shorter side is padded at its end, or at its start if the sides are stacked. A row there is still a
        # gap if it holds a mark for this side.
        marks = [c for field, c in assignment.fields.items() if field in _FLAGS and c.header.role]
        below_other = rows[0] > 0 and all(
            any(map(cells.is_number, row)) if i < rows[0] else sum(map(cells.is_number, row)) <= len(measured)
            for i, (_, row) in enumerate(measured[0].table.rows[: rows[-1] + 1])
        )
        first = rows[0] if below_other else 0
        gaps = [i for i in gaps if first <= i < rows[-1] or any(c.cells[i] and cells.flag(c.cells[i]) for c in marks)]
    if gaps and not options.skip_missing:
        raise measured[0].error(
            gaps[0], f"the {role} value is missing. Fill it in, or leave such cells out with {option('skip_missing')}."
        )
    if gaps:
        listed = ", ".join(str(measured[0].table.rows[i][0]) for i in gaps[:10]) + (", ..." if len(gaps) > 10 else "")
        warn(f"{len(gaps):,} missing {role} values were left out, in rows {listed}.")
    return rows


def _numbers(column: Column, rows: list[int], decimal: str, field: str, optional: bool) -> Array:
    result = np.empty(len(rows))
    for at, i in enumerate(rows):
        cell = column.cells[i]
        if cells.is_missing(cell):
            if not optional:
                raise column.error(i, f"the {field} is missing. Fill it in.")
            result[at] = 0.0 if field == "removed" else math.nan
            continue
        value = cells.number(cell, decimal)
        if value is None:
            raise column.error(i, f"{cell!r:.60} is not a number. {_remedy(cell, decimal)}")
        if math.isinf(value) and field not in ("lower", "upper"):
            raise column.error(i, f"{cell!r:.60} is not finite. For a unit that never failed, use a censored column.")
        if field in _WHOLE and (value < 0 or value % 1):
            raise column.error(i, f"{cell!r} is not a count. Use a whole number.")
        result[at] = value
    return result


def _remedy(cell: Any, decimal: str) -> str:
    text = str(cell)
    if cells.is_number(cell):
        return f"The decimal mark in this table is {decimal!r}: use one mark throughout."
    if text[0] in "<>≤≥" or text[-1] in "+*":
        return "Write the number alone, and mark the unit in a censored or left_censored column."
    if text[0] == "=":
        return "It is a formula with no stored result: open the workbook and save it again."
    return "Write a plain number, with any unit in the header."


def _flags(column: Column, rows: list[int], field: str) -> Array:
    """Whether each unit is censored."""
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
                f"{option('columns', column.header.text, 'failed')} or "
                f"{option('columns', column.header.text, 'censored')}, "
                f"or use {option('ignore', column.header.text)}.",
            )
        else:
            mark = text != "f" if text in ("t", "f", "x") else cells.flag(cell)
            meaning[cell] = None if mark is None else mark != (field == "failed")
    if None in meaning and any(cell is not None and mark is False for cell, mark in meaning.items()):
        meaning[None] = None  # where others say no outright, a blank is a missing answer
    for i, cell in zip(rows, own, strict=True):
        if meaning[cell] is None:
            raise column.error(
                i,
                f"{'an empty cell' if cell is None else repr(cell)} is not a flag. Use 1 or 0, true or false, or yes "
                "or no.",
            )
    return np.array([meaning[cell] for cell in own], bool)
