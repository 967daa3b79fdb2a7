"""Lindley's (1980) approximation to a posterior expectation, at the MLE.

With axes e_a that whiten the observed information, prior log density rho and log-likelihood L,

    E[u] = u + sum over a of (u_aa / 2 + u_a rho_a + u_a (sum over b of L_abb) / 2).
"""

from collections.abc import Callable

import numpy as np

from ..losses import Loss, from_exponent, to_exponent
from ..numerics.ops import NUMPY, Array, Point
from ..problem import reduction
from ..problem.problem import Likelihoods
from .answer import IntervalEstimate, difference, pair, shifted
from .curvature import Frame, thresholds
from .mle import Estimates

# Central differences of fourth order.
_NODES = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
_FIRST = np.array([1, -8, 0, 8, -1]) / 12
_SECOND = np.array([-1, 16, -30, 16, -1]) / 12


def lindley(likelihoods: Likelihoods, estimates: Estimates, estimate: Array, loss: Loss | None) -> IntervalEstimate:
    """The Bayes estimate of R for each data set of a batch, from the MLE of the parameters and of R."""
    result, held = _expand_where_possible(likelihoods, estimates, estimate, loss)
    inside = np.ones(estimate.shape[1], bool)
    for name, prior in estimates.spec.priors.items():
        inside &= (prior.bounds[0] <= estimates.values[name]) & (estimates.values[name] <= prior.bounds[1])
    fitted = ~estimates.any_failed & ~estimates.any_limit
    answer = IntervalEstimate(np.where(inside & fitted, result, np.nan))
    answer.note(estimates.any_limit, "no estimate: there is no MLE to expand around")
    answer.note(fitted & ~inside, "no estimate: the MLE lies outside the prior's range")
    answer.note(fitted & inside & np.isnan(result[0]), "no estimate: the expansion breaks down for these data")
    if thresholds(estimates.spec):
        shown = ~np.isnan(answer.estimate[0])
        answer.note(shown, "the scale's MLE is on a boundary, so the expansion is only formal")
        answer.note(shown & held, "the scale is held at its MLE, as its information is not positive")
    outside = (answer.estimate < 0).any(0)
    answer.note(outside, "outside [0, 1]: the approximation is poor here")
    far = np.abs(answer.estimate[0] - estimate[0]) > np.minimum(0.15, estimate.min(0))
    return answer.note(far & ~outside, "a large correction to the MLE, so the approximation is rough")


def _expand_where_possible(
    likelihoods: Likelihoods, estimates: Estimates, estimate: Array, loss: Loss | None
) -> tuple[Array, Array]:
    """The expansion in all the parameters, or else with any thresholds held at their MLE; and where they were held."""
    spec = estimates.spec
    bounds = thresholds(spec)
    held = np.ones(estimate.shape[1], bool)
    result = np.full(estimate.shape, np.nan)
    # Only a conjugate likelihood can be continued past the bound on its threshold.
    if all(reduction.is_conjugate(likelihoods[side.name]) for side in spec.variables if set(bounds) & set(side.free)):
        frame = Frame(likelihoods, estimates, spec.free)
        result = _expand(frame, estimate, loss)
        held = ~frame.regular
    if bounds and held.any():
        frame = Frame(likelihoods, estimates, [p for p in spec.free if p not in bounds])
        result = np.where(held, _expand(frame, estimate, loss) if frame.moving else estimate, result)
    return result, held


def _expand(frame: Frame, estimate: Array, loss: Loss | None) -> Array:
    spec = frame.spec
    axes = np.moveaxis(frame.axes, 2, 0)
    step = 0.02 / np.maximum(np.linalg.norm(axes, axis=-1), 1.0)  # (axes, batch)
    offsets = _NODES[:, None, None, None] * step[..., None] * axes  # (nodes, axes, batch, parameters)

    near_one = estimate[1] < 0.5

    def derivative(weights: Array, order: int, values: Array) -> Array:
        return np.tensordot(weights, values, 1) / step**order

    def utility(offset: Array) -> Array:
        """u less its value at the MLE; under a loss, relative to that value."""
        r, q = spec.reliability(frame.values(offset))
        if loss is None:
            return difference(pair(r, q), estimate)
        return np.expm1(to_exponent(loss, r, q, near_one) - to_exponent(loss, estimate[0], estimate[1], near_one))

    u = utility(offsets)
    skew = sum(_bend(frame.loglik, offsets, axis, length) for axis, length in zip(axes, step, strict=True))
    drift = derivative(_FIRST, 1, _log_prior(frame, offsets) + skew / 2)
    change = (derivative(_SECOND, 2, u) / 2 + derivative(_FIRST, 1, u) * drift).sum(0)
    change = np.where(frame.regular & np.isfinite(change), change, np.nan)
    if loss is None:
        return shifted(estimate, change)
    return from_exponent(loss, to_exponent(loss, estimate[0], estimate[1], near_one) + np.log1p(change), near_one)


def _bend(function: Callable[[Array], Array], at: Array, axis: Array, step: Array) -> Array:
    """The second derivative along one axis, at each of the offsets `at`."""
    return (
        sum(w * function(at + node * step[:, None] * axis) for w, node in zip(_SECOND, _NODES, strict=True)) / step**2
    )


def _log_prior(frame: Frame, offset: Array) -> Array:
    values = frame.values(offset)
    bounds = thresholds(frame.spec)
    total = np.zeros(offset.shape[:-1])
    for p in frame.moving:
        assert p.prior is not None
        x = Point(values[p.name])
        jacobian = x.log if p.positive and p not in bounds else 0.0
        total = total + p.prior.log_kernel(NUMPY, x, p.prior.hyperparameters) + jacobian
    return total
