"""Draws from a posterior of two populations, which has too many parameters for grids and may have several modes.

It is sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006): particles from the prior meet the likelihood by
degrees, and are resampled and moved at each step. The last moves go on until copies of one particle have parted.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ...errors import ModelError
from ...families.two_populations import TwoPopulations
from ...numerics.ops import NUMPY, Array
from ...numerics.sobol import Stream
from ...problem.problem import block_loglik
from ...problem.spec import Block
from ..density import Density, finite

_PARTICLES = 1_500
_KEPT = 0.5  # the share of effective particles that each step leaves
# Moves that are accepted, for each particle on average.
_MOVES_PER_STEP = 1.0
_MOVES_AT_END = 5.0
_MOST_SWEEPS = 150
_MOST_STEPS = 200
_FREEDOM = 5  # of the Student's t from which independent proposals come


def applies(block: Block) -> bool:
    return isinstance(block.family, TwoPopulations)


class Particles:
    """It has the interface of the grids, and like them it gives draws on the natural scale."""

    #: There is no grid to refine.
    outer = None

    def __init__(self, density: Density) -> None:
        self.density = density
        (self._side,) = density.block.variables
        self._rng = np.random.default_rng(0)
        self._size = 0
        self._draws: dict[str, Array] = {}

    def noise(self, stream: Stream) -> list[Array]:
        uniforms = stream[self.density.block.coordinates[0]]
        self._rng = np.random.default_rng((uniforms[:8] * 2**32).astype(int))
        self._size = len(uniforms)
        return [uniforms]

    def tabulate(self, level: int) -> None:
        """There is nothing to tabulate."""

    def doubts(self) -> tuple[dict[str, float], float]:
        return {}, 0.0

    def draw(self, noise: Sequence[Array], stride: int = 1) -> dict[str, Array]:
        """With a stride, the first few again, since there is no coarser grid to draw them from."""
        self._draws = self._draws or self._sample()
        return {name: x[: len(noise[0])] for name, x in self._draws.items()}

    def _sample(self) -> dict[str, Array]:
        u = self._from_prior()
        heat = 0.0
        parts = self._terms(u)
        for _ in range(_MOST_STEPS):
            step = _step(parts[1], 1 - heat)
            heat = 1.0 if step >= 1 - heat else heat + step
            kept = self._resampled(step * parts[1], _PARTICLES)
            u, parts = self._moved(u[kept], parts[:, kept], heat, _MOVES_PER_STEP)
            if heat == 1:
                kept = self._rng.permutation(self._resampled(np.zeros(len(u)), max(self._size, _PARTICLES)))
                u = self._moved(u[kept], parts[:, kept], heat, _MOVES_AT_END)[0][: self._size]
                return self.density.natural(dict(zip(self.density.axes, u.T, strict=True)))
        raise _stuck()

    def _from_prior(self) -> Array:
        natural = {}
        for p in self._side.free:
            assert p.prior is not None
            x = p.prior.quantile(self._rng.random(4 * _PARTICLES), 0.0 if p.positive else -np.inf)
            natural[p.name] = np.log(x) if p.positive else x
        return np.stack(list(self.density.coordinates(natural).values()), -1)

    def _terms(self, u: Array) -> Array:
        """The log prior and the log-likelihood. Labels that are out of order have no likelihood."""
        terms = self.density.terms(dict(zip(self.density.axes, u.T, strict=True)))
        values = {name: x.value for name, (x, _) in terms.items()}
        family = self._side.family
        assert isinstance(family, TwoPopulations)
        in_order = np.less_equal(*family.medians(NUMPY, self._side.arguments(values)))
        loglik = np.where(in_order, block_loglik(self.density.block, self.density.likelihoods, values), -np.inf)
        return finite(np.array([sum(log_prior for _, log_prior in terms.values()), loglik]))

    def _resampled(self, log_weight: Array, size: int) -> Array:
        if not np.isfinite(log_weight).any():
            raise _stuck()
        edges = scipy.special.softmax(log_weight).cumsum()
        return np.minimum(np.searchsorted(edges, (np.arange(size) + self._rng.random()) / size), len(edges) - 1)

    def _moved(self, u: Array, parts: Array, heat: float, moves: float) -> tuple[Array, Array]:
        """By Metropolis steps: in turn from a t fitted to all the particles, and by the difference of two others."""
        accepted = 0.0
        for sweep in range(_MOST_SWEEPS):
            new, correction = self._by_difference(u) if sweep % 2 else self._from_fitted(u)
            proposed = self._terms(new)
            gain = proposed[0] - parts[0] + heat * (proposed[1] - parts[1]) + correction
            taken = np.log(self._rng.random(len(u))) < gain
            u = np.where(taken[:, None], new, u)
            parts = np.where(taken, proposed, parts)
            accepted += taken.mean()
            if accepted >= moves:
                return u, parts
        raise _stuck()

    def _by_difference(self, u: Array) -> tuple[Array, float]:
        """Ter Braak's (2006) proposal, at several lengths so that both a narrow and a wide mode are served."""
        first, second = self._rng.integers(len(u), size=(2, len(u)))
        length = self._rng.choice([1.0, 0.6, 0.25, 0.08], (len(u), 1))
        return u + length * (u[first] - u[second] + 1e-3 * u.std(0) * self._rng.standard_normal(u.shape)), 0.0

    def _from_fitted(self, u: Array) -> tuple[Array, Array]:
        centre = u.mean(0)
        deviation = u.std(0) + 1e-300
        correlation = np.atleast_2d(np.cov((u - centre) / deviation, rowvar=False))
        root = deviation[:, None] * np.linalg.cholesky(correlation + 1e-9 * np.eye(len(centre)))
        z = self._rng.standard_normal(u.shape) / np.sqrt(self._rng.chisquare(_FREEDOM, (len(u), 1)) / _FREEDOM)
        now = np.linalg.solve(root, (u - centre).T).T
        log_density = [-(_FREEDOM + len(centre)) / 2 * np.log1p((x**2).sum(1) / _FREEDOM) for x in (now, z)]
        return centre + z @ root.T, log_density[0] - log_density[1]


def _step(loglik: Array, most: float) -> float:
    """The largest further power of the likelihood that leaves enough effective particles."""
    alive = loglik[np.isfinite(loglik)]
    wanted = _KEPT * min(len(alive), _PARTICLES)
    low = -60.0
    high = float(np.log(most))
    if not len(alive) or 1 / np.square(scipy.special.softmax(most * alive)).sum() >= wanted:
        return most
    for _ in range(30):
        middle = (low + high) / 2
        enough = 1 / np.square(scipy.special.softmax(np.exp(middle) * alive)).sum() >= wanted
        low, high = (middle, high) if enough else (low, middle)
    return float(np.exp(low))


def _stuck() -> ModelError:
    return ModelError(
        'The direct sampler could not explore the posterior of the two populations. Use sampler="nuts" and read its '
        "diagnostics, or give more informative priors."
    )
