"""Parametric bootstraps: redraw the same design from the fitted model, and refit every resample at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..numerics.ops import Array
from ..problem.problem import Likelihoods, batch_sizes, simulate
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
    """The MLE of each resample as a pair, and the standard error of its logit if that was asked for."""

    estimates: Array
    errors: Array | None
    at_limit: int

    def interval(self, kind: str, estimate: Array, error: Array | None, level: Level) -> IntervalEstimate:
        """`estimate` and `error` are those of the observed data, as a batch of one. An `error` studentises."""
        count, change = self.estimates.shape[1], difference(self.estimates, estimate)
        if error is not None:
            assert self.errors is not None
            if kind == "t":
                change = to_log_odds(self.estimates) - to_log_odds(estimate)
                # A resample with R of 0 or 1 has no error. Leaving it out would narrow the interval.
                change = np.where(np.isinf(change), change, change / self.errors) * error
            else:
                change = np.clip(change * error * estimate.prod(0) / (self.errors * self.estimates.prod(0)), -1e9, 1e9)
        usable = ~np.isnan(change)
        if usable.sum() < 2:
            answer = IntervalEstimate(estimate, estimate * np.nan, estimate * np.nan)
            if estimate.min() == 0:
                return answer.note(True, "no interval: R is 0 or 1 to floating point")
        elif kind == "percentile":
            answer = IntervalEstimate(estimate, *percentiles(self.estimates[:, usable], level))
        elif kind == "t":
            ends, errors = quantiles(np.clip(change[usable], -1e9, 1e9), level.tail)
            upper, lower = (from_log_odds(to_log_odds(estimate) - end) for end in ends)
            answer = IntervalEstimate(
                estimate, lower, upper, np.array([[0], errors[1] * lower.max(0), errors[0] * upper.max(0)])
            )
        else:
            ends, errors = (_normal if kind == "normal" else quantiles)(change[usable], level.tail)
            upper, lower = (shifted(estimate, np.array([-end])) for end in ends)
            answer = clipped(estimate, lower, upper, level)
            answer.error = relative(errors[::-1], lower, upper)
        answer.note(np.isinf(change).any(), "resamples with R of 0 or 1 count as the most extreme")
        for remark in describe_losses(count, self.at_limit, count - int(usable.sum())):
            answer.note(True, remark)
        return answer.note(usable.sum() * min(level.tail, 1 - level.tail) < 5, "too few resamples for this level")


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
) -> Resamples:
    pairs, spreads, at_limit = [], [], 0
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
            advance(len(fits.loglik))
    return Resamples(np.hstack(pairs), np.hstack(spreads) if errors else None, at_limit)
