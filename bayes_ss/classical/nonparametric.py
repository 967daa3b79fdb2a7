"""The Mann-Whitney estimate of R, which assumes no family."""

from collections.abc import Mapping

import numpy as np
import scipy

from ..ops import Array
from ..samples import Plan
from ..spec import ROLES, Spec
from .answer import Answer, Level, from_log_odds, pair


def obstacle(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    if spec.system.n > 1:
        return "it is for one component, not a system"
    for role in ROLES:
        if role not in plans or plans[role].tails or not plans[role].fixed_count or plans[role].n < 2:
            return f"it needs a complete {role} sample of two or more values"
    return None


def mann_whitney(strength: Array, stress: Array, level: Level) -> Answer:
    """The share of pairs in which strength wins, with ties as halves.

    Each end is the more cautious of two. Newcombe's (2006) score interval holds up when the samples barely overlap
    or not at all; the logit interval from the placements' variance (DeLong and others, 1988) holds up when the
    spreads and sizes differ.
    """
    n, m = len(strength), len(stress)
    ours, theirs = _placements(strength, stress), _placements(stress, strength)
    r = ours.mean()
    size, z = (n + m) / 2 - 1, -scipy.special.ndtri(level.tail)

    def excess(p: float, sign: float) -> float:
        variance = p * (1 - p) * (1 + size * ((1 - p) / (2 - p) + p / (1 + p))) / (n * m)
        return float(p + sign * z * np.sqrt(variance) - r)

    # At 0 and 1 the variance vanishes, so the search stays a hair inside.
    lower, upper = (
        scipy.optimize.brentq(excess, 1e-15, 1 - 1e-15, (sign,))
        if excess(1e-15, sign) * excess(1 - 1e-15, sign) < 0
        else r
        for sign in (1.0, -1.0)
    )
    parts = np.array([ours.var(ddof=1) / n, theirs.var(ddof=1) / m])
    if parts.sum() > 0:
        freedom = parts.sum() ** 2 / (parts**2 / [n - 1, m - 1]).sum()
        half = -scipy.special.stdtrit(freedom, level.tail) * np.sqrt(parts.sum()) / (r * (1 - r))
        low, high = from_log_odds(np.log(r / (1 - r)) + np.array([-half, half]))[0]
        lower, upper = min(lower, low), max(upper, high)
    answer = Answer(pair(np.array([r])), pair(np.array([lower])), pair(np.array([upper])))
    answer.note(r in (0, 1), "the samples do not overlap, so only one end of the interval says anything")
    return answer.note(bool(np.isin(strength, stress).any()), "ties are counted as halves")


def _placements(x: Array, others: Array) -> Array:
    """For each value, the share of the others below it."""
    ordered = np.sort(others)
    return (np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right")) / (2 * len(others))
