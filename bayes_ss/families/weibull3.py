"""The three-parameter Weibull family."""

from types import MappingProxyType
from typing import Any

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from ..priors import Exponential
from .base import moments
from .extreme import Extreme


class Weibull3(Extreme):
    """S(x) = exp(-((x - threshold) / scale) ** shape) above the threshold. SciPy: `weibull_min` with `loc`.

    It tends to `gumbel_min` as the shape grows, so the shape's default prior must be proper. That prior starts at 1,
    below which the density is infinite at the threshold.
    """

    name = "weibull3"
    scipy_name = "weibull_min"
    parameters = ("shape", "scale", "threshold")
    real_parameters = ("threshold",)
    default_priors = MappingProxyType({"shape": Exponential(0.2, lower=1)})
    roles = ("threshold", "scale", "shape")
    origin = "threshold"
    sign = 1

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor, threshold: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, shape, scale, threshold)
        return xp.where(inside, xp.log(shape) - xp.log(scale) + (1 - 1 / shape) * y - xp.exp(y), -np.inf)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, *params)
        return xp.where(inside, xp.log_cdf_from_hazard(y), -np.inf)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, *params)
        return xp.where(inside, -xp.exp(y), -0.0)

    def score(self, xp: Ops, x: Tensor, *params: Tensor) -> tuple[Tensor, Any]:
        shape, scale, threshold = params
        inside = x > threshold
        return shape * xp.log(xp.where(inside, (x - threshold) / scale, 1.0)), inside

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        shape, scale, threshold = params
        return Point(threshold + scale * hazard ** (1 / shape))

    def guess(self, x: Point) -> tuple[Array, Array, Array]:
        threshold = x.value.min(-1) - 0.5 * moments(x.value)[1]
        centre, width = moments(np.log(x.value - threshold[..., None]))
        return np.maximum(1.28 / width, 1.5), np.exp(centre + 0.45 * width), threshold

    def ends(self, *params: Any) -> tuple[Any, Any]:
        return params[2], np.inf

    def from_scipy(self, loc: float, scale: float, *shapes: float) -> tuple[float, ...]:
        return *shapes, scale, loc

    def bend(self, shape: Tensor) -> Tensor:
        return 1 / shape

    def through(self, xp: Ops, x: Tensor, score: Tensor, log_slope: Tensor, shape: Tensor) -> tuple[Tensor, Tensor]:
        log_above = log_slope + xp.log(shape)
        return x - xp.exp(log_above), log_above - score / shape
