"""A variable's candidate families: which they are, and each one fitted to that variable alone and weighed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import families
from ..bayes import posterior as posteriors
from ..bayes.direct import cubature
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..classical import mle
from ..errors import DataError, ModelError
from ..families import Family
from ..problem import spec as specs
from ..problem.problem import Problem, bind
from ..problem.spec import Frame, Spec
from ..reliability.two_sides import TwoSides
from ..samples import Sample
from ..support.progress import progress
from . import weights

#: Chosen by benchmarks/assess_coverage.py. Each has a scale, so the answer does not depend on the unit.
DEFAULTS = {
    "strength": ("weibull", "gumbel_min", "normal", "lognormal", "loglogistic"),
    "stress": ("gumbel", "frechet", "normal", "lognormal", "loglogistic", "weibull"),
}
NO_MAXIMUM = "no maximum-likelihood fit exists, so it cannot be weighed"


class Candidate(NamedTuple):
    """One family for one variable. Its posterior is of that variable alone, or None if the family cannot be used."""

    name: str
    posterior: Posterior | None
    #: A family that was weighed but could not be sampled has this too, which tells what weight it would have had.
    aicc: float = np.nan
    weight: float = 0.0
    note: str = ""

    @property
    def fitted(self) -> Posterior:
        assert self.posterior is not None
        return self.posterior


def choose(given: Any, frame: Frame, defaults: Mapping[str, Sequence[str]]) -> dict[str, list[Family]]:
    """The candidates for each variable that has `defaults`, from a user's list or dict of names."""
    if isinstance(given, Mapping):
        for name in given:
            if name not in defaults:
                keys = " and ".join(map(repr, frame.names))
                reason = f"the {name} is specified" if name in frame.names else f"its keys are {keys}"
                raise ModelError(f"families has {name!r}, but {reason}. Remove it.")
    else:
        given = dict.fromkeys(defaults, None if given is None else _listed(given))
    chosen = {}
    for name, usual in defaults.items():
        own = usual if given.get(name) is None else _listed(given[name])
        if not own:
            raise ModelError(f"families is empty for the {name}. Name at least one, or leave it out for the defaults.")
        chosen[name] = list(dict.fromkeys(map(families.get, own)))
    return chosen


def _listed(names: Any) -> list[Any]:
    return list(names) if hasattr(names, "__iter__") and not isinstance(names, str) else [names]


def weigh(
    frame: Frame, samples: Mapping[str, Sample], chosen: Mapping[str, Sequence[Family]], settings: Settings
) -> dict[str, list[Candidate]]:
    found = {}
    with progress(sum(map(len, chosen.values())), "Fitting the families") as advance:
        for name, own in chosen.items():
            trials = []
            for family in own:
                trials.append(_try(frame, name, family, samples[name], settings))
                advance(1)
            found[name] = _weighed(trials, samples[name].units)
    return found


def alone(frame: Frame, name: str, family: Family, edge: float) -> Spec:
    """The model of one variable under one family, against the number `edge`."""
    strength, stress = (edge, family) if frame.danger(name) > 0 else (family, edge)
    if name in frame.designs:
        return specs.build(strength, stress, formula=frame.designs[name].formula.text, at=frame.conditions_of(name))
    spec = specs.build(strength, stress)
    if isinstance(frame.limit_state, TwoSides):
        return spec
    names = [f"limit of {name}" if side.specified else name for side in spec.variables]
    return spec.renamed(names, [frame.place(name)] * 2)


def bind_alone(frame: Frame, name: str, family: Family, sample: Sample) -> Problem:
    """Against a number at the sample's dangerous end, so that the sampler's checks on R watch the tail that matters."""
    edge = float(sample.values.max() if frame.danger(name) > 0 else sample.values.min())
    spec = alone(frame, name, family, edge)
    return bind(spec, *(sample if side.name == name else None for side in spec.variables))


class _Trial(NamedTuple):
    """A candidate before it is weighed."""

    candidate: Candidate
    loglik: float = np.nan
    parameters: int = 0


def _try(frame: Frame, name: str, family: Family, sample: Sample, settings: Settings) -> _Trial:
    try:
        problem = bind_alone(frame, name, family, sample)
        fitted = mle.fit_batch(problem.spec, mle.as_batch(problem))
    except (DataError, ModelError) as error:
        return _Trial(Candidate(family.name, None, note=str(error)))
    if fitted.any_failed[0]:
        return _Trial(Candidate(family.name, None, note=NO_MAXIMUM))
    if settings.sampler != "direct" or not cubature.applies(problem):
        # Only the grids take each variable's noise from coordinates of its own. Elsewhere one seed would tie them.
        key = [settings.random_seed, frame.names.index(name), *family.name.encode()]
        settings = replace(settings, random_seed=int(np.random.SeedSequence(key).generate_state(1)[0]))
    note = f"weighed at its {family.limit} limit" if fitted.any_limit[0] else ""
    try:
        candidate = Candidate(family.name, posteriors.sample(problem, settings, pointwise=None), note=note)
    except ModelError as error:
        candidate = Candidate(family.name, None, note=str(error))
    return _Trial(candidate, float(fitted.loglik[0]), len(problem.spec.free))


def _weighed(trials: Sequence[_Trial], units: int) -> list[Candidate]:
    loglik, parameters = np.array([each.loglik for each in trials]), np.array([each.parameters for each in trials])
    usable = np.array([each.candidate.posterior is not None for each in trials])
    score = weights.scores(loglik, parameters, units)
    shares = weights.from_scores(np.where(usable, score, np.nan))
    remark = ""
    if not weights.is_corrected(loglik, parameters, units):
        remark = f"weighed by AIC, as AICc needs more than {parameters.max() + 1} values"
    return [
        trial.candidate._replace(aicc=float(own), weight=float(share), note=trial.candidate.note or remark)
        for trial, own, share in zip(trials, score, shares, strict=True)
    ]


def why_none_is_usable(name: str, candidates: Sequence[Candidate], sample: Sample) -> str:
    causes: dict[str, list[str]] = {}
    for each in candidates:
        causes.setdefault(each.note.rstrip("."), []).append(each.name)
    listed = " ".join(f"For {', '.join(names)}: {note}." for note, names in list(causes.items())[:3])
    return f"No candidate family can be used for the {name} ({sample.describe()}). {listed}"


def remedy(candidates: Sequence[Candidate]) -> str:
    """What to do when none is usable."""
    if any(each.note == NO_MAXIMUM for each in candidates):
        return "Add failures at distinct values, or say what is known with knowledge=."
    return "Name other families."
