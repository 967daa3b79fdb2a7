"""Fit every candidate family to its side alone, weigh them by AICc, and ask whether any of them fits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import families
from ..bayes import posterior as posteriors
from ..bayes.direct import cubature
from ..bayes.settings import Settings
from ..classical import goodness, mle
from ..errors import DataError, ModelError, warn
from ..families import Family
from ..problem import spec as specs
from ..problem.problem import Problem, bind
from ..problem.spec import ROLES, Spec
from ..samples import Sample
from ..support.progress import progress
from .posterior import AveragedPosterior, Candidate, conditions_of, posterior_of

#: Chosen by benchmarks/assess_coverage.py. Each has a scale, so the answer does not depend on the unit.
DEFAULTS = {
    "strength": ("weibull", "gumbel_min", "normal", "lognormal", "loglogistic"),
    "stress": ("gumbel", "frechet", "normal", "lognormal", "loglogistic", "weibull"),
}
_NO_MAXIMUM = "no maximum-likelihood fit exists, so it cannot be weighed"


def choose(given: Any, roles: Sequence[str]) -> dict[str, list[Family]]:
    """The candidates for each of the `roles`, from a user's list or dict of names."""
    if isinstance(given, Mapping):
        if stray := [key for key in given if key not in roles]:
            reason = f"the {stray[0]} is specified" if stray[0] in ROLES else "its keys are 'strength' and 'stress'"
            raise ModelError(f"families has {stray[0]!r}, but {reason}. Remove it.")
    else:
        given = dict.fromkeys(roles, given if given is None or isinstance(given, str) else _listed(given))
    chosen = {}
    for role in roles:
        names = DEFAULTS[role] if given.get(role) is None else _listed(given[role])
        if not names:
            raise ModelError(f"families is empty for the {role}. Name at least one, or leave it out for the defaults.")
        chosen[role] = list(dict.fromkeys(map(families.get, names)))
    return chosen


def _listed(names: Any) -> list[Any]:
    return list(names) if hasattr(names, "__iter__") and not isinstance(names, str) else [names]


def weigh(
    frame: Spec, samples: Mapping[str, Sample], chosen: Mapping[str, Sequence[Family]], settings: Settings
) -> dict[str, list[Candidate]]:
    found: dict[str, list[Candidate]] = {role: [] for role in chosen}
    with progress(sum(map(len, chosen.values())), "Fitting the families") as advance:
        for role, own in chosen.items():
            for family in own:
                found[role].append(_candidate(frame, role, family, samples[role], settings))
                advance(1)
    return {role: _weighed(role, own, samples[role]) for role, own in found.items()}


def _candidate(frame: Spec, role: str, family: Family, sample: Sample, settings: Settings) -> Candidate:
    """For now its `aicc` is -2 log L."""
    try:
        problem = _alone(frame, role, family, sample)
        fitted = mle.fit_batch(problem.spec, mle.as_batch(problem))
    except (DataError, ModelError) as error:
        return Candidate(family.name, None, note=str(error))
    if fitted.any_failed[0]:
        return Candidate(family.name, None, note=_NO_MAXIMUM)
    if settings.sampler != "direct" or not cubature.applies(problem):
        # Only the grids take each side's noise from coordinates of its own. Elsewhere one seed would tie the sides.
        key = [settings.random_seed, ROLES.index(role), *family.name.encode()]
        settings = replace(settings, random_seed=int(np.random.SeedSequence(key).generate_state(1)[0]))
    deviance, note = -2 * float(fitted.loglik[0]), f"weighed at its {family.limit} limit" * bool(fitted.any_limit[0])
    try:
        return Candidate(family.name, posteriors.sample(problem, settings, pointwise=None), deviance, note=note)
    except ModelError as error:
        return Candidate(family.name, None, deviance, note=str(error))


def _alone(frame: Spec, role: str, family: Family, sample: Sample) -> Problem:
    """Against a number at the sample's dangerous end, so that the sampler's checks on R watch the tail that matters."""
    edge = float(sample.values.min() if role == "strength" else sample.values.max())
    strength, stress = (family, edge) if role == "strength" else (edge, family)
    formula = frame.regressions[role].design.formula.text if role in frame.regressions else None
    spec = specs.build(strength, stress, formula=formula, at=conditions_of(frame, role) if formula else None)
    return bind(spec, *(sample if each == role else None for each in ROLES))


def _weighed(role: str, candidates: list[Candidate], sample: Sample) -> list[Candidate]:
    sizes = {each.name: len(each.posterior.spec.free) for each in candidates if each.posterior}
    if not sizes:
        return [each._replace(aicc=np.nan) for each in candidates]
    n, most = sample.units, max(sizes.values())
    k = np.array([sizes.get(each.name, most) for each in candidates])
    enough = n > most + 1
    aicc = np.array([each.aicc for each in candidates]) + 2 * k + (2 * k * (k + 1) / (n - k - 1) if enough else 0)
    usable = np.array([each.name in sizes for each in candidates])
    weight = np.exp(np.minimum((aicc[usable].min() - aicc) / 2, 700))
    for each in np.flatnonzero(~usable & (weight > 0.1)):
        lost = candidates[each]
        warn(f"{lost.name} suits the {role} but was left out, which may raise the bound. {lost.note}")
    weight = np.where(usable, weight, 0.0) / weight[usable].sum()
    plain = "" if enough else f"weighed by AIC, as AICc needs more than {most + 1} values"
    return [
        each._replace(aicc=float(score) if ok else np.nan, weight=float(share), note=each.note or plain)
        for each, score, share, ok in zip(candidates, aicc, weight, usable, strict=True)
    ]


def require_an_answer(average: AveragedPosterior) -> None:
    """Raise if a side has no usable family, unless it only lacks failures and there is a bound that needs none."""
    for role, candidates in average.candidates.items():
        lacks_failures = any(each.note == _NO_MAXIMUM for each in candidates)
        if not average.usable(role) and not (lacks_failures and average.distribution_free(average.prob)[0] > 0):
            causes: dict[str, list[str]] = {}
            for each in candidates:
                causes.setdefault(each.note.rstrip("."), []).append(each.name)
            listed = " ".join(f"For {', '.join(names)}: {note}." for note, names in list(causes.items())[:3])
            remedy = (
                "Add failures at distinct values, or use ss.Model with known=."
                if lacks_failures
                else "Name other families."
            )
            data = average.samples[role].describe()
            raise DataError(f"No candidate family can be used for the {role} ({data}). {listed} {remedy}")


def table(average: AveragedPosterior) -> dict[tuple[str, str], dict[str, Any]]:
    """By side and family: the score, the weight, the fit test's p-value, and a note."""
    rows = {}
    with progress(sum(map(len, average.candidates.values())), "Testing the families") as advance:
        for role, candidates in average.candidates.items():
            for each in candidates:
                p, note = np.nan, each.note
                if each.posterior is not None:
                    found = goodness.screen(each.posterior.problem, average.settings.random_seed + 1, quick=False)[role]
                    p, note = found.p_value, "; ".join(filter(None, [note, found.note]))
                rows[role, each.name] = {"aicc": each.aicc, "weight": each.weight, "p_value": p, "note": note}
                advance(1)
    return rows


def best_screen(average: AveragedPosterior, role: str) -> goodness.Screen:
    """That of the heaviest plausible family that fits; or, if none does, of the one that comes nearest."""
    tried = []
    for each in average.plausible(role):
        tried.append(posterior_of(each).screens[role])
        if not tried[-1].p_value <= goodness.DOUBTFUL:
            return tried[-1]
    return max(tried, key=lambda each: each.p_value)
