"""Find the table in a sheet: its header, and the rows under it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...errors import DataError
from . import cells, headers
from .headers import Header
from .options import Options, option
from .sources import Row, Sheet

_TOP = 50  # rows in which the header is looked for


@dataclass(frozen=True, eq=False)
class Column:
    table: "Table"
    position: int
    header: Header

    @cached_property
    def cells(self) -> list[Any]:
        return [row[self.position] if self.position < len(row) else None for _, row in self.table.rows]

    @cached_property
    def present(self) -> list[Any]:
        return [cell for cell in self.cells if not cells.is_missing(cell)]

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers at all. A bad cell among them is reported when they are read."""
        return any(map(cells.is_number, self.present[:200]))

    @property
    def name(self) -> str:
        return repr(self.header.text) if self.header.text else f"number {self.position + 1}"

    def error(self, index: int, fault: str) -> DataError:
        return DataError(f"{self.table.name}, row {self.table.rows[index][0]}, column {self.name}: {fault}")


class Table:
    def __init__(self, sheet: Sheet, header: list[Header], rows: list[Row]) -> None:
        self.name, self.delimiter, self.rows = sheet.name, sheet.delimiter, rows
        self.columns = [Column(self, position, each) for position, each in enumerate(header)]

    def named(self, text: str) -> Column:
        """The column that the user named: exactly, or else without regard to case, spacing or unit."""
        for simplify in (str, cells.word, lambda t: cells.word(re.sub(r"[(\[].*", "", t))):
            found = [column for column in self.columns if simplify(column.header.text) == simplify(text)]
            if len(found) == 1:
                return found[0]
            if found:
                raise DataError(f"{self.name} has {len(found)} columns called {text!r}. Rename all but one.")
        raise DataError(f"{self.name} has no column {text!r}. Its columns are {self.listing}.")

    @property
    def listing(self) -> str:
        return ", ".join(column.name for column in self.columns[:20])


def find(sheets: list[Sheet], options: Options, role: str | None) -> Table:
    """The one table among the sheets."""
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise DataError(
            f"{sheets[0].name if sheets else 'The workbook'} is empty. Give a table with a header and values."
        )
    if len(filled) > 1:
        likely = [
            sheet
            for sheet in filled
            if any(cells.is_number(c) for _, row in sheet.rows[:_TOP] for c in row)
            and _header_row(sheet, options, role) is not None
        ]
        if len(likely) != 1:
            names = "; ".join(sheet.name for sheet in likely or filled)
            raise DataError(
                f"The data could be on more than one sheet ({names}). Choose with {option('sheet', 'NAME')}."
            )
        filled = likely
    (sheet,) = filled
    at = 0 if sheet.headed else _header_row(sheet, options, role)
    if at is None:
        at = next((i - 1 for i, (_, row) in enumerate(sheet.rows[:_TOP]) if any(map(cells.resembles_value, row))), 0)
    if at < 0:
        if role is not None and tuple(sheet.rows[0][1]) == (None, "0"):  # as pandas saves a Series without a name
            return Table(sheet, [headers.parse(None), headers.parse("value")], sheet.rows[1:])
        if role is None or any(len(row) > 1 for _, row in sheet.rows):
            raise DataError(
                f"{sheet.name} has no header. Put the data in columns, under a first row that names them, such as "
                "strength,stress."
            )
        return Table(sheet, [headers.parse("value")], sheet.rows)
    width = _width(sheet.rows[at][1])
    for number, row in sheet.rows[:at]:
        if _width(row) >= min(width, 2) and all(cells.resembles_value(cell) for cell in row if cell is not None):
            raise DataError(f"{sheet.name}, row {number}: there are numbers above the header. Move them below it.")
    return _table(sheet, at)


def _score(row: Any, options: Options, role: str | None) -> int:
    """How many cells of a row are headers with a meaning."""
    if any(map(cells.is_number, row)) and not options.columns:
        return 0
    named = {cells.word(text) for text in options.columns.values()}
    parsed = [headers.parse(cell) for cell in row[:1_000] if cell is not None]
    if role is None and len(parsed) < 2 and not (parsed and len(parsed[0].text) < 30 and parsed[0].role):
        return 0
    return sum(
        cells.word(h.text) in named or (h.meaning not in (None, "index", "unit") and not any(map(cells.is_number, row)))
        for h in parsed
    )


def _header_row(sheet: Sheet, options: Options, role: str | None) -> int | None:
    """The best header among the lines that come before the data. Notes above it may hold numbers too."""
    best, best_score = None, 0
    for i, (_, row) in enumerate(sheet.rows[:_TOP]):
        score, present = _score(row, options, role), [cell for cell in row if cell is not None]
        if score and (
            score > best_score
            or (score == best_score and _width(row) >= _width(sheet.rows[best or 0][1]) and not _is_observation(row))
        ):
            best, best_score = i, score
        elif (
            best is not None
            and any(map(cells.is_number, present))
            and (best_score > 1 or _width(sheet.rows[best][1]) >= _width(row))
        ):
            break
    return best


def _width(row: Any) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell is not None), default=0)


def _is_observation(row: Any) -> bool:
    """A row of a long table whose value is bad, which must be reported and not taken for the header."""
    labels = [cell for cell in row if cell is not None and cells.word(cell) in ("strength", "stress")]
    return len(labels) == 1 and len(row) > 1


def _is_unit_cell(cell: Any) -> bool:
    """In a row of units under the header, a dash stands for none."""
    return cell in (None, "-") or (
        isinstance(cell, str) and bool(headers.is_unit(cell) or re.fullmatch(r"[(\[][^\s\d]\S{0,10}[)\]]", cell))
    )


def _table(sheet: Sheet, at: int) -> Table:
    header, rows = [headers.parse(cell) for cell in sheet.rows[at][1]], sheet.rows[at + 1 :]
    if rows and not sheet.headed:
        first = rows[0][1]
        if all(map(_is_unit_cell, first)):
            units = [None if cells.is_missing(cell) else cell for cell in (*first, *[None] * len(header))]
            header, rows = [h._replace(unit=unit or h.unit) for h, unit in zip(header, units, strict=False)], rows[1:]
    if not rows:
        raise DataError(f"{sheet.name} has a header but no values. Put each side's values in a column under it.")
    # R's write.table gives its row names no header.
    if len(header) > 1 and all(
        len(row) == len(header) + 1 and (row[0] == str(i) or (sheet.delimiter != "," and str(row[0]).isdigit()))
        for i, (_, row) in enumerate(rows, 1)
    ):
        header = [headers.parse(None), *header]
    named = _width([h.text or None for h in header])
    for number, row in rows if sheet.delimiter else ():
        if len(row) > named and any(
            cell is not None and (i >= len(header) or cells.is_number(cell)) for i, cell in enumerate(row) if i >= named
        ):
            raise DataError(
                f"{sheet.name}, row {number}: it has {_width(row)} cells, but the header has {named}. Quote numbers "
                f"that hold a comma, name every column, or give the {option('delimiter', ';')}."
            )
        if sheet.delimiter == " " and len(row) < len(header):
            raise DataError(
                f"{sheet.name}, row {number}: a cell is missing, and spaces do not show which. Write NA in its "
                "place, or separate the columns with commas or tabs."
            )
    return Table(sheet, header, rows)
