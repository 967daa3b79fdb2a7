"""A result's analysis done again by the direct sampler with one thing changed, for a check or a plot to compare."""

from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from .. import families
from ..errors import DataError, ModelError
from ..inference import posterior
from ..inference.posterior import Posterior
from ..inference.settings import Settings
from ..problem.problem import bind
from ..problem.spec import ROLES, Frame
from ..problem.spec.binding import without_priors
from ..samples import Sample
from . import candidates
from .candidates import Candidate
from .posterior import AveragedPosterior

Result = Posterior | AveragedPosterior
_DRAWS = 1_000
_WITHOUT_KNOWLEDGE: WeakKeyDictionary[Result, Result | None] = WeakKeyDictionary()


def without_knowledge(result: Result) -> Result | None:
    """What the data alone give; or None if they have no posterior."""
    if result not in _WITHOUT_KNOWLEDGE:
        settings, frame = _direct(result.settings), replace(result.frame, knowledge={})
        found: Result | None
        try:
            if isinstance(result, Posterior):
                found = posterior.sample(result.data_alone, settings)
            else:
                found = _refitted(
                    result, frame, {name: result.samples[name] for name in result.frame.knowledge}, settings
                )
        except (DataError, ModelError):
            found = None
        _WITHOUT_KNOWLEDGE[result] = found
    return _WITHOUT_KNOWLEDGE[result]


def with_sample(result: Result, name: str, sample: Sample) -> Result | None:
    """With another sample of one variable, from fewer draws; or None if that has no posterior."""
    settings = replace(_direct(result.settings), draws=_DRAWS // 4, chains=4)
    try:
        if isinstance(result, Posterior):
            samples = {**result.samples, name: sample}
            return posterior.sample(bind(result.spec, *map(samples.get, ROLES)), settings)
        thinned = {other: [_thinned(each, settings) for each in own] for other, own in result.candidates.items()}
        return _refitted(replace(result, candidates=thinned, settings=settings), result.frame, {name: sample}, settings)
    except (DataError, ModelError):
        return None


def with_default_priors(fit: Posterior) -> Posterior | None:
    """With no prior stated, from fewer draws; or None if that has no posterior."""
    settings = replace(_direct(fit.settings), draws=_DRAWS // 4, chains=4)
    try:
        return posterior.sample(bind(without_priors(fit.spec), *map(fit.samples.get, ROLES)), settings)
    except (DataError, ModelError):
        return None


def families_of(result: AveragedPosterior, name: str, *, unasked: bool = True) -> candidates.Odds:
    """A variable's candidates. One of a user's own that was not fitted, and is no longer registered, is left out."""
    found = {}
    for each in result.candidates[name]:
        if unasked or not each.unasked:
            try:
                family = each.fitted.spec.variable(name).named_family if each.posterior else families.get(each.name)
            except ModelError:
                continue
            found[family] = each.odds
    return found


def _refitted(
    result: AveragedPosterior, frame: Frame, samples: Mapping[str, Sample], settings: Settings
) -> Result | None:
    fitted = candidates.weigh(frame, samples, {name: families_of(result, name) for name in samples}, settings)
    changed = replace(
        result, frame=frame, samples={**result.samples, **samples}, candidates={**result.candidates, **fitted}
    )
    return None if changed.why_no_posterior else changed


def _direct(settings: Settings) -> Settings:
    return replace(settings, sampler="direct", tune=0, nuts_sampler=None, target_accept=None)


def _thinned(candidate: Candidate, settings: Settings) -> Candidate:
    """With as many draws as the families that are fitted again."""
    if candidate.posterior is None:
        return candidate
    draws = {key: np.resize(x, (settings.chains, settings.draws)) for key, x in candidate.posterior.draws.items()}
    own = replace(candidate.posterior.settings, draws=settings.draws, chains=settings.chains)
    return candidate._replace(posterior=replace(candidate.posterior, draws=draws, settings=own))
