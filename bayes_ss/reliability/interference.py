"""The overlap of two laws that are each an average of many: how much there is, and where it lies.

The sides of a posterior are independent, so its mean failure probability is the overlap of the two predictive laws.
That is one integral over the values, where averaging R itself would take one for every pair of parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..families.derived import Fixed
from ..numerics.ops import Array, Point, quiet
from .laws import Law

_TOLERANCE = 3e-4  # on each cell's error before its last halving, relative to the whole
_FIRST_CUTS = np.array([-6, -3, -1.5, -0.8, -0.4, 0, 0.4, 0.8, 1.5, 3, 6])


class AverageLaw(NamedTuple):
    #: Laws, each with weights for its columns. Every row of weights adds up to 1 over all the parts.
    parts: Sequence[tuple[Law, Array]]

    @property
    def fixed(self) -> float | None:
        law = self.parts[0][0]
        return float(law.params[0, 0]) if isinstance(law.family, Fixed) else None

    def tail(self, x: Point, *, upper: bool) -> Array:
        """A row for each row of weights."""
        column = x[:, None]
        tails = ((law.survival(column) if upper else law.tails(column)[0], weights) for law, weights in self.parts)
        return np.sum([weights @ np.nan_to_num(tail).T for tail, weights in tails], 0)

    def typical(self) -> Point:
        """Three quantiles of the heaviest column."""
        law, weights = max(self.parts, key=lambda part: part[1][0].sum())
        return law.take(weights[0].argmax()[None]).at((-2.0, 0.0, 2.0))[:, 0]


class Overlap(NamedTuple):
    #: The cells' edges, and the probability that the larger value lies in each cell and the smaller below it.
    edges: Array
    mass: Array


def probability(smaller: AverageLaw, larger: AverageLaw) -> Array:
    """P(smaller <= larger), for each row of weights."""
    return overlap(smaller, larger).mass.sum(-1)


@quiet
def overlap(smaller: AverageLaw, larger: AverageLaw, cuts: Sequence[float] = ()) -> Overlap:
    """By halving cells until each is resolved. `cuts` become edges."""
    for one, other, upper in ((larger, smaller, False), (smaller, larger, True)):
        if one.fixed is not None:
            at = np.array([one.fixed])
            return Overlap(np.repeat(at, 2), other.tail(Point(at), upper=upper))
    real = any(law.family.support == "real" for side in (smaller, larger) for law, _ in side.parts)
    cores = np.array([x.value if real else x.log for x in (smaller.typical(), larger.typical())])
    centre, width = cores[:, 1].mean(), np.ptp(cores) / 2 or 1.0

    def point(u: Array) -> Point:
        return Point(centre + width * np.sinh(u)) if real else Point(log=centre + width * np.sinh(u))

    def tails(u: Array) -> Array:
        return np.array(np.broadcast_arrays(smaller.tail(point(u), upper=False), larger.tail(point(u), upper=True)))

    marks = np.append(cores, cuts if real else np.log([cut for cut in cuts if cut > 0]))
    u = np.unique(np.concatenate([_FIRST_CUTS, [-40, 40], np.arcsinh((marks - centre) / width)]))
    values, trusted = tails(u), np.zeros(len(u) - 1, bool)
    for _ in range(40):
        mass = _cells(values[..., :-1], values[..., 1:])[0]
        most = -np.diff(values[0, 0]) * np.diff(values[1, 0])  # a cell's error cannot exceed this
        split = np.flatnonzero((most > np.where(trusted, 0.1, _TOLERANCE) * mass.sum()) & (np.diff(u) > 1e-13))
        if not len(split):
            break
        middle = (u[split] + u[split + 1]) / 2
        new = tails(middle)
        halves = _cells(values[..., split], new)[0] + _cells(new, values[..., split + 1])[0]
        trusted[split] = np.abs(halves - mass[split]) <= _TOLERANCE * mass.sum()
        u, values = np.insert(u, split + 1, middle), np.insert(values, split + 1, new, -1)
        trusted = np.insert(trusted, split + 1, trusted[split])
    return Overlap(point(u).value, _cells(values[..., :-1], values[..., 1:]))


def _cells(start: Array, end: Array) -> Array:
    """The integral of one tail against the other, taking the first to be a power of the second within each cell."""
    first, last = np.log(start).sum(0), np.log(end).sum(0)
    gap = np.maximum(np.abs(first - last), 1e-9)
    curved = np.log(start[1] / end[1]) * np.exp(np.maximum(first, last)) * -np.expm1(-gap) / gap
    return np.maximum(np.where(np.isfinite(first + last), curved, (start[0] + end[0]) / 2 * (start[1] - end[1])), 0.0)
