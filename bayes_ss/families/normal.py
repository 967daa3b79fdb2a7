"""The normal family."""

import math
from typing import ClassVar

import scipy

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, Support, moments


class Normal(Family):
    """Mean `mu` and standard deviation `sigma`, on the whole line. In SciPy: `norm(mu, sigma)`."""

    name = "normal"
    scipy_name = "norm"
    parameters = ("mu", "sigma")
    real_parameters = ("mu",)
    support: ClassVar[Support] = "real"
    spread = ("sigma", 1)
    gaussian = True
    location_scale = True
    tail_cost = 2.0

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return -0.5 * ((self.natural(x) - mu) / sigma) ** 2 - xp.log(sigma) - 0.5 * math.log(2 * math.pi)

    def logcdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return xp.log_ndtr((self.natural(x) - mu) / sigma)

    def logsf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return xp.log_ndtr((mu - self.natural(x)) / sigma)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        mu, sigma = params
        return self.from_natural(mu - sigma * scipy.special.ndtri_exp(-hazard))

    def guess(self, x: Point) -> tuple[Array, Array]:
        return moments(self.natural(x))
