"""The Gumbel family of smallest values."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, moments


class GumbelMin(Family):
    """S(x) = exp(-exp((x - mu) / sigma)), on the whole line. In SciPy: `gumbel_l(mu, sigma)`."""

    name = "gumbel_min"
    scipy_name = "gumbel_l"
    parameters = ("mu", "sigma")
    real_parameters = ("mu",)
    support = "real"
    spread = ("sigma", 1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        log_hazard = (x.value - mu) / sigma
        return log_hazard - xp.exp(log_hazard) - xp.log(sigma)

    def logcdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return xp.log_cdf_from_hazard((x.value - mu) / sigma)

    def logsf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return -xp.exp((x.value - mu) / sigma)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        mu, sigma = params
        return Point(mu + sigma * np.log(hazard))

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(self.natural(x))
        return centre + 0.45 * width, 0.78 * width
