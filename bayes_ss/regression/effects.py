"""Each batch's likelihood as a function of its effect: its peak, its integral against the normal law, and draws.

The integral is adaptive quadrature about the peak. The nodes are those of a trapezoid rule stretched by sinh, not
Gauss and Hermite's: a batch with few failures has one long tail, and halving the step shows the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..likelihood import Term
from ..numerics.ops import NUMPY, Array

_STEP, _NODES, _BEND = 0.6, 16, 2.5  # the nodes on each side reach 58 standard deviations
_TOLERANCE = 3e-4  # on the change from halving the step. The error left is about its square
_AT_A_CLIFF = 2e-6  # where the peak is far wider than the rows' scatter, the error left can be as large as the change
_NOTHING = 1e-9  # a height, against the peak's, beyond which the outer half of the nodes is not needed
_HALVINGS = 6  # half as many if the support has an end, across which more would gain little
_CELLS = 30_000


class Part(NamedTuple):
    """One term of the likelihood, with its points in the order of their batches."""

    term: Term
    matrix: Array
    spread_matrix: Array
    groups: Array
    starts: Array

    @classmethod
    def of(cls, term: Term, matrix: Array, spread_matrix: Array, groups: Array) -> "Part":
        return cls(term, matrix, spread_matrix, groups, np.flatnonzero(np.diff(groups, prepend=-1)))

    def take(self, cases: Array) -> "Part":
        term = self.term
        if len(term.x.shape) == 1:
            return self
        return self._replace(term=term.select(cases, term.weight[cases] if term.weight.ndim > 1 else term.weight))

    def by_batch(self, values: Array, size: int, weight: Array | None = None) -> Array:
        """Weighted sums over the last axis."""
        weight = self.term.weight if weight is None else weight
        weighted = values * weight if weight.ndim == 1 else np.where(weight != 0, values * weight, 0.0)
        sums = np.add.reduceat(weighted, self.starts, -1)
        if len(self.starts) == size:
            return sums
        full = np.zeros((*sums.shape[:-1], size))
        full[..., self.groups[self.starts]] = sums
        return full


@dataclass(frozen=True)
class Effects:
    """Arrays have a row for each case, and a column for each batch. An effect is `spread` times a normal score z.

    Where a family allows, the rows of a batch are summed once, into `level + slope d - curve (d - mean)^2 / 2 +
    depth exp(rate d)` for d = effect - `start`. The other terms are evaluated at each node.
    """

    family: Any
    #: All the family's parameters, each as a column.
    params: list[Array]
    spread: Array
    parts: list[tuple[Part, Array]]
    start: Array
    #: A rough standard deviation of z.
    scale: Array
    level: Array
    quadratic: tuple[Array, Array] | None = None
    exponential: tuple[Array, Array, Array] | None = None

    @classmethod
    def of(cls, family: Any, parts: Sequence[Part], table: Array) -> "Effects":
        coefficients, others, spread, _ = family.split(table)
        others, size = [p[:, None] for p in others], max(len(family.effects), 1)
        columns = [p[:, None] for p in table]
        located = [(part, coefficients.T @ part.matrix.T) for part in parts]
        zero = np.zeros((table.shape[1], size))
        if spread is None:
            return cls(family, columns, zero, located, zero, zero, zero)
        spread, base, location = np.abs(spread)[:, None], family.base, family.location
        origin = location.place(NUMPY, 0.0, others)
        start, variance = cls._shrunken(location, located, others, spread, zero)
        level, rest, quadratic, exponential = zero, [], None, None
        depth = failures = zero
        form = base.power if base.power and base.power.parameter == location.name and not location.origin else None
        for part, predictor in located:
            term = part.term
            if family.slopes:  # the sums below need one spread for all of a batch's rows
                rest.append((part, predictor))
            elif base.gaussian and term.kind == "pdf":
                units = zero + part.by_batch(np.ones(len(part.groups)), size)
                mean = part.by_batch(base.natural(term.x) - predictor, size) / np.maximum(units, 1e-300)
                at_mean = term.evaluate(base, NUMPY, [predictor + mean[:, part.groups], *others])
                level, quadratic = level + part.by_batch(at_mean, size), (units / others[0] ** 2, mean)
            elif form and term.kind in ("pdf", form.tail):
                params = location.place(NUMPY, predictor + start[:, part.groups], others)
                tail = term._replace(kind=form.tail).evaluate(base, NUMPY, params)
                depth = depth + part.by_batch(tail, size)
                if term.kind == "pdf":
                    level = level + part.by_batch(term.evaluate(base, NUMPY, params) - tail, size)
                    failures = zero + part.by_batch(np.ones(len(part.groups)), size)
                exponential = depth, failures, zero + form.exponent(*origin)
            else:
                rest.append((part, predictor))
        return cls(family, columns, spread, rest, start, np.sqrt(variance), level, quadratic, exponential)

    @staticmethod
    def _shrunken(
        location: Any, located: Sequence[tuple[Part, Array]], others: list[Array], spread: Array, zero: Array
    ) -> tuple[Array, Array]:
        """Each batch's effect and its variance relative to the prior's, were the residuals normal."""
        size = zero.shape[1]
        middle, width = location.middle_and_width(others)
        count, total, origin = zero, zero, location.place(NUMPY, 0.0, others)
        for part, predictor in located:
            residual = location.scale(part.term.x, origin) - predictor - middle
            weight = np.where(np.isfinite(residual), np.maximum(part.term.weight, 0), 0.0)
            count, total = (
                count + part.by_batch(np.ones(1), size, weight),
                total + part.by_batch(residual, size, weight),
            )
        variance = 1 / (1 + count * (spread / width) ** 2)
        start = total * variance * (spread / width) ** 2
        return start, variance

    def take(self, cases: Array) -> "Effects":
        arrays = {name: getattr(self, name)[cases] for name in ("spread", "start", "scale", "level")}
        sums: dict[str, Any] = {
            name: x and tuple(y[cases] for y in x) for name in ("quadratic", "exponential") for x in [vars(self)[name]]
        }
        parts = [(part.take(cases), predictor[cases]) for part, predictor in self.parts]
        return replace(self, params=[p[cases] for p in self.params], parts=parts, **arrays, **sums)

    def log_density(self, z: Array) -> Array:
        """The log-likelihood less z^2 / 2. `z` has one more axis in front."""
        width = max([self.level.size, *(predictor.size for _, predictor in self.parts)])
        step = max(_CELLS // width, 1)
        if len(z) > step:
            return np.concatenate([self.log_density(z[at : at + step]) for at in range(0, len(z), step)])
        effect = self.spread * z
        total = self.level - 0.5 * z * z
        if self.quadratic:
            total = total - 0.5 * self.quadratic[0] * (effect - self.quadratic[1]) ** 2
        if self.exponential:
            depth, failures, rate = self.exponential
            rise = rate * (effect - self.start)
            total = total + failures * rise + depth * np.exp(np.minimum(rise, 600))
        for part, predictor in self.parts:
            others = self.family.others_at(NUMPY, self.params, part.spread_matrix.T)
            params = self.family.location.place(NUMPY, predictor + effect[..., part.groups], others)
            total = total + part.by_batch(part.term.evaluate(self.family.base, NUMPY, params), z.shape[-1])
        return np.where(total < np.inf, total, -np.inf)

    def peak(self) -> tuple[Array, Array]:
        """Each batch's likeliest z, and the standard deviation that the curvature there gives."""
        if self.quadratic and not self.parts:
            curve, mean = self.quadratic
            variance = 1 / (1 + curve * self.spread**2)
            return variance * curve * self.spread * mean, np.sqrt(variance)
        z, scale = self.start / np.where(self.spread > 0, self.spread, 1.0), self.scale.copy()
        if self.family.base.moving_support:  # the start may leave a value outside it
            tries = z + scale * np.array([0, 2, -2, 6, -6, 20, -20])[:, None, None]
            z = np.take_along_axis(tries, self.log_density(tries).argmax(0)[None], 0)[0]
        best, step, live, own = np.full(z.shape, -np.inf), np.zeros(z.shape), np.arange(len(z)), self
        for _ in range(60):  # Newton's method, stepping back where it overshoots
            at, h = z[live] + step[live], 0.02 * np.minimum(scale[live], own.scale)
            behind, here, ahead = own.log_density(at + h * np.array([-1.0, 0.0, 1.0])[:, None, None])
            better = (here >= best[live] - 1e-9) & np.isfinite(behind + here + ahead)
            width = np.maximum((2 * here - behind - ahead) / h**2, 0.25) ** -0.5
            newton = np.clip(
                (ahead - behind) / (2 * h) * width**2, -5 * width - 5 * own.scale, 5 * width + 5 * own.scale
            )
            z[live], best[live] = np.where(better, at, z[live]), np.where(better, here, best[live])
            scale[live], step[live] = np.where(better, width, scale[live]), np.where(better, newton, step[live] / 3)
            going = (np.abs(step[live]) > 1e-2 * scale[live]).any(1)
            if not going.any():
                break
            live, own = live[going], own if going.all() else own.take(np.flatnonzero(going))
        return z + step, scale

    def integral(self) -> Array:
        """The log-likelihood of each case."""
        if not self.family.batch:
            return self.log_density(self.start[None])[0, :, 0]
        centre, scale = self.peak()
        top = self.log_density(centre[None])[0]
        if self.quadratic and not self.parts:
            return (top + np.log(scale)).sum(1)

        def heights(own: Effects, cases: Any, t: Array) -> Array:
            t = t[:, None, None] / _BEND
            return np.exp(own.log_density(centre[cases] + scale[cases] * _BEND * np.sinh(t)) - top[cases]) * np.cosh(t)

        nodes = _NODES // 2
        first = heights(self, slice(None), _STEP * np.arange(-nodes, nodes + 1))
        ends = first[[0, -1]].max((0, 2))
        long = np.flatnonzero(~(ends < _NOTHING))
        if len(long):
            outer = np.zeros((2 * nodes, *first.shape[1:]))
            outer[:, long] = heights(self.take(long), long, _STEP * np.r_[-_NODES:-nodes, nodes + 1 : _NODES + 1])
            first = np.concatenate([outer[:nodes], first, outer[nodes:]])
        area, before = _STEP * first.sum(0), 2 * _STEP * first[::2].sum(0)
        tolerance = np.where(scale > 4 * self.scale, _AT_A_CLIFF, _TOLERANCE)
        for halving in range(_HALVINGS // (1 + self.family.base.moving_support)):
            cases = np.flatnonzero((np.abs(area - before) > tolerance * area).any(1))
            if not len(cases):
                break
            step, count = _STEP / 2**halving, (nodes if (ends[cases] < _NOTHING).all() else _NODES) * 2**halving
            between = heights(self.take(cases), cases, step * (np.arange(-count, count) + 0.5))
            before, area = area, area.copy()
            area[cases] = (area[cases] + step * between.sum(0)) / 2
        return (top + np.log(area * scale / np.sqrt(2 * np.pi))).sum(1)

    def draw(self, rng: np.random.Generator) -> Array:
        """An effect for each case and batch, from the log density taken as linear between close nodes."""
        centre, scale = self.peak()
        if self.quadratic and not self.parts:
            return self.spread * (centre + scale * rng.standard_normal(centre.shape))
        t = np.linspace(-1, 1, 4 * _NODES + 1) * _NODES * _STEP / _BEND
        height = (
            self.log_density(centre + scale * _BEND * np.sinh(t)[:, None, None]) + np.log(np.cosh(t))[:, None, None]
        )
        height = np.maximum(height - height.max(0), -200)
        rise = np.diff(height, axis=0)
        rise = np.where(np.abs(rise) < 1e-9, 1e-9, rise)
        mass = (np.exp(height[:-1]) * np.expm1(rise) / rise).cumsum(0)
        cell = (mass < mass[-1] * rng.random(centre.shape)).sum(0)
        rise = np.take_along_axis(rise, cell[None], 0)[0]
        along = np.log1p(rng.random(centre.shape) * np.expm1(rise)) / rise
        return self.spread * (centre + scale * _BEND * np.sinh(t[cell] + along * (t[1] - t[0])))
