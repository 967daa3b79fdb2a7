"""Read each side's columns as arrays, reporting any bad cell by row and column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import DataError, warn
from ...numerics.ops import Array
from . import cells, flags, headers, numbers, statistics, tallies
from .assign import Assignment
from .numbers import MEASURED, WHOLE
from .options import ReadOptions, option
from .table import Column, DataTable

_FLAGS = ("censored", "left_censored", "failed", "status")


@dataclass(frozen=True)
class SideData:
    table: DataTable
    #: Each observation's place among the table's rows.
    rows: list[int]
    #: Arrays by field. Right-censoring is always under "censored", however the file put it.
    fields: dict[str, Array]
    #: The column of each field that has one.
    columns: dict[str, Column]
    units: set[str]
    #: The table's decimal mark, if the user or its numbers say what it is.
    decimal: str | None
    spare: tuple[Column, ...]


def sides(assigned: Mapping[str, Assignment], options: ReadOptions) -> dict[str, SideData]:
    used: dict[DataTable, dict[Column, str]] = {}
    for each in assigned.values():
        for field, column in each.fields.items():
            used.setdefault(column.table, {})[column] = field
    measured = {
        table: sorted((c for c, field in own.items() if field in MEASURED), key=lambda c: c.position)
        for table, own in used.items()
    }
    marks = {table: _mark(own) for table, own in measured.items()}
    result = {}
    for role, each in assigned.items():
        table = next(iter(each.fields.values())).table
        mark, own = marks[table], measured[table]
        if not mark.shown:  # the other file of a pair may show it
            mark = next((other for other in marks.values() if other.shown), mark)
        counts = [c for c, field in used[table].items() if field in WHOLE and field != "failed"]
        if not mark.shown and mark.doubt is None and counts:  # and so may a count: 3.000 is not 3
            counted = _mark(counts)
            if counted.decimal == "," or "." in (counted.doubt or ""):
                mark, own = counted, counts
        if mark.doubt is not None and options.decimal is None:
            raise ambiguous(next(column for column in own if mark.doubt in column.cells), mark.doubt)
        remarked = any(column.remarked for column in measured[table])
        rows = [0] if table.statistics else _observed_rows(role, each, options, remarked)
        result[role] = _side(role, each, rows, options.decimal or (mark.decimal if mark.shown else None), options)
    return result


def _mark(columns: list[Column]) -> cells.Mark:
    return cells.decimal_mark((cell for column in columns for cell in column.present), columns[0].table.delimiter)


def ambiguous(column: Column, cell: str) -> DataError:
    return column.error(
        column.cells.index(cell),
        f"{cell!r} is ambiguous: its mark could be a decimal or a thousands separator. "
        f"Give the decimal mark, as {option('decimal', '.')} or {option('decimal', ',')}.",
    )


def check_units(sides: Mapping[str, SideData]) -> None:
    units = {headers.canonical_unit(unit): unit for side in sides.values() for unit in sorted(side.units)}
    if len(units) > 1:
        raise DataError(
            f"The data are in different units: {' and '.join(map(repr, units.values()))}. Convert them to one unit, "
            f"or, if they are the same, say {option('same_unit')}."
        )


def _side(role: str, assignment: Assignment, rows: list[int], mark: str | None, options: ReadOptions) -> SideData:
    columns, decimal = dict(assignment.fields), mark or "."
    table, unit_column = next(iter(columns.values())).table, columns.pop("unit", None)
    beside = {unit_column.cells[i] for i in rows} if unit_column else set()
    beside = {cell for cell in beside if isinstance(cell, str) and headers.is_unit(cell)}
    units, fields, marks = set(beside), {}, {}
    reading = [(field, column, rows) for field, column in columns.items()]
    if table.statistics and "value" in columns:
        reading = [(field, columns["value"], [i]) for i, field in enumerate(statistics.NAMES)]
    tried = role in options.pass_fail or any(
        f in columns and tallies.filled(columns[f], rows) for f in ("tested", "passed")
    )
    for field, column, own in reading:
        if field == "sd" and "%" in column.header.text:
            raise column.error(own[0], "it is in percent. Give the standard deviation in the unit of the mean.")
        if field in ("failed", "passed") and tried and tallies.filled(column, own):
            fields[field] = _results(column, own, decimal, field)
        elif field in _FLAGS:
            name = "left_censored" if field == "left_censored" else "censored"
            found = flags.censored(column, own, field, f"{role}_" if assignment.wide else "")
            if name in fields and (differs := fields[name] != found).any():
                raise column.error(
                    own[differs.argmax()], "it contradicts the other column about censoring. Correct one."
                )
            fields[name], columns[name] = found, column
        elif field not in WHOLE or table.statistics or tallies.filled(column, own):  # else it is the other side's
            optional = field in ("lower", "upper", "removed") or (field == "value" and "lower" in columns)
            read = numbers.read(column, own, decimal, field, optional)
            fields[field] = read.values
            if field in MEASURED:
                stated = beside | ({column.header.unit} if column.header.unit else set())
                if not options.same_unit:
                    numbers.check_cell_units(column, read.units, stated)
                units |= stated | {unit for unit in read.units if unit}
            if field == "value":
                marks = read.marks
    for name, places in marks.items():
        if name in fields:
            for at in places:
                if not fields[name][at] and not cells.is_missing(columns[name].cells[rows[at]]):
                    cell = columns["value"].cells[rows[at]]
                    raise columns[name].error(rows[at], f"it contradicts the value {cell!r}. Correct one.")
        fields.setdefault(name, np.zeros(len(rows), bool))[places] = True
        columns.pop(name, None)  # passing over that column would not remove the censoring
    if not tried and "failed" in columns and "censored" in fields and "value" in fields:
        _check_staircase(role, columns, fields, options)
    return SideData(table, rows, fields, columns, units, mark, assignment.spare)


def _results(column: Column, rows: list[int], decimal: str, field: str) -> Array:
    """How many units failed, or passed: a count, or for one unit a flag or a word."""
    if not any(cells.is_number(column.cells[i]) for i in rows):
        said = {cell: cells.flag(cell) for cell in {column.cells[i] for i in rows} - {None}}
        if all(cells.word(cell) in tallies.RESULTS for cell in said):
            said = {cell: tallies.RESULTS[cells.word(cell)] == (field == "failed") for cell in said}
        if None not in (found := [said.get(column.cells[i]) for i in rows]):
            return np.array(found, float)
        raise column.error(rows[found.index(None)], "it is not a result. Use pass or fail, yes or no, or a count.")
    return numbers.read(column, rows, decimal, field).values


def _check_staircase(role: str, columns: dict[str, Column], fields: dict[str, Array], options: ReadOptions) -> None:
    """Units that failed and units that survived at the same few loads were tried at those loads, and not measured."""
    values, survived = fields["value"], fields["censored"]
    if (
        options.design_of(role) is None
        and re.search(r"\b(load|level|force|height|voltage|pressure)\b", columns["value"].header.words)
        and len(np.intersect1d(values[survived], values[~survived])) > 1
        and 2 * len(np.unique(values)) <= len(values)
    ):
        warn(
            f"Units both failed and survived at the same few values of {columns['value'].name}, which were read as "
            f"measured {role} values. If they are the loads at which the units were tried, say "
            f"{option('design', 'pass_fail', role)}; if not, {option('design', 'censored', role)}."
        )


def _observed_rows(role: str, assignment: Assignment, options: ReadOptions, remarked: bool) -> list[int]:
    measured = [column for field, column in assignment.fields.items() if field in MEASURED]
    rows = [i for i in assignment.rows if not all(cells.is_missing(column.cells[i]) for column in measured)]
    if not rows:
        raise DataError(f"Column {measured[0].name} of {measured[0].table.name} has no {role} values. Add some.")
    gaps = sorted(set(assignment.rows) - set(rows))
    if assignment.wide:
        # The shorter side is padded at its end, or at its start if the sides are stacked. A row there is still a
        # gap if it holds a mark for this side.
        marks = [c for field, c in assignment.fields.items() if field in _FLAGS and c.header.role]
        is_value = cells.is_value if remarked else cells.is_number
        below_other = rows[0] > 0 and all(
            any(map(is_value, row)) if i < rows[0] else sum(map(is_value, row)) <= len(measured)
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
