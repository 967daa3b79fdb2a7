"""The Weibull family."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, PowerForm, moments


class Weibull(Family):
    """S(x) = exp(-(x / scale) ** shape) for x > 0. In SciPy: `weibull_min(shape, scale=scale)`."""

    name = "weibull"
    scipy_name = "weibull_min"
    parameters = ("shape", "scale")
    power = PowerForm("scale", exponent=lambda shape, scale: -shape)
    spread = ("shape", -1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        log_hazard = shape * (x.log - xp.log(scale))
        return xp.log(shape) - x.log + log_hazard - xp.exp(log_hazard)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log_cdf_from_hazard(shape * (x.log - xp.log(scale)))

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -xp.exp(shape * (x.log - xp.log(scale)))

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale = params
        return Point(log=np.log(scale) + np.log(hazard) / shape)

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(x.log)
        return 1.28 / width, np.exp(centre + 0.45 * width)
