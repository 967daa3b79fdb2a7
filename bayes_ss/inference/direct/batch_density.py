"""The posterior density of one block for many data sets, laid out to be taken at many points of each."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ...likelihood import Likelihood, Term
from ...numerics.ops import NUMPY, Array, Point
from ...problem import reduction, starts
from ...problem.coordinates import Axis, ceiling, unit
from ...problem.problem import Likelihoods
from ...problem.spec import Block, Parameter, Variable
from ..density import finite, prior_term

_CELLS = 40_000  # evaluated at once: few enough to stay in the processor's cache


class Densities:
    """Arrays of coordinates have any leading axes, and then one whose entries belong to the data sets `sets`."""

    def __init__(self, block: Block, likelihoods: Likelihoods) -> None:
        self.block = block
        self.likelihoods = likelihoods
        self._axes = {p.name: _axis(block, p, likelihoods) for p in block.free}
        self._terms = {side.name: [_packed(term) for term in likelihoods[side.name].terms] for side in block.variables}

    def axis(self, parameter: Parameter, sets: Array) -> Axis:
        positive, *parts = self._axes[parameter.name]
        return Axis(positive, *(part[sets] if np.ndim(part) else part for part in parts))

    def start(self) -> Array:
        """Rough coordinates, with a row for each data set."""
        guess = starts.best_guess(self.block, self.likelihoods)
        return np.stack([axis.coordinate(guess[name]) for name, axis in self._axes.items()], -1)

    def prior(self, parameter: Parameter, u: Array, sets: Array) -> tuple[Point, Array]:
        return prior_term(NUMPY, parameter, self.axis(parameter, sets), u)

    def loglik(self, side: Variable, values: Mapping[str, Array], sets: Array) -> Array:
        """Up to a constant. The axes already keep a threshold below the data."""
        params = side.arguments(values)
        shape = np.broadcast(*params).shape
        step = max(_CELLS // max(math.prod(shape), 1), 1)
        total = np.zeros(shape)
        for term in self._terms[side.name]:
            for first in range(0, len(term.weight), step):
                piece = (slice(first, first + step), *[None] * (len(shape) - 1), sets)
                part = term.select(piece, term.weight[piece])
                value = part.weight * part.evaluate(side.family, NUMPY, params)
                total += (value if part.weight.all() else np.where(part.weight != 0, value, 0.0)).sum(0)
        return total

    def joint(self, u: Array, sets: Array) -> Array:
        """With the block's parameters along one more, last axis."""
        terms = {p.name: self.prior(p, u[..., i], sets) for i, p in enumerate(self.block.free)}
        values = {name: x.value for name, (x, _) in terms.items()}
        first, *rest = (self.loglik(side, values, sets) for side in self.block.variables)
        return finite(sum([*rest, *(log_prior for _, log_prior in terms.values())], first))

    def conditional(
        self, parameter: Parameter, given: Mapping[str, Array], sets: Array
    ) -> tuple[Callable[[Array, Array], Array], Array | None]:
        """One parameter's log density, as `grid.search` takes it; and where it peaks, if a formula tells.

        Each value `given` has a row for each node of another grid. The densities are those rows end to end.
        """
        sides = self.block.variables_of(parameter)
        nodes = len(next(iter(given.values())))
        owner = np.tile(sets, nodes)
        flat = {name: value.ravel() for name, value in given.items()}
        likelihood = self.likelihoods[sides[0].name]
        form = self.block.family.power

        def general(u: Array, columns: Array) -> Array:
            x, log_prior = self.prior(parameter, u, owner[columns])
            values = {name: value[columns] for name, value in flat.items()} | {parameter.name: x.value}
            return finite(sum((self.loglik(side, values, owner[columns]) for side in sides), log_prior))

        if not (form and form.parameter == parameter.base and len(sides) == 1 and reduction.is_conjugate(likelihood)):
            return general, None
        part = reduction.Reduction(likelihood.take(sets), sides[0].arguments({**given, parameter.name: 1.0}))
        statistics = part.constant, part.n, part.total, part.log_reference, part.exponent, part.best(steps=0)
        constant, n, total, reference, exponent, best = (each.ravel() for each in np.broadcast_arrays(*statistics))

        def reduced(u: Array, columns: Array) -> Array:
            x, log_prior = self.prior(parameter, u, owner[columns])
            log_theta = (x.log - reference[columns]) * exponent[columns]
            return finite(log_prior + constant[columns] + n[columns] * log_theta - np.exp(log_theta) * total[columns])

        return reduced, self.axis(parameter, owner).coordinate(best)


def _axis(block: Block, parameter: Parameter, likelihoods: Likelihoods) -> Axis:
    """As `posterior_axis`, with an entry for each data set where they differ."""
    assert parameter.prior is not None
    lower, upper = parameter.prior.bounds
    upper = np.minimum(upper, ceiling(block, parameter, likelihoods))
    if parameter.positive:
        lower = np.log(max(lower, 0.0))
        upper = np.log(upper)
    low, high = (bound if np.isfinite(bound).any() else None for bound in (lower, upper))
    return Axis(parameter.positive, low, high, unit(block, parameter, likelihoods))


def _packed(term: Term) -> Term:
    """The term with observations first, and those that are tied or have no weight merged away."""
    weight = np.broadcast_to(term.weight, term.x.shape)
    sets = np.arange(len(weight))[:, None]
    if term.weight.ndim > 1 or term.kind != "pdf":
        keys = [key for x in (term.x, term.upper) if x is not None for key in (x.value, x.log)] + [weight == 0]
        order = np.lexsort(keys)
        ranked = [key[sets, order] for key in keys]
        weight = weight[sets, order]
        new = np.any([key[:, 1:] != key[:, :-1] for key in ranked], 0) & (weight[:, 1:] != 0)
        group = np.pad(new, ((0, 0), (1, 0))).cumsum(1)
        merged = np.zeros((len(weight), group.max() + 1))
        np.add.at(merged, (sets, group), weight)
        first = np.repeat(order[:, :1], merged.shape[1], 1)
        rows, places = np.nonzero(new)
        first[rows, group[rows, places + 1]] = order[rows, places + 1]
        term = term.select((sets, first), merged)
        weight = merged

    def turned(x: Point) -> Point:
        return Point(np.ascontiguousarray(x.value.T), np.ascontiguousarray(x.log.T))

    return Term(term.kind, turned(term.x), np.ascontiguousarray(weight.T), term.upper and turned(term.upper))


def count(likelihood: Likelihood) -> int:
    """The number of data sets."""
    return likelihood.rows.x.shape[0]
