"""Randomised Sobol points, laid out so that they pass for independent draws and reveal their own error.

Point i belongs to replicate i % REPLICATES. Each replicate is the same Sobol set under a random digital shift of its
own, in shuffled order. Each variable has four coordinates of its own, so that variables which are sampled apart can be
joined afterwards. Those of the first two are made here, as importing SciPy's takes a hundred times as long as a fit.
"""

from collections.abc import Sequence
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


def for_parameters(places: Sequence[int]) -> list[int]:
    """The coordinates for the parameters of the variables in those places, which are sampled together."""
    if len(places) > 1:
        return sorted(coordinate for place in places for coordinate in _coordinates(place))
    return [coordinate for coordinate in _coordinates(places[0]) if coordinate != for_family(places[0])]


def for_family(place: int) -> int:
    """The coordinate that picks the family of the variable in that place."""
    return _coordinates(place)[2]


def _coordinates(place: int) -> range:
    """The first coordinates are the most even, so the first two variables take turns at them."""
    return range(place, DIMENSIONS, 2) if place < 2 else range(4 * place, 4 * place + 4)


class Stream:
    """`size` points in the unit cube. Streams from equal generators are equal, whichever coordinates are used."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.size, self._shifts = size, rng.integers(1 << _BITS, size=(DIMENSIONS, REPLICATES), dtype=np.uint32)
        # Each replicate has its own order: under a common one, a fixed pair of shifts would tie neighbours together.
        self._order = rng.permuted(np.arange(-(-size // REPLICATES))[:, None].repeat(REPLICATES, 1), axis=0)

    def __getitem__(self, dimension: int) -> Array:
        digits = sequence(dimension, (len(self._order) - 1).bit_length())[self._order]
        return ((digits ^ self._shift(dimension)).ravel()[: self.size] + 0.5) / (1 << _BITS)

    def _shift(self, dimension: int) -> Array:
        if dimension < DIMENSIONS:
            return self._shifts[dimension]
        rng = np.random.default_rng([dimension, *self._shifts[0].tolist()])
        return rng.integers(1 << _BITS, size=REPLICATES, dtype=np.uint32)


@lru_cache(maxsize=128)
def sequence(dimension: int, bits: int) -> Array:
    """One coordinate of the first 2 ** bits Sobol points, as 32 binary digits."""
    if dimension >= DIMENSIONS:
        from scipy.stats import qmc

        in_gray_order = qmc.Sobol(dimension + 1, scramble=False, bits=_BITS).random_base2(bits)[:, dimension]
        index, points = np.arange(1 << bits), np.empty(1 << bits, np.uint32)
        points[index ^ (index >> 1)] = in_gray_order * (1 << _BITS)
        return points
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
