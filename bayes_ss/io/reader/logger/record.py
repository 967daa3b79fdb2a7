"""Take a logger's source through its steps: the rows, the columns, the numbers and times, and the peaks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....errors import DataError
from ....numerics.ops import Array
from ....samples import Peaks, Provenance, peaks_series, peaks_spans
from ....samples.peaks_clock import OutOfOrderError, Piece, RestartError, in_order
from ....samples.peaks_events import Found, Request, decluster
from ....support import arguments
from .. import cells, provenance
from ..options import ReadOptions, option
from ..sheet import Row
from ..table import Column, DataTable
from . import columns, rows, times
from .footer import Footer, is_statistic
from .readings import NumberColumn
from .rows import Batch, Batches

_JUDGED = 2_000  # rows from which the columns are chosen


def read(source: Any, options: ReadOptions, threshold: Any, per: Any, gap: Any) -> tuple[Peaks, str | None]:
    """The peaks in a logger's source, and the unit that their header names."""
    if threshold is None or per is None or gap is None:
        raise DataError(
            "A logger's record needs threshold, per and gap together, as in --threshold 30 --per '1 year' --gap 36h. "
            "With no column of dates, give per and gap as numbers of readings."
        )
    request = Request(arguments.number(threshold, "threshold", error=DataError), per, gap, options.missing)
    table, batches = rows.open_source(source, replace(options, logged=True))
    next(batches(), None)  # cells that have slipped are refused before they can confuse the choice of columns
    record = _Record(_representative(table, batches, options), batches, options, request)
    found = record.peaks()

    column = record.readings.column
    file, sheet = provenance.place(table, source)
    origin = Provenance(file, sheet, column.key, found.readings, found.least, found.greatest)
    peaks = Peaks(found.values, request.threshold, found.periods, times=found.times)
    return peaks.with_provenance(origin), column.header.unit


def _representative(table: DataTable, batches: Batches, options: ReadOptions) -> DataTable:
    """The first rows without statistics; and for a column that is empty there, as of a late sensor, some later rows."""
    first = table.rows[:_JUDGED]
    table = table.changed(rows=[row for row in first if not is_statistic(str(row[1][0]))] or first)
    empty = [column for column in table.columns if column.header.text and not column.present]
    if not empty or "stress" in options.columns:
        return table
    return table.changed(rows=[*table.rows, *_first_filled_rows(empty, batches)])


def _first_filled_rows(empty: list[Column], batches: Batches) -> Iterator[Row]:
    """For each of those columns, the first row in which it has anything."""
    waiting = list(empty)
    for batch in batches():
        for column in list(waiting):
            written = batch.cells(column)
            filled = {cell for cell in set(written) if not cells.is_missing(cell.strip() or None)}
            if filled:
                first = next(i for i, cell in enumerate(written) if cell in filled)
                yield batch.numbers[first], [cell.strip() or None for cell in batch.row(first)]
                waiting.remove(column)
        if not waiting:
            return


class _Record:
    """A logger's rows, with the columns that hold its readings and its times."""

    def __init__(self, table: DataTable, batches: Batches, options: ReadOptions, request: Request) -> None:
        needs_time = peaks_spans.is_span(request.per) or peaks_spans.is_span(request.gap)
        time_columns, column = columns.choose(table, options, needs_time)
        self.table = table
        self.request = request
        self.batches = batches
        self.footer = Footer(table, column, options)
        self.readings = NumberColumn(column, batches, options)
        self.times = times.reader(time_columns, batches, options)
        if needs_time and self.times is None:
            raise DataError(
                f"{table.name} has no dates, and no elapsed time with its unit, as under 'Time (s)'. Its columns are "
                f"{table.listing}. Name such a column with {option('columns', 'HEADER', 'time')}, or give per and gap "
                "as numbers of readings."
            )

    def peaks(self) -> Found:
        if self.times is None:
            found = decluster(self._counted_pieces(), None, self.request)
        else:
            try:
                found = decluster((piece for _, piece in self._timed_pieces()), self.times.clock, self.request)
            except OutOfOrderError:
                found = decluster(peaks_series.in_pieces(self._sorted()), self.times.clock, self.request)
        self.footer.report()
        return found

    def _counted_pieces(self) -> Iterator[Piece]:
        """With no clock, a run of blank lines is an outage. A lone one is only spacing."""
        previous = self.table.rows[0][0]
        for batch in self.footer.removed_from(self.batches()):
            values = self.readings.read(batch)
            if len(values) and not self.table.sheet.headed:
                blanks = np.diff(batch.numbers, prepend=previous) - 1
                outages = np.flatnonzero(blanks > 1)
                values = np.insert(values, outages.repeat(blanks[outages]), np.nan)
                previous = batch.numbers[-1]
            yield Piece(values, None)

    def _timed_pieces(self) -> Iterator[tuple[Batch, Piece]]:
        assert self.times is not None
        for batch in self.footer.removed_from(self.batches()):
            values = self.readings.read(batch)
            if not len(values):
                continue
            ticks = self.times.read(batch)
            unreadable = ticks == times.UNREADABLE
            if unreadable.any():  # such a row is a note, unless it has a reading
                self._refuse_times(batch, unreadable & ~np.isnan(values))
                kept = np.flatnonzero(~unreadable)
                yield batch.only(kept.tolist()), Piece(values[kept], ticks[kept])
            else:
                yield batch, Piece(values, ticks)

    def _refuse_times(self, batch: Batch, faulty: Array) -> None:
        if self.times is None or not faulty.any():
            return
        index = int(faulty.argmax())
        written = " ".join(batch.row(index)[column.position] for column in self.times.columns).strip()
        if written:
            fault = f"{written!r:.40} cannot be read in just one way as a time. Write it as 2024-03-31 14:05"
        else:
            fault = "the time is missing. Fill it in, or delete the row if it is a total"
        raise batch.error(index, self.times.columns[0], f"{fault}; {times.without_clock(self.times.columns)}")

    def _sorted(self) -> Piece:
        """The whole record in the order of time. Only this takes memory for every reading."""
        assert self.times is not None
        values, ticks = map(np.concatenate, zip(*(piece for _, piece in self._timed_pieces()), strict=True))
        try:
            return in_order(values, ticks, self.times.clock)
        except RestartError as restart:
            position = restart.position
        for batch, _ in self._timed_pieces():
            if position < len(batch.numbers):
                break
            position -= len(batch.numbers)
        raise batch.error(
            position,
            self.times.columns[0],
            "the clock restarts here, so several readings claim the same time. Correct the times; "
            + times.without_clock(self.times.columns),
        )
