"""A whole model in PyMC, from the same pieces as `bayes_ss.blocks`."""

from typing import Any

import numpy as np

from ...families.two_populations import TwoPopulations
from ...numerics.ops import NUMPY, Tensor, quiet
from ...problem import coordinates, starts
from ...problem.problem import Problem
from ...reliability import PROBABILITIES
from ...support.formatting import storable
from .. import stack
from ..density import Density
from ..direct import formulas
from ..direct.propriety import require_proper
from . import charted, regression_variables, reliability, variables
from .tensor_ops import TENSOR


@quiet
def build(problem: Problem) -> Any:
    plain, whitenings = formulas.split(problem)
    require_proper(plain)
    pm, spec, likelihoods = stack.pymc(), problem.spec, plain.likelihoods
    values: dict[str, Tensor] = {}
    with pm.Model() as model:
        for block in plain.spec.blocks:
            guess, density = starts.guess(block, likelihoods), Density(block, likelihoods)
            for p in block.free:
                if p.name in charted.names(density):
                    continue
                assert p.prior is not None
                start = float(np.exp(guess[p.name]) if p.positive else guess[p.name])
                ceiling = float(coordinates.ceiling(block, p, likelihoods))
                values[p.name] = variables.parameter(
                    storable(p.name), p.prior, positive=p.positive, ceiling=ceiling, start=start
                )
            values |= charted.parameters(density, values)
        for side in plain.observed:
            variables.observe(_observed(side.name), side.family, problem.samples[side.name], side.arguments(values))
            if isinstance(side.family, TwoPopulations) and side.free:
                lower, upper = side.family.medians(TENSOR, side.arguments(values))
                pm.Potential(storable(f"{side.name}_order"), TENSOR.where(lower <= upper, 0.0, -np.inf))
        for whitening in whitenings:
            values |= regression_variables.side(whitening, problem.samples[whitening.side.name])
        laws = [side.law(values, TENSOR if side.free else NUMPY) for side in spec.variables]
        if spec.limit_state.has_reliability:
            for name, node in zip(PROBABILITIES, reliability.nodes(spec.limit_state, laws), strict=True):
                pm.Deterministic(name, node)
    return model


def _observed(name: str) -> str:
    """Engineers call a resistance R too."""
    return f"{name}_observed" if name in PROBABILITIES else storable(name)
