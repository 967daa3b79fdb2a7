"""Parametric bootstraps: redraw the same design from the fitted model, and refit every resample at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..numerics.ops import Array, normal_density
from ..problem.problem import Likelihoods, batch_sizes, simulate, total_loglik
from ..problem.spec import Spec
from ..samples import Plan
from ..support.progress import progress
from . import curvature, mle, stand_ins
from .answer import (
    IntervalEstimate,
    Level,
    clipped,
    difference,
    from_log_odds,
    pair,
    percentiles,
    quantiles,
    relative,
    shifted,
    to_log_odds,
)


def refits(
    spec: Spec, plans: Mapping[str, Plan], values: Mapping[str, float], count: int, rng: np.random.Generator
) -> Iterator[tuple[Likelihoods, mle.Estimates]]:
    """Simulated data and their fits, in batches of bounded size."""
    slow = any(side.regression for side in spec.variables)  # and then small batches let progress show
    for size in batch_sizes(count, plans, 200 if slow else count):
        likelihoods = simulate(spec, plans, values, rng, size)
        yield likelihoods, mle.fit_batch(spec, likelihoods)


def describe_losses(count: int, at_limit: int, failed: int) -> list[str]:
    remarks = [f"{at_limit:,} of {count:,} resamples had no maximum and used the limit"] if at_limit else []
    return remarks + ([f"{failed:,} of {count:,} resamples failed and were left out"] if failed else [])


@dataclass(frozen=True)
class Resamples:
    """The MLE of each resample as a pair, and what else was asked for."""

    estimates: Array
    #: The standard error of each one's logit.
    errors: Array | None
    at_limit: int
    #: Each resample's score at the observed MLE, in the direction that `least_favourable` gives.
    scores: Array | None = None

    def interval(self, kind: str, estimate: Array, error: Array | None, level: Level) -> IntervalEstimate:
        """`estimate` and `error` are those of the observed data, as a batch of one. An `error` studentises."""
        change = self._change(kind, estimate, error)
        usable = ~np.isnan(change)
        tail = min(level.tail, 1 - level.tail)
        if usable.sum() < 2:
            answer = IntervalEstimate(estimate, estimate * np.nan, estimate * np.nan)
            if estimate.min() == 0:
                return answer.note(True, "no interval: R is 0 or 1 to floating point")
        elif kind == "percentile":
            answer = IntervalEstimate(estimate, *percentiles(self.estimates[:, usable], level.tail))
        elif kind == "bca":
            assert self.scores is not None
            answer, tail = _bca(estimate, self.estimates[:, usable], self.scores, level)
        elif kind == "t":
            answer = _studentised(estimate, change[usable], level)
        else:
            answer = _reflected(kind, estimate, change[usable], level)
        answer.note(np.isinf(change).any(), "resamples with R of 0 or 1 count as the most extreme")
        for remark in describe_losses(len(change), self.at_limit, int((~usable).sum())):
            answer.note(True, remark)
        return answer.note(usable.sum() * tail < 5, "too few resamples for this level")

    def _change(self, kind: str, estimate: Array, error: Array | None) -> Array:
        """Each resample's distance from the estimate, rescaled to the observed `error` if one is given."""
        change = difference(self.estimates, estimate)
        if error is None:
            return change
        assert self.errors is not None
        if kind != "t":
            return np.clip(change * error * estimate.prod(0) / (self.errors * self.estimates.prod(0)), -1e9, 1e9)
        change = to_log_odds(self.estimates) - to_log_odds(estimate)
        # A resample with R of 0 or 1 has no error. Leaving it out would narrow the interval.
        return np.where(np.isinf(change), change, change / self.errors) * error


def _studentised(estimate: Array, change: Array, level: Level) -> IntervalEstimate:
    ends, errors = quantiles(np.clip(change, -1e9, 1e9), level.tail)
    upper, lower = (from_log_odds(to_log_odds(estimate) - end) for end in ends)
    return IntervalEstimate(estimate, lower, upper, np.array([[0], errors[1] * lower.max(0), errors[0] * upper.max(0)]))


def _reflected(kind: str, estimate: Array, change: Array, level: Level) -> IntervalEstimate:
    """The basic or the normal interval: the estimate less the quantiles of the change."""
    ends, errors = (_normal if kind == "normal" else quantiles)(change, level.tail)
    upper, lower = (shifted(estimate, np.array([-end])) for end in ends)
    answer = clipped(estimate, lower, upper, level)
    answer.error = relative(errors[::-1], lower, upper)
    return answer


