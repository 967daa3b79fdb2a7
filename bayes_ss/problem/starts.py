"""Rough parameter values from which searches start."""

import numpy as np

from .. import families
from ..families.two_populations import TwoPopulations
from ..likelihood import Likelihood
from ..numerics.ops import LOG_LIMIT, Array, quiet
from . import matching, populations, reduction
from .coordinates import to_natural
from .problem import Likelihoods, block_loglik
from .spec import Block, Variable

Values = dict[str, Array]


def is_unfamiliar(block: Block) -> bool:
    """Whether the family is a user's own, of which only the formulas are known."""
    side = block.variables[0]
    plain = side.family is side.named_family and not isinstance(side.family, TwoPopulations)
    return plain and not families.is_built_in(side.family)


def guess(block: Block, likelihoods: Likelihoods) -> Values:
    """Each free parameter on its natural scale: the family's guess, or a match of quantiles if it has none."""
    start = _guess_of_family(block, likelihoods)
    if matching.has_no_guess(block.family):
        return _likeliest(block, likelihoods, start, matching.matches(block, likelihoods, pooled=True))
    return start


def _guess_of_family(block: Block, likelihoods: Likelihoods) -> Values:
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


@quiet
def _likeliest(block: Block, likelihoods: Likelihoods, start: Values, others: Values) -> Values:
    """For each data set, the likeliest of its own start and some others that are common to all."""
    options = {
        name: np.array([t, *(other + np.zeros_like(t) for other in others[name][:, 0])]) for name, t in start.items()
    }
    best = block_loglik(block, likelihoods, matching.from_natural(block, options)).argmax(0)[None]
    return {name: np.take_along_axis(t, best, 0)[0] for name, t in options.items()}


def best_guess(block: Block, likelihoods: Likelihoods) -> Values:
    """A closer guess, with each power parameter at its best for the baseline."""
    family = block.family
    if isinstance(family, TwoPopulations):
        (side,) = block.variables
        values = populations.maximise(side, likelihoods[side.name].take(None))[0]
        return {p.name: to_natural(p, values[p.name][0]) for p in block.free}
    start = guess(block, likelihoods)
    if family.power is None:
        return start
    baseline = [p for p in block.free if p.base != family.power.parameter]
    if family.limit is None or not baseline:
        return _with_best_powers(block, likelihoods, start)
    # A family with a limit can have several maxima, so its profile likelihood is scanned from end to end.
    for p in baseline:
        logs = np.concatenate([likelihoods[side.name].typical.log for side in block.variables_of(p)], axis=-1)
        start[p.name] = np.linspace(logs.min(-1) - 3, logs.max(-1) + 3, 14)
    return _summit(block, likelihoods, _with_best_powers(block, likelihoods, start))


def _with_best_powers(block: Block, likelihoods: Likelihoods, start: Values) -> Values:
    assert block.family.power is not None
    values = matching.from_natural(block, start)
    result = dict(start)
    for p in block.free:
        if p.base == block.family.power.parameter:
            each = [_best_power(side, likelihoods[side.name], values) for side in block.variables_of(p)]
            result[p.name] = np.where(np.isfinite(sum(each)), sum(each) / len(each), start[p.name])
    return result


def _summit(block: Block, likelihoods: Likelihoods, scan: Values) -> Values:
    """The best point of a scan. A summit is preferred to the slope that ends in the limit, which is examined apart."""
    height = block_loglik(block, likelihoods, matching.from_natural(block, scan))
    summit = np.zeros(height.shape, bool)
    summit[:-1] = (height[:-1] >= height[1:]) & (height[:-1] >= np.concatenate([height[:1], height[:-2]]))
    best = np.where(summit | ~summit.any(0), height, -np.inf).argmax(0)[None]
    return {name: np.take_along_axis(np.broadcast_to(t, height.shape), best, 0)[0] for name, t in scan.items()}


def _best_power(side: Variable, likelihood: Likelihood, values: Values) -> Array:
    return np.clip(reduction.Reduction(likelihood, side.arguments(values)).best(steps=3), -LOG_LIMIT, None)
