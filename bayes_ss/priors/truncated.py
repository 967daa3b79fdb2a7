"""A proper prior that is stretched, shifted and cut, as other libraries can describe one."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from .builtin import Prior

_INF = math.inf


@dataclass(frozen=True, repr=False)
class Truncated(Prior):
    """`shift + scale X` for X of the prior `base`, given that it lies between `lower` and `upper`."""

    base: Prior
    lower: float = -_INF
    upper: float = _INF
    shift: float = 0.0
    scale: float = 1.0
    in_pymc = False

    def __post_init__(self) -> None:
        if not self.base.proper:
            raise ModelError(f"{self.base!r} is improper, so it cannot be truncated or moved. Use a proper prior.")
        if not (self.bounds[0] < self.bounds[1] and self._mass(-_INF) > 0):
            raise ModelError(f"{self!r} has no probability between its bounds. Widen them.")

    @property
    def moved(self) -> bool:
        return (self.shift, self.scale) != (0, 1)

    @property
    def hyperparameters(self) -> dict[str, float]:
        bounds = {key: value for key, value in vars(self).items() if key != "base"}
        return bounds | {f"base_{key}": value for key, value in self.base.hyperparameters.items()}

    @property
    def kinds(self) -> tuple[type, ...]:
        return type(self), *self.base.kinds

    @property
    def structure(self) -> str:
        return f"Truncated({self.base.structure}, {self.moved}, {self.base.bounds[0] == 0})"

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = (self.shift + self.scale * bound for bound in self.base.bounds)
        return max(lower, self.lower), min(upper, self.upper)

    @property
    def tails(self) -> tuple[float, float]:
        lower, upper = self.bounds
        near, far = self.base.tails
        if lower > 0:
            near = -_INF
        elif self.shift:
            near = -1.0
        if upper < _INF:
            far = -_INF
        return near, far

    @property
    def conjugate_form(self) -> tuple[float, float, int] | None:
        return None if self.moved else self.base.conjugate_form

    def surprise(self, x: float) -> float:
        lower, upper = self.quantile(np.array([1e-9, 1 - 1e-9]))
        inside = x if self.bounds[0] < x < self.bounds[1] else min(max(x, lower), upper)
        centre = float(self.quantile(np.array(0.5)))
        return max(self.base.surprise(self._back(inside)) - self.base.surprise(self._back(centre)), 0.0)

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        if self.moved:
            y = (x.value - hyper["shift"]) / hyper["scale"]
            if self.base.bounds[0] == 0:  # the subtraction may round to a pole of the density
                y = xp.maximum(y, 1e-16 * xp.abs(hyper["shift"]) / hyper["scale"])
            x = Point(y, xp=xp)
        return self.base.log_kernel(xp, x, {key[5:]: hyper[key] for key in hyper if key.startswith("base_")})

    def quantile(self, p: Array, lower: float = -_INF, upper: float = _INF) -> Array:
        lower = max(lower, self.bounds[0])
        upper = min(upper, self.bounds[1])
        x = self.shift + self.scale * self.base.quantile(p, self._back(lower), self._back(upper))
        return np.clip(x, lower, upper)

    def log_constant(self, lower: float) -> float:
        x = self.quantile(np.array(0.5), lower)
        log_density = self.base.distribution().logpdf(self._back(x)) - math.log(self.scale * self._mass(lower))
        return float(log_density - self.log_kernel(NUMPY, Point(x), self.hyperparameters))

    def _back(self, x: Any) -> Any:
        return (x - self.shift) / self.scale

    def _mass(self, lower: float) -> float:
        law = self.base.distribution()
        low = self._back(max(lower, self.bounds[0]))
        high = self._back(self.bounds[1])
        return float(law.sf(low) - law.sf(high) if law.cdf(low) > 0.5 else law.cdf(high) - law.cdf(low))

    def __repr__(self) -> str:
        text = repr(self.base)
        if self.scale != 1:
            text = f"{self.scale:.12g} * {text}"
        if self.shift:
            text = f"{self.shift:.12g} + {text}"
        cuts = [f"{name}={x:.12g}" for name, x in (("lower", self.lower), ("upper", self.upper)) if math.isfinite(x)]
        return f"Truncated({', '.join([text, *cuts])})" if cuts else text


def cut(prior: Prior, lower: float, upper: float) -> Prior:
    if lower <= prior.bounds[0] and upper >= prior.bounds[1]:
        return prior
    if isinstance(prior, Truncated):
        return replace(prior, lower=max(lower, prior.lower), upper=min(upper, prior.upper))
    return Truncated(prior, lower, upper)


def move(prior: Prior, shift: float, scale: float = 1.0) -> Prior:
    if (shift, scale) == (0, 1):
        return prior
    inner = prior if isinstance(prior, Truncated) else Truncated(prior)
    lower, upper, origin = (shift + scale * x for x in (inner.lower, inner.upper, inner.shift))
    return Truncated(inner.base, lower, upper, origin, scale * inner.scale)
