"""Does R hang on the prior, and could another prior change the verdict?

What is asked depends on the priors alone. Flat ones, and a family's own defaults, raise no doubt. Those that the user
stated do, as do the wide ones that stand in where flat ones give no posterior, and that of a few batches' spread.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import scipy

from ..inference import idata
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..priors import Flat, LogFlat, Prior
from ..problem.shortfall import has_weak_priors, with_weak_priors
from ..problem.spec import Spec, Variable
from ..result import again, sensitivity
from ..samples import Sample
from ..support import formatting
from . import grading, variables
from .record import Check, Result

_FEW = 2  # contrasts between batches
_LEAST_WEIGHT = 100  # effective draws after reweighting
_WIDTHS = {"half": 0.5, "twice": 2.0}
_POWERS = (0.25, 4.0)  # of a normal prior, which make it twice and half as wide


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior or not result.samples:
        return
    few = _with_few_batches(result.spec)
    for side in few:
        yield Check("prior", side.name, "caution", _about_few_batches(result.likeliest, side, prob))
    if stated_priors(result.spec, result.samples):
        if not few:
            yield _by_power_scaling(result.likeliest, "", "Justify the priors, or show the result under others.")
        return
    for name in _with_wide_priors(result)[:1]:
        found = _by_power_scaling(result.likeliest, name, "Add measured values, or more tests at other loads.")
        reason = f"Flat priors give such {name} data no posterior, so each family has wide priors on their scale."
        yield found._replace(text=f"{reason} {found.text}")


@quiet
def could_change_the_verdict(result: Result, prob: float, target: float) -> bool:
    """Whether the target lies among the bounds that other priors give, or within a factor of 3 of one.

    The others are the defaults in place of stated priors, and our own proper priors at half and twice their width.
    """
    fit = result.likeliest
    failure = fit.flat()["failure_probability"]
    weights = [each for side in _with_few_batches(fit.spec) for each in _at_other_widths(fit, side).values()]
    others = []
    if stated_priors(fit.spec, fit.samples):
        by_default = again.with_default_priors(fit)
        if by_default is None:
            return True
        others.append(variables.failure_bound(by_default, prob))
    elif _with_wide_priors(result):
        log_prior = np.sum(list(idata.log_prior(fit.problem, fit.flat()).values()), 0)
        weights += [_if_enough(scipy.special.softmax((power - 1) * log_prior)) for power in _POWERS]
    for weight in weights:
        if weight is None:
            return True
        others.append(failure[_place_of_bound(failure, weight, prob)])
    # These are the likeliest families' bounds. An average over families is taken to move as far as they do.
    moves = _log_odds(np.array(others)) - _log_odds(np.quantile(failure, prob))
    slack = _log_odds(1 - target) - _log_odds(variables.failure_bound(result, prob))
    room = np.log(grading.SERIOUS)
    return bool(moves.min(initial=0) - room <= slack <= moves.max(initial=0) + room)


def stated_priors(spec: Spec, samples: Mapping[str, Sample]) -> list[str]:
    """The parameters whose priors are neither flat, nor from knowledge, nor what they would have been by default."""
    proper = [
        p
        for side in spec.variables
        for p in side.free
        if not p.default_prior
        and p.name not in side.informed
        and p.prior not in (Flat(), LogFlat(), side.family.default_priors.get(p.base))
    ]
    if not proper:
        return []
    # A saved file does not always say which priors were ours, so they are made again and compared.
    unset = {
        side.name: replace(side, parameters=tuple(replace(p, default_prior=True) for p in side.parameters))
        for side in spec.variables
    }
    flat = spec.with_variables(unset).with_defaults({p.name: Flat() for p in proper})
    ours = with_weak_priors(flat, samples).priors
    return [p.name for p in proper if p.prior != ours[p.name]]


def _with_wide_priors(result: Result) -> list[str]:
    without_knowledge = (name for name in result.samples if name not in result.frame.knowledge)
    return [name for name in without_knowledge if has_weak_priors(result.spec.variable(name))]


def _with_few_batches(spec: Spec) -> list[Variable]:
    few = (name for name, family in spec.regressions.items() if family.batch and family.design.free_batches <= _FEW)
    return [side for side in map(spec.variable, few) if side.parameters[-1].prior]


def _by_power_scaling(posterior: Result, name: str, remedy: str) -> Check:
    # A result is meant to lean on knowledge, which has its own check.
    distance, pressed = sensitivity.of_reliability(posterior, but=posterior.spec.informed)
    if distance > sensitivity.THRESHOLD:
        text = f"R hangs on the prior (sensitivity {distance:.3f}): the data are few, or conflict with it. {remedy}"
        return Check("prior", name, "caution", text)
    if pressed:
        text = f"R may hang on the prior, whose bound cuts off {' and '.join(pressed)}. {remedy}"
        return Check("prior", name, "caution", text)
    return Check("prior", name, "good", f"R is robust to the prior (sensitivity {distance:.3f}).")


def weights_at_width(prior: Prior, draws: Array, width: float) -> Array | None:
    """Weights that turn a spread's draws into those under its prior at that times its width; or None if none can."""
    low, high = prior.bounds
    if not (low <= width * low and width * high <= high):
        return None

    def log_prior(x: Array) -> Array:
        return np.where((low <= x) & (x <= high), prior.log_kernel(NUMPY, Point(x), prior.hyperparameters), -np.inf)

    return _if_enough(np.exp(log_prior(draws / width) - log_prior(draws)))


def _at_other_widths(posterior: Result, side: Variable) -> dict[str, Array | None]:
    spread = side.parameters[-1]
    assert spread.prior is not None
    draws = posterior.flat()[spread.name]
    return {words: weights_at_width(spread.prior, draws, width) for words, width in _WIDTHS.items()}


def _if_enough(weight: Array) -> Array | None:
    return weight if weight.sum() ** 2 > _LEAST_WEIGHT * np.square(weight).sum() else None


def _place_of_bound(failure: Array, weight: Array, prob: float) -> int:
    """Of the draw at which the weighted draws of the failure probability reach that level."""
    order = failure.argsort()
    return int(order[min(np.searchsorted(weight[order].cumsum(), prob * weight.sum()), len(order) - 1)])


def _log_odds(failure: Array | float) -> Array:
    return scipy.special.logit(np.clip(failure, formatting.MEANINGLESS, 1 - formatting.MEANINGLESS))


def _about_few_batches(posterior: Result, side: Variable, prob: float) -> str:
    family = side.regression
    assert family is not None
    spread = side.parameters[-1]
    draws = posterior.flat()

    def bound(weight: Array) -> str:
        at = _place_of_bound(draws["failure_probability"], weight, prob)
        return formatting.supported(draws["R"][at], draws["failure_probability"][at], 0.0, -1)

    others = [
        f"{bound(weight)} with that prior {words} as wide"
        for words, weight in _at_other_widths(posterior, side).items()
        if weight is not None
    ]
    # In an assessment these are the figures of the likeliest family alone.
    subject = f"Under the {family.name} family, the {formatting.percent(prob)} lower bound on R"
    change = f"{subject} of {bound(np.ones(len(draws['R'])))} would be {' and '.join(others)}. " if others else ""
    return (
        f"With only {len(family.design.batches)} batches ({family.batch}), the spread between them rests on its prior, "
        f"{spread.name} ~ {spread.prior!r}. {change}Test more batches, or base that prior on earlier ones."
    )
