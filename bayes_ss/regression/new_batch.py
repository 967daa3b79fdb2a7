"""The location of a family, on which a formula acts, and the law of a unit from a batch that was not tested."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError
from ..families.base import Family
from ..families.derived import Derived
from ..knowledge.moments import ByMoments
from ..numerics.expectation import expect
from ..numerics.ops import LOG_LIMIT, NUMPY, Array, Ops, Point, Tensor, normal_density, quiet

_TOLERANCE = 1e-8
_ONE_SIGMA = np.array([0.17275, 0.69315, 1.84102])  # the hazards at normal scores of -1, 0 and 1


@dataclass(frozen=True)
class Location:
    """The parameter that a predictor sets: `mu` itself, or the logarithm of `scale`."""

    family: Family
    index: int
    log: bool

    @classmethod
    def of(cls, family: Family) -> "Location":
        for name in ("mu", "loc"):
            if name in family.real_parameters:
                return cls(family, family.parameters.index(name), log=False)
        if isinstance(family, ByMoments):
            return cls(family, family.parameters.index("mean"), log=True)
        if "scale" not in family.parameters or (family.support == "real" and not family.origin):
            reason = "it has neither a location nor a scale for the formula to move"
        elif family.threshold == "scale":
            reason = "its scale is a hard lower limit on the values, which a single specimen would set"
        else:
            return cls(family, family.parameters.index("scale"), log=True)
        raise ModelError(f"The {family.name} family takes no formula: {reason}. Use weibull, lognormal or loglogistic.")

    @property
    def name(self) -> str:
        return self.family.parameters[self.index]

    @property
    def additive(self) -> bool:
        """Whether the predictor is in the values' own unit, and not in their logarithm."""
        return self.family.support == "real" and not self.log

    @property
    def origin(self) -> str | None:
        """The parameter from which a scale is measured, if that is not zero."""
        return (self.family.origin or self.family.threshold) if self.log else None

    def place(self, xp: Ops, predictor: Tensor, others: Sequence[Tensor]) -> list[Tensor]:
        """The family's parameters, from the predictor and all the others."""
        return [*others[: self.index], xp.exp(predictor) if self.log else predictor, *others[self.index :]]

    def moved(self, params: Sequence[Tensor], shift: Tensor) -> list[Tensor]:
        old = params[self.index]
        new = np.exp(np.clip(np.log(old) + shift, -LOG_LIMIT, LOG_LIMIT)) if self.log else old + shift
        return [*params[: self.index], new, *params[self.index + 1 :]]

    def scale(self, x: Point, params: Sequence[Tensor]) -> Array:
        """Values on the scale that the predictor shifts."""
        if self.origin:
            return Point(x.value - params[self.family.parameters.index(self.origin)]).log
        return self.family.natural(x)

    def middle_and_width(self, others: Sequence[Tensor]) -> tuple[Array, Array]:
        """On that scale, the median at a predictor of zero, and half the range of the middle 68%."""
        params = self.place(NUMPY, 0.0, others)
        if self.origin:
            params[self.family.parameters.index(self.origin)] = 0.0
        low, middle, high = (self.scale(self.family.from_hazard(h, *params), params) for h in _ONE_SIGMA)
        return middle, (high - low) / 2


