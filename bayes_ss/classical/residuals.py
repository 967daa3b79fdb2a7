"""Residuals that are uniform when the family is right, for every kind of sample, and their distance from uniform."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..families import Family
from ..numerics.ops import NUMPY, Array, Tensor, quiet
from ..problem.likelihood import supported
from ..samples import Plan, Rows, Sample
from ..samples.ordered import OrderedPlan
from ..samples.ranked import RankedPlan

_EDGE = 1e-15
_NARROW = 1e-5  # an interval of less probability than this counts as a point


@quiet
def uniforms(family: Family, plan: Plan, rows: Rows, params: Sequence[Tensor]) -> tuple[Array, Array]:
    """The least and the most that each residual can be. They differ only for a censored unit."""
    rows, columns = supported(family, rows), [np.asarray(p)[..., None] for p in params]
    if isinstance(plan, OrderedPlan):
        # Rescaled, the exponential spacings of any ordered design are those of a complete sample.
        depth = -(family.logcdf if plan.descending else family.logsf)(NUMPY, rows.x, *columns)
        spacings = plan.at_risk * np.diff(depth, prepend=0.0)
        complete = np.cumsum(spacings / np.arange(plan.n, 0, -1), -1)
        u = np.exp(-complete) if plan.descending else -np.expm1(-complete)
        return u, u
    u = np.exp(family.logcdf(NUMPY, rows.x, *columns))
    if isinstance(plan, RankedPlan):
        # Pooled, the values follow the mixture of their ranks' laws. Rank by rank, a wrong spread would not show.
        ranks, counts = np.unique(plan.ranks, return_counts=True)
        if len(ranks) < plan.set_size or np.ptp(counts):
            laws = zip(ranks, counts / plan.n, strict=True)
            u = sum(share * scipy.special.betainc(rank, plan.set_size - rank + 1, u) for rank, share in laws)
        return u, u
    if rows.pdf.all():
        return u, u
    top = np.where(rows.inside != 0, np.exp(family.logcdf(NUMPY, rows.upper, *columns)), 1.0)
    nothing = (rows.pdf == 0) & (rows.sf == 0) & (rows.inside == 0)  # below a limit, or censored at zero
    return np.where(nothing, 0.0, u), np.where((rows.pdf != 0) | (rows.cdf != 0), u, top)


def contradicts(family: Family, sample: Sample, params: Sequence[Tensor]) -> bool:
    """Whether some value lies where the distribution would put one less than once in a million samples."""
    low, high = uniforms(family, sample.design, sample.rows, params)
    lowest = high.max() if family.threshold else high.min()  # a value may sit right on a threshold
    return bool(min(lowest, 1 - low.max()) * len(sample) < 1e-6)


@quiet
def distances(low: Array, high: Array, *, pinned: bool) -> tuple[Array, Array]:
    """The Kolmogorov-Smirnov and Anderson-Darling statistics along the last axis.

    A censored residual is spread evenly over its range, which keeps the expected distribution function uniform.
    `pinned` says that a fitted threshold puts the smallest residual at zero, where Anderson-Darling is infinite:
    for that statistic alone it is moved halfway to the next.
    """
    ks, ad = _distances(low, high)
    if pinned:
        zero = high < 1e-12
        half = np.where(zero, 1.0, high).min(-1, keepdims=True) / 2
        ad = _distances(np.where(zero, half, low), np.where(zero, half, high))[1]
    return ks, ad


def _distances(low: Array, high: Array) -> tuple[Array, Array]:
    """The empirical distribution function is piecewise linear with jumps, so both statistics are exact sums."""
    n = low.shape[-1]
    spread = high - low > _NARROW
    if spread.any():
        rate, middle = np.where(spread, 1 / (n * (high - low)), 0.0), (low + high) / 2
        at = np.concatenate([np.where(spread, low, middle), np.where(spread, high, middle)], -1)
        order = at.argsort(-1)
        at = np.take_along_axis(at, order, -1)
        jump = np.take_along_axis(np.tile(~spread / (2 * n), 2), order, -1)
        slope = np.take_along_axis(np.concatenate([rate, -rate], -1), order, -1).cumsum(-1)
    else:
        at, jump, slope = np.sort((low + high) / 2), np.full(low.shape, 1 / n), np.zeros(low.shape)
    zero = np.zeros((*at.shape[:-1], 1))
    start, end = np.concatenate([zero, at], -1), np.concatenate([at, zero + 1], -1)
    slope = np.concatenate([zero, slope], -1)
    height = np.concatenate([zero, (jump + (slope * (end - start))[..., :-1]).cumsum(-1)], -1)
    # On each piece, the excess over the uniform is a + b t.
    a, b = height - slope * start, slope - 1
    ks = np.maximum(np.abs(a + b * start), np.abs(a + b * end)).max(-1)
    start, end = np.clip(start, _EDGE, 1 - _EDGE), np.clip(end, _EDGE, 1 - _EDGE)
    ad = a**2 * np.log(end / start) - (a + b) ** 2 * np.log((1 - end) / (1 - start)) - b**2 * (end - start)
    return ks, n * ad.sum(-1)
