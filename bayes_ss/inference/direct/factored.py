"""A block's posterior as the marginal of one outer parameter times conditionals of the rest.

Given a shared parameter the two sides are independent, so if each has at most two parameters, one outer parameter
leaves one-dimensional conditionals. Other blocks are for `nested`.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ...families.two_populations import TwoPopulations
from ...numerics.ops import NUMPY, Array
from ...numerics.sobol import Stream
from ...problem import chart
from ...problem.spec import Block, Parameter
from ..density import Density, finite, prior_term
from . import conditional, grid


def can_factor(block: Block) -> bool:
    if isinstance(block.family, TwoPopulations):
        return False
    return all(len(side.free) <= 2 and not chart.applies(side, block) for side in block.variables)


class Factored:
    def __init__(self, density: Density, *, closed_forms: bool = True, drop: float = grid.DROP) -> None:
        self.density = density
        self._drop = drop
        block = density.block
        closed = {p: conditional.closed_form(density, p) if closed_forms else None for p in block.free}
        self.outer = _choose_outer(block, [p for p, form in closed.items() if form])
        self.inner = [closed[p] or conditional.Tabulated(density, p, drop) for p in block.free if p != self.outer]
        # A side with no inner parameter adds its likelihood to the marginal as it is.
        self._plain = [side for side in block.variables if not any(side in inner.variables for inner in self.inner)]
        self.table: grid.Table | None = None

    def log_marginal(self, u: Array, level: int = 0) -> Array:
        """At a column of the outer parameter's coordinates. The conditionals are left tabulated there."""
        assert self.outer is not None
        x, log_outer = prior_term(NUMPY, self.outer, self.density.axes[self.outer.name], u[:, 0])
        given = {self.outer.name: x.value}
        log_outer = finite(
            log_outer + sum(self.density.likelihoods[side.name](*side.arguments(given)) for side in self._plain)
        )
        for inner in self.inner:
            inner.tabulate(given, u[:, 0], (32 << level) + 1)
        return sum((inner.log_integral() for inner in self.inner), log_outer)[:, None]

    def tabulate(self, level: int) -> None:
        """Find the posterior on grids that double with each level."""
        if self.outer is None:
            self.inner[0].tabulate({}, np.zeros(1), 0)
            return
        on_grids = any(isinstance(inner, conditional.Tabulated) for inner in self.inner)
        if self.table is None:
            centre = self.density.start[self.outer.name][None]
            start = grid.Grid.around(centre, 3 * self.density.rough_error, 3.2 if on_grids else 3.7)
        else:
            start = self.table.grid
        nodes = ((40 if on_grids else 64) << level) + 1
        reach = self.density.axes[self.outer.name].reach()
        self.table = grid.search(lambda u, _: self.log_marginal(u, level), start, nodes, reach, self._drop)

    def doubts(self) -> tuple[dict[str, float], float]:
        """By parameter, the share of the posterior at the rim of floating point; and the share left unresolved."""
        if self.outer is None or self.table is None:
            return {}, 0.0
        table = self.table
        weight = np.exp(table.log_mass[:, 0] - table.log_mass.max())
        weight = np.fmax(weight / weight.sum(), 0.0)
        rim = {self.outer.name: float(table.rim(self.density.axes[self.outer.name].reach())[0])}
        unresolved = float(not table.settled[0])
        for inner in self.inner:
            at_rim, lost = inner.unresolved()
            rim[inner.parameter.name] = float((weight * at_rim).sum())
            unresolved = unresolved + (weight * lost).sum()
        return rim, unresolved

    def noise(self, stream: Stream) -> list[Array]:
        """For each inner parameter, and last for the outer one."""
        uniforms = (stream[dimension] for dimension in self.density.block.coordinates)
        outer = [scipy.special.ndtri(next(uniforms))] if self.outer else []
        return [inner.noise(next(uniforms)) for inner in self.inner] + outer

    def draw(self, noise: Sequence[Array], stride: int = 1) -> dict[str, Array]:
        """Draws on the natural scale. With a stride of 2 they come from the same noise and every other node."""
        draws = {}
        at = None
        if self.outer is not None and self.table is not None:
            table = self.table
            if stride > 1:  # the conditionals' integrals change too
                coarse = sum(inner.log_integral(stride) - inner.log_integral()[::stride] for inner in self.inner)
                table = table._replace(log_mass=finite(table.log_mass[::stride, 0] + coarse)[:, None])
            count = (len(table.log_mass) - 1) * grid.FINER + 1
            fraction = grid.Lookup.of_scores(noise[-1], count)(table.quantiles(count)[:, 0])
            draws[self.outer.name] = self.density.axes[self.outer.name].natural(NUMPY, table.grid.at(fraction))[0]
            at = grid.Lookup(fraction, count)
        for inner, uniforms in zip(self.inner, noise, strict=False):
            draws[inner.parameter.name] = inner.draw(uniforms, at, stride)
        return draws


def _choose_outer(block: Block, closed: Sequence[Parameter]) -> Parameter | None:
    if len(block.free) == 1:
        return None if closed else block.free[0]
    family = block.family

    def rank(p: Parameter) -> tuple[bool, ...]:
        inner_closed = all(other in closed for other in block.free if other != p)
        is_power = family.power is not None and p.base == family.power.parameter
        is_spread = family.spread is not None and p.base == family.spread[0]
        return len(block.variables_of(p)) == len(block.variables), inner_closed, is_spread, not is_power

    return max(block.free, key=rank)
