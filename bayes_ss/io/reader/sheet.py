"""A sheet of cells, with empty rows dropped and every row's number kept, and the limits on its size."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import DataError
from ...support import limits

Row = tuple[Any, Sequence[Any]]  # its number or label, and its cells: text, numbers, or None where empty

_MOST_ROWS = 2 * limits.OBSERVATIONS + 1_000


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    delimiter: str | None = None
    #: Whether the first row is known to be the header.
    headed: bool = False
    #: Whether the workbook hides it.
    hidden: bool = False
    #: The row's number and the column of each cell that repeats the merged cell above it.
    merged: frozenset[tuple[int, int]] = frozenset()
    #: A row of units that was taken out, by the number of the header's row.
    units: Mapping[Any, Sequence[Any]] = field(default_factory=dict)

    def below(self, number: int) -> "Sheet":
        return replace(self, rows=[row for row in self.rows if row[0] > number]) if number else self


def collect(name: str, rows: Iterable[Row]) -> list[Row]:
    kept: list[Row] = []
    total = 0
    for number, raw in rows:
        cells = tuple((cell.strip() or None) if isinstance(cell, str) else cell for cell in raw)
        total += len(cells)
        if cells.count(None) < len(cells):
            kept.append((number, cells))
        if len(kept) > _MOST_ROWS or total > limits.CELLS:
            check_rows(name, len(kept))
            check_cells(name, total)
    return kept


def check_rows(name: str, count: int) -> None:
    if count > _MOST_ROWS:
        raise DataError(
            f"{name} has more rows than the limit of {limits.OBSERVATIONS:,} a side. Use a random subsample."
        )


def check_cells(name: str, count: int) -> None:
    if count > limits.CELLS:
        raise DataError(f"{name} has more cells than the limit of {limits.CELLS:,}. Keep only the columns needed.")


def check_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(
            f"{name} is larger than the limit of {most // 10**6} MB. Keep only the columns and rows needed."
        )
