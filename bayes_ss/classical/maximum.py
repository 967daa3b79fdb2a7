"""Maximise the likelihood of one block of parameters, for a whole batch of samples at once."""

from dataclasses import dataclass

import numpy as np

from ..families.extreme import Extreme
from ..families.two_populations import TwoPopulations
from ..numerics import newton
from ..numerics.ops import LOG_LIMIT, Array
from ..problem import coordinates, matching, populations, reduction, starts
from ..problem.problem import Likelihoods, block_loglik, rough_error
from ..problem.spec import Block, Parameter
from . import extreme, interior, regression

_LONG_CLIMB = 200  # iterations, for a narrow ridge that bends
_SAME_HEIGHT = 1e-6  # in log-likelihood
_CLEARLY_HIGHER = 1e-3


@dataclass(frozen=True)
class BlockMaximum:
    """One entry for each sample of the batch."""

    values: dict[str, Array]
    loglik: Array
    found: Array
    #: Where another search climbed above the maximum and found no top, so that the maximum is only a local one.
    local: Array | bool = False


class Coordinates:
    """Unconstrained coordinates for a block.

    The log of a threshold is that of its bound less a square, so a maximum on the bound is an ordinary one.
    """

    def __init__(self, block: Block, likelihoods: Likelihoods) -> None:
        self.block = block
        self.likelihoods = likelihoods
        self.size = likelihoods[block.variables[0].name].rows.x.shape[0]
        self.units = [np.broadcast_to(coordinates.unit(block, p, likelihoods), self.size) for p in block.free]
        self.ceilings = [coordinates.ceiling(block, p, likelihoods) for p in block.free]
        self.bounded = [p.base == block.family.threshold for p in block.free]
        self._subset: tuple[Array, Likelihoods] = (np.arange(self.size), likelihoods)

    def values(self, u: Array, rows: Array) -> dict[str, Array]:
        values = {}
        for i, p in enumerate(self.block.free):
            t = -(u[..., i] ** 2) if self.bounded[i] else u[..., i] * self.units[i][rows]
            value = np.exp(np.where(np.abs(t) < LOG_LIMIT, t, np.nan)) if p.positive else t
            values[p.name] = value * self.ceilings[i][rows] if self.bounded[i] else value
        return values

    def of(self, natural: dict[str, Array]) -> Array:
        columns = [
            np.sqrt(np.log(self.ceilings[i]) - natural[p.name]) if self.bounded[i] else natural[p.name] / self.units[i]
            for i, p in enumerate(self.block.free)
        ]
        return np.stack(columns, -1)

    def loglik(self, u: Array, rows: Array) -> Array:
        if not np.array_equal(rows, self._subset[0]):
            self._subset = rows, {side.name: self.likelihoods[side.name].take(rows) for side in self.block.variables}
        return block_loglik(self.block, self._subset[1], self.values(u, rows))


def maximise(block: Block, likelihoods: Likelihoods) -> BlockMaximum:
    if (side := block.variables[0]).regression:
        return BlockMaximum(*regression.maximise(side, likelihoods[side.name]))
    if isinstance(block.family, TwoPopulations):
        return BlockMaximum(*populations.maximise(side, likelihoods[side.name]))
    if isinstance(block.family, Extreme):
        return BlockMaximum(*interior.maximise(block, likelihoods))
    if top := extreme.maximise(block, likelihoods):
        return BlockMaximum(*top)
    return closed_form(block, likelihoods) or numerical(block, likelihoods)


