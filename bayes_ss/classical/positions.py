"""Points for probability paper that assume no family."""

import numpy as np
import scipy

from ..numerics.ops import Array, quiet
from ..samples import Combined, LowerRecords, Ordered, Peaks, RankedSet, Sample
from ..samples.combined import parts_of
from ..samples.units import Units, units_of

_MOST_POINTS = 300
_ENDS = 30  # points kept at each end, where failures arise
_WORK = 20_000_000  # rows times steps, for Turnbull's estimate


@quiet
def plotting_positions(sample: Sample) -> tuple[Array, Array] | None:
    """Rising values, and the share of the population estimated to lie below each, strictly between 0 and 1.

    There are none for a summary, for truncated data, or where nothing failed.
    """
    if isinstance(sample, RankedSet):
        x, p = _ranked(sample)
    elif (peaks := pooled(sample)) is not None:
        x, rate = exceedance_rates(peaks)
        p = np.exp(-rate)
    elif isinstance(sample, Combined) and not sample.independent:
        return None
    elif (units := units_of(sample)) is not None:
        x, p = _independent(units)
    elif isinstance(sample, Ordered):
        x, p = _ordered(sample)
    else:
        return None
    usable = (p > 0) & (p < 1)
    x = x[usable]
    p = p[usable]
    if len(x) > _MOST_POINTS:
        keep = _thin(len(x))
        x = x[keep]
        p = p[keep]
    return (x, p) if len(x) else None


def kaplan_meier(sample: Sample) -> tuple[Array, Array] | None:
    """The values at which the empirical distribution function steps, and its height from each on.

    With right-censored units it is Kaplan and Meier's (1958) estimate. For any other censoring there is none.
    """
    units = units_of(sample)
    if units is None:
        return None
    low, high, count = units
    failed = low == high
    if not failed.any() or not (failed | np.isinf(high)).all():
        return None
    values, at = np.unique(low, return_inverse=True)
    failures = np.bincount(at, count * failed)
    at_risk = np.bincount(at, count)[::-1].cumsum()[::-1]
    below = 1 - np.cumprod(1 - failures / at_risk)
    steps = np.flatnonzero(failures)
    if len(steps) > _MOST_POINTS:
        steps = steps[_thin(len(steps))]
    return values[steps], below[steps]


def pooled(sample: Sample) -> Peaks | None:
    """A sample that is all peaks, as one record at the highest of its thresholds; and for any other sample, None."""
    parts = [part for part in parts_of(sample) if isinstance(part, Peaks)]
    if len(parts) < len(parts_of(sample)):
        return None
    threshold = max(part.threshold for part in parts)
    return Peaks(sample.values[sample.values > threshold], threshold, sum(part.periods for part in parts))


def exceedance_rates(sample: Peaks) -> tuple[Array, Array]:
    """The peaks in rising order, and the median number in a period above each. The j-th largest's is a gamma's."""
    return np.sort(sample.values), scipy.special.gammaincinv(np.arange(len(sample), 0, -1), 0.5) / sample.periods


def _thin(n: int) -> Array:
    ends = np.arange(_ENDS)
    between = n * scipy.special.ndtr(np.linspace(-1, 1, _MOST_POINTS - 2 * _ENDS) * scipy.special.ndtri(_ENDS / n))
    return np.unique(np.concatenate([ends, between.astype(int), n - 1 - ends]))


def _independent(units: Units) -> tuple[Array, Array]:
    low, high, count = units
    exact = low == high
    left = np.isinf(low)
    right = np.isinf(high)
    if (exact | right).all():
        return _median_ranks(low, exact, count)
    if (exact | left).all():
        x, p = _median_ranks(-high, exact, count)
        return -x[::-1], 1 - p[::-1]
    if (left | right).all():  # pass or fail: the shares that failed, pooled until they rise
        loads, at = np.unique(np.where(left, high, low), return_inverse=True)
        tested = np.bincount(at, count)
        return loads, scipy.optimize.isotonic_regression(np.bincount(at, count * left) / tested, weights=tested).x
    return _turnbull(units)


