"""The Pareto family."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, PowerForm, moments


class Pareto(Family):
    """S(x) = (scale / x) ** shape for x >= scale. In SciPy: `pareto(shape, scale=scale)`."""

    name = "pareto"
    scipy_name = "pareto"
    parameters = ("shape", "scale")
    power = PowerForm("shape")
    threshold = "scale"
    spread = ("shape", -1)
    linear = ("pdf", "sf")

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        # The slack covers rounding in log(scale) when the scale is exactly the smallest value.
        excess = x.log - xp.log(scale)
        return xp.where(excess >= -1e-13, xp.log(shape) - shape * excess - x.log, -np.inf)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        log_sf = self.logsf(xp, x, shape, scale)
        # The inner `where` keeps the gradient finite below the scale.
        return xp.where(log_sf < 0, xp.log1mexp(xp.where(log_sf < 0, log_sf, -1.0)), -np.inf)

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -shape * xp.maximum(x.log - xp.log(scale), 0.0)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale = params
        return Point(log=np.log(scale) + hazard / shape)

    def guess(self, x: Point) -> tuple[Array, Array]:
        width = moments(x.log)[1]
        return 1 / width, np.exp(x.log.min(-1) - width / x.shape[-1])
