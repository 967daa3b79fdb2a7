"""A whole model in PyMC, from the same pieces as `bayes_ss.blocks`."""

from typing import Any

import numpy as np

from ...numerics.ops import Tensor, quiet
from ...problem import coordinates, starts
from ...problem.problem import Problem
from .. import stack
from ..direct.propriety import require_proper
from . import variables
from .reliability import reliability_nodes


@quiet
def build(problem: Problem) -> Any:
    require_proper(problem)
    pm, spec, likelihoods = stack.pymc(), problem.spec, problem.likelihoods
    values: dict[str, Tensor] = {}
    with pm.Model() as model:
        for block in spec.blocks:
            guess = starts.guess(block, likelihoods)
            for p in block.free:
                assert p.prior is not None
                start = float(np.exp(guess[p.name]) if p.positive else guess[p.name])
                ceiling = float(coordinates.ceiling(block, p, likelihoods))
                values[p.name] = variables.parameter(p.name, p.prior, positive=p.positive, ceiling=ceiling, start=start)
        for side in problem.observed:
            variables.observe(side.role, side.family, problem.samples[side.role], side.arguments(values))
        strength, stress = spec.sides
        r, q = reliability_nodes(
            strength.family,
            strength.arguments(values),
            stress.family,
            stress.arguments(values),
            spec.system,
            spec.service,
        )
        pm.Deterministic("R", r)
        pm.Deterministic("failure_probability", q)
    return model
