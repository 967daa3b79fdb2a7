"""A variable's candidate families: which they are, and each one fitted to that variable alone and weighed."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import families
from ..classical import mle
from ..errors import DataError, ModelError
from ..families import Family
from ..inference.direct import evidence
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..problem.problem import Problem, bind_named
from ..problem.spec import Frame, Spec, build_named
from ..reliability import unset
from ..samples import Sample
from ..support import arguments
from ..support.progress import progress
from . import fitted as fitting
from . import streams, weights
from .source import Candidate

#: Chosen by benchmarks/assess_coverage.py. Each has a scale, so the answer does not depend on the unit.
DEFAULTS = {
    "strength": ("weibull", "gumbel_min", "normal", "lognormal", "loglogistic"),
    "stress": ("gumbel", "frechet", "normal", "lognormal", "loglogistic", "weibull"),
}
NO_MAXIMUM = "no maximum-likelihood fit was found, so it cannot be weighed"
#: A variable's candidate families, each with its prior odds.
Odds = Mapping[Family, float]


def choose(given: Any, frame: Frame, defaults: Mapping[str, Sequence[str]]) -> dict[str, Odds]:
    """The candidates for each variable that has `defaults`, from a user's names, odds, or dict of those by variable."""
    if isinstance(given, Mapping) and not (given and all(isinstance(x, numbers.Real) for x in given.values())):
        for name in given:
            if name not in defaults:
                keys = " and ".join(map(repr, defaults))
                reason = f"the {name} has no data" if name in frame.names else f"its keys are {keys}"
                raise ModelError(f"families has {name!r}, but {reason}. Remove it.")
    else:
        given = dict.fromkeys(defaults, None if given is None else _with_odds(given))
    chosen: dict[str, Odds] = {}
    for name, usual in defaults.items():
        chosen[name] = _with_odds(usual if given.get(name) is None else given[name])
        if not chosen[name]:
            raise ModelError(f"families is empty for the {name}. Name at least one, or leave it out for the defaults.")
    return chosen


def _with_odds(names: Any) -> dict[Family, float]:
    if not isinstance(names, Mapping):
        names = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
    odds = names.values() if isinstance(names, Mapping) else [1.0] * len(names)
    named = map(families.get, names)
    return {
        family: arguments.number(each, f"The odds on {family.name}", positive=True)
        for family, each in zip(named, odds, strict=True)
    }


def weigh(frame: Frame, name: str, sample: Sample, odds: Odds, settings: Settings) -> list[Candidate]:
    """Each of those families fitted to that variable's sample, with its weight."""
    trials = []
    with progress(len(odds), "Fitting the families") as advance:
        for family, its_odds in odds.items():
            trials.append(_try(frame, name, family, its_odds, sample, settings))
            advance(1)
    return _weighed(trials, sample.units)


def by_evidence(frame: Frame, name: str) -> bool:
    """Whether the variable's families share a prior whose marginal likelihood the grids can give."""
    return name in frame.knowledge and name not in frame.designs


def model_of(
    frame: Frame, families: Mapping[str, Family], shared: Any = (), known: Any = None, priors: Any = None
) -> Spec:
    """The model of some of a frame's variables under one family each, with their formulas and knowledge."""
    conditions = frame.conditions.of([frame.designs[name] for name in families if name in frame.designs])
    return build_named(
        families,
        unset({name: frame.danger(name) for name in families}),
        shared,
        known,
        priors,
        conditions.formulas,
        conditions.at,
        knowledge={name: frame.knowledge.get(name) for name in families},
        varying=conditions.varying,
        places={name: frame.place(name) for name in families},
    )


def bind_alone(frame: Frame, name: str, family: Family, sample: Sample) -> Problem:
    """One variable under one family, with its sample."""
    return bind_named(model_of(frame, {name: family}), {name: sample})


def score(frame: Frame, name: str, family: Family, sample: Sample) -> float:
    """The family's AICc without its posterior; or NaN."""
    try:
        problem = bind_alone(frame, name, family, sample)
    except (DataError, ModelError):
        return np.nan
    loglik = mle.fit_batch(problem.spec, mle.as_batch(problem)).loglik
    return float(weights.scores(loglik, np.array([len(problem.spec.free)]), sample.units)[0])


class _Trial(NamedTuple):
    """A candidate before it is weighed."""

    candidate: Candidate
    loglik: float = np.nan
    parameters: int = 0


def _try(frame: Frame, name: str, family: Family, odds: float, sample: Sample, settings: Settings) -> _Trial:
    candidate = Candidate(family.name, None, odds=odds)
    try:
        problem = bind_alone(frame, name, family, sample)
        fitted = None if by_evidence(frame, name) else mle.fit_batch(problem.spec, mle.as_batch(problem))
    except (DataError, ModelError) as error:
        return _Trial(candidate._replace(note=str(error)))
    if fitted is not None and fitted.any_failed[0]:
        return _Trial(candidate._replace(note=NO_MAXIMUM))
    settings = streams.for_problem(settings, problem)
    try:
        candidate = candidate._replace(posterior=fitting.sample(problem, settings, pointwise=None))
    except ModelError as error:
        candidate = candidate._replace(note=str(error))
    if fitted is None:
        return _Trial(
            candidate._replace(log_evidence=evidence.log_evidence(problem) if candidate.posterior else np.nan)
        )
    if fitted.any_limit[0] and not candidate.note:
        candidate = candidate._replace(note=f"weighed at its {family.limit} limit")
    return _Trial(candidate, float(fitted.loglik[0]), len(problem.spec.free))


def _weighed(trials: Sequence[_Trial], units: int) -> list[Candidate]:
    loglik, parameters = np.array([each.loglik for each in trials]), np.array([each.parameters for each in trials])
    remark = ""
    if np.isfinite(loglik).any() and not weights.is_corrected(loglik, parameters, units):
        remark = f"weighed by AIC, as AICc needs more than {parameters.max() + 1} values"
    scored = [
        trial.candidate._replace(aicc=float(score), note=trial.candidate.note or remark)
        for trial, score in zip(trials, weights.scores(loglik, parameters, units), strict=True)
    ]
    return [each._replace(weight=float(share)) for each, share in zip(scored, shares(scored), strict=True)]


def shares(candidates: Sequence[Candidate], *, if_all_were_sampled: bool = False) -> Array:
    """Each candidate's weight: its odds times its marginal likelihood, or times what its AICc makes of that."""
    score = np.array([each.aicc if np.isnan(each.log_evidence) else -2 * each.log_evidence for each in candidates])
    counted = [if_all_were_sampled or each.posterior is not None for each in candidates]
    return weights.from_scores(np.where(counted, score, np.nan), [each.odds for each in candidates])


def remedy(candidates: Sequence[Candidate]) -> str:
    """What to do when none is usable."""
    if any(each.note == NO_MAXIMUM for each in candidates):
        return "Add failures at distinct values, or say what is known with knowledge=."
    return "Name other families."
