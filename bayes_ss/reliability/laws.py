"""The distribution of a system's strength, and of the stress, on the scale of normal scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..families import Family
from ..numerics.ops import NUMPY, Array, Point, Tensor
from ..regression.new_batch import NewBatch

#: A family with its arguments, each a number or an array with a value for every case, such as every posterior draw.
Distribution = tuple[Family, Sequence[Tensor]]
#: A law averaged over its posterior: laws, each with two rows of weights for its cases, from a fine rule and a coarse.
Mixture = Sequence[tuple[Distribution, Array]]


class Order(NamedTuple):
    """The k-th largest of n: a system's strength, or the worst of many loads."""

    k: int = 1
    #: It need not be whole if k is 1.
    n: float = 1
    #: Each of the n is itself the least of this many, which need not be whole.
    size: float = 1


class Law(NamedTuple):
    """The k-th largest of n values from a family. `params` has a row for each parameter and a column for each case."""

    family: Family
    params: Any
    system: Order = Order()

    @classmethod
    def of(cls, family: Family, params: Sequence[Tensor], order: Order) -> "Law":
        """From parameters that are each a number or a flat array."""
        return cls(family, np.array(np.broadcast_arrays(*params), float).reshape(len(params), -1), order)

    def take(self, cases: Array) -> "Law":
        return self._replace(params=self.params.take(cases, 1))

    @property
    def tail_cost(self) -> float:
        return self.family.tail_cost * (1 if self.system.k in (1, self.system.n) else 3)

    def at(self, scores: tuple[float, ...]) -> Point:
        """The quantiles at fixed normal scores."""
        if joint := self._joint():
            return joint.at(scores)
        return self.family.from_hazard(_cached_hazard(scores, self.system), *self.params)

    def quantile(self, score: Array) -> Point:
        if joint := self._joint():
            return joint.quantile(score)
        return self.family.from_hazard(component_hazard(score, self.system), *self.params)

    def survival(self, x: Point) -> Array:
        if self.system.k != self.system.n or self._joint():
            return self.tails(x)[1]
        log_sf, power = self.family.logsf(NUMPY, x, *self.params), self.system.n * self.system.size
        return np.exp(log_sf if power == 1 else power * log_sf)

    def tails(self, x: Point) -> tuple[Array, Array]:
        """P(X <= x) and P(X > x)."""
        if isinstance(self.family, NewBatch):
            return (self._joint() or self).family.tails(x, *self.params)  # type: ignore[attr-defined]
        k, n, size = self.system
        if k == 1 != n and size == 1:
            log_all = n * self.family.logcdf(NUMPY, x, *self.params)
            return np.exp(log_all), -np.expm1(log_all)
        log_sf = self.family.logsf(NUMPY, x, *self.params)
        if k == n:
            log_all = n * size * log_sf
            return -np.expm1(log_all), np.exp(log_all)
        log_sf = size * log_sf
        cdf, sf = -np.expm1(log_sf), np.exp(log_sf)
        low = sf * (n + 1) > k
        small = scipy.special.betainc(np.where(low, n - k + 1, k), np.where(low, k, n - k + 1), np.where(low, cdf, sf))
        return np.where(low, small, 1 - small), np.where(low, 1 - small, small)

    def score(self, x: Point) -> Array:
        below, above = self.tails(x)
        return np.where(below < above, 1, -1) * scipy.special.ndtri(np.minimum(below, above))

    @property
    def ends(self) -> Array:
        """The lower and upper ends of the support."""
        return np.array(np.broadcast_arrays(self.params[0], *self.family.ends(*self.params))[1:])

    def _joint(self) -> "Law | None":
        """Values from a new batch all come from the same one, so they are ranked before it is averaged over."""
        if isinstance(self.family, NewBatch) and self.system != Order():
            return Law(_RankedInBatch(self.family.base, self.system), self.params)
        return None


@dataclass(frozen=True, repr=False)
class _RankedInBatch(NewBatch):
    order: Order

    def tail(self, lower: bool, x: Point, params: Sequence[Tensor]) -> Array:
        return Law(self.base, params, self.order).tails(x)[not lower]

    def pooled(self, params: Sequence[Tensor]) -> None:
        return None


def shape_of(laws: Sequence[Distribution], factor: Tensor = None) -> tuple[int, ...]:
    """The shape of the cases that these laws' parameters, and any factor, make together."""
    return np.broadcast_shapes(np.shape(factor), *(np.shape(p) for _, params in laws for p in params))


def take_cases(laws: Sequence[Distribution], cases: Array) -> list[Distribution]:
    """The same laws in some of their flat cases."""
    return [(family, [p[cases] if np.size(p) > 1 else p for p in params]) for family, params in laws]


def reliability_index(r: Array, q: Array) -> Array:
    """-Phi^-1(1 - R), from whichever probability has the digits. It stops at 38, where floating point does."""
    return np.where(q < r, -1, 1) * scipy.special.ndtri(np.maximum(np.minimum(r, q), 1e-320))


def component_hazard(score: Array, system: Order) -> Array:
    """One component's cumulative hazard where the system's distribution has the given normal score."""
    k, n, size = system
    if size != 1:
        return component_hazard(score, Order(k, n)) / size
    if k == n:
        return -scipy.special.log_ndtr(-score) / n
    if k == 1:
        return -NUMPY.log1mexp(scipy.special.log_ndtr(score) / n)
    low, tail = score < 0, scipy.special.ndtr(-np.abs(score))
    inverse = scipy.special.betaincinv(np.where(low, n - k + 1, k), np.where(low, k, n - k + 1), tail)
    return np.where(low, -np.log1p(-inverse), -np.log(inverse))


@lru_cache(maxsize=256)
def _cached_hazard(scores: tuple[float, ...], system: Order) -> Array:
    return component_hazard(np.array(scores)[:, None], system)
