"""Variables that are drawn together. Sources are independent of one another."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..families import by_draw
from ..inference.diagnostics import Diagnostics
from ..inference.direct import cubature
from ..inference.settings import Settings
from ..numerics import sobol
from ..numerics.ops import Array
from ..problem.spec import Block, Frame
from ..reliability import Distribution, Mixture
from ..samples import Sample
from .fitted import Fitted

PLAUSIBLE = 0.02  # the least weight of a family that is worth a mention
_MIXTURE_DRAWS = 400


class Candidate(NamedTuple):
    """One family for a source's variables, with its posterior; or with None, if the family cannot be used."""

    name: str
    posterior: Fitted | None
    #: A family that was weighed but could not be sampled has this too, which tells what weight it would have had.
    aicc: float = np.nan
    weight: float = 0.0
    note: str = ""
    #: The prior odds that the user gave it.
    odds: float = 1.0
    #: With knowledge, the log of its marginal likelihood, which then weighs it in place of `aicc`.
    log_evidence: float = np.nan
    #: Whether it was tried only because the candidates that were asked for do not fit.
    unasked: bool = False

    @property
    def fitted(self) -> Fitted:
        assert self.posterior is not None
        return self.posterior


@dataclass(frozen=True, eq=False)
class Source(ABC):
    """Each draw takes one of the candidates, as often as its weight says. A source never knows R."""

    names: tuple[str, ...]
    #: The data of those variables that have any.
    samples: Mapping[str, Sample]
    candidates: tuple[Candidate, ...]
    #: That of the result's stream, from which the candidates are picked.
    seed: int

    #: Its name in a saved file.
    kind: ClassVar[str]
    #: Why there is no likelihood or prior to work with, as for draws that were made elsewhere; or None.
    why_no_likelihood: ClassVar[str | None] = None

    @abstractmethod
    def refitted(self, frame: Frame, samples: Mapping[str, Sample], settings: Settings) -> "Source":
        """The same analysis of other samples, or with other knowledge. It raises if there is no posterior."""

    # The candidates

    @cached_property
    def usable(self) -> list[Candidate]:
        """Those that have a posterior, the heaviest first."""
        return sorted((each for each in self.candidates if each.posterior), key=lambda each: -each.weight)

    @property
    def plausible(self) -> list[Candidate]:
        return self.usable[:1] + [each for each in self.usable[1:] if each.weight >= PLAUSIBLE]

    @property
    def why_no_posterior(self) -> str | None:
        if self.usable:
            return None
        causes: dict[str, list[str]] = {}
        for each in self.candidates:
            causes.setdefault(each.note.rstrip("."), []).append(each.name)
        listed = " ".join(f"For {', '.join(names)}: {note}." for note, names in list(causes.items())[:3])
        name = self.names[0]
        return f"No candidate family can be used for the {name} ({self.samples[name].describe()}). {listed}"

    @property
    def groups(self) -> list[tuple[str, ...]]:
        """The uncertain variables, in groups whose parameters are independent of the other groups'."""
        return [tuple(side.name for side in block.variables) for block in self.usable[0].fitted.spec.blocks]

    def only(self, candidate: Candidate) -> Self:
        """With that family alone."""
        return self if len(self.candidates) == 1 else replace(self, candidates=(candidate._replace(weight=1.0),))

    def under(self, frame: Frame) -> Self:
        """The same draws, with the laws stated at that frame's conditions."""
        moved = (each._replace(posterior=each.posterior and each.posterior.under(frame)) for each in self.candidates)
        return replace(self, candidates=tuple(moved))

    def resized(self, settings: Settings) -> Self:
        """With the chains and draws of those settings."""
        cut = (each._replace(posterior=each.posterior and each.posterior.resized(settings)) for each in self.candidates)
        return replace(self, candidates=tuple(cut))

    # The draws

    @property
    def size(self) -> int:
        return self.usable[0].fitted.size

    @property
    def independent(self) -> bool:
        """Whether the draws are laid out as `numerics.sobol` describes, and are not a chain's."""
        return all(each.fitted.settings.method.independent for each in self.usable)

    @property
    def integrated(self) -> bool:
        """Whether it can make more draws of the same stream."""
        return all(each.fitted.integrated for each in self.usable)

    def picks(self, size: int) -> Array:
        """For each of so many draws, the place of its family among the usable ones."""
        if len(self.usable) == 1:
            return np.zeros(size, int)
        if size not in self._picks:
            place = self.usable[0].fitted.spec.variable(self.names[0]).place
            uniform = sobol.Stream(size, np.random.default_rng(self.seed))[sobol.for_family(place)]
            self._picks[size] = np.searchsorted(np.cumsum([each.weight for each in self.usable])[:-1], uniform)
        return self._picks[size]

    def laws(self, keep: Array | slice, fresh: int | None = None) -> dict[str, Distribution]:
        """Each variable's law at the draws in those places; or at those of so many `fresh` ones."""
        used, picks = np.unique(self.picks(fresh or self.size)[keep], return_inverse=True)
        by_family = []
        for fitted in (self.usable[place].fitted for place in used):
            draws = fitted.redraw(fresh) if fresh else fitted.flat()
            values = {key: x[keep] for key, x in draws.items()}
            by_family.append({name: fitted.spec.variable(name).law(values) for name in self.names})
        return {name: by_draw.joined([laws[name] for laws in by_family], picks) for name in self.names}

    def diagnostics(self, also: Mapping[str, Array]) -> list[tuple[str, Diagnostics]]:
        """Those of each plausible family, after a label. With one family, other quantities are `also` watched."""
        watched = also if len(self.usable) == 1 else {}
        return [
            (f"{each.name} for the {' and '.join(self.names)}", each.fitted.diagnose(watched))
            for each in self.plausible
        ]

    # The posterior beyond the draws

    @cached_property
    def on_grids(self) -> bool:
        """Whether its posterior can be integrated as far into the tails as a tiny mean needs."""
        return self.integrated and all(cubature.applies(each.fitted.problem) for each in self.usable)

    def mixture(self, name: str, depth: cubature.Depth | None) -> Mixture:
        """One variable's law averaged over its posterior: on grids of that depth, or else over some of the draws."""
        if (name, depth) not in self._mixtures:
            parts = []
            for each in self.usable:
                variable, fitted = each.fitted.spec.variable(name), each.fitted
                if not variable.free:
                    parts.append((variable.law({}), np.full((2, 1), each.weight)))
                elif depth is None:
                    count = min(_MIXTURE_DRAWS, fitted.size)
                    parts.append((fitted.law(name, count), np.full((2, count), each.weight / count)))
                elif each.weight > np.exp(-depth.drop):
                    nodes = cubature.nodes(Block((variable,)), fitted.problem.likelihoods, depth, fitted.flat())
                    parts.append((variable.law(nodes.values), each.weight * nodes.weights))
            self._mixtures[name, depth] = parts
        return self._mixtures[name, depth]

    @cached_property
    def _picks(self) -> dict[int, Array]:
        return {}

    @cached_property
    def _mixtures(self) -> dict[tuple[str, cubature.Depth | None], Mixture]:
        return {}
