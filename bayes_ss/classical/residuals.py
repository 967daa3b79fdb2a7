"""Residuals that are uniform when the family is right, for every kind of sample, and their distance from uniform."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..families import Family
from ..families.rowwise import by_row
from ..likelihood import supported
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..samples import GivenPlan, Plan, Rows, Sample
from ..samples.combined import CombinedPlan, columns_at
from ..samples.ordered import OrderedPlan
from ..samples.peaks import PeakRows, PeaksPlan
from ..samples.ranked import RankedPlan
from ..samples.truncated import TruncatedPlan
from ..samples.windowed import Windowed

_EDGE = 1e-15
_NARROW = 1e-5  # an interval of less probability than this counts as a point
_RANKS = np.array([1, 2, 3, 5, 8, 13, 21, 34])  # from each end


@quiet
def uniforms(family: Family, plan: Plan, rows: Rows, params: Sequence[Tensor]) -> tuple[Array, Array]:
    """The least and the most that each residual can be. They differ only for a censored unit."""
    family, columns = by_row(family, rows, params)
    return _uniforms(family, plan, supported(family, rows), columns)


def _uniforms(family: Family, plan: Plan, rows: Rows, columns: Sequence[Tensor]) -> tuple[Array, Array]:
    if isinstance(plan, GivenPlan):
        plan = plan.plan
    if isinstance(plan, CombinedPlan):
        parts = [
            _uniforms(family, part_plan, part, columns_at(columns, at)) for part_plan, part, at in plan.split(rows)
        ]
        return np.concatenate([low for low, _ in parts], -1), np.concatenate([high for _, high in parts], -1)
    if isinstance(plan, TruncatedPlan) and rows.window is not None:
        family = Windowed(family)
        plan = plan.plan
        columns = [*columns, *rows.window]
    if isinstance(plan, PeaksPlan):
        u = plan.residuals(family, rows.x, columns)
        return u, u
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
        u = plan.pooled(u)
        return u, u
    if rows.pdf.all():
        return u, u
    top = np.ones(())
    if rows.inside.any():
        top = np.where(rows.inside != 0, np.exp(family.logcdf(NUMPY, rows.upper, *columns)), 1.0)
    nothing = (rows.pdf == 0) & (rows.sf == 0) & (rows.inside == 0)  # below a limit, or censored at zero
    return np.where(nothing, 0.0, u), np.where((rows.pdf != 0) | (rows.cdf != 0), u, top)


def contradicts(family: Family, sample: Sample, params: Sequence[Tensor]) -> bool:
    """Whether some value lies where the distribution would put one less than once in a million samples."""
    low, high = uniforms(family, sample.design, sample.rows, params)
    lowest = high.max() if family.threshold or sample.rows.window else high.min()  # a value may sit right on a limit
    return bool(min(lowest, 1 - (low.min() if sample.rows.window else low.max())) * sample.units < 1e-6)


@quiet
def distances(low: Array, high: Array, count: Array | None = None, *, pinned: bool) -> tuple[Array, Array]:
    """The Kolmogorov-Smirnov and Anderson-Darling statistics along the last axis, with `count` units in each row.

    A censored residual is spread evenly over its range, which keeps the expected distribution function uniform.
    `pinned` says that a fitted threshold puts the smallest residual at zero, where Anderson-Darling is infinite:
    for that statistic alone it is moved halfway to the next.
    """
    ks, ad = _distances(low, high, count)
    if pinned and (zero := high < 1e-12).any():
        half = np.where(zero, 1.0, high).min(-1, keepdims=True) / 2
        ad = _distances(np.where(zero, half, low), np.where(zero, half, high), count)[1]
    return ks, ad


@quiet
def extremes(low: Array, high: Array, count: Array | None = None, *, pinned: bool) -> Array:
    """How far out the few smallest or largest residuals lie: -log10 of the least of their one-sided probabilities.

    A few weak units among thousands hardly move the other statistics. A censored residual is taken at its least
    extreme, and one on a threshold is passed over.
    """
    n = low.shape[-1] if count is None else count.sum(-1, keepdims=True)  # resamples of peaks differ in size
    ranks = _RANKS[: max(np.searchsorted(_RANKS, np.mean(n) / 4, "right"), 1)]
    least = np.ones(low.shape[:-1])
    for tail in (np.where(high < 1e-12, 1.0, high) if pinned else high, 1 - low):
        if count is None:
            at = np.sort(np.partition(tail, ranks[-1] - 1)[..., : ranks[-1]])[..., ranks - 1]
        else:
            order = tail.argsort()
            reached = np.take_along_axis(np.broadcast_to(count, tail.shape), order, -1).cumsum(-1)
            places = np.stack([(reached[..., :-1] < rank).sum(-1) for rank in ranks], -1)
            at = np.take_along_axis(tail, np.take_along_axis(order, places, -1), -1)
        chances = scipy.special.betainc(ranks, np.maximum(n - ranks + 1, 1), np.clip(at, 0, 1))
        least = np.minimum(least, chances.min(-1))
    return -np.log10(np.maximum(least, 1e-300))


@quiet
def surprise_of_count(family: Family, rows: Rows, params: Sequence[Tensor]) -> Array | float:
    """For peaks, -log10 of the chance of so many or so few, on the scale of `extremes`. For other samples, 0."""
    if not isinstance(rows, PeakRows):
        return 0.0
    family, columns = by_row(family, rows, params)
    thresholds, periods = rows.records
    expected = -family.logcdf(NUMPY, Point(thresholds), *columns) @ periods
    seen = rows.count @ rows.is_peak
    chance = np.minimum(scipy.special.pdtr(seen, expected), scipy.special.gammainc(seen, expected))
    return -np.log10(np.maximum(chance, 1e-300))


def _distances(low: Array, high: Array, count: Array | None) -> tuple[Array, Array]:
    """The empirical distribution function is piecewise linear with jumps, so both statistics are exact sums."""
    n = low.shape[-1] if count is None else count.sum(-1)
    share = 1 / n if count is None else count / count.sum(-1, keepdims=True)
    spread = high - low > _NARROW
    if spread.any() or count is not None:
        rate = np.where(spread, share / (high - low), 0.0)
        middle = (low + high) / 2
        at = np.concatenate([np.where(spread, low, middle), np.where(spread, high, middle)], -1)
        order = at.argsort(-1)
        at = np.take_along_axis(at, order, -1)
        jump = np.take_along_axis(np.tile(~spread * share / 2, 2), order, -1)
        slope = np.take_along_axis(np.concatenate([rate, -rate], -1), order, -1).cumsum(-1)
    else:
        at = np.sort((low + high) / 2)
        jump = np.full(low.shape, 1 / n)
        slope = np.zeros(low.shape)
    zero = np.zeros((*at.shape[:-1], 1))
    start = np.concatenate([zero, at], -1)
    end = np.concatenate([at, zero + 1], -1)
    slope = np.concatenate([zero, slope], -1)
    height = np.concatenate([zero, (jump + (slope * (end - start))[..., :-1]).cumsum(-1)], -1)
    # On each piece, the excess over the uniform is a + b t.
    a = height - slope * start
    b = slope - 1
    ks = np.maximum(np.abs(a + b * start), np.abs(a + b * end)).max(-1)
    start = np.clip(start, _EDGE, 1 - _EDGE)
    end = np.clip(end, _EDGE, 1 - _EDGE)
    ad = a**2 * np.log(end / start) - (a + b) ** 2 * np.log((1 - end) / (1 - start)) - b**2 * (end - start)
    return ks, n * ad.sum(-1)
