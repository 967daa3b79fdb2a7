"""Tierney and Kadane's (1986) approximation to a posterior expectation: a ratio of two Laplace approximations.

With L the log posterior and L* = L + log g for a positive g, each at its own mode and with its own Hessian H,

    E[g] = sqrt(det H / det H*) exp(L* - L).

The modes and Hessians are those of the parameters themselves, as in the papers, and not of their logarithms.
"""

from collections.abc import Callable, Mapping

import numpy as np

from ..families.two_populations import TwoPopulations
from ..losses import Loss, from_exponent, to_exponent
from ..numerics import newton
from ..numerics.ops import NUMPY, Array, Point
from ..problem import starts
from ..problem.coordinates import to_natural
from ..problem.problem import Likelihoods, rough_error
from ..problem.spec import Spec
from ..samples import Plan
from .answer import IntervalEstimate, pair
from .curvature import thresholds
from .maximum import Coordinates
from .mle import Estimates

_NEAR_ONE = 0.01  # the failure probability below which it is approximated in place of R, whose error would swamp it
_STEP = 0.02  # of the differences, in standard deviations


def why_not(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    if bounds := thresholds(spec):
        return f"the posterior's mode for {bounds[0].name} lies on a boundary, where Laplace's method fails"
    if any(isinstance(side.family, TwoPopulations) for side in spec.variables if side.free):
        return "the posterior of two populations has more than one mode"
    return None


def tierney_kadane(likelihoods: Likelihoods, estimates: Estimates, loss: Loss | None) -> IntervalEstimate:
    """The Bayes estimate of R for each data set of a batch. The MLE serves only as a start."""
    posterior = _Posterior(estimates.spec, likelihoods)
    mode, log_mass = posterior.laplace(posterior.log_density, posterior.start(estimates))
    q_at_mode = posterior.reliability(mode, np.arange(len(mode)))[1]

    def log_mean(log_g: Callable[[Array, Array], Array]) -> Array:
        """The log of the posterior mean of a positive function of R and 1 - R, given by its logarithm."""

        def tilted(u: Array, rows: Array) -> Array:
            return posterior.log_density(u, rows) + log_g(*posterior.reliability(u, rows))

        return posterior.laplace(tilted, mode)[1] - log_mass

    from_r, from_q = _both_ways(log_mean, loss)
    near_one = (q_at_mode < _NEAR_ONE) & (from_q[1] < 10 * _NEAR_ONE)  # a wide posterior's mean is far from its mode
    answer = IntervalEstimate(np.where(near_one, from_q, from_r))
    failed = np.isnan(answer.estimate[0])
    answer.note(np.isnan(log_mass), "no estimate: the posterior has no mode inside the priors' range")
    answer.note(failed & ~np.isnan(log_mass), "no estimate: the approximation breaks down for these data")
    answer.note(near_one, "applied to the failure probability, as R is near 1")
    outside = (answer.estimate < 0).any(0)
    answer.note(outside, "outside [0, 1]: the approximation is poor here")
    apart = np.abs(from_r[0] - from_q[0]) > np.maximum(from_r.min(0) / 2, _NEAR_ONE)
    return answer.note(apart & ~near_one & ~outside, "rough, as the same approximation of 1 - R disagrees with it")


def _both_ways(log_mean: Callable[..., Array], loss: Loss | None) -> tuple[Array, Array]:
    """The estimate as a pair (R, 1 - R): from the mean of the usual function, and from that of its distance from 1."""
    if loss is None:
        r = np.exp(log_mean(lambda r, q: np.log(r)))
        q = np.exp(log_mean(lambda r, q: np.log(q)))
        return pair(r), pair(q)[::-1]
    usual = log_mean(lambda r, q: to_exponent(loss, r, q, False))
    # Taken from 1 - R, the exponent is 0 at R = 1 and has one sign elsewhere.
    sign = np.sign(to_exponent(loss, np.array(0.9), np.array(0.1), True))
    distance = np.exp(log_mean(lambda r, q: np.log(np.abs(np.expm1(to_exponent(loss, r, q, True))))))
    return from_exponent(loss, usual, False), from_exponent(loss, np.log1p(sign * distance), True)


class _Posterior:
    """The posterior density of the parameters, as a function of unconstrained coordinates for all the blocks."""

    def __init__(self, spec: Spec, likelihoods: Likelihoods) -> None:
        self._spec = spec
        self._spaces = [Coordinates(block, likelihoods) for block in spec.blocks]
        self._free = [p for block in spec.blocks for p in block.free]
        self._edges = np.cumsum([len(block.free) for block in spec.blocks])[:-1]
        self._rough_error = min(rough_error(block, likelihoods) for block in spec.blocks)

    def start(self, estimates: Estimates) -> Array:
        """The MLE, or a guess where there is none."""
        natural = {p.name: to_natural(p, estimates.values[p.name]) for p in self._free}
        lacking = estimates.any_failed | estimates.any_limit
        for space in self._spaces if lacking.any() else ():
            for name, guess in starts.best_guess(space.block, space.likelihoods).items():
                natural[name] = np.where(lacking, guess, natural[name])
        return np.concatenate([space.of(natural) for space in self._spaces], -1)

    def _by_block(self, u: Array) -> list[tuple[Coordinates, Array]]:
        return list(zip(self._spaces, np.split(u, self._edges, -1), strict=True))

    def _values(self, u: Array, rows: Array) -> dict[str, Array]:
        return {name: x for space, part in self._by_block(u) for name, x in space.values(part, rows).items()}

    def reliability(self, u: Array, rows: Array) -> tuple[Array, Array]:
        return self._spec.reliability(self._values(u, rows))

    def log_density(self, u: Array, rows: Array) -> Array:
        total = sum(space.loglik(part, rows) for space, part in self._by_block(u))
        for name, x in self._values(u, rows).items():
            prior = self._spec.priors[name]
            total = total + prior.log_kernel(NUMPY, Point(x), prior.hyperparameters)
        return np.where(np.isnan(total), -np.inf, total)

    def laplace(self, log_integrand: Callable[[Array, Array], Array], start: Array) -> tuple[Array, Array]:
        """The mode, and the log of the integral up to a constant; NaN if there is no mode within the priors' range."""
        rows = np.arange(len(start))
        top = newton.maximise(log_integrand, start, self._rough_error)
        hessian = newton.derivatives(lambda u: log_integrand(u, rows), top.point, top.axes, _STEP)[1]
        usable = top.converged & np.isfinite(hessian).all((1, 2))
        curvatures = np.linalg.eigvalsh(np.where(usable[:, None, None], -hessian, np.eye(start.shape[1])))
        log_integral = top.value + np.linalg.slogdet(top.axes)[1] - np.log(curvatures).sum(1) / 2
        values = self._values(top.point, rows)
        for p in self._free:
            low, high = self._spec.priors[p.name].bounds
            usable &= (low < values[p.name]) & (values[p.name] < high)
            if p.positive:  # at a mode, a width in the parameter is the parameter times that in its logarithm
                log_integral = log_integral + np.log(values[p.name])
        return np.where(usable[:, None], top.point, np.nan), np.where(usable, log_integral, np.nan)
