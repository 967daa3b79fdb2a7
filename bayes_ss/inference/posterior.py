"""A posterior as plain results: the problem, the draws, and how they were made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..classical import goodness, mle
from ..errors import DataError, ModelError
from ..numerics.ops import Array
from ..problem import populations
from ..problem.problem import Problem
from ..problem.spec import Frame, Spec
from ..problem.spec.binding import without_knowledge
from ..quantities import Quantity
from ..reliability.batches import Distribution
from ..samples import Sample
from ..support import limits
from . import stack
from .diagnostics import Diagnostics, diagnose
from .direct import cubature, particles
from .direct import sampler as direct
from .estimates import PosteriorDraws
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Posterior(PosteriorDraws):
    problem: Problem
    #: R, the failure probability and the free parameters, each of shape (chains, draws).
    draws: Mapping[str, Array]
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
    integrated: bool = False

    @property
    def spec(self) -> Spec:
        return self.problem.spec

    @property
    def frame(self) -> Frame:  # type: ignore[override]
        return self.problem.spec.frame

    @property
    def samples(self) -> Mapping[str, Sample]:  # type: ignore[override]
        return self.problem.samples

    @property
    def likeliest(self) -> "Posterior":
        """As an average over families has one, and a fit has only the one."""
        return self

    @property
    def parts(self) -> list[tuple[float, "Posterior"]]:
        return [(1.0, self)]

    def fits(self, name: str) -> list[tuple[float, "Posterior"]]:
        """The weight and posterior of each family of that variable, the heaviest first."""
        return [(1.0, self)]

    @property
    def versions(self) -> Mapping[str, str]:
        return self.saved_versions or stack.versions()

    def flat(self, count: int | None = None) -> dict[str, Array]:
        """The draws of all chains in one row, thinned evenly to at most `count`."""
        keep = self.thinned(count)
        return {name: values.ravel()[keep] for name, values in self.draws.items()}

    def evaluate(self, quantity: Quantity, count: int | None = None) -> Array:
        values = self.flat(count)
        return np.broadcast_to(quantity.at(self.spec, values), len(values["R"]))

    def laws(self, count: int | None = None) -> list[Distribution]:
        return self.spec.laws(self.flat(count))

    def redraw(self, size: int) -> Mapping[str, Array]:
        return direct.sample(self.problem, size, np.random.default_rng(self.settings.random_seed))[0]

    def integrate(self, guess: float) -> tuple[float, float] | None:
        if not cubature.applies(self.problem):
            return None
        return cubature.mean(self.problem, self.flat(), self.smaller != "R", guess)

    def under(self, frame: Frame) -> "Posterior":
        spec = self.spec.under(frame)
        r, q = (np.broadcast_to(p, self.draws["R"].shape) for p in spec.reliability(self.draws, draws=True))
        draws = {**self.draws, "R": r, "failure_probability": q}
        return replace(self, problem=replace(self.problem, spec=spec), draws=draws)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        watched = {"R": self.draws[self.smaller]} | {p.name: self.draws[p.name] for p in self.problem.spec.free}
        found = diagnose(watched, self.stats, self.settings, self.grid_error)
        if self.settings.method.independent and any(map(particles.applies, self.spec.blocks)):
            found = replace(found, summary=f"{self.size:,} draws by sequential Monte Carlo")
        return replace(found, problems=[*self.caveats, *found.problems]) if self.caveats else found

    @cached_property
    def screens(self) -> dict[str, goodness.Screen]:
        """Whether each side's family fits, by the quick test."""
        return goodness.screen(self.data_alone, self.settings.random_seed + 1)

    @cached_property
    def data_alone(self) -> Problem:
        """The same families and data, with no knowledge."""
        return Problem(without_knowledge(self.spec), self.samples) if self.spec.knowledge else self.problem

    @cached_property
    def mle(self) -> mle.MLE | None:
        """The maximum-likelihood fit to the same data, or None if there is neither a maximum nor a limit."""
        try:
            return mle.summarise(mle.fit(self.problem), warning=False)
        except DataError:
            return None


def sample(
    problem: Problem,
    settings: Settings,
    cores: int | None = None,
    progressbar: bool | None = False,
    pointwise: bool | None = False,
    *,
    integrated: bool = True,
) -> Posterior:
    """Draw from the posterior with the sampler that `settings` names.

    Without `integrated`, the direct sampler's figures are those of its draws alone, which is enough for a study.
    """
    cells = settings.chains * settings.draws * sum(len(observed) for observed in problem.samples.values())
    if pointwise and cells > limits.POINTWISE:
        raise ModelError(
            f"A pointwise log-likelihood would hold {cells:,} numbers, above the limit of {limits.POINTWISE:,}. "
            "Use fewer draws, or log_likelihood=False."
        )
    pointwise = cells <= limits.POINTWISE_DEFAULT if pointwise is None else bool(pointwise)
    if settings.method.independent:
        flat, error = direct.sample(
            problem, settings.chains * settings.draws, np.random.default_rng(settings.random_seed)
        )
        draws = {name: values.reshape(settings.chains, -1) for name, values in flat.items()}
        return Posterior(
            problem,
            draws,
            settings,
            grid_error=float(error),
            pointwise=pointwise,
            integrated=integrated
            and not problem.spec.conditions
            and not any(map(particles.applies, problem.spec.blocks)),
        )
    from .mcmc import sampler as mcmc  # loads PyMC

    draws, stats = mcmc.sample(problem, settings, cores, progressbar)
    draws, caveats = populations.with_ordered_labels(problem.spec, draws)
    caveats += filter(None, [direct.missed_mode(problem, draws)])
    return Posterior(problem, draws, settings, stats, pointwise=pointwise, caveats=tuple(caveats))
