"""Spans of time as users write them, such as "36h", "1 year" or "P1M", in seconds."""

import datetime
import re
from typing import Any

import numpy as np

from ..errors import DataError

_DAY = 86_400
_YEAR = 365.25 * _DAY
_UNITS = {
    "y|yrs?|years?": _YEAR,
    "mo|months?": _YEAR / 12,
    "w|weeks?": 7 * _DAY,
    "d|days?": _DAY,
    "h|hrs?|hours?": 3_600,
    "m|t|mins?|minutes?": 60,
    "s|secs?|seconds?": 1,
    "ms|millis?|milliseconds?": 1e-3,
    "us|µs|micros?|microseconds?": 1e-6,
    "ns|nanos?|nanoseconds?": 1e-9,
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_TERM = re.compile(rf"({_NUMBER})\s*([^\W\d_]+)(?:,?\s+|,?)")
_CLOCK = re.compile(r"\+?(?<![\d.])(\d+):(\d\d):(\d\d(?:\.\d+)?)$")
# ISO 8601, where M is months before the T and minutes after it.
_ISO = re.compile("P(?:(#)Y)?(?:(#)M)?(?:(#)W)?(?:(#)D)?(?:T(?:(#)H)?(?:(#)M)?(?:(#)S)?)?".replace("#", _NUMBER))
_ISO_UNITS = (_YEAR, _YEAR / 12, 7 * _DAY, _DAY, 3_600, 60, 1)
_LONGEST = 100  # characters


def is_span(given: Any) -> bool:
    """Whether a length was given as a time, and not as a number of readings."""
    return isinstance(given, str | datetime.timedelta | np.timedelta64)


def seconds(span: Any, name: str) -> float:
    """The length of a span in seconds. A year has 365.25 days, and a month is a twelfth of that."""
    found = _of_text(span.strip()) if isinstance(span, str) else _of_object(span)
    if found is None:
        raise DataError(
            f'{name} is {span!r:.60}, which is not a span of time. Write it as "1 year", "1 month", "30D", "1.5h", '
            '"10min" or "90s".'
        )
    return found


def _of_object(span: Any) -> float | None:
    import pandas as pd

    if isinstance(span, np.timedelta64) and np.datetime_data(span.dtype)[0] == "generic":
        return None
    try:
        length = float(pd.Timedelta(span) / pd.Timedelta(seconds=1))
    except (ValueError, TypeError, OverflowError):
        return None
    return None if np.isnan(length) else length


def _of_text(text: str) -> float | None:
    """Pandas is not asked, since it skips what it does not understand: to it, "1,5 h" and "1 5 h" are 15 hours."""
    if not text or len(text) > _LONGEST:
        return None
    sign = -1 if text[0] == "-" else 1
    text = re.sub(r"^[-+]\s*", "", text)
    iso = _ISO.fullmatch(text)
    if iso and any(iso.groups()):
        return sign * sum(float(number or 0) * unit for number, unit in zip(iso.groups(), _ISO_UNITS, strict=True))
    if text.isalpha():
        text = f"1 {text}"
    if clock := _CLOCK.search(text):
        text = f"{text[: clock.start()]}{clock[1]}h {clock[2]}min {clock[3]}s"
    length = _sum_of_terms(text)
    return None if length is None else sign * length


def _sum_of_terms(text: str) -> float | None:
    """The seconds in a text such as "1h 30min", or None unless it is nothing but numbers with their units."""
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text):
        return None
    written = [unit for _, unit in terms]
    units = [_unit(unit) for unit in written]
    if None in units or len(set(units)) < len(units):
        return None
    # "M" and "MS" are months to pandas' users. So may "m" be, unless hours or seconds stand beside it.
    if "MS" in written or ({"m", "M"} & set(written) and not {1, 3_600} & set(units)):
        return None
    return sum(float(number) * (unit or 0) for (number, _), unit in zip(terms, units, strict=True))


def _unit(word: str) -> float | None:
    return next((length for names, length in _UNITS.items() if re.fullmatch(names, word, re.IGNORECASE)), None)
