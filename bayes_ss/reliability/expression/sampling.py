"""Importance sampling about the design points, with a density for each case that learns from its own points.

The density is a mixture. Each component is standard normal across a direction, and along it Student's t with two
degrees of freedom, whose tails keep the weights bounded. One more is normal and wide, for what the search missed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
import scipy

from ...numerics.ops import Array
from .design_points import DesignPoints
from .space import Event

BLOCK = 128  # points in a row
_ROWS = 128  # evaluated at once: few enough to stay in the processor's cache
_POOL = 4  # times as many rows are made at once
_WIDE = 0.06  # the least share of the wide component
_NEGLIGIBLE = 3e-4  # a design point's first-order probability, as a share of the whole


@dataclass
class Proposal:
    """Arrays with a row for each case and a column for each component."""

    direction: Array
    centre: Array
    scale: Array
    #: The first-order probability of the region that the component is for.
    mass: Array
    weight: Array
    #: The deviation of the wide component, which has what the weights leave over.
    width: Array

    @classmethod
    def about(cls, points: DesignPoints, depth: Array | float = np.inf) -> "Proposal":
        """`depth` is how far the event extends beyond each design point."""
        distance = np.minimum(points.distance, 40)
        mass = scipy.special.ndtr(-distance) - scipy.special.ndtr(-distance - depth)
        beyond = np.minimum(1 / (distance + 1.25), depth / 2)
        nearest = np.where(np.isfinite(points.distance[:, 0]), distance[:, 0], 6.0)
        width = np.sqrt(1 + nearest**2 / points.direction.shape[2])
        scale = np.minimum(0.2 + 0.5 * beyond, depth / 2)
        weight = (1 - _WIDE) * _normalised(_claim(mass, mass.sum(1)))
        return cls(points.direction, distance + 0.7 * beyond, scale, mass, weight, width)

    def draw(self, cases: Array, noise: Array) -> tuple[Array, Array, Array, Array]:
        """Points; their weights; and for the components in use, the points' positions along each and its density."""
        used = max(int(np.flatnonzero(self.weight[cases].any(0)).max(initial=0)) + 1, 1)
        direction = self.direction[cases, :used]
        centre, scale, weight = (each[cases, :used, None] for each in (self.centre, self.scale, self.weight))
        student, pick, normal = noise[:, :1], noise[:, 1:2], noise[:, 2:]
        edges, width = weight.cumsum(1), self.width[cases, None]
        picked = (pick < edges) & (pick >= edges - weight)
        shift = (centre + scale * student - direction @ normal) * picked
        points = normal * (1 + (width[:, None] - 1) * (pick >= edges[:, -1:]))
        points += direction.transpose(0, 2, 1) @ shift if used > 1 else direction.transpose(0, 2, 1) * shift
        # Densities are relative to the standard normal one.
        along = direction @ points
        spread = 2 + np.square((along - centre) / scale)
        density = np.exp(np.minimum(0.5 * along * along, 700)) / (spread * np.sqrt(spread))
        density *= weight * np.sqrt(2 * np.pi) / scale
        square = np.einsum("cdn,cdn->cn", points, points)
        wide = np.exp(np.minimum(0.5 * (1 - width**-2) * square - points.shape[1] * np.log(width), 700))
        return points, 1 / (density.sum(1) + (1 - edges[:, -1]) * wide), along, density


def _claim(mass: Array, total: Array) -> Array:
    """How much of the sampling each region deserves: more than its share if that is small, as it may be wrong."""
    share = np.nan_to_num(mass / total[:, None], posinf=1.0)
    return np.where(share > _NEGLIGIBLE, np.minimum(share, 1) ** 0.6, 0.0)


def _normalised(weights: Array) -> Array:
    return weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)


class Tally(NamedTuple):
    """Sums over the points of each case that lie in the event, with weights in units of the case's `unit`."""

    total: Array
    square: Array
    #: Of the weights where the margin is undefined.
    undefined: Array
    #: Of the weights that each component answers for, times 1, the position along it and the square of that.
    moments: Array
    #: The point with the largest weight.
    heaviest: Array


class Estimate(NamedTuple):
    probability: Array
    #: The relative standard error if the points were independent. Being Sobol points, they do better.
    error: Array
    #: The share of the probability that is there because the margin is undefined.
    undefined: Array