class NewBatch(Derived):
    """The base with its location moved by a normal effect, whose deviation is the last parameter. NumPy only."""

    @property
    def location(self) -> Location:
        return Location.of(self.base)

    def tails(self, x: Point, *params: Tensor) -> tuple[Array, Array]:
        """P(X <= x) and P(X > x)."""
        if pooled := self.pooled(params):
            return self.tail(True, x, pooled), self.tail(False, x, pooled)
        arrays = np.broadcast_arrays(x.value, x.log, *params)
        value, log, *own, spread = (np.ravel(array) for array in arrays)
        below = self.tail(True, Point(value, log), own) < 0.5
        small, location = np.empty(len(value)), self.location

        def factors(lower: bool, i: Array, z: Array, enough: Array) -> Array:
            moved = location.moved([p[i] for p in own], np.abs(spread[i]) * (z if lower else -z))
            return self.tail(lower, Point(value[i], log[i]), moved)[None]

        for lower in (True, False):
            small[below == lower] = expect(partial(factors, lower), np.flatnonzero(below == lower), _TOLERANCE)
        cdf, sf = np.where(below, [small, 1 - small], [1 - small, small]).reshape(2, *arrays[0].shape)
        return cdf, sf

    def tail(self, lower: bool, x: Point, params: Sequence[Tensor]) -> Array:
        """Within one batch."""
        return np.exp((self.base.logcdf if lower else self.base.logsf)(NUMPY, x, *params))

    def pooled(self, params: Sequence[Tensor]) -> list[Tensor] | None:
        """The base's parameters for this same law, if it has any: normal scatter adds to normal scatter."""
        return [params[0], (params[1] ** 2 + params[2] ** 2) ** 0.5] if self.base.gaussian else None

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...] | None:
        own = self.base.scaled(factor, *params[:-1])
        return own and (*own, params[-1] * (factor if self.location.additive else 1.0))

    @quiet
    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        cdf, sf = self.tails(x, *params)
        return np.where(cdf < sf, np.log(cdf), np.log1p(-sf))

    @quiet
    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        cdf, sf = self.tails(x, *params)
        return np.where(cdf < sf, np.log1p(-cdf), np.log(sf))

    @quiet
    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        """For plots: a fixed rule over the narrower of the unit's and the batch's scatter, good to three digits."""
        if pooled := self.pooled(params):
            return self.base.logpdf(xp, x, *pooled)
        *own, spread = params
        location, spread = self.location, np.abs(spread)
        width = location.middle_and_width([p for i, p in enumerate(own) if i != location.index])[1]
        t, wide = location.scale(x, own), spread > width
        stretch = 1.0 if location.additive else np.exp(-t)
        total = 0.0
        for z in np.linspace(-5, 5, 26):
            density = 0.0 if np.all(wide) else np.exp(self.base.logpdf(NUMPY, x, *location.moved(own, spread * z)))
            if np.any(wide):
                gap = (t - location.scale(self.base.from_hazard(-NUMPY.log_ndtr(-z), *own), own)) / spread
                density = np.where(wide, normal_density(gap) / spread * stretch, density)
            total = total + 0.4 * normal_density(z) * np.nan_to_num(density)
        return np.log(total)

    @quiet
    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        """By false position on the normal score, which is nearly linear."""
        if pooled := self.pooled(params):
            return self.base.from_hazard(hazard, *pooled)
        arrays = np.broadcast_arrays(-scipy.special.ndtri_exp(-np.asarray(hazard, float)), *params)
        target, *own = (np.ravel(array) for array in arrays)

        def excess(t: Array, at: Any) -> Array:
            cdf, sf = self.tails(self.from_natural(t), *(p[at] for p in own))
            score = np.where(cdf < sf, 1, -1) * scipy.special.ndtri(np.minimum(cdf, sf))
            return np.clip(score, -40, 40) - target[at]

        near, far = (self._rough(np.clip(target, -30, 30) / 2**0.5 + side, own) for side in (-0.5, 0.5))
        live = np.flatnonzero(np.isfinite(target + near + far))
        before, now = np.zeros((2, len(target)))
        before[live], now[live] = excess(near[live], live), excess(far[live], live)
        for _ in range(100):
            live = live[(np.abs(now[live]) > 1e-8) & (np.abs(far - near) > 1e-14 * np.abs(far))[live]]
            if not len(live):
                break
            a, b, fa, fb = near[live], far[live], before[live], now[live]
            between = fa * fb < 0
            reach = np.nan_to_num(fb / (fa - fb) * (b - a), nan=np.inf)
            t = b + np.where(between, reach, -np.sign(fb) * np.minimum(1.1 * np.abs(reach), 4 * np.abs(b - a)))
            new = excess(t, live)
            keep = between & (new * fb > 0)  # an end that stays counts for less (Anderson and Björck, 1973)
            near[live] = np.where(keep, a, b)
            before[live] = np.where(keep, fa * np.where(new / fb < 1, 1 - new / fb, 0.5), fb)
            far[live], now[live] = t, new
        return self.from_natural(np.where(np.isfinite(target), far, target).reshape(arrays[0].shape))

    def _rough(self, score: Array, params: Sequence[Array]) -> Array:
        own = self.location.moved(params[:-1], np.abs(params[-1]) * score)
        return self.natural(self.base.from_hazard(-NUMPY.log_ndtr(-score), *own))

    @property
    def moving_support(self) -> bool:
        return self.base.moving_support

    def ends(self, *params: Any) -> tuple[Any, Any]:
        return self.base.ends(*params[:-1]) if self.location.log else super().ends(*params)
