"""Exact intervals. R is monotone in one quantity that has a pivot, or that fixes the law of the count of failures."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from ..families.derived import Fixed
from ..likelihood import Likelihood
from ..numerics.ops import NUMPY, Array
from ..problem import reduction
from ..problem.problem import Likelihoods
from ..problem.spec import Spec, Variable
from ..samples import Plan
from ..samples.pass_fail import PassFailPlan
from ..samples.progressive_limit import ProgressiveHybridPlan
from ..samples.truncated import TruncatedPlan
from . import ratio
from .answer import IntervalEstimate, Level, ordered, pair


def why_not(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    unknown = [side for side in spec.variables if side.free]
    if len(unknown) == 1 and unknown[0].family.gaussian:
        return _why_not_gaussian(spec, unknown[0], plans[unknown[0].name])
    if counts_failures(spec, plans):
        others = baseline(unknown[0])
        return f"it needs {others[0]} to be known" if others else None
    return ratio.why_not_exact(spec, plans)


def counts_failures(spec: Spec, plans: Mapping[str, Plan]) -> bool:
    """Whether the one unknown side is a power of a baseline, and its units are tried up to set limits."""
    side, *others = (side for side in spec.variables if side.free)
    form = side.family.power
    plan = plans[side.name]
    if others or form is None or plan.fixed_count or isinstance(plan, TruncatedPlan):
        return False
    if isinstance(plan, ProgressiveHybridPlan):  # its units leave at others' failures, and not at limits set beforehand
        return False
    return isinstance(plan, PassFailPlan) or plan.tails == {form.tail}


def baseline(side: Variable) -> list[str]:
    """The free parameters other than the power."""
    assert side.family.power is not None
    return [p.name for p in side.free if p.base != side.family.power.parameter]


def exact(
    spec: Spec, plans: Mapping[str, Plan], likelihoods: Likelihoods, estimate: Array, level: Level
) -> IntervalEstimate:
    side = spec.blocks[0].variables[0]
    if side.family.gaussian:
        ends = _gaussian(spec, side, likelihoods[side.name], level)
        return ordered(estimate, ends, level).note(
            np.isnan(ends).any((0, 1)) & ~np.isnan(estimate[0]), "no root was found"
        )
    if counts_failures(spec, plans):
        return _counted(spec, side, likelihoods[side.name], estimate, level)
    return ratio.exact(spec, likelihoods, estimate, level)


def _limit(spec: Spec, side: Variable) -> float | None:
    """The number that the side's values are held against, if that is what the other side is."""
    other = spec.stress if side is spec.strength else spec.strength
    if not isinstance(other.family, Fixed):
        return None
    return other.arguments({})[0] * spec.service.stress_factor ** (1 if other is spec.stress else -1)


def _why_not_gaussian(spec: Spec, side: Variable, plan: Plan) -> str | None:
    if plan.tails or not plan.fixed_count:
        return f"the {side.name} sample is not complete"
    if plan.units < len(side.free):
        return f"the {side.name} sample has too few values"
    if side.parameter("sigma").value is not None:
        return None
    if (limit := _limit(spec, side)) is None:
        return "with sigma unknown, it needs a fixed number on the other side"
    if side is spec.strength and spec.service.proof_load is not None:
        return "after a proof load, R depends on more than the margin in standard deviations"
    return "no lognormal value lies below a limit of zero" if limit <= 0 and side.family.support != "real" else None


def _gaussian(spec: Spec, side: Variable, likelihood: Likelihood, level: Level) -> Array:
    """The margin over a fixed number, in standard deviations, has a noncentral t. One parameter alone is simpler."""
    t = side.family.natural(likelihood.rows.x)
    weight = likelihood.rows.pdf
    n = likelihood.failures
    mu = side.parameter("mu")
    sigma = side.parameter("sigma")
    tails = np.array([[level.tail], [1 - level.tail]])
    mean = (weight * t).sum(-1) / n if mu.value is None else np.array(mu.value)
    squares = (weight * np.square(t - mean[..., None])).sum(-1)
    if sigma.value is not None:
        values = {mu.name: mean + sigma.value * scipy.special.ndtri(tails) / np.sqrt(n)}
    elif mu.value is not None:
        values = {sigma.name: np.sqrt(squares / (2 * scipy.special.gammaincinv(n / 2, tails)))}
    else:
        limit = np.array(_limit(spec, side))
        spread = np.sqrt(squares / (n - 1))
        limit = limit if side.family.support == "real" else np.log(limit)
        margin = noncentrality(np.sqrt(n) * (mean - limit) / spread, n - 1, level.tail) / np.sqrt(n)
        values = {mu.name: limit + margin * spread, sigma.name: spread}
    return pair(*spec.reliability(values))


def noncentrality(t: Array, freedom: Array, tail: float) -> Array:
    """The noncentralities at which `t` has `tail` of its law above it, and then below it.

    They are quantiles of t S + Z, for Z standard normal and S the root of a chi-squared over its freedom.
    """
    t = np.array([t, -t])  # the second is the first in a mirror, so both are lower tails

    def quantile(level: float) -> Array:
        chi = scipy.special.gammaincinv(freedom / 2, np.where(t > 0, level, 1 - level))
        return t * np.sqrt(2 * chi / freedom)

    # The two terms' own quantiles at half the tail, and at half the rest, bracket that of their sum.
    low, high = (quantile(level) + scipy.special.ndtri(level) for level in (tail / 2, (1 + tail) / 2))
    # So far out, Z is lost beside t S, and the series for the noncentral t would need too many terms.
    far = np.abs(quantile(tail)) > 3e3 * np.sqrt(freedom)
    low, high, near = (np.where(far | ~np.isfinite(t), 0.0, x) for x in (low, high, t))
    found = _bisect(lambda shift: scipy.stats.nct.sf(near, freedom, shift) - tail, low, high)
    return np.where(far, quantile(tail), np.where(np.isfinite(t), found, np.nan)) * [[1], [-1]]


