"""Strengths that come as a table, with a row for each system tested and a column for each of its components."""

from typing import Any

import numpy as np
import scipy

from ..errors import DataError
from ..numerics.ops import Array
from ..support import arguments
from ..systems import KOutOfN

_UNLIKE = 1e-3  # the p-value below which the columns are not taken for one population


def pooled_components(data: Any, name: str, system: KOutOfN) -> Any:
    """A table of the strengths of the system's components as one column, row by row. Any other data, unchanged."""
    if name != "strength" or has_column_for(data, name) or not _is_table(data):
        return data
    table = np.asarray(data)
    systems, components = table.shape
    if components != system.n:
        raise DataError(
            f"strength has shape {table.shape}, but the system has {system.n} component{'s' * (system.n > 1)}. "
            f"Give one column of numbers; or, if each row is a system of {components} components, give the model "
            f"that system, such as system=ss.Parallel({components})."
        )
    columns = [arguments.values(table[:, j], f"strength[:, {j}]") for j in range(components)]
    if systems > 1 and _differ(columns):
        medians = ", ".join(f"{np.median(column):.4g}" for column in columns)
        raise DataError(
            f"The columns of the strength differ, with medians {medians}, but a system's components are taken to be "
            "alike. Leave out any column that is no strength. To pool them all the same, as when each row is sorted, "
            "give np.ravel(table)."
        )
    return np.column_stack(columns).ravel()


def has_column_for(data: Any, name: str) -> bool:
    """Whether it is a data frame in which that variable is one column among others."""
    columns = list(getattr(data, "columns", ()))
    return len(columns) > 1 and name in columns


def _is_table(data: Any) -> bool:
    """Whether it has rows, and more than one column."""
    if isinstance(data, list | tuple):
        if not data or not all(isinstance(row, list | tuple | np.ndarray) and np.iterable(row) for row in data):
            return False
        return len(data[0]) > 1 and all(len(row) == len(data[0]) and np.isscalar(row[0]) for row in data)
    shape: Any = getattr(data, "shape", ())
    return len(shape) == 2 and shape[1] > 1 and not np.ma.is_masked(data)


def _differ(columns: list[Array]) -> bool:
    """Whether Kruskal and Wallis's test rejects one population, or two columns lie too far apart for chance."""
    if np.ptp(columns) == 0:
        return False
    apart = max(column.min() for column in columns) > min(column.max() for column in columns)
    # Among k columns of n values, two lie apart by chance less than once in C(2n, n) / (k (k - 1)) tables.
    n = len(columns[0])
    k = len(columns)
    if apart and k * (k - 1) / scipy.special.comb(2 * n, n) < 10 * _UNLIKE:
        return True
    return bool(scipy.stats.kruskal(*columns).pvalue < _UNLIKE)
