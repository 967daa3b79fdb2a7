"""A block's posterior as a tree of conditionals, for sides with three parameters or with a chart.

Each parameter has a grid at every node of the one above, from which the rest are integrated out. A draw takes each in
turn from a table of its quantiles, by its own normal score and the scores of those above.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy

from ...errors import ModelError
from ...likelihood import Term
from ...numerics import newton
from ...numerics.ops import LOG_LIMIT, Array
from ...problem.spec import Block, Parameter
from ..density import Density, finite
from . import grid
from .interpolant import BOX, Interpolant

MOST_PARAMETERS = 3  # on one side
_NODES = (21, 29, 41, 57)  # on each grid. A level draws from one of these, and checks by the one before.
_FEWEST_NODES = 15  # comes before those for a posterior that is nearly normal
_SCORE_REACH = 5.0  # that of `Table.quantiles`
MANY = 1_000  # observations, from which an interpolant is worth trying
_COLUMNS = 2_000  # densities searched at once

Coordinates = Mapping[str, Array]


def can_nest(block: Block) -> bool:
    return all(len(side.free) <= MOST_PARAMETERS for side in block.variables)


class Nested:
    """It answers the sampler as `Factored` does."""

    def __init__(self, density: Density) -> None:
        self.density = density
        block = density.block
        roles = getattr(block.family, "roles", ())[::-1]
        # What is shared comes first; then the shape, the scale and the location.
        self._order = sorted(
            block.free, key=lambda p: (-len(block.variables_of(p)), roles.index(p.base) if roles else not p.positive)
        )
        self.outer = self._order[0]
        self._paths = [[p for p in self._order if p in s.free] for s in block.variables]
        self._above = {p: path[:i] for path in self._paths for i, p in enumerate(path)}
        self._charted = {p for chart in density.charts for p in chart.parameters[:2]}
        self._quantiles: dict[int, dict[Parameter, Array]] = {}
        self._doubts: tuple[dict[str, float], float] = {}, 0.0
        self._pair: Sequence[int] = ()

        def objective(u: Array, rows: Array) -> Array:
            return density({p.name: u[..., i] for i, p in enumerate(self._order)})

        start = np.array([[density.start[p.name] for p in self._order]], float)
        peak = newton.maximise(objective, start, density.rough_error, iterations=50)
        if not np.isfinite(peak.value[0]):
            raise ModelError(
                f"The {block.label} data have no probability at any starting point that the priors and known values "
                "allow. Check that they are in the data's unit."
            )
        axes = peak.axes[0] if peak.converged[0] else density.rough_error * np.eye(len(self._order))
        self._mode = peak.point[0]
        self._covariance = axes @ axes.T
        self._interpolants = self._interpolate() if peak.converged[0] and density.rough_error < MANY**-0.5 else {}

    def tabulate(self, level: int) -> None:
        """The grids grow by 40% with each level. There are fewer levels than the sampler may ask for."""
        ladder = (_FEWEST_NODES, *_NODES) if self._interpolants else _NODES
        self._pair = ladder[min(level, len(ladder) - 2) :][:2]
        for nodes in self._pair:
            if nodes not in self._quantiles:
                self._quantiles[nodes], self._doubts = self._tables(nodes)

    def doubts(self) -> tuple[dict[str, float], float]:
        """By parameter, the share of the posterior at the rim of floating point; and the share left unresolved."""
        return self._doubts

    def noise(self, uniforms: Any) -> list[Array]:
        return [
            scipy.special.ndtri(uniforms[dimension]) for dimension in self.density.block.coordinates[: len(self._order)]
        ]

    def draw(self, noise: Sequence[Array], stride: int = 1) -> dict[str, Array]:
        """Draws on the natural scale. With a stride of 2 they come from the same noise and the coarser grids."""
        scores = np.clip(noise, -_SCORE_REACH, _SCORE_REACH)
        fractions = dict(zip(self._order, scores / (2 * _SCORE_REACH) + 0.5, strict=True))
        u = {}
        for p, table in self._quantiles[self._pair[stride == 1]].items():
            at = [fractions[q] * (length - 1) for q, length in zip([*self._above[p], p], table.shape, strict=True)]
            u[p.name] = scipy.ndimage.map_coordinates(table, at, order=3, mode="nearest")
        return self.density.natural(u)

    def _tables(self, nodes: int) -> tuple[dict[Parameter, Array], tuple[dict[str, float], float]]:
        weight = np.exp(-0.5 * np.linspace(-_SCORE_REACH, _SCORE_REACH, nodes) ** 2)
        tables: dict[Parameter, Array] = {}
        rim = {}
        unresolved = 0.0
        for p in self._order:
            shape = (nodes,) * len(self._above[p])
            given = {}
            share = np.ones(1)
            for q in self._above[p]:
                coarse = tables[q][..., ::2]
                coarse = coarse.reshape(coarse.shape + (1,) * (len(shape) - coarse.ndim))
                given[q.name] = np.broadcast_to(coarse, shape).ravel()
                share = np.outer(share, weight / weight.sum()).ravel()
            found = self._search(p, given, nodes)
            quantiles = found.grid.at(found.quantiles(2 * nodes - 1)).T
            lost = ~np.isfinite(found.log_mass.max(0)) | ~np.isfinite(quantiles).all(1)
            quantiles[lost] = quantiles[share.argmax()]
            tables[p] = quantiles.reshape(*shape, -1)
            rim[p.name] = float(share @ found.rim(self._reach(p)))
            unresolved += float(share @ (lost | ~found.settled))
        return tables, (rim, unresolved)

    def _search(self, p: Parameter, given: Coordinates, nodes: int) -> grid.Table:
        """The parameter's density at each of the coordinates `given` for those above it."""
        below = [q for q in self._order if self._above[q][-1:] == [p]]
        start = self._start(p, given)
        quick = None
        if p in self._interpolants:
            quick, ridge = self._interpolants[p].given([given[q.name] for q in self._above[p]])
            start = start._replace(centre=ridge)
        loglik = None if quick else self._conjugate(p, given)

        def log_density(u: Array, columns: Array) -> Array:
            here = {name: x[columns] for name, x in given.items()} | {p.name: u}
            if quick:
                total = quick(u, columns)
            else:
                total = self._log_terms(p, [here[q.name] for q in (*self._above[p], p)], loglik and loglik(u, columns))
            for q in below:
                flat = {name: np.broadcast_to(x, u.shape).ravel() for name, x in here.items()}
                pieces = (slice(i, i + _COLUMNS) for i in range(0, u.size, _COLUMNS))
                tables = (self._search(q, {name: x[piece] for name, x in flat.items()}, nodes) for piece in pieces)
                total = total + np.concatenate([table.log_integral() for table in tables]).reshape(u.shape)
            return finite(total)

        return grid.search(log_density, start, nodes, self._reach(p))

    def _log_terms(self, p: Parameter, path: Sequence[Array], loglik: Array | None = None) -> Array:
        """The parameter's prior and the likelihood of the sides that it completes, at its path's coordinates."""
        terms = self.density.terms({q.name: u for q, u in zip([*self._above[p], p], path, strict=True)})
        values = {name: x.value for name, (x, _) in terms.items()}
        total = terms[p.name][1] if p.name in terms else np.zeros(path[-1].shape)
        for side, path_of_side in zip(self.density.block.variables, self._paths, strict=True):
            if path_of_side[-1] == p:
                likelihood = self.density.likelihoods[side.name]
                total = total + (likelihood(*side.arguments(values)) if loglik is None else loglik)
        return finite(total)

    def _interpolate(self) -> dict[Parameter, Interpolant]:
        """A stand-in for `_log_terms` at the end of each full path; or none, unless all are accurate."""
        found = {}
        for path in self._paths:
            if len(path) == MOST_PARAMETERS:
                at = [self._order.index(p) for p in path]
                found[path[-1]] = Interpolant(
                    partial(self._log_terms, path[-1]), self._mode[at], self._covariance[np.ix_(at, at)]
                )
        return found if all(each.is_accurate() for each in found.values()) else {}

    def _conjugate(self, p: Parameter, given: Coordinates) -> Any:
        """A chart's level multiplies every hazard alike, so two sums serve for all levels if no other tail is seen."""
        chart = next((chart for chart in self.density.charts if chart.parameters[0] == p), None)
        if chart is None:
            return None
        likelihood = self.density.likelihoods[chart.side.name]
        sign = chart.family.sign
        tail = "sf" if sign > 0 else "cdf"
        if any(term.kind not in ("pdf", tail) for term in likelihood.terms):
            return None
        terms = self.density.terms({**given, p.name: np.zeros(len(next(iter(given.values()))))})
        params = chart.side.arguments({name: x.value for name, (x, _) in terms.items()})
        hazard: Any = -sum(likelihood.total(Term(tail, term.x, term.weight), params) for term in likelihood.terms)
        constant = likelihood(*params) + hazard
        failures = likelihood.failures
        return lambda u, columns: constant[columns] + failures * sign * u - np.exp(sign * u) * hazard[columns]

    def _start(self, p: Parameter, given: Coordinates) -> grid.Grid:
        """Where the normal approximation at the peak puts the parameter."""
        i = self._order.index(p)
        above = [self._order.index(q) for q in self._above[p]]
        away = np.array([given[q.name] for q in self._above[p]] or np.zeros((0, 1))) - self._mode[above, None]
        slopes = np.linalg.lstsq(self._covariance[np.ix_(above, above)], self._covariance[above, i], rcond=None)[0]
        variance = max(self._covariance[i, i] - slopes @ self._covariance[above, i], 1e-6 * self._covariance[i, i])
        # Far from the peak that approximation is worth no more than its nearest part.
        reach = (BOX if self._interpolants else 4) * np.sqrt(np.diag(self._covariance)[above, None])
        width = np.arcsinh(0.48 * BOX) if self._interpolants else 2.6  # within the interpolants' boxes
        return grid.Grid.around(self._mode[i] + slopes @ np.clip(away, -reach, reach), 2 * variance**0.5, width)

    def _reach(self, p: Parameter) -> tuple[float, float]:
        return (-LOG_LIMIT, LOG_LIMIT) if p in self._charted else self.density.axes[p.name].reach()
