"""The one table of named methods, which `compare` and `study` both use."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import losses
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..classical import curvature, exact, generalized, lindley, nonparametric, profile, ratio, rstar, umvue
from ..classical.answer import Answer, Level, pair, percentiles, unanswered
from ..errors import DataError, ModelError, unknown_name
from ..losses import Loss
from ..numerics.ops import quiet
from ..problem.problem import Problem
from ..problem.spec import Spec
from ..samples import Plan
from ..support import arguments, progress
from . import advice
from .batch import Analysis, Options

_DIRECT = Settings("direct", draws=5_000, tune=0, chains=4, random_seed=0)  # for Bayesian rows asked of a model
_WITHOUT_FORMULA = ("umvue", "lindley", "exact", "generalized", "empirical_bayes", "nonparametric")
_NO_MLE = "no maximum-likelihood estimate exists for these data"


@dataclass(frozen=True)
class Method:
    #: Its name in words.
    title: str
    run: Callable[[Analysis, Loss | None], Answer]
    #: Why the method is not valid for a model and its designs, or None.
    obstacle: Callable[[Spec, Mapping[str, Plan]], str | None] = lambda spec, plans: None
    #: Why its theory fails, or None. It is then run only if it is named, and its note says why.
    doubt: Callable[[Spec, Mapping[str, Plan]], str | None] = lambda spec, plans: None
    #: Whether it takes the data sets of a batch one at a time.
    singly: bool = False
    uses_loss: bool = False
    uses_mle: bool = True
    uses_posterior: bool = False


def _regular(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    bounds = curvature.thresholds(spec)
    return f"the MLE of {bounds[0].name} lies on a boundary, so it is not asymptotically normal" if bounds else None


def _asymptotic(a: Analysis, loss: Loss | None, *, logit: bool) -> Answer:
    return curvature.asymptotic(a.estimate, a.log_odds_error, a.options.level, logit=logit)


def _generalized(a: Analysis, loss: Loss | None) -> Answer:
    if a.estimates.any_failed[0]:
        return unanswered(1, "")
    return generalized.generalized(a.problem, a.estimate, a.options.level, a.options.pivots, a.rng("pivots"))


def _bootstrap(a: Analysis, loss: Loss | None, *, kind: str) -> Answer:
    if a.estimates.any_failed[0]:
        return unanswered(1, "")
    error = a.log_odds_error if kind == "t" else None
    answer = a.resamples.interval(
        "basic" if kind == "t" and a.options.plain_t else kind, a.estimate, error, a.options.level
    )
    return answer.note(
        bool(curvature.thresholds(a.spec)), "the scale's MLE is biased upwards, and resamples inherit that"
    )


def _nonparametric(a: Analysis, loss: Loss | None) -> Answer:
    return nonparametric.estimate(a.problem.samples, a.options.level)


def _nonparametric_obstacle(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    return "it is for the service in which the data were taken" if spec.service else nonparametric.obstacle(spec, plans)


def _bayes(a: Analysis, loss: Loss | None, *, kind: str) -> Answer:
    posterior, level = a.posterior, a.options.level
    ends = posterior.bounds(level.prob, "lower" if level.kind == "lower" else kind)
    names = "R", "failure_probability"
    r, q = (posterior.draws[name].reshape(1, -1) for name in names)
    if loss is None:
        estimate = np.array([[posterior.estimate(None, name)] for name in names])
    else:
        estimate = losses.of_reliability(r, q, np.full(r.size, 1 / r.size), loss)
    lower, upper = np.array(ends)[..., None]
    answer = Answer(estimate, lower, upper, percentiles(np.vstack([r, q]), level)[2])
    answer.note(
        losses.is_fragile(r[0], loss) if loss else posterior.rough_mean, "the estimate rests on a few extreme draws"
    )
    return answer.note(not posterior.diagnostics.ok, "the sampler's diagnostics are bad")


METHODS: dict[str, Method] = {
    "mle": Method("Maximum likelihood", lambda a, loss: Answer(a.estimate)),
    "umvue": Method("Unbiased (UMVUE)", lambda a, loss: umvue.umvue(a.spec, a.likelihoods), umvue.obstacle),
    "lindley": Method(
        "Lindley's approximation",
        lambda a, loss: lindley.lindley(a.likelihoods, a.estimates, a.estimate, loss),
        uses_loss=True,
    ),
    "exact": Method(
        "Exact",
        lambda a, loss: exact.exact(a.spec, a.plans, a.likelihoods, a.estimate, a.options.level),
        exact.obstacle,
    ),
    "generalized": Method("Generalized pivot", _generalized, generalized.obstacle, singly=True),
    "rstar": Method(
        "Modified likelihood root (r*)",
        lambda a, loss: rstar.rstar(a.frame, a.plans, a.profile_ends, a.estimate, a.options.level),
        doubt=profile.irregularity,
    ),
    "profile": Method(
        "Profile likelihood",
        lambda a, loss: profile.profile(a.profile_ends, a.estimate, a.options.level),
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
    "empirical_bayes": Method(
        "Empirical Bayes",
        lambda a, loss: ratio.empirical_bayes(a.spec, a.likelihoods, a.options.level, loss),
        partial(ratio.obstacle, pivot=False),
        uses_loss=True,
    ),
    "nonparametric": Method("Distribution-free", _nonparametric, _nonparametric_obstacle, singly=True, uses_mle=False),
    **{
        f"bayes_{kind}": Method(
            f"Posterior, {words}",
            partial(_bayes, kind=kind),
            singly=True,
            uses_loss=True,
            uses_mle=False,
            uses_posterior=True,
        )
        for kind, words in {"hdi": "highest density", "eti": "equal tails"}.items()
    },
}


def title(label: str) -> str:
    """A row's name in words. A label that is no method's stays as it is."""
    name, _, loss = label.partition(" ")
    return METHODS[name].title + f", {loss} loss" * bool(loss) if name in METHODS else label


class Row(NamedTuple):
    label: str
    method: str
    loss: Loss | None


def select(
    spec: Spec, plans: Mapping[str, Plan], names: Any, loss: Any, *, posterior: bool, first_release: bool = False
) -> list[Row]:
    """The rows asked for, or all that are valid. With a list of losses, a Bayesian method has a row for each.

    `first_release` gives the rows that were then the default, to resume a study begun then.
    """
    if names is None:
        names = [n for n in _valid(spec, plans) if posterior or not METHODS[n].uses_posterior]
        if first_release:
            later = ["rstar", "profile", *["exact"] * bool(ratio.exact_obstacle(spec, plans))]
            names = [n for n in names if n not in later]
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    several = isinstance(loss, list | tuple)
    each = list(dict.fromkeys(losses.check(one) for one in (loss if several else [loss])))
    if not names or not each:
        raise ModelError(f"{'loss' if names else 'methods'} is empty. Name at least one, or use None.")
    rows = []
    for name in names:
        if not isinstance(name, str) or name not in METHODS:
            raise unknown_name("method", name, METHODS)
        if reason := _obstacle(name, spec, plans):
            valid = ", ".join(_valid(spec, plans))
            raise ModelError(f"The method {name!r} does not apply here: {reason}. These do: {valid}.")
        for one in each if METHODS[name].uses_loss else [None]:
            rows.append(Row(f"{name} {one!r}" if several and one else name, name, one))
    return list(dict.fromkeys(rows))


def _valid(spec: Spec, plans: Mapping[str, Plan]) -> list[str]:
    return [name for name, m in METHODS.items() if not (_obstacle(name, spec, plans) or m.doubt(spec, plans))]


def _obstacle(name: str, spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    method, families = METHODS[name], spec.regressions.values()
    if families and name in _WITHOUT_FORMULA:
        return "it does not allow for conditions or batches"
    if method.uses_mle and name != "mle" and any(family.named_effect for family in families):
        return "a named batch's effect is not a parameter of the likelihood, so only the posterior has its uncertainty"
    return method.obstacle(spec, plans)


@quiet
def evaluate(analysis: Analysis, rows: list[Row]) -> dict[str, Answer]:
    """Each row's answer for the whole batch. A data set on which a method fails gets NaN and a note."""
    singles: dict[str, list[Answer]] = {row.label: [] for row in rows if METHODS[row.method].singly}
    for member in analysis.members() if singles else ():  # one at a time, so that only one posterior is in memory
        with progress.hidden(member is not analysis):  # a study has a bar of its own
            for row in rows:
                if row.label in singles:
                    singles[row.label].append(_attempt(member, row))
    answers = {}
    for row in rows:
        method = METHODS[row.method]
        answer = _join(singles[row.label]) if method.singly else method.run(analysis, row.loss)
        if method.uses_mle:
            fits = analysis.estimates
            answer.note(fits.any_limit & (row.method != "lindley"), "no MLE exists, so the limiting model is used")
            answer.note(fits.any_failed & np.isnan(answer.estimate[0]), _NO_MLE)
        if analysis.options.level.kind == "lower" and answer.lower is not None:
            answer.upper = pair(answer.lower[0] * 0 + 1)
        answers[row.label] = answer.note(row.loss is not None, f"estimate under {row.loss!r} loss")
    return answers


