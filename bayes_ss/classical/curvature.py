"""The observed information at the MLE, as axes one standard error long, and the delta method along them."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from ..numerics import newton
from ..numerics.ops import Array, quiet
from ..problem import coordinates as scales
from ..problem.problem import Likelihoods, Problem, block_loglik, total_loglik
from ..problem.spec import Block, Parameter, Spec
from . import extreme, mle
from .answer import IntervalEstimate, Level, clipped, from_log_odds, shifted
from .mle import Estimates


def thresholds(spec: Spec) -> list[Parameter]:
    """The free parameters that bound the support, and so have no ordinary information."""
    return [p for block in spec.blocks for p in block.free if p.base == block.family.threshold]


class Frame:
    """Offsets from the MLE for a batch: in the log of a positive parameter, and relative for a threshold."""

    def __init__(self, likelihoods: Likelihoods, estimates: Estimates, moving: Sequence[Parameter]) -> None:
        self.spec = estimates.spec
        self.likelihoods = likelihoods
        self.estimates = estimates
        self.moving = moving
        self._thresholds = thresholds(self.spec)
        self._units = {p: scales.unit(block, p, likelihoods) for block in self.spec.blocks for p in block.free}
        self.origin = np.zeros((len(estimates.loglik), len(moving)))
        #: A standard error from the samples' sizes alone.
        self.rough = sum(each.size for each in likelihoods.values()) ** -0.5
        self.axes, self.regular = self._whiten()

    def take(self, rows: Any) -> "Frame":
        """Some of the data sets, which may be repeated."""
        part = copy.copy(self)
        part.likelihoods = {role: each.take(rows) for role, each in self.likelihoods.items()}
        part.estimates = self.estimates.take(rows)
        part.origin = self.origin[rows]
        part.axes = self.axes[rows]
        part.regular = self.regular[rows]
        part._units = {p: unit[rows] if np.ndim(unit) else unit for p, unit in self._units.items()}
        return part

    def values(self, offset: Array) -> dict[str, Array]:
        values = dict(self.estimates.values)
        for i, p in enumerate(self.moving):
            step = offset[..., i]
            if p.positive:
                values[p.name] = values[p.name] * (1 + step if p in self._thresholds else np.exp(step))
            else:
                values[p.name] = values[p.name] + step * self._units[p]
        return values

    def loglik(self, offset: Array, block: Block | None = None) -> Array:
        """Of one block, or of all."""
        values = self.values(offset)
        # A conjugate likelihood is linear in a log threshold, so it is continued past the bound along that line.
        bounds = {p.name: self.estimates.values[p.name] for p in self.moving if p in self._thresholds}
        total = at_bound = self._loglik(values | bounds, block)
        for name, bound in bounds.items():
            slope = at_bound - self._loglik(values | bounds | {name: bound / np.e}, block)
            total = total + slope * np.log(values[name] / bound)
        return total

    def _loglik(self, values: dict[str, Array], block: Block | None) -> Array:
        if block is None:
            return total_loglik(self.spec, self.likelihoods, values)
        return block_loglik(block, self.likelihoods, values)

    def _whiten(self) -> tuple[Array, Array]:
        size, d = self.origin.shape
        axes = np.zeros((size, d, d))
        regular = np.ones(size, bool)
        for block in self.spec.blocks:  # the information between blocks is zero
            columns = np.array([i for i, p in enumerate(self.moving) if p in block.free], int)
            if not columns.size:
                continue
            part = extreme.axes(block, self.likelihoods, self.estimates.values)
            if part is None:
                part, peaked = self._differenced(block, columns)
            else:
                part = part / np.stack([self._units[p] + np.zeros(size) for p in block.free], 1)[..., None]
                peaked = np.isfinite(part).all((1, 2))
            axes[:, columns[:, None], columns] = part
            regular = regular & peaked
        return axes, regular

    def _differenced(self, block: Block, columns: Array) -> tuple[Array, Array]:
        """The axes among a block's `columns`, and where the information is positive."""
        size = len(self.origin)
        d = len(columns)
        place = np.eye(len(self.moving))[columns]
        axes = np.tile(self.rough * np.eye(d), (size, 1, 1))
        for _ in range(3):
            hessian = newton.derivatives(lambda u: self.loglik(u @ place, block), self.origin[:, columns], axes, 2e-3)[
                1
            ]
            regular: Any = np.isfinite(hessian).all((1, 2))
            curvature, turn = newton.eigh(np.where(regular[:, None, None], -hessian, 1e4 * np.eye(d)))
            axes = axes @ turn
            length = np.linalg.norm(axes, axis=1)
            # At a family's limit the ridge is flat, and moves neither the likelihood nor R: its axis has no error.
            flat = (np.abs(curvature) < 1e-4 * length**2) & self.estimates.any_limit[:, None]
            regular &= ((curvature > 0) | flat).all(1)
            axes = axes * np.where(flat, 1 / length, np.minimum(np.abs(curvature) ** -0.5, 1e4 / length))[:, None, :]
            if (self.estimates.any_failed | ((curvature > 0.02) & (curvature < 200)).all(1)).all():
                break  # the steps were already of about the right length
        return np.where(flat[:, None, :], 0.0, axes), regular

    def slopes(self, function: Callable[[Array], Array], centre: Array | None = None) -> Array:
        """The derivative of a function of the offset along each axis: shape (axes, batch).

        Given its value at the `centre`, one-sided differences do, for half the work and to about 1e-4.
        """
        # Where R comes from sampling, the steps must be far longer than its noise.
        step = (1e-3 if self.spec.is_smooth else 0.3) / np.maximum(np.linalg.norm(self.axes, axis=1).T, 1.0)
        offsets = step[..., None] * np.moveaxis(self.axes, 2, 0)
        if centre is not None:
            return (function(offsets) - centre) / step
        ahead, behind = function(np.stack([offsets, -offsets]))
        return (ahead - behind) / (2 * step)


