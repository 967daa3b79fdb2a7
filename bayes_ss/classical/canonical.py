"""The canonical parameter phi of the exponential family that is nearest to the model at the observed data.

Each component is a weighted sum of the log-likelihoods of other data sets. Where every value has a pivot, those are
the data moved a little with each parameter, which gives the derivative of Fraser, Reid and Wu (1999). Elsewhere they
are simulated at the MLE and weighted by their scores, which gives the covariance of Skovgaard (1996). Either is
exact for an exponential family.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..families.rowwise import Rowwise
from ..likelihood import Likelihood
from ..numerics.ops import NUMPY, Array
from ..problem.problem import block_loglik, simulate
from ..problem.spec import Block, Variable
from ..samples import Plan
from ..samples.censored import Censoring
from ..samples.ranked import RankedPlan
from . import stand_ins
from .curvature import Frame
from .ridge import STEP

#: The simulated data sets fall into this many groups, for a jackknife of the Monte Carlo error.
GROUPS = 10
_MOST_VALUES = 2_000_000


class _Others(NamedTuple):
    side: Variable
    #: So many data sets for each of the batch, with the batch's index running fastest.
    number: int
    likelihood: Likelihood
    #: Of shape (variants, batch, data sets, components).
    weights: Array


class Canonical:
    """For a batch. Its first variant is the one to use, and any others each leave out one group of simulations."""

    def __init__(self, frame: Frame, plans: Mapping[str, Plan]) -> None:
        self._frame = frame
        self._size = len(frame.origin)
        sides = [side for side in frame.spec.variables if side.free]
        self._others = [
            _moved(frame, side)
            if _has_pivot(frame, side, plans[side.name])
            else _simulated(frame, side, plans[side.name])
            for side in sides
        ]
        self.top, self.top_slopes = self.at(frame, np.arange(self._size), frame.origin, frame.axes)

    def at(self, frame: Frame, rows: Array, offset: Array, axes: Array) -> tuple[Array, Array]:
        """phi and its derivatives along the axes, for those `rows` of the batch, whose own frame is given."""
        phi = np.zeros(())
        slopes = np.zeros(())
        for side, count, likelihood, weights in self._others:
            part = likelihood.take((self._size * np.arange(count)[:, None] + rows).ravel())
            points, chain = _star(frame, side, offset, axes)
            heights = _logliks(side, part, frame.values(points), count) @ weights[:, rows]
            phi = phi + heights[..., 0, :]
            slopes = slopes + heights[..., 1:, :].mT @ chain
        return phi, slopes


def values_held(frame: Frame, plans: Mapping[str, Plan]) -> int:
    """How many values the other data sets hold for each one of the batch."""
    return sum(
        plans[side.name].n
        * (2 * len(side.free) if _has_pivot(frame, side, plans[side.name]) else _simulations(frame, side))
        for side in frame.spec.variables
        if side.free
    )


def _has_pivot(frame: Frame, side: Variable, plan: Plan) -> bool:
    """Whether the sample is a fixed number of exact values, each a quantile of the one distribution."""
    likelihood = frame.likelihoods[side.name]
    plain = not isinstance(side.family, Rowwise)
    return plain and (plan.fixed_count or isinstance(plan, RankedPlan)) and bool((likelihood.rows.pdf > 0).all())


def _moved(frame: Frame, side: Variable) -> _Others:
    family = side.family
    rows = frame.likelihoods[side.name].rows
    size = len(frame.origin)
    points, chain = _star(frame, side, frame.origin, frame.axes)

    def columns(values: Mapping[str, Array]) -> list[Array]:
        return [np.asarray(value)[..., None] for value in side.arguments(values)]

    hazard = -family.logsf(NUMPY, rows.x, *columns(frame.estimates.values))
    count = len(points) - 1
    every = np.tile(np.arange(size), count)
    values = {name: np.ravel(value) for name, value in frame.values(points[1:]).items()}
    x = family.from_hazard(hazard[every], *columns(values))
    likelihood = Likelihood.of(family, replace(rows.take(every), x=x, upper=x))
    return _Others(side, count, likelihood, chain[None])


def _simulations(frame: Frame, side: Variable) -> int:
    """The model's curvature, and so the noise, falls with the number of exact values."""
    likelihood = frame.likelihoods[side.name]
    count = min(10_000 / max(float(np.mean(likelihood.failures)), 20), _MOST_VALUES / len(likelihood.rows))
    return GROUPS * max(round(count / GROUPS), len(side.free) + 1)


def _simulated(frame: Frame, side: Variable, plan: Plan) -> _Others:
    size = len(frame.origin)
    count = _simulations(frame, side)
    truth = {name: np.tile(value, count) for name, value in frame.estimates.values.items()}
    # The draws stand in for an integral, so they have a seed of their own and the interval does not move.
    rng = np.random.default_rng(0)
    if size == 1 and isinstance(plan, Censoring):
        plan = stand_ins.shorter(side.family, side.arguments(frame.estimates.first()), plan, rng)
    likelihood = simulate(frame.spec, {side.name: plan}, truth, rng, count * size)[side.name]
    points, chain = _star(frame, side, frame.origin, frame.axes)
    scores = _logliks(side, likelihood, frame.values(points[1:]), count).mT @ chain
    kept = (np.arange(count) % GROUPS != np.arange(-1, GROUPS)[:, None])[:, None, :, None]
    number = kept.sum(2, keepdims=True)
    return _Others(side, count, likelihood, kept * (scores - (kept * scores).sum(2, keepdims=True) / number) / number)


def _star(frame: Frame, side: Variable, offset: Array, axes: Array) -> tuple[Array, Array]:
    """The offset and steps either side of it that move only this side's parameters; and the weights, of shape
    (batch, steps, axes), that make the derivatives along the axes from a function's values at those steps.
    """
    columns = [frame.moving.index(p) for p in side.free]
    turn, triangle = np.linalg.qr(axes[:, columns].mT)
    steps = np.zeros((len(columns), *offset.shape))
    steps[..., columns] = STEP * triangle.transpose(1, 0, 2)
    points = np.concatenate([offset[None], offset + steps, offset - steps])
    return points, np.concatenate([turn.mT, -turn.mT], 1) / (2 * STEP)


def _logliks(side: Variable, likelihood: Likelihood, values: Mapping[str, Array], count: int) -> Array:
    """From values of shape (points, batch), an array of shape (batch, points, data sets)."""
    tiled = {p.name: np.tile(values[p.name], count) for p in side.free}
    heights = block_loglik(Block((side,)), {side.name: likelihood}, tiled)
    return heights.reshape(len(heights), count, -1).transpose(2, 0, 1)
