"""The columns that a sample carries: the conditions and the batch of each row."""

import datetime
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array
from ..support.arguments import is_polars


def columns(table: Any) -> dict[str, Array]:
    """Copies of a table's columns, as numbers, booleans or text. A missing number is NaN, and missing text None."""
    if not (isinstance(table, Mapping) or hasattr(table, "columns")):
        raise DataError(f"given takes a DataFrame or a dict of columns, not {type(table).__name__} {table!r:.40}.")
    names = names_of(table)
    texts = [str(name) for name in names]
    if len(set(texts)) < len(texts):
        raise DataError(f"The table has two columns named {max(texts, key=texts.count)!r}. Rename or drop one.")
    return {str(name): _column(table[name], str(name)) for name in names}


def names_of(table: Any) -> list[Any]:
    """The columns' names in a dict, or in a table of pandas, Polars or Arrow."""
    if isinstance(table, Mapping):
        return list(table)
    return list(table.schema.names if _is_arrow(table) else table.columns)


def as_list(column: Any) -> list[Any]:
    """The entries of a column of Polars or Arrow, with None where one is missing."""
    return list(column.to_pylist() if _is_arrow(column) else column.to_list())


def _is_arrow(data: Any) -> bool:
    return hasattr(data, "to_pylist")


def same(first: Mapping[str, Array], second: Mapping[str, Array]) -> bool:
    return first.keys() == second.keys() and all(
        np.array_equal(x, second[name], equal_nan=x.dtype.kind == second[name].dtype.kind == "f")
        for name, x in first.items()
    )


def encode(column: Array) -> tuple[list[str | None] | None, Array]:
    """The levels of a column of text, and each row's place among them. Any other column has no levels."""
    if column.dtype != object:
        return None, column
    places = {level: i for i, level in enumerate(dict.fromkeys(column))}
    return list(places), np.array([places[level] for level in column])


def _column(data: Any, name: str) -> Array:
    """One column as an array of numbers, with NaN where one is missing; or of levels as text, with None there."""
    kind = str(getattr(data, "dtype", None) or getattr(data, "type", "")).lower()
    are_levels = kind.startswith(("categor", "dictionary", "enum"))
    column = _as_array(data, name)
    if column.dtype.kind in "biuf" and not are_levels:
        return column
    items = [None if _is_missing(item) else item for item in column]
    if any(isinstance(item, datetime.timedelta | np.timedelta64) for item in items):
        raise DataError(
            f"Column {name!r} holds spans of time, which have no unit here. Give them as numbers, as in "
            f"table[{name!r}] / pd.Timedelta(hours=1); or drop the column."
        )
    if not are_levels and all(isinstance(item, numbers.Real | Decimal | np.bool_ | None) for item in items):
        return _as_numbers(items)
    return np.array([None if item is None else level_text(item) for item in items], object)


def _as_array(data: Any, name: str) -> Array:
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data) and data.ndim == 1:
        data = [None if hidden else item for item, hidden in zip(data.data, np.ma.getmaskarray(data), strict=True)]
    elif _is_arrow(data) or is_polars(data):
        data = as_list(data)
    column = np.array(data, dtype=None if hasattr(data, "dtype") else object)
    if column.ndim != 1:
        raise DataError(f"Column {name!r} is {data!r:.40}. Give a list with one entry for each row of the sample.")
    return column


def _as_numbers(items: list[Any]) -> Array:
    """Whole numbers and flags keep their type, unless one is missing."""
    items = [float(item) if isinstance(item, Decimal) else item for item in items]
    if None in items:
        return np.array([np.nan if item is None else item for item in items], float)
    return np.array(items)


def level_text(item: Any) -> str:
    """A level as text: the same for 3 and 3.0, and for a date however it is held."""
    if isinstance(item, np.datetime64):
        item = item.astype("datetime64[us]").item()
    if isinstance(item, datetime.datetime) and item.time() == datetime.time() and item.tzinfo is None:
        return item.date().isoformat()
    if isinstance(item, float | np.floating) and float(item).is_integer():
        return str(int(item))
    return str(item)


def _is_missing(item: Any) -> bool:
    return item is None or (not isinstance(item, str) and str(item) in ("nan", "<NA>", "NaT"))
