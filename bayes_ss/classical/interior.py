"""The interior maximum of a likelihood whose support moves, for a batch of samples (Smith, 1985).

Such a likelihood can rise without bound as an end of the support closes on a value. That spike estimates nothing, so
only a local maximum with the end clear of the data counts.
"""

import numpy as np

from ..families.extreme import Extreme
from ..numerics import newton
from ..numerics.ops import NUMPY, Array
from ..problem import chart as charting
from ..problem import coordinates
from ..problem.chart import Chart
from ..problem.problem import Likelihoods, block_loglik, rough_error
from ..problem.spec import Block

_BENDS = (0.25, 0.05, 0.6)  # from which to start, in the direction that gives the light tail an end
_CLEAR = 1e-10  # the least distance from an end of the support to the data, as a share of their range


class _Space:
    def __init__(self, block: Block, likelihoods: Likelihoods) -> None:
        assert isinstance(block.family, Extreme)
        self.block = block
        self.family = block.family
        self.likelihoods = likelihoods
        self.anchors = {side: np.array(charting.anchors(likelihoods[side.name])) for side in block.variables}
        self.size = self.anchors[block.variables[0]].shape[1]
        self.ends = {
            p: [np.broadcast_to(f(block, p, likelihoods), self.size) for f in (coordinates.ceiling, coordinates.unit)]
            for p in block.free
        }

    def _parts(self, rows: Array) -> tuple[dict[str, coordinates.Axis], list[Chart]]:
        axes = {
            p.name: coordinates.Axis(p.positive, None, top[rows] if p.base == self.family.origin else None, unit[rows])
            for p, (top, unit) in self.ends.items()
        }
        sides = (side for side in self.block.variables if charting.applies(side, self.block, priors=False))
        return axes, [Chart(side, *self.anchors[side][:, rows]) for side in sides]

    def values(self, u: Array, rows: Array) -> dict[str, Array]:
        axes, charts = self._parts(rows)
        by_name = dict(zip(axes, np.moveaxis(u, -1, 0), strict=True))
        values = {name: axis.value(axis.natural(NUMPY, by_name[name])[0]) for name, axis in axes.items()}
        for chart in charts:
            location, scale, shape = (p.name for p in chart.parameters)
            placed = chart.place(NUMPY, by_name[location], by_name[scale], values.get(shape, chart.parameters[2].value))
            values[location] = placed[0]
            values[scale] = np.exp(placed[1])
        return values

    def loglik(self, u: Array, rows: Array) -> Array:
        some = {side.name: self.likelihoods[side.name].take(rows) for side in self.block.variables}
        return block_loglik(self.block, some, self.values(u, rows))

    def start(self, bend: float) -> Array:
        rows = np.arange(self.size)
        axes, charts = self._parts(rows)
        shape = -np.log(bend) if self.family.sign > 0 else -bend
        options = []
        for guess in charting.guesses(self.block, self.likelihoods):
            guess = guess | {
                p.name: np.full(self.size, shape) for p in self.block.free if p.base == self.family.roles[2]
            }
            u = {name: axis.coordinate(guess[name]) for name, axis in axes.items()}
            for chart in charts:
                names = (p.name for p in chart.parameters[:2])
                u |= zip(names, chart.start(self.likelihoods[chart.side.name], 1.0), strict=True)
            options.append(np.stack(list(u.values()), -1))
        return np.array(options)[self.loglik(np.array(options), rows).argmax(0), rows]

    def clear(self, values: dict[str, Array]) -> Array:
        """Where no end of the support has closed on the data."""
        result = np.ones(self.size, bool)
        for side, (low, high) in self.anchors.items():
            first, last = self.family.ends(*side.arguments(values))
            result &= np.minimum(low - first, last - high) > _CLEAR * (high - low)
        return result


def maximise(block: Block, likelihoods: Likelihoods) -> tuple[dict[str, Array], Array, Array]:
    """The values, the log-likelihood and where a maximum was found. Elsewhere the values are where the search ended."""
    space = _Space(block, likelihoods)
    error = rough_error(block, likelihoods)
    point = np.full((space.size, len(block.free)), np.nan)
    height = np.full(space.size, -np.inf)
    found = np.zeros(space.size, bool)
    rows = np.arange(space.size)
    for bend in _BENDS:
        start = np.where(found[:, None], np.nan, space.start(bend))
        top = newton.maximise(space.loglik, start, error, iterations=40)
        good = ~found & top.converged & space.clear(space.values(top.point, rows))
        better = good | (~found & (top.value > height))
        point[better] = top.point[better]
        height[better] = top.value[better]
        found = found | good
        if found.all() or block.variables[0].parameter(space.family.roles[2]).value is not None:
            break
    return space.values(point, rows), height, found


def why_none(block: Block, likelihoods: Likelihoods) -> str | None:
    """For a batch of one without a maximum: the reason and its remedy, if it is one that only these families have."""
    if not isinstance(family := block.family, Extreme):
        return None
    values = maximise(block, likelihoods)[0]
    for side in block.variables:
        shape = side.parameter(family.roles[2])
        bend = float(np.squeeze(family.bend(values.get(shape.name, shape.value))))
        start = f"No maximum-likelihood estimate exists for the {side.name} data under the {family.name} family: "
        if family.sign * bend >= 1 or bend > 2:
            end = "largest" if bend < 0 and not family.origin else "smallest"
            simpler = "weibull" if family.origin else "gumbel"
            return start + (
                f"the likelihood has no interior maximum, and rises as the end of the support closes on the "
                f"{end} value. Use the {simpler} family, or model.fit(), whose default priors rule that out."
            )
        if family.origin and bend < 0.01:
            return start + (
                f"the likelihood rises as {shape.name} grows and the {family.origin} falls without end, so the data "
                f"show no {family.origin}. Use its limit, the gumbel_min family, or model.fit()."
            )
    return None
