"""Candidates of two populations, which an assessment tries where the data reject every single family."""

from dataclasses import replace

import numpy as np

from ..families import built_in
from ..families.two_populations import TwoPopulations
from ..inference.settings import Settings
from ..problem.spec import Frame
from ..samples import Peaks
from ..samples.combined import parts_of
from . import candidates, fit_tests
from .average import Average

#: By the variable's danger.
_BASES = {-1: ("weibull", "normal", "lognormal"), 0: ("normal", "lognormal"), 1: ("gumbel", "normal", "lognormal")}
_CLEARLY_BETTER = 10.0  # in AICc. A sample from one population that is rejected by chance gains less.


def where_needed(frame: Frame, average: Average, settings: Settings) -> Average:
    """With candidates of two populations, if the data reject every single family and do not reject those."""
    if not (_could_have_two(frame, average) and _is_rejected(average)):
        return average
    ((name, sample),) = average.samples.items()
    families = [TwoPopulations(built_in(base)) for base in _BASES[frame.danger(name)]]
    scores = [candidates.score(frame, name, family, sample) for family in families]
    most = np.nanmin([each.aicc for each in average.candidates]) - _CLEARLY_BETTER
    # One that is far behind the best would get no weight, so it is not worth its time.
    most = min(most, np.nanmin([np.inf, *scores]) + _CLEARLY_BETTER)
    odds: candidates.Odds = {family: 1.0 for family, score in zip(families, scores, strict=True) if score <= most}
    tried = candidates.weigh(frame, name, sample, odds, settings) if odds else []
    if not any(each.posterior for each in tried):
        return average
    every = [*average.candidates, *(each._replace(unasked=True) for each in tried)]
    weighed = (each._replace(weight=float(share)) for each, share in zip(every, candidates.shares(every), strict=True))
    wider = replace(average, candidates=tuple(weighed))
    return average if _is_rejected(wider) else wider


def _could_have_two(frame: Frame, average: Average) -> bool:
    ((name, sample),) = average.samples.items()
    plain = sample.itemised and not any(isinstance(part, Peaks) for part in parts_of(sample))
    return plain and bool(average.usable) and name not in frame.designs and name not in frame.knowledge


def _is_rejected(average: Average) -> bool:
    fits = [(each.weight, each.fitted) for each in average.usable]
    return fit_tests.of_variable(fits, average.names[0]).is_rejected
