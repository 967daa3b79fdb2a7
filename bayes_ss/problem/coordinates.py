"""Coordinates without constraints, in which every search and every sampler moves.

A parameter's natural scale t is its logarithm if it is positive, and itself otherwise. An axis maps the whole
line onto the range that t may take.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..families.base import moments
from ..numerics.ops import LOG_LIMIT, Array, Ops, Point, Tensor
from .problem import Likelihoods
from .spec import Block, Parameter


class Axis(NamedTuple):
    positive: bool
    #: The bounds of t, or None where it has none.
    lower: Tensor = None
    upper: Tensor = None
    #: The change in t for one unit of the coordinate, away from a bound.
    width: Tensor = 1.0

    def natural(self, xp: Ops, u: Tensor) -> tuple[Tensor, Tensor]:
        """t, and log |dt/du| up to a constant."""
        if self.lower is None and self.upper is None:
            return self.width * u, 0.0
        if self.lower is not None and self.upper is not None:
            log_rise = -xp.softplus(-u)
            return self.lower + (self.upper - self.lower) * xp.exp(log_rise), 2 * log_rise - u
        # Linear away from the bound and exponential near it, so a bound that is far off does no harm.
        distance = xp.softplus(u)
        return (
            self.lower + self.width * distance if self.upper is None else self.upper - self.width * distance
        ), u - distance

    def coordinate(self, t: Tensor) -> Array:
        """The inverse of `natural`. A value out of bounds is reflected to one inside."""
        if self.lower is None and self.upper is None:
            return np.asarray(t / self.width)
        if self.lower is not None and self.upper is not None:
            share = (t - self.lower) / (self.upper - self.lower)
            share = np.where(share <= 0, 0.05, np.where(share >= 1, 0.95, share))
            return np.log(share / (1 - share))
        distance = (t - self.lower if self.upper is None else self.upper - t) / self.width
        distance = np.where(distance > 0, distance, 0.05)
        return distance + np.log(-np.expm1(-distance))

    def point(self, xp: Ops, t: Tensor) -> Point:
        return Point(log=t, xp=xp) if self.positive else Point(t, xp=xp)

    def value(self, t: Array) -> Array:
        """The parameter itself, kept within floating point."""
        return np.exp(np.minimum(np.maximum(t, -LOG_LIMIT), LOG_LIMIT)) if self.positive else t

    def reach(self) -> tuple[float, float]:
        """The range of the coordinate beyond which floating point cannot follow the parameter."""
        if self.lower is not None and self.upper is not None:
            return -LOG_LIMIT, LOG_LIMIT
        if self.lower is None and self.upper is None:
            return (-LOG_LIMIT, LOG_LIMIT) if self.positive else (-1e100, 1e100)
        far = LOG_LIMIT if self.upper is None else -LOG_LIMIT
        return -LOG_LIMIT, float(self.coordinate(far)) if self.positive else 1e100


def to_natural(parameter: Parameter, value: Tensor) -> Any:
    return np.log(value) if parameter.positive else value


def unit(block: Block, parameter: Parameter, likelihoods: Likelihoods) -> Any:
    """A change in t that matters: 1 for a logarithm, and the data's spread for a location."""
    if parameter.positive or parameter.base in block.family.unitless:
        return 1.0
    likelihood = likelihoods[block.variables_of(parameter)[0].name]
    if block.variables[0].regression:
        return likelihood.unit(parameter.base)  # type: ignore[attr-defined]
    return moments(block.family.natural(likelihood.typical))[1]


def ceiling(block: Block, parameter: Parameter, likelihoods: Likelihoods) -> Any:
    """The bound that the data put on a threshold parameter, and infinity for any other."""
    if parameter.base not in (block.family.threshold, block.family.origin):
        return np.inf
    return reduce(np.minimum, (likelihoods[side.name].ceiling for side in block.variables_of(parameter)))


def posterior_axis(block: Block, parameter: Parameter, likelihoods: Likelihoods) -> Axis:
    """The axis over the values that both the prior and the data allow."""
    assert parameter.prior is not None
    lower, upper = parameter.prior.bounds
    upper = min(upper, ceiling(block, parameter, likelihoods))
    if parameter.positive:
        lower, upper = np.log(max(lower, 0.0)), np.log(upper)
    bounds = (float(bound) if np.isfinite(bound) else None for bound in (lower, upper))
    return Axis(parameter.positive, *bounds, float(unit(block, parameter, likelihoods)))  # type: ignore[call-arg]
