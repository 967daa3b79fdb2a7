"""Coordinates for the location and scale of a family whose support moves, in which no data can fall outside it.

Two anchors span the data. The coordinates are one anchor's Gumbel score, the level, and the log of the gap between
the two scores. Any values of these keep both anchors inside the support. The scores of the smallest and the largest
value also have nearly the same posterior whatever the shape, so the ridge of the usual parameters is gone.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..families.base import swap_tails
from ..families.extreme import Extreme, exprel
from ..likelihood import Likelihood
from ..numerics.ops import NUMPY, Array, Ops, Tensor
from ..samples.peaks import PeakRows
from . import starts
from .coordinates import Axis
from .problem import Likelihoods
from .spec import Block, Parameter, Variable

_WIDTH = 0.25  # about the posterior's spread in the log of the gap


class Chart(NamedTuple):
    """The level takes the place of the location's coordinate, and the gap that of the scale's."""

    side: Variable
    low: Tensor
    high: Tensor
    #: Where a prior bounds a threshold, the bounds of log(gap times bend).
    least: Tensor = None
    most: Tensor = None

    @property
    def family(self) -> Extreme:
        assert isinstance(self.side.family, Extreme)
        return self.side.family

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The location, the scale and the shape."""
        return tuple(map(self.side.parameter, self.family.roles))

    @property
    def numbers(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "side" and value is not None}

    def place(self, xp: Ops, level: Tensor, u: Tensor, shape: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The location, the log of the scale, and the log of their Jacobian up to a constant."""
        bend = self.family.bend(shape)
        axis, offset = self._gap_axis(xp, bend)
        log_gap, log_stretch = axis.natural(xp, u - offset)
        gap = xp.exp(log_gap)
        # The level belongs to the anchor with the larger hazard, so that no other hazard can overflow before it.
        score = level - gap if self.family.sign > 0 else level
        log_slope = xp.log(self.high - self.low) - log_gap - xp.log(exprel(xp, bend * gap))
        location, log_scale = self.family.through(xp, self.low, score, log_slope, shape)
        return location, log_scale, 2 * log_slope + bend * gap + log_gap + log_stretch

    def coordinates(self, location: Tensor, scale: Tensor, shape: Tensor) -> tuple[Array, Array]:
        """The inverse of `place`."""
        given = dict(zip(self.family.roles, (location, scale, shape), strict=True))
        params = [given[name] for name in self.family.parameters]
        scores = (self.family.score(NUMPY, np.asarray(x), *params) for x in (self.low, self.high))
        first, last = (np.where(inside, y, np.nan) for y, inside in scores)
        return self._of_scores(first, last, shape)

    def start(self, likelihood: Likelihood, shape: Tensor) -> tuple[Array, Array]:
        """From the shares of the units that lie beyond the anchors."""
        if isinstance(rows := likelihood.rows, PeakRows):  # -log F is the rate of the peaks above
            zero = np.zeros(np.shape(self.low))
            rates = zero + rows.rate, zero + 0.6 / rows.periods.sum()
            first, last = (swap_tails(np.log(rate)) if self.family.sign > 0 else -np.log(rate) for rate in rates)
            return self._of_scores(first, last, shape)
        (low, high), count = rows.limits, rows.count
        total = count.sum(-1) + 1
        below = (count * (high <= np.expand_dims(self.low, -1))).sum(-1) * 0.6 / total
        above = ((count * (low >= np.expand_dims(self.high, -1))).sum(-1) - 0.4) / total
        if self.family.sign > 0:
            return self._of_scores(np.log(-np.log1p(-below)), np.log(-np.log(above)), shape)
        return self._of_scores(-np.log(-np.log(below)), -np.log(-np.log1p(-above)), shape)

    def _of_scores(self, first: Array, last: Array, shape: Tensor) -> tuple[Array, Array]:
        axis, offset = self._gap_axis(NUMPY, self.family.bend(shape))
        return last if self.family.sign > 0 else first, axis.coordinate(np.log(last - first)) + offset

    def _gap_axis(self, xp: Ops, bend: Tensor) -> tuple[Axis, Tensor]:
        """With an offset that keeps a far-off bound, which moves with the shape, from moving the coordinate."""
        lower, upper = (None if end is None else end - xp.log(bend) for end in (self.least, self.most))
        return Axis(True, lower, upper, _WIDTH), lower / _WIDTH if lower is not None and upper is None else 0.0


def applies(side: Variable, block: Block, *, priors: bool = True) -> bool:
    """Whether the side's location and scale are its own, and free to go wherever a chart takes them."""
    if not isinstance(side.family, Extreme):
        return False
    location, scale, _ = map(side.parameter, side.family.roles)
    if any(p.prior is None or len(block.variables_of(p)) > 1 for p in (location, scale)):
        return False
    assert scale.prior is not None
    # Plain axes meet no wall if the location is the end of the support, so they serve a bounded scale better.
    bounded = scale.prior.bounds[0] > 0 or scale.prior.bounds[1] < np.inf
    return not (priors and bounded and side.family.origin)


def anchors(likelihood: Likelihood) -> tuple[Array, Array]:
    """Some value is known to lie at or below the first, and some value at or above the second."""
    low, _ = likelihood.rows.limits
    return likelihood.ceiling, low.max(-1)


def for_posterior(block: Block, likelihoods: Likelihoods) -> list[Chart]:
    """The charts of one data set. A side on which one value agrees with every observation has none."""
    charts = []
    for side in block.variables:
        if applies(side, block):
            chart = Chart(side, *map(np.float64, anchors(likelihoods[side.name])))
            prior, span = chart.parameters[0].prior, chart.high - chart.low
            if prior and span > 0:
                ends = (
                    np.log(np.log1p(span / (chart.low - t))) if -np.inf < t < chart.low and side.family.origin else None
                    for t in prior.bounds
                )
                charts.append(Chart(side, chart.low, chart.high, *ends))
    return charts


def guesses(block: Block, likelihoods: Likelihoods) -> Iterator[starts.Values]:
    """Rough values on the natural scale, and others to try if those leave some of the data outside the support."""
    guess = starts.guess(block, likelihoods)
    yield guess
    if isinstance(block.family, Extreme):
        location, scale, _ = block.family.roles
        for widening, (end, pick) in zip((1, 1, 5, 5), 2 * list(enumerate((np.min, np.max))), strict=True):
            moved = {
                p.name: pick([anchors(likelihoods[side.name])[end] for side in block.variables_of(p)], 0)
                for p in block.free
                if p.base == location
            }
            yield guess | moved | {p.name: guess[p.name] + widening for p in block.free if p.base == scale}
