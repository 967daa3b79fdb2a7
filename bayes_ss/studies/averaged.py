"""What `ss.assess` would make of each data set of a batch: draws of R, averaged over families."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..classical import mle
from ..errors import DataError, ModelError
from ..families import Family, by_draw
from ..inference.direct import batch, evidence, sampler
from ..likelihood import Likelihood
from ..numerics import sobol
from ..numerics.ops import Array
from ..problem.problem import Problem
from ..problem.spec import Frame
from ..reliability import Distribution
from ..reliability.laws import take_cases
from ..samples import Plan, Rows
from ..samples.summary import require_normal
from ..sources import weights
from ..sources.candidates import Odds, bind_alone, by_evidence, model_of

_DRAWS = 60_000  # the most that are in hand at once
_NEGLIGIBLE = 1e-4  # the weight below which a family is not worth a fit of its own


class _BatchCandidate:
    """One family, fitted to one side alone in every data set."""

    def __init__(self, frame: Frame, role: str, family: Family, odds: float, plan: Plan, rows: Rows) -> None:
        self.odds = odds
        self._frame = frame
        self._family = family
        self._plan = plan
        self._rows = rows
        spec = model_of(frame, {role: family})
        self.variable = spec.variable(role)
        if not plan.itemised:
            require_normal(self.variable.family, role)
        likelihoods = {role: Likelihood.of(self.variable.family, rows)}
        self._posteriors = batch.Posteriors(spec, likelihoods)
        #: For each data set: the log of the marginal likelihood where there is knowledge, and else of the maximum.
        self.loglik = self._evidence() if by_evidence(frame, role) else mle.fit_batch(spec, likelihoods).loglik

    def _evidence(self) -> Array:
        found = np.zeros(len(self._posteriors.covered)) + self._posteriors.log_mass
        for i in np.flatnonzero(np.isnan(found)):
            with suppress(DataError, ModelError):
                found[i] = evidence.log_evidence(self._problem(i))
        return found

    def _problem(self, i: Any) -> Problem:
        return bind_alone(self._frame, self.variable.name, self._family, self._plan.observe(self._rows.take(i)))

    def draw(self, sets: Array, wanted: Array, noise: Array, rng: np.random.Generator) -> dict[str, Array]:
        """The parameters by data set and draw: NaN where they are not `wanted`, or there is no posterior."""
        values = {p.name: np.full(noise.shape[1:], np.nan) for p in self.variable.free}
        if (covered := wanted & self._posteriors.covered[sets]).any():
            for name, x in self._posteriors.draw(sets[covered], noise[: len(values), covered]).items():
                values[name][covered] = x
        for row in np.flatnonzero(wanted & ~covered):
            try:
                draws = sampler.parameters(self._problem(sets[row]), noise.shape[-1], rng)[0]
            except (DataError, ModelError):
                continue
            order = rng.permutation(noise.shape[-1])  # apart from the other side's, which may use the same points
            for name, x in values.items():
                x[row] = draws[name][order]
        return values


def sample(
    frame: Frame,
    families: Mapping[str, Odds],
    plans: Mapping[str, Plan],
    rows: Mapping[str, Rows],
    size: int,
    rng: np.random.Generator,
) -> Iterator[Array | str]:
    """For each data set in turn, draws of R and of 1 - R; or why there are none."""
    candidates = {name: _candidates(frame, name, odds, plans[name], rows[name]) for name, odds in families.items()}
    total = next(iter(rows.values())).x.shape[0]
    step = max(_DRAWS // size, 1)
    dimensions = max(sobol.DIMENSIONS, *(max(sobol.for_parameters([frame.place(name)])) + 1 for name in families))
    for sets in np.split(np.arange(total), range(step, total, step)):
        noise = batch.uniforms(dimensions, len(sets), size, rng)
        laws: dict[str, Distribution] = dict(frame.specified)
        fitted = np.ones(len(sets), bool)
        for name, its_candidates in candidates.items():
            units = np.broadcast_to(rows[name].count.sum(-1), total)[sets]
            laws[name], usable = _averaged(frame, name, its_candidates, sets, units, noise, rng)
            fitted &= usable
        result = np.full((2, len(sets) * size), np.nan)
        if fitted.any():
            cases = np.flatnonzero(np.repeat(fitted, size))
            some = take_cases([laws[name] for name in frame.names], cases)
            result[:, cases] = frame.limit_state.reliability(some, draws=True)
        for draws in result.reshape(2, len(sets), size).swapaxes(0, 1):
            yield "No family could be fitted to the data. Plan for more failures." if np.isnan(draws).any() else draws


def _candidates(frame: Frame, role: str, families: Odds, plan: Plan, rows: Rows) -> list[_BatchCandidate]:
    candidates = []
    for family, odds in families.items():
        with suppress(DataError, ModelError):  # it cannot use such data or such knowledge, as in an assessment
            candidates.append(_BatchCandidate(frame, role, family, odds, plan, rows))
    if not candidates:
        raise ModelError(f"None of the {role} families can use {plan!r}. Plan for the values themselves.")
    return candidates


def _averaged(
    frame: Frame,
    name: str,
    candidates: Sequence[_BatchCandidate],
    sets: Array,
    units: Array,
    noise: Array,
    rng: np.random.Generator,
) -> tuple[Distribution, Array]:
    """One variable's law at every draw of those data sets, in one row; and which data sets have a usable family."""
    place = frame.place(name)
    loglik = np.array([each.loglik[sets] for each in candidates])
    sizes = np.array([[len(each.variable.free)] for each in candidates])
    score = -2 * loglik if by_evidence(frame, name) else weights.scores(loglik, sizes, units)
    odds = [[each.odds] for each in candidates]
    wanted = weights.from_scores(score, odds) > _NEGLIGIBLE
    for_parameters = noise[sobol.for_parameters([place])]
    values = [each.draw(sets, needed, for_parameters, rng) for each, needed in zip(candidates, wanted, strict=True)]
    # A family with no posterior for a data set gives its weight up to the others.
    drawn = np.array([np.isfinite(next(iter(x.values()))[:, 0]) for x in values])
    edges = np.cumsum(weights.from_scores(np.where(drawn, score, np.nan), odds), 0)
    picks = (noise[sobol.for_family(place)] * edges[-1, :, None] >= edges[..., None]).sum(0)
    laws = [
        each.variable.law({parameter: x.ravel() for parameter, x in drew.items()})
        for each, drew in zip(candidates, values, strict=True)
    ]
    return by_draw.joined(laws, np.minimum(picks, len(laws) - 1).ravel()), edges[-1] > 0