def _bca(estimate: Array, resampled: Array, scores: Array, level: Level) -> tuple[IntervalEstimate, float]:
    """Efron's (1987) bias-corrected and accelerated percentiles, and the smaller of the two tails that they cut."""
    change = difference(resampled, estimate)
    below = np.mean(change < 0) + np.mean(change == 0) / 2
    centred = scores[np.isfinite(scores)]
    centred = centred - centred.sum() / len(centred)
    # In a parametric model the acceleration is a sixth of the skewness of the score.
    acceleration = np.sum(centred**3) * np.sqrt(len(centred)) / np.sum(centred**2) ** 1.5 / 6 if centred.any() else 0.0
    bias = scipy.special.ndtri(below)
    nominal = bias + scipy.special.ndtri(level.tail) * np.array([1, -1])
    if not np.isfinite(bias) or (acceleration * nominal >= 1).any():
        reason = "no interval: the resamples are too lopsided for the correction"
        return IntervalEstimate(estimate, estimate * np.nan, estimate * np.nan).note(True, reason), 1.0
    adjusted = bias + nominal / (1 - acceleration * nominal)
    tails = scipy.special.ndtr(adjusted * [1, -1])
    lower, _, lower_error = percentiles(resampled, tails[0])
    _, upper, upper_error = percentiles(resampled, tails[1])
    # The bias is estimated from the same resamples and enters each level twice, which adds to a percentile's error.
    inflation = np.hypot(1, 2 * _error_of_score(bias) / _error_of_score(np.clip(adjusted, -6, 6)))
    error = np.array([[0.0], lower_error[1] * inflation[0], upper_error[2] * inflation[1]])
    cut = tails[:1] if level.kind == "lower" else tails
    return IntervalEstimate(estimate, lower, upper, error), float(np.minimum(cut, 1 - cut).min())


def _error_of_score(z: Array) -> Array:
    """The standard error of a share's normal score, times the root of the number of resamples."""
    return np.sqrt(scipy.special.ndtr(z) * scipy.special.ndtr(-z)) / normal_density(z)


def least_favourable(likelihoods: Likelihoods, estimates: mle.Estimates) -> dict[str, Array]:
    """The parameters a small step either side of one MLE, along the line on which the data say least about R.

    That line is the inverse information times the gradient of R (Stein, 1956). A threshold has no score, and stays.
    """
    spec = estimates.spec
    moving = [p for p in spec.free if p not in curvature.thresholds(spec)]
    frame = curvature.Frame(likelihoods, estimates, moving)
    step = np.zeros(len(moving))
    if moving:
        slopes = frame.slopes(lambda offset: curvature.log_odds(spec, frame.values(offset)))[:, 0]
        step = 1e-3 * frame.axes[0] @ slopes / np.linalg.norm(slopes)
    values = frame.values(np.array([[step], [-step]]))
    return {name: np.broadcast_to(value, (2, 1)) for name, value in values.items()}


def _normal(change: Array, tail: float) -> tuple[Array, Array]:
    """The quantiles of a centred normal law of the same spread, and their Monte Carlo errors."""
    unit = np.abs(change).max() or 1.0  # so that the square of a tiny change does not underflow
    squares = np.square((change - change.mean()) / unit)
    low = scipy.special.ndtri(tail) * unit * np.sqrt(squares.sum() / (len(change) - 1))
    return np.array([low, -low]), np.full(2, abs(low) * squares.std() / (squares.mean() or 1) / 2 / len(change) ** 0.5)


def resample(
    spec: Spec,
    plans: Mapping[str, Plan],
    values: Mapping[str, float],
    count: int,
    rng: np.random.Generator,
    *,
    errors: bool,
    either_side: Mapping[str, Array] | None = None,
) -> Resamples:
    """Fits to `count` resamples at the `values`; with their `errors`, and their scores between two other points."""
    pairs = []
    spreads = []
    scores = []
    at_limit = 0
    plans = {
        side.name: stand_ins.shorter(side.family, side.arguments(values), plans[side.name], rng)
        for side in spec.variables
        if side.name in plans
    }
    with progress(count, "Resampling") as advance:
        for likelihoods, fits in refits(spec, plans, values, count, rng):
            pairs.append(np.where(fits.any_failed, np.nan, pair(*spec.reliability(fits.values, draws=True))))
            at_limit += int(fits.any_limit.sum())
            if errors:
                spreads.append(curvature.log_odds_error(likelihoods, fits, drawn=to_log_odds(pairs[-1])))
            if either_side is not None:
                points = {name: np.broadcast_to(x, (2, len(fits.loglik))) for name, x in either_side.items()}
                ahead, behind = total_loglik(spec, likelihoods, points)
                scores.append(ahead - behind)
            advance(len(fits.loglik))
    return Resamples(
        np.hstack(pairs), np.hstack(spreads) if spreads else None, at_limit, np.hstack(scores) if scores else None
    )
