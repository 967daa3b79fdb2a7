"""The interval from the modified signed root, r* = r + log(q / r) / r (Barndorff-Nielsen, 1986).

q is the departure of the MLE from the ridge in the canonical parameter, in standard errors.
"""

from collections.abc import Mapping

import numpy as np

from ..numerics.ops import Array
from ..samples import Plan
from . import canonical, profile, ridge
from .answer import IntervalEstimate, Level, unanswered
from .curvature import Frame

_NEAR_TOP = 0.2  # within this signed root, log(q / r) / r is lost in rounding, and is interpolated from either side
_ITERATIONS = 25
_BATCH_VALUES = 40_000


def rstar(
    frame: Frame, plans: Mapping[str, Plan], ends: profile.Ends | None, estimate: Array, level: Level
) -> IntervalEstimate:
    """`frame` is the batch's, and `ends` are those of the profile likelihood, from which the search starts."""
    if reason := profile.irregularity(frame.spec, plans):
        return _without_interval(estimate, f"no interval: {reason}")
    if ends is None:
        return unanswered(estimate.shape[1], "")
    regular = frame.regular & ~frame.estimates.any_limit & ~np.isnan(estimate[0])
    odds, error = np.full((2, len(ends.rows)), np.nan)
    usable = np.flatnonzero(regular)
    step = max(_BATCH_VALUES // canonical.values_held(frame, plans), 1)
    for first in range(0, len(usable), step):
        rows = usable[first : first + step]
        searches = np.flatnonzero(np.isin(ends.rows, rows))
        part = profile.Ends(
            ends.frame.take(searches),
            np.searchsorted(rows, ends.rows[searches]),
            ends.quantile[searches],
            ends.centre[searches],
            ends.point.take(searches),
        )
        odds[searches], error[searches] = _solve(canonical.Canonical(frame.take(rows), plans), part)
    answer = profile.interval(ends, odds, estimate, level)
    answer.notes = [(where & regular, text) for where, text in answer.notes if np.any(where & regular)]
    answer.error = np.zeros((3, estimate.shape[1]))
    answer.error[1 + (np.arange(len(odds)) >= np.unique(ends.rows).size), ends.rows] = error
    return answer.note(~regular & ~np.isnan(estimate[0]), "no interval: the likelihood has no regular peak")


def _without_interval(estimate: Array, reason: str) -> IntervalEstimate:
    return IntervalEstimate(estimate, estimate * np.nan, estimate * np.nan).note(True, reason)


def _solve(phi: canonical.Canonical, ends: profile.Ends) -> tuple[Array, Array]:
    """The log odds at which r* equals each quantile, and their Monte Carlo errors, by the secant method in r."""
    size = len(ends.rows)
    odds = np.full(size, np.nan)
    error = np.zeros(size)
    live = np.arange(size)
    root = ends.quantile
    point = ends.point
    last_root, last_miss, low, high = (np.full(size, x) for x in (np.nan, np.nan, -np.inf, np.inf))
    for turn in range(_ITERATIONS):
        if turn:
            point = _follow(ends, root, point, last_root)
        at, slope, change = _examine(phi, ends, root, point)
        miss = root + change[0] - ends.quantile
        rate = (miss - last_miss) / (root - last_root)
        rate = np.clip(np.where(rate > 0, rate, 1.0), 0.2, 20)
        # At the end of the scale, R is 0 or 1 there and beyond, whatever r* may be.
        done = np.isinf(at) | (np.abs(miss) < (8e-3 if turn else 1e-6))
        odds[live[done]] = np.where(np.isinf(at), at, at - slope * miss / rate)[done]
        if len(change) > 1:  # the jackknife
            error[live[done]] = np.abs(slope * change[1:].std(0) * np.sqrt(len(change) - 2) / rate)[done]
        low = np.where(miss < 0, root, low)
        high = np.where(miss > 0, root, high)
        onward = root - np.clip(miss / rate, -1.5, 1.5)
        onward = np.where((low < onward) & (onward < high), onward, (low + high) / 2)
        # Where r* could not be had, it may be nearer the top.
        onward = np.where(np.isnan(miss), (root + np.nan_to_num(last_root)) / 2, onward)
        going = np.flatnonzero(~done & np.isfinite(onward) & ~(np.isnan(miss) & (turn > 3)))
        if not len(going):
            break
        last_root, last_miss = np.where(np.isnan(miss), [last_root, last_miss], [root, miss])
        live, root, last_root, last_miss, low, high = (
            x[going] for x in (live, onward, last_root, last_miss, low, high)
        )
        if len(going) < len(miss):
            ends = _take(ends, going)
            point = point.take(going)
    return odds, error


def _take(ends: profile.Ends, rows: Array) -> profile.Ends:
    return profile.Ends(
        ends.frame.take(rows), ends.rows[rows], ends.quantile[rows], ends.centre[rows], ends.point.take(rows)
    )


def _follow(ends: profile.Ends, root: Array, known: ridge.Ridge, known_root: Array) -> ridge.Ridge:
    """The ridge at another root, starting from the known point scaled to it if that is on the same side."""
    root = profile.away(root, _NEAR_TOP)
    ratio = root / (np.where(known_root < 0, -1, 1) * known.distance)
    near = (ratio > 0) & (ratio < 3) & np.isfinite(known.log_odds + known_root)
    offset = known.offset * np.where(np.isinf(ends.centre), 1, np.minimum(ratio, 1.2))[:, None]
    axes = known.axes
    if not near.all():
        fresh = profile.start(ends.frame, root, ends.centre)
        offset = np.where(near[:, None], offset, fresh[0])
        axes = np.where(near[:, None, None], axes, fresh[1])
    return ridge.find(ends.frame, root, offset, axes)


def _examine(
    phi: canonical.Canonical, ends: profile.Ends, root: Array, point: ridge.Ridge
) -> tuple[Array, Array, Array]:
    """At each root: the log odds, their slope in the root, and r* less r for each variant of phi."""
    sign = np.where(root < 0, -1, 1)
    odds = point.log_odds.copy()
    slope = sign * point.slope
    change = _adjustment(phi, ends, sign, point)
    near = np.flatnonzero(np.abs(root) < _NEAR_TOP)
    if len(near):
        both = _take(ends, np.tile(near, 2))
        edges = np.repeat([_NEAR_TOP, -_NEAR_TOP], len(near))
        around = ridge.find(both.frame, edges, *profile.start(both.frame, edges, both.centre))
        ahead, behind = np.split(_adjustment(phi, both, np.sign(edges), around), 2, axis=1)
        lower, upper = np.split(around.log_odds, 2)
        t = root[near] / _NEAR_TOP
        centre = ends.centre[near]
        change[:, near] = (ahead + behind + t * (ahead - behind)) / 2
        odds[near] = centre + t * (lower - upper) / 2 + t**2 * ((lower + upper) / 2 - centre)
        slope[near] = ((lower - upper) / 2 + t * (lower + upper - 2 * centre)) / _NEAR_TOP
    return odds, slope, change


def _adjustment(phi: canonical.Canonical, ends: profile.Ends, sign: Array, point: ridge.Ridge) -> Array:
    there, slopes = phi.at(ends.frame, ends.rows, point.offset, point.axes)
    # The volume that the way back to the top spans with the directions of constant R, by Cramer's rule.
    back = phi.top[:, ends.rows] - there
    spanned = slopes - (back + (slopes @ point.normal[..., None])[..., 0])[..., None] * point.normal[:, None]
    turned = np.sign(np.linalg.det(point.axes) * np.linalg.det(ends.frame.axes))
    q = turned * np.linalg.det(spanned) / np.linalg.det(phi.top_slopes)[:, ends.rows] / np.sqrt(point.information)
    return np.where(np.isfinite(point.log_odds) & (q > 0), sign * np.log(q / point.distance) / point.distance, np.nan)
