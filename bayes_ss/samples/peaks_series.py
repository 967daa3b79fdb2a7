"""A list, an array or a pandas Series of a logger's readings, as the record in which peaks are looked for."""

from collections.abc import Iterator, Mapping, Set, Sized
from typing import Any

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array
from .peaks_clock import Clock, Piece, in_order
from .peaks_events import Found, Request, decluster

_PIECE = 100_000  # readings that are worked on at once


def peaks_of(series: Any, request: Request) -> Found:
    """The peaks of a series. `Peaks.from_series` says more."""
    values = _readings(series, request)
    index = _dated_index(series)
    if index is None:
        return decluster(in_pieces(Piece(values, None)), None, request)
    ticks_per_second = float(np.timedelta64(1, "s") / np.timedelta64(1, index.unit))
    clock = Clock(ticks_per_second, is_calendar=index.dtype.kind == "M")
    return decluster(in_pieces(in_order(values, index.asi8, clock)), clock, request)


def in_pieces(record: Piece) -> Iterator[Piece]:
    for start in range(0, len(record.values), _PIECE):
        part = slice(start, start + _PIECE)
        yield Piece(record.values[part], None if record.times is None else record.times[part])


def _dated_index(series: Any) -> Any:
    """The series' index as a DatetimeIndex or a TimedeltaIndex, or None if it holds no times."""
    index: Any = getattr(series, "index", None)
    if hasattr(index, "to_timestamp"):  # pandas' periods, such as days
        index = index.to_timestamp()
    kind = getattr(getattr(index, "dtype", None), "kind", "")
    if kind not in ("M", "m"):
        return None
    if index.hasnans:
        raise DataError(f"The time of series[{int(index.isna().argmax())}] is missing. Correct it, or drop that row.")
    if hasattr(index.dtype, "pyarrow_dtype"):
        import pandas as pd

        return pd.Index(index.array.__arrow_array__().to_numpy())
    return index


def _readings(series: Any, request: Request) -> Array:
    """The readings as floats, with no copy where they are floats already."""
    if isinstance(series, str | bytes | Mapping | Set) or not isinstance(series, Sized):
        raise DataError(f"series must be a list, array or Series of numbers, not {series!r:.40}.")
    values = _floats(series, request.missing.texts)
    if values.ndim != 1 or not len(values):
        raise DataError(f"series has shape {values.shape}. Give one column of readings.")
    if np.isinf(values).any():
        values = request.missing.blanked(values)
    if np.isinf(values).any():
        i = int(np.isinf(values).argmax())
        raise DataError(f"series[{i}] is {values[i]}. Correct it, or use NaN if nothing was recorded.")
    return values


def _floats(series: Any, codes: Set[str]) -> Array:
    problem = DataError(
        "series holds something other than plain numbers. Convert it, with NaN where nothing was recorded."
    )
    if getattr(getattr(series, "dtype", None), "kind", "") in ("M", "m", "b", "c"):
        raise problem
    try:
        if np.ma.isMaskedArray(series):
            return np.ma.filled(np.ma.asarray(series, float), np.nan)
        if codes:
            items = series.to_numpy(object, na_value=np.nan) if hasattr(series, "iloc") else series
            return np.array([np.nan if str(item).strip().casefold() in codes else item for item in items], float)
        if hasattr(series, "iloc"):
            return np.asarray(series.to_numpy(float, na_value=np.nan))
        return np.asarray(series, float)
    except (TypeError, ValueError):
        raise problem from None
