"""The ridge of the likelihood: for each value of R, the parameters that fit best among those that give it.

A point on it is named by its signed root r, with r ** 2 / 2 the fall in log-likelihood from the maximum, and r
positive where R is below its MLE. It is found as the most extreme R on that contour, by Newton's method on the
Lagrangian (Venzon and Moolgavkar, 1988), so R need never be made a parameter.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..numerics import newton
from ..numerics.ops import Array
from .curvature import Frame, log_odds

STEP = 0.01
_ITERATIONS = 80
_END_OF_SCALE = 640.0  # log odds beyond which the smaller probability has no digits
_LONG_AXIS = 5.0


class Ridge(NamedTuple):
    """A point for each data set of a batch."""

    #: Of R. Infinite if the contour holds a point where R is 0 or 1, and NaN if no point was found.
    log_odds: Array
    #: The rest describe the last point examined, which is within about 1e-3 standard errors of that.
    offset: Array
    axes: Array
    #: The size of its signed root, and the change in the log odds for a unit of that.
    distance: Array
    slope: Array
    #: In terms of the axes: the unit vector along which R leaves its MLE, and the determinant of the information
    #: about the other directions, at constant R.
    normal: Array
    information: Array

    def take(self, rows: Array) -> "Ridge":
        return Ridge(*(part[rows] for part in self))


def find(
    frame: Frame,
    root: Array,
    offset: Array,
    axes: Array,
    column: int | None = None,
    *,
    quantity: Callable[[dict[str, Array]], Array] | None = None,
) -> Ridge:
    """The point with each signed `root`, searched for from `offset`. The `axes` are about a standard error long.

    Given a `column`, it is the ridge of that entry of the offset, in place of the log odds. Given a `quantity`,
    it is the ridge of that function of the parameters.
    """
    followed = quantity or partial(log_odds, frame.spec)
    size, d = offset.shape
    zero = np.zeros(size)
    found = Ridge(zero * np.nan, offset.copy(), axes.copy(), zero.copy(), zero.copy(), offset * 0, zero.copy())
    rows = np.arange(size)
    sign = -np.sign(root)
    goal = np.abs(root)
    longest = np.maximum(np.linalg.norm(axes, axis=1).max(1), _LONG_AXIS)
    step = np.zeros((size, d))
    radius = np.full(size, 2.5)
    allowed = np.full(size, np.inf)
    for _ in range(_ITERATIONS):
        here = offset + step
        points = newton.stencil(here, axes, STEP)
        odds = sign * (followed(frame.values(points)) if column is None else points[..., column])
        height = frame.loglik(points)
        distance = np.sqrt(2 * np.maximum(frame.estimates.loglik - height[0], 0))
        slopes, bends = newton.differences(np.hstack([height, odds]), d, STEP)
        smooth: Any = np.isfinite(bends).all((1, 2)).reshape(2, -1).all(0)
        good = smooth & (distance <= allowed)
        if not smooth.all():
            slopes[np.tile(~smooth, 2)] = 1.0
            bends[np.tile(~smooth, 2)] = -np.eye(d)
        move = _Move(slopes.reshape(2, -1, d), bends.reshape(2, -1, d, d), distance, goal)
        # A flat direction, such as the way to a family's limit, is followed only while that gains anything.
        arrived = good & (move.gain < 1e-7 * np.minimum(goal, 3) ** 2) & (np.abs(move.short) < 1e-3)
        beyond = (odds[0] > _END_OF_SCALE) & (distance <= goal)
        done = arrived | beyond
        if done.any():
            end = sign * np.where(beyond, np.inf, odds[0] + move.rise * move.short)
            results = end, here, axes, distance, sign * move.rise, move.normal, move.information
            for whole, part in zip(found, results, strict=True):
                whole[rows[done]] = part[done]
        # After a step too far, or off the support, go back and take a shorter one. A start near an edge looks closer.
        starting = np.isinf(allowed) & np.isfinite(height[0] + odds[0])
        length = np.linalg.norm(move.step, axis=1)
        onward = _times(axes, move.step) * np.minimum(radius / length, 1)[:, None]
        offset = np.where(good[:, None], here, offset)
        step = np.where(good[:, None], onward, step * 0.3)
        radius = np.where(good, np.minimum(radius * 1.5, np.maximum(3 * length, 0.3)), radius * 0.3)
        allowed = np.where(good, np.maximum(distance + 0.01, goal + 0.5), allowed)
        turned = axes @ move.axes
        turned = turned * np.minimum(longest[:, None] / np.linalg.norm(turned, axis=1), 1)[:, None, :]
        axes = np.where(good[:, None, None], turned, np.where(smooth[:, None, None], axes, axes * 0.5))
        going = ~done & (good | starting | np.isfinite(allowed)) & (radius > 1e-5)
        if not going.any():
            break
        if not going.all():
            frame = frame.take(np.flatnonzero(going))
            state = rows, sign, goal, longest, offset, step, radius, allowed, axes
            rows, sign, goal, longest, offset, step, radius, allowed, axes = (part[going] for part in state)
    return found


class _Move:
    """Newton's step, in terms of the axes: across to the ridge at constant R, and then along it to the contour."""

    def __init__(self, slopes: Array, bends: Array, distance: Array, goal: Array) -> None:
        """The gradients and Hessians are those of the log-likelihood, and of the log odds in the direction sought."""
        pull, push = slopes
        bend, curve = bends
        steepness = np.maximum(np.linalg.norm(push, axis=1), 1e-300)
        self.normal = push / steepness[:, None]
        multiplier = np.maximum(-np.vecdot(pull, self.normal), 0) / steepness
        weights = -bend - multiplier[:, None, None] * curve
        # A reflection that takes the first axis to the normal takes the others to directions of constant R.
        mirror = self.normal.copy()
        mirror[:, 0] += np.where(mirror[:, 0] < 0, -1, 1)
        across = (np.eye(push.shape[1]) - mirror[:, :, None] * mirror[:, None] / np.abs(mirror[:, :1, None]))[..., 1:]
        curvature, turn = np.linalg.eigh(np.nan_to_num(across.mT @ weights @ across))
        self.information = np.where((curvature > 0).all(1), curvature.prod(1), np.nan)
        curvature = np.maximum(np.abs(curvature), 1e-9)
        across = across @ turn
        inverse = (across / curvature[:, None]) @ across.mT
        sideways = _times(inverse, pull)
        along = self.normal - _times(inverse @ weights, self.normal)
        self.gain = np.vecdot(pull, sideways)
        reached = np.sqrt(np.maximum(distance**2 - self.gain, distance**2 / 4))
        # How fast the root grows along the ridge. At the top it follows from the curvature.
        rate = np.where(
            distance > 1e-3,
            -np.vecdot(pull, along) / reached,
            np.sqrt(np.abs(np.vecdot(along, _times(weights, along)))),
        )
        rate = np.maximum(rate, 0.05)
        self.short = goal - reached
        self.rise = steepness / rate
        self.step = sideways + along * (self.short / rate)[:, None]
        across = across * np.clip(curvature**-0.5, 0.1, 10)[:, None]
        self.axes = np.concatenate([(self.normal / np.clip(rate, 0.3, 10)[:, None])[..., None], across], axis=2)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
