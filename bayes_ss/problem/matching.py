"""Starts for a family of which nothing is known: the parameters that match a few quantiles of the data.

Far from its maximum a log-likelihood may overflow, or be too steep for Newton's method. The log odds of a quantile
are much tamer, the more so after an inverse hyperbolic sine, so least squares on them converges from far away.
"""

from collections.abc import Mapping

import numpy as np

from ..families import Family, is_users
from ..families.trials import trials
from ..likelihood import Likelihood
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..samples import Rows
from .spec import Block, Variable

_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_LATE_STARTS = 2
_EARLY_STARTS = 5
_STEP = 1e-6  # of the differences, in a parameter's unit
_SETTLED = 1e-3  # the relative fall in the misfit below which a search has ended


def has_no_guess(family: Family) -> bool:
    """Whether it is a user's own family that leaves its starts to us."""
    return is_users(family) and type(family).guess is Family.guess


def closest_match(side: Variable, x: Point) -> dict[str, float]:
    """One variable's free parameters on their natural scales, for values taken as a complete sample."""
    found = matches(Block((side,)), {side.name: Likelihood.of(side.family, Rows.of(x))}, pooled=True)
    return {name: float(starts[0, 0]) for name, starts in found.items()}


@quiet
def matches(block: Block, likelihoods: Mapping[str, Likelihood], *, pooled: bool) -> dict[str, Array]:
    """Several starts for each free parameter on its natural scale, with shape (starts, data sets).

    If `pooled`, the data sets of a batch are taken to be alike, and one column serves them all.
    """
    misfit = _Misfit(block, likelihoods, pooled)
    values = np.concatenate([x.value for x in misfit.quantiles.values()], -1)
    natural, unit, levels = trials(block.family, [p.base for p in block.free], Point(values))
    picks = _varied(_size(misfit(natural)), levels)[..., None]
    unit = np.take_along_axis(unit, picks, 0)
    early = _descend(misfit, np.take_along_axis(natural, picks, 0), unit, iterations=3, longest=1.0)
    late = _descend(misfit, early, unit, iterations=60, longest=5.0)
    # The closest match may lie far out on a plateau, where no search can move. The early points have not got there.
    found = np.concatenate([_closest(misfit, late, _LATE_STARTS), _closest(misfit, early, _EARLY_STARTS)])
    return {p.name: found[..., column] for column, p in enumerate(block.free)}


def from_natural(block: Block, natural: Mapping[str, Array]) -> dict[str, Array]:
    """The free parameters themselves, from their natural scales."""
    return {p.name: np.exp(natural[p.name]) if p.positive else natural[p.name] for p in block.free}


class _Misfit:
    """How far the model's log odds at each side's quantiles are from the data's."""

    def __init__(self, block: Block, likelihoods: Mapping[str, Likelihood], pooled: bool) -> None:
        self._block = block
        #: By side, with shape (data sets, levels).
        self.quantiles: dict[str, Point] = {}
        self._targets = {}
        for side in block.variables:
            t = np.atleast_2d(side.family.natural(likelihoods[side.name].typical))
            t = np.where(np.isfinite(t), t, np.median(t, -1, keepdims=True))
            quantiles = np.quantile(t, _LEVELS, axis=-1).T
            if pooled:
                quantiles = np.median(quantiles, 0, keepdims=True)
            self.quantiles[side.name] = side.family.from_natural(quantiles)
            # Benard's plotting positions of the ranks at which those quantiles were taken.
            n = t.shape[-1]
            position = (_LEVELS * (n - 1) + 0.7) / (n + 0.4) * _share_seen(likelihoods[side.name])
            self._targets[side.name] = np.arcsinh(np.log(position / (1 - position)))

    def __call__(self, natural: Array) -> Array:
        """From parameters along the last axis, the residuals along it."""
        columns = {p.name: natural[..., column, None] for column, p in enumerate(self._block.free)}
        values = from_natural(self._block, columns)
        residuals = []
        for side in self._block.variables:
            x = self.quantiles[side.name]
            params = side.arguments(values)
            log_odds = side.family.logcdf(NUMPY, x, *params) - side.family.logsf(NUMPY, x, *params)
            residual = np.arcsinh(log_odds) - self._targets[side.name]
            residuals.append(np.broadcast_to(residual, (*natural.shape[:-1], len(_LEVELS))))
        return np.concatenate(residuals, -1)


def _share_seen(likelihood: Likelihood) -> float:
    """Roughly, the share of the population that lies below the largest value: less than 1 if units were withdrawn."""
    rows = likelihood.rows
    if rows.cdf.any() or not rows.pdf.any():
        return 1.0
    shown = np.mean((rows.count > 0).sum(-1))
    return float(min(shown / max(np.mean(likelihood.at_risk), 1.0), 1.0)) if rows.sf.max() > 1 else 1.0


def _size(residuals: Array) -> Array:
    """The sum of squares, which is infinite where the family's formulas fail."""
    return np.nan_to_num(np.square(residuals).sum(-1), nan=np.inf, posinf=np.inf)


def _varied(sizes: Array, levels: Array) -> Array:
    """For each level of each parameter, the best trial that has it: shape (picks, data sets)."""
    picks = []
    for column in levels.T:
        for level in np.unique(column):
            having = np.flatnonzero(column == level)
            picks.append(having[sizes[having].argmin(0)])
    return np.array(picks)


def _closest(misfit: _Misfit, points: Array, count: int) -> Array:
    """So many of the points with the least misfit, passing over any that is as good as a repeat of another."""
    sizes = _size(misfit(points))
    order = sizes.argsort(0, kind="stable")
    rising = np.take_along_axis(sizes, order, 0)
    repeat = np.diff(rising, axis=0, prepend=-np.inf) < _SETTLED * rising
    distinct_first = np.take_along_axis(order, repeat.argsort(0, kind="stable"), 0)
    return np.take_along_axis(points, distinct_first[:count, :, None], 0)


def _descend(misfit: _Misfit, point: Array, unit: Array, *, iterations: int, longest: float) -> Array:
    """Levenberg and Marquardt's least squares, from every start at once, in moves of at most `longest` units."""
    identity = np.eye(point.shape[-1])
    residuals = misfit(point)
    damping = np.full(point.shape[:-1], 1e-3)
    for _ in range(iterations):
        nudged = point + _STEP * unit * identity[:, None, None, :]
        slopes = np.moveaxis(misfit(nudged) - residuals, 0, -2) / _STEP
        slopes = np.where(np.isfinite(slopes), slopes, 0.0)
        curvature = slopes @ slopes.mT
        # Damping in step with each parameter's own curvature makes the step free of the parameters' units.
        damped = curvature * (1 + damping[..., None, None] * identity) + 1e-12 * identity
        pull = slopes @ np.where(np.isfinite(residuals), residuals, 0.0)[..., None]
        step = -np.linalg.solve(damped, pull)[..., 0]
        step /= np.maximum(np.abs(step).max(-1, keepdims=True) / longest, 1)
        trial = point + step * unit
        reached = misfit(trial)
        fall = 1 - _size(reached) / _size(residuals)
        better = fall > 0
        point = np.where(better[..., None], trial, point)
        residuals = np.where(better[..., None], reached, residuals)
        settled = (np.abs(fall) < _SETTLED) & (damping <= 1e-3)
        if (settled | (damping > 1e3) | ~np.isfinite(residuals).all(-1)).all():
            break
        damping = np.clip(np.where(better, damping / 10, damping * 10), 1e-10, 1e4)
    return point
