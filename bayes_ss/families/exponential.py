"""The exponential family."""

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, PowerForm


class Exponential(Family):
    """S(x) = exp(-x / scale) for x >= 0. In SciPy: `expon(scale=scale)`."""

    name = "exponential"
    scipy_name = "expon"
    parameters = ("scale",)
    support = "nonnegative"
    power = PowerForm("scale", exponent=lambda scale: -1.0)
    linear = ("pdf", "sf")

    def logpdf(self, xp: Ops, x: Point, scale: Tensor) -> Tensor:
        return -xp.log(scale) - x.value / scale

    def logcdf(self, xp: Ops, x: Point, scale: Tensor) -> Tensor:
        return xp.log1mexp(self.logsf(xp, x, scale))

    def logsf(self, xp: Ops, x: Point, scale: Tensor) -> Tensor:
        return -xp.maximum(x.value, 0.0) / scale

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return Point(hazard * params[0])

    def guess(self, x: Point) -> tuple[Array]:
        mean = x.value.mean(-1)
        return (np.where(mean > 0, mean, 1.0),)
