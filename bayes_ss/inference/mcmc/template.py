"""The PyMC model that MCMC runs on: the posterior in standard coordinates, with every number as an input.

Data, hyperparameters, bounds and known values are all inputs, so the model is built and compiled once for each
structure. The parameters and R are computed afterwards, for all draws at once.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...likelihood import KINDS, Likelihood, Term
from ...numerics.ops import Array, Point, Tensor, quiet
from ...problem import reduction
from ...problem.problem import Problem
from ...problem.spec import Variable
from ...support.progress import notice
from .. import stack
from ..density import prior_terms
from . import cache, fingerprint, native, pivot
from .standard import Standard

LogPosterior = Callable[[Tensor, dict[str, Tensor]], Tensor]
_KEPT = 32
_templates: OrderedDict[Hashable, "Template"] = OrderedDict()


class Template:
    """PyMC loads only when `model` is needed, which it is not if nutpie's code is on disk."""

    def __init__(self, key: Hashable, size: int, inputs: dict[str, Array], log_posterior: LogPosterior) -> None:
        self._key = key
        self._size = size
        self._inputs = inputs
        self._log_posterior = log_posterior

    @cached_property
    @quiet
    def model(self) -> Any:
        pm = stack.pymc()
        with pm.Model(model=None) as model:  # apart from any model that the user has open
            data = {name: pm.Data(name, value) for name, value in self._inputs.items()}
            pm.Potential("log_posterior", self._log_posterior(pm.Flat("z", shape=self._size), data))
        return model

    @cached_property
    def for_nutpie(self) -> Any:
        if native.applies(self._inputs):
            return native.compile_model(self._key, self._size, list(self._inputs), lambda: self.model)
        with notice(native.COMPILING):
            return stack.nutpie().compile_pymc_model(self.model)

    @cached_property
    def for_pymc(self) -> Any:
        with notice(native.COMPILING):
            function = self.model.logp_dlogp_function(ravel_inputs=True)
        function.trust_input = True
        return function


def get(key: Hashable, size: int, inputs: dict[str, Array], log_posterior: LogPosterior) -> Template:
    """The template of `log_posterior(z, data)`, for z of that size. `key` must fix its graph, whatever the inputs."""
    key = key, size, *inputs
    fresh = Template(key, size, inputs, log_posterior)
    if cache.runs_users_code(key):  # which may read anything, so only the graph that it builds now can vouch for it
        key = key, fingerprint.of(fresh.model["log_posterior"])
    _templates[key] = _templates.pop(key, fresh)
    while len(_templates) > _KEPT:
        _templates.popitem(last=False)
    return _templates[key]


@quiet
def prepare(problem: Problem, standard: Standard) -> tuple[Template, dict[str, Array]]:
    """The template for this structure, and the inputs that make it this posterior."""
    numbers = _numbers(problem, standard)
    inputs = {"numbers": np.array(list(numbers.values()))}
    for side in problem.spec.variables:
        if side.free:
            inputs |= {
                f"{side.name}_{kind}": table for kind, table in _tables(side, problem.likelihoods[side.name]).items()
            }
    priors = tuple((name, prior.kinds, prior.structure) for name, prior in problem.spec.priors.items())
    keys = tuple(numbers)

    def log_posterior(z: Tensor, data: dict[str, Tensor]) -> Tensor:
        return _log_posterior(problem, standard, z, data, lambda *key: data["numbers"][keys.index(key)])

    sides = tuple((side.family, *(p.name for p in side.parameters)) for side in problem.spec.variables)
    return get((sides, priors, keys), len(standard.centre), inputs, log_posterior), inputs


