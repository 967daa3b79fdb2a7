"""The lower bound on R that the final analysis of each simulated test would give."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..bayes.direct import batch, sampler
from ..errors import DataError, ModelError
from ..likelihood import Likelihood
from ..numerics.ops import Array, quiet
from ..problem.problem import Problem, bind, simulate
from ..problem.spec import ROLES, Spec
from ..samples import Plan, Rows
from . import averaged
from .truth import PlannedAnalysis, World

_IN_TAIL = 25  # quasi-random draws beyond the bound. Its noise is then a twentieth of its spread between tests.


class Bounds(NamedTuple):
    #: Of each test's bound on R; NaN where the analysis failed.
    log_odds: Array
    #: Why the first of those did.
    cause: str


@quiet
def replicate(
    analysis: PlannedAnalysis, world: World, plans: Mapping[str, Plan], prob: float, seed: tuple[int, ...]
) -> Bounds:
    """Simulate a test under each of the world's values, and analyse it."""
    rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=seed[1:]))
    count, size = len(next(iter(world.values.values()))), draws_for(prob)
    simulated = simulate(world.spec.given(plans), plans, world.values, rng, count)
    rows = {role: each.rows for role, each in simulated.items()}
    if analysis.candidates:
        outcomes = averaged.sample(analysis.spec, analysis.candidates, plans, rows, size, rng)
    else:
        outcomes = _sample(analysis.spec.given(plans), plans, rows, size, rng)
    bounds, cause = np.full(count, np.nan), ""
    for i, draws in enumerate(outcomes):
        if isinstance(draws, str):
            cause = cause or draws
        else:
            bounds[i] = _bound(draws[0], draws[1], prob)
    return Bounds(bounds, cause)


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
    return bind(spec, *(plans[role].observe(rows[role].take(i)) if role in rows else None for role in ROLES))


def _bound(r: Array, q: Array, prob: float) -> float:
    """Evenly spread draws each stand for the middle of an equal share of the posterior."""
    ranked = np.sort(np.log((r + 1e-300) / (q + 1e-300)))
    below, share = divmod((1 - prob) * len(ranked) - 0.5, 1)
    return float(ranked[int(below)] * (1 - share) + ranked[int(below) + 1] * share)