def closed_form(block: Block, likelihoods: Likelihoods) -> BlockMaximum | None:
    """theta = n / T, where the baseline is known or is a threshold, which the likelihood pushes up to its bound."""
    family = block.family
    if family.power is None or not all(reduction.is_conjugate(likelihoods[side.name]) for side in block.variables):
        return None
    if any(p.base not in (family.power.parameter, family.threshold) for p in block.free):
        return None
    values = {p.name: coordinates.ceiling(block, p, likelihoods) for p in block.free}
    for p in block.free:
        if p.base == family.power.parameter:
            sides = block.variables_of(p)
            parts = [reduction.Reduction(likelihoods[side.name], side.arguments(values)) for side in sides]
            if len(parts) > 1 and p.base == "scale":
                return None  # each side's T is on a reference of its own
            n = sum(part.n for part in parts)
            total = sum(part.total for part in parts)
            # T is a difference of logarithms, so a true zero comes out as rounding error.
            log_theta = np.log(n / np.where(total > 1e-13 * n * (family.threshold is not None), total, 0.0))
            values[p.name] = np.exp(parts[0].log_parameter(log_theta))
    loglik = block_loglik(block, likelihoods, values)
    return BlockMaximum(
        values, loglik, np.isfinite(loglik) & np.all([(v > 0) & (v < np.inf) for v in values.values()], 0)
    )


def numerical(block: Block, likelihoods: Likelihoods) -> BlockMaximum:
    """Newton's method from the best guess, and for a user's own family from other starts too."""
    space = Coordinates(block, likelihoods)
    start = space.of(starts.best_guess(block, likelihoods))
    top = newton.maximise(space.loglik, start, rough_error(block, likelihoods))
    highest = top.value
    if starts.is_unfamiliar(block):
        top, highest = _search_widely(space, top)
    point = np.where(space.bounded & (np.abs(top.point) < 1e-6), 0.0, top.point)
    found = top.converged & ~_collapses(block, likelihoods)
    return BlockMaximum(
        space.values(point, np.arange(space.size)), top.value, found, highest > top.value + _CLEARLY_HIGHER
    )


def _search_widely(space: Coordinates, first: newton.Maximum) -> tuple[newton.Maximum, Array]:
    """The first search, mended from several starts wherever it failed; and the greatest height that any reached.

    Observed data, which are a batch of one, always get those starts, in case there is a higher maximum.
    """
    rows = np.flatnonzero(~first.converged | (space.size == 1))
    if not len(rows):
        return first, first.value
    block = space.block
    some = {side.name: space.likelihoods[side.name].take(rows) for side in block.variables}
    matched = Coordinates(block, some).of(matching.matches(block, some, pooled=False))
    origins = np.concatenate([first.point[None, rows], matched])
    owner = np.tile(rows, len(origins))
    again = newton.maximise(
        lambda u, searches: space.loglik(u, owner[searches]),
        origins.reshape(len(owner), -1),
        rough_error(block, some),
        iterations=_LONG_CLIMB,
    )
    heights = np.where(again.converged, again.value, -np.inf).reshape(len(origins), -1)
    best = heights.argmax(0) * len(rows) + np.arange(len(rows))
    highest = first.value.copy()
    highest[rows] = again.value.reshape(heights.shape).max(0)
    better = heights.max(0) > np.where(first.converged, first.value + _SAME_HEIGHT, -np.inf)[rows]
    for whole, part in zip(first, again, strict=True):
        whole[rows[better]] = part[best[better]]
    return first, highest


def _collapses(block: Block, likelihoods: Likelihoods) -> Array:
    """Where one value agrees with every observation, so that the likelihood rises as the spread shrinks onto it."""
    result = np.zeros((), bool)
    for p in block.free:
        if block.family.spread and p.base == block.family.spread[0]:
            result = result | _can_shrink(block, p, likelihoods)
    return np.asarray(result)


def _can_shrink(block: Block, spread: Parameter, likelihoods: Likelihoods) -> Array | bool:
    """Where the locations that go with one spread can each be put at a value that fits all of their observations."""
    sides = block.variables_of(spread)
    locations = {p for side in sides for p in side.free if p != spread}
    if not locations or any(len(side.free) != 2 for side in sides):
        return False
    limits = [likelihoods[side.name].rows.limits for side in sides]
    highest_low = np.array([low.max(-1) for low, _ in limits])
    lowest_high = np.array([high.min(-1) for _, high in limits])
    if len(locations) < len(sides):  # one location must suit both sides
        return np.asarray(highest_low.max(0) <= lowest_high.min(0))
    if all(set(block.variables_of(p)) <= set(sides) for p in locations):
        return np.asarray((highest_low <= lowest_high).all(0))
    return False
