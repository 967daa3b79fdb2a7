"""A logger's columns of time as ticks of a clock, read batch by batch."""

import re
from functools import cached_property
from typing import Any

import numpy as np

from ....errors import DataError
from ....numerics.ops import Array
from ....samples.peaks_clock import Clock
from ..options import ReadOptions, option
from ..table import Column
from .columns import TimeColumns, numbers_of
from .readings import NumberColumn
from .rows import Batch, Batches

#: In place of a time that cannot be read. It is NumPy's NaT.
UNREADABLE = np.iinfo(np.int64).min
_SECONDS = {"ms|msec": 1e-3, "s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3_600, "d|days?": 86_400}
_MICROSECONDS = {"hour": 3_600e6, "minute": 60e6, "second": 1e6}
_RANGES = {"year": (1, 9999), "month": (1, 12), "day": (1, 31), "day of year": (1, 366)}
_RANGES |= {"hour": (0, 24), "minute": (0, 59), "second": (0, 61)}
_ISO = "ISO8601"
_DAY_AND_MONTH = re.compile(
    r"\d{1,2}(?P<mark>[./ -])(\d{1,2}|(?P<name>[A-Za-z]{3,9}))(?P=mark)\d{4}"
    r"(?P<minutes> \d{1,2}:\d\d(?P<seconds>:\d\d(?P<fraction>\.\d+)?)?(?P<half> [AP]M)?)?"
)


def reader(columns: TimeColumns, batches: Batches, options: ReadOptions) -> "ElapsedTimes | Dates | None":
    """What reads those columns; or None, if the readings can only be counted."""
    if not columns.all:
        return None
    first = columns.all[0]
    if columns.parts or not first.numeric:
        return Dates(columns, batches, options)
    unit = (first.header.unit or "").strip("()[]").casefold()
    seconds = next((length for names, length in _SECONDS.items() if re.fullmatch(names, unit)), None)
    return None if seconds is None else ElapsedTimes(NumberColumn(first, batches, options), seconds)


class ElapsedTimes:
    """Numbers such as those under "Time (s)"."""

    def __init__(self, numbers: NumberColumn, seconds: float) -> None:
        self.columns = [numbers.column]
        self._numbers = numbers
        self._seconds = seconds
        # Nanoseconds last for 292 years, which a simulated record in hours or days may outlast.
        self.clock = Clock(1e9 if seconds < 60 else 1e6, is_calendar=False)

    def read(self, batch: Batch) -> Array:
        ticks = np.round(self._numbers.read(batch) * (self._seconds * self.clock.ticks_per_second))
        return np.where(np.abs(ticks) < 2.0**62, ticks, UNREADABLE).astype(np.int64)


class Dates:
    """Dates and times of day, as text or as numbers in several columns."""

    clock = Clock(1e6, is_calendar=True)

    def __init__(self, columns: TimeColumns, batches: Batches, options: ReadOptions) -> None:
        self.columns = columns.all
        self._written = columns.written
        self._parts = {key: NumberColumn(column, batches, options) for key, column in columns.parts.items()}
        self._batches = batches

    def read(self, batch: Batch) -> Array:
        parts = {key: column.read(batch) for key, column in self._parts.items()}
        if self._has_hhmm:
            parts["hour"], parts["minute"] = np.divmod(parts["hour"], 100)
        valid = np.ones(len(batch.numbers), bool)
        for key, numbers in parts.items():
            valid &= (numbers >= _RANGES[key][0]) & (numbers <= _RANGES[key][1])
        parts = {key: np.where(valid, numbers, 1) for key, numbers in parts.items()}
        ticks = _parsed(self._texts(batch), self._form) if self._written else _from_calendar(parts)
        valid &= ticks != UNREADABLE
        for key in parts.keys() & _MICROSECONDS.keys():
            ticks = ticks + np.round(parts[key] * _MICROSECONDS[key]).astype(np.int64)
        return np.where(valid, ticks, UNREADABLE)

    @cached_property
    def _has_hhmm(self) -> bool:
        """Whether the hour's column holds the minutes too, as 1430 does."""
        if "hour" not in self._parts or "minute" in self._parts:
            return False
        return max(numbers_of(self._parts["hour"].column), default=0) > 24

    def _texts(self, batch: Batch) -> list[str]:
        texts = list(map(str.strip, batch.cells(self._written[0])))
        if len(self._written) == 1:
            return texts
        of_day = batch.cells(self._written[1])
        return [f"{date.removesuffix(' 00:00:00')} {time.strip()}" for date, time in zip(texts, of_day, strict=True)]

    @cached_property
    def _form(self) -> str:
        """How the dates are written. Day and month may come in either order, and the whole column must tell which."""
        texts = (text for batch in self._batches() for text in self._texts(batch))
        example = next((text for text in texts if text[:1].isdigit()), "")
        forms = _day_and_month_forms(example)
        if not forms:
            return _ISO
        forward = [True, True]
        latest = [UNREADABLE, UNREADABLE]
        alike = True
        for batch in self._batches():
            both = np.array([_parsed(self._texts(batch), form) for form in forms])
            readable = both != UNREADABLE
            if (telling := readable[0] != readable[1]).any():
                return forms[int(readable[1][telling.argmax()])]
            both = both[:, readable[0]]
            alike &= np.array_equal(*both)
            for i, ticks in enumerate(both):
                ticks = np.append(latest[i], ticks)
                forward[i] &= bool((ticks[1:] >= ticks[:-1]).all())
                latest[i] = ticks[-1]
        if alike or sum(forward) == 1:
            return forms[int(forward[1])]
        raise DataError(
            f"The times in {self.columns[0].name} of {self.columns[0].table.name}, such as {example!r:.40}, cannot be "
            f"read in just one way. Write them as 2024-03-31 14:05; {without_clock(self.columns)}"
        )


def without_clock(columns: list[Column]) -> str:
    """The remedy for any fault in the times."""
    keys = [column.key for column in columns]
    ignore = option("ignore", keys[0] if len(keys) == 1 else keys)
    return f"or say {ignore}, and give per and gap as numbers of readings."


def _day_and_month_forms(text: str) -> list[str]:
    """The two formats that a date such as that one could have, or none if it starts with its year."""
    found = _DAY_AND_MONTH.fullmatch(text)
    if found is None:
        return []
    pieces = {"minutes": " %I:%M" if found["half"] else " %H:%M", "seconds": ":%S", "fraction": ".%f", "half": " %p"}
    clock = "".join(piece for name, piece in pieces.items() if found[name])
    mark = found["mark"]
    if found["name"]:
        return [f"%d{mark}%b{mark}%Y{clock}", f"%d{mark}%B{mark}%Y{clock}"]
    return [f"%d{mark}%m{mark}%Y{clock}", f"%m{mark}%d{mark}%Y{clock}"]


def _parsed(texts: list[str], form: str) -> Array:
    import pandas as pd

    times: Any = pd.to_datetime(np.array(texts, object), format=form, utc=True, errors="coerce", cache=False)
    return np.asarray(times.as_unit("us").asi8)


def _from_calendar(parts: dict[str, Array]) -> Array:
    """Midnight of the days that are given by a year, with a month and a day or with a day of the year."""
    years = parts["year"].astype(np.int64)
    years = np.where(years < 100, years + np.where(years < 69, 2000, 1900), years)  # as POSIX reads two digits
    start = (years - 1970).astype("datetime64[Y]")
    if {"month", "day"} <= set(parts):
        start = start.astype("datetime64[M]") + (parts["month"].astype(np.int64) - 1)
        day = parts["day"]
    else:
        day = parts["day of year"]
    days = start.astype("datetime64[D]") + (day.astype(np.int64) - 1)
    ticks = days.astype("datetime64[us]").astype(np.int64) + np.round(day % 1 * 86_400e6).astype(np.int64)
    return np.where(days.astype(start.dtype) == start, ticks, UNREADABLE)  # there is no 31 April
