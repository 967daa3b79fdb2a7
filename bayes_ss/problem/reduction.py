"""The likelihood as a function of a power parameter, for families that declare a `PowerForm`.

Write theta = (parameter / reference) ** exponent. At a given baseline the log-likelihood is

    constant + n log theta - theta T + sum of w log(1 - exp(-theta D)).

The sum is over terms in the other tail. Without it the sample is conjugate: closed-form estimates, exact pivots
and gamma posteriors all follow from n and T.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..likelihood import Likelihood, Term
from ..numerics.ops import NUMPY, Array, Tensor


def is_conjugate(likelihood: Likelihood) -> bool:
    """Whether n and T are all that the likelihood says about the power parameter."""
    form = likelihood.family.power
    return form is not None and all(term.kind in ("pdf", form.tail) for term in likelihood.terms)


class Reduction:
    """The terms above at the baseline in `params`, whose entry for the power parameter is ignored."""

    def __init__(self, likelihood: Likelihood, params: Sequence[Tensor]) -> None:
        family, form, rows = likelihood.family, likelihood.family.power, likelihood.rows
        assert form is not None
        self._likelihood, self._tail = likelihood, form.tail
        self.log_reference: Tensor = 0.0
        if (
            form.parameter == "scale"
        ):  # referred to the value that adds most to T, so that no power of the data overflows
            if form.tail == "sf":
                top = np.where((rows.pdf != 0) | (rows.sf != 0) | (rows.inside != 0), rows.x.log, -np.inf).max(-1)
            else:
                log = np.where(rows.inside != 0, rows.upper.log, rows.x.log) if rows.inside.any() else rows.x.log
                top = np.where((rows.pdf != 0) | (rows.cdf != 0) | (rows.inside != 0), log, np.inf).min(-1)
            self.log_reference = np.where(np.isfinite(top), top, 0.0)
        at = family.parameters.index(form.parameter)
        self.arguments = (*params[:at], np.exp(self.log_reference), *params[at + 1 :])
        self.exponent = form.exponent(*self.arguments)
        self.n = likelihood.failures
        self._exact_part = np.zeros(np.broadcast(*self.arguments).shape) + self._tail_sum("pdf")
        self.total = self._exact_part + self._tail_sum(form.tail, "inside")

    def _tail_sum(self, *kinds: str) -> Array:
        total: Tensor = 0.0
        for term in self._likelihood.terms:
            if term.kind in kinds:
                x = term.upper if term.upper is not None and self._tail == "cdf" else term.x
                total = total - self._likelihood.total(Term(self._tail, x, term.weight), self.arguments)
        return total

    @cached_property
    def constant(self) -> Array:
        terms = (term for term in self._likelihood.terms if term.kind == "pdf")
        return sum((self._likelihood.total(term, self.arguments) for term in terms), self._exact_part)

    @cached_property
    def _gaps(self) -> list[tuple[Array, Array]]:
        """w and D."""
        family, columns = self._likelihood.family, [np.asarray(p)[..., None] for p in self.arguments]
        gaps = []
        for term in self._likelihood.terms:
            if term.kind not in ("pdf", self._tail):
                depth = -Term(self._tail, term.x, None).evaluate(family, NUMPY, columns)
                if term.upper is not None:
                    depth = np.abs(depth + Term(self._tail, term.upper, None).evaluate(family, NUMPY, columns))
                gaps.append((term.weight, np.where(term.weight != 0, depth, 1.0)))
        return gaps

    def log_parameter(self, log_theta: Tensor) -> Array:
        return self.log_reference + log_theta / self.exponent

    def loglik(self, log_parameter: Array, rows: Array) -> Array:
        """For a vector of baselines: the log-likelihood at `log_parameter[:, i]` and baseline `rows[i]`."""
        log_theta = (log_parameter - self.log_reference) * (
            self.exponent[rows] if np.ndim(self.exponent) else self.exponent
        )
        theta = np.exp(log_theta)
        total = self.constant[rows] + self.n * log_theta - theta * self.total[rows]
        for weight, depth in self._gaps:
            terms = np.log(-np.expm1(-depth[rows].T[:, None] * theta))  # observations first: long rows run faster
            total = total + (weight @ terms.reshape(len(weight), -1)).reshape(theta.shape)
        return total

    def best(self, steps: int, prior: tuple[float, float, int] | None = None) -> Array:
        """The log of the parameter that maximises the likelihood: exact if conjugate, or after Newton's `steps`.

        A gamma `prior`, in its conjugate form, moves the first guess towards the posterior's mode.
        """
        a, b, _ = prior if prior and prior[2] == 1 and np.all(self.exponent == 1) else (0.0, 0.0, 1)
        count = self.n + sum(0.6 * weight.sum(-1) for weight, _ in self._gaps)
        log_theta = np.log((count + a) / (self.total + b))
        for _ in range(steps if self._gaps else 0):
            theta = np.exp(log_theta)
            slope, curvature = self.n - theta * self.total, theta * self.total
            for weight, depth in self._gaps:
                z = np.clip(theta[..., None] * depth, 1e-12, 300)
                share = z / np.expm1(z)
                slope = slope + np.vecdot(share, weight)
                curvature = curvature + np.vecdot(share * (z + share - 1), weight)
            log_theta = log_theta + np.clip(slope / np.abs(curvature), -2, 2)
        return self.log_parameter(log_theta)


def at_known_baseline(likelihood: Likelihood, params: Sequence[Tensor]) -> Likelihood:
    """The same conjugate likelihood, up to a constant, as n failures at one point, each with its share of T."""
    family, part = likelihood.family, Reduction(likelihood, params)
    assert family.power is not None
    depth = np.atleast_1d(part.total / part.n)
    x = family.from_hazard(depth if family.power.tail == "sf" else -NUMPY.log1mexp(-depth), *part.arguments)
    if not (is_conjugate(likelihood) and np.isfinite(x.log).all()):
        return likelihood
    return replace(likelihood, terms=(Term("pdf", x, np.atleast_1d(part.n)),))
