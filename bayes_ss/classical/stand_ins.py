"""Plans of few rows whose fits have the law of a large sample's, so that a bootstrap of it stays quick."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..families import Family
from ..families.normal import Normal
from ..numerics.ops import Array, Tensor, quiet
from ..problem.compression import gauss_rule
from ..samples import Plan, Rows
from ..samples.censored import Censoring, GroupedCensoring
from ..samples.complete import CompletePlan, CountedPlan
from ..samples.summary import SummaryPlan
from ..samples.windowed import hazard_at

_MANY = 100  # values, beyond which a normal sample is redrawn as its moments
_VERY_MANY = 2_000  # and any other as weighted order statistics
_STRATA = 6
_ROUNDING = 0.005  # the most that whole units in each stratum may change the number expected on either side of a limit


def shorter(family: Family, params: Sequence[Tensor], plan: Plan, rng: np.random.Generator) -> Plan:
    """Exact for a complete normal sample, and otherwise to about 0.01 standard errors."""
    if family.gaussian and plan.fixed_count and not plan.tails and plan.n > _MANY:
        return _Moments(plan.units)
    if plan.n <= _VERY_MANY:
        return plan
    if isinstance(plan, Censoring):
        return _stratify(family, params, plan, rng) or plan
    return CountedPlan((float(plan.n),)) if isinstance(plan, CompletePlan) else plan


class _Moments(SummaryPlan):
    """Two values with the mean and deviation, on the natural scale, of a complete normal or lognormal sample."""

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        rows = super().draw(Normal(), params, rng, size)
        x = family.from_natural(rows.x.value)
        return replace(rows, x=x, upper=x)


@dataclass(frozen=True, eq=False)
class _Strata(GroupedCensoring):
    """`counts[i]` units, censored at `left[i]` and `right[i]`."""

    counts: Array
    left: Array
    right: Array

    @property
    def n(self) -> int:  # type: ignore[override]
        return super().n * len(self.counts)

    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        return self.left, self.right


@quiet
def _stratify(family: Family, params: Sequence[Tensor], plan: Censoring, rng: np.random.Generator) -> _Strata | None:
    """The limits themselves if they are few. If those on one side are scattered, a Gauss rule of them.

    What a unit tells is smooth in the angle whose sine is the root of the chance to lie below its limit.
    """
    limits = np.array([np.broadcast_to(limit, (1, plan.n))[0] for limit in plan.limits(rng, 1)])
    pairs, counts = np.unique(limits, axis=1, return_counts=True)
    if len(counts) <= _STRATA:
        return _Strata(counts, pairs.min(0), pairs[1])
    if (used := np.isfinite(pairs).any(1)).all():
        return None
    below = -np.expm1(-hazard_at(family, pairs[used][0], *params))
    angles, weights = gauss_rule(np.arcsin(np.sqrt(below)), counts.astype(float), _STRATA)
    shares = np.array([np.sin(angles), np.cos(angles)]) ** 2
    units = np.round(weights)
    if not np.all(shares @ np.abs(units - weights) <= _ROUNDING * (shares @ weights)):
        return None
    pairs = np.repeat([[-np.inf], [np.inf]], len(units), 1)
    pairs[used] = family.from_hazard(np.maximum(-np.log(shares[1]), 1e-300), *params).value
    return _Strata(units, pairs[0], pairs[1])
