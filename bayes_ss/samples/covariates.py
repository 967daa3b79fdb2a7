"""The columns that a sample carries: the conditions and the batch of each row."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array


def columns(table: Any) -> dict[str, Array]:
    """Copies of a table's columns, as numbers, booleans or text. A missing number is NaN, and missing text None."""
    if not (isinstance(table, Mapping) or hasattr(table, "columns")):
        raise DataError(f"given takes a DataFrame or a dict of columns, not {type(table).__name__} {table!r:.40}.")
    names = list(table if isinstance(table, Mapping) else table.columns)
    texts = [str(name) for name in names]
    if len(set(texts)) < len(texts):
        raise DataError(f"The table has two columns named {max(texts, key=texts.count)!r}. Rename or drop one.")
    return {str(name): _column(table[name], str(name)) for name in names}


def same(ours: Mapping[str, Array], theirs: Mapping[str, Array]) -> bool:
    return ours.keys() == theirs.keys() and all(
        np.array_equal(x, theirs[name], equal_nan=x.dtype.kind == theirs[name].dtype.kind == "f")
        for name, x in ours.items()
    )


def encode(column: Array) -> tuple[list[str | None] | None, Array]:
    """The levels of a column of text, and each row's place among them. Any other column has no levels."""
    if column.dtype != object:
        return None, column
    places = {level: i for i, level in enumerate(dict.fromkeys(column))}
    return list(places), np.array([places[level] for level in column])


def _column(data: Any, name: str) -> Array:
    column = np.array(data, dtype=None if hasattr(data, "dtype") else object)
    if column.ndim != 1:
        raise DataError(f"Column {name!r} is {data!r:.40}. Give a list with one entry for each row of the sample.")
    if column.dtype.kind in "biuf":
        return column
    items = [None if _is_missing(item) else item for item in column]
    if all(item is None or isinstance(item, numbers.Real | np.bool_) for item in items):
        return np.array([np.nan if item is None else item for item in items], float if None in items else None)
    return np.array([None if item is None else str(item) for item in items], object)


def _is_missing(item: Any) -> bool:
    return item is None or (not isinstance(item, str) and str(item) in ("nan", "<NA>", "NaT"))
