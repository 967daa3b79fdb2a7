"""The posterior density of one block of parameters, in unconstrained coordinates."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from ..problem import chart as charting
from ..problem.chart import Chart
from ..problem.coordinates import Axis, posterior_axis
from ..problem.problem import Likelihoods, block_loglik, rough_error
from ..problem.spec import Block, Parameter


def prior_term(xp: Ops, parameter: Parameter, axis: Axis, u: Tensor, hyper: Any = None) -> tuple[Point, Tensor]:
    """The parameter at coordinate `u`, and the log prior density of that coordinate, up to a constant."""
    t, log_slope = axis.natural(xp, u)
    x = axis.point(xp, t)
    return x, _log_prior(xp, parameter, x, hyper) + log_slope


def chart_terms(
    xp: Ops,
    chart: Chart,
    axes: Mapping[str, Axis],
    level: Tensor,
    gap: Tensor,
    shape: Tensor,
    hypers: Mapping[str, Any],
) -> dict[str, tuple[Point, Tensor]]:
    """As `prior_term`, for a chart's location and scale. The location's term is that of both."""
    first, second, _ = chart.parameters
    location, log_scale, total = chart.place(xp, level, gap, shape)
    points = {first: Point(location, xp=xp), second: Point(log=log_scale, xp=xp)}
    total = sum((_log_prior(xp, p, x, hypers.get(p.name)) for p, x in points.items()), total)
    for p, t in () if chart.family.origin else ((first, location), (second, log_scale)):
        for sign, bound in ((1, axes[p.name].lower), (-1, axes[p.name].upper)):
            total = total if bound is None else xp.where(sign * (t - bound) > 0, total, -np.inf)
    if xp is NUMPY:  # far enough out, rounding in the parameters makes them another distribution's
        again = chart.coordinates(location, points[second].value, shape)[0]
        total = np.where(np.abs(again - level) < 1e-4, total, -np.inf)
    return {first.name: (points[first], total), second.name: (points[second], 0.0)}


def prior_terms(
    xp: Ops,
    parameters: Iterable[Parameter],
    axes: Mapping[str, Axis],
    charts: Sequence[Chart],
    u: Mapping[str, Tensor],
    known: Mapping[str, Tensor] | None = None,
    hypers: Mapping[str, Any] | None = None,
) -> dict[str, tuple[Point, Tensor]]:
    """By name, the terms of every parameter that the coordinates `u` fix. The last two override the model's numbers."""
    known, hypers = known or {}, hypers or {}
    charted = {p.name for chart in charts for p in chart.parameters[:2]}
    terms = {
        p.name: prior_term(xp, p, axes[p.name], u[p.name], hypers.get(p.name))
        for p in parameters
        if p.name in u and p.name not in charted
    }
    for chart in charts:
        location, scale, shape = chart.parameters
        if location.name in u:
            value = terms[shape.name][0].value if shape.value is None else known.get(shape.name, shape.value)
            terms |= chart_terms(xp, chart, axes, u[location.name], u[scale.name], value, hypers)
    return terms


def _log_prior(xp: Ops, parameter: Parameter, x: Point, hyper: Any) -> Tensor:
    """On the natural scale."""
    assert parameter.prior is not None
    log_kernel = parameter.prior.log_kernel(xp, x, parameter.prior.hyperparameters if hyper is None else hyper)
    return log_kernel + x.log if parameter.positive else log_kernel


class Density:
    """Each parameter moves along its axis, unless it is one of a chart's."""

    def __init__(self, block: Block, likelihoods: Likelihoods) -> None:
        self.block, self.likelihoods = block, likelihoods
        self.axes = {p.name: posterior_axis(block, p, likelihoods) for p in block.free}
        self.charts = charting.for_posterior(block, likelihoods)
        self.rough_error = rough_error(block, likelihoods)

    def __call__(self, u: Mapping[str, Array]) -> Array:
        terms = self.terms(u)
        loglik = block_loglik(self.block, self.likelihoods, {name: x.value for name, (x, _) in terms.items()})
        return finite(sum((log_prior for _, log_prior in terms.values()), loglik))

    def terms(self, u: Mapping[str, Array]) -> dict[str, tuple[Point, Tensor]]:
        return prior_terms(NUMPY, self.block.free, self.axes, self.charts, u)

    def natural(self, u: Mapping[str, Array]) -> dict[str, Array]:
        """The parameters on their natural scales."""
        terms = self.terms(u)
        return {p.name: terms[p.name][0].log if p.positive else terms[p.name][0].value for p in self.block.free}

    def coordinates(self, natural: Mapping[str, Array]) -> dict[str, Array]:
        """The inverse of `natural`."""
        u = {name: axis.coordinate(natural[name]) for name, axis in self.axes.items()}
        for chart in self.charts:
            location, scale = (p.name for p in chart.parameters[:2])
            u[location], u[scale] = chart.coordinates(natural[location], np.exp(natural[scale]), self._shape(chart, u))
        return u

    @cached_property
    def start(self) -> dict[str, Array]:
        """Rough coordinates, from the data."""
        for guess in charting.guesses(self.block, self.likelihoods):
            u = {name: axis.coordinate(guess[name]) for name, axis in self.axes.items()}
            for chart in self.charts:
                names = (p.name for p in chart.parameters[:2])
                u |= zip(names, chart.start(self.likelihoods[chart.side.name], self._shape(chart, u)), strict=True)
            if not self.block.family.moving_support or self.block.family.threshold or np.isfinite(self(u)):
                break
        return u

    def _shape(self, chart: Chart, u: Mapping[str, Array]) -> Tensor:
        p = chart.parameters[2]
        return prior_term(NUMPY, p, self.axes[p.name], u[p.name])[0].value if p.value is None else p.value


def finite(log_density: Array) -> Array:
    """No mass where the density cannot be computed, which is only ever far out in a tail."""
    return np.where(log_density < np.inf, log_density, -np.inf)
