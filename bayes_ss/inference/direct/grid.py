"""Grids that find a one-dimensional density by themselves, many densities at a time.

Nodes are equally spaced in tau, at `centre + scale sinh(tau)`: even in the core, and geometric in the tails, so
one grid serves a narrow peak and a heavy tail alike. Arrays have nodes on the first axis and densities on the last.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ...numerics.ops import Array

#: Takes coordinates of shape (nodes, len(columns)) and those columns' indices.
LogDensity = Callable[[Array, Array], Array]

DROP = 16.0  # a grid ends where the log of the mass has fallen by this much
FINER = 6  # interpolated points for each step between nodes
_SCORE_REACH = 5.0


class Grid(NamedTuple):
    centre: Array
    scale: Array
    first: Array
    last: Array

    @classmethod
    def around(cls, centre: Array, scale: float, reach: float) -> "Grid":
        one = np.ones(len(centre))
        return cls(centre, scale * one, -reach * one, reach * one)

    def at(self, fraction: Array) -> Array:
        """The coordinate that lies this fraction of the way along."""
        return self.centre + self.scale * np.sinh(self.first + (self.last - self.first) * fraction)


class Table(NamedTuple):
    """A grid, the log of the mass per unit of fraction at its nodes, and whether it has resolved each density."""

    grid: Grid
    log_mass: Array
    settled: Array

    def log_integral(self) -> Array:
        log_mass = self.log_mass
        top = log_mass.max(0)
        mass = np.exp(log_mass - np.where(top > -np.inf, top, 0.0))
        return top + np.log((mass.sum(0) - (mass[0] + mass[-1]) / 2) / (len(mass) - 1))

    def quantiles(self, count: int) -> Array:
        """How far along the grid each of `count` equally spaced normal scores lies: shape (count, densities)."""
        mass = np.exp(interpolate(np.fmax(self.log_mass - self.log_mass.max(0), -2.5 * DROP)).T)
        cumulative = np.cumsum(mass, 1) - (mass + mass[:, :1]) / 2
        # Position is nearly linear in the normal score, so interpolation on that scale is accurate in the tails too.
        scores = scipy.special.ndtri(1e-13 + cumulative * ((1 - 2e-13) / cumulative[:, -1:]))
        apart = 20.0 * np.arange(len(scores))  # every density in one call, each on a stretch of its own
        wanted = apart[:, None] + _SCORE_REACH * (2 * fractions(count) - 1)
        along = np.concatenate([fractions(scores.shape[1])] * len(scores))
        return np.interp(wanted, (scores + apart[:, None]).ravel(), along).T

    def every(self, stride: int) -> "Table":
        """Every so many nodes of every so many densities."""
        grid = Grid(*(row[::stride] for row in self.grid))
        return Table(grid, self.log_mass[::stride, ::stride], self.settled[::stride])

    def rim(self, reach: tuple[float, float]) -> Array:
        """The share of the mass beyond half of `reach`, which bounds the mass that lies out of reach."""
        first, last = self.grid.at(fractions(2)[:, None])
        cut_low = first <= reach[0] + 1e-6
        cut_high = last >= reach[1] - 1e-6 * abs(reach[1])
        if not (cut_low | cut_high).any():
            return np.zeros(len(first))
        u = self.grid.at(fractions(len(self.log_mass))[:, None])
        mass = np.exp(self.log_mass - self.log_mass.max(0))
        middle = np.clip(self.grid.centre, reach[0] / 2, reach[1] / 2)
        far = (cut_low & (u < (middle + reach[0]) / 2)) | (cut_high & (u > (middle + reach[1]) / 2))
        return np.nan_to_num((mass * far).sum(0) / mass.sum(0))


@lru_cache
def fractions(count: int) -> Array:
    return np.linspace(0, 1, count)


def search(log_density: LogDensity, start: Grid, nodes: int, reach: tuple[float, float], drop: float = DROP) -> Table:
    """Move, widen and narrow each grid until it holds all of its density's mass and resolves the peak."""
    grid = np.array(start)
    count = len(start.centre)
    grid[0] = np.minimum(np.maximum(grid[0], reach[0]), reach[1])
    result = grid.copy()
    log_mass = np.empty((nodes, count))
    settled = np.zeros(count, bool)
    columns = np.arange(count)
    for attempt in range(40):
        centre, scale, first, last = grid
        least = np.arcsinh((reach[0] - centre) / scale)
        most = np.arcsinh((reach[1] - centre) / scale)
        first = np.maximum(first, least)
        last = np.minimum(last, most)
        tau = first + (last - first) * fractions(nodes)[:, None]
        u = centre + scale * np.sinh(tau)
        height = log_density(u, columns)
        mass = height + np.log(np.cosh(tau) * (scale * (last - first)))
        result[:, columns] = (centre, scale, first, last)
        log_mass[:, columns] = mass

        index = np.arange(len(columns))
        peak = height.argmax(0)
        kept = mass >= mass.max(0) - drop
        low = kept.argmax(0)
        high = nodes - 1 - kept[::-1].argmax(0)
        open_low = (low == 0) & (first > least)
        open_high = (high == nodes - 1) & (last < most)
        mode = u[peak, index]
        width = np.exp(mass - height[peak, index]).sum(0) / (nodes - 1)  # about 2.5 standard deviations
        closed = ~(open_low | open_high)
        empty = ~np.isfinite(width)
        spacing = np.hypot(scale, mode - centre) * (last - first) / (nodes - 1)
        centred = (scale < 1.2 * width) & (np.abs(mode - centre) < scale)
        good = closed & (high - low > 0.5 * nodes) & (centred | (spacing < 7 * width / nodes) | (attempt > 20))
        settled[columns] = good & ~empty
        going = ~(good | (closed & empty) | (width < 1e-14 * np.abs(mode)))
        if not going.any():
            break

        stride = np.where((peak == 0) | (peak == nodes - 1), 2.5, 1.0)
        begin = np.where(open_low, centre + scale * np.sinh(first - stride), u[np.maximum(low - 1, 0), index])
        end = np.where(open_high, centre + scale * np.sinh(last + stride), u[np.minimum(high + 1, nodes - 1), index])
        mode = np.where(empty, centre, mode)
        width = np.where(empty, scale, 0.8 * width)
        grid = np.array([mode, width, np.arcsinh((begin - mode) / width), np.arcsinh((end - mode) / width)])[:, going]
        columns = columns[going]
    return Table(Grid(*result), log_mass, settled)


