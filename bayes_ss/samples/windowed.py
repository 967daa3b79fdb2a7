"""A family seen only between two limits."""

from typing import Any

import numpy as np

from ..families import Family
from ..numerics.ops import LOG_2, NUMPY, Array, Ops, Point, Tensor


def hazard_at(family: Family, x: Array, *params: Tensor) -> Array:
    """-log S at any limits, also infinite ones and those below a positive family's range."""
    x = np.asarray(x, float)
    inside = np.isfinite(x) & ((x > 0) | (family.support == "real"))
    hazard = -family.logsf(NUMPY, Point(np.where(inside, x, 1.0)), *params)
    return np.where(inside, hazard, np.where(x == np.inf, np.inf, 0.0))


def hazard_between(hazard: Array, start: Array, end: Array) -> Array:
    """-log S of the whole distribution, from that of its part between the hazards `start` and `end`."""
    near = -np.log1p(-np.expm1(-hazard) * np.expm1(start - end))
    far = -np.logaddexp(start - end, NUMPY.log1mexp(start - end) - hazard)
    return start + np.where(near < LOG_2, near, far)


class Windowed(Family):
    """For NumPy only. The limits are two more parameters, after the family's own, so they may differ by row."""

    def __init__(self, family: Family) -> None:
        self.family = family
        vars(self).update(name=family.name, support=family.support, parameters=(*family.parameters, "lower", "upper"))

    def _ends(self, params: Any) -> tuple[Array, Array]:
        return hazard_at(self.family, params[-2], *params[:-2]), hazard_at(self.family, params[-1], *params[:-2])

    def from_hazard(self, hazard: Array, *params: Any) -> Point:
        x = self.family.from_hazard(hazard_between(hazard, *self._ends(params)), *params[:-2])
        return x.where((params[-2] <= x.value) & (x.value <= params[-1]), Point(np.clip(x.value, *params[-2:])))

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        start, end = self._ends(params)
        hazard = np.clip(-self.family.logsf(xp, x, *params[:-2]), start, end)
        return xp.log1mexp(start - hazard) - xp.log1mexp(start - end)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        start, end = self._ends(params)
        hazard = np.clip(-self.family.logsf(xp, x, *params[:-2]), start, end)
        return np.where(hazard < end, start - hazard + xp.log1mexp(hazard - end) - xp.log1mexp(start - end), -np.inf)
