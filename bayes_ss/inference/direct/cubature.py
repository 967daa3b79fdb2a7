"""The posterior mean of a tiny probability, by integrating on the grids.

Such a mean is carried by parameters so far out that no draw reaches them, so the grids are laid as deep as the
answer needs. Each node has two weights: the trapezoid rule's, and that of every other node, which shows the error.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...numerics.ops import NUMPY, Array, quiet
from ...problem.problem import Likelihoods, Problem
from ...problem.spec import Block
from ..density import Density
from . import conditional, grid, second_peak
from .factored import Factored, can_factor

TOLERANCE = 0.01  # relative
_MARGIN = 9.0  # in log mass: how far below the mean itself the grids reach
_DEEPEST = 100.0  # and their limit
_LEAST_ERROR = 2e-3  # covers the integral over the values


class Nodes(NamedTuple):
    values: dict[str, Array]
    #: Two rows that each add up to 1.
    weights: Array


class Depth(NamedTuple):
    drop: float
    level: int


def applies(problem: Problem) -> bool:
    return (
        not problem.spec.conditions
        and all(len(block.variables) <= 2 for block in problem.spec.blocks)
        and all(len(side.free) <= 2 for side in problem.spec.variables)
        and all(map(can_factor, problem.spec.blocks))
    )


@quiet
def nodes(block: Block, likelihoods: Likelihoods, depth: Depth, draws: dict[str, Array]) -> Nodes:
    """`draws` are the block's own, which tell whether to look for a better mode as the sampler did."""
    part = Factored(Density(block, likelihoods), closed_forms=False, drop=depth.drop)
    part.tabulate(depth.level)
    if second_peak.suspect(block, draws) and second_peak.move_to_best(part):
        part.tabulate(depth.level)
    assert part.table is not None and part.outer is not None
    u, weights = _rule(part.table)
    places = {part.outer.name: u[:, 0]}
    weights = weights[..., 0]
    for inner in part.inner:
        assert isinstance(inner, conditional.Tabulated)
        u, inner_weights = _rule(inner.table)
        places = {name: at[None] for name, at in places.items()}
        places[inner.parameter.name] = u.reshape(len(u), *[1] * (weights.ndim - 2), -1)
        weights = weights[:, None] * inner_weights.reshape(2, *places[inner.parameter.name].shape)
    kept = weights[0] > np.exp(-depth.drop - 6)
    values = {}
    for name, at in places.items():
        axis = part.density.axes[name]
        values[name] = axis.value(axis.natural(NUMPY, np.broadcast_to(at, kept.shape)[kept])[0])
    return Nodes(values, weights[:, kept] / weights[:, kept].sum(1, keepdims=True))


def _rule(table: grid.Table) -> tuple[Array, Array]:
    mass = np.exp(table.log_mass - table.log_mass.max(0))
    both = np.array([mass, mass * (1 - np.arange(len(mass)) % 2)[:, None]])
    both[:, [0, -1]] /= 2
    return table.grid.at(grid.fractions(len(mass))[:, None]), np.nan_to_num(both / both.sum(1, keepdims=True))


@quiet
def converge(at: Callable[[Depth], Array], guess: float) -> tuple[float, float]:
    """A mean and its relative error, from its two estimates on ever finer grids. `guess` is the mean of the draws."""
    for depth in depths(guess):
        fine, coarse = at(depth)
        if np.isnan(fine):
            return np.nan, np.nan
        error = abs(coarse / fine - 1) / 3  # at a kink, halving the step quarters the error; elsewhere it does better
        if not error > TOLERANCE:
            break
    if not fine > np.exp(_MARGIN - 2 - depth.drop):  # what lies beyond the grids may matter
        error += abs(at(depth._replace(drop=0.7 * depth.drop))[0] / fine - 1)
    return float(fine), float(np.hypot(error, _LEAST_ERROR))


def depths(mean: float) -> Iterator[Depth]:
    """Ever finer grids, all deep enough for a mean of about that size."""
    drop = float(np.clip(_MARGIN - np.log(mean + 1e-300), grid.DROP, _DEEPEST))
    return (Depth(drop, level) for level in range(int(drop > 45), 3))
