"""A whole model in PyMC, from the same pieces as `bayes_ss.blocks`."""

from typing import Any

import numpy as np

from ...numerics.ops import NUMPY, Tensor, quiet
from ...problem import coordinates, starts
from ...problem.problem import Problem
from .. import stack
from ..density import Density
from ..direct import formulas
from ..direct.propriety import require_proper
from . import charted, regression_variables, variables
from .reliability import reliability_nodes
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
                values[p.name] = variables.parameter(p.name, p.prior, positive=p.positive, ceiling=ceiling, start=start)
            values |= charted.parameters(density, values)
        for side in plain.observed:
            variables.observe(side.name, side.family, problem.samples[side.name], side.arguments(values))
        for whitening in whitenings:
            values |= regression_variables.side(whitening, problem.samples[whitening.side.name])
        strength, stress = (side.law(values, TENSOR if side.free else NUMPY) for side in spec.variables)
        r, q = reliability_nodes(*strength, *stress, spec.system, spec.service)
        pm.Deterministic("R", r)
        pm.Deterministic("failure_probability", q)
    return model
