"""The marginal likelihood, by which families that share one prior are weighed."""

from ...numerics.ops import quiet
from ...problem.problem import Problem
from ..density import Density
from .factored import Factored


@quiet
def log_evidence(problem: Problem) -> float:
    """Of a model with at most two free parameters on a side, up to the constants of its priors."""
    total = 0.0
    for block in problem.spec.blocks:
        part = Factored(Density(block, problem.likelihoods), closed_forms=False)
        part.tabulate(0)
        assert part.table is not None
        total += float(part.table.log_integral()[0])
    return total
