"""Methods for two sides that are powers of one known baseline.

R is then a monotone function of v, the stress's power over the strength's, and each side's data reduce to a count n
and a total T (see `power`). In a design with a fixed count, theta T is Gamma(n, 1).
"""

from collections.abc import Mapping

import numpy as np
import scipy

from .. import losses
from ..families import Family, is_users
from ..families.unfrozen import Unfrozen
from ..families.verify import power_declaration
from ..numerics.ops import NUMPY, Array
from ..problem import reduction
from ..problem.problem import Likelihoods
from ..problem.spec import Spec, Variable
from ..reliability import powers
from ..samples import Plan
from .answer import IntervalEstimate, Level, ordered, pair


def why_not_side(side: Variable, plan: Plan, *, pivot: bool = True) -> str | None:
    """Why this side's data do not reduce to n and T, or None."""
    form = side.family.power
    if form is None:
        return _why_no_power(side.family)
    if plan.tails - {form.tail} or (pivot and not plan.fixed_count):
        designs = "type II, progressive, upper-record or generalized order" if form.tail == "sf" else "lower-record"
        return f"the {side.name} sample is not a complete or {designs} sample"
    return None


def _why_no_power(family: Family) -> str:
    if isinstance(family, Unfrozen):
        return f"SciPy's {family.label} is not known to be a power of a baseline distribution"
    if not is_users(family):
        return f"the {family.name} family is not a power of a baseline distribution"
    if declaration := power_declaration(family):
        return (
            f"the {family.name} family is a power of a baseline distribution, but does not declare it. "
            f"Add {declaration} to its class, and register it again"
        )
    return (
        f"the {family.name} family declares no power of a baseline distribution. If a tail is a baseline's to the "
        'power k, add power = ss.PowerForm("k") to its class, and register it again'
    )


def why_not(spec: Spec, plans: Mapping[str, Plan], *, pivot: bool = True) -> str | None:
    """Why R is not a function of v alone with both sides reduced to n and T, or None."""
    family = spec.strength.family
    if known := [side.name for side in spec.variables if not side.free]:
        return f"it needs data on both sides, and the {known[0]} is fully known"
    if family != spec.stress.family:
        return "it needs one family on both sides"
    for side in spec.variables:
        if reason := why_not_side(side, plans[side.name], pivot=pivot):
            return reason
    return _why_not_one_baseline(spec)


def _why_not_one_baseline(spec: Spec) -> str | None:
    family = spec.strength.family
    assert family.power is not None
    for base in family.parameters:
        if base != family.power.parameter and (spec.strength.parameter(base).value is None or not spec.alike(base)):
            return f"it needs the {base} to be known, and equal on both sides"
    # A factor on the stress only moves a true scale. A user's parameter may have that name and be none.
    is_scale = family.power.parameter == "scale" and not is_users(family)
    if spec.service.proof_load is not None or (spec.service.stress_factor != 1 and not is_scale):
        return f"with {spec.service}, R depends on more than the ratio of the two sides' {family.power.parameter}s"
    return f"it needs a separate {family.power.parameter} on each side" if spec.alike(family.power.parameter) else None


def why_not_exact(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    unknown = [side for side in spec.variables if side.free]
    if len(unknown) == 2:
        return why_not(spec, plans)
    (side,) = unknown
    if reason := why_not_side(side, plans[side.name]):
        return reason
    assert side.family.power is not None
    others = [p.name for p in side.free if p.base != side.family.power.parameter]
    return f"it needs {others[0]} to be known" if others else None


def totals(spec: Spec, likelihoods: Likelihoods) -> tuple[Array, Array, Array]:
    """The strength's count, the stress's count, and the strength's T over the stress's."""
    strength, stress = (_reduction(side, likelihoods) for side in spec.variables)
    log_ratio = np.log(strength.total / stress.total) - strength.exponent * (
        strength.log_reference - stress.log_reference
    )
    return strength.n, stress.n, np.exp(np.where(np.isfinite(log_ratio), log_ratio, np.nan))


def exact(spec: Spec, likelihoods: Likelihoods, estimate: Array, level: Level) -> IntervalEstimate:
    """v / v_hat is F(2m, 2n). Against a known side, the one free power has a gamma pivot instead."""
    tails = np.array([[level.tail], [1 - level.tail]])
    if len(spec.free) == 1:
        (side,) = spec.blocks[0].variables
        part = _reduction(side, likelihoods)
        log_theta = np.log(scipy.special.gammaincinv(part.n, tails) / part.total)
        ends = pair(*spec.reliability({side.free[0].name: np.exp(part.log_parameter(log_theta))}))
    else:
        n, m, ratio = totals(spec, likelihoods)
        ends = _at(spec, ratio * m / n * scipy.special.fdtri(2 * m, 2 * n, tails))
    return ordered(estimate, ends, level)


def empirical_bayes(spec: Spec, likelihoods: Likelihoods, level: Level, loss: losses.Loss | None) -> IntervalEstimate:
    """Priors Gamma(n + 1, T) from the data give posteriors Gamma(2n + 1, 2T), so v is a multiple of an F variable."""
    assert spec.strength.family.power is not None
    n, m, ratio = (np.asarray(part)[..., None] for part in totals(spec, likelihoods))
    a = 2 * m + 1
    b = 2 * n + 1

    def at_quantile(score: Array) -> Array:
        tail = scipy.special.ndtr(-np.abs(score))
        # By the beta's quantiles, since SciPy 1.14's of the F distribution stop at a tail of 1e-16.
        low = scipy.special.betaincinv(a, b, tail)
        high = scipy.special.betaincinv(b, a, tail)
        return _at(spec, ratio * np.where(score < 0, low / (1 - low), (1 - high) / high))

    scores = np.linspace(-10, 10, 161)
    weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
    r, q = at_quantile(scores)
    estimate = losses.of_reliability(r, q, weights, loss)
    end = scipy.special.ndtri(level.tail) * (1 if spec.strength.family.power.tail == "sf" else -1)
    ends = at_quantile(np.array([end, -end]))
    remark = "uses the data twice, so the interval is too narrow: a 95% one covers about 83%"
    return IntervalEstimate(estimate, ends[..., 0], ends[..., 1]).note(True, remark)


def _at(spec: Spec, v: Array) -> Array:
    form = spec.strength.family.power
    assert form is not None
    if not spec.service:
        return pair(*powers.from_ratio(NUMPY, form.tail, v, spec.system))
    strength, stress = (side.free[0].name for side in spec.variables)
    exponent = form.exponent(*spec.strength.arguments({strength: 1.0}))
    return pair(*spec.reliability({strength: 1.0, stress: v ** (1 / exponent)}))


def _reduction(side: Variable, likelihoods: Likelihoods) -> reduction.Reduction:
    likelihood = likelihoods[side.name]
    return reduction.Reduction(likelihood, side.arguments({side.free[0].name: np.ones(likelihood.rows.x.shape[0])}))
