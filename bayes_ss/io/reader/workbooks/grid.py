"""A worksheet's cells as every format gives them, and what merging cells means for a table."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ....errors import DataError
from .. import cells
from ..sheet import Sheet, check_cells, check_rows, collect

_MOST_COLUMNS = 16_384  # in a row of any spreadsheet program


class Span(NamedTuple):
    """A block of cells. Rows count from 1, as a spreadsheet shows them, and columns from 0."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


class Grid:
    """Only cells that hold something take memory, and the limits are checked as they are added."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.rows: dict[int, list[Any]] = {}
        self.merges: list[Span] = []
        #: Rows that a table declares to hold its totals.
        self.totals: list[Span] = []
        self._size = 0

    def get(self, row: int, column: int) -> Any:
        row_cells = self.rows.get(row, ())
        return row_cells[column] if column < len(row_cells) else None

    def put(self, row: int, column: int, value: Any) -> None:
        row_cells = self.rows.setdefault(row, [])
        if column >= len(row_cells):
            self._spend(column + 1 - len(row_cells))
            check_rows(self.name, len(self.rows))
            row_cells.extend([None] * (column + 1 - len(row_cells)))
        row_cells[column] = value

    def check_width(self, row: int, count: int) -> None:
        """Call it as a row's cells are counted, before they are all in memory."""
        if count > _MOST_COLUMNS:
            raise DataError(
                f"{self.name}: row {row} has more cells than the limit of {_MOST_COLUMNS:,}. Keep the values in a "
                "column, and only the columns needed."
            )

    def sheet(self, title: str, hidden: bool) -> Sheet:
        numbers = sorted(self.rows)
        kept = [self.get(span.first_row, span.first_column) for span in self.merges]
        for span in (*self.totals, *self.merges):  # what a merge hides is not part of the table
            for number in self._within(span, numbers):
                covered = self.rows[number][span.first_column : span.last_column + 1]
                self.rows[number][span.first_column : span.first_column + len(covered)] = [None] * len(covered)
        for span, value in zip(self.merges, kept, strict=True):
            if value is not None:
                self.put(span.first_row, span.first_column, value)
        copies = self._fill_down(numbers)
        rows = collect(self.name, ((number, self.rows[number]) for number in numbers))
        return Sheet(f"{self.name}, sheet {title!r}", rows, hidden=hidden, merged=frozenset(copies))

    def _fill_down(self, numbers: list[int]) -> list[tuple[int, int]]:
        """A cell merged over rows of data applies to each of them. One merged over a header's rows does not."""
        tall = [span for span in self.merges if span.last_row > span.first_row]
        data = {number for number in numbers if any(map(cells.is_value, self.rows[number]))} if tall else set()
        copies = []
        for span in tall:
            value = self.get(span.first_row, span.first_column)
            if value is None or span.first_row not in data:
                continue
            for number in self._within(span, numbers):
                if number != span.first_row and any(cell is not None for cell in self.rows[number]):
                    copies.append((number, span.first_column, value))
        for copy in copies:
            self.put(*copy)
        return [(number, column) for number, column, _ in copies]

    def _within(self, span: Span, numbers: list[int]) -> Iterable[int]:
        found = numbers[bisect_left(numbers, span.first_row) : bisect_right(numbers, span.last_row)]
        self._spend(len(found) // 2)  # spans that overlap in their thousands would take for ever
        return found

    def _spend(self, count: int) -> None:
        self._size += count
        check_cells(self.name, self._size)


class Worksheet(NamedTuple):
    #: It is called only if the sheet is wanted.
    read: Callable[[], Grid]
    hidden: bool
