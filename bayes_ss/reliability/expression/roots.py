"""The value of a constant at which R equals a target: a size, a factor on the stress, or a quantile."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import warn
from ...numerics.ops import Array, quiet
from ..laws import reliability_index
from . import exact, integral, tree
from .space import Space
from .tree import Node

_WIDEST = 60.0  # in the logarithm: how far from its start a value is looked for
_ITERATIONS = 60


class Unknown(NamedTuple):
    place: int
    #: For each case, or one for all.
    start: Array
    #: 1 if more of it is safer, and -1 if less is.
    safer: int
    #: Whether it is sought among positive values only.
    positive: bool

    def value(self, cases: Array, t: Array) -> Array:
        """After a move of t towards safety."""
        start = self.start[cases] if len(self.start) > 1 else self.start
        return start * np.exp(self.safer * t) if self.positive else start + self.safer * t


@quiet
def solve(margin: Node, space: Space, unknown: Unknown, r: float, q: float) -> Array:
    """For each case. Where no value gives that R and 1 - R, it is the end of the range towards which one would lie.

    The reliability index is nearly linear in the constant, so the secant method needs few steps. It takes most of
    them on the first-order index.
    """
    goal = float(reliability_index(np.array(r), np.array(q)))
    space = space.with_constant(unknown.place, unknown.start)
    effort = integral.FOR_ROOTS if space.size > 1 else integral.PRECISE
    doubts: list[str] = []

    def at(cases: Array, t: Array) -> Space:
        return space.take(cases).with_constant(unknown.place, unknown.value(cases, t))

    def rough(cases: Array, t: Array) -> Array:
        return reliability_index(*integral.first_order(margin, at(cases, t))) - goal

    def full(cases: Array, t: Array) -> Array:
        found = integral.integrate(margin, at(cases, t), effort)
        if len(cases) > space.size / 20:
            doubts[:] = found.doubts
        return reliability_index(found.r, found.q) - goal

    slope = _slope(margin, space, unknown)
    widest = np.full(space.size, _WIDEST) if unknown.positive else 1e12 / slope
    if exact.applies(margin, space):
        t = _secant(full, np.zeros(space.size), slope, widest, 1e-4, 0.0)
    else:
        t = _secant(rough, np.zeros(space.size), slope, widest, 0.1, 0.0)
        t = np.where(np.abs(t) < widest, t, 0.0)
        t = _secant(full, t, slope, widest, *((0.1, 0.1) if space.size > 1 else (0.004, 0.01)))
    for doubt in doubts:
        warn(doubt)
    return unknown.value(np.arange(space.size), np.where(np.abs(t) >= widest, t * np.inf, t))


@quiet
def solve_by(
    index_at: Callable[[Array, Array], Array], size: int, unknown: Unknown, goal: float, noise: float
) -> Array:
    """As `solve`, for any `index_at(cases, values)` that gives the reliability index with an error of about `noise`."""

    def miss(cases: Array, t: Array) -> Array:
        return index_at(cases, unknown.value(cases, t)) - goal

    typical = np.broadcast_to(np.where(unknown.start == 0, 1.0, np.abs(unknown.start)), size)
    slope = np.full(size, 3.0) if unknown.positive else 1 / typical
    widest = np.full(size, _WIDEST) if unknown.positive else 1e12 * typical
    t = _secant(miss, np.zeros(size), slope, widest, max(noise, 1e-4), noise)
    return unknown.value(np.arange(size), np.where(np.abs(t) >= widest, t * np.inf, t))


def _slope(margin: Node, space: Space, unknown: Unknown) -> Array:
    """Of the reliability index against the move, judged from the margin's spread at a few points."""
    cases = np.arange(space.size)
    typical = np.random.default_rng(0).standard_normal((space.dimension, 8))
    values = space.values(cases, np.broadcast_to(typical, (space.size, *typical.shape)))
    value, slopes = tree.gradient(margin, values)
    value, rise = (np.broadcast_to(each, (space.size, 8)) for each in (value, np.abs(slopes[unknown.place])))
    slope = rise.mean(1) / value.std(1) * (unknown.start if unknown.positive else 1.0)
    fallback = 1.0 if unknown.positive else 1 / np.where(unknown.start == 0, 1.0, np.abs(unknown.start))
    return np.where(np.isfinite(slope) & (slope > 0), slope, fallback)


def _secant(
    miss_at: Callable[[Array, Array], Array], t: Array, slope: Array, widest: Array, tolerance: float, noise: float
) -> Array:
    """The root of a rising function. `slope` is kept up to date, from changes that are larger than the `noise`."""
    size = len(t)
    low, high, rows = np.full(size, -np.inf), np.full(size, np.inf), np.arange(size)
    before, longest = np.full((2, size), np.nan), np.where(widest == _WIDEST, 1.0, 8 / slope)
    smallest = 1e-9 * np.minimum(longest, 1 / slope)
    for iteration in range(_ITERATIONS):
        here = t[rows]
        miss = miss_at(rows, here)
        low[rows], high[rows] = np.where(miss < 0, here, low[rows]), np.where(miss < 0, high[rows], here)
        rise = miss - before[1, rows]
        secant = rise / (here - before[0, rows])
        slope[rows] = np.where(np.isfinite(secant) & (secant > 0) & (np.abs(rise) > noise), secant, slope[rows])
        before[:, rows] = here, miss
        bracketed, close = np.isfinite(low[rows] + high[rows]), np.abs(miss) < tolerance
        step = np.clip(-miss / slope[rows], -longest[rows], longest[rows])
        # Where R hardly responds, or has reached 0 or 1, stride on.
        stalled = ~bracketed & ~close & (np.abs(rise) < 0.02 * np.abs(miss))
        step = np.where(stalled, -np.sign(miss) * longest[rows], step)
        longest[rows] *= np.where(np.abs(step) < longest[rows], 1, np.where(stalled, 4, 2))
        ahead = here + step
        inside = (low[rows] < ahead) & (ahead < high[rows]) & (iteration < 8 or iteration % 2 == 0)
        ahead = np.where(close | inside | ~bracketed, ahead, (low[rows] + high[rows]) / 2)
        t[rows] = np.where(np.isnan(miss), np.nan, ahead)
        rows = rows[~close & (high[rows] - low[rows] > smallest[rows]) & (np.abs(t[rows]) < widest[rows])]
        if not len(rows):
            break
    return t
