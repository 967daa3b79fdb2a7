"""Laws made from a family's, so that the engines need no case of their own for them. None is in the registry."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from .base import Family


class Fixed(Family):
    """A specified load or capacity: all the mass at one value. It has no density, and is never fitted."""

    name = "fixed"
    parameters = ("value",)
    real_parameters = ("value",)
    support = "real"

    def logcdf(self, xp: Ops, x: Point, value: Tensor) -> Tensor:
        return xp.where(x.value >= value, 0.0, -np.inf)

    def logsf(self, xp: Ops, x: Point, value: Tensor) -> Tensor:
        return xp.where(x.value >= value, -np.inf, 0.0)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return Point(params[0] + np.zeros(np.shape(hazard)))


@dataclass(frozen=True, repr=False)
class Derived(Family):
    """A family with one more parameter after its base's."""

    base: Family

    def __post_init__(self) -> None:
        base = self.base
        vars(self).update(
            name=base.name, parameters=(*base.parameters, "extra"), support=base.support, tail_cost=base.tail_cost
        )


class Scaled(Derived):
    """The base's values times a factor."""

    @property
    def moving_support(self) -> bool:
        return self.base.moving_support

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logpdf(xp, self._times(x, 1 / params[-1]), *params[:-1]) - xp.log(params[-1])

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logcdf(xp, self._times(x, 1 / params[-1]), *params[:-1])

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logsf(xp, self._times(x, 1 / params[-1]), *params[:-1])

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return self._times(self.base.from_hazard(hazard, *params[:-1]), params[-1])

    def ends(self, *params: Any) -> tuple[Any, Any]:
        low, high = self.base.ends(*params[:-1])
        return low * params[-1], high * params[-1]

    def _times(self, x: Point, factor: Tensor) -> Point:
        return Point(x.value * factor) if self.support == "real" else Point(log=x.log + np.log(factor))


class Survivors(Derived):
    """The base's values that lie above a proof load."""

    @property
    def moving_support(self) -> bool:
        return True

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return xp.where(x.value >= params[-1], self.base.logpdf(xp, x, *params[:-1]) - self._passed(params), -np.inf)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return xp.log1mexp(self.logsf(xp, x, *params))

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        # Where the proof load is beyond floating point's reach in the tail, the survivors lie right at it.
        gap = np.nan_to_num(self.base.logsf(xp, x, *params[:-1]) - self._passed(params), nan=-np.inf, neginf=-np.inf)
        return xp.where(x.value > params[-1], xp.minimum(gap, 0.0), 0.0)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        passed = self._passed(params)
        x = self.base.from_hazard(hazard - passed, *params[:-1])
        return Point(np.where(passed > -1e12, np.maximum(x.value, params[-1]), params[-1]))

    def ends(self, *params: Any) -> tuple[Any, Any]:
        low, high = self.base.ends(*params[:-1])
        return np.maximum(low, params[-1]), np.maximum(high, params[-1])

    def _passed(self, params: tuple[Tensor, ...]) -> Tensor:
        return self.base.logsf(NUMPY, Point(np.asarray(params[-1], float)), *params[:-1])
