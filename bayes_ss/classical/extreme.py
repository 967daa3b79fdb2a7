"""The MLE and the information of the four extreme-value families, from sums that need one exponential a value.

With t a value on the natural scale, mirrored for the laws of largest values, the cumulative hazard is exp(k (t - m)).
Given the rate k, the centre m has a closed form, and the score in k that remains is monotone.
"""

from typing import NamedTuple

import numpy as np

from ..families.frechet import Frechet
from ..families.gumbel import Gumbel
from ..families.gumbel_min import GumbelMin
from ..families.weibull import Weibull
from ..numerics.ops import LOG_LIMIT, Array
from ..problem.problem import Likelihoods
from ..problem.spec import Block
from ..samples.peaks import PeakRows

_SIGNS: dict[type, int] = {Weibull: 1, GumbelMin: 1, Frechet: -1, Gumbel: -1}


class _Values(NamedTuple):
    sign: int
    #: The largest t in the total hazard; each t less that; and each one's weight in the total.
    top: Array
    t: Array
    weight: Array

    def moments(self, rate: Array) -> tuple[Array, Array, Array]:
        """The total hazard with m at the top, and the mean and variance of t when weighted by its share."""
        share = np.exp(rate[:, None] * self.t)
        share *= self.weight
        total = share @ np.ones(share.shape[1])
        share *= self.t
        mean = share @ np.ones(share.shape[1]) / total
        return total, mean, np.einsum("ij,ij->i", share, self.t) / total - mean**2


def _values(block: Block, likelihoods: Likelihoods) -> _Values | None:
    """None unless the block is one side, wholly unknown, with only exact values and terms in the hazard."""
    sign = _SIGNS.get(type(block.family))
    if sign is None or len(block.variables) > 1 or len(block.free) < 2:
        return None
    rows = likelihoods[block.variables[0].name].rows
    if isinstance(rows, PeakRows):
        return None
    in_hazard, in_other_tail = (rows.sf, rows.cdf) if sign > 0 else (rows.cdf, rows.sf)
    weight = rows.pdf + in_hazard
    if rows.window is not None or in_other_tail.any() or rows.inside.any() or (weight < 0).any():
        return None
    t = sign * block.family.natural(rows.x)
    top = (t if weight.all() else np.where(weight > 0, t, -np.inf)).max(-1)
    t -= top[:, None]
    return _Values(sign, top, t if weight.all() else np.minimum(t, 0), weight)


def maximise(block: Block, likelihoods: Likelihoods) -> tuple[dict[str, Array], Array, Array] | None:
    """The values, the log-likelihood and where there is a maximum; or None if this route does not serve."""
    if (data := _values(block, likelihoods)) is None:
        return None
    likelihood = likelihoods[block.variables[0].name]
    real = block.family.support == "real"
    n = likelihood.failures
    exact = likelihood.rows.pdf
    mean = np.vecdot(data.t, exact) / n
    found = mean < 0  # or there is no exact value, or none below the top, and the likelihood has no maximum
    rate = np.where(found, 1.28 / np.sqrt(np.vecdot(np.square(data.t - mean[:, None]), exact) / n), np.nan)
    rate = np.clip(rate, -1 / mean, -10 / mean)  # the root lies above the first
    for _ in range(50):
        total, centre, variance = data.moments(rate)
        step = np.clip((1 - rate * (centre - mean)) / (1 + rate**2 * variance), -1, 1)
        change = rate * np.expm1(step)
        rate = rate + change
        if not (np.abs(step) > 1e-5).any():
            break
    else:
        return None
    shift = (np.log(total / n) + change * centre + change**2 * variance / 2) / rate
    location = data.sign * (data.top + shift)
    loglik = likelihood.constant + n * (np.log(rate) + rate * (mean - shift) - 1)
    if not real:
        loglik = loglik - n * data.sign * (data.top + mean)
        found = found & (np.abs(location) < LOG_LIMIT)
    values = (location, 1 / rate) if real else (rate, np.exp(location))
    return {p.name: x for p, x in zip(block.free, values, strict=True)}, loglik, found & np.isfinite(loglik)


def axes(block: Block, likelihoods: Likelihoods, values: dict[str, Array]) -> Array | None:
    """At the MLE, matrices L with L L' the inverse of the information about the parameters' natural scales."""
    if (data := _values(block, likelihoods)) is None:
        return None
    first, second = (values[p.name] for p in block.free)
    real = block.family.support == "real"
    location, rate = (first, 1 / second) if real else (np.log(second), first)
    _, centre, variance = data.moments(rate)
    error = likelihoods[block.variables[0].name].failures ** -0.5
    widening = error / np.sqrt(1 + rate**2 * variance)
    of_location = [error / rate, (location - data.sign * (data.top + centre)) * widening]
    rows = [of_location, [0 * rate, widening]] if real else [[0 * rate, -widening], of_location]
    return np.array(rows).transpose(2, 0, 1)
