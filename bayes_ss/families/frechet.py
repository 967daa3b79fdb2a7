"""The Fréchet family of largest values."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, PowerForm, moments, swap_tails


class Frechet(Family):
    """F(x) = exp(-(x / scale) ** -shape) for x > 0. In SciPy: `invweibull(shape, scale=scale)`."""

    name = "frechet"
    scipy_name = "invweibull"
    parameters = ("shape", "scale")
    power = PowerForm("scale", tail="cdf", exponent=lambda shape, scale: shape)
    spread = ("shape", -1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        log_depth = shape * (xp.log(scale) - x.log)
        return xp.log(shape) - x.log + log_depth - xp.exp(log_depth)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -xp.exp(shape * (xp.log(scale) - x.log))

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log_cdf_from_hazard(shape * (xp.log(scale) - x.log))

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale = params
        return Point(log=np.log(scale) - swap_tails(np.log(hazard)) / shape)

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(self.natural(x))
        return 1.28 / width, np.exp(centre - 0.45 * width)
