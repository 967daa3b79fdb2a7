"""What the checks ask about one variable of a result."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..numerics.ops import Tensor, quiet
from ..regression.family import Regression
from ..reliability import ROLES
from ..reliability.laws import Law
from ..sources.fitted import Fitted
from . import scores
from .record import Result
from .scores import Scores

_SCORES: WeakKeyDictionary[Result, dict[str, Scores | None]] = WeakKeyDictionary()


def heaviest(result: Result, name: str) -> Fitted | None:
    return next((fit for _, fit in result.fits(name)), None)


def typical(fit: Fitted, name: str) -> dict[str, Tensor]:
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
    return result.spec.law(name, typical(result.fits(name)[0][1], name) if name in result.source_of else {})


@quiet
def importance(result: Result, name: str) -> float:
    """The variable's share of the margin's standard deviation in the dangerous tails; or 1 if that is not known."""
    state, names = result.limit_state, result.frame.names
    # Repeated loads reach further into their tail, where an error in its scatter counts for more. And a variable that
    # decides nothing here, under a `min`, or that is dangerous both ways, may decide everything a little further out.
    if result.why_no_posterior or state.service.largest_of or state.has_branches or not result.danger(name):
        return 1.0
    scores = np.array([2.0, 1.5, 2.5])
    values = [typical_law(result, each).at(tuple(scores * (result.danger(each) or 1))).value[:, 0] for each in names]
    # The law of a variable that is the whole stress has the service's factor in it already.
    factor = 1.0 if state.variable_of(ROLES[1]) else state.service.stress_factor
    state = state.with_service(replace(state.service, stress_factor=factor))
    widths = {}
    for place, each in enumerate(names):
        near, far = np.broadcast_to(state.margins([x[1:] if i == place else x[:1] for i, x in enumerate(values)]), 2)
        widths[each] = abs(far - near)
    share = widths[name] / np.linalg.norm(list(widths.values()))
    return float(share) if np.isfinite(share) else 1.0


def failure_bound(result: Result, prob: float) -> float:
    """The upper bound on 1 - R from the draws in hand, which is near enough for a check."""
    return float(np.quantile(result.draws["failure_probability"], prob))
