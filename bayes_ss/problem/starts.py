"""Rough parameter values from which searches start."""

import numpy as np

from ..families.two_populations import TwoPopulations
from ..likelihood import Likelihood
from ..numerics.ops import LOG_LIMIT, Array
from . import populations, reduction
from .coordinates import to_natural
from .problem import Likelihoods, block_loglik
from .spec import Block, Variable

Values = dict[str, Array]


def guess(block: Block, likelihoods: Likelihoods) -> Values:
    """Each free parameter on its natural scale, from the moments of the data."""
    found: dict[str, list[Array]] = {p.name: [] for p in block.free}
    for side in block.variables:
        for p, value in zip(side.parameters, side.family.guess(likelihoods[side.name].typical), strict=True):
            if p.base == side.family.threshold:  # under peaks it must lie below their own threshold too
                ceiling = likelihoods[side.name].ceiling
                value = np.where(value > ceiling, 0.9 * ceiling, value)
            if p.value is None:
                found[p.name].append(to_natural(p, value))
    # A shared threshold must lie below both samples.
    lowest = {p.name for p in block.free if p.base == block.family.threshold}
    return {name: np.minimum(t[0], t[-1]) if name in lowest else (t[0] + t[-1]) / 2 for name, t in found.items()}


def best_guess(block: Block, likelihoods: Likelihoods) -> Values:
    """A closer guess, with each power parameter at its best for the baseline.

    A family with a limit can have several maxima, so its profile likelihood is scanned from end to end.
    """
    family, start = block.family, guess(block, likelihoods)
    if isinstance(family, TwoPopulations):
        (side,) = block.variables
        values = populations.maximise(side, likelihoods[side.name].take(None))[0]
        return {p.name: to_natural(p, values[p.name][0]) for p in block.free}
    if family.power is None:
        return start
    others = [p for p in block.free if p.base != family.power.parameter]
    for p in others:
        if family.limit is not None:
            logs = np.concatenate([likelihoods[side.name].typical.log for side in block.variables_of(p)], axis=-1)
            start[p.name] = np.linspace(logs.min(-1) - 3, logs.max(-1) + 3, 14)
    values = {name: np.exp(t) for name, t in start.items()}
    for p in block.free:
        if p not in others:
            each = [_best_power(side, likelihoods[side.name], values) for side in block.variables_of(p)]
            start[p.name] = np.where(np.isfinite(sum(each)), sum(each) / len(each), start[p.name])
    if family.limit is None or not others:
        return start
    height = block_loglik(block, likelihoods, {name: np.exp(t) for name, t in start.items()})
    # A summit on the way is preferred to the slope that ends in the limit, which is examined separately.
    summit = np.zeros(height.shape, bool)
    summit[:-1] = (height[:-1] >= height[1:]) & (height[:-1] >= np.concatenate([height[:1], height[:-2]]))
    best = np.where(summit | ~summit.any(0), height, -np.inf).argmax(0)[None]
    return {name: np.take_along_axis(np.broadcast_to(t, height.shape), best, 0)[0] for name, t in start.items()}


def _best_power(side: Variable, likelihood: Likelihood, values: Values) -> Array:
    return np.clip(reduction.Reduction(likelihood, side.arguments(values)).best(steps=3), -LOG_LIMIT, None)
