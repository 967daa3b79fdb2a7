"""A mixture of two members of one family, such as a few flawed units among sound ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import LOG_2, NUMPY, Array, Ops, Point, Tensor
from ..priors import Uniform
from .base import Family

SHARE = "lower_share"
_NOTHING = np.float64(-1e300)  # stands for the log of zero, whose differences are not numbers


@dataclass(frozen=True, repr=False, init=False)
class TwoPopulations(Family):
    """A family for units that come from two populations, such as a few flawed ones among many that are sound.

    A share `lower_share` comes from the population with the lower median. Each population has the parameters of
    `family`, as `lower_shape`, `upper_shape` and so on. The default priors are proper, are the same for both
    populations, and take their scale from the data.

    Parameters
    ----------
    family
        The name of a family with a location and a scale: "normal", "lognormal", "weibull", "gumbel", "gumbel_min",
        "logistic", "loglogistic" or "frechet".

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength=ss.TwoPopulations("normal"), stress=62)
    >>> truth = {"lower_share": 0.02, "lower_mu": 70, "lower_sigma": 6, "upper_mu": 100, "upper_sigma": 4}
    >>> round(model.failure_probability(truth), 5)
    0.00182
    """

    base: Family
    default_priors = MappingProxyType({SHARE: Uniform(0, 1)})
    tail_cost = 0.05

    def __init__(self, family: str | Family) -> None:
        base = family if isinstance(family, Family) else import_module(__package__).get(family)  # which names this too
        if not base.location_scale or base.spread is None or len(base.parameters) != 2:
            raise ModelError(
                f"Two populations need a family with just a location and a scale, and {base.name} is none. Use "
                "weibull, normal or lognormal."
            )
        names = {f"{which}_{name}": name for which in ("lower", "upper") for name in base.parameters}
        vars(self).update(
            base=base,
            name=f"two_populations({base.name})",
            parameters=(SHARE, *names),
            real_parameters=tuple(full for full, name in names.items() if name in base.real_parameters),
            support=base.support,
        )

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return _mixed(self.base.logpdf, xp, x, params)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return _tail(self.base.logcdf, self.base.logsf, xp, x, params)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return _tail(self.base.logsf, self.base.logcdf, xp, x, params)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        """By bisection between the two populations' own quantiles."""
        ends = [self.natural(self.base.from_hazard(hazard, *population)) for population in (params[1:3], params[3:])]
        low = np.minimum(*ends)
        high = np.maximum(*ends)
        lower_tail = hazard < LOG_2
        log_cdf = NUMPY.log1mexp(-hazard)
        for _ in range(44):
            middle = self.from_natural((low + high) / 2)
            below, above = (_mixed(tail, NUMPY, middle, params) for tail in (self.base.logcdf, self.base.logsf))
            short = np.where(lower_tail, below < log_cdf, -above < hazard)
            halfway = (low + high) / 2
            low = np.where(short, halfway, low)
            high = np.where(short, high, halfway)
        return self.from_natural(np.where(np.isfinite(low + high), (low + high) / 2, ends[0]))

    def guess(self, x: Point) -> tuple[Any, ...]:
        """From the cut of the sorted values that leaves the least variance within its two parts."""
        t = np.sort(self.natural(x), -1)
        t = np.repeat(t, 2, -1) if t.shape[-1] < 2 else t
        n = t.shape[-1]
        centred = t - t.mean(-1, keepdims=True)
        sizes = np.arange(1, n)
        cut = (centred.cumsum(-1)[..., :-1] ** 2 / (sizes * (n - sizes))).argmax(-1)[..., None] + 1
        return self.split(t, np.ones(n), np.arange(n) < cut)

    def split(self, t: Array, weight: Array, lower: Array) -> tuple[Array, ...]:
        """Rough parameters if the marked values, which are on the natural scale, are the lower population's."""
        least = np.where(np.ptp(t, axis=-1) > 0, np.ptp(t, axis=-1) / 50, 1.0)
        found = [np.clip((weight * lower).sum(-1) / np.sum(weight + 0 * t, -1), 1e-9, 1 - 1e-9)]
        for share in (weight * lower + 1e-12, weight * ~lower + 1e-12):
            mean = (share * t).sum(-1) / share.sum(-1)
            deviation = np.sqrt((share * (t - mean[..., None]) ** 2).sum(-1) / share.sum(-1))
            found += self.member(mean, np.maximum(deviation, least))
        return tuple(found)

    def member(self, mean: Tensor, deviation: Tensor) -> list[Tensor]:
        """One population's rough parameters, from its mean and deviation on the natural scale."""
        return list(self.base.guess(self.from_natural(np.stack([mean - deviation, mean + deviation], -1))))

    def medians(self, xp: Ops, params: Sequence[Tensor]) -> list[Tensor]:
        """Of the two populations, on the natural scale."""
        assert self.base.spread is not None
        at = self.base.parameters.index(self.base.spread[0])
        found = []
        unit = [
            1.0 if i == at or name not in self.base.real_parameters else 0.0
            for i, name in enumerate(self.base.parameters)
        ]
        standard = float(self.natural(self.base.from_hazard(np.array(LOG_2), *unit)))
        for population in (params[1:3], params[3:]):
            place = population[1 - at] if self.base.real_parameters else xp.log(population[1 - at])
            found.append(place + standard * population[at] ** self.base.spread[1])
        return found

    def ordered(self, params: Sequence[Array]) -> list[Array]:
        """The same distributions, with the labels swapped wherever the lower population has the higher median."""
        lower, upper = self.medians(NUMPY, params)
        swapped = 1 - params[0], *params[3:], *params[1:3]
        return [np.where(lower > upper, other, given) for given, other in zip(params, swapped, strict=True)]

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...] | None:
        lower = self.base.scaled(factor, *params[1:3])
        upper = self.base.scaled(factor, *params[3:])
        return None if lower is None or upper is None else (params[0], *lower, *upper)


def _mixed(function: Any, xp: Ops, x: Point, params: Sequence[Tensor]) -> Tensor:
    first = xp.maximum(xp.log(params[0]) + function(xp, x, *params[1:3]), _NOTHING)
    second = xp.maximum(xp.log1p(-params[0]) + function(xp, x, *params[3:]), _NOTHING)
    return xp.maximum(first, second) + xp.log1p(xp.exp(-xp.abs(first - second)))


def _tail(tail: Any, other: Any, xp: Ops, x: Point, params: Sequence[Tensor]) -> Tensor:
    """A tail near 1 has the digits of its logarithm only from the other tail. A likelihood's graph needs no more."""
    direct = _mixed(tail, xp, x, params)
    if xp is not NUMPY or not np.any(direct > -1e-3):
        return direct
    return np.where(direct > -1e-3, xp.log1mexp(np.minimum(_mixed(other, xp, x, params), 0.0)), direct)
