"""The Lomax family."""

from types import MappingProxyType

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from ..priors import LogNormal
from .base import Family, PowerForm, log_expm1, moments


class Lomax(Family):
    """S(x) = (1 + x / scale) ** -shape for x > 0. In SciPy: `lomax(shape, scale=scale)`.

    It tends to the exponential as shape and scale grow together, so the shape's default prior must be proper.
    """

    name = "lomax"
    scipy_name = "lomax"
    parameters = ("shape", "scale")
    default_priors = MappingProxyType({"shape": LogNormal(1, 1.5)})
    power = PowerForm("shape")
    limit = "exponential"

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log(shape) - xp.log(scale) - (shape + 1) * x.log1p(scale)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log1mexp(self.logsf(xp, x, shape, scale))

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return -shape * x.log1p(scale)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale = params
        if np.max(hazard) < 200 * np.min(shape) and 1e-100 < np.min(scale) <= np.max(scale) < 1e100:  # no overflow
            return Point(scale * np.expm1(hazard / shape))
        return Point(log=np.log(scale) + log_expm1(hazard / shape))

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre = moments(x.log)[0]
        return np.full_like(centre, 2.0), np.exp(centre + 1)
