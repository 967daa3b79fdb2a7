"""Independent draws under a formula, by rejection in whitened coordinates with the effects integrated out.

The envelope is set from the proposals themselves, so that it cuts off only a stated sliver of the posterior. That
share bounds the error in any probability, and so in R's mean.
"""

from collections.abc import Callable

import numpy as np
import scipy

from ...errors import ModelError
from ...numerics.ops import Array, quiet
from .whitening import Whitening

_CUT = 2e-4
_PILOT = 1_000
_MOST_TRIES = 150  # proposals for each draw
_PIECE = 20_000
# The proposal is a mixture of Student's t: shares, degrees of freedom and scales.
_SHARES, _FREEDOM, _SCALES = np.array([0.7, 0.25, 0.05]), np.array([30.0, 5.0, 3.0]), np.array([1.0, 1.15, 2.0])


@quiet
def sample(whitening: Whitening, size: int, rng: np.random.Generator) -> tuple[dict[str, Array], float]:
    """Draws of the side's free parameters and effects, and the share of the posterior that was cut off."""
    side = whitening.side
    z, cut = _draw(lambda z: whitening.marginal(z)[1], len(side.free), size, rng, side.role)
    values = whitening.parameters(z)[0]
    draws = {p.name: values[p.name] for p in side.free}
    if side.effects:
        draws |= zip(side.effects, whitening.likelihood.draw_effects(side.arguments(values), rng).T.copy(), strict=True)
    return draws, cut


def _draw(
    density: Callable[[Array], Array], d: int, size: int, rng: np.random.Generator, role: str
) -> tuple[Array, float]:
    centre, root = np.zeros(d), np.eye(d)

    def propose(count: int) -> tuple[Array, Array]:
        kind = rng.choice(len(_SHARES), count, p=_SHARES)
        x = (
            rng.standard_normal((count, d))
            * (_SCALES[kind] / np.sqrt(rng.chisquare(_FREEDOM[kind]) / _FREEDOM[kind]))[:, None]
        )
        z = centre + x @ root.T
        heights = [density(z[at : at + _PIECE]) for at in range(0, count, _PIECE)]
        return z, np.concatenate(heights) - _log_proposal(x)

    for _ in range(4):
        z, log_weight = propose(_PILOT + 50 * d)
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        enough = 1 / np.square(weight).sum()
        if not enough > 0:
            raise _cannot(role, "the density cannot be computed")
        trust = enough / (enough + 10 * d)
        mean = weight @ z
        covariance = trust * (z - mean).T @ ((z - mean) * weight[:, None]) + (1 - trust) * root @ root.T
        centre, root = trust * mean + (1 - trust) * centre, np.linalg.cholesky(covariance)
        if enough > 0.5 * len(z):
            break
    z, log_weight, chance, count = np.zeros((0, d)), np.zeros(0), np.zeros(0), max(2 * size, 4_000)
    while len(z) + count <= _MOST_TRIES * max(size, 2_000):
        more, own = propose(count)
        z, log_weight, chance = np.vstack([z, more]), np.append(log_weight, own), np.append(chance, rng.random(count))
        weight = np.exp(log_weight - log_weight.max())
        ordered = np.sort(weight)[::-1]
        # The lowest envelope with no more than that share of the weight above it.
        envelope = ((ordered.cumsum() - _CUT * weight.sum()) / np.arange(1, len(z) + 1)).max()
        kept = np.flatnonzero(chance * envelope < weight)
        if len(kept) >= size:
            return z[kept[:size]], _CUT
        count = min(int(1.1 * len(z) * (size / max(len(kept), 1) - 1)) + 100, 3 * len(z))
    raise _cannot(role, "the posterior is too far from its normal approximation")


def _log_proposal(x: Array) -> Array:
    d, square = x.shape[1], np.square(x).sum(1)[:, None]
    constant = scipy.special.gammaln((_FREEDOM + d) / 2) - scipy.special.gammaln(_FREEDOM / 2)
    constant += np.log(_SHARES) - d / 2 * np.log(_FREEDOM * _SCALES**2)
    return scipy.special.logsumexp(constant - (_FREEDOM + d) / 2 * np.log1p(square / (_FREEDOM * _SCALES**2)), 1)


def _cannot(role: str, reason: str) -> ModelError:
    return ModelError(
        f"The direct sampler cannot draw the {role} parameters here: {reason}. "
        'Use sampler="nuts" and read its diagnostics, or give more informative priors.'
    )
