"""What `ss.assess` would make of each data set of a batch: draws of R, averaged over families by AICc."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from ..bayes.direct import batch, sampler
from ..classical import mle
from ..errors import DataError, ModelError
from ..families import Family
from ..likelihood import Likelihood
from ..numerics.ops import Array
from ..problem import spec as specs
from ..problem.problem import bind
from ..problem.spec import ROLES, Spec
from ..samples import Plan, Rows

_DRAWS = 60_000  # the most that are in hand at once
_NEGLIGIBLE = 1e-4  # the weight below which a family is not worth a fit of its own
# Each side's coordinates of the uniform points: one to choose its family, and then its parameters'.
_COORDINATES = {"strength": (4, 0, 2, 6), "stress": (5, 1, 3, 7)}


class _Candidate:
    """One family, fitted to one side alone."""

    def __init__(self, role: str, family: Family, plan: Plan, rows: Rows) -> None:
        self.role, self.family, self._plan, self._rows = role, family, plan, rows
        self.spec = self._against(0.0)
        likelihoods = {role: Likelihood.of(family, rows)}
        self.loglik = mle.fit_batch(self.spec, likelihoods).loglik
        self._posteriors = batch.Posteriors(self.spec, likelihoods)

    def _against(self, edge: float) -> Spec:
        return specs.build(*((self.family, edge) if self.role == "strength" else (edge, self.family)))

    def draw(self, sets: Array, wanted: Array, noise: Array, rng: np.random.Generator) -> dict[str, Array]:
        """The parameters by data set and draw: NaN where they are not `wanted`, or there is no posterior."""
        values = {p.name: np.full(noise.shape[1:], np.nan) for p in self.spec.free}
        if (covered := wanted & self._posteriors.covered[sets]).any():
            for name, x in self._posteriors.draw(sets[covered], noise[: len(values), covered]).items():
                values[name][covered] = x
        for row in np.flatnonzero(wanted & ~covered):
            try:
                sample = self._plan.observe(self._rows.take(sets[row]))
                edge = sample.values.min() if self.role == "strength" else sample.values.max()
                problem = bind(self._against(edge), *(sample if role == self.role else None for role in ROLES))
                draws = sampler.sample(problem, noise.shape[-1], rng)[0]
            except (DataError, ModelError):
                continue
            order = rng.permutation(noise.shape[-1])  # apart from the other side's, which may use the same points
            for name, x in values.items():
                x[row] = draws[name][order]
        return values


def sample(
    frame: Spec,
    families: Mapping[str, Sequence[Family]],
    plans: Mapping[str, Plan],
    rows: Mapping[str, Rows],
    size: int,
    rng: np.random.Generator,
) -> Iterator[Array | str]:
    """For each data set in turn, draws of R and of 1 - R; or why there are none."""
    candidates = {
        role: [
            _Candidate(role, each, plans[role], rows[role])
            for each in own
            if plans[role].itemised or each.name == "normal"
        ]
        for role, own in families.items()
    }
    total, step = next(iter(rows.values())).x.shape[0], max(_DRAWS // size, 1)
    for sets in np.split(np.arange(total), range(step, total, step)):
        noise, picks = batch.uniforms(8, len(sets), size, rng), []
        for role, own in candidates.items():
            chooser, *rest = _COORDINATES[role]
            units = np.broadcast_to(rows[role].count.sum(-1), total)[sets]
            sizes, loglik = np.array([[len(c.spec.free)] for c in own]), np.array([c.loglik[sets] for c in own])
            wanted = _weights(loglik, sizes, units) > _NEGLIGIBLE
            values = [each.draw(sets, needed, noise[rest], rng) for each, needed in zip(own, wanted, strict=True)]
            drawn = np.array([np.isfinite(next(iter(x.values()))[:, 0]) for x in values])
            edges = np.cumsum(_weights(np.where(drawn, loglik, np.nan), sizes, units), 0)
            chosen = (noise[chooser] * edges[-1, :, None] >= edges[..., None]).sum(0)
            picks.append([(each, x, chosen == i) for i, (each, x) in enumerate(zip(own, values, strict=True))])
        result = np.full((2, len(sets), size), np.nan)
        for pair in product(*picks):
            if (here := np.all([mask for _, _, mask in pair], 0)).any():
                spec = frame.with_variables({each.role: each.spec.variable(each.role) for each, _, _ in pair})
                params = {name: x[here] for _, own_values, _ in pair for name, x in own_values.items()}
                result[:, here] = spec.reliability(params, draws=True)
        for draws in result.swapaxes(0, 1):
            yield "No family could be fitted to the data. Plan for more failures." if np.isnan(draws).any() else draws


def _weights(loglik: Array, sizes: Array, units: Array) -> Array:
    """By family and data set: zero where there is no fit. Samples too small for AICc are weighed by AIC."""
    enough = units > np.where(np.isfinite(loglik), sizes, 0).max(0) + 1
    score = loglik - sizes - np.where(enough, sizes * (sizes + 1) / (units - sizes - 1), 0.0)
    score = np.where(np.isfinite(score), score, -np.inf)
    weight = np.exp(score - score.max(0))
    return np.nan_to_num(weight / weight.sum(0))
