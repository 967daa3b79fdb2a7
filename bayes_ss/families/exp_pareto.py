"""The exponentiated Pareto family."""

import numpy as np

from ..numerics.ops import LOG_LIMIT, Array, Ops, Point, Tensor
from .base import Family, PowerForm, log_expm1, moments, swap_tails

_TINY = np.float64(1e-307)  # a hazard below this loses digits, and comes only from an x too small for log1p to bend


class ExpPareto(Family):
    """F(x) = (1 - (1 + x) ** -shape) ** power for x > 0: the largest of `power` Lomax(shape, 1) values.

    SciPy has no equivalent. The family has no scale, so results depend on the unit of the data.
    """

    name = "exp_pareto"
    parameters = ("power", "shape")
    power = PowerForm("power", tail="cdf")
    spread = ("shape", -1)

    def logpdf(self, xp: Ops, x: Point, power: Tensor, shape: Tensor) -> Tensor:
        return xp.log(power) + xp.log(shape) + (power - 1) * _log_base(xp, x, shape) - (shape + 1) * x.log1p()

    def logcdf(self, xp: Ops, x: Point, power: Tensor, shape: Tensor) -> Tensor:
        return power * _log_base(xp, x, shape)

    def logsf(self, xp: Ops, x: Point, power: Tensor, shape: Tensor) -> Tensor:
        # Far out, -log_base is exp(-hazard), which underflows long before its logarithm does.
        hazard = shape * x.log1p()
        near = xp.log(xp.maximum(-_log_base(xp, x, shape), 1e-20))
        return xp.log_cdf_from_hazard(xp.log(power) + xp.where(hazard > 40, -hazard, near))

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        power, shape = params
        log_depth = swap_tails(np.log(hazard)) - np.log(power)
        log_log1p = swap_tails(log_depth) - np.log(shape)
        return Point(log=np.where(log_log1p < -40, log_log1p, log_expm1(np.exp(log_log1p))))

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(x.log1p())
        shape = 1.1 / width
        return np.exp(np.minimum(shape * centre - 1, LOG_LIMIT / 2)), shape


def _log_base(xp: Ops, x: Point, shape: Tensor) -> Tensor:
    """log(1 - (1 + x) ** -shape)."""
    hazard = shape * x.log1p()
    return xp.where(hazard < _TINY, xp.log(shape) + x.log, xp.log1mexp(-xp.maximum(hazard, _TINY)))
