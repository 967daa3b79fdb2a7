"""Read each side's columns as arrays, reporting any bad cell by row and column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import DataError, warn
from ...numerics.ops import Array
from ...support import unit_names
from . import cells, flags, headers, numbers, observed_rows, statistics, tallies
from .assign import Assignment
from .numbers import MEASURED, WHOLE
from .options import ReadOptions, option
from .table import Column, DataTable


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
    """Each side's columns as arrays."""
    used: dict[DataTable, dict[Column, str]] = {}
    for each in assigned.values():
        for field, column in each.fields.items():
            used.setdefault(column.table, {})[column] = field
    marks = {table: _mark(_measured(fields)) for table, fields in used.items()}
    result = {}
    for role, each in assigned.items():
        table = next(iter(each.fields.values())).table
        decimal = options.decimal or _decimal(used[table], [marks[table], *marks.values()])
        if table.statistics:
            rows = [0]
        else:
            remarked = any(column.remarked for column in _measured(used[table]))
            rows = observed_rows.find(role, each, options, remarked)
        result[role] = _SideReader(role, each, rows, decimal, options).read()
    return result


def _measured(fields: Mapping[Column, str]) -> list[Column]:
    """The columns of measurements, from left to right."""
    columns = [column for column, field in fields.items() if field in MEASURED]
    return sorted(columns, key=lambda column: column.position)


def _decimal(fields: Mapping[Column, str], marks: list[cells.Mark]) -> str | None:
    """A table's decimal mark, or None if no number depends on it. One that could be either is refused.

    The first of `marks` is that of the table's measurements. The other file of a pair may show it too.
    """
    mark = next((each for each in marks if each.shown), marks[0])
    columns = _measured(fields)
    counts = [column for column, field in fields.items() if field in WHOLE and field != "failed"]
    if not mark.shown and mark.doubt is None and counts:  # and so may a count: 3.000 is not 3
        counted = _mark(counts)
        if counted.decimal == "," or "." in (counted.doubt or ""):
            mark = counted
            columns = counts
    if mark.doubt is not None:
        raise _ambiguous_among(columns, mark.doubt)
    return mark.decimal if mark.shown else None


def _ambiguous_among(columns: list[Column], cell: str) -> DataError:
    return ambiguous(next(column for column in columns if cell in column.cells), cell)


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