def _median_ranks(x: Array, failed: Array, count: Array) -> tuple[Array, Array]:
    """Benard's positions of Johnson's ranks, which are Kaplan-Meier's with one more unit. Ties get their mean rank."""
    values, at = np.unique(x, return_inverse=True)
    failures = np.bincount(at, count * failed)
    leaving = np.bincount(at, count)
    at_risk = leaving[::-1].cumsum()[::-1] + 1
    n = count.sum()
    before = np.append(1.0, np.cumprod(1 - failures / at_risk)[:-1])
    rank = (n + 1) * (1 - before * (1 - (failures + 1) / (2 * at_risk)))
    return values[failures > 0], ((rank - 0.3) / (n + 0.4))[failures > 0]


def _turnbull(units: Units) -> tuple[Array, Array]:
    """Turnbull's (1976) estimate. Each step shares out the bounded units, and then applies Kaplan-Meier to them."""
    low, high, count = units
    exact = low == high
    starts = np.unique(np.where(exact, np.nextafter(low, -np.inf), low))
    ends = np.unique(high)
    # Mass can lie only between a lower limit and an upper limit that follows it directly.
    latest = np.searchsorted(starts, ends) - 1
    ends = ends[np.diff(latest, prepend=-1) > 0]
    first = np.where(exact, np.searchsorted(ends, low), np.searchsorted(ends, low, "right"))
    last = np.searchsorted(ends, high, "right")
    size = len(ends)
    bounded = np.isfinite(high)
    withdrawn = np.bincount(first[~bounded], count[~bounded], size + 1)[::-1].cumsum()[-2::-1]
    first = first[bounded]
    last = last[bounded]
    weight = count[bounded]
    below = np.arange(size + 1) / size
    for _ in range(int(np.clip(_WORK // len(count), 50, 2_000))):
        rate = weight / np.maximum(below[last] - below[first], 1e-300)
        failures = (
            np.diff(below) * (np.bincount(first, rate, size + 1) - np.bincount(last, rate, size + 1)).cumsum()[:-1]
        )
        hazard = np.clip(np.nan_to_num(failures / (failures[::-1].cumsum()[::-1] + withdrawn)), 0, 1)
        earlier = below
        below = np.append(0.0, -np.expm1(np.log1p(-hazard).cumsum()))
        if (np.abs(below - earlier) <= 1e-7 * np.minimum(below, 1 - below) + 1e-15).all():
            break
    mass = np.diff(below)
    p = below[1:] - np.isin(ends, low[exact]) * mass / 2
    kept = np.isfinite(ends) & (mass * count.sum() > 0.01) & ((1 - p) * count.sum() > 0.01)
    return ends[kept], p[kept]


def _ordered(sample: Ordered) -> tuple[Array, Array]:
    """Each value's cumulative hazard is a sum of exponentials: the median of the gamma law with the same moments."""
    mean, variance = ((sample.design.at_risk**-power).cumsum() for power in (1.0, 2.0))
    depth = scipy.special.gammaincinv(mean**2 / variance, 0.5) * variance / mean
    if isinstance(sample, LowerRecords):
        return sample.values[::-1], np.exp(-depth[::-1])
    return sample.values, -np.expm1(-depth)


def _ranked(sample: RankedSet) -> tuple[Array, Array]:
    """Pooled, the values follow the mixture of their ranks' laws, which is inverted."""
    x, pooled = _median_ranks(sample.values, np.ones(len(sample), bool), sample.counts)
    if sample.design.balanced:
        return x, pooled
    keep = _thin(len(x)) if len(x) > _MOST_POINTS else slice(None)
    grid = scipy.special.expit(np.linspace(-25, 25, 2_001))
    return x[keep], np.interp(pooled[keep], sample.design.pooled(grid), grid)