def interpolate(values: Array) -> Array:
    """Values at `FINER` times as many equal steps along the first axis, by local polynomials of degree five."""
    return _interpolation(len(values)) @ values


@lru_cache(maxsize=16)
def _interpolation(nodes: int) -> Array:
    position = np.arange((nodes - 1) * FINER + 1) / FINER
    window = np.clip(position.astype(int) - 2, 0, nodes - 6)[:, None] + np.arange(6)
    matrix = np.zeros((len(position), nodes))
    for j in range(6):
        others = np.delete(window, j, 1)
        weight = np.prod((position[:, None] - others) / (window[:, [j]] - others), 1)
        matrix[np.arange(len(position)), window[:, j]] = weight
    return matrix


class Lookup:
    """Linear interpolation at given fractions of the way along a table of `length` equal steps."""

    def __init__(self, fraction: Array, length: int) -> None:
        position = fraction * (length - 1 - 1e-9)
        whole = np.floor(position)
        self.index = whole.astype(np.intp)
        self.weight = position - whole

    @classmethod
    def of_scores(cls, scores: Array, length: int) -> "Lookup":
        """Into a table from `Table.quantiles`."""
        return cls(np.minimum(np.maximum(scores * (0.5 / _SCORE_REACH) + 0.5, 0.0), 1.0), length)

    def __call__(self, table: Array, offset: Array | int = 0, stride: int = 1) -> Array:
        at = self.index if isinstance(offset, int) else self.index * stride + offset
        below = table.take(at, mode="clip")
        return below + self.weight * (table.take(at + stride, mode="clip") - below)
