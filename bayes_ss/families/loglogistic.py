"""The log-logistic family."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, log_expm1, moments


class LogLogistic(Family):
    """F(x) = 1 / (1 + (x / scale) ** -shape) for x > 0. In SciPy: `fisk(shape, scale=scale)`."""

    name = "loglogistic"
    scipy_name = "fisk"
    parameters = ("shape", "scale")
    spread = ("shape", -1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        log_odds = shape * (x.log - xp.log(scale))
        return xp.log(shape) - x.log + log_odds - 2 * xp.softplus(log_odds)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -xp.softplus(shape * (xp.log(scale) - x.log))

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -xp.softplus(shape * (x.log - xp.log(scale)))

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale = params
        return Point(log=np.log(scale) + log_expm1(hazard) / shape)

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(self.natural(x))
        return 1.81 / width, np.exp(centre)