class _SideReader:
    """Reads one side's columns in turn, and then reconciles what they say of censoring."""

    def __init__(
        self, role: str, assignment: Assignment, rows: list[int], decimal: str | None, options: ReadOptions
    ) -> None:
        self.role = role
        self.assignment = assignment
        self.rows = rows
        self.decimal = decimal
        self.options = options
        self.columns = dict(assignment.fields)
        self.table = next(iter(self.columns.values())).table
        self.units_beside = _units_in(self.columns.pop("unit", None), rows)
        counts = [self.columns[field] for field in ("tested", "passed") if field in self.columns]
        #: Whether the units were tried at set loads, and not measured.
        self.tried = role in options.pass_fail or any(tallies.filled(column, rows) for column in counts)

        self.fields: dict[str, Array] = {}
        self.units = set(self.units_beside)
        #: Where the values' cells have each mark of censoring, as ">12" has.
        self.marks: dict[str, list[int]] = {}
        #: A column that gives the kind of censoring in words, and each row's kind.
        self.kinds: tuple[Column, Array] | None = None

    def read(self) -> SideData:
        if self.table.statistics and "value" in self.columns:
            for row, field in enumerate(statistics.NAMES):
                self._read_column(field, self.columns["value"], [row])
        else:
            for field, column in list(self.columns.items()):
                self._read_column(field, column, self.rows)
        if self.kinds is not None:
            self._apply_kinds(*self.kinds)
        for name, places in self.marks.items():
            self._apply_marks(name, places)
        if not self.tried and "censored" in self.columns and {"censored", "value"} <= set(self.fields):
            _check_staircase(self.role, self.columns, self.fields, self.options)
        spare = self.assignment.spare
        return SideData(self.table, self.rows, self.fields, self.columns, self.units, self.decimal, spare)

    def _read_column(self, field: str, column: Column, rows: list[int]) -> None:
        if field == "sd" and "%" in column.header.text:
            raise column.error(rows[0], "it is in percent. Give the standard deviation in the unit of the mean.")
        if field in ("failed", "passed") and self.tried and tallies.filled(column, rows):
            self.fields[field] = _results(column, rows, self.decimal or ".", field)
        elif field in flags.FIELDS:
            self._read_flags(field, column, rows)
        elif field not in WHOLE or self.table.statistics or tallies.filled(column, rows):  # else the other side's
            self._read_numbers(field, column, rows)

    def _read_flags(self, field: str, column: Column, rows: list[int]) -> None:
        prefix = f"{self.role}_" if self.assignment.wide else ""
        kinds = flags.kinds(column, rows, field, prefix)
        if flags.names_sides(column):
            self.kinds = (column, kinds)
        for name, kind in (("censored", "right"), ("left_censored", "left")):
            marked = kinds == kind
            is_about_that_kind = (name == "left_censored") == (field == "left_censored")
            if not (marked.any() or is_about_that_kind):
                continue
            if name in self.fields and (differs := self.fields[name] != marked).any():
                raise column.error(
                    rows[differs.argmax()], "it contradicts the other column about censoring. Correct one."
                )
            self.fields[name] = marked
            self.columns[name] = column

    def _read_numbers(self, field: str, column: Column, rows: list[int]) -> None:
        optional = field in ("lower", "upper", "removed") or (field == "value" and "lower" in self.columns)
        found = numbers.read(column, rows, self.decimal or ".", field, optional)
        self.fields[field] = found.values
        if field in MEASURED:
            stated = self.units_beside | set(filter(None, [column.header.unit]))
            if not self.options.same_unit:
                numbers.check_cell_units(column, found.units, stated)
            self.units |= stated | set(filter(None, found.units))
        if field == "value":
            self.marks = found.marks

    def _apply_kinds(self, column: Column, kinds: Array) -> None:
        if "lower" in self.fields:
            self.fields["lower"], self.fields["upper"] = _ends(column, kinds, self.rows, self.fields)
        elif (is_interval := kinds == "interval").any():
            raise column.error(
                self.rows[is_interval.argmax()],
                "an interval has two ends, and one column of values was read. In its place, name the ends with "
                "columns={'lower': 'HEADER', 'upper': 'HEADER'} (--column lower=HEADER --column upper=HEADER).",
            )

    def _apply_marks(self, name: str, places: list[int]) -> None:
        """Censor the values whose cells say so, unless a column of flags says otherwise."""
        # The column is forgotten, since passing over it would not remove the censoring.
        column = self.columns.pop(name, None)
        if column is not None and name in self.fields:
            for at in places:
                row = self.rows[at]
                if not self.fields[name][at] and not cells.is_missing(column.cells[row]):
                    cell = self.columns["value"].cells[row]
                    raise column.error(row, f"it contradicts the value {cell!r}. Correct one.")
        self.fields.setdefault(name, np.zeros(len(self.rows), bool))[places] = True


def _units_in(column: Column | None, rows: list[int]) -> set[str]:
    """The units that a column of units gives for those rows."""
    if column is None:
        return set()
    distinct = {column.cells[i] for i in rows}
    return {cell for cell in distinct if isinstance(cell, str) and headers.is_unit(cell)}


def _ends(column: Column, kinds: Array, rows: list[int], fields: dict[str, Array]) -> tuple[Array, Array]:
    """The ends of the intervals as their kinds say. A row that gives a value instead is left as it is."""
    lower = fields["lower"].copy()
    upper = fields["upper"].copy()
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
    values = fields["value"]
    survived = fields["censored"]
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
