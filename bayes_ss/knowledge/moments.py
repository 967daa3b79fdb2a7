"""Families of two parameters, written by their mean and their coefficient of variation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy

from ..families import Family, built_in
from ..families.base import moments
from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor, quiet

LEAST_CV = 1e-8
MOST_CV = 100.0
_DEGREE = 16  # of the polynomials that give a shape: enough for ten digits
_SERIES_BELOW = 0.02
#: For each family whose cv follows from its shape: the multiples of 1 / shape at which E[x ** n] takes log-gamma.
_GAMMAS = {"weibull": (1,), "frechet": (-1,), "loglogistic": (1, -1)}
#: For each family of a location and a scale: the mean and the standard deviation of its standard form.
_STANDARD = {
    "normal": (0.0, 1.0),
    "logistic": (0.0, math.pi / math.sqrt(3)),
    "gumbel": (np.euler_gamma, math.pi / math.sqrt(6)),
    "gumbel_min": (-np.euler_gamma, math.pi / math.sqrt(6)),
}
NAMES = (*_STANDARD, *_GAMMAS, "lognormal", "gamma")


def has_moments(family: Family) -> bool:
    """Whether any mean and any cv above zero fix one member of the family."""
    return family.name in NAMES and family == built_in(family.name)


@dataclass(frozen=True, repr=False)
class ByMoments(Family):
    """The same distributions as `base`, under the parameters in which knowledge is stated."""

    base: Family
    parameters = ("mean", "cv")
    spread = ("cv", 1)

    def __post_init__(self) -> None:
        vars(self).update(name=self.base.name, support=self.base.support, tail_cost=self.base.tail_cost)

    @property
    def equivalent(self) -> Family:
        """What a summary asks, since only the normal family can use one."""
        return self.base

    def unit(self, params: Sequence[Tensor], xp: Ops = NUMPY) -> tuple[Family, Sequence[Tensor]]:
        """The base and its own parameters."""
        mean, cv = params
        if self.name in _STANDARD:
            middle, deviation = _STANDARD[self.name]
            sigma = mean * cv / deviation
            return self.base, (mean - middle * sigma, sigma)
        if self.name == "lognormal":
            variance = xp.log1p(cv**2)
            return self.base, (xp.log(mean) - variance / 2, xp.sqrt(variance))
        if self.name == "gamma":
            return self.base, (cv**-2.0, mean * cv**2)
        k = _inverse_shape(xp, self.name, xp.minimum(cv, MOST_CV))
        return self.base, (1 / k, mean * xp.exp(-sum(xp.gammaln(1 + sign * k) for sign in _GAMMAS[self.name])))

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logpdf(xp, x, *self.unit(params, xp)[1])

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logcdf(xp, x, *self.unit(params, xp)[1])

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logsf(xp, x, *self.unit(params, xp)[1])

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return self.base.from_hazard(hazard, *self.unit(params)[1])

    def guess(self, x: Point) -> tuple[Array, Array]:
        mean, deviation = moments(np.abs(x.value))
        return mean, np.where(np.ptp(x.value, axis=-1) > 0, np.clip(deviation / mean, 1e-6, 2), 0.1)

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...]:
        return params[0] * factor, params[1]


def plain(family: Family) -> Family:
    """The family under its own parameters."""
    return family.base if isinstance(family, ByMoments) else family


@quiet
def mean_and_cv(family: Family, params: Sequence[Array]) -> tuple[Array, Array]:
    """The inverse of `ByMoments.unit`. A cv that does not exist, or whose mean is not above zero, is infinite."""
    first, second = params
    if isinstance(family, ByMoments):
        return first, second
    if family.name in _STANDARD:
        middle, deviation = _STANDARD[family.name]
        mean = first + middle * second
        return mean, np.where(mean > 0, deviation * second / mean, np.inf)
    if family.name == "lognormal":
        return np.exp(first + second**2 / 2), np.sqrt(np.expm1(second**2))
    if family.name == "gamma":
        return first * second, first**-0.5
    signs = _GAMMAS[family.name]
    k = 1 / np.asarray(first)
    most = 1.0 if -1 in signs else np.inf
    mean = np.where(k < most, second * np.exp(sum(scipy.special.gammaln(1 + sign * k) for sign in signs)), np.inf)
    return mean, np.where(k < most / 2, _cv(family.name, k), np.inf)


def _cv(name: str, k: Array) -> Array:
    """From k = 1 / shape. For a small k the log-gammas cancel, so their series is used."""
    powers = np.arange(2, 12)
    terms = scipy.special.zeta(powers) * (2.0**powers - 2) / powers
    total: Any = 0.0
    for signed in (sign * np.asarray(k) for sign in _GAMMAS[name]):
        direct = scipy.special.gammaln(1 + 2 * signed) - 2 * scipy.special.gammaln(1 + signed)
        total = total + np.where(np.abs(signed) < _SERIES_BELOW, (-signed[..., None]) ** powers @ terms, direct)
    return np.sqrt(np.expm1(total))


def _inverse_shape(xp: Ops, name: str, cv: Tensor) -> Tensor:
    """By a Chebyshev series, which is plain arithmetic, and so serves PyTensor and has a gradient."""
    flattened = _flattening(name)
    t = flattened(xp, cv)
    end = float(flattened(NUMPY, MOST_CV))
    u = 2 * t / end - 1
    coefficients = _coefficients(name)
    last = coefficients[-1]
    before = 0.0
    for each in coefficients[-2:0:-1]:  # Clenshaw's recurrence
        last, before = each + 2 * u * last - before, last
    return t * (coefficients[0] + u * last - before)


def _flattening(name: str) -> Callable[[Ops, Tensor], Tensor]:
    """A function of the cv to which 1 / shape is nearly proportional."""
    if name == "weibull":
        return lambda xp, cv: xp.sqrt(xp.log1p(cv**2))
    return lambda xp, cv: cv / xp.sqrt(1 + cv**2)


@cache
@quiet
def _coefficients(name: str) -> Array:
    flattened = _flattening(name)
    end = flattened(NUMPY, MOST_CV)

    def ratio(u: Array) -> Array:
        t = end * (u + 1) / 2
        low = np.zeros(len(t))
        high = np.full(len(t), 10.0 if name == "weibull" else 0.5)
        for _ in range(64):
            k = (low + high) / 2
            short = flattened(NUMPY, _cv(name, k)) < t
            low = np.where(short, k, low)
            high = np.where(short, high, k)
        return low / t

    return np.polynomial.chebyshev.chebinterpolate(ratio, _DEGREE)
