"""The Gumbel family of largest values."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, moments, swap_tails


class Gumbel(Family):
    """F(x) = exp(-exp(-(x - mu) / sigma)), on the whole line. In SciPy: `gumbel_r(mu, sigma)`."""

    name = "gumbel"
    scipy_name = "gumbel_r"
    parameters = ("mu", "sigma")
    real_parameters = ("mu",)
    support = "real"
    spread = ("sigma", 1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        log_depth = (mu - x.value) / sigma
        return log_depth - xp.exp(log_depth) - xp.log(sigma)

    def logcdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return -xp.exp((mu - x.value) / sigma)

    def logsf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return xp.log_cdf_from_hazard((mu - x.value) / sigma)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        mu, sigma = params
        return Point(mu - sigma * swap_tails(np.log(hazard)))

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(self.natural(x))
        return centre - 0.45 * width, 0.78 * width
