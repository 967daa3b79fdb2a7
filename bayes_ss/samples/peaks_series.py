"""From a logger's readings to the peaks of its events, and the time for which it was really recording."""

import datetime
import re
from collections.abc import Mapping, Set, Sized
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError, warn
from ..numerics.ops import Array
from ..support import arguments, limits

_OUTAGE = 1.5  # a step of more than this many usual ones is an outage
_NEIGHBOURS = 10  # on each side of a step: their median is the usual step there
_PIECE = 200_000  # steps whose neighbours are in memory at once
_IRREGULAR = 0.2  # the share of the steps that are outages, from which the user is told
_YEAR = 365.25 * 86_400  # in seconds
_NUMBER = r"(\d+\.?\d*|\.\d+)"


class _Record(NamedTuple):
    #: In the order of time, with NaN where nothing was recorded.
    values: Array
    #: Whole ticks of a clock, or None if the series is not dated.
    times: Array | None = None
    ticks_per_second: float = 1.0


def decluster(series: Any, threshold: float, per: Any, gap: Any) -> tuple[Array, Array, float]:
    """The largest reading of each event, when it came, and the number of periods recorded."""
    record = _record(series)
    period, period_is_time = _length(per, "per", record)
    apart, apart_is_time = _length(gap, "gap", record)
    if period == 0:
        raise DataError("per is 0. Give the length of one period, such as the number of readings in a year.")
    recorded = ~np.isnan(record.values)
    if not recorded.any():
        raise DataError("Every reading in series is missing (NaN). Check the column.")
    places = np.flatnonzero(record.values > threshold)
    if not len(places):
        raise DataError(
            f"No reading is above the threshold, {threshold:g}: the largest is {np.nanmax(record.values):g}. Lower it."
        )
    when = record.times[places] if apart_is_time and record.times is not None else places
    starts = np.append(0, 1 + np.flatnonzero(np.diff(when) > apart))
    if len(starts) > limits.OBSERVATIONS:
        raise DataError(
            f"There are {len(starts):,} peaks, above the limit of {limits.OBSERVATIONS:,}. Raise the threshold or gap."
        )
    highest = np.array([event[record.values[event].argmax()] for event in np.split(places, starts[1:])])
    if period_is_time:
        stamps, lengths = _recorded_time(record, recorded)
        where = np.searchsorted(stamps, record.times[highest])  # type: ignore[index]
    else:
        lengths = recorded.astype(float)
        where = highest
    elapsed = lengths.cumsum()
    return record.values[highest], (elapsed[where] - lengths[where] / 2) / period, elapsed[-1] / period


def _record(series: Any) -> _Record:
    values, index = _readings(series), getattr(series, "index", None)
    if hasattr(index, "to_timestamp"):  # pandas' periods, such as days
        index = index.to_timestamp()  # type: ignore[union-attr]
    if index is None or getattr(getattr(index, "dtype", None), "kind", "") not in ("M", "m"):
        return _Record(values)
    if index.hasnans:
        raise DataError(f"The time of series[{int(index.isna().argmax())}] is missing. Correct it, or drop that row.")
    times = index.asi8
    if not index.is_monotonic_increasing:
        order = times.argsort(kind="stable")
        values, times = values[order], times[order]
    return _Record(values, times, float(np.timedelta64(1, "s") / np.timedelta64(1, index.unit)))


def _readings(series: Any) -> Array:
    """As floats, and with no copy where they are floats already."""
    if isinstance(series, str | bytes | Mapping | Set) or not isinstance(series, Sized):
        raise DataError(f"series must be a list, array or Series of numbers, not {series!r:.40}.")
    if np.ma.isMaskedArray(series):
        series = np.ma.filled(np.ma.asarray(series, float), np.nan)
    try:
        if getattr(getattr(series, "dtype", None), "kind", "") in ("M", "m", "b", "c"):
            raise TypeError
        values = series.to_numpy(float, na_value=np.nan) if hasattr(series, "iloc") else np.asarray(series, float)
    except (TypeError, ValueError):
        raise DataError(
            "series holds something other than plain numbers. Convert it, with NaN where nothing was recorded."
        ) from None
    if values.ndim != 1 or not len(values):
        raise DataError(f"series has shape {values.shape}. Give one column of readings.")
    if np.isinf(values).any():
        i = int(np.isinf(values).argmax())
        raise DataError(f"series[{i}] is {values[i]}. Correct it, or use NaN if nothing was recorded.")
    return values


