"""What `ss.assess` would make of each data set of a batch: draws of R, averaged over families."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ..classical import mle
from ..errors import DataError, ModelError
from ..families import Family
from ..inference.direct import batch, evidence, sampler
from ..likelihood import Likelihood
from ..numerics import sobol
from ..numerics.ops import Array
from ..problem.problem import Problem
from ..problem.spec import Frame, Spec
from ..samples import Plan, Rows
from ..samples.summary import require_normal
from ..sources import weights
from ..sources.candidates import Odds, bind_alone, by_evidence, model_of

_DRAWS = 60_000  # the most that are in hand at once
_NEGLIGIBLE = 1e-4  # the weight below which a family is not worth a fit of its own


class _BatchCandidate:
    """One family, fitted to one side alone in every data set."""

    def __init__(self, frame: Frame, role: str, family: Family, odds: float, plan: Plan, rows: Rows) -> None:
        self.odds, self._frame, self._family, self._plan, self._rows = odds, frame, family, plan, rows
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
    candidates: dict[str, list[_BatchCandidate]] = {role: [] for role in families}
    for role, own_odds in families.items():
        for family, its_odds in own_odds.items():
            with suppress(DataError, ModelError):  # it cannot use such data or such knowledge, as in an assessment
                candidates[role].append(_BatchCandidate(frame, role, family, its_odds, plans[role], rows[role]))
        if not candidates[role]:
            raise ModelError(f"None of the {role} families can use {plans[role]!r}. Plan for the values themselves.")
    total, step = next(iter(rows.values())).x.shape[0], max(_DRAWS // size, 1)
    for sets in np.split(np.arange(total), range(step, total, step)):
        noise, picks = batch.uniforms(sobol.DIMENSIONS, len(sets), size, rng), []
        for role, own in candidates.items():
            place, units = frame.names.index(role), np.broadcast_to(rows[role].count.sum(-1), total)[sets]
            sizes, loglik = np.array([[len(c.variable.free)] for c in own]), np.array([c.loglik[sets] for c in own])
            score = -2 * loglik if by_evidence(frame, role) else weights.scores(loglik, sizes, units)
            odds, own_noise = [[each.odds] for each in own], noise[sobol.for_parameters([place])]
            wanted = weights.from_scores(score, odds) > _NEGLIGIBLE
            values = [each.draw(sets, needed, own_noise, rng) for each, needed in zip(own, wanted, strict=True)]
            drawn = np.array([np.isfinite(next(iter(x.values()))[:, 0]) for x in values])
            edges = np.cumsum(weights.from_scores(np.where(drawn, score, np.nan), odds), 0)
            chosen = (noise[sobol.for_family(place)] * edges[-1, :, None] >= edges[..., None]).sum(0)
            picks.append([(each, x, chosen == i) for i, (each, x) in enumerate(zip(own, values, strict=True))])
        result = np.full((2, len(sets), size), np.nan)
        for pair in product(*picks):
            if (here := np.all([mask for _, _, mask in pair], 0)).any():
                spec = Spec.of(frame, {each.variable.name: each.variable for each, _, _ in pair})
                params = {name: x[here] for _, own_values, _ in pair for name, x in own_values.items()}
                result[:, here] = spec.reliability(params, draws=True)
        for draws in result.swapaxes(0, 1):
            yield "No family could be fitted to the data. Plan for more failures." if np.isnan(draws).any() else draws
