"""A batch of data sets under one model, with the work that several methods share done once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..classical import bootstrap, curvature, mle, profile
from ..classical.answer import Level, pair
from ..inference.direct import batch as direct
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..problem.problem import Likelihoods, Problem, bind_named
from ..problem.spec import Spec
from ..reliability import PROBABILITIES
from ..result.estimates import Of
from ..result.result import Result
from ..samples import Plan
from ..sources import fitted as fitting
from ..sources.fitted import Fitted
from ..sources.streams import Stream
from ..support import arguments, limits

_STREAMS = ("pivots", "bootstrap", "posterior")


@dataclass(frozen=True)
class Options:
    level: Level
    resamples: int
    #: The sampler for the Bayesian rows. Each data set gets a seed of its own in place of this one's.
    settings: Settings
    #: Whether the resamples need standard errors.
    studentise: bool = False
    #: Whether they need scores, for the acceleration of the BCa interval.
    accelerate: bool = field(default=False, kw_only=True)
    #: The least number of draws of a generalized pivot, which are far cheaper than resamples.
    least_pivots: int = 0
    #: Whether to studentise R itself and not its logit, as a study that the first release began did.
    plain_t: bool = field(default=False, repr=False)
    #: The parameter or quantity that is estimated, if that is not R.
    of: Of | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "resamples", arguments.count(self.resamples, "resamples", least=2, most=limits.RESAMPLES)
        )

    @property
    def pivots(self) -> int:
        return max(self.resamples, self.least_pivots)


@dataclass
class MethodRun:
    spec: Spec
    plans: Mapping[str, Plan]
    #: With a leading axis over the data sets.
    likelihoods: Likelihoods
    options: Options
    #: The user's seed, and then this batch's place among others.
    seed: tuple[int, ...]

    @classmethod
    def of(cls, problem: Problem, options: Options, seed: int, posterior: Result | None = None) -> "MethodRun":
        """Observed data, as a batch of one."""
        analysis = cls(problem.spec, problem.plans, mle.as_batch(problem), options, (seed,))
        analysis.problem = problem
        if posterior is not None:
            analysis.posterior = posterior
        return analysis

    def members(self) -> Iterator["MethodRun"]:
        """Each data set as a batch of one."""
        if "problem" in vars(self):
            yield self
            return
        for i in range(next(iter(self.likelihoods.values())).rows.x.shape[0]):
            yield _Member(self, i)

    def rng(self, stream: str) -> np.random.Generator:
        """A stream for each purpose, so that a method's result does not depend on which others are run."""
        return np.random.default_rng(
            np.random.SeedSequence(self.seed[0], spawn_key=(*self.seed[1:], _STREAMS.index(stream)))
        )

    @cached_property
    def estimates(self) -> mle.Estimates:
        return mle.fit_batch(self.spec, self.likelihoods)

    @cached_property
    def estimate(self) -> Array:
        return np.where(self.estimates.any_failed, np.nan, pair(*self.spec.reliability(self.estimates.values)))

    @cached_property
    def frame(self) -> curvature.Frame:
        return curvature.Inside(self.likelihoods, self.estimates, self.spec.free)

    @cached_property
    def log_odds_error(self) -> Array:
        return curvature.log_odds_error(self.likelihoods, self.estimates, self.frame)

    @cached_property
    def posterior_draws(self) -> Iterator[tuple[int, dict[str, Array] | None]]:
        """Each data set's place and direct draws in turn, made many at a time; None where it needs a fit of its own."""
        run = self.options.settings
        return enumerate(direct.sample(self.spec, self.likelihoods, run.chains * run.draws, self.rng("posterior")))

    @cached_property
    def profile_ends(self) -> profile.Ends | None:
        return profile.search(self.frame, self.estimate, self.options.level)

    # The rest is for a batch of one.

    @cached_property
    def problem(self) -> Problem:
        samples = {role: self.plans[role].observe(each.rows.take(0)) for role, each in self.likelihoods.items()}
        return bind_named(self.spec, samples)

    @cached_property
    def resamples(self) -> bootstrap.Resamples:
        options = self.options
        either_side = bootstrap.least_favourable(self.likelihoods, self.estimates) if options.accelerate else None
        return bootstrap.resample(
            self.spec,
            self.plans,
            self.estimates.first(),
            options.resamples,
            self.rng("bootstrap"),
            errors=options.studentise,
            either_side=either_side,
        )

    @cached_property
    def refits(self) -> list[mle.Estimates]:
        """The MLE of each resample, in batches."""
        count = self.options.resamples
        batches = bootstrap.refits(self.spec, self.plans, self.estimates.first(), count, self.rng("bootstrap"))
        return [fits for _, fits in batches]

    @cached_property
    def posterior(self) -> Result:
        settings = replace(self.options.settings, random_seed=arguments.seed(self.rng("posterior")))
        # A study's figures need no more than the draws.
        fitted = fitting.sample(self.problem, settings, cores=1, integrated=not isinstance(self, _Member))
        return Result.of_model(fitted, settings, Stream(settings.random_seed))


class _Member(MethodRun):
    """One data set of a batch. It takes its MLE from the batch's, which are found all at once."""

    def __init__(self, batch: MethodRun, index: int) -> None:
        self._batch = batch
        self._at = slice(index, index + 1)
        likelihoods = {role: each.take(self._at) for role, each in batch.likelihoods.items()}
        super().__init__(batch.spec, batch.plans, likelihoods, batch.options, (*batch.seed, index))

    @cached_property
    def estimates(self) -> mle.Estimates:
        return self._batch.estimates.take(self._at)

    @cached_property
    def estimate(self) -> Array:
        return self._batch.estimate[:, self._at]

    @cached_property
    def log_odds_error(self) -> Array:
        return self._batch.log_odds_error[self._at]

    @cached_property
    def posterior(self) -> Result:
        run = self.options.settings
        if not run.method.independent or self._draws is None:
            return super().posterior
        draws = {name: x.reshape(run.chains, -1) for name, x in self._draws.items()}
        computed = {name: draws.pop(name) for name in PROBABILITIES}
        return Result.of_model(Fitted(self.problem, draws, run), run, Stream(run.random_seed), computed)

    @cached_property
    def _draws(self) -> dict[str, Array] | None:
        return next(draws for i, draws in self._batch.posterior_draws if i == self._at.start)
