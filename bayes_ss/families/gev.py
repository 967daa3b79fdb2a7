"""The generalized extreme value family of largest values."""

from types import MappingProxyType
from typing import Any

import numpy as np

from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from ..priors import Uniform
from .base import moments, swap_tails
from .extreme import Extreme, exprel, logrel

_HUGE = np.float64(1e300)  # in place of infinity, which a xi of zero would turn into NaN


class GEV(Extreme):
    """F(x) = exp(-(1 + xi (x - mu) / sigma) ** (-1 / xi)), as in Coles (2001). SciPy: `genextreme(-xi, mu, sigma)`.

    The default prior on xi ends at -1, below which the density is infinite at the upper end, and at 1, above which
    there is no mean.
    """

    name = "gev"
    scipy_name = "genextreme"
    parameters = ("mu", "sigma", "xi")
    real_parameters = ("mu", "xi")
    unitless = ("xi",)
    default_priors = MappingProxyType({"xi": Uniform(-1, 1)})
    roles = parameters
    sign = -1

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor, xi: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, mu, sigma, xi)
        return xp.where(inside, -(1 + xi) * y - xp.exp(-y) - xp.log(sigma), -np.inf)

    def logcdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor, xi: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, mu, sigma, xi)
        return xp.where(inside, -xp.exp(-y), xp.where(xi > 0, -np.inf, -0.0))

    def logsf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor, xi: Tensor) -> Tensor:
        y, inside = self.score(xp, x.value, mu, sigma, xi)
        return xp.where(inside, xp.log_cdf_from_hazard(-y), xp.where(xi > 0, -0.0, -np.inf))

    def score(self, xp: Ops, x: Tensor, *params: Tensor) -> tuple[Tensor, Any]:
        mu, sigma, xi = params
        z = xp.minimum(xp.maximum((x - mu) / sigma, -_HUGE), _HUGE)
        inside = xi * z > -1
        z = xp.where(inside, z, 0.0)
        return z * logrel(xp, xi * z), inside

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        mu, sigma, xi = params
        y = np.clip(-swap_tails(np.log(hazard)), -_HUGE, _HUGE)
        return Point(mu + sigma * (y * exprel(NUMPY, xi * y)))

    def guess(self, x: Point) -> tuple[Array, Array, Array]:
        centre, width = moments(x.value)
        return centre - 0.45 * width, 0.78 * width, np.zeros_like(centre)

    def ends(self, *params: Any) -> tuple[Any, Any]:
        mu, sigma, xi = params
        end = mu - sigma / np.where(xi == 0, 1.0, xi)
        return np.where(xi > 0, end, -np.inf), np.where(xi < 0, end, np.inf)

    def from_scipy(self, loc: float, scale: float, *shapes: float) -> tuple[float, ...]:
        return loc, scale, 0.0 - shapes[0]

    def bend(self, shape: Tensor) -> Tensor:
        return shape

    def through(self, xp: Ops, x: Tensor, score: Tensor, log_slope: Tensor, shape: Tensor) -> tuple[Tensor, Tensor]:
        return x - xp.exp(log_slope) * score * exprel(xp, -shape * score), log_slope - shape * score
