"""What the checks ask about one variable of a result."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from ..inference.posterior import Posterior
from ..numerics.ops import Tensor
from ..regression.family import Regression
from ..reliability.laws import Law
from ..reliability.two_sides import TwoSides
from ..samples import Sample
from . import scores
from .record import Result
from .scores import Scores

_SCORES: WeakKeyDictionary[Result, dict[str, Scores | None]] = WeakKeyDictionary()


def as_given(result: Result) -> Mapping[str, Sample]:
    """The samples as the user gave them. For paired rows these are not the ones that were fitted."""
    return result.given or result.samples


def heaviest(result: Result, name: str) -> Posterior | None:
    return next((fit for _, fit in result.fits(name)), None)


def typical(fit: Posterior, name: str) -> dict[str, Tensor]:
    """One value for each of the variable's free parameters."""
    # The mean keeps correlated coefficients in step with each other, which their medians would not.
    return {p.name: (np.median if p.positive else np.mean)(fit.draws[p.name]) for p in fit.spec.variable(name).free}


def regression_of(result: Result, name: str) -> Regression | None:
    fit = heaviest(result, name)
    return None if fit is None else fit.spec.variable(name).regression


def scores_of(result: Result, name: str) -> Scores | None:
    """Under the heaviest family, where one is needed. Several checks ask, so they are kept."""
    kept = _SCORES.setdefault(result, {})
    if name not in kept:
        fit = heaviest(result, name)
        if fit is None:
            kept[name] = scores.of_sample(result.samples[name])
        else:
            side = fit.spec.variable(name)
            kept[name] = scores.of_sample(result.samples[name], side.family, side.arguments(typical(fit, name)))
    return kept[name]


def typical_law(result: Result, name: str) -> Law:
    """The variable as it acts in service, under the heaviest family. The result must have a posterior."""
    return result.spec.law(name, typical(result.fits(name)[0][1], name) if name in result.samples else {})


def importance(result: Result, name: str) -> float:
    """The variable's standard deviation in its dangerous tail, over the margin's; or 1 if that is not known."""
    state = result.limit_state
    # Repeated loads reach further into the stress's tail, where an error in its scatter counts for more.
    if not isinstance(state, TwoSides) or result.why_no_posterior or state.service.loads != 1:
        return 1.0
    widths = {}
    for each in result.frame.names:
        near, far = typical_law(result, each).at((1.5 * result.danger(each), 2.5 * result.danger(each))).value[:, 0]
        widths[each] = abs(far - near)
    share = widths[name] / np.hypot(*widths.values())
    return float(share) if np.isfinite(share) else 1.0


def failure_bound(result: Result, prob: float) -> float:
    """The upper bound on 1 - R from the draws in hand, which is near enough for a check."""
    return float(np.quantile(result.draws["failure_probability"], prob))
