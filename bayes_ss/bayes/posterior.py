"""A posterior as plain results: the problem, the draws, and how they were made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..classical import mle
from ..errors import DataError, ModelError, unknown_name
from ..losses import Loss, bayes_estimate, is_fragile
from ..numerics.ops import Array
from ..problem.problem import Problem
from ..support import arguments, limits
from . import stack
from .diagnostics import Diagnostics, diagnose
from .direct import sampler as direct
from .settings import Settings

INTERVAL_KINDS = ("hdi", "eti", "lower", "upper")
_OPPOSITE = {"lower": "upper", "upper": "lower"}


@dataclass(frozen=True, eq=False)
class Posterior:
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

    @property
    def versions(self) -> Mapping[str, str]:
        return self.saved_versions or stack.versions()

    @property
    def size(self) -> int:
        return self.draws["R"].size

    def of(self, name: str) -> Array:
        if not isinstance(name, str) or name not in self.draws:
            raise unknown_name("quantity", name, self.draws)
        return self.draws[name]

    def flat(self, count: int | None = None) -> dict[str, Array]:
        """The draws of all chains in one row, thinned evenly to at most `count`."""
        keep = slice(None) if count is None or count >= self.size else np.linspace(0, self.size - 1, count).astype(int)
        return {name: values.ravel()[keep] for name, values in self.draws.items()}

    @cached_property
    def smaller(self) -> str:
        """Whichever of R and the failure probability is nearer zero, and so keeps its digits."""
        return "failure_probability" if self.draws["R"].mean() > 0.5 else "R"

    @property
    def rough_mean(self) -> bool:
        """Whether a few extreme draws carry the mean of whichever of R and 1 - R is small."""
        return is_fragile(self.draws[self.smaller].ravel(), None)

    def estimate(self, loss: Loss | None = None, name: str = "R") -> float:
        return bayes_estimate(self.of(name).ravel(), loss)

    def interval(self, prob: float, kind: str, name: str = "R") -> tuple[float, float]:
        prob, draws = arguments.probability(prob), self.of(name)
        if kind not in INTERVAL_KINDS:
            raise unknown_name("kind of interval", kind, INTERVAL_KINDS)
        is_probability = name in ("R", "failure_probability")
        if is_probability and name != self.smaller:
            lower, upper = self.interval(prob, _OPPOSITE.get(kind, kind), self.smaller)
            return 1 - upper, 1 - lower
        if kind == "hdi":
            return stack.hdi(draws, prob)
        levels = {"eti": ((1 - prob) / 2, (1 + prob) / 2), "lower": (1 - prob, 1.0), "upper": (0.0, prob)}[kind]
        lower, upper = np.quantile(draws, levels).tolist()
        real = any(p.name == name and not p.positive for p in self.problem.spec.free)
        least, most = -np.inf if real else 0.0, 1.0 if is_probability else np.inf
        return least if kind == "upper" else lower, most if kind == "lower" else upper

    def bounds(self, prob: float, kind: str) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ends of R's interval, each as R and 1 - R."""
        r, q = self.interval(prob, kind), self.interval(prob, _OPPOSITE.get(kind, kind), "failure_probability")
        return (r[0], q[1]), (r[1], q[0])

    @cached_property
    def diagnostics(self) -> Diagnostics:
        watched = {"R": self.draws[self.smaller]} | {p.name: self.draws[p.name] for p in self.problem.spec.free}
        found = diagnose(watched, self.stats, self.settings, self.grid_error)
        return replace(found, problems=[*self.caveats, *found.problems]) if self.caveats else found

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
) -> Posterior:
    """Draw from the posterior with the sampler that `settings` names."""
    cells = settings.chains * settings.draws * sum(len(observed) for observed in problem.samples.values())
    if pointwise and cells > limits.POINTWISE:
        raise ModelError(
            f"A pointwise log-likelihood would hold {cells:,} numbers, above the limit of {limits.POINTWISE:,}. "
            "Use fewer draws, or log_likelihood=False."
        )
    pointwise = cells <= limits.POINTWISE_DEFAULT if pointwise is None else bool(pointwise)
    if settings.sampler == "direct":
        flat, error = direct.sample(
            problem, settings.chains * settings.draws, np.random.default_rng(settings.random_seed)
        )
        draws = {name: values.reshape(settings.chains, -1) for name, values in flat.items()}
        return Posterior(problem, draws, settings, grid_error=float(error), pointwise=pointwise)
    from .mcmc import sampler as mcmc  # loads PyMC

    draws, stats = mcmc.sample(problem, settings, cores, progressbar)
    caveat = direct.missed_mode(problem, draws)
    return Posterior(problem, draws, settings, stats, pointwise=pointwise, caveats=(caveat,) if caveat else ())
