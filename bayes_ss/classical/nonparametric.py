"""Answers that assume no family: the Mann-Whitney estimate of R, and a bound that always holds."""

from collections.abc import Mapping

import numpy as np
import scipy

from ..numerics.ops import Array
from ..problem.spec import ROLES, Spec
from ..samples import Plan, Sample
from .answer import IntervalEstimate, Level, from_log_odds, pair

_CAUTION = 0.25  # the weight of the variance's bound, in units of min(n, m) R (1 - R)


def why_not(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    if spec.system.n > 1:
        return "it is for one component, not a system"
    if spec.regressions:
        return "it does not allow for conditions or batches"
    for role in ROLES:
        plan = plans.get(role)
        if plan is None or plan.tails or not plan.fixed_count or not plan.itemised or plan.units < 2:
            return f"it needs a complete {role} sample of two or more values"
    return None


def estimate(samples: Mapping[str, Sample], level: Level) -> IntervalEstimate:
    strength, stress = (samples[role] for role in ROLES)
    return mann_whitney(strength.values, stress.values, level, (strength.counts, stress.counts))


def mann_whitney(
    strength: Array, stress: Array, level: Level, counts: tuple[Array, Array] | None = None
) -> IntervalEstimate:
    """The share of pairs in which strength wins, with ties as halves.

    Each end is the more cautious of two: the logit interval from the placements' variance (DeLong and others, 1988),
    and a Wilson score interval, which holds up when the samples barely overlap or not at all. Little overlap says
    little about the variance, so for the second it is drawn towards its upper bound, R (1 - R) / min(n, m).
    """
    strength_counts, stress_counts = counts or (np.ones(len(strength)), np.ones(len(stress)))
    n = strength_counts.sum()
    m = stress_counts.sum()
    of_strength = _placements(strength, stress, stress_counts)
    of_stress = _placements(stress, strength, strength_counts)
    r = of_strength @ strength_counts / n
    # What each sample adds to the variance of the estimate.
    from_strength = (of_strength - r) ** 2 @ strength_counts / (n * (n - 1))
    from_stress = (of_stress - 1 + r) ** 2 @ stress_counts / (m * (m - 1))
    parts = np.array([from_strength, from_stress])
    lower, upper = _wilson(r, parts.sum(), min(n, m), level)
    if parts.sum() > 0:
        freedom = parts.sum() ** 2 / (parts**2 / [n - 1, m - 1]).sum()  # Welch's
        half = -scipy.special.stdtrit(freedom, level.tail) * np.sqrt(parts.sum()) / (r * (1 - r))
        low, high = from_log_odds(np.log(r / (1 - r)) + np.array([-half, half]))[0]
        lower = min(lower, low)
        upper = max(upper, high)
    if r == 0:
        lower = 0.0
    if r == 1:
        upper = 1.0
    answer = IntervalEstimate(pair(np.array([r])), pair(np.array([lower])), pair(np.array([upper])))
    answer.note(r in (0, 1), "the samples do not overlap, so only one end of the interval says anything")
    return answer.note(bool(np.isin(strength, stress).any()), "ties are counted as halves")


def _wilson(r: float, variance: float, least: float, level: Level) -> Array:
    """Wilson's ends, for the number of trials that has about that variance. `least` is the smaller sample's size."""
    z = -scipy.special.ndtri(level.tail)
    overlap = least * r * (1 - r)
    size = least * (overlap + _CAUTION) / min(least**2 * variance + _CAUTION, overlap + _CAUTION)
    centre = r + z**2 / (2 * size)
    half = z * np.sqrt(r * (1 - r) / size + (z / (2 * size)) ** 2)
    return np.clip(np.array([centre - half, centre + half]) / (1 + z**2 / size), 0, 1)


def _placements(x: Array, others: Array, counts: Array) -> Array:
    """For each value, the share of the others below it."""
    order = others.argsort()
    ordered = others[order]
    below = np.append(0.0, counts[order].cumsum())
    return (below[np.searchsorted(ordered, x, "left")] + below[np.searchsorted(ordered, x, "right")]) / (2 * below[-1])