def _length(given: Any, name: str, record: _Record) -> tuple[float, bool]:
    """In readings or in ticks, and whether it is in ticks."""
    is_time = isinstance(given, str | datetime.timedelta | np.timedelta64)
    if is_time and record.times is None:
        raise DataError(
            f"{name} is {given!r}, but the series has no dates. Give it as a number of readings, or give a pandas "
            "Series with dates as its index."
        )
    if is_time:
        length = round(_seconds(given, name) * record.ticks_per_second, 3)
    else:
        length = arguments.number(given, name, error=DataError)
    if length < 0:
        raise DataError(f"{name} is {given!r}. It cannot be negative.")
    return length, is_time


def _seconds(span: Any, name: str) -> float:
    import pandas as pd

    problem = DataError(
        f'{name} is {span!r}, which is not a span of time. Write it as "1 year", "30D", "36h" or "90s".'
    )
    if isinstance(span, str):
        if years := re.fullmatch(rf"\s*{_NUMBER}?\s*(y|yr|years?)\s*", span, re.IGNORECASE):
            return float(years[1] or 1) * _YEAR
        if weeks := re.fullmatch(rf"\s*{_NUMBER}?\s*(w|weeks?)\s*", span, re.IGNORECASE):
            return float(weeks[1] or 1) * 7 * 86_400
        # Pandas reads a bare number as nanoseconds, and "m" as minutes where months may be meant.
        if re.fullmatch(rf"\s*{_NUMBER}?\s*m?\s*", span, re.IGNORECASE):
            raise problem
        span = re.sub(r"(?<=[\d ])[HSd]\b", lambda unit: unit[0].swapcase(), span)  # spellings that pandas is dropping
    try:
        seconds = float(pd.Timedelta(span) / pd.Timedelta(seconds=1))
    except (ValueError, TypeError, OverflowError):
        raise problem from None
    if np.isnan(seconds):
        raise problem
    return seconds


def _recorded_time(record: _Record, recorded: Array) -> tuple[Array, Array]:
    """In ticks. A reading stands for the time until the next; but before an outage, for one usual step."""
    assert record.times is not None
    steps = np.diff(record.times)
    if not steps.all():  # the clock is coarser than the readings, or it was put back
        recorded = np.logical_or.reduceat(recorded, np.append(0, 1 + np.flatnonzero(steps)))
        steps = steps[steps > 0]
    if not len(steps):
        raise DataError("All the readings have the same time. Check the index, or give per and gap in readings.")
    lengths = np.append(steps, _usual_steps(steps, [len(steps) - 1])).astype(float) * recorded
    long, outages = np.flatnonzero((steps > _OUTAGE * steps.min()) & recorded[:-1]), 0
    for first in range(0, len(long), _PIECE):
        places = long[first : first + _PIECE]
        own, usual = steps[places], _usual_steps(steps, places)
        out = own > _OUTAGE * usual
        lengths[places[out]] = usual[out]
        outages += int(out.sum())
    if outages > max(_IRREGULAR * len(steps), _NEIGHBOURS):
        warn(
            f"The readings are irregularly spaced. {outages:,} long steps were taken as time not recorded, which "
            f"leaves {lengths.sum() / float(steps.sum()):.0%} of the record. If the logger was watching all along, use "
            "ss.Peaks(peaks.values, threshold, periods) with the true length."
        )
    return np.unique(record.times), lengths


def _usual_steps(steps: Array, places: Any) -> Array:
    """The median of the steps around each of those places."""
    width = min(2 * _NEIGHBOURS + 1, len(steps))
    first = np.clip(np.asarray(places) - _NEIGHBOURS, 0, len(steps) - width)
    around = np.lib.stride_tricks.sliding_window_view(steps, width)[first]
    around.sort()
    return around[:, (width - 1) // 2]
