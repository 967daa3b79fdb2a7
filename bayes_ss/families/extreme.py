"""What the three-parameter families share: each is a Gumbel variable, bent so that its support has an end.

A value's score y is that Gumbel variable, and dx/dy = width exp(bend y).
"""

from typing import Any, ClassVar

import numpy as np

from ..numerics.ops import NUMPY, Ops, Tensor
from .base import Family, Support

_SMALL = 1e-3  # below this, a ratio that is 0 / 0 at zero is taken from its series, for the sake of its gradient


class Extreme(Family):
    support: ClassVar[Support] = "real"
    #: The names of the location, the scale and the shape.
    roles: ClassVar[tuple[str, str, str]]
    #: +1 if S = exp(-exp(y)), and -1 if F = exp(-exp(-y)).
    sign: ClassVar[int]

    @property
    def moving_support(self) -> bool:
        return True

    def bend(self, shape: Tensor) -> Tensor:
        raise NotImplementedError

    def through(self, xp: Ops, x: Tensor, score: Tensor, log_slope: Tensor, shape: Tensor) -> tuple[Tensor, Tensor]:
        """The location and the log of the scale at which `x` has that score, and there log dx/dy = `log_slope`."""
        raise NotImplementedError

    def score(self, xp: Ops, x: Tensor, *params: Tensor) -> tuple[Tensor, Any]:
        """The score, and whether x is inside the support. Outside, the score is a number without meaning."""
        raise NotImplementedError


def exprel(xp: Ops, t: Tensor) -> Tensor:
    """(exp(t) - 1) / t."""
    if xp is NUMPY:
        return _over(np.expm1, t)
    small = xp.abs(t) < _SMALL
    near = xp.where(small, t, 0.0)
    far = xp.where(small, 1.0, t)
    return xp.where(small, 1 + near / 2 * (1 + near / 3 * (1 + near / 4 * (1 + near / 5))), xp.expm1(far) / far)


def logrel(xp: Ops, t: Tensor) -> Tensor:
    """log(1 + t) / t, for t > -1."""
    if xp is NUMPY:
        return _over(np.log1p, t)
    small = xp.abs(t) < _SMALL
    near = xp.where(small, t, 0.0)
    far = xp.where(small, 1.0, t)
    return xp.where(small, 1 - near * (3 - near * (2 - near * (1.5 - 1.2 * near))) / 6, xp.log1p(far) / far)


def _over(function: np.ufunc, t: Tensor) -> Tensor:
    t = np.where(t == 0, 1e-300, t)
    return function(t) / t
