"""A whole model in PyMC, from the same pieces as `bayes_ss.blocks`."""

from typing import Any

import numpy as np

from .. import axes, starts
from ..ops import Tensor, quiet
from ..problem import Problem
from . import direct, graph, stack
from .node import reliability_nodes


@quiet
def build(problem: Problem) -> Any:
    direct.check_proper(problem)
    pm, spec, likelihoods = stack.pymc(), problem.spec, problem.likelihoods
    values: dict[str, Tensor] = {}
    with pm.Model() as model:
        for block in spec.blocks:
            guess = starts.guess(block, likelihoods)
            for p in block.free:
                assert p.prior is not None
                start = float(np.exp(guess[p.name]) if p.positive else guess[p.name])
                ceiling = float(axes.ceiling(block, p, likelihoods))
                values[p.name] = graph.parameter(p.name, p.prior, positive=p.positive, ceiling=ceiling, start=start)
        for side in problem.observed:
            graph.observe(side.role, side.family, problem.samples[side.role], side.arguments(values))
        strength, stress = spec.sides
        r, q = reliability_nodes(
            strength.family, strength.arguments(values), stress.family, stress.arguments(values), spec.system
        )
        pm.Deterministic("R", r)
        pm.Deterministic("failure_probability", q)
    return model
