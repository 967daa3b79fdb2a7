"""Newton's method on many small problems at once, with derivatives by central differences.

Differences are taken along the axes of the last Hessian, each about one standard error long. That keeps them
accurate whatever the data's unit or size, and along a narrow ridge.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .ops import Array, quiet

#: Takes points of shape (..., len(rows), d) and the rows they belong to; gives values of shape (..., len(rows)).
Objective = Callable[[Array, Array], Array]

_STEP = 1e-3
_LONGEST_AXIS = 30.0


class Maximum(NamedTuple):
    point: Array
    value: Array
    converged: Array
    #: For each row, a matrix L with L L' the inverse of the negative Hessian.
    axes: Array


def derivatives(function: Callable[[Array], Array], point: Array, axes: Array, step: float) -> tuple[Array, Array]:
    """The gradient and Hessian at each row of `point`, along the columns of its `axes`."""
    return differences(function(stencil(point, axes, step)), point.shape[-1], step)


def stencil(point: Array, axes: Array, step: float) -> Array:
    """The points, along a new first axis, that `differences` needs. The first is `point` itself."""
    return point + step * (axes @ _rule(point.shape[-1])[0].T).transpose(2, 0, 1)


def differences(values: Array, d: int, step: float) -> tuple[Array, Array]:
    """The gradient and Hessian in `d` dimensions, from a function's values at the `stencil`."""
    both = (values - values[0]).T @ _rule(d)[1]
    return both[:, :d] / step, both[:, d:].reshape(len(both), d, d) / step**2


@cache
def _rule(d: int) -> tuple[Array, Array]:
    """The stencil's directions, and each one's weights in the gradient and then the flattened Hessian."""
    pairs, eye = list(combinations(range(d), 2)), np.eye(d)
    directions = np.array([*eye, *(eye[i] + eye[j] for i, j in pairs)])
    first, second = np.eye(len(directions), d) / 2, np.zeros((len(directions), d, d))
    second[range(d), range(d), range(d)] = 1
    for s, (i, j) in enumerate(pairs):
        second[[d + s, i, j], i, j] = second[[d + s, i, j], j, i] = 0.5, -0.5, -0.5
    ahead, behind = (np.hstack([sign * first, second.reshape(len(first), -1)]) for sign in (1, -1))
    return np.vstack([np.zeros(d), directions, -directions]), np.vstack([np.zeros(d + d * d), ahead, behind])


def eigh(matrices: Array) -> tuple[Array, Array]:
    """As NumPy's, which for many matrices of two rows is several times slower than the closed form."""
    if matrices.shape[-1] != 2 or len(matrices) < 100:
        return np.linalg.eigh(matrices)
    a, b, c = matrices[:, 0, 0], matrices[:, 1, 0], matrices[:, 1, 1]
    angle, radius = np.arctan2(2 * b, a - c) / 2, np.hypot((a - c) / 2, b)
    cos, sin = np.cos(angle), np.sin(angle)
    values = np.stack([(a + c) / 2 - radius, (a + c) / 2 + radius], 1)
    return values, np.stack([-sin, cos, cos, sin], 1).reshape(-1, 2, 2)


@quiet
def maximise(objective: Objective, start: Array, scale: float, iterations: int = 80) -> Maximum:
    """Climb from each row of `start`. `scale` is a rough standard error.

    A row has converged when its step is negligible and the Hessian is negative definite. One that climbs for ever,
    or onto a plateau, has not.
    """
    size, d = start.shape
    point, rows = start.copy(), np.arange(size)
    value, converged = objective(point, rows), np.zeros(size, bool)
    axes, trust = np.tile(scale * np.eye(d), (size, 1, 1)), np.full(size, 2.0)
    rows = rows[np.isfinite(value)]
    for _ in range(iterations):
        if not len(rows):
            break
        gradient, hessian = derivatives(partial(_at, objective, rows), point[rows], axes[rows], _STEP)
        smooth: Any = np.isfinite(hessian).all((1, 2))
        gradient[~smooth], hessian[~smooth] = 0.0, -100 * np.eye(d)  # next to a cliff: look again, closer in
        curvature, turn = eigh(-hessian)
        turned = axes[rows] @ turn
        length = np.linalg.norm(turned, axis=1)
        stretch = np.clip(np.abs(curvature) ** -0.5, 0.01, np.minimum(_LONGEST_AXIS / length, 100.0))
        axes[rows] = turned * stretch[:, None, :]
        pull = np.einsum("bi,bij->bj", gradient, turn) * stretch
        step = np.einsum("bij,bj->bi", axes[rows], pull)
        distance = np.abs(step).max(1)
        # Rounding in the objective limits how small a step, and a curvature, can be told from zero.
        noise = 1e-15 * (np.abs(value[rows]) + 1) / _STEP**2
        peaked = smooth & (curvature > np.maximum(0.2, 10 * noise)[:, None]).all(1) & (curvature < 5).all(1)
        wide = smooth & (curvature > np.maximum(1e-6, 100 * noise)[:, None]).all(1) & (curvature < 5).all(1)
        gain = np.square(pull).sum(1)
        done = (peaked & (gain < 1e-9)) | (wide & (gain < 1e-9) & (distance < 1e-3))

        fraction = np.minimum(1.0, trust[rows] / np.maximum(distance, 1e-300))
        trying = np.arange(len(rows))
        for attempt in range(12):
            candidate = point[rows[trying]] + fraction[trying, None] * step[trying]
            reached = objective(candidate, rows[trying])
            better = (reached > value[rows[trying]]) | (done[trying] & np.isfinite(reached))
            moved = rows[trying[better]]
            point[moved], value[moved] = candidate[better], reached[better]
            trust[moved] = np.clip(trust[moved] * (2.0 if attempt == 0 else 0.5), 0.5, 50.0)
            trying = trying[~better]
            if not len(trying):
                break
            fraction[trying] /= 4
        # With no way up from a point of real curvature, the top is a kink or lost in rounding.
        stalled = np.zeros(len(rows), bool)
        stalled[trying] = smooth[trying] & ((curvature[trying] < 5) & (stretch[trying] < 100)).all(1)
        kink = smooth & (curvature > 0.05).all(1) & ((stalled & (gain < 1e-2)) | (length.min(1) < 1e-9 * scale))
        converged[rows] = done | (kink & (gain < 1e-2) & (np.abs(value[rows]) < 1e15))
        rows = rows[~(done | stalled | converged[rows])]
    # The shoulder of a plateau can pass for a peak, but a real one falls away on every side.
    rows = np.flatnonzero(converged)
    if len(rows):
        away = np.moveaxis(axes[rows], 2, 0)
        converged[rows] = (objective(point[rows] + np.concatenate([away, -away]), rows) < value[rows] - 1e-7).all(0)
    return Maximum(point, value, converged, axes)


def _at(objective: Objective, rows: Array, points: Array) -> Array:
    return objective(points, rows)