def compare(
    problem: Problem,
    posterior: Posterior | None,
    names: Any,
    level: Level,
    loss: Any,
    resamples: int,
    random_seed: arguments.Seed,
    of: str = "R",
) -> Any:
    """The methods table for observed data, on the scale `of`. See `frame.build` for its `attrs`."""
    from . import frame  # loads pandas

    frame.check_scale(of)
    rows = select(problem.spec, problem.plans, names, loss, posterior=posterior is not None)
    options = options_for(rows, level=level, resamples=resamples, settings=_DIRECT, least_pivots=20_000)
    analysis = Analysis.of(problem, options, arguments.seed(random_seed), posterior)
    answers = evaluate(analysis, rows)
    recommended = advice.recommended(problem, _valid(problem.spec, problem.plans), answers)
    needy = [answers[row.label] for row in rows if METHODS[row.method].uses_mle]
    if needy and recommended is None and analysis.estimates.any_failed[0]:
        needy[0].note(True, advice.remedy(problem))
    return frame.build(answers, of, level, analysis.seed[0], recommended)


def level_for(prob: float, kind: str, of: str) -> Level:
    """A user's level. The cautious bound is a lower one on R, so on the failure probability it may be called upper."""
    return Level(prob, "lower" if kind == "upper" and of == "failure_probability" else kind)


def options_for(rows: list[Row], **options: Any) -> Options:
    return Options(studentise=any(row.method == "boot_t" for row in rows), **options)


def _attempt(analysis: Analysis, row: Row) -> Answer:
    try:
        return METHODS[row.method].run(analysis, row.loss)
    except (DataError, ModelError) as error:
        return unanswered(1, str(error))


def _join(answers: list[Answer]) -> Answer:
    if len(answers) == 1:
        return answers[0]
    estimate, lower, upper = (np.hstack([getattr(a, part) for a in answers]) for part in ("estimate", "lower", "upper"))
    joined = Answer(estimate, lower, upper)
    for i, answer in enumerate(answers):
        joined.notes += [(np.arange(len(answers)) == i, text) for _, text in answer.notes]
    return joined
