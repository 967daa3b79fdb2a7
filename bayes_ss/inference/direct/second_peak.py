"""Look for a second mode, which a grid or a chain that starts at the first would never meet.

One arises when a prior contradicts the data, or when a shared location is forced on two samples that disagree:
the posterior can then side with either, at the price of a wide spread for the other.
"""

from collections.abc import Mapping

import numpy as np

from ...errors import ModelError
from ...numerics.ops import Array
from ...problem import starts
from ...problem.coordinates import to_natural
from ...problem.spec import Block
from . import grid
from .factored import Factored

_CONFLICT = 6.0  # in log prior density, below its peak
_NEGLIGIBLE = 2e-4
_PRIOR_LEVELS = np.array([1e-9, 0.01, 0.5, 0.99, 1 - 1e-9])
_SCAN = np.sinh(np.linspace(-9, 9, 91))


class SeveralModesError(ModelError):
    """The posterior has separate modes that each hold mass."""


def suspect(block: Block, values: Mapping[str, Array]) -> bool:
    """Whether a second mode is possible, given draws from the first."""
    family = block.family
    shared = [p for p in block.free if len(block.variables_of(p)) > 1]
    # With a shared scale, a Pareto or gamma likelihood has just one maximum.
    if (
        len(shared) == 1 < len(block.free)
        and shared[0].base in ("mu", "scale")
        and (family.location_scale or family.limit)
    ):
        return True
    return any(p.prior is not None and p.prior.surprise(float(values[p.name].flat[0])) > _CONFLICT for p in block.free)


def move_to_best(part: Factored) -> bool:
    """Move the grids if nearly all the mass is in another mode, and say so. Raise if it is divided."""
    main = part.table
    outer = part.outer
    if main is None or outer is None:
        return False
    density = part.density
    scout = Factored(part.density)
    axis = density.axes[outer.name]
    candidates = [
        axis.coordinate(starts.guess(Block((side,)), density.likelihoods)[outer.name])
        for side in density.block.variables_of(outer)
    ]
    if outer.prior is not None and outer.prior.proper:
        candidates += list(
            axis.coordinate(to_natural(outer, outer.prior.quantile(_PRIOR_LEVELS, 0.0 if outer.positive else -np.inf)))
        )
    u = np.unique(np.clip(np.append(main.grid.centre + main.grid.scale * _SCAN, candidates), *axis.reach()))
    height = scout.log_marginal(u[:, None])[:, 0]
    peaks = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    nodes = main.grid.at(grid.fractions(len(main.log_mass)))
    for i in peaks[np.argsort(-height[peaks])[:4]]:
        bracket = u[max(i - 2, 0)], u[min(i + 2, len(u) - 1)]
        if bracket[0] <= nodes[main.log_mass.argmax()] <= bracket[1]:
            continue
        start = grid.Grid.around(u[[i]], (bracket[1] - bracket[0]) / 20, 4.0)
        other = grid.search(lambda u, _: scout.log_marginal(u), start, 33, bracket)
        share = np.exp(other.log_integral() - main.log_integral())[0]
        places = other.grid.at(grid.fractions(33))
        density_at = other.log_mass[:, 0] - np.log(np.gradient(places, 1 / 32))
        at = np.searchsorted(nodes, places[density_at.argmax()])
        width = np.exp(other.log_integral()[0] - density_at.max())
        seen = 0 < at < len(nodes) and nodes[at] - nodes[at - 1] < 0.8 * width
        if share > 1 / _NEGLIGIBLE:
            part.table = other
            return True
        if share > _NEGLIGIBLE and not seen:
            raise SeveralModesError(
                f"The posterior of {outer.name} has separate modes, so a prior or a shared parameter contradicts the "
                'data. Check the priors\' units, and what is shared. A chain of sampler="nuts" would stay in one mode.'
            )
    return False