class Inside(Frame):
    """A frame that keeps each log threshold a square below its bound, so that a maximum there is an ordinary peak."""

    def values(self, offset: Array) -> dict[str, Array]:
        values = super().values(offset)
        for block in self.spec.blocks if self._thresholds else ():
            for p in set(block.free) & set(self._thresholds):
                bound = scales.ceiling(block, p, self.likelihoods)
                depth = np.sqrt(np.maximum(np.log(bound / self.estimates.values[p.name]), 0))
                values[p.name] = bound * np.exp(-((depth + offset[..., self.moving.index(p)]) ** 2))
        # A shifted family tends to its limit with the origin plus the scale fixed. This makes that path straight.
        for side in self.spec.variables:
            if side.family.origin and {side.family.origin, "scale"} <= {p.base for p in side.free}:
                origin, scale = (side.parameter(base).name for base in (side.family.origin, "scale"))
                if origin not in self.spec.shared or side is next(x for x in self.spec.variables if x.free):
                    values[origin] = values[origin] - (values[scale] - self.estimates.values[scale])
        return values

    def loglik(self, offset: Array, block: Block | None = None) -> Array:
        return self._loglik(self.values(offset), block)


@quiet
def fit_with_errors(problem: Problem, *, warning: bool) -> mle.MLE:
    """The maximum-likelihood fit of observed data, with its parameters' standard errors."""
    estimates = mle.fit(problem)
    spec = problem.spec
    errors = {p.name: np.nan for p in spec.free}
    moving = [p for p in spec.free if p not in thresholds(spec)]
    if moving and not estimates.any_limit[0] and not estimates.unseen:
        frame = Frame(mle.as_batch(problem), estimates, moving)

        def parameters(offset: Array) -> Array:
            """Along the last axis, in place of the batch of one."""
            values = frame.values(offset)
            return np.concatenate([values[p.name] for p in moving], -1)

        if frame.regular[0]:
            errors |= zip(
                (p.name for p in moving), np.linalg.norm(frame.slopes(parameters), axis=0).tolist(), strict=True
            )
    return replace(mle.summarise(estimates, warning=warning), standard_errors=errors)


def log_odds(spec: Spec, values: dict[str, Array], *, draws: bool = False) -> Array:
    r, q = spec.reliability(values, draws=draws)
    return np.log(r) - np.log(q)


def log_odds_error(
    likelihoods: Likelihoods, estimates: Estimates, frame: Frame | None = None, *, drawn: Array | None = None
) -> Array:
    """The delta method's standard error of logit R, and NaN where the information is not positive.

    A threshold adds the spread of its own exponential law. That is no basis for a normal interval, but it serves
    to studentise a bootstrap. A `frame` that is at hand saves making one. For resamples, which need less
    precision, `drawn` is their logit R.
    """
    spec = estimates.spec
    bounds = thresholds(estimates.spec)
    if frame is None or bounds:
        frame = Frame(likelihoods, estimates, [p for p in spec.free if p not in bounds])
    variance = np.zeros(len(frame.origin))
    if frame.moving:
        slopes = frame.slopes(lambda offset: log_odds(spec, frame.values(offset), draws=drawn is not None), drawn)
        variance = np.square(slopes).sum(0)
    for p in bounds:
        sides = [side for side in spec.variables if p in side.parameters]
        rate = sum(side.arguments(estimates.values)[0] * likelihoods[side.name].at_risk for side in sides)
        moved = estimates.values | {p.name: estimates.values[p.name] * np.exp(-1 / rate)}
        variance = variance + np.square(log_odds(spec, moved) - log_odds(spec, estimates.values))
    return np.where(frame.regular, np.sqrt(variance), np.nan)


def asymptotic(estimate: Array, error: Array, level: Level, *, logit: bool) -> IntervalEstimate:
    """The normal interval, from the standard error of logit R."""
    half = -scipy.special.ndtri(level.tail) * error
    if logit:
        centre = np.log(estimate[0]) - np.log(estimate[1])
        answer = IntervalEstimate(estimate, from_log_odds(centre - half), from_log_odds(centre + half))
    else:
        half = half * estimate.prod(0)
        answer = clipped(estimate, shifted(estimate, -half), shifted(estimate, half), level)
    reason = "no interval: the information is not positive definite, or R is 0 or 1 to floating point"
    return answer.note(np.isnan(error) & ~np.isnan(estimate[0]), reason)
