"""How a departure from the model is graded: by how sure it is, and by how far it could move the bound.

A departure's size is its `loss`: what it takes from the reliability index of a part that fails once in 1,000. That
needs no target, and it keeps a large sample from being doubted for a departure that is real but slight.
"""

from collections.abc import Callable

import numpy as np
import scipy

from ..numerics.ops import Array
from .record import Grade

INDEX = 3.09  # the reliability index at a failure probability of 0.001
BAD_LEVEL = 0.0005
#: The factors on the failure probability that are worth a reservation, and worth withholding the verdict.
NOTABLE, SERIOUS = 1.5, 3.0
_SHUFFLED_ROWS = 200  # beyond which the large-sample laws serve
_SHUFFLES = (499, 9_999)


def grade(p_value: float, factor: float, level: float, bad_level: float = BAD_LEVEL) -> Grade:
    """`factor` is what the departure does to the failure probability, and `level` the p-value for a caution."""
    if p_value < bad_level and factor >= SERIOUS:
        return "bad"
    return "caution" if p_value < level and factor >= NOTABLE else "good"


def among(p_value: float, variables: int) -> float:
    """One variable's p-value, raised so that many variables together give no more false alarms than two sides do."""
    return min(p_value * max(variables / 2, 1), 1.0)


def factor_of(loss: float) -> float:
    """The factor by which that loss raises a failure probability of 0.001."""
    return float(scipy.special.ndtr(loss - INDEX) / scipy.special.ndtr(-INDEX))


def loss_from_spread(variance_ratio: float) -> float:
    """If the margin's variance is that many times what the model takes it to be."""
    return float(INDEX * (1 - max(variance_ratio, 1e-6) ** -0.5))


def loss_from_dependence(n: float, for_mean: float, for_variance: float) -> float:
    """If the sampling variances of the mean and of the variance are those multiples of what `n` units would give.

    The 95% bound then lies further from the estimate, and the scatter seen is less than the whole.
    """
    claimed = np.sqrt((1 + INDEX**2 / 2) / n)
    true = np.sqrt((for_mean + for_variance * INDEX**2 / 2) / n)
    return float(1.645 * (true - claimed) + loss_from_spread(1 + (for_mean - 1) / n))


def loss_from_clusters(n: float, clusters: float, share: float) -> float:
    """If the units come in that many clusters, and that share of their variance lies between the clusters."""
    others = n / clusters - 1
    return loss_from_dependence(n, 1 + others * share, 1 + others * share**2)


def confirmed(p_value: float, statistic: Callable[[Array], Array], scores: Array) -> float:
    """A large-sample p-value; or, if it is small and so is the sample, the one found by shuffling the scores.

    `statistic` works along the last axis, and is large where the model is wrong. The shuffles are always the same.
    """
    if len(scores) > _SHUFFLED_ROWS or p_value > 0.1:
        return p_value
    seen, rng = statistic(scores), np.random.default_rng(0)
    for shuffles in _SHUFFLES:
        shuffled = rng.permuted(np.tile(scores, (shuffles, 1)), axis=1)
        as_large = int(np.sum(statistic(shuffled) >= seen - 1e-9))
        if as_large > 0.1 * shuffles:
            break
    return (1 + as_large) / (1 + shuffles)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.1g}"
