"""A coordinate for the location when nearly every unit is censored on one side.

Such data fix the share beyond their limit well, and the spread badly. The location then lies a fixed number of
spreads from the limit, along a curve that NUTS cannot follow. Measured from the limit in spreads, it is nearly free.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...numerics.ops import Ops, Tensor
from ..density import Density

_HEAVY = 0.8  # the share of the units that are censored on one side


class Pivot(NamedTuple):
    location: str
    spread: str
    #: +1 if the spread's parameter grows with the width.
    sign: int
    #: The limit as a coordinate of the location, and the spread's coordinate at which nothing changes.
    anchor: Tensor
    centre: Tensor


def find(density: Density, mode: Mapping[str, float]) -> list[Pivot]:
    block = density.block
    family = density.block.family
    bounded = any(axis.lower is not None or axis.upper is not None for axis in density.axes.values())
    if not (family.location_scale and family.spread) or bounded or len(block.variables) > 1 or len(block.free) != 2:
        return []
    side = block.variables[0]
    rows = density.likelihoods[block.variables[0].name].rows
    censored = max(rows.sf, rows.cdf, key=np.sum)
    if len(side.parameters) != 2 or censored.sum() < _HEAVY * (rows.pdf + rows.cdf + rows.sf + rows.inside).sum():
        return []
    spread = side.parameter(family.spread[0]).name
    location = next(p.name for p in block.free if p.name != spread)
    t = family.natural(rows.x)
    limit = np.average(t[censored > 0], weights=censored[censored > 0])
    anchor = float(density.axes[location].coordinate(limit))
    return [Pivot(location, spread, family.spread[1], anchor, float(mode[spread]))] if np.isfinite(anchor) else []


def apply(xp: Ops, pivots: Iterable[Pivot], v: Mapping[str, Tensor]) -> tuple[dict[str, Tensor], Tensor]:
    """The axes' own coordinates, and the log of the Jacobian."""
    u = dict(v)
    total = 0.0
    for pivot in pivots:
        log_width = pivot.sign * (v[pivot.spread] - pivot.centre)
        u[pivot.location] = pivot.anchor + xp.exp(log_width) * (v[pivot.location] - pivot.anchor)
        total = total + log_width
    return u, total
