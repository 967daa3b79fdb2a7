"""The posterior of some variables under one family each: the problem, its draws, and how they were made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..classical import goodness
from ..errors import ModelError
from ..inference import stack
from ..inference.diagnostics import Diagnostics, diagnose
from ..inference.direct import particles
from ..inference.direct import sampler as direct
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..problem import populations
from ..problem.problem import Problem
from ..problem.spec import Frame, Spec
from ..problem.spec.binding import without_knowledge
from ..reliability import Distribution
from ..samples import Sample
from ..support import limits


def evenly(size: int, count: int | None) -> Array | slice:
    """The places of at most `count` of `size` draws, evenly spread."""
    return slice(None) if count is None or count >= size else np.linspace(0, size - 1, count).astype(int)


@dataclass(frozen=True, eq=False)
class Fitted:
    problem: Problem
    #: The free parameters and any batches' effects, each of shape (chains, draws).
    draws: Mapping[str, Array]
    #: Its seed is that of these very draws, and not the one that the user gave.
    settings: Settings
    stats: Mapping[str, Array] = field(default_factory=dict)
    #: The direct sampler's estimate of its own error.
    grid_error: float | None = None
    #: Whether the ArviZ container holds each observation's log-likelihood.
    pointwise: bool = False
    #: Where the draws were made, if that was not here.
    saved_versions: Mapping[str, str] | None = None
    #: Problems found while sampling that the draws themselves do not show.
    caveats: tuple[str, ...] = ()
    #: Whether more draws of the same stream can be made, and a mean be integrated on the grids.
    integrated: bool = False

    @property
    def spec(self) -> Spec:
        return self.problem.spec

    @property
    def samples(self) -> Mapping[str, Sample]:
        return self.problem.samples

    @property
    def size(self) -> int:
        return self.settings.chains * self.settings.draws

    @property
    def versions(self) -> Mapping[str, str]:
        return self.saved_versions or stack.versions()

    def flat(self, count: int | None = None) -> dict[str, Array]:
        """The draws of all chains in one row, thinned evenly to at most `count`."""
        keep = evenly(self.size, count)
        return {name: values.ravel()[keep] for name, values in self.draws.items()}

    def law(self, name: str, count: int | None = None) -> Distribution:
        """That variable's law at each draw, or at no more than `count` of them."""
        return self.spec.variable(name).law(self.flat(count))

    def redraw(self, size: int) -> dict[str, Array]:
        """That many direct draws, in one row."""
        return direct.parameters(self.problem, size, np.random.default_rng(self.settings.random_seed))[0]

    def under(self, frame: Frame) -> "Fitted":
        """The same draws, with the laws stated at that frame's conditions."""
        if not (self.spec.limit_state.is_set or self.spec.conditions):
            return self
        return replace(self, problem=replace(self.problem, spec=self.spec.under(frame)))

    def resized(self, settings: Settings) -> "Fitted":
        """With the chains and draws of those settings, by cutting the draws short or repeating them."""
        shape = settings.chains, settings.draws
        draws = {name: np.resize(x, shape) for name, x in self.draws.items()}
        return replace(self, draws=draws, settings=replace(self.settings, chains=shape[0], draws=shape[1]))

    def diagnose(self, also: Mapping[str, Array]) -> Diagnostics:
        """Of the free parameters, and of any other quantities at the same draws."""
        watched = {**also, **{p.name: self.draws[p.name] for p in self.spec.free}}
        found = diagnose(watched, self.stats, self.settings, self.grid_error)
        if self.settings.method.independent and any(map(particles.applies, self.spec.blocks)):
            found = replace(found, summary=f"{self.size:,} draws by sequential Monte Carlo")
        return replace(found, problems=[*self.caveats, *found.problems]) if self.caveats else found

    @cached_property
    def screens(self) -> dict[str, goodness.Screen]:
        """Whether each variable's family fits, by the quick test."""
        return goodness.screen(self.data_alone, self.settings.random_seed + 1)

    @cached_property
    def data_alone(self) -> Problem:
        """The same families and data, with no knowledge."""
        return Problem(without_knowledge(self.spec), self.samples) if self.spec.knowledge else self.problem


def sample(
    problem: Problem,
    settings: Settings,
    cores: int | None = None,
    progressbar: bool | None = False,
    pointwise: bool | None = False,
    *,
    integrated: bool = True,
) -> Fitted:
    """Draw from the posterior with the sampler that `settings` names.

    Without `integrated`, the direct sampler's figures are those of its draws alone, which is enough for a study.
    """
    size = settings.chains * settings.draws
    cells = size * sum(len(observed) for observed in problem.samples.values())
    if pointwise and cells > limits.POINTWISE:
        raise ModelError(
            f"A pointwise log-likelihood would hold {cells:,} numbers, above the limit of {limits.POINTWISE:,}. "
            "Use fewer draws, or log_likelihood=False."
        )
    pointwise = cells <= limits.POINTWISE_DEFAULT if pointwise is None else bool(pointwise)
    if settings.method.independent:
        flat, error = direct.parameters(problem, size, np.random.default_rng(settings.random_seed))
        draws = {name: values.reshape(settings.chains, -1) for name, values in flat.items()}
        on_grids = not problem.spec.conditions and not any(map(particles.applies, problem.spec.blocks))
        return Fitted(
            problem, draws, settings, grid_error=float(error), pointwise=pointwise, integrated=integrated and on_grids
        )
    from ..inference.mcmc import sampler as mcmc  # loads PyMC

    draws, stats = mcmc.sample(problem, settings, cores, progressbar)
    draws, caveats = populations.with_ordered_labels(problem.spec, draws)
    caveats += filter(None, [direct.missed_mode(problem, draws)])
    return Fitted(problem, draws, settings, stats, pointwise=pointwise, caveats=tuple(caveats))
