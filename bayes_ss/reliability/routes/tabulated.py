"""The law of a side of several variables, as a table for each case, so that it can be ranked like one variable."""

import numpy as np
import scipy

from ...numerics.ops import Array, quiet
from ..expression import integral, tree
from ..expression.space import Constant, Marginal, Space
from ..expression.tree import Node
from ..laws import Order, component_hazard, reliability_index

UNUSED = Constant(np.zeros(1))
#: The normal scores of the table. Beyond them it goes on in a straight line.
_STEP, _REACH = 1 / 8, 12.0
_SCORES = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
#: About the scores at which the side's distribution function is integrated: for one case, and for many draws.
_LEVELS_OF_ONE = np.linspace(-9, 9, 31)
_LEVELS_OF_DRAWS = np.linspace(-7.5, 7.5, 13)
_FOR_DRAWS = integral.Effort(0.08, 64, 0.3, 1e-3)
_DIRECTIONS = 32
_BETWEEN = 8  # points to which each step between two levels is refined


class Table(Marginal):
    """For each case, the values at `_SCORES`; or their logarithms, if all are `positive`."""

    def __init__(self, rows: Array, positive: bool) -> None:
        self.rows, self.positive, self.size = rows, positive, len(rows)

    def values(self, cases: Array, *scores: Array) -> Array:
        position = (np.clip(scores[0], -38, 38) + _REACH) / _STEP
        cell = np.nan_to_num(position).clip(0, len(_SCORES) - 2).astype(int)
        row = cases[:, None] if self.size > 1 else 0
        low = self.rows[row, cell]
        t = low + (position - cell) * (self.rows[row, cell + 1] - low)
        return np.exp(t) if self.positive else t

    def scores(self, cases: Array, values: Array) -> Array:
        rows = self.rows[cases if self.size > 1 else [0]]
        below = (rows[:, None, :] < (np.log(values) if self.positive else values)[..., None]).sum(-1)
        return _SCORES[np.minimum(below, len(_SCORES) - 1)]

    def take(self, cases: Array) -> Marginal:
        return Table(self.rows[cases], self.positive) if self.size > 1 else self


@quiet
def of_side(side: Node, space: Space, order: Order, proof_load: float | None) -> tuple[Table, tuple[str, ...]]:
    """The deciding one of many like values of the side, all above any proof load; and any doubts of the integrals."""
    space = space.only(side)
    x = _levels(side, space)
    count = x.shape[1]
    # Each case at each of its levels is one more case of the margin "the side less the level".
    at_levels = space.take(np.repeat(np.arange(space.size), count)).with_constant(len(space.marginals), x.ravel())
    margin = tree.apply("-", side, tree.variable(len(space.marginals)))
    found = integral.integrate(margin, at_levels, integral.PRECISE if space.size == 1 else _FOR_DRAWS)
    scores = -reliability_index(found.r, found.q).reshape(x.shape)
    positive = bool(np.all(~(x <= 0)) and (proof_load is None or proof_load > 0))
    t = np.log(x) if positive else x
    known = np.isfinite(t + scores).all(1)
    t, scores = _refined(t[known]), _refined(np.maximum.accumulate(scores[known], 1))
    hazard = component_hazard(_SCORES, order)
    rows = np.full((space.size, len(_SCORES)), np.nan)
    for case, case_t, case_scores in zip(np.flatnonzero(known), t, scores, strict=True):
        survived = 0.0
        if proof_load is not None:
            # Above a proof load the cumulative hazard counts on from its value there.
            at_proof = _along(np.log([proof_load]) if positive else np.array([proof_load]), case_t, case_scores)
            survived = -scipy.special.log_ndtr(-at_proof)
        rows[case] = _along(-scipy.special.ndtri_exp(-(hazard + survived)), case_scores, case_t)
    return Table(rows, positive), found.doubts


def _levels(side: Node, space: Space) -> Array:
    """For each case, rising values that lie near the side's quantiles at the chosen scores.

    To first order the quantile at a score of -z is the least that the side gets within a radius of z. The directions
    tried are the steepest one, each variable's own, and some at random.
    """
    cases, dimension = np.arange(space.size), space.dimension
    steepest = np.nan_to_num(space.gradient(side, cases, np.zeros((space.size, dimension)))[1])
    common = np.vstack([np.eye(dimension), np.random.default_rng(0).standard_normal((_DIRECTIONS // 2, dimension))])
    directions = np.concatenate([steepest[:, :, None], np.broadcast_to(common.T, (space.size, *common.T.shape))], 2)
    directions = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    directions = np.concatenate([directions, -directions], 2)
    columns = []
    for score in _LEVELS_OF_ONE if space.size == 1 else _LEVELS_OF_DRAWS:
        values = space.evaluate(side, cases, abs(score) * directions)
        columns.append(np.fmin.reduce(values, 1) if score < 0 else np.fmax.reduce(values, 1))
    levels = np.stack(columns, 1)
    middle = levels.shape[1] // 2
    levels[:, middle::-1] = np.minimum.accumulate(levels[:, middle::-1], 1)
    levels[:, middle:] = np.maximum.accumulate(levels[:, middle:], 1)
    return levels


def _refined(rows: Array) -> Array:
    """Rising rows, with a smooth rising curve filled in between their entries."""
    count = rows.shape[1]
    fine = np.linspace(0, count - 1, _BETWEEN * (count - 1) + 1)
    return np.asarray(scipy.interpolate.PchipInterpolator(np.arange(count), rows, axis=1)(fine))


def _along(at: Array, x: Array, y: Array) -> Array:
    """Linear interpolation, which goes on beyond the ends with the slope of the last step between levels."""
    at = np.clip(at, -1e300, 1e300)
    before = (y[_BETWEEN] - y[0]) / (x[_BETWEEN] - x[0])
    after = (y[-1] - y[-1 - _BETWEEN]) / (x[-1] - x[-1 - _BETWEEN])
    before, after = np.nan_to_num([before, after], posinf=0.0)
    return np.asarray(np.interp(at, x, y) + before * np.minimum(at - x[0], 0) + after * np.maximum(at - x[-1], 0))
