"""The methods for a parameter, or for a quantity such as a quantile, in place of R.

Their figures are the pairs (x, -x), so that whatever takes differences of R's pairs serves for these too.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import scipy

from ..classical import bootstrap, profile, ridge
from ..classical.answer import IntervalEstimate, quantiles, unanswered
from ..classical.mle import Estimates
from ..errors import ModelError, unknown_name
from ..losses import Loss
from ..numerics.ops import Array
from ..problem.spec import Spec
from ..quantities import Quantity
from ..result.estimates import Of
from .batch import MethodRun


def check(spec: Spec, of: object, others: tuple[str, ...]) -> None:
    """Raise unless `of` is a quantity or a free parameter. `others` are the further names that the caller takes."""
    names = [p.name for p in spec.free]
    if not isinstance(of, Quantity) and not (isinstance(of, str) and of in names):
        raise unknown_name("quantity", of, [*others, *names, "ss.Quantile(side, p)", "ss.LoadFactor(target)"])


def value(spec: Spec, of: Of, values: Mapping[str, Array | float]) -> Array:
    """At parameter values that broadcast together. It is NaN where any of them is."""
    arrays = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    if not isinstance(of, Quantity):
        # The spread between batches is fitted without regard to its sign.
        return np.abs(arrays[of]) if spec.least(of) == 0 else arrays[of]
    usable = np.isfinite(list(arrays.values())).all(0)
    found = np.full(usable.shape, np.nan)
    if usable.any():
        found[usable] = of.at(spec, {name: x[usable] for name, x in arrays.items()})
    return found


def as_pair(x: Array | float) -> Array:
    return np.array([x, np.negative(x)], float).reshape(2, -1)


def _of(run: MethodRun) -> Of:
    assert run.options.of is not None
    return run.options.of


def _fitted(fits: Estimates, of: Of) -> Array:
    """At a family's limit a quantity has its value, but the parameters are infinite."""
    missing = fits.any_failed if isinstance(of, Quantity) else fits.any_failed | fits.any_limit
    return np.where(missing, np.nan, value(fits.spec, of, fits.values))


def _interval(estimate: Array | float, lower: Array | float, upper: Array | float) -> IntervalEstimate:
    return IntervalEstimate(as_pair(estimate), as_pair(lower), as_pair(upper))


def _mle(run: MethodRun, loss: Loss | None) -> IntervalEstimate:
    return IntervalEstimate(as_pair(_fitted(run.estimates, _of(run))))


def _asymptotic(run: MethodRun, loss: Loss | None) -> IntervalEstimate:
    """By the delta method."""
    frame = run.frame
    estimate = _fitted(run.estimates, _of(run))
    slopes = frame.slopes(lambda offset: value(run.spec, _of(run), frame.values(offset)))
    error = np.where(frame.regular, np.linalg.norm(slopes, axis=0), np.nan)
    half = -scipy.special.ndtri(run.options.level.tail) * error
    answer = _interval(estimate, estimate - half, estimate + half)
    return answer.note(np.isnan(error) & ~np.isnan(estimate), "no interval: the information is not positive definite")


def _profile(run: MethodRun, loss: Loss | None) -> IntervalEstimate:
    level = run.options.level
    estimate = _fitted(run.estimates, _of(run))
    ends = np.full((2, len(estimate)), np.nan)
    fitted = np.flatnonzero(~np.isnan(estimate))

    def height(values: dict[str, Array]) -> Array:
        """Any rising function has the same ridge. This one keeps a value of any size within the search's range."""
        return np.arcsinh(value(run.spec, _of(run), values))

    signs = [1] if level.kind == "lower" else [1, -1]
    for end, sign in enumerate(signs if len(fitted) else []):
        frame = run.frame.take(fitted)
        root = profile.away(np.full(len(fitted), -sign * scipy.special.ndtri(level.tail)), profile.LEAST_ROOT)
        start = profile.start(frame, root, np.zeros(len(fitted)))
        ends[end, fitted] = np.sinh(ridge.find(frame, root, *start, quantity=height).log_odds)
    answer = _interval(estimate, *ends)
    answer.note(np.isnan(ends[: len(signs)]).any(0) & ~np.isnan(estimate), "no root was found for an end")
    if reason := profile.irregularity(run.spec, {}):
        answer.note(True, f"{reason}, and the interval may not hold its level")
    return answer


def _bootstrap(run: MethodRun, loss: Loss | None, *, kind: str) -> IntervalEstimate:
    estimate = _fitted(run.estimates, _of(run))[0]
    if np.isnan(estimate):
        return unanswered(1, "")
    tail = run.options.level.tail
    resampled = np.concatenate([_fitted(fits, _of(run)) for fits in run.refits])
    usable = resampled[np.isfinite(resampled)]
    if len(usable) < 2:
        return _interval(estimate, np.nan, np.nan).note(True, "no interval: no resample could be fitted")
    low, high = quantiles(usable, tail)[0]
    half = -scipy.special.ndtri(tail) * usable.std(ddof=1)
    ends = {
        "percentile": (low, high),
        "basic": (2 * estimate - high, 2 * estimate - low),
        "normal": (estimate - half, estimate + half),
    }
    answer = _interval(estimate, *ends[kind])
    for remark in bootstrap.describe_losses(len(resampled), 0, len(resampled) - len(usable)):
        answer.note(True, remark)
    return answer.note(len(usable) * min(tail, 1 - tail) < 5, "too few resamples for this level")


def _bayes(run: MethodRun, loss: Loss | None, *, kind: str) -> IntervalEstimate:
    posterior = run.posterior
    level = run.options.level
    ends = posterior.interval(level.prob, "lower" if level.kind == "lower" else kind, _of(run))
    answer = _interval(posterior.estimate(loss, _of(run)), *ends)
    return answer.note(not posterior.diagnostics.ok, "the sampler's diagnostics are bad")


#: Those of the named methods that serve for any quantity.
METHODS: dict[str, Callable[[MethodRun, Loss | None], IntervalEstimate]] = {
    "mle": _mle,
    "profile": _profile,
    "asymptotic": _asymptotic,
    **{f"boot_{kind}": partial(_bootstrap, kind=kind) for kind in ("percentile", "normal", "basic")},
    **{f"bayes_{kind}": partial(_bayes, kind=kind) for kind in ("hdi", "eti")},
}


def require_method(name: str) -> None:
    if name not in METHODS:
        raise ModelError(f"The method {name!r} is for R alone. For another quantity, use {', '.join(METHODS)}.")
