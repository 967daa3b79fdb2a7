"""The likelihood-ratio interval: the values of R whose best fit is within a chi-squared quantile of the maximum."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from ..problem.spec import Spec
from ..samples import Plan
from . import ridge
from .answer import IntervalEstimate, Level, from_log_odds, to_log_odds, unanswered
from .curvature import Frame, log_odds, thresholds

LEAST_ROOT = 0.01  # nearer the top than this, the ridge is taken as straight
_FAR_SHAPE = 10.0


class Ends(NamedTuple):
    """The searches for a batch's intervals: for all the lower ends, and then for any upper ends."""

    #: With a row for each search.
    frame: Frame
    #: The data set of each.
    rows: Array
    #: The normal quantile that its root must equal, and the log odds of its MLE.
    quantile: Array
    centre: Array
    point: ridge.Ridge


def irregularity(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    """Why the likelihood ratio does not have its usual law, or None."""
    bounds = thresholds(spec)
    return f"the MLE of {bounds[0].name} lies on a boundary, so the likelihood is not regular" if bounds else None


def search(frame: Frame, estimate: Array, level: Level) -> Ends | None:
    """The ridge where the signed root equals the level's quantiles. None if no data set has an MLE."""
    fitted = np.flatnonzero(~np.isnan(estimate[0]))
    z = -scipy.special.ndtri(level.tail)
    if not len(fitted):
        return None
    quantiles = [z] if level.kind == "lower" else [z, -z]
    rows = np.tile(fitted, len(quantiles))
    quantile = np.repeat(quantiles, len(fitted))
    frame = frame.take(rows)
    centre = to_log_odds(estimate)[rows]
    root = away(quantile, LEAST_ROOT)
    point = ridge.find(frame, root, *start(frame, root, centre))
    for p in thresholds(frame.spec):  # the contour can have one peak with a threshold at its bound, and one far below
        offset, axes = start(frame, root, centre)
        offset[:, frame.moving.index(p)] *= 3 * np.abs(root)
        other = ridge.find(frame, root, offset, axes)
        further = np.isnan(point.log_odds) | (root * other.log_odds < root * point.log_odds)
        for kept, rival in zip(point, other, strict=True):
            kept[further] = rival[further]
    return Ends(frame, rows, quantile, centre, point)


def profile(ends: Ends | None, estimate: Array, level: Level) -> IntervalEstimate:
    if ends is None:
        return unanswered(estimate.shape[1], "")
    share = ends.quantile / away(ends.quantile, LEAST_ROOT)
    found = ends.point.log_odds
    odds = np.where((share < 1) & np.isfinite(ends.centre), ends.centre + share * (found - ends.centre), found)
    answer = interval(ends, odds, estimate, level)
    if reason := irregularity(ends.frame.spec, {}):
        answer.note(True, f"{reason}, and the interval may not hold its level")
    return answer


def interval(ends: Ends, odds: Array, estimate: Array, level: Level) -> IntervalEstimate:
    """From the log odds that each search came to."""
    figures = np.full((1 if level.kind == "lower" else 2, estimate.shape[1]), np.nan)
    figures[:, ends.rows[: len(odds) // len(figures)]] = odds.reshape(len(figures), -1)
    answer = IntervalEstimate(estimate, from_log_odds(figures[0]), from_log_odds(figures[-1]))
    fitted = ~np.isnan(estimate[0])
    for end, name in zip(figures, ("lower", "upper"), strict=False):
        answer.note(fitted & np.isnan(end), f"no root was found for the {name} end of R")
        answer.note(np.isinf(end), f"the {name} end of R is {int(name == 'upper')} to floating point")
    moving = [
        s.family.name
        for s in ends.frame.spec.variables
        if s.free and s.family.moving_support and not s.family.threshold
    ]
    for name in dict.fromkeys(moving):
        answer.note(fitted, f"the {name} family's support moves, so this holds only if its density ends smoothly")
    return answer


def away(root: Array, least: float) -> Array:
    """A signed root, kept at least so far from zero."""
    return np.where(root < 0, -1, 1) * np.maximum(np.abs(root), least)


def start(frame: Frame, root: Array, centre: Array) -> tuple[Array, Array]:
    """Offsets and axes from which to search: the MLE's, unless R or the likelihood is flat there."""
    offset = frame.origin.copy()
    axes = frame.axes.copy()
    values = frame.estimates.values
    rough = ~frame.regular
    for block in frame.spec.blocks:
        if block.can_reach_limit:
            least = np.min([values[side.parameter("shape").name] for side in block.variables], 0)
            offset[:, [frame.moving.index(p) for p in block.free]] = np.minimum(np.log(_FAR_SHAPE / least), 0)[:, None]
            rough = rough | (least > _FAR_SHAPE)
    for p in thresholds(frame.spec):
        offset[:, frame.moving.index(p)] = 0.3 * np.minimum(np.linalg.norm(axes[:, frame.moving.index(p)], axis=1), 1)
    axes[rough] = frame.rough * np.eye(offset.shape[1])
    lost = np.flatnonzero(np.isinf(centre) & (np.sign(centre) == np.sign(root)))
    if len(lost):
        offset[lost], axes[lost] = _foothold(frame.take(lost), np.abs(root[lost]), offset[lost], axes[lost])
    return offset, axes


def _foothold(frame: Frame, reach: Array, offset: Array, axes: Array) -> tuple[Array, Array]:
    """Where R is 0 or 1 around the MLE: the point on any parameter's own ridge at which it is furthest from that."""
    size = len(reach)
    shares = np.array([-1.0, -0.7, -0.4, 0.4, 0.7, 1.0])
    rows = np.tile(np.arange(size), len(shares))
    many = frame.take(rows)
    root = np.outer(shares, reach).ravel()
    found = [ridge.find(many, root, offset[rows], axes[rows], column) for column in range(offset.shape[1])]
    points = np.vstack([each.offset for each in found]).reshape(-1, *offset.shape)
    odds = np.abs(log_odds(frame.spec, frame.values(points)))
    best = np.where(np.isnan(odds), np.inf, odds).argmin(0), np.arange(size)
    return points[best], np.vstack([each.axes for each in found]).reshape(-1, *axes.shape)[best]
