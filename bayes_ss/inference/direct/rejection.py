"""Independent draws under a formula, by rejection in whitened coordinates.

The envelope is set from the proposals themselves, so that it cuts off only a stated sliver of the posterior. That
share bounds the error in any probability, and so in R's mean.

A few batches' effects are proposed along with the parameters. Otherwise they are integrated out, which costs ten times
as much for each proposal but wastes fewer, and are drawn afterwards.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from ...errors import ModelError
from ...numerics.ops import Array, quiet
from .whitening import Whitening

Density = Callable[[Array], Array]

_CUT = 2e-4
_PILOT = 1_000
_FAIR_TRIES = 8  # proposals for each draw
_MOST_TRIES = 100
_ATTEMPTS = 5
_PATCHES = 12
_PATCHED = 0.35  # the patches' share of the proposals
_PIECE = 2_000
# Up to so many batches and rows, with so many exact values in each batch, proposing the effects is the quicker way.
_FEW_BATCHES = 8
_FEW_ROWS = 2_000
_LEAST_EXACT = 3
# The Student's t about each centre: shares, degrees of freedom and scales.
_SHARES = np.array([0.7, 0.25, 0.05])
_FREEDOM = np.array([30.0, 5.0, 3.0])
_SCALES = np.array([1.0, 1.15, 2.0])


@quiet
def sample(whitening: Whitening, size: int, rng: np.random.Generator) -> tuple[dict[str, Array], float]:
    """Draws of the side's free parameters and effects, and the share of the posterior that was cut off."""
    side = whitening.side
    if _effects_are_nearly_normal(whitening):
        with suppress(ModelError):
            return whitening.values(_draw(whitening.joint, whitening.size, size, rng, side.name)), _CUT
    z = _draw(lambda z: whitening.marginal(z)[1], len(side.free), size, rng, side.name)
    values = whitening.parameters(z)[0]
    draws = {p.name: values[p.name] for p in side.free}
    if side.effects:
        draws |= zip(side.effects, whitening.likelihood.draw_effects(side.arguments(values), rng).T.copy(), strict=True)
    return draws, _CUT


def _effects_are_nearly_normal(whitening: Whitening) -> bool:
    """Whether they are few, and near enough to normal to be proposed. Exactly normal ones integrate out for nothing."""
    base = whitening.family.base
    rows = whitening.likelihood.rows
    if not 0 < len(whitening.side.effects) <= _FEW_BATCHES or len(rows) > _FEW_ROWS or rows.window is not None:
        return False
    exact = np.bincount(whitening.family.design.groups, rows.pdf)
    return base.location_scale and not (base.gaussian and rows.pdf.all()) and exact.min() >= _LEAST_EXACT


class _Proposal(NamedTuple):
    """A mixture of Student's t about each centre. The first is the posterior's mean, and the others patch its tails."""

    centres: Array
    root: Array

    @property
    def shares(self) -> Array:
        patches = len(self.centres) - 1
        return np.array([1 - _PATCHED * bool(patches), *[_PATCHED / max(patches, 1)] * patches])

    def draw(self, density: Density, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log of the density over the proposal's at each."""
        kind = rng.choice(len(_SHARES), count, p=_SHARES)
        radius = _SCALES[kind] / np.sqrt(rng.chisquare(_FREEDOM[kind]) / _FREEDOM[kind])
        z = (rng.standard_normal((count, len(self.root))) * radius[:, None]) @ self.root.T
        z += self.centres[rng.choice(len(self.centres), count, p=self.shares)]
        pieces = (z[at : at + _PIECE] for at in range(0, count, _PIECE))
        return z, np.concatenate([density(piece) - self.log_density(piece) for piece in pieces])

    def log_density(self, z: Array) -> Array:
        d = len(self.root)
        inverse = np.linalg.inv(self.root).T
        x = z @ inverse
        centres = self.centres @ inverse
        square = np.maximum(np.square(x).sum(1)[:, None] + np.square(centres).sum(1) - 2 * x @ centres.T, 0.0)
        constants = scipy.special.gammaln((_FREEDOM + d) / 2) - scipy.special.gammaln(_FREEDOM / 2)
        constants += np.log(_SHARES) - d / 2 * np.log(_FREEDOM * _SCALES**2)
        parts = zip(constants - constants.max(), _FREEDOM, _SCALES, strict=True)
        heights = sum(np.exp(c - (nu + d) / 2 * np.log1p(square / (nu * scale**2))) for c, nu, scale in parts)
        return np.log(heights @ self.shares)


def _draw(density: Density, d: int, size: int, rng: np.random.Generator, role: str) -> Array:
    proposal = _fit(density, d, rng, role)
    for attempt in range(_ATTEMPTS):
        # Until the last attempt, it is cheaper to patch the proposal and start again than to reject so many.
        most = max(size, 1_000) * (_MOST_TRIES if attempt == _ATTEMPTS - 1 else _FAIR_TRIES * (attempt + 1))
        z = np.zeros((0, d))
        log_weight = np.zeros(0)
        chance = np.zeros(0)
        count = max(2 * size, 4_000)
        needed = 0.0
        while needed <= most:
            more, more_log_weight = proposal.draw(density, count, rng)
            z = np.vstack([z, more])
            log_weight = np.append(log_weight, more_log_weight)
            chance = np.append(chance, rng.random(count))
            weight = np.exp(log_weight - log_weight.max())
            order = weight.argsort()[::-1]
            # The lowest envelope with no more than that share of the weight above it.
            envelope = ((weight[order].cumsum() - _CUT * weight.sum()) / np.arange(1, len(z) + 1)).max()
            kept = np.flatnonzero(chance * envelope < weight)
            if len(kept) >= size:
                return z[kept[:size]]
            needed = len(z) * max(size / max(len(kept), 1), 1.05)
            count = min(int(1.1 * (needed - len(z))), 3 * len(z))
        proposal = proposal._replace(centres=np.vstack([proposal.centres, z[order[:_PATCHES]]]))
    raise _cannot(role, "the posterior is too far from its normal approximation")


def _fit(density: Density, d: int, rng: np.random.Generator, role: str) -> _Proposal:
    """Match the posterior's mean and covariance, by importance sampling."""
    proposal = _Proposal(np.zeros((1, d)), np.eye(d))
    for _ in range(4):
        z, log_weight = proposal.draw(density, _PILOT + 50 * d, rng)
        weight = scipy.special.softmax(log_weight)
        enough = 1 / np.square(weight).sum()
        if not enough > 0:
            raise _cannot(role, "the density cannot be computed")
        trust = enough / (enough + 10 * d)
        mean = weight @ z
        centre, root = proposal
        covariance = trust * (z - mean).T @ ((z - mean) * weight[:, None]) + (1 - trust) * root @ root.T
        proposal = _Proposal(trust * mean + (1 - trust) * centre, np.linalg.cholesky(covariance))
        if enough > 0.5 * len(z):
            break
    return proposal


def _cannot(role: str, reason: str) -> ModelError:
    return ModelError(
        f"The direct sampler cannot draw the {role} parameters here: {reason}. "
        'Use sampler="nuts" and read its diagnostics, or give more informative priors.'
    )