def _bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The root between two ends, to a billionth of their distance, or NaN if the function fails on the way."""
    for _ in range(30):
        middle = (low + high) / 2
        miss = rising(middle)
        low = np.where(miss > 0, low, middle)
        high = np.where(miss > 0, middle, high) + 0 * miss
    return (low + high) / 2


class _Trials(NamedTuple):
    """For each data set, how many units were tried and failed, and to what depth D = -log(baseline)."""

    units: Array
    failures: Array
    #: For each row: its limit, or its own value if it failed there.
    depth: Array
    #: Whether every survivor has the one, deepest limit.
    common: Array
    #: Whether that limit is in the rows. It is not if every unit was seen to fail.
    closed: Array


def _trials(likelihood: Likelihood, part: reduction.Reduction) -> _Trials:
    family = likelihood.family
    rows = likelihood.rows
    assert family.power is not None
    log_tail = getattr(family, f"log{family.power.tail}")
    depth = -log_tail(NUMPY, rows.x, *(np.asarray(p)[..., None] for p in part.arguments))
    lasted = np.broadcast_to(getattr(rows, family.power.tail), depth.shape)
    units = np.broadcast_to(rows.count, depth.shape).sum(-1)
    depth = np.where(rows.count > 0, depth, 0.0)
    at_limit = np.isclose(depth, depth.max(-1, keepdims=True), rtol=1e-12, atol=0)
    common = (at_limit | (rows.pdf != 0) | (rows.count == 0)).all(-1)
    closed = common & (at_limit & (rows.pdf == 0) & (rows.count > 0)).any(-1)
    return _Trials(units, units - lasted.sum(-1), depth, common, closed)


def _bounds_on_theta(trials: _Trials, counts: Array, total: Array, tail: float) -> Array:
    """The least and the most that the power theta can be, where a unit fails with chance 1 - exp(-theta D).

    With no failures the bound is exp(-theta T) = tail. Under one limit the count is binomial (Clopper and Pearson,
    1934). Under several, the binomial bound holds for the mean chance (Hoeffding, 1956), and taking a failed unit's
    own value as its limit can only raise the bound on theta. Nothing then bounds theta from below.
    """
    n, failures, depth, common, closed = trials
    most = np.where(failures < n, scipy.special.betaincinv(failures + 1, n - failures, 1 - tail), 1.0)
    # Without the limit in the rows, the lower end would be too high.
    least = np.where(closed & (failures > 0), scipy.special.betaincinv(failures, n - failures + 1, tail), 0.0)
    thetas = -np.log1p(-np.array([least, most])) / depth.max(-1)
    if common.all():
        return thetas
    most = np.maximum(most, (failures + 1) / n)

    def excess(log_theta: Array) -> Array:
        mean_chance = (counts * -np.expm1(-np.exp(log_theta)[:, None] * depth)).sum(-1) / n
        return mean_chance - most

    start = np.log(np.where(np.isfinite(thetas[1]), thetas[1], 1.0))
    uneven = np.where(excess(start + 200) > 0, np.exp(_bisect(excess, start, start + 200)), np.inf)
    uneven = np.where(failures > 0, uneven, -np.log(tail) / total)
    thetas[1] = np.where(common, thetas[1], uneven)
    return thetas


def _counted(spec: Spec, side: Variable, likelihood: Likelihood, estimate: Array, level: Level) -> IntervalEstimate:
    """The interval from the number of units that failed before their limits."""
    assert side.family.power is not None
    name = side.free[0].name
    part = reduction.Reduction(likelihood, side.arguments({name: np.ones(likelihood.rows.x.shape[0])}))
    trials = _trials(likelihood, part)
    thetas = _bounds_on_theta(trials, likelihood.rows.count, part.total, level.tail)
    none_failed = trials.failures == 0
    all_failed = trials.failures == trials.units
    some_failed = (trials.failures > 0) & (trials.failures < trials.units)

    # At theta = 0 all the side's values lie beyond every limit, and at infinity before.
    r_at_zero = int((side.family.power.tail == "sf") == (side is spec.strength))
    at_zero = pair(np.array([float(r_at_zero)]))
    at_infinity = 1 - at_zero
    ends = pair(*spec.reliability({name: np.exp(part.log_parameter(np.log(thetas)))}))
    ends = np.where(np.isinf(thetas), at_infinity[..., None], ends)
    ends = np.where(thetas == 0, at_zero[..., None], ends)
    estimate = np.where(np.isnan(estimate) & all_failed, at_infinity, estimate)
    estimate = np.where(none_failed, at_zero, estimate)

    answer = IntervalEstimate(estimate, ends[:, r_at_zero], ends[:, 1 - r_at_zero])
    answer.note(none_failed, "every unit outlasted its test, so only the bound says anything")
    answer.note(all_failed, "no unit outlasted its test, so one end is open")
    answer.note(some_failed, "from the number of failures alone, so it is cautious")
    return answer.note(~trials.common & some_failed, "the limits differ, so one end is open")
