"""Which columns of a logger's table hold the time, and which the readings."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from ....errors import DataError
from .. import cells, value_column
from ..options import ReadOptions, option
from ..table import Column, DataTable

_TIME = re.compile(r"(^| )(date|time|datetime|timestamp|day|utc|gmt|t)( |$)")
_SURELY_TIME = re.compile(r"(elapsed |run |test )?(time|timestamp)")
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}")
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d")
#: The headers of a time that is written in several columns of numbers.
_PARTS = {
    "year": "year|yr|yy|yyyy",
    "month": "month|mon|mo",
    "day": "day|dd|dy|day of month",
    "day of year": "doy|day of year|julian day|jday",
    "hour": "(hours?|hr|hh|he|hhmm|hrmn|hour minute|stunde|heure|hora)( of day| ending| beginning| utc| gmt| local)?",
    "minute": "minutes?|min|mn|mi",
    "second": "seconds?|sec|ss",
}
_ROWS = 2_000  # from which a column is judged


class TimeColumns(NamedTuple):
    #: Text to be joined: a whole time, or a date and a time of day. Or else one column of elapsed time.
    written: list[Column]
    #: Numbers, by the keys of `_PARTS`.
    parts: dict[str, Column]

    @property
    def all(self) -> list[Column]:
        return [*self.written, *self.parts.values()]


def choose(table: DataTable, options: ReadOptions, needs_time: bool) -> tuple[TimeColumns, Column]:
    """The columns of the time, and that of the readings. `needs_time` says that per or gap is a span of time."""
    ignored = table.all_matching(options.ignore)
    named = table.named(options.columns["stress"]) if "stress" in options.columns else None
    free = [column for column in table.columns if column not in ignored and column.present and column is not named]
    headed = [column for column in free if _TIME.search(column.header.words)]
    if "time" in options.columns:
        times = _from_named(table.named(options.columns["time"]), free)
        headed = []
    else:
        times = _from_headers(headed, free, needs_time)
    if named is not None:
        return times, named
    return times, _readings(table, [column for column in free if column not in (*times.all, *headed)])


def _readings(table: DataTable, free: list[Column]) -> Column:
    stresses = [column for column in free if column.header.role == "stress" and column.header.meaning == "value"]
    if len(stresses) == 1:
        return stresses[0]
    without_record_numbers = [column for column in free if column.header.words not in ("record", "rec")]
    return value_column.values(table, without_record_numbers or free, "stress", long=False)


def _from_named(column: Column, free: list[Column]) -> TimeColumns:
    """The column that the user named, with any others that complete its time."""
    parts = _parts(free)
    if column in parts.values() and _is_calendar(parts):
        return TimeColumns([], parts)
    if _is_time_of_day(column) and len(dates := list(filter(_is_date, free))) == 1:
        return TimeColumns([dates[0], column], {})
    return _completed(column, free)


def _from_headers(headed: list[Column], free: list[Column], needs_time: bool) -> TimeColumns:
    parts = _parts(free)
    clocks = [column for column in headed if _may_be_clock(column)]
    if _is_calendar(parts) and all(column.numeric for column in clocks):
        return TimeColumns([], parts)
    if not clocks and needs_time:
        clocks = [column for column in free if _DATE.match(_first(column))]
    if not clocks:
        return TimeColumns([], {})
    times = _completed(next(filter(_is_date, clocks), clocks[0]), free)
    if rivals := [column for column in clocks if column not in times.all]:
        raise DataError(
            f"{times.all[0].name} and {rivals[0].name} of {rivals[0].table.name} could each be the time. Choose with "
            f"{option('columns', times.all[0].key, 'time')}."
        )
    return times


def _completed(column: Column, free: list[Column]) -> TimeColumns:
    """A column of times; or one of dates, with the time of day that stands beside it."""
    if not _is_date(column):
        return TimeColumns([column], {})
    of_day = list(filter(_is_time_of_day, free))
    if len(of_day) == 1:
        return TimeColumns([column, of_day[0]], {})
    parts = {key: each for key, each in _parts(free).items() if key in ("hour", "minute", "second")}
    hours = [c for c in free if c.numeric and c.header.words == "time" and c.header.unit in (None, "h", "UTC", "hhmm")]
    if hours:
        parts.setdefault("hour", hours[0])
    # Beside one reading a day, a column of hours is a measurement, as of sunshine.
    dates = column.present[:_ROWS]
    if "hour" not in parts or len(set(dates)) == len(dates):
        return TimeColumns([column], {})
    return TimeColumns([column], parts)


def _parts(free: list[Column]) -> dict[str, Column]:
    """The columns of numbers whose headers name a part of the time."""
    found: dict[str, Column] = {}
    previous = None
    for column in free:
        words = column.header.words
        key = next((key for key, names in _PARTS.items() if re.fullmatch(names, words)), None)
        if words == "mm":  # the month or the minute, by its place
            key = {"year": "month", "hour": "minute"}.get(str(previous))
        if key == "minute" and previous != "hour":  # "Min" may be the least reading
            key = None
        if key is not None and column.numeric and (key != "minute" or _are_minutes(column)):
            found.setdefault(key, column)
        previous = key
    return found


def _are_minutes(column: Column) -> bool:
    return all(number % 1 == 0 and 0 <= number < 60 for number in numbers_of(column))


def _is_calendar(parts: dict[str, Column]) -> bool:
    return {"year", "month", "day"} <= set(parts) or {"year", "day of year"} <= set(parts)


def _may_be_clock(column: Column) -> bool:
    """Whether its cells bear its header out. "T (s)" may be a wave's period, which goes up and down."""
    if not column.numeric or _SURELY_TIME.fullmatch(column.header.words):
        return True
    steps = [after - before for before, after in pairwise(numbers_of(column)) if after != before]
    forward = sum(step > 0 for step in steps)
    return bool(steps) and not 0.1 * len(steps) < forward < 0.9 * len(steps)


def numbers_of(column: Column) -> list[float]:
    """The column's first numbers, with either decimal mark."""
    first = column.present[:_ROWS]
    decimal = cells.decimal_mark(first, column.table.delimiter).decimal
    return [number for cell in first if (number := cells.number(cell, decimal)) is not None]


def _first(column: Column) -> str:
    return str(column.present[0]) if column.present else ""


def _is_date(column: Column) -> bool:
    """Whether it holds dates with no time of day. A workbook gives those as midnight."""
    return _mostly(_DATE.fullmatch(str(cell).removesuffix(" 00:00:00")) for cell in column.present[:_ROWS])


def _is_time_of_day(column: Column) -> bool:
    return _mostly(_TIME_OF_DAY.match(str(cell)) for cell in column.present[:_ROWS])


def _mostly(matches: Iterable[Any]) -> bool:
    found = [bool(match) for match in matches]
    return sum(found) > 0.75 * len(found)
