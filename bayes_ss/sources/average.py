"""One variable under several families, each fitted to its sample and weighed."""

from collections.abc import Mapping
from dataclasses import dataclass

from .. import families
from ..errors import DataError, ModelError
from ..inference.settings import Settings
from ..problem.spec import Frame
from ..samples import Sample
from . import candidates
from .candidates import Odds
from .source import Source


@dataclass(frozen=True, eq=False)
class Average(Source):
    kind = "average"

    @classmethod
    def sampled(cls, frame: Frame, name: str, sample: Sample, odds: Odds, settings: Settings) -> "Average":
        """The settings hold the result's stream. It may be that no candidate is usable."""
        weighed = candidates.weigh(frame, name, sample, odds, settings)
        return cls((name,), {name: sample}, tuple(weighed), settings.random_seed)

    def refitted(self, frame: Frame, samples: Mapping[str, Sample], settings: Settings) -> "Average":
        (name,) = self.names
        found = self.sampled(frame, name, samples[name], self.odds(), settings)
        if found.why_no_posterior:
            raise DataError(found.why_no_posterior)
        return found

    def odds(self, *, unasked: bool = True) -> Odds:
        """The families. One of a user's own that was not fitted, and is no longer registered, is left out."""
        found = {}
        for each in (each for each in self.candidates if unasked or not each.unasked):
            if each.posterior is not None:
                found[each.posterior.spec.variables[0].named_family] = each.odds
                continue
            try:
                found[families.get(each.name)] = each.odds
            except ModelError:
                continue
        return found
