"""The lower bound on R that the final analysis of each simulated test would give."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..classical import exact
from ..classical.answer import Level, to_log_odds
from ..classical.distribution_free import at_best, distribution_free
from ..errors import DataError, ModelError
from ..inference.direct import batch, sampler
from ..likelihood import Likelihood
from ..methods.named import valid
from ..numerics.ops import Array, quiet
from ..problem import spec as specs
from ..problem.problem import Problem, bind_named, simulate
from ..problem.spec import Spec
from ..samples import Plan, Rows
from . import averaged
from .truth import PlannedAnalysis, World

_IN_TAIL = 25  # quasi-random draws beyond the bound. Its noise is then a twentieth of its spread between tests.


class Bounds(NamedTuple):
    #: Of each test's bound on R; NaN where there is none.
    log_odds: Array
    #: Where the test has no posterior, and why the first of those has none.
    no_posterior: Array
    cause: str

    @classmethod
    def joined(cls, parts: Sequence["Bounds"]) -> "Bounds":
        log_odds, no_posterior, causes = zip(*parts, strict=True)
        return cls(np.concatenate(log_odds), np.concatenate(no_posterior), next(filter(None, causes), ""))


@quiet
def replicate(
    analysis: PlannedAnalysis, world: World, plans: Mapping[str, Plan], target: float, seed: tuple[int, ...]
) -> Bounds:
    """Simulate a test under each of the world's values, and analyse it.

    As in `checks.verdict.decide`, the distribution-free bound stands in where it does better than the posterior's.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=seed[1:]))
    spec = specs.bound_to(analysis.spec, plans)
    prob = analysis.prob
    count = len(next(iter(world.values.values())))
    size = draws_for(prob)
    simulated = simulate(specs.bound_to(world.spec, plans), plans, world.values, rng, count)
    rows = {role: each.rows for role, each in simulated.items()}
    if analysis.candidates:
        outcomes = averaged.sample(spec.frame, analysis.candidates, plans, rows, size, rng)
    else:
        outcomes = _sample(spec, plans, rows, size, rng)
    bounds = np.full(count, np.nan)
    no_posterior = np.zeros(count, bool)
    cause = ""
    for i, draws in enumerate(outcomes):
        if isinstance(draws, str):
            no_posterior[i] = True
            cause = cause or draws
        else:
            bounds[i] = _bound(draws[0], draws[1], prob)
    if no_posterior.any() and not analysis.candidates:
        bounds[no_posterior] = _exact(spec, plans, rows, prob)[no_posterior]
    within_reach = at_best(spec.service, min(plan.units for plan in plans.values()), prob) >= target
    needed = scipy.special.logit(target)
    for i in np.flatnonzero(np.isnan(bounds) | (within_reach & (bounds < needed))).tolist():
        without = _without_a_family(spec, plans, rows, i, prob)
        if np.isnan(bounds[i]) or without >= needed:
            bounds[i] = without
    return Bounds(np.where(bounds > -np.inf, bounds, np.nan), no_posterior, cause)


def _exact(spec: Spec, plans: Mapping[str, Plan], rows: Mapping[str, Rows], prob: float) -> Array:
    """The bound from each test's count of failures, as `model.compare(methods="exact")` gives it; or NaN."""
    nothing = np.full((2, next(iter(rows.values())).x.shape[0]), np.nan)
    if "exact" not in valid(spec, plans) or not exact.counts_failures(spec, plans):
        return nothing[0]
    likelihoods = {role: Likelihood.of(spec.variable(role).family, each) for role, each in rows.items()}
    lower = exact.exact(spec, plans, likelihoods, nothing, Level(prob, "lower")).lower
    assert lower is not None
    return np.where(lower[0] > 0, to_log_odds(lower), np.nan)


def _without_a_family(spec: Spec, plans: Mapping[str, Plan], rows: Mapping[str, Rows], i: int, prob: float) -> float:
    try:
        samples = {role: plans[role].observe(each.take(i)) for role, each in rows.items()}
    except DataError:
        return np.nan
    return float(to_log_odds(np.array(distribution_free(spec.frame, samples, prob))))


def _sample(
    spec: Spec, plans: Mapping[str, Plan], rows: Mapping[str, Rows], size: int, rng: np.random.Generator
) -> Iterator[Array | str]:
    """For each data set in turn, draws of R and of 1 - R; or why there are none."""
    likelihoods = {role: Likelihood.of(spec.variable(role).family, each) for role, each in rows.items()}
    for i, draws in enumerate(batch.sample(spec, likelihoods, size, rng)):
        try:
            draws = draws or sampler.sample(_problem(spec, plans, rows, i), 4 * size, rng)[0]
        except (DataError, ModelError) as error:
            yield str(error)
        else:
            yield np.array([draws["R"], draws["failure_probability"]])


def draws_for(prob: float) -> int:
    return 2 ** math.ceil(math.log2(_IN_TAIL / min(prob, 1 - prob, 0.05)))


def _problem(spec: Spec, plans: Mapping[str, Plan], rows: Mapping[str, Rows], i: int) -> Problem:
    return bind_named(spec, {name: plans[name].observe(each.take(i)) for name, each in rows.items()})


def _bound(r: Array, q: Array, prob: float) -> float:
    """Evenly spread draws each stand for the middle of an equal share of the posterior."""
    ranked = np.sort(np.log((r + 1e-300) / (q + 1e-300)))
    below, share = divmod((1 - prob) * len(ranked) - 0.5, 1)
    return float(ranked[int(below)] * (1 - share) + ranked[int(below) + 1] * share)
