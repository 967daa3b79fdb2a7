"""Randomised Sobol points, laid out so that they pass for independent draws and reveal their own error.

Point i belongs to replicate i % REPLICATES. Each replicate is the same Sobol set under a random digital shift of its
own, in shuffled order. SciPy has Sobol points too, but importing them takes a hundred times as long as a fit.
"""

from functools import lru_cache

import numpy as np

from .ops import Array

REPLICATES = 8
_BITS = 32
# Joe and Kuo's (2008) primitive polynomials and first direction numbers, from the second dimension on.
_TABLE = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
)
DIMENSIONS = len(_TABLE) + 1


class Stream:
    """`size` points in the unit cube. Streams from equal generators are equal, whichever coordinates are used."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.size, self._shifts = size, rng.integers(1 << _BITS, size=(DIMENSIONS, REPLICATES), dtype=np.uint32)
        # Each replicate has its own order: under a common one, a fixed pair of shifts would tie neighbours together.
        self._order = rng.permuted(np.arange(-(-size // REPLICATES))[:, None].repeat(REPLICATES, 1), axis=0)

    def __getitem__(self, dimension: int) -> Array:
        digits = sequence(dimension, (len(self._order) - 1).bit_length())[self._order]
        return ((digits ^ self._shifts[dimension]).ravel()[: self.size] + 0.5) / (1 << _BITS)


@lru_cache(maxsize=32)
def sequence(dimension: int, bits: int) -> Array:
    """One coordinate of the first 2 ** bits Sobol points, as 32 binary digits."""
    numbers = [1] * bits
    if dimension:
        polynomial, first = _TABLE[dimension - 1]
        numbers, degree = list(first), len(first)
        while len(numbers) < bits:
            new = numbers[-degree]
            for lag in range(1, degree + 1):
                new ^= (polynomial >> (degree - lag) & 1) * numbers[-lag] << lag
            numbers.append(new)
    points = np.zeros(1, np.uint32)
    for place, number in enumerate(numbers[:bits], 1):
        points = np.concatenate([points, points ^ np.uint32(number << (_BITS - place))])
    return points
