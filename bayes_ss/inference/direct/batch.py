"""The direct sampler for many simulated data sets at once.

Newton's method finds every posterior's peak together, so small grids suffice, and one call of `grid.search` serves
all of them. A data set whose posterior is not plainly proper, single-peaked and resolved is left to `sampler.sample`.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import scipy

from ...errors import ModelError
from ...numerics import newton, sobol
from ...numerics.ops import LOG_LIMIT, NUMPY, Array, quiet
from ...problem.problem import Likelihoods, rough_error
from ...problem.spec import Block, Parameter, Spec
from ..density import finite
from . import grid, propriety, second_peak
from .batch_density import Densities, count
from .factored import _choose_outer, can_factor

_TOLERANCE = 5e-3  # on the mass by grids half as fine, whose error is about the square root of the full grids'
_NODES = (21, 41)  # on each axis: at first, and for the data sets that those do not resolve
_SCORES = np.linspace(-5, 5, 41)  # those of `Table.quantiles`
_REACH = (-1e15, 1e15)
# The most that are in hand at once.
_SETS = 100
_DRAWS = 60_000
_SEVERAL = 4


def sample(
    spec: Spec, likelihoods: Likelihoods, size: int, rng: np.random.Generator
) -> Iterator[dict[str, Array] | None]:
    """For each data set in turn, draws of R, the failure probability and the free parameters; or None."""
    total = count(next(iter(likelihoods.values())))
    step = max(min(_SETS, _DRAWS // size), 1)
    for first in range(0, total, _SETS):
        some = {role: each.take(slice(first, first + _SETS)) for role, each in likelihoods.items()}
        posteriors = Posteriors(spec, some)
        here = min(_SETS, total - first)
        for sets in np.split(np.arange(here), range(step, here, step)):
            covered = sets[posteriors.covered[sets]]
            draws = posteriors.draw(covered, uniforms(len(spec.free), len(covered), size, rng)) if len(covered) else {}
            if draws:
                draws["R"], draws["failure_probability"] = spec.reliability(draws, draws=True)
            rows = {i: row for row, i in enumerate(covered)}
            yield from ({name: x[rows[i]] for name, x in draws.items()} if i in rows else None for i in sets)


class Posteriors:
    """The posteriors of a batch of data sets, on grids. `covered` marks those that can be drawn from."""

    @quiet
    def __init__(self, spec: Spec, likelihoods: Likelihoods) -> None:
        self.covered = np.ones(count(next(iter(likelihoods.values()))), bool)
        self._parts = []
        for block in spec.blocks:
            self.covered &= not spec.conditions and can_factor(block) and _plainly_proper(block, likelihoods)
            if self.covered.any():
                self._parts.append(_Tables(Densities(block, likelihoods), np.flatnonzero(self.covered)))
                self.covered &= self._parts[-1].resolved

    @property
    def log_mass(self) -> Array:
        """The log of the integral of likelihood times prior kernel for each data set that is covered, and else NaN."""
        return np.where(self.covered, sum(part.log_mass for part in self._parts), np.nan)

    @quiet
    def draw(self, sets: Array, noise: Array) -> dict[str, Array]:
        """The free parameters, each of shape (sets, size), from that many `uniforms`."""
        scores = iter(scipy.special.ndtri(noise))
        return {name: values for part in self._parts for name, values in part.draw(sets, scores).items()}


class _Tables:
    """One block: the outer parameter's quantiles, and each inner one's at every point of the outer's grid."""

    def __init__(self, densities: Densities, sets: Array) -> None:
        self.densities = densities
        self.block = densities.block
        self.outer = _choose_outer(self.block, ()) or self.block.free[0]
        self.inner = [p for p in self.block.free if p != self.outer]
        start = densities.start()
        total = len(start)
        at = self.block.free.index(self.outer)
        self.resolved = np.zeros(total, bool)
        self.log_mass = np.full(total, np.nan)
        start[np.setdiff1d(np.arange(total), sets)] = np.nan
        peak = newton.maximise(densities.joint, start, rough_error(self.block, densities.likelihoods), iterations=30)
        self._mode = peak.point
        self._covariance = peak.axes @ peak.axes.mT
        self._sd = np.sqrt(self._covariance[:, at, at])
        best = self._values(dict(zip(self.block.free, peak.point.T, strict=True)), np.arange(total))
        sets = sets[peak.converged[sets]]
        sets = sets[[not second_peak.suspect(self.block, {name: x[i] for name, x in best.items()}) for i in sets]]

        self._fine = (_NODES[0] - 1) * grid.FINER + 1
        self._fractions = np.empty((total, self._fine))
        self._outer = np.empty((total, self._fine))
        self._inner = {p: np.empty((total, self._fine, len(_SCORES))) for p in self.inner}
        for nodes in _NODES:
            if len(sets := sets[~self.resolved[sets]]):
                self._tabulate(sets, nodes)

    def _values(self, coordinates: Mapping[Parameter, Array], sets: Array) -> dict[str, Array]:
        axes = {p: self.densities.axis(p, sets) for p in coordinates}
        return {p.name: axis.value(axis.natural(NUMPY, coordinates[p])[0]) for p, axis in axes.items()}

    def _tabulate(self, sets: Array, nodes: int) -> None:
        # Each inner parameter's grids and masses, from the last pass over each data set.
        grids = {p: np.empty((4, nodes, len(sets))) for p in self.inner}
        masses = {p: np.empty((nodes, nodes, len(sets))) for p in self.inner}
        doubt = np.zeros((nodes, len(sets)))

        def log_marginal(u: Array, columns: Array) -> Array:
            x, total = self.densities.prior(self.outer, u, sets[columns])
            given = {self.outer.name: x.value}
            doubt[:, columns] = 0.0
            for side in self.block.variables:
                if side.free == (self.outer,):
                    total = total + self.densities.loglik(side, given, sets[columns])
            for p in self.inner:
                log_density, best = self.densities.conditional(p, given, sets[columns])
                table = grid.search(log_density, self._start(p, u, sets[columns], best), nodes, _REACH)
                grids[p][..., columns] = np.reshape(table.grid, (4, *u.shape))
                masses[p][..., columns] = table.log_mass.reshape(nodes, *u.shape)
                doubt[:, columns] += _doubt(table).reshape(u.shape)
                total = total + table.log_integral().reshape(u.shape)
            return finite(total)

        reach = np.full(len(sets), 2.5)
        start = grid.Grid(self._mode[sets, self.block.free.index(self.outer)], 2 * self._sd[sets], -reach, reach)
        table = grid.search(log_marginal, start, nodes, _REACH)
        self.log_mass[sets] = table.log_integral()
        weight = np.exp(table.log_mass - table.log_mass.max(0))
        weight /= weight.sum(0)
        error = _doubt(table) + (weight * doubt).sum(0)
        stride = (nodes - 1) // (_NODES[0] - 1)
        self._fractions[sets] = table.quantiles(self._fine).T
        self._outer[sets] = table.grid.at(grid.fractions(self._fine)[:, None]).T
        middles = {self.outer: table.grid.at(grid.fractions(nodes)[:, None])}
        for p in self.inner:
            quantiles = _quantiles(grid.Grid(*grids[p].reshape(4, -1)), masses[p].reshape(nodes, -1))
            quantiles = quantiles.reshape(nodes, len(sets), -1)
            error += _roughness(quantiles, weight)
            middles[p] = quantiles[..., len(_SCORES) // 2]
            fine = grid.interpolate(quantiles.reshape(nodes, -1))[::stride]
            self._inner[p][sets] = fine.reshape(self._fine, len(sets), -1).swapaxes(0, 1)
        for p, u in middles.items():  # mass that runs off towards the edge of floating point
            far = p.positive & (np.abs(self.densities.axis(p, sets).natural(NUMPY, u)[0]) > LOG_LIMIT / 2)
            error += (weight * far).sum(0) > 1e-4
        self.resolved[sets] = error < _TOLERANCE

    def _start(self, p: Parameter, u: Array, sets: Array, best: Array | None) -> grid.Grid:
        """Where the normal approximation at the peak puts an inner parameter, given the outer's coordinates."""
        i = self.block.free.index(p)
        j = self.block.free.index(self.outer)
        covariance = self._covariance[sets]
        away = u - self._mode[sets, j]
        family = self.block.family
        slope = covariance[:, i, j] / covariance[:, j, j]
        centre = (self._mode[sets, i] + slope * away).ravel()
        sign = (
            family.spread[1] if family.location_scale and family.spread and family.spread[0] == self.outer.base else 0
        )
        sd = np.sqrt(covariance[:, i, i] - slope * covariance[:, i, j]) * np.exp(np.clip(sign * away, -10, 10))
        reach = np.full(len(centre), 2.4)
        return grid.Grid(
            centre if best is None else np.where(np.isfinite(best), best, centre), 2 * sd.ravel(), -reach, reach
        )

    def draw(self, sets: Array, scores: Iterator[Array]) -> dict[str, Array]:
        rows = sets[:, None] * self._fine
        width = len(_SCORES)
        at = grid.Lookup(grid.Lookup.of_scores(next(scores), self._fine)(self._fractions, rows), self._fine)
        drawn = {self.outer: at(self._outer, rows)}
        for p, table in self._inner.items():
            within = grid.Lookup.of_scores(next(scores), width)
            below, above = (at(table, rows * width + within.index + step, width) for step in (0, 1))
            drawn[p] = below + within.weight * (above - below)
        return self._values(drawn, sets[:, None])


def _plainly_proper(block: Block, likelihoods: Likelihoods) -> Array:
    """Where a sample's values disagree and several have two limits, data sets with as many of those are alike."""
    rows = [likelihoods[side.name].rows for side in block.variables]
    proper = np.ones(rows[0].x.shape[0], bool)
    located = []
    for each in rows:
        low, high = each.limits
        proper &= low.max(-1) > high.min(-1)
        located.append(
            (each.count * (np.isfinite(high - low) & ((low > 0) | (block.family.support == "real")))).sum(-1)
        )
    singly = (np.min(located, 0) < _SEVERAL) | any(each.window for each in rows)
    keys = np.stack([*located, np.where(singly, np.arange(len(proper)), -1)], 1)
    for key in np.unique(keys[proper], axis=0):
        alike = proper & (keys == key).all(1)
        try:
            propriety.check(block, {role: each.take(int(alike.argmax())) for role, each in likelihoods.items()})
        except ModelError:
            proper &= ~alike
    return proper


def _doubt(table: grid.Table) -> Array:
    """The relative change in each integral on leaving out every other node, and 1 where a grid did not settle."""
    change = np.abs(table._replace(log_mass=table.log_mass[::2]).log_integral() - table.log_integral())
    return np.where(table.settled, np.fmin(change, 1.0), 1.0)


def _roughness(quantiles: Array, weight: Array) -> Array:
    """The probability misplaced by interpolating between the outer nodes, from the median's sixth differences."""
    low, median, high = (quantiles[..., np.searchsorted(_SCORES, score)] for score in (-1, 0, 1))
    return np.asarray((weight[3:-3] * 0.004 * np.abs(np.diff(median, 6, axis=0)) / (high - low)[3:-3]).sum(0))


def _quantiles(grids: grid.Grid, log_mass: Array) -> Array:
    """Each density's coordinates at `_SCORES`. They are nearly linear in the score, so few points are enough."""
    finer = grid.interpolate(np.eye(len(log_mass)))[::2]
    mass = np.exp(np.fmax(log_mass - log_mass.max(0), -2.5 * grid.DROP).T @ finer.T)
    # Simpson's rule, up to every other point.
    cumulative = np.pad(np.cumsum(mass[:, :-1:2] + 4 * mass[:, 1::2] + mass[:, 2::2], 1), ((0, 0), (1, 0)))
    scores = scipy.special.ndtri(1e-13 + cumulative * ((1 - 2e-13) / cumulative[:, -1:]))
    apart = 20.0 * np.arange(len(scores))[:, None]  # every density in one call, each on a stretch of its own
    places = grids.at(grid.fractions(scores.shape[1])[:, None]).T
    return np.asarray(np.interp(apart + _SCORES, (scores + apart).ravel(), places.ravel()))


def uniforms(dimensions: int, sets: int, size: int, rng: np.random.Generator) -> Array:
    """Sobol points, with a random digital shift for each data set: shape (dimensions, sets, size)."""
    points = np.array([sobol.sequence(i, (size - 1).bit_length())[:size] for i in range(dimensions)])
    return np.asarray(
        ((points[:, None] ^ rng.integers(2**32, size=(dimensions, sets, 1), dtype=np.uint32)) + 0.5) / 2**32
    )