def _numbers(problem: Problem, standard: Standard) -> dict[tuple[Any, ...], float]:
    """Every single number that the density depends on, by name."""
    numbers: dict[tuple[Any, ...], float] = {(name, "known"): value for name, value in problem.spec.known.items()}
    for name, prior in problem.spec.priors.items():
        numbers |= {(name, "prior", key): value for key, value in prior.hyperparameters.items() if math.isfinite(value)}
    for each in standard.pivots:
        numbers |= {(each.location, "pivot", key): getattr(each, key) for key in ("anchor", "centre")}
    for chart in standard.charts:
        numbers |= {(chart.side.name, "chart", key): value for key, value in chart.numbers.items()}
    row = 0
    for block in problem.spec.blocks:
        first = row
        for p in block.free:
            axis = standard.axes[p.name]
            numbers |= {
                (p.name, key): getattr(axis, key)
                for key in ("lower", "upper", "width")
                if getattr(axis, key) is not None
            }
            numbers |= {(p.name, "centre"): standard.centre[row]}
            numbers |= {(p.name, "matrix", column): standard.matrix[row, column] for column in range(first, row + 1)}
            row += 1
    return numbers


def _tables(side: Variable, likelihood: Likelihood) -> dict[str, Array]:
    """For each kind of term, five rows: the weights, the values and their logs, and any upper ends and their logs."""
    form = side.family.power
    if form and [p.base for p in side.free] == [form.parameter]:
        likelihood = reduction.at_known_baseline(likelihood, side.arguments({side.free[0].name: 1.0}))
    tables = {}
    for kind in KINDS:
        parts = [
            [term.weight, term.x.value, term.x.log, (term.upper or term.x).value, (term.upper or term.x).log]
            for term in likelihood.terms
            if term.kind == kind
        ]
        if parts:
            tables[kind] = np.hstack([np.array(part, float) for part in parts])
    return tables


def _log_posterior(
    problem: Problem, standard: Standard, z: Tensor, data: dict[str, Tensor], number: Callable[..., Tensor]
) -> Tensor:
    """The graph of the log posterior at the standardised point `z`. `number` gives the input for each constant."""
    import pytensor.tensor as pt

    from ..graph.tensor_ops import TENSOR

    values = {name: number(name, "known") for name in problem.spec.known}
    u = {}
    axes = {}
    hypers = {}
    row = 0
    for block in problem.spec.blocks:
        first = row
        for p in block.free:
            # Each block's matrix is triangular, so a parameter moves with its own coordinate and those before it.
            moves = (number(p.name, "matrix", j) * z[j] for j in range(first, row + 1))
            u[p.name] = number(p.name, "centre") + sum(moves)
            axes[p.name] = _axis_of_inputs(p.name, standard.axes[p.name], number)
            hypers[p.name] = _prior_inputs(p.name, p.prior, number)
            row += 1
    charts = [c._replace(**{key: number(c.side.name, "chart", key) for key in c.numbers}) for c in standard.charts]
    pivots = (
        p._replace(**{key: number(p.location, "pivot", key) for key in ("anchor", "centre")}) for p in standard.pivots
    )
    u, log_jacobian = pivot.apply(TENSOR, pivots, u)
    priors = prior_terms(TENSOR, problem.spec.free, axes, charts, u, values, hypers)
    values |= {name: x.value for name, (x, _) in priors.items()}
    terms = [log_jacobian] + [log_prior for _, log_prior in priors.values()]
    for side in problem.spec.variables:
        for term in _terms_of_inputs(side.name, data):
            terms.append(pt.sum(term.weight * term.evaluate(side.family, TENSOR, side.arguments(values))))
    return pt.add(*terms)


def _axis_of_inputs(name: str, axis: Any, number: Callable[..., Tensor]) -> Any:
    """A parameter's axis, with an input of the graph in place of each of its numbers."""
    keys = [key for key in ("lower", "upper", "width") if getattr(axis, key) is not None]
    return axis._replace(**{key: number(name, key) for key in keys})


def _prior_inputs(name: str, prior: Any, number: Callable[..., Tensor]) -> dict[str, Tensor]:
    """An input of the graph for each finite hyperparameter."""
    return {key: number(name, "prior", key) for key, value in prior.hyperparameters.items() if math.isfinite(value)}


def _terms_of_inputs(side: str, data: dict[str, Tensor]) -> Iterator[Term]:
    """A side's terms of the likelihood, on the tables that the graph takes as inputs."""
    from ..graph.tensor_ops import TENSOR

    for kind in KINDS:
        table = data.get(f"{side}_{kind}")
        if table is not None:
            upper = Point(table[3], table[4], TENSOR) if kind == "inside" else None
            yield Term(kind, Point(table[1], table[2], TENSOR), table[0], upper)
