"""From a logger's readings, piece by piece, to the peak of each event. Memory follows the peaks, not the readings."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError, warn
from ..numerics.ops import Array
from ..support import arguments, limits
from . import peaks_spans
from .peaks_clock import NEIGHBOURS, Clock, Piece, Stretch, stretches
from .peaks_missing import Codes, CodeWatch

_IRREGULAR = 0.2  # the share of the steps that are outages, from which the user is told
_JITTER = 0.02  # in usual steps: how far a reading may be from its appointed time


class Request(NamedTuple):
    """The arguments of `Peaks.from_series`."""

    threshold: float
    per: Any
    gap: Any
    missing: Codes


class Found(NamedTuple):
    #: The largest reading of each event, and the recorded time before it in periods.
    values: Array
    times: Array
    periods: float
    #: The number of readings, and the range of those that were recorded.
    readings: int
    least: float
    greatest: float


class _Length(NamedTuple):
    #: In ticks of the clock, or else in readings.
    size: float
    in_ticks: bool


def decluster(pieces: Iterable[Piece], clock: Clock | None, request: Request) -> Found:
    """The peaks of a record that comes in the order of time. Otherwise it raises `OutOfOrderError`."""
    search = _Search(clock, request)
    if clock is None:
        for piece in search.screened(pieces):
            search.add(piece.values, None)
    else:
        for stretch in stretches(search.screened(pieces)):
            search.add(stretch.values, stretch)
    return search.result()


def _length(given: Any, name: str, clock: Clock | None) -> _Length:
    if not peaks_spans.is_span(given):
        length = _Length(arguments.number(given, name, error=DataError), in_ticks=False)
    elif clock is None:
        raise DataError(
            f"{name} is {given!r}, but the series has no dates. Give it as a number of readings, or give a pandas "
            "Series with dates as its index."
        )
    else:
        length = _Length(round(peaks_spans.seconds(given, name) * clock.ticks_per_second, 3), in_ticks=True)
    if length.size < 0:
        raise DataError(f"{name} is {given!r}. It cannot be negative.")
    return length


class _Search:
    """What has been found so far."""

    def __init__(self, clock: Clock | None, request: Request) -> None:
        self.request = request
        self.hour = clock.hour if clock else math.nan
        self.period = _length(request.per, "per", clock)
        self.gap = _length(request.gap, "gap", clock)
        if self.period.size == 0:
            raise DataError("per is 0. Give the length of one period, such as the number of readings in a year.")
        self.watch = CodeWatch(request.missing)
        self.events = _Events()
        self.readings = 0
        self.least = math.inf
        self.greatest = -math.inf
        #: The recorded time, in the unit of the period.
        self.recorded = 0
        #: The time or the position of the latest exceedance, in the unit of the gap.
        self.latest: int | None = None
        # Of the clock: its distinct times, its outages, its least step, and the ticks from first to last.
        self.stamps = 0
        self.outages = 0
        self.least_step = math.inf
        self.span = 0

    def screened(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """The pieces with NaN for the codes that were named."""
        for piece in pieces:
            values = self.request.missing.blanked(piece.values)
            self.watch.see(values)
            self.least = np.fmin.reduce(values, initial=self.least)
            self.greatest = np.fmax.reduce(values, initial=self.greatest)
            yield Piece(values, piece.times)

    def add(self, values: Array, stretch: Stretch | None) -> None:
        """Take in the next readings, with their times if there is a clock."""
        above = np.flatnonzero(values > self.request.threshold)
        if stretch is not None and self.period.in_ticks:
            stamps = stretch.stamps_of(above)
            elapsed = self.recorded + stretch.lengths.cumsum()[stamps] - stretch.lengths[stamps] / 2
            self.recorded += int(stretch.lengths.sum())
        else:
            absent = np.flatnonzero(np.isnan(values))
            elapsed = self.recorded + above - np.searchsorted(absent, above) + 0.5
            self.recorded += len(values) - len(absent)
        if len(above):
            self.events.add(values[above], elapsed, self._begins_event(above, stretch))
        self.readings += len(values)
        if stretch is not None:
            self.stamps += len(stretch.firsts)
            self.outages += stretch.outages
            self.least_step = min(self.least_step, stretch.steps.min())
            self.span += int(stretch.steps[stretch.offset :][: len(stretch.firsts)].sum())

    def _begins_event(self, above: Array, stretch: Stretch | None) -> Array:
        """For each exceedance, whether it comes more than the gap after the one before."""
        timed = stretch if self.gap.in_ticks else None
        marks = self.readings + above if timed is None else timed.times[above]
        apart = np.diff(marks, prepend=marks[0] if self.latest is None else self.latest)
        begins = apart > self.gap.size
        if timed is not None:
            usual = timed.usual_steps(timed.stamps_of(above[begins]))
            begins[begins] = ~self._is_only_late(apart[begins], usual)
        begins[0] |= self.latest is None
        self.latest = int(marks[-1])
        return begins

    def _is_only_late(self, apart: Array, usual: Array) -> Array:
        """Whether two readings were due within the gap, and only jitter or a day of 25 hours put them beyond it."""
        steps = np.floor(apart / usual + _JITTER)
        delay = apart - steps * usual
        on_schedule = (delay <= _JITTER * usual) | (delay == self.hour)
        return on_schedule & (steps >= 1) & (steps <= self.gap.size / usual + _JITTER / 10)

    def result(self) -> Found:
        if self.least > self.greatest:
            raise DataError("Every reading in series is missing (NaN). Check the column.")
        self.watch.refuse_unnamed()
        if not self.events.count:
            raise DataError(
                f"No reading is above the threshold, {self.request.threshold:g}: the largest is {self.greatest:g}. "
                "Lower it."
            )
        if self.events.count > limits.OBSERVATIONS:
            raise DataError(
                f"There are {self.events.count:,} peaks, above the limit of {limits.OBSERVATIONS:,}. Raise the "
                "threshold or gap."
            )
        self._check_clock()
        values, elapsed = self.events.peaks()
        periods = self.recorded / self.period.size
        times = np.minimum(elapsed / self.period.size, periods)
        return Found(values, times, periods, self.readings, float(self.least), float(self.greatest))

    def _check_clock(self) -> None:
        if self.stamps == 1 and (self.period.in_ticks or self.gap.in_ticks):
            raise DataError("All the readings have the same time. Check the times, or give per and gap in readings.")
        if self.gap.in_ticks and 0 < self.gap.size < self.least_step and self.readings >= 1.5 * self.stamps:
            raise DataError(
                f"About {self.readings / self.stamps:.0f} readings share each time, so the clock is too coarse for a "
                f"gap of {self.request.gap!r}. Give the times in full, or give gap as a number of readings."
            )
        if self.period.in_ticks and self.outages > max(_IRREGULAR * (self.stamps - 1), NEIGHBOURS):
            warn(
                f"The readings are irregularly spaced. {self.outages:,} long steps were taken as time not recorded, "
                f"which leaves {self.recorded / self.span:.0%} of the record. If the logger was watching all along, "
                "use ss.Peaks(peaks.values, threshold, periods) with the true length."
            )


class _Events:
    """The largest exceedance of each event. An event that spans several pieces has one from each, until the end."""

    def __init__(self) -> None:
        self.count = 0
        self._parts: list[tuple[Array, Array, Array]] = []

    def add(self, values: Array, elapsed: Array, begins: Array) -> None:
        events = self.count + begins.cumsum()
        self.count = int(events[-1])
        if self.count <= limits.OBSERVATIONS:  # beyond that they are only counted, for the error
            best = _largest_of_each(events, values)
            self._parts.append((events[best], values[best], elapsed[best]))

    def peaks(self) -> tuple[Array, Array]:
        """Their values, and the recorded time before each."""
        events, values, elapsed = map(np.concatenate, zip(*self._parts, strict=True))
        best = _largest_of_each(events, values)
        return values[best], elapsed[best]


def _largest_of_each(events: Array, values: Array) -> Array:
    """Where each event first reaches its largest value. `events` numbers them in order."""
    order = np.lexsort((-values, events))
    return order[np.append(True, events[1:] != events[:-1])]
