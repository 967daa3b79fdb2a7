"""The lognormal family."""

import math

import numpy as np

from ..numerics.ops import Ops, Point, Tensor
from .normal import Normal


class LogNormal(Normal):
    """log x is normal with mean `mu` and deviation `sigma`, for x > 0. In SciPy: `lognorm(sigma, scale=exp(mu))`."""

    name = "lognormal"
    scipy_name = "lognorm"
    support = "positive"

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return super().logpdf(xp, x, mu, sigma) - x.log

    def from_scipy(self, loc: float, scale: float, *shapes: float) -> tuple[float, ...] | None:
        return None if loc else (math.log(scale), *shapes)

    def scaled(self, factor: Tensor, *params: Tensor) -> tuple[Tensor, ...] | None:
        return params[0] + np.log(factor), params[1]
