"""The Mann-Whitney estimate of R, which assumes no family."""

from collections.abc import Mapping

import numpy as np
import scipy

from ..numerics.ops import Array
from ..problem.spec import ROLES, Spec
from ..samples import Plan
from .answer import Answer, Level, from_log_odds, pair

_CAUTION = 0.25  # the weight of the variance's bound, in units of min(n, m) R (1 - R)


def obstacle(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    if spec.system.n > 1:
        return "it is for one component, not a system"
    for role in ROLES:
        if role not in plans or plans[role].tails or not plans[role].fixed_count or plans[role].n < 2:
            return f"it needs a complete {role} sample of two or more values"
    return None


def mann_whitney(strength: Array, stress: Array, level: Level) -> Answer:
    """The share of pairs in which strength wins, with ties as halves.

    Each end is the more cautious of two: the logit interval from the placements' variance (DeLong and others, 1988),
    and a Wilson score interval, which holds up when the samples barely overlap or not at all. Little overlap says
    little about the variance, so for the second it is drawn towards its upper bound, R (1 - R) / min(n, m).
    """
    n, m = len(strength), len(stress)
    ours, theirs = _placements(strength, stress), _placements(stress, strength)
    r, parts = ours.mean(), np.array([ours.var(ddof=1) / n, theirs.var(ddof=1) / m])
    least, z = min(n, m), -scipy.special.ndtri(level.tail)
    overlap = least * r * (1 - r)
    size = least * (overlap + _CAUTION) / min(least**2 * parts.sum() + _CAUTION, overlap + _CAUTION)
    centre, half = r + z**2 / (2 * size), z * np.sqrt(r * (1 - r) / size + (z / (2 * size)) ** 2)
    lower, upper = np.clip(np.array([centre - half, centre + half]) / (1 + z**2 / size), 0, 1)
    if parts.sum() > 0:
        freedom = parts.sum() ** 2 / (parts**2 / [n - 1, m - 1]).sum()
        half = -scipy.special.stdtrit(freedom, level.tail) * np.sqrt(parts.sum()) / (r * (1 - r))
        low, high = from_log_odds(np.log(r / (1 - r)) + np.array([-half, half]))[0]
        lower, upper = min(lower, low), max(upper, high)
    lower, upper = 0.0 if r == 0 else lower, 1.0 if r == 1 else upper
    answer = Answer(pair(np.array([r])), pair(np.array([lower])), pair(np.array([upper])))
    answer.note(r in (0, 1), "the samples do not overlap, so only one end of the interval says anything")
    return answer.note(bool(np.isin(strength, stress).any()), "ties are counted as halves")


def _placements(x: Array, others: Array) -> Array:
    """For each value, the share of the others below it."""
    ordered = np.sort(others)
    return (np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right")) / (2 * len(others))
