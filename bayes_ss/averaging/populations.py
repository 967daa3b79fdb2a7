"""Candidates of two populations, which an assessment tries where the data reject every single family."""

from dataclasses import replace

import numpy as np

from ..families import built_in
from ..families.two_populations import TwoPopulations
from ..samples import Peaks
from ..samples.combined import parts_of
from . import candidates, fitting
from .posterior import AveragedPosterior

#: By the variable's danger.
_BASES = {-1: ("weibull", "normal", "lognormal"), 0: ("normal", "lognormal"), 1: ("gumbel", "normal", "lognormal")}
_CLEARLY_BETTER = 10.0  # in AICc. A sample from one population that is rejected by chance gains less.


def where_needed(average: AveragedPosterior, names: list[str]) -> AveragedPosterior:
    """With two populations for each of those variables that no single family fits, if two populations do."""
    for name in names:
        if _could_have_two(average, name) and fitting.of_variable(average.fits(name), name).is_rejected:
            average = _with_two(average, name)
    return average


def _could_have_two(average: AveragedPosterior, name: str) -> bool:
    frame, sample = average.frame, average.samples[name]
    plain = sample.itemised and not any(isinstance(part, Peaks) for part in parts_of(sample))
    return plain and bool(average.usable(name)) and name not in frame.designs and name not in frame.knowledge


def _with_two(average: AveragedPosterior, name: str) -> AveragedPosterior:
    before, frame = average.candidates[name], average.frame
    families = [TwoPopulations(built_in(base)) for base in _BASES[frame.danger(name)]]
    most = np.nanmin([each.aicc for each in before]) - _CLEARLY_BETTER
    scores = [candidates.score(frame, name, family, average.samples[name]) for family in families]
    # One that is far behind the best would get no weight, so it is not worth its time.
    most = min(most, np.nanmin([np.inf, *scores]) + _CLEARLY_BETTER)
    chosen: candidates.Odds = {family: 1.0 for family, score in zip(families, scores, strict=True) if score <= most}
    tried = candidates.weigh(frame, average.samples, {name: chosen}, average.settings)[name] if chosen else []
    if not any(each.posterior for each in tried):
        return average
    every = [*before, *(each._replace(unasked=True) for each in tried)]
    weighed = [each._replace(weight=float(share)) for each, share in zip(every, candidates.shares(every), strict=True)]
    result = replace(average, candidates={**average.candidates, name: weighed})
    return average if fitting.of_variable(result.fits(name), name).is_rejected else result
