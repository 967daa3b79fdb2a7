"""The rows under a logger's readings that are none: totals, other statistics and closing notes."""

import re
from collections.abc import Iterator

from ....errors import DataError, warn
from .. import statistics
from ..options import ReadOptions, option
from ..table import Column, DataTable
from .rows import Batch

_TOTAL = re.compile(r"(grand |sub ?|daily |monthly |annual |yearly )?(totals?|sum)\b", re.IGNORECASE)


def is_statistic(cell: str) -> bool:
    return statistics.is_label(cell) or bool(_TOTAL.match(cell.strip()))


class Footer:
    """Takes the statistics off the end of a record, and refuses any that stand among its readings."""

    def __init__(self, table: DataTable, readings: Column, options: ReadOptions) -> None:
        ignored = table.all_matching(options.ignore)
        others = [column for column in table.columns if column is not readings and column not in ignored]
        self._watched = [column for column in others if not _describes_every_row(column)]
        self._readings = readings
        self._left_out: list[str] = []

    def removed_from(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        self._left_out = []
        refusal = None
        for batch in batches:
            start = 0
            if refusal is None:
                start, refusal = self._first_statistic(batch)
                yield batch if refusal is None else batch.only(range(start))
            if refusal is not None:
                for i in range(start, len(batch.numbers)):
                    row = batch.row(i)
                    label = next((cell for cell in row if is_statistic(cell) or statistics.is_companion(cell)), None)
                    if label is not None:
                        self._left_out.append(f"{label.strip()!r} (row {batch.numbers[i]})")
                    elif re.search(r"\d", row[self._readings.position]):
                        raise refusal

    def _first_statistic(self, batch: Batch) -> tuple[int, DataError | None]:
        """Where it stands, and the error to raise if readings follow it."""
        first = len(batch.numbers)
        refusal = None
        for column in self._watched:
            written = batch.cells(column)
            # Letters sort after digits and signs, so this passes over a column of times or numbers quickly.
            if max(written, default="") < "A":
                continue
            labels = [cell for cell in set(written) if not cell[-1:].isdigit() and is_statistic(cell)]
            if labels and (index := min(map(written.index, labels))) < first:
                first = index
                remedy = f"Delete such rows. Or, if every row is a reading, say {option('ignore', column.key)}."
                refusal = batch.error(index, column, f"{written[index]!r} looks like a summary. {remedy}")
        return first, refusal

    def report(self) -> None:
        if self._left_out:
            listed = ", ".join(self._left_out[:12]) + (", ..." if len(self._left_out) > 12 else "")
            warn(f"{self._readings.table.name} has statistics under its readings. These rows were left out: {listed}.")


def _describes_every_row(column: Column) -> bool:
    """Whether its labels say what kind of reading each row is, as "Max" may."""
    first = column.cells[:3]
    return bool(first) and all(isinstance(cell, str) and is_statistic(cell) for cell in first)
