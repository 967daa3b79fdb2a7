"""A nearly normal log density of three coordinates, replaced around its peak by a polynomial with the error measured.

Three nested grids ask for the density some 200,000 times. With many observations, 5,000 exact values do as well.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ...numerics import newton
from ...numerics.ops import Array
from ...problem.compression import TOLERANCE
from .grid import LogDensity

BOX = 9.0  # standard deviations either way
_NODES = 17
_RIDGE_NODES = 5
_CHECKS = np.cos(np.pi * np.array([0, 3, 6, 8, 9, 11, 14, 17]) / _NODES)  # between nodes, where the error peaks


class Interpolant:
    """Exact outside its box. Along the last coordinate the box follows the density's ridge, which may bend."""

    def __init__(self, function: Callable[[Sequence[Array]], Array], centre: Array, covariance: Array) -> None:
        """`function` takes an array for each coordinate, and they broadcast."""
        axes = BOX * np.linalg.cholesky(covariance)
        self._function = function
        self._centre = centre[:2]
        self._axes = axes[:2, :2]
        self._width = axes[2, 2]
        z = _pairs(chebyshev.chebpts1(_RIDGE_NODES))
        others = self._others(z)
        top = newton.maximise(
            lambda u, rows: function([*others[:, rows], u[..., 0]]),
            (centre[2] + axes[2, :2] @ z)[:, None],
            self._width / BOX,
        )
        self._ridge = _coefficients(top.point.reshape(_RIDGE_NODES, _RIDGE_NODES))
        self._polynomial = _coefficients(self._exact(chebyshev.chebpts1(_NODES)))

    def is_accurate(self) -> bool:
        error = chebyshev.chebgrid3d(_CHECKS, _CHECKS, _CHECKS, self._polynomial) - self._exact(_CHECKS)
        return bool(np.abs(error).max() <= TOLERANCE)

    def given(self, others: Sequence[Array]) -> tuple[LogDensity, Array]:
        """The function of the last coordinate, with a column for each pair of the others; and about where it peaks."""
        z = np.linalg.solve(self._axes, np.array(others) - self._centre[:, None])
        beyond = np.abs(z).max(0) > 1
        z = np.clip(z, -1, 1)
        first, second = chebyshev.chebvander(z, _NODES - 1)
        polynomials = np.einsum("ij,ijk->ki", second, np.tensordot(first, self._polynomial, 1))
        ridge = chebyshev.chebval2d(z[0], z[1], self._ridge)

        def log_density(u: Array, columns: Array) -> Array:
            last = (u - ridge[columns]) / self._width
            values = chebyshev.chebval(last, polynomials[:, columns], tensor=False)
            if (outside := beyond[columns] | (np.abs(last) > 1)).any():
                at = columns[outside.nonzero()[1]]
                values[outside] = self._function([*(x[at] for x in others), u[outside]])
            return values

        return log_density, ridge

    def _others(self, z: Array) -> Array:
        return self._centre[:, None] + self._axes @ z

    def _exact(self, points: Array) -> Array:
        z = _pairs(points)
        last = chebyshev.chebval2d(z[0], z[1], self._ridge)[:, None] + self._width * points
        return self._function([*self._others(z)[..., None], last]).reshape((len(points),) * 3)


def _pairs(points: Array) -> Array:
    return np.reshape(np.meshgrid(points, points, indexing="ij"), (2, -1))


def _coefficients(values: Array) -> Array:
    """Of the Chebyshev series through values at `chebpts1` along every axis."""
    count = len(values)
    inverse = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(count), count - 1))
    for _ in range(values.ndim):
        values = np.tensordot(values, inverse, (0, 1))
    return values
