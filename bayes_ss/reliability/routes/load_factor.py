"""The factor on the stress of two sides at which R equals a target."""

from collections.abc import Callable

import numpy as np
import scipy

from ...numerics.ops import Array, Point, quiet
from ..laws import Law, reliability_index

_WIDEST = 60.0  # the log of the largest load factor that is looked for


@quiet
def solve(
    reliability: Callable[[Array, Array], tuple[Array, Array]], strength: Law, stress: Law, target: float
) -> Array:
    """For each case of the two laws in service, the factor at which `reliability(cases, factors)` gives the target.

    It is found by the secant method on the normal score of 1 - R, which is nearly linear in the log of the factor.
    """
    size = max(strength.params.shape[1], stress.params.shape[1])
    goal = float(-scipy.special.ndtri(target))
    t, slope = _first_guess(strength, stress, size, target)
    low, high = np.full(len(t), -np.inf), np.full(len(t), np.inf)
    rows, before = np.flatnonzero(np.isfinite(t)), np.full((2, len(t)), np.nan)
    for _ in range(80):
        if not len(rows):
            break
        here = t[rows]
        r, q = reliability(rows, np.exp(here))
        miss = -reliability_index(r, q) - goal
        low[rows], high[rows] = np.where(miss < 0, here, low[rows]), np.where(miss < 0, high[rows], here)
        secant = (miss - before[1, rows]) / (here - before[0, rows])
        measured = np.isfinite(secant) & (secant > 0)
        slope[rows], before[:, rows] = np.where(measured, secant, slope[rows]), (here, miss)
        ahead = here - np.clip(miss / slope[rows], -4, 4)
        inside = (low[rows] <= ahead) & (ahead <= high[rows])
        t[rows] = np.where(inside, ahead, (low[rows] + high[rows]) / 2)
        done = (inside & (np.abs(miss) < np.where(measured, 5e-3, 1e-6))) | (high[rows] - low[rows] < 1e-9)
        rows = rows[~done & (np.abs(t[rows]) < _WIDEST)]
    return np.exp(np.where(np.abs(t) >= _WIDEST, t * np.inf, t))


def _first_guess(strength: Law, stress: Law, size: int, target: float) -> tuple[Array, Array]:
    """The log of the factor and the slope there, as if both sides were lognormal about the likeliest failure."""
    goal = float(-scipy.special.ndtri(target))
    reach = abs(goal) + 0.2
    scores = tuple((reach * np.linspace(0, np.sign(goal) or 1.0, 5)).tolist())
    log_strength, log_stress = (
        np.broadcast_to(side.at(tuple(sign * s for s in scores)).log, (5, size))
        for side, sign in ((strength, 1), (stress, -1))
    )
    # The failure lies on a circle of radius `goal` in the two scores, where the factor is least.
    along = 4 * abs(goal) / reach * np.sin(np.linspace(0, np.pi / 2, 7))
    spread = np.maximum(1 - np.abs(along[:, None] - np.arange(5)), 0.0)
    gaps = spread @ np.maximum(log_strength, -1e3) - spread[::-1] @ np.maximum(log_stress, -1e3)
    t = gaps.min(0) if goal < 0 else gaps.max(0)
    slope = goal / (t - (log_strength[0] - log_stress[0]))
    t, slope = np.where(np.abs(t) < _WIDEST, t, 0.0), np.where((slope > 0) & np.isfinite(slope), slope, 3.0)
    zero = Point(np.zeros(1))
    t = np.where(stress.tails(zero)[1] <= 1 - target, np.inf, t)
    return np.where(strength.tails(zero)[0] >= 1 - target, -np.inf, t), slope
