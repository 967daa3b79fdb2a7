"""The one buffer in which compiled code finds its inputs: a vector, and then tables."""

import numpy as np

from ...numerics.ops import Array

TABLES = 8
TABLE_ROWS = 5


def pack(arrays: list[Array]) -> Array:
    """Where the header and each array end, and then the arrays."""
    sizes = [TABLES + 2, *(array.size for array in arrays), *[0] * (TABLES + 1 - len(arrays))]
    return np.concatenate([np.cumsum(sizes, dtype=np.int64).view(np.float64), *(array.ravel() for array in arrays)])
