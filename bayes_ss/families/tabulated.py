"""The quantiles and tails of a SciPy distribution as a table, made once from its density.

For some distributions SciPy finds each quantile by a search, or each tail by an integral. That is thousands of times
too slow for an integral over several variables.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..numerics.ops import Array, quiet

_CELLS = (600, 6_000)  # the second is for a density with a jump or a spike
_MASS_ERROR = (1e-7, 1e-3)
_LEAST_LOG_DENSITY = -120.0  # a normal score of about 15
_FARTHEST = 45.0  # on the axis, where a tail that falls as the root of x is down to 1e-10
_POINTS = 4  # of Gauss's rule in each cell


@dataclass(frozen=True)
class _Axis:
    """A map of the real line onto the support, which is even in the distribution's core and geometric beyond."""

    low: float
    high: float
    centre: float = 0.0
    width: float = 1.0

    def values(self, place: Array) -> tuple[Array, Array]:
        """The values at those places, and the logarithm of their slope."""
        t = self.centre + self.width * np.sinh(place)
        log_slope = np.log(self.width * np.cosh(place))
        if np.isfinite(self.high - self.low):
            length = self.high - self.low
            inward = length * scipy.special.expit(-np.abs(t))
            log_slope += np.log(length) + scipy.special.log_expit(t) + scipy.special.log_expit(-t)
            return np.where(t < 0, self.low + inward, self.high - inward), log_slope
        if np.isfinite(self.low):
            return self.low + np.exp(t), log_slope + t
        if np.isfinite(self.high):
            return self.high - np.exp(-t), log_slope - t
        return t, log_slope

    def unbounded(self, x: Array) -> Array:
        """The values on a scale with no ends."""
        if np.isinf(self.low) and np.isinf(self.high):
            return x
        x = np.clip(x, self.low, self.high)
        above = np.log(x - self.low) if np.isfinite(self.low) else 0.0
        below = np.log(self.high - x) if np.isfinite(self.high) else 0.0
        return np.asarray(above - below)

    def places(self, x: Array) -> Array:
        return np.arcsinh((self.unbounded(x) - self.centre) / self.width)


class Table:
    """Normal scores against places on an axis. Beyond the last row, each goes on in a straight line."""

    def __init__(self, axis: _Axis, places: Array, scores: Array, slopes: Array) -> None:
        self._axis = axis
        self._scores_at = _curve(places, scores, slopes)
        self._places_at = _curve(scores, places, 1 / slopes)

    @quiet
    def values(self, scores: Array) -> Array:
        return self._axis.values(self._places_at(scores))[0]

    @quiet
    def scores(self, values: Array) -> Array:
        return self._scores_at(self._axis.places(values))


@quiet
def of_density(log_density: Callable[[Array], Array], support: tuple[float, float], quartiles: Array) -> Table | None:
    """From a density, its support and its three quartiles; or None if the table's mass does not come to 1."""
    first, middle, third = _Axis(*support).unbounded(quartiles)
    axis = _Axis(*support, middle, third - first)

    def on_axis(places: Array) -> Array:
        x, log_slope = axis.values(places)
        inside = (support[0] < x) & (x < support[1])
        found = np.full(places.shape, -np.inf)
        found[inside] = log_density(x[inside]) + log_slope[inside]
        return np.where(np.isfinite(found), found, -np.inf)

    ends = _reach(on_axis, -1), _reach(on_axis, 1)
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    for cells, allowed in zip(_CELLS, _MASS_ERROR, strict=True):
        places, step = np.linspace(*ends, cells + 1, retstep=True)
        mass = np.exp(on_axis(places[:-1, None] + step * (nodes + 1) / 2)) @ weights * step / 2
        total = mass.sum()
        if not abs(total - 1) < allowed:
            continue
        # Each tail is summed from its own end, so that it keeps its digits.
        below = np.append(0, mass.cumsum()) / total
        above = np.append(mass[::-1].cumsum()[::-1], 0) / total
        scores = np.where(below < above, 1, -1) * scipy.special.ndtri(np.minimum(below, above))
        slopes = np.exp(on_axis(places) + scores**2 / 2) * np.sqrt(2 * np.pi) / total
        rising = np.append(False, np.diff(scores) > 1e-12)
        kept = rising & np.isfinite(scores + slopes) & (slopes > 0)
        return Table(axis, places[kept], scores[kept], slopes[kept])
    return None


def _reach(log_density: Callable[[Array], Array], way: int) -> float:
    """The first place in that direction at which the density is negligible. Further out, SciPy's may be noise."""
    for place in way * np.arange(1, _FARTHEST, 0.25):
        if log_density(np.array([place]))[0] < _LEAST_LOG_DENSITY:
            break
    return float(place)


def _curve(x: Array, y: Array, slopes: Array) -> Callable[[Array], Array]:
    chords = np.diff(y) / np.diff(x)
    # Slopes of at most three times the chords beside them keep a cubic rising (Fritsch and Carlson, 1980).
    steepest = 3 * np.minimum(np.append(chords[0], chords), np.append(chords, chords[-1]))
    cubic = scipy.interpolate.CubicHermiteSpline(x, y, np.minimum(slopes, steepest))

    def at(points: Array) -> Array:
        inside = np.clip(points, x[0], x[-1])
        return cubic(inside) + (points - inside) * np.where(points < x[0], chords[0], chords[-1])

    return at
