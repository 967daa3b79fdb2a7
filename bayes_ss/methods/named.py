"""The named methods: how each is run on a batch, and where it applies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import losses
from ..classical import (
    curvature,
    exact,
    generalized,
    lindley,
    nonparametric,
    profile,
    ratio,
    rstar,
    sampled_profile,
    tierney_kadane,
    umvue,
)
from ..classical.answer import IntervalEstimate, joined, pair, relative, shifted, unanswered
from ..losses import Loss
from ..problem.spec import Spec
from ..samples import Plan
from .batch import MethodRun

_WITHOUT_FORMULA = ("umvue", "lindley", "tierney_kadane", "exact", "generalized", "empirical_bayes", "nonparametric")
_OF_TWO_SIDES = ("umvue", "exact", "generalized", "empirical_bayes", "nonparametric")
_OF_A_SMOOTH_R = ("lindley", "tierney_kadane", "rstar", "boot_t")


@dataclass(frozen=True)
class Method:
    #: Its name in words.
    title: str
    run: Callable[[MethodRun, Loss | None], IntervalEstimate]
    #: Why the method is not valid for a model and its designs, or None.
    why_not: Callable[[Spec, Mapping[str, Plan]], str | None] = lambda spec, plans: None
    #: Why its theory fails, or None. It is then run only if it is named, and its note says why.
    doubt: Callable[[Spec, Mapping[str, Plan]], str | None] = lambda spec, plans: None
    #: Whether it takes the data sets of a batch one at a time.
    singly: bool = False
    uses_loss: bool = False
    uses_mle: bool = True
    uses_posterior: bool = False
    uses_prior: bool = False
    #: Whether it is there for comparison with papers, and so is run only if it is named.
    baseline: bool = False


def _regular(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    bounds = curvature.thresholds(spec)
    return f"the MLE of {bounds[0].name} lies on a boundary, so it is not asymptotically normal" if bounds else None


def _asymptotic(a: MethodRun, loss: Loss | None, *, logit: bool) -> IntervalEstimate:
    return curvature.asymptotic(a.estimate, a.log_odds_error, a.options.level, logit=logit)


def _profile(a: MethodRun, loss: Loss | None) -> IntervalEstimate:
    if a.spec.is_smooth:
        return profile.profile(a.profile_ends, a.estimate, a.options.level)
    answers = [sampled_profile.profile(each.frame, each.estimate, a.options.level) for each in a.members()]
    return joined(answers)


def _generalized(a: MethodRun, loss: Loss | None) -> IntervalEstimate:
    if a.estimates.any_failed[0]:
        return unanswered(1, "")
    return generalized.generalized(a.problem, a.estimate, a.options.level, a.options.pivots, a.rng("pivots"))


def _bootstrap(a: MethodRun, loss: Loss | None, *, kind: str) -> IntervalEstimate:
    if a.estimates.any_failed[0]:
        return unanswered(1, "")
    error = a.log_odds_error if kind == "t" else None
    answer = a.resamples.interval(
        "basic" if kind == "t" and a.options.plain_t else kind, a.estimate, error, a.options.level
    )
    return answer.note(
        bool(curvature.thresholds(a.spec)), "the scale's MLE is biased upwards, and resamples inherit that"
    )


def _nonparametric(a: MethodRun, loss: Loss | None) -> IntervalEstimate:
    return nonparametric.estimate(
        {"strength": a.problem.samples[a.spec.strength.name], "stress": a.problem.samples[a.spec.stress.name]},
        a.options.level,
    )


def _why_not_nonparametric(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    return "it is for the service in which the data were taken" if spec.service else nonparametric.why_not(spec, plans)


def _bayes(a: MethodRun, loss: Loss | None, *, kind: str) -> IntervalEstimate:
    posterior = a.posterior
    level = a.options.level
    names = ("R", "failure_probability")
    kind = "lower" if level.kind == "lower" else kind
    means = [posterior.mean(name) for name in names]
    near_one = posterior.smaller != "R"
    # On the scale of the smaller probability, which has the digits. Near 1, R's lower end is that scale's upper one.
    ends = posterior.ends(level.prob, "upper" if near_one and kind == "lower" else kind, posterior.smaller)
    order = -1 if near_one else 1
    lower, upper = (pair(np.array([end.value]))[::order] for end in ends[::order])
    error = relative(np.array([end.error for end in ends[::order]]), lower, upper)
    error[0] = means[near_one].relative_error
    r, q = (posterior.of(name)[None] for name in names)
    if loss is None:
        estimate = np.array([[mean.value] for mean in means])
    else:
        estimate = losses.of_reliability(r, q, np.full(r.size, 1 / r.size), loss)
        if means[near_one].value != posterior.draws[posterior.smaller].ravel().mean():
            # The mean was integrated. What the draws miss of it, they miss of this estimate too, to first order.
            missed = means[near_one].value - (q if near_one else r).mean()
            estimate = shifted(estimate, np.array([order * missed]))
    answer = IntervalEstimate(estimate, lower, upper, error)
    answer.note(
        losses.is_fragile(r[0], loss) if loss else posterior.rough_mean, "the estimate rests on a few extreme draws"
    )
    return answer.note(not posterior.diagnostics.ok, "the sampler's diagnostics are bad")


METHODS: dict[str, Method] = {
    "mle": Method("Maximum likelihood", lambda a, loss: IntervalEstimate(a.estimate)),
    "umvue": Method("Unbiased (UMVUE)", lambda a, loss: umvue.umvue(a.spec, a.likelihoods), umvue.why_not),
    "lindley": Method(
        "Lindley's approximation",
        lambda a, loss: lindley.lindley(a.likelihoods, a.estimates, a.estimate, loss),
        uses_loss=True,
        uses_prior=True,
    ),
    "tierney_kadane": Method(
        "Tierney and Kadane's approximation",
        lambda a, loss: tierney_kadane.tierney_kadane(a.likelihoods, a.estimates, loss),
        tierney_kadane.why_not,
        uses_loss=True,
        uses_mle=False,
        uses_prior=True,
        baseline=True,
    ),
    "exact": Method(
        "Exact",
        lambda a, loss: exact.exact(a.spec, a.plans, a.likelihoods, a.estimate, a.options.level),
        exact.why_not,
    ),
    "generalized": Method("Generalized pivot", _generalized, generalized.why_not, singly=True),
    "rstar": Method(
        "Modified likelihood root (r*)",
        lambda a, loss: rstar.rstar(a.frame, a.plans, a.profile_ends, a.estimate, a.options.level),
        doubt=profile.irregularity,
    ),
    "profile": Method(
        "Profile likelihood",
        _profile,
        doubt=profile.irregularity,
    ),
    "asymptotic": Method("Normal approximation", partial(_asymptotic, logit=False), _regular),
    "asymptotic_logit": Method("Normal approximation, logit scale", partial(_asymptotic, logit=True), _regular),
    **{
        f"boot_{kind}": Method(f"Bootstrap, {words}", partial(_bootstrap, kind=kind), singly=True)
        for kind, words in {
            "percentile": "percentile",
            "normal": "normal",
            "basic": "basic",
            "t": "studentised",
        }.items()
    },
    "boot_bca": Method("Bootstrap, BCa", partial(_bootstrap, kind="bca"), singly=True, baseline=True),
    "empirical_bayes": Method(
        "Empirical Bayes",
        lambda a, loss: ratio.empirical_bayes(a.spec, a.likelihoods, a.options.level, loss),
        partial(ratio.why_not, pivot=False),
        uses_loss=True,
    ),
    "nonparametric": Method("Distribution-free", _nonparametric, _why_not_nonparametric, singly=True, uses_mle=False),
    **{
        f"bayes_{kind}": Method(
            f"Posterior, {words}",
            partial(_bayes, kind=kind),
            singly=True,
            uses_loss=True,
            uses_mle=False,
            uses_posterior=True,
            uses_prior=True,
        )
        for kind, words in {"hdi": "highest density", "eti": "equal tails"}.items()
    },
}


def valid(spec: Spec, plans: Mapping[str, Plan]) -> list[str]:
    """The methods that apply, and whose theory holds."""
    return [name for name, m in METHODS.items() if not (why_not(name, spec, plans) or m.doubt(spec, plans))]


def why_not(name: str, spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    """Why a method does not apply, or None."""
    method = METHODS[name]
    families = spec.regressions.values()
    if families and name in _WITHOUT_FORMULA:
        return "it does not allow for conditions or batches"
    if name in _OF_TWO_SIDES and not (spec.has_sides and spec.is_smooth):
        return "it is for one continuous strength against one continuous stress"
    if name in _OF_A_SMOOTH_R and not spec.is_smooth:
        return "it needs precise derivatives of R, which is found here by sampling"
    if method.uses_mle and name != "mle" and any(family.named_effect for family in families):
        return "a named batch's effect is not a parameter of the likelihood, so only the posterior has its uncertainty"
    return method.why_not(spec, plans)
