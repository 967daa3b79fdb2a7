"""Read each side's columns as arrays, reporting any bad cell by row and column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataError, warn
from ...numerics.ops import Array
from ...support import unit_names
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
        rows = (
            [0] if table.statistics else _unmerged(role, each, _observed_rows(role, each, options, remarked), options)
        )
        result[role] = _side(role, each, rows, options.decimal or (mark.decimal if mark.shown else None), options)
    return result


def _unmerged(role: str, assignment: Assignment, rows: list[int], options: ReadOptions) -> list[int]:
    """A flag or a load level that is merged over rows applies to each. A measurement may be of one unit, or more."""
    tried = role in options.pass_fail or not assignment.fields.keys().isdisjoint(("tested", "passed"))
    for field, column in assignment.fields.items():
        merged, numbered = column.table.sheet.merged, column.table.rows
        if not merged or field not in (("tested", "count") if tried else (*MEASURED, "count", "removed")):
            continue
        copies = {i for i in rows if (numbered[i][0], column.position) in merged}
        if copies and not (options.skip_missing and field in MEASURED):
            once = f", or count it once with {option('skip_missing')}" if field in MEASURED else ""
            raise column.error(
                min(copies),
                f"it is merged with the cell above, so it may stand for one unit or for several. Give each row a cell "
                f"of its own{once}.",
            )
        if copies:
            warn(f"{len(copies):,} rows whose {role} value is merged with the one above were left out.")
            rows = [i for i in rows if i not in copies]
    return rows


def _mark(columns: list[Column]) -> cells.Mark:
    return cells.decimal_mark((cell for column in columns for cell in column.present), columns[0].table.delimiter)


def ambiguous(column: Column, cell: str) -> DataError:
    return column.error(
        column.cells.index(cell),
        f"{cell!r} is ambiguous: its mark could be a decimal or a thousands separator. "
        f"Give the decimal mark, as {option('decimal', '.')} or {option('decimal', ',')}.",
    )


def check_units(sides: Mapping[str, SideData], another: str | None = None) -> None:
    named = [*(unit for side in sides.values() for unit in sorted(side.units)), *filter(None, [another])]
    units = {unit_names.canonical(unit): unit for unit in named}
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
    sided = None
    for field, column, own in reading:
        if field == "sd" and "%" in column.header.text:
            raise column.error(own[0], "it is in percent. Give the standard deviation in the unit of the mean.")
        if field in ("failed", "passed") and tried and tallies.filled(column, own):
            fields[field] = _results(column, own, decimal, field)
        elif field in _FLAGS:
            found = flags.kinds(column, own, field, f"{role}_" if assignment.wide else "")
            if flags.names_sides(column):
                sided = column, found
            for name, kind in (("censored", "right"), ("left_censored", "left")):
                marked = found == kind
                if not marked.any() and (name == "left_censored") != (field == "left_censored"):
                    continue
                if name in fields and (differs := fields[name] != marked).any():
                    raise column.error(
                        own[differs.argmax()], "it contradicts the other column about censoring. Correct one."
                    )
                fields[name], columns[name] = marked, column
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
    if sided and "lower" in fields:
        fields["lower"], fields["upper"] = _ends(*sided, rows, fields)
    elif sided and (between := sided[1] == "interval").any():
        raise sided[0].error(
            rows[between.argmax()],
            "an interval has two ends, and one column of values was read. In its place, name the ends with "
            "columns={'lower': 'HEADER', 'upper': 'HEADER'} (--column lower=HEADER --column upper=HEADER).",
        )
    for name, places in marks.items():
        if name in fields:
            for at in places:
                if not fields[name][at] and not cells.is_missing(columns[name].cells[rows[at]]):
                    cell = columns["value"].cells[rows[at]]
                    raise columns[name].error(rows[at], f"it contradicts the value {cell!r}. Correct one.")
        fields.setdefault(name, np.zeros(len(rows), bool))[places] = True
        columns.pop(name, None)  # passing over that column would not remove the censoring
    if not tried and "censored" in fields and "censored" in columns and "value" in fields:
        _check_staircase(role, columns, fields, options)
    return SideData(table, rows, fields, columns, units, mark, assignment.spare)


def _ends(column: Column, kinds: Array, rows: list[int], fields: dict[str, Array]) -> tuple[Array, Array]:
    """The ends of the intervals as their kinds say. A row that gives a value instead is left as it is."""
    lower, upper = fields["lower"].copy(), fields["upper"].copy()
    at = np.flatnonzero(~(np.isnan(lower) & np.isnan(upper)) | (kinds == "interval"))
    lower[at], upper[at] = flags.ends(column, [rows[i] for i in at], kinds[at], lower[at], upper[at])
    return lower, upper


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
        role == "strength"
        and options.design_of(role) is None
        and re.search(r"\b(load|level|force|height|voltage|pressure|stress|amplitude)\b", columns["value"].header.words)
        and len(np.intersect1d(values[survived], values[~survived])) > 1
        and 2 * len(np.unique(values)) <= len(values)
    ):
        warn(
            f"Units both failed and survived at the same few values of {columns['value'].name}, which were read as "
            f"measured {role} values. If they are the loads at which the units were tried, say "
            f"{option('design', 'pass_fail', role)}; if not, {option('design', 'censored', role)}."
        )


def _survived(field: str, cell: Any) -> bool:
    """Whether a cell of that field says outright that its unit is censored."""
    word = cells.word(cell)
    flagged = field in ("censored", "left_censored") and cell is not None and cells.flag(cell)
    return bool(flagged or cells.OUTCOMES.get(word) or word in flags.SIDES)


def _observed_rows(role: str, assignment: Assignment, options: ReadOptions, remarked: bool) -> list[int]:
    measured = [column for field, column in assignment.fields.items() if field in MEASURED]
    rows = [i for i in assignment.rows if not all(cells.is_missing(column.cells[i]) for column in measured)]
    if not rows:
        raise DataError(f"Column {measured[0].name} of {measured[0].table.name} has no {role} values. Add some.")
    gaps = sorted(set(assignment.rows) - set(rows))
    said = [(field, column) for field, column in assignment.fields.items() if field in _FLAGS]
    survivors = [i for i in gaps if any(_survived(field, column.cells[i]) for field, column in said)]
    if survivors and not options.skip_missing:
        raise measured[0].error(survivors[0], "a censored unit has no value. Write its limit, so that it counts.")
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
