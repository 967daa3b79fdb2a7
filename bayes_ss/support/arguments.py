"""Turn users' arguments into plain numbers and arrays, or say what is wrong with them."""

import datetime
import math
import numbers
import secrets
from collections.abc import Iterator, Mapping, Set, Sized
from typing import Any, cast

import numpy as np

from ..errors import DataError, ModelError
from ..numerics.ops import Array
from . import limits

Seed = int | np.random.Generator | np.random.SeedSequence | None
_NOT_NUMBERS = (str, bytes, bool, np.bool_, complex, np.datetime64, np.timedelta64, datetime.date, datetime.timedelta)


def number(value: Any, name: str, *, positive: bool = False, error: type[ValueError] = ModelError) -> float:
    """A finite float, above zero if asked."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(_float_or_nan(value)):
        raise error(f"{name} must be a finite number, not {value!r}.")
    if positive and float(value) <= 0:
        raise error(f"{name} must be above zero, not {float(value):g}.")
    return float(value)


def count(value: Any, name: str, *, most: int, least: int = 1, error: type[ValueError] = ModelError) -> int:
    """A whole number from `least` up to the limit `most`."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0):
        raise error(f"{name} must be a whole number, not {value!r}.")
    whole = int(cast(float, value))
    if whole < least:
        raise error(f"{name} must be at least {least}, not {whole}.")
    if whole > most:
        raise error(f"{name} is {whole:,}, above the limit of {most:,}. Use a smaller number.")
    return whole


def probability(value: Any, name: str = "prob") -> float:
    """The level of an interval."""
    level = number(value, name)
    if not 0 < level < 1:
        raise ModelError(f"{name} must lie between 0 and 1, not {level:g}. For a 95% interval, use 0.95.")
    return level


def share(value: Any, name: str) -> float:
    """A probability such as a target for R, with a hint if it was written as a percentage."""
    level = number(value, name)
    if not 0 < level < 1:
        hint = f"For {level:.15g}%, use {level / 100:.15g}." if 1 < level < 100 else "Use a value such as 0.999."
        raise ModelError(f"{name} must lie between 0 and 1, not {level:.15g}. {hint}")
    return level


def seed(value: Seed) -> int:
    """An integer that reproduces the run: the one given, one drawn from a generator, or a fresh one."""
    if value is None:
        return secrets.randbits(32)
    if isinstance(value, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(value).integers(2**32))
    return count(value, "random_seed", least=0, most=2**128)


def values(data: Any, name: str = "values", *, infinite: bool = False) -> Array:
    """A read-only copy of one column of numbers, with none missing."""
    column = _column(data, name)
    if column.dtype.kind == "m":
        raise DataError(f"{name} holds spans of time, which have no unit here. Divide them by np.timedelta64(1, 'h').")
    if column.dtype.kind not in "iuf":
        for position, item in enumerate(column):
            if isinstance(item, _NOT_NUMBERS):
                shown = item.item() if isinstance(item, np.generic) else item
                raise DataError(f"{name}[{position}] is {shown!r}, not a plain number. Convert it to a number first.")
        column = np.array([_float_or_nan(item) for item in column])
    result = np.array(column, dtype=float)
    bad = np.isnan(result) if infinite else ~np.isfinite(result)
    if bad.any():
        position = int(bad.argmax())
        remedy = (
            "Remove missing values, for instance with .dropna()."
            if np.isnan(result[position])
            else "For a unit that never failed, use ss.Censored with the last value it survived."
        )
        raise DataError(f"{name}[{position}] is {result[position]}. {remedy}".replace("is nan", "is missing (NaN)"))
    result.flags.writeable = False
    return result


def counts(data: Any, name: str, *, least: int, size: int | None = None) -> Array:
    """A column of whole numbers, such as ranks or removals."""
    result = values(data, name)
    if size is not None:
        same_length(result, name, size)
    bad = (result % 1 != 0) | (result < least) | (result > limits.UNITS)
    if bad.any():
        position = int(bad.argmax())
        raise DataError(
            f"{name}[{position}] is {result[position]:g}. Use whole numbers from {least} to {limits.UNITS:,}."
        )
    return result


def flags(data: Any, name: str, size: int) -> Array:
    """A boolean mask, from booleans or from zeros and ones; all false when there is none."""
    column = np.zeros(size, bool) if data is None else _column(data, name)
    same_length(column, name, size)
    numeric = column.astype(float) if column.dtype.kind in "biuf" else np.array([_float_or_nan(v) for v in column])
    bad = (numeric != 0) & (numeric != 1)
    if bad.any():
        position = int(bad.argmax())
        raise DataError(f"{name}[{position}] is {column[position]}. Give True or False for each value.")
    mask: Array = numeric == 1
    mask.flags.writeable = False
    return mask


def same_length(column: Sized, name: str, size: int) -> None:
    if len(column) != size:
        raise DataError(f"{name} has {len(column)} entries for {size} values. Give one for each value.")


def is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def _check_is_column(data: Any, name: str) -> None:
    """Refuse what NumPy would turn into an array of the wrong things, or into too large a one."""
    if isinstance(data, list | tuple) and data and hasattr(data[0], "rows"):
        raise DataError(f"{name} is a list of samples. To use them together, write ss.Combined(*samples).")
    if hasattr(data, "rows") and hasattr(data, "describe") and not is_polars(data):
        raise DataError(f"{name} is a sample already, {data!r:.60}. Give plain numbers here, such as its .values.")
    if isinstance(data, str | bytes | Mapping | Set | Iterator) or not isinstance(data, Sized):
        raise DataError(f"{name} must be a list, array or Series of numbers, not {type(data).__name__} {data!r:.40}.")
    if getattr(data, "ndim", 1) and len(data) > limits.OBSERVATIONS:
        raise DataError(
            f"{name} has {len(data):,} entries, above the limit of {limits.OBSERVATIONS:,}. Use a random subsample."
        )
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        raise DataError(f"{name} has masked entries. Remove them first, with .compressed().")


def _column(data: Any, name: str) -> Array:
    """The data as a one-dimensional array of any type."""
    _check_is_column(data, name)
    try:
        column = np.asarray(data)
    except ValueError:
        raise DataError(f"{name} holds nested lists of unequal length. Give one flat list of numbers.") from None
    if column.ndim != 1:
        raise DataError(f"{name} has shape {column.shape}. Give one column of numbers.")
    if column.size == 0:
        raise DataError(f"{name} is empty. Give at least one value.")
    # NumPy turns every entry of a list into text when one is text; keep them apart to name the right one.
    return np.array(data, dtype=object) if column.dtype.kind in "US" else column


def _float_or_nan(item: Any) -> float:
    try:
        return math.nan if isinstance(item, str) else float(item)
    except (TypeError, ValueError, OverflowError):
        return math.nan
