"""A logger's clock: putting its readings in order, and finding the time for which it was really recording."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array

NEIGHBOURS = 10  # on each side of a step: their median is the usual step there
_WINDOW = 2 * NEIGHBOURS + 1
_OUTAGE = 1.5  # a step of more than this many usual ones is an outage
_SHUFFLED = 0.25  # the share of steps against the rest, from which the rows are in no order at all
_CROWDED = 0.75  # in usual steps: readings from two runs that are nearer than this cover the same time
_SUMMER_TIME = 0.05  # the greatest share of the readings that hours repeated in autumn can explain


class Clock(NamedTuple):
    ticks_per_second: float
    #: Whether it gives dates, and not the time since some start.
    is_calendar: bool

    @property
    def hour(self) -> float:
        return 3_600 * self.ticks_per_second


class Piece(NamedTuple):
    """Some of a record's readings, in a run."""

    #: NaN where nothing was recorded.
    values: Array
    #: Whole ticks of the clock, or None if there is none.
    times: Array | None


class OutOfOrderError(Exception):
    """The times of a record that came in pieces go back, so it must be taken whole and put in order."""


class RestartError(DataError):
    """A clock goes back over time that it has covered. `position` is that of the first reading after the jump."""

    position = 0


def in_order(values: Array, times: Array, clock: Clock) -> Piece:
    """A whole record in the order of time, without rows that were copied twice. A clock that restarts is refused."""
    backward = times[1:] < times[:-1]
    if not backward.any():
        return Piece(values, times)
    forward = times[1:] > times[:-1]
    jumps = forward if backward.sum() > forward.sum() else backward  # the newest reading may come first
    order = times.argsort(kind="stable")
    if not jumps.any():
        return Piece(values[order], times[order])

    # The jumps cut the record into runs. Sorting is harmless as long as no two runs cover the same time.
    run = np.append(0, jumps).cumsum(dtype=np.int32)[order]
    between_runs = run[1:] != run[:-1]
    ordered = Piece(values[order], times[order])
    steps = np.diff(times[order])
    if jumps.sum() > _SHUFFLED * (backward | forward).sum():
        if not clock.is_calendar and (between_runs & (steps == 0)).any():
            raise _restart(jumps)
        return ordered
    distances = np.abs(np.diff(times))
    crowded = between_runs & (steps < _CROWDED * np.median(distances[(distances > 0) & ~jumps]))
    if not crowded.any():
        return ordered
    if clock.is_calendar:
        earlier = ordered.values[:-1]
        later = ordered.values[1:]
        copied = crowded & (steps == 0) & ((earlier == later) | (np.isnan(earlier) & np.isnan(later)))
        if (copied == crowded).all():  # as when two downloads overlap
            kept = order[np.append(True, ~copied)]
            return Piece(values[kept], times[kept])
        if distances[jumps].max() <= clock.hour and crowded.mean() <= _SUMMER_TIME:
            return ordered
    raise _restart(jumps)


def _restart(jumps: Array) -> RestartError:
    position = int(jumps.argmax()) + 1
    error = RestartError(
        f"The clock restarts at series[{position}], so several readings claim the same time. Correct the times; or "
        "give series.to_numpy(), with per and gap as numbers of readings."
    )
    error.position = position
    return error


class Stretch(NamedTuple):
    """Readings whose recorded time is settled. A stamp is a distinct time, which several readings may share."""

    values: Array
    times: Array
    #: For each stamp: its first reading, and the ticks for which it stands.
    firsts: Array
    lengths: Array
    #: The steps from each stamp to the next, with some before and after the stretch. Its first is at `offset`.
    steps: Array
    offset: int
    outages: int

    def stamps_of(self, readings: Array) -> Array:
        return np.searchsorted(self.firsts, readings, side="right") - 1

    def usual_steps(self, stamps: Array) -> Array:
        return _usual_steps(self.steps, stamps + self.offset)


def stretches(pieces: Iterable[Piece]) -> Iterator[Stretch]:
    """The same readings with the time for which each stands, whatever the size of the pieces.

    Whether a step is an outage depends on the steps around it. So the end of each piece waits for the next piece, and
    some readings that are already settled stay in front of it.
    """
    values = np.empty(0)
    times = np.empty(0, np.int64)
    settled = 0  # stamps at the front
    for piece in pieces:
        assert piece.times is not None
        values = np.concatenate([values, piece.values])
        times = np.concatenate([times, piece.times])
        if (times[1:] < times[:-1]).any():
            raise OutOfOrderError
        firsts = _first_readings(times)
        end = len(firsts) - NEIGHBOURS - 1
        if end > _WINDOW:
            yield _stretch(values, times, firsts, settled, end)
            values = values[firsts[end - _WINDOW] :]
            times = times[firsts[end - _WINDOW] :]
            settled = _WINDOW
    if len(times):
        firsts = _first_readings(times)
        yield _stretch(values, times, firsts, settled, len(firsts))


def _first_readings(times: Array) -> Array:
    return np.flatnonzero(np.append(True, times[1:] != times[:-1]))


def _stretch(values: Array, times: Array, firsts: Array, start: int, end: int) -> Stretch:
    """The stamps from `start` up to `end`. Each stands for the time until the next, or for one usual step."""
    steps = np.diff(times[firsts]) if len(firsts) > 1 else np.zeros(1, np.int64)
    last = _usual_steps(steps, np.array([len(steps) - 1]))
    recorded = np.logical_or.reduceat(~np.isnan(values), firsts)
    lengths = np.append(steps, last)[start:end] * recorded[start:end]

    long = np.flatnonzero(lengths > _OUTAGE * steps.min())
    usual = _usual_steps(steps, long + start)
    is_outage = lengths[long] > _OUTAGE * usual
    lengths[long[is_outage]] = usual[is_outage]

    readings = slice(firsts[start], firsts[end] if end < len(firsts) else None)
    first_of_each = firsts[start:end] - firsts[start]
    return Stretch(values[readings], times[readings], first_of_each, lengths, steps, start, int(is_outage.sum()))


def _usual_steps(steps: Array, places: Array) -> Array:
    """The median of the steps around each of those places."""
    width = min(_WINDOW, len(steps))
    first = np.clip(places - NEIGHBOURS, 0, len(steps) - width)
    around = np.lib.stride_tricks.sliding_window_view(steps, width)[first]
    around.sort()
    return around[:, (width - 1) // 2]
