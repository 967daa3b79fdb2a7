"""A table under its header, and its columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...errors import DataError
from . import cells
from .headers import Header
from .options import ReadOptions
from .sheet import Row, Sheet

_MEASURED = (None, "value", "at_failure", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Column:
    table: "DataTable"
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

    @cached_property
    def remarked(self) -> bool:
        """Whether it holds numbers with a unit or a mark of censoring."""
        return any(map(cells.remarked, self.present[:200]))

    @cached_property
    def worded(self) -> list[str]:
        """Its distinct texts, without those that begin or end with a digit, as numbers and serial numbers do."""
        texts = (cell for cell in self.cells if isinstance(cell, str) and not (cell[0].isdigit() or cell[-1].isdigit()))
        return list(dict.fromkeys(texts))

    @property
    def valued(self) -> bool:
        return self.numeric or self.remarked

    @cached_property
    def counts_rows(self) -> bool:
        return any(
            all(cell is not None and cells.number(cell, ".") == i for i, cell in enumerate(self.cells, first))
            for first in (0, 1)
        )

    @property
    def key(self) -> str:
        """What names it in an option: its header, or its place if that is blank or not its own."""
        namesakes = sum(other.header.text == self.header.text for other in self.table.columns)
        if self.header.text and namesakes == 1:
            return self.header.text
        return f"#{self.position + 1}"

    @property
    def name(self) -> str:
        return repr(self.header.text) if self.header.text else self.key

    def error(self, index: int, fault: str) -> DataError:
        return DataError(f"{self.table.name}, row {self.table.rows[index][0]}, column {self.name}: {fault}")


class DataTable:
    def __init__(self, sheet: Sheet, header: list[Header], rows: list[Row]) -> None:
        self.sheet = sheet
        self.name = sheet.name
        self.delimiter = sheet.delimiter
        self.rows = rows
        #: Whether the three rows are a mean, a standard deviation and a size, and not observations.
        self.statistics = False
        self.columns = [Column(self, position, each) for position, each in enumerate(header)]

    def changed(self, *, header: list[Header] | None = None, rows: list[Row] | None = None) -> "DataTable":
        table = DataTable(self.sheet, header or [column.header for column in self.columns], rows or self.rows)
        table.statistics = self.statistics
        return table

    def with_role(self, role: str, columns: list[Column]) -> "DataTable":
        """The same table, in which those columns are known to hold that side's values."""
        if not columns:
            return self
        header = [c.header._replace(role=role, meaning="value") if c in columns else c.header for c in self.columns]
        return self.changed(header=header)

    def without_codes(self, options: ReadOptions) -> "DataTable":
        """The same table with "NA" for each measurement that is one of the user's codes for a missing value."""
        codes = options.missing
        if not (codes.numbers or codes.texts):
            return self
        measured = {c.position for c in self.columns if c.header.meaning in _MEASURED}

        def is_code(cell: Any) -> bool:
            numbers = (cells.number(cell, mark) for mark in options.decimal or ".,")
            return str(cell).casefold() in codes.texts or any(number in codes.numbers for number in numbers)

        def cleared(row: Any) -> list[Any]:
            return [
                "NA" if i in measured and cell is not None and is_code(cell) else cell for i, cell in enumerate(row)
            ]

        return self.changed(rows=[(number, cleared(row)) for number, row in self.rows])

    def matching(self, text: str) -> list[Column]:
        """The columns of that name: exactly, or else without regard to case, spacing or unit, or else by place."""
        for simplify in (str, cells.word, lambda t: cells.word(re.sub(r"[(\[].*", "", t))):
            if found := [column for column in self.columns if simplify(column.header.text) == simplify(text)]:
                return found
        return [c for c in self.columns if text == f"#{c.position + 1}" or cells.word(text) == (c.header.words or None)]

    def all_matching(self, texts: Iterable[str]) -> set[Column]:
        """The columns that have any of those names."""
        return {column for text in texts for column in self.matching(text)}

    def named(self, text: str) -> Column:
        """The one column that the user named."""
        found = self.matching(text)
        if len(found) > 1:
            raise DataError(
                f"{self.name} has {len(found)} columns called {text!r}. Rename all but one, or name one by its "
                f"place, such as '#{found[0].position + 1}'."
            )
        if not found:
            raise DataError(f"{self.name} has no column {text!r}. Its columns are {self.listing}.")
        return found[0]

    @property
    def listing(self) -> str:
        return ", ".join(column.name for column in self.columns[:20])