def estimate(event: Event, proposal: Proposal, tolerance: Callable[[Array], Array], most: int) -> Estimate:
    """Sample each case until its error is below what `tolerance` makes of the probabilities, or it has `most` rows."""
    size = len(event.failure)
    noise = _noise(event.space.dimension, fresh=most > _POOL * _ROWS)
    unit = np.maximum(proposal.mass.sum(1), 1e-150)
    cases, rows = np.arange(size), np.full(size, 1 if size > 64 else 32)
    # The first round only teaches. To stop on it would favour the cases in which a large weight was yet to come.
    tally = _tally(event, proposal, cases, rows, unit, noise)
    wanted = tolerance(tally.total / (rows * BLOCK) * unit)
    sums, spent = np.zeros((3, size)), np.zeros(size, int)
    variance = _variance(tally.total, tally.square, rows)
    while len(cases):
        needed = variance / wanted[cases] ** 2 / BLOCK - spent[cases]
        _adapt(event, proposal, cases, tally, rows, unit, (variance > 6) & (needed > 1))
        rows = 2 ** np.ceil(np.log2(np.clip(needed, np.maximum(spent[cases] / 4, 1), 4 * (spent[cases] + rows))))
        rows = np.minimum(rows, most // 2).astype(int)
        tally = _tally(event, proposal, cases, rows, unit, noise)
        sums[:, cases] += tally[:3]
        spent[cases] += rows
        variance = _variance(sums[0, cases], sums[1, cases], spent[cases])
        expected = (sums[0, cases] > 0) | (proposal.mass[cases, 0] > 0)
        going = (variance > wanted[cases] ** 2 * spent[cases] * BLOCK) & (spent[cases] < most) & expected
        cases, rows, variance, tally = cases[going], rows[going], variance[going], Tally(*(x[going] for x in tally))
    error = np.sqrt(_variance(sums[0], sums[1], spent) / (spent * BLOCK))
    seen, first_order = sums[0] > 0, proposal.mass.sum(1)
    probability = np.where(seen, sums[0] / (spent * BLOCK) * unit, first_order)
    return Estimate(np.minimum(probability, 1), np.where(probability > 0, error, 0.0), sums[2] / (sums[0] + ~seen))


def _variance(total: Array, square: Array, rows: Array) -> Array:
    """Of one point's weight, relative to the mean. With no point in the event, as if there were one."""
    points = rows * BLOCK
    return np.where(square > 0, np.maximum(points * square / total**2 - 1, 0.0), points)


def _tally(event: Event, proposal: Proposal, cases: Array, rows: Array, unit: Array, noise: Iterator[Array]) -> Tally:
    """Cases with as many rows go together, which keeps each one's points a whole Sobol net."""
    order = np.lexsort(((proposal.weight[cases] > 0).sum(1), -rows))
    owners = np.repeat(order, rows[order])
    sums, moments = np.zeros((len(cases), 3)), np.zeros((len(cases), proposal.weight.shape[1], 3))
    heaviest, largest = np.zeros((len(cases), event.space.dimension)), np.zeros(len(cases))
    for first in range(0, len(owners), _ROWS):
        own = owners[first : first + _ROWS]
        at = cases[own]
        points, ratio, along, density = proposal.draw(at, next(noise)[: len(own)])
        margin = event.space.evaluate(event.margin, at, points)
        weight = ratio * ((margin > 0) != event.failure[at, None]) / unit[at, None]
        starts = np.flatnonzero(np.diff(own, prepend=-1))
        by_row = [weight.sum(1), np.einsum("cn,cn->c", weight, weight), (weight * np.isnan(margin)).sum(1)]
        sums[own[starts]] += np.add.reduceat(np.stack(by_row, 1), starts)
        density *= ratio[:, None]
        by_row = [(each @ weight[:, :, None])[:, :, 0] for each in (density, density * along, density * along * along)]
        moments[own[starts], : along.shape[1]] += np.add.reduceat(np.stack(by_row, 2), starts)
        top, place = weight.max(1), weight.argmax(1)
        np.maximum.at(largest, own, top)
        record = np.flatnonzero(top == largest[own])
        heaviest[own[record]] = points[record, :, place[record]]
    return Tally(sums[:, 0], sums[:, 1], sums[:, 2], moments, heaviest)


def _adapt(event: Event, proposal: Proposal, cases: Array, tally: Tally, rows: Array, unit: Array, poor: Array) -> None:
    """One cautious step of expectation and maximisation. A `poor` density also gains a component."""
    seen = tally.square > 0
    cases, rows, poor, tally = cases[seen], rows[seen], poor[seen], Tally(*(x[seen] for x in tally))
    mass, first, second = np.moveaxis(tally.moments, 2, 0)
    share = mass / tally.total[:, None]
    effective = share * (tally.total**2 / tally.square)[:, None]
    trust = effective / (effective + 8)
    mean = np.nan_to_num(first / mass)
    deviation = np.sqrt(np.maximum(np.nan_to_num(second / mass) - mean**2, 0))
    proposal.centre[cases] += trust * (mean - 0.3 * deviation - proposal.centre[cases])
    proposal.scale[cases] += trust * (0.8 * deviation - proposal.scale[cases])
    claim = _claim(proposal.mass[cases], tally.total / (rows * BLOCK) * unit[cases])
    wide = np.clip(1 - share.sum(1), _WIDE, 0.8)[:, None]
    proposal.weight[cases] = (1 - wide) * _normalised(_normalised(share) + 0.5 * _normalised(claim))
    if poor.any():
        _add_tangent(event, proposal, cases[poor], tally.heaviest[poor])


def _add_tangent(event: Event, proposal: Proposal, cases: Array, points: Array) -> None:
    """A component across the margin's contour at the point that the density served worst."""
    gradient = event.space.gradient(event.margin, cases, points)[1] * np.where(event.failure[cases], -1, 1)[:, None]
    direction = np.where(((gradient * points).sum(1) > 0)[:, None], gradient, points)
    direction /= np.linalg.norm(direction, axis=1)[:, None]
    free = (proposal.mass[cases] == 0) & (proposal.weight[cases] == 0)
    if not free.any(1).all():
        proposal.direction = np.pad(proposal.direction, ((0, 0), (0, 1), (0, 0)))
        proposal.centre, proposal.mass, proposal.weight = (
            np.pad(each, ((0, 0), (0, 1))) for each in (proposal.centre, proposal.mass, proposal.weight)
        )
        proposal.scale = np.pad(proposal.scale, ((0, 0), (0, 1)), constant_values=1.0)
        free = np.pad(free, ((0, 0), (0, 1)), constant_values=True)
    slot = free.argmax(1)
    proposal.weight[cases] *= 0.8
    proposal.direction[cases, slot], proposal.centre[cases, slot] = direction, (direction * points).sum(1)
    proposal.scale[cases, slot], proposal.weight[cases, slot] = 0.4, 0.2 * (1 - _WIDE)


def scatter(event: Event, proposal: Proposal) -> Array:
    """Each variable's share of the squared slope of the margin, averaged over the event and then over the cases."""
    space, size = event.space, len(event.failure)
    cases = np.linspace(0, size - 1, _ROWS).round().astype(int)
    points, weight, _, _ = proposal.draw(cases, next(_noise(space.dimension, fresh=False)))
    weight *= event.holds(cases, points)
    squares = np.square(space.slopes(event.margin, cases, points)[1])
    shares = np.einsum("cdn,cn->cd", np.nan_to_num(squares / squares.sum(1, keepdims=True)), weight)
    by_case = np.add.reduceat(shares, np.flatnonzero(np.diff(cases, prepend=-1)))
    total = _normalised(by_case).sum(0)
    return np.array([total[own].sum() for own in space.coordinates]) / total.sum()


def _noise(dimension: int, *, fresh: bool) -> Iterator[Array]:
    """Rows of points, endlessly. They repeat unless `fresh`, which does no harm among different cases."""
    pools = (_pool(dimension, seed) for seed in count()) if fresh else cycle([_pool(dimension, 0)])
    for pool in pools:
        yield from pool


@lru_cache(maxsize=4)
def _pool(dimension: int, seed: int) -> Array:
    """Scrambled Sobol points: a t variate, a uniform one that picks the component, and the normal coordinates."""
    from scipy.stats import qmc

    uniform = qmc.Sobol(dimension + 2, seed=seed).random(_POOL * _ROWS * BLOCK).T + 2.0**-31
    student = (2 * uniform[0] - 1) / np.sqrt(2 * uniform[0] * (1 - uniform[0]))
    points = np.vstack([student, uniform[1], scipy.special.ndtri(uniform[2:])])
    return np.ascontiguousarray(points.reshape(-1, _POOL, _ROWS, BLOCK).transpose(1, 2, 0, 3))
