"""Redraw rows that stand for many units each, in time and memory that follow the rows.

Units that share their limits and parameters form a group. How many of them are censored is binomial. The others are
drawn one by one if they are few. If they are many, they are counted by cell, or, if measured exactly, are stood for by
a few hundred weighted order statistics.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..families import Family
from ..numerics.ops import Array, Tensor
from .base import Plan
from .rows import Rows
from .windowed import hazard_at, hazard_between

_POINTS = 256  # for one group, and `_PER_ROW` more for each of its rows
_PER_ROW = 8
_Cells = tuple[Array, Array, Array]  # lower limits, upper limits and counts


class GroupedPlan(Plan):
    """Independent units, `counts[i]` of them in row i. Parameters may have an entry for each row."""

    counts: Array

    @abstractmethod
    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each row's left and right limit of censoring, infinite where it has none."""

    def cell(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """The limits between which values from those rows would be seen, were they not censored."""
        return x, x

    @property
    def rules(self) -> Sequence[Array]:
        """Columns that are equal in rows for which `cell` is the same function."""
        return ()

    @property
    def n(self) -> int:  # type: ignore[override]
        return int(min(2 * len(self.counts) + self.units, (_PER_ROW + 2) * len(self.counts) + _POINTS))

    @property
    def units(self) -> int:
        return int(self.counts.sum())

    @property
    def table_rows(self) -> int:
        return len(self.counts)

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        left, right = (np.broadcast_to(limit, self.counts.shape) for limit in self.limits(rng))
        columns = [np.atleast_2d(p) for p in params]
        keys = [left, right, *self.rules]
        if any(p.shape[-1] > 1 for p in columns):
            keys.append(np.arange(len(left)))
        _, first, group = np.unique(np.stack(keys, 1), axis=0, return_index=True, return_inverse=True)
        units = np.bincount(group.ravel(), self.counts)
        most = _POINTS + _PER_ROW * np.bincount(group.ravel())
        left = left[first]
        right = right[first]

        def at(groups: Array) -> list[Array]:
            return [p[:, first[groups]] if p.shape[-1] > 1 else p for p in columns]

        every = np.arange(len(first))
        start, end = (np.zeros((size, 1)) + hazard_at(family, limit, *at(every)) for limit in (left, right))
        below = rng.binomial(units.astype(np.int64), _chance(start))
        seen = rng.binomial(units.astype(np.int64) - below, _chance(end - start))

        def quantile(hazard: Array, groups: Array) -> Array:
            x = family.from_hazard(hazard_between(hazard, start[:, groups], end[:, groups]), *at(groups)).value
            return np.clip(x, np.maximum(left[groups], -1e300), np.minimum(right[groups], 1e300))

        parts: list[Any] = [(every, -np.inf, left, below), (every, right, np.inf, units - below - seen)]
        slots = np.where(seen.max(0) > most, 0, seen.max(0))
        if len(few := np.repeat(every, slots)):
            low, high = self.cell(quantile(rng.standard_exponential((size, len(few))), few), first[few])
            present = np.arange(len(few)) - (slots.cumsum() - slots)[few] < seen[:, few]
            parts.append((few, np.maximum(low, left[few]), np.minimum(high, right[few]), present))
        for g in every[seen.max(0) > most, None]:
            probes = quantile(np.logaddexp(0, np.linspace(-1, 1, most[g[0]]) * np.log(100.0 * seen[:, g].max())), g)
            low, high = self.cell(probes, first[g])
            if (low == high).all():
                hazard, count = order_statistics(seen[:, g], most[g[0]], rng)
                low = high = quantile(hazard, g)
            else:
                edges = np.hstack([np.full((size, 1), -np.inf), low[:, :1], high, np.full((size, 1), np.inf)])
                edges = np.clip(edges, left[g], right[g])
                survival = np.exp(start[:, g] - hazard_at(family, edges, *at(g)))
                low, high, count = _count_cells(edges, survival, seen[:, g[0]], rng)
            parts.append((np.repeat(g, count.shape[1]), low, high, count))
        origin = first[np.concatenate([part[0] for part in parts])]
        low, high, count = (
            np.hstack([np.broadcast_to(part[i], (size, len(part[0]))) for part in parts]) for i in (1, 2, 3)
        )
        used = count.any(0)
        return replace(Rows.between(low[:, used], high[:, used], count[:, used]), origin=origin[used])


def order_statistics(total: Array, points: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sorted standard exponentials, as at most `points` of each column of `total`, with the number each stands for.

    Blocks of ranks shrink to single units at both ends. Each block is stood for by the order statistic near its
    middle, moved by a twelfth of the growth in the blocks' size, which cancels the midpoint rule's error.
    """
    # Of the ranks beyond one for each point, the share before each edge is logistic.
    spare = np.maximum(total - points, 0)
    rise = np.tanh(np.linspace(-1, 1, points + 1) * (np.log(spare + 2.0) + 2) / 2)
    edges = np.minimum(np.arange(points + 1), total) + np.round(spare * (rise / rise[:, -1:] + 1) / 2)
    count = np.diff(edges)
    rank = edges[:, :-1] + (count + 1) / 2 - np.where(count > 1, np.gradient(count, axis=1) / 12, 0.0)
    gaps = rng.standard_gamma(np.diff(np.where(count > 0, rank, total), prepend=0.0, append=total + 1.0))
    before = gaps.cumsum(1)[:, :-1]
    after = gaps[:, ::-1].cumsum(1)[:, -2::-1]
    return np.log1p(np.maximum(before, 1e-300) / after), count


def _chance(hazard: Array) -> Array:
    return np.clip(np.nan_to_num(-np.expm1(-hazard)), 0.0, 1.0)


def _count_cells(edges: Array, survival: Array, total: Array, rng: np.random.Generator) -> _Cells:
    """Multinomial counts between the edges, with the cells that hold any moved to the front."""
    share = np.maximum(np.nan_to_num(-np.diff(survival)), 0.0) + 1e-300
    order = share.argsort(1)  # the last cell takes the rounding error, so it must be a real one
    share = np.take_along_axis(share, order, 1)
    count = rng.multinomial(total, share / share.sum(1, keepdims=True))
    low, high = (np.take_along_axis(x, order, 1) for x in (edges[:, :-1], edges[:, 1:]))
    filled = (count == 0).argsort(axis=1, kind="stable")
    return np.take_along_axis(low, filled, 1), np.take_along_axis(high, filled, 1), np.take_along_axis(count, filled, 1)
