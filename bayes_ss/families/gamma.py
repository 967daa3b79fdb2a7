"""The gamma family."""

import numpy as np
import scipy

from ..numerics.ops import LOG_2, Array, Ops, Point, Tensor
from .base import Family, moments


class Gamma(Family):
    """Density proportional to x ** (shape - 1) exp(-x / scale) for x > 0. In SciPy: `gamma(shape, scale=scale)`."""

    name = "gamma"
    scipy_name = "gamma"
    parameters = ("shape", "scale")
    spread = ("shape", -1)
    linear = ("pdf",)
    tail_cost = 0.4

    def logpdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return shape * (x.log - xp.log(scale)) - x.log - x.value / scale - xp.gammaln(shape)

    def logcdf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log_gamma_tail(shape, x.log - xp.log(scale), upper=False)

    def logsf(self, xp: Ops, x: Point, shape: Tensor, scale: Tensor) -> Tensor:
        return xp.log_gamma_tail(shape, x.log - xp.log(scale), upper=True)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        hazard, shape = np.broadcast_arrays(hazard, params[0])
        low = hazard < LOG_2
        z = np.empty(hazard.shape)
        z[low] = scipy.special.gammaincinv(shape[low], -np.expm1(-hazard[low]))
        z[~low] = scipy.special.gammainccinv(shape[~low], np.exp(-hazard[~low]))
        # Where the quantile underflows, F is z ** shape / Gamma(shape + 1).
        tiny = (np.log(-np.expm1(-hazard)) + scipy.special.gammaln(shape + 1)) / shape
        log_z = np.where(z < 1e-30, tiny, np.log(z))
        beyond = hazard > 600  # where S underflows
        if beyond.any():
            log_z[beyond] = super().from_hazard(hazard[beyond], shape[beyond], 1.0).log
        return Point(log=log_z + np.log(params[1]))

    def guess(self, x: Point) -> tuple[Array, Array]:
        width = moments(x.log)[1]
        shape = (1 + np.sqrt(1 + 4 * width**2)) / (2 * width**2)
        return shape, x.value.mean(-1) / shape
