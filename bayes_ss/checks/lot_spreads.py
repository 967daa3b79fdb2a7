"""Do batches differ in their scatter? Then the next one may be wider than the one scatter that the model gives all."""

from typing import NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from . import grading
from .scores import Scores

_FEWEST = 6  # degrees of freedom within the batches
_NODES = 40


class Spreads(NamedTuple):
    p_value: float
    #: The variance of the batches' variances, over their mean's square, less what chance would give.
    dispersion: float
    #: The batch that scatters most, and its standard deviation over the pooled one.
    widest: int
    ratio: float


def compare(scores: Scores, groups: Array) -> Spreads | None:
    """From each row's score and the number of its batch; or None if too few batches have several units.

    It tests for equal variances of the scores, each about its batch's mean, much as do Fligner and Killeen (1976).
    """
    units = np.bincount(groups, scores.counts)
    several = np.flatnonzero(units > 1)
    freedom = units[several] - 1
    if len(several) < 2 or freedom.sum() < _FEWEST:
        return None
    rows = np.flatnonzero(units[groups] > 1)
    rows = rows[np.argsort(groups[rows], kind="stable")]
    scores = scores.take(rows)
    starts = np.searchsorted(groups[rows], several)
    if np.ptp(scores.z) == 0:
        return None

    def variances(z: Array) -> Array:
        # A censored row's score is only a mean, and the rest of its variance is what it does not tell.
        squares = np.add.reduceat(scores.counts * (z**2 + 1 - scores.information), starts, -1)
        within = squares - np.add.reduceat(scores.counts * z, starts, -1) ** 2 / units[several]
        return within / freedom / np.maximum(within.sum(-1, keepdims=True) / freedom.sum(), 1e-12)

    def statistic(z: Array) -> Array:
        return (variances(z) - 1) ** 2 @ freedom / 2

    # Each batch adds a term of mean 1 and variance 2 + 12 / freedom, so a scaled chi-square stands for the sum.
    scale = np.mean(1 + 6 / freedom)
    p = float(scipy.special.chdtrc((len(several) - 1) / scale, statistic(scores.z) / scale))
    if scores.exchangeable:
        p = grading.confirmed(p, statistic, scores.z)
    # Ranks hide how far apart the spreads are, so their size is taken from the scores as they were.
    unranked = variances(np.sign(scores.z) * np.sqrt(np.maximum(scores.square - 1 + scores.information, 0)))
    dispersion = ((unranked - 1) ** 2 @ freedom - 2 * (len(several) - 1)) / freedom.sum()
    widest = int(np.argmax((unranked - 1) * np.sqrt(freedom)))
    return Spreads(p, max(float(dispersion), 0.0), int(several[widest]), float(np.sqrt(unranked[widest])))


def factor(dispersion: float, share: float) -> float:
    """What such spreads do to a failure probability of 0.001, if that share of the margin's variance is within a batch.

    The batches' variances are taken to be lognormal, and the failure probability is averaged over them.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    log_variance = np.log1p(dispersion)
    ratios = np.exp(np.sqrt(log_variance) * nodes - log_variance / 2)
    failure = scipy.special.ndtr(-grading.INDEX / np.sqrt(1 + share * (ratios - 1)))
    return float(np.average(failure, weights=weights) / scipy.special.ndtr(-grading.INDEX))
