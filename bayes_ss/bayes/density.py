"""The posterior density of one block of parameters, in unconstrained coordinates."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from ..problem import starts
from ..problem.coordinates import Axis, posterior_axis
from ..problem.problem import Likelihoods, block_loglik, rough_error
from ..problem.spec import Block, Parameter


def prior_term(xp: Ops, parameter: Parameter, axis: Axis, u: Tensor, hyper: Any = None) -> tuple[Point, Tensor]:
    """The parameter at coordinate `u`, and the log prior density of that coordinate, up to a constant."""
    assert parameter.prior is not None
    t, log_slope = axis.natural(xp, u)
    x = axis.point(xp, t)
    log_kernel = parameter.prior.log_kernel(xp, x, parameter.prior.hyperparameters if hyper is None else hyper)
    return x, log_kernel + log_slope + (t if parameter.positive else 0.0)


class Density:
    def __init__(self, block: Block, likelihoods: Likelihoods) -> None:
        self.block, self.likelihoods = block, likelihoods
        self.axes = {p.name: posterior_axis(block, p, likelihoods) for p in block.free}
        self.rough_error = rough_error(block, likelihoods)

    def __call__(self, u: Mapping[str, Array]) -> Array:
        terms = {p.name: prior_term(NUMPY, p, self.axes[p.name], u[p.name]) for p in self.block.free}
        loglik = block_loglik(self.block, self.likelihoods, {name: x.value for name, (x, _) in terms.items()})
        return finite(sum((log_prior for _, log_prior in terms.values()), loglik))

    @cached_property
    def start(self) -> dict[str, Array]:
        """Rough coordinates, from the data."""
        guess = starts.guess(self.block, self.likelihoods)
        return {name: axis.coordinate(guess[name]) for name, axis in self.axes.items()}


def finite(log_density: Array) -> Array:
    """No mass where the density cannot be computed, which is only ever far out in a tail."""
    return np.where(log_density < np.inf, log_density, -np.inf)
