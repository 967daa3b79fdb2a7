"""Leave-one-out cross-validation: ArviZ's importance sampling, and a refit where that cannot work."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..errors import DataError, ModelError
from ..inference import idata, stack
from ..inference.direct import sampler as direct
from ..likelihood import pointwise
from ..numerics.ops import Array, quiet
from ..problem import coordinates
from ..problem.problem import Problem
from ..samples.base import plural
from ..support.formatting import counted
from .result import Result

_MOST_K = 0.7
_MOST_REFITS = 20
_MOST_CELLS = 40_000_000
_LEAST_DRAWS = 400
_REFIT_DRAWS = 20_000


@dataclass(frozen=True)
class Loo:
    #: For each row, the expected log predictive density of one of its units, or None if the figure is withheld.
    pointwise: Array | None
    note: str = ""


@quiet
def loo(posterior: Result) -> Loo:
    problem, (chains, length) = posterior.problem, posterior.draws["R"].shape
    if not all(sample.itemised for sample in problem.samples.values()):
        return Loo(None, "LOO withheld: a summary has no values to leave out")
    if dependent := [sample.describe() for sample in problem.samples.values() if not sample.independent]:
        return Loo(None, f"LOO withheld: {dependent[0]} are not independent, so none can be left out")
    units = [(role, i) for role, sample in problem.samples.items() for i in range(len(sample))]
    step = -(-posterior.size * len(units) // _MOST_CELLS)
    if chains * (length // step) < _LEAST_DRAWS:
        reason = (
            "too few draws" if step == 1 else f"{len(units):,} observations are too many; AICc is reliable at this size"
        )
        return Loo(None, f"LOO withheld: {reason}")
    draws = {name: x[:, ::step] for name, x in posterior.draws.items()}
    # One unit is left out at a time, and not a whole row.
    table = idata.log_likelihood(problem, draws) / np.concatenate([x.counts for x in problem.samples.values()])
    terms = table["observations"].to_numpy()
    # A term that no parameter moves needs no importance sampling, and would break it.
    moving = np.ptp(terms, axis=(0, 1)) > 1e-9
    elpd, k = terms[0, 0].copy(), np.zeros(len(units))
    parameters = idata.by_draw({p.name: draws[p.name] for p in problem.spec.free})
    if moving.any():
        elpd[moving], k[moving] = stack.loo(
            stack.container({"posterior": parameters, "log_likelihood": table.isel(observation=moving)})
        )
    return _with_refits(posterior, units, elpd, k)


def _with_refits(posterior: Result, units: list[tuple[str, int]], elpd: Array, k: Array) -> Loo:
    """The pointwise values, with a refit wherever `k` or a moving support says that importance sampling fails."""
    problem = posterior.problem
    again = np.flatnonzero(~(k <= _MOST_K) | _sets_a_bound(problem))
    if len(again) and problem.spec.regressions:
        return Loo(None, f"LOO withheld: importance sampling fails for {plural(len(again), 'observation')}")
    if len(again) > _MOST_REFITS:
        return Loo(
            None, f"LOO withheld: importance sampling fails for {len(again)} observations, a sign of a poor model"
        )
    rng = np.random.default_rng(posterior.settings.random_seed)
    for index in again:
        role, i = units[index]
        try:
            elpd[index] = _refit(problem, role, i, rng)
        except (DataError, ModelError) as error:
            return Loo(None, f"LOO withheld: {role}[{i}] needs a refit without it, which failed. {error}")
    return Loo(elpd, f"LOO refitted {counted(len(again), 'observation')}" if len(again) else "")


def _sets_a_bound(problem: Problem) -> Array:
    """The smallest value under an unknown threshold: without it, the posterior reaches where no draw has been."""
    masks = {role: np.zeros(len(sample), bool) for role, sample in problem.samples.items()}
    for block in problem.spec.blocks:
        for p in block.free:
            if np.isfinite(bound := coordinates.ceiling(block, p, problem.likelihoods)):
                at = {side.name: problem.samples[side.name].rows.limits[1] == bound for side in block.variables_of(p)}
                if (
                    sum(problem.samples[role].counts[mask].sum() for role, mask in at.items()) == 1
                ):  # with a tie, the bound stays
                    masks |= at
    return np.concatenate(list(masks.values()))


def _refit(problem: Problem, role: str, index: int, rng: np.random.Generator) -> float:
    sample, side = problem.samples[role], problem.spec.variable(role)
    counts = sample.counts - (np.arange(len(sample)) == index)
    reduced = replace(problem, samples={**problem.samples, role: sample.subset(counts > 0, counts[counts > 0])})
    draws, _ = direct.sample(reduced, _REFIT_DRAWS, rng)
    terms = pointwise(side.family, sample.subset([index], np.ones(1)).rows, side.arguments(draws))[..., 0]
    if np.isfinite(terms).sum() < 20:
        raise ModelError("Given the other values it is all but impossible, which speaks against this family.")
    return float(scipy.special.logsumexp(terms) - np.log(terms.size))
