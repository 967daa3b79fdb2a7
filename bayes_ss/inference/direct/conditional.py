"""The posterior of one parameter given the value of another, at each node of the other's grid.

Each kind gives the log of its integral, which is its share of the other's marginal density, and turns noise into
draws. Three kinds are closed forms, chosen by structure. The last is a grid for each node, and always applies.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import scipy

from ...errors import ModelError
from ...families.gamma import Gamma
from ...numerics.ops import NUMPY, Array
from ...problem import reduction
from ...problem.spec import Parameter
from ..density import Density, finite, prior_term
from . import grid

_MOST_GAPS = 2_000  # observations up to which a power parameter's terms are held in memory for every node
_FARTHEST = 6.4  # the normal score of the most extreme uniform


class Conditional(ABC):
    def __init__(self, density: Density, parameter: Parameter) -> None:
        assert parameter.prior is not None
        self.density = density
        self.parameter = parameter
        self.prior = parameter.prior
        self.axis = density.axes[parameter.name]
        self.variables = density.block.variables_of(parameter)
        self.likelihood = density.likelihoods[self.variables[0].name]

    @abstractmethod
    def tabulate(self, given: Mapping[str, Array], position: Array, nodes: int) -> None:
        """Work out the conditional at each of the values `given`, whose coordinates are `position`."""

    @abstractmethod
    def log_integral(self, stride: int = 1) -> Array:
        """At every `stride`-th node, using every `stride`-th node of its own."""

    @abstractmethod
    def draw(self, noise: Array, at: grid.Lookup | None, stride: int) -> Array:
        """The parameter on its natural scale, given the other at the places `at`."""

    def noise(self, uniform: Array) -> Array:
        return scipy.special.ndtri(uniform)

    def unresolved(self) -> tuple[Array | float, Array | float]:
        """At each node: the share of mass at the rim, and the share that no grid resolved."""
        return 0.0, 0.0

    def _arguments(self, given: Mapping[str, Array], value: Array | float) -> tuple[Array, ...]:
        return self.variables[0].arguments({**given, self.parameter.name: value})


class ClosedForm(Conditional):
    """The parameter is `location + sign exp(log_spread) noise`."""

    sign = 1.0
    _log_integral: Array
    _location: Array | float
    _log_spread: Array | float

    def _set(self, count: int, log_integral: Array, location: Array | float, log_spread: Array | float) -> None:
        """A location or spread that is a plain number is the same at every node."""
        self._log_integral = finite(np.zeros(count) + log_integral + location * 0)
        self._location = location
        self._log_spread = log_spread

    def log_integral(self, stride: int = 1) -> Array:
        return self._log_integral[::stride]

    def draw(self, noise: Array, at: grid.Lookup | None, stride: int) -> Array:
        location, log_spread = (
            at(grid.interpolate(_fill(part, self._log_integral)[::stride]))
            if at and isinstance(part, np.ndarray) and part.ndim
            else part
            for part in (self._location, self._log_spread)
        )
        return location + (self.sign * np.exp(log_spread)) * noise


class GammaPower(ClosedForm):
    """A power parameter with a conjugate sample and prior: theta is gamma."""

    def applies(self) -> bool:
        family = self.likelihood.family
        form = self.prior.conjugate_form
        if not family.power or family.power.parameter != self.parameter.base or form is None:
            return False
        if self.axis.lower is not None or self.axis.upper is not None or not reduction.is_conjugate(self.likelihood):
            return False
        exponent = family.power.exponent(*(np.ones(1) for _ in family.parameters))
        self._a, self._b, sign = form
        self.sign = float(np.sign(exponent).item())
        self._alpha = float(self.likelihood.failures) + self._a * self.sign
        varies = np.ndim(exponent) > 0
        return self._alpha > 0 and (self._a == self._b == 0 if varies else self._b == 0 or sign == exponent)

    def tabulate(self, given: Mapping[str, Array], position: Array, nodes: int) -> None:
        part = reduction.Reduction(self.likelihood, self._arguments(given, 1.0))
        rate = part.total + (self._b * np.exp(self.sign * part.log_reference) if self._b else 0.0)
        if not given and not rate > 1e-13 * (self.likelihood.family.threshold is not None):
            raise ModelError(
                f"The posterior is improper: these data put no upper limit on {self.parameter.name}, and nor does "
                f"its prior {self.prior!r}. Give it a proper prior."
            )
        log_rate = np.log(rate)
        log_spread = -np.log(np.abs(part.exponent))
        location = part.log_parameter(np.log(self._alpha) - log_rate)
        self._set(len(position), part.constant - self._alpha * log_rate + log_spread, location, log_spread)

    def noise(self, uniform: Array) -> Array:
        table = _log_gamma_quantiles(self._alpha)
        return grid.Lookup((scipy.special.ndtri(uniform) / _FARTHEST + 1) / 2, len(table))(table)


class PowerThreshold(ClosedForm):
    """A Pareto scale under a power-law prior: its log is exponential below the bound."""

    sign = -1.0

    def applies(self) -> bool:
        form = self.prior.conjugate_form
        rows = self.likelihood.rows
        if self.likelihood.family.threshold != self.parameter.base or form is None or form[0] < 0 or form[1]:
            return False
        bounded = self.axis.lower is None and self.axis.upper is not None
        return bounded and reduction.is_conjugate(self.likelihood) and rows.x.log.min() >= self.axis.upper

    def tabulate(self, given: Mapping[str, Array], position: Array, nodes: int) -> None:
        assert self.prior.conjugate_form is not None
        shape, scale = self._arguments(given, np.exp(self.axis.upper))
        log_rate = np.log(shape * self.likelihood.at_risk + self.prior.conjugate_form[0])
        self._set(len(position), self.likelihood(shape, scale) - log_rate, self.axis.upper, -log_rate)

    def noise(self, uniform: Array) -> Array:
        return -np.log(uniform)


class NormalMean(ClosedForm):
    """The mean of a complete normal or lognormal sample under a flat prior."""

    def applies(self) -> bool:
        complete = not self.likelihood.has("cdf", "sf", "inside")
        return self.likelihood.family.gaussian and not self.parameter.positive and not self.prior.proper and complete

    def tabulate(self, given: Mapping[str, Array], position: Array, nodes: int) -> None:
        mean = self.likelihood.family.natural(self.likelihood.terms[0].x).mean()
        _, sigma = self._arguments(given, mean)
        log_spread = np.log(sigma / np.sqrt(self.likelihood.failures))
        self._set(len(position), self.likelihood(mean, sigma) + log_spread, mean, log_spread)


class Tabulated(Conditional):
    """A grid for each node, kept as quantiles at fixed normal scores."""

    table: grid.Table
    _position: Array | None = None

    def __init__(self, density: Density, parameter: Parameter, drop: float = grid.DROP) -> None:
        super().__init__(density, parameter)
        self._drop = drop

    def tabulate(self, given: Mapping[str, Array], position: Array, nodes: int) -> None:
        form = self.likelihood.family.power
        part = None
        if form and form.parameter == self.parameter.base and len(self.variables) == 1:  # noqa: SIM102
            if reduction.is_conjugate(self.likelihood) or len(self.likelihood.rows) <= _MOST_GAPS:
                part = reduction.Reduction(self.likelihood, self._arguments(given, 1.0))

        def log_density(u: Array, columns: Array) -> Array:
            x, total = prior_term(NUMPY, self.parameter, self.axis, u)
            if part is not None:
                return finite(total + part.loglik(x.log, columns))
            values = {name: value[columns] for name, value in given.items()} | {self.parameter.name: x.value}
            return finite(total + sum(self.density.likelihoods[s.name](*s.arguments(values)) for s in self.variables))

        self.table = grid.search(log_density, self._start(position, part), nodes, self.axis.reach(), self._drop)
        self._position = position

    def _start(self, position: Array, part: reduction.Reduction | None) -> grid.Grid:
        """The grids of the last pass, moved to the new nodes; at first, a guess."""
        if self._position is not None and (good := self.table.settled).any():
            return grid.Grid(*(np.interp(position, self._position[good], row[good]) for row in self.table.grid))
        centre = np.full(len(position), self.density.start[self.parameter.name])
        if part is not None:
            best = self.axis.coordinate(part.best(steps=0, prior=self.prior.conjugate_form))
            centre = np.where(np.isfinite(best), best, centre)
        return grid.Grid.around(centre, 1.5 * len(self.likelihood.rows) ** -0.5, 2.8)

    def log_integral(self, stride: int = 1) -> Array:
        return self.table.every(stride).log_integral()

    def unresolved(self) -> tuple[Array, Array]:
        return self.table.rim(self.axis.reach()), 1.0 * ~self.table.settled

    def draw(self, noise: Array, at: grid.Lookup | None, stride: int) -> Array:
        assert at is not None
        table = self.table.every(stride)
        count = 2 * (len(self.table.log_mass) - 1) // stride + 1
        quantiles = grid.interpolate(_fill(table.grid.at(table.quantiles(count)).T, table.log_mass.max(0)))
        within = grid.Lookup.of_scores(noise, count)
        below, above = (at(quantiles, within.index + step, count) for step in (0, 1))
        return self.axis.natural(NUMPY, below + within.weight * (above - below))[0]


def closed_form(density: Density, parameter: Parameter) -> Conditional | None:
    if len(density.block.variables_of(parameter)) > 1:
        return None
    candidates = GammaPower(density, parameter), PowerThreshold(density, parameter), NormalMean(density, parameter)
    return next((candidate for candidate in candidates if candidate.applies()), None)


@lru_cache(maxsize=64)
def _log_gamma_quantiles(shape: float) -> Array:
    """Of a gamma variable with mean 1, at equally spaced normal scores. Inverting at every draw is ten times slower."""
    hazard = -scipy.special.log_ndtr(np.linspace(_FARTHEST, -_FARTHEST, 1_025))
    return Gamma().from_hazard(hazard, shape, 1 / shape).log


def _fill(values: Array, log_integral: Array) -> Array:
    """Give nodes without mass a neighbour's values, so that they do not spoil the interpolation."""
    alive = log_integral > -np.inf
    if alive.all() or not alive.any():
        return values
    index = np.flatnonzero(alive)
    return values[index[np.minimum(np.searchsorted(index, np.arange(len(values))), len(index) - 1)]]
