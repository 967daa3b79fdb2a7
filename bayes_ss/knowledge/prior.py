"""The prior that a range stands for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..numerics.ops import Array, Ops, Point, Tensor
from ..priors import Prior

FREEDOM = 4
_AT_95 = 2.131846786326649  # Student's t of that many degrees of freedom


@dataclass(frozen=True, repr=False)
class CentralRange(Prior):
    """log x is Student's t with the central 90% range from `low` to `high`. Its long tails let data overrule it.

    It is cut at `least` and `most`, which lie so far out that only floating point notices.
    """

    low: float
    high: float
    least: float
    most: float
    in_pymc = False

    @property
    def centre(self) -> float:
        """Of log x."""
        return math.log(self.low * self.high) / 2

    @property
    def width(self) -> float:
        """The t's scale."""
        return math.log(self.high / self.low) / (2 * _AT_95)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.least, self.most

    def surprise(self, x: float) -> float:
        return float((FREEDOM + 1) / 2 * np.log1p(((np.log(x) - self.centre) / self.width) ** 2 / FREEDOM))

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        low = xp.log(hyper["low"])
        high = xp.log(hyper["high"])
        t = (2 * x.log - low - high) * _AT_95 / (high - low)
        return -(FREEDOM + 1) / 2 * xp.log1p(t**2 / FREEDOM) - x.log

    def quantile(self, p: Array, lower: float = -math.inf, upper: float = math.inf) -> Array:
        first = self._share(max(lower, self.least))
        last = self._share(min(upper, self.most))
        return np.exp(self.centre + self.width * scipy.special.stdtrit(FREEDOM, first + p * (last - first)))

    def log_constant(self, lower: float) -> float:
        inside = self._share(self.most) - self._share(max(lower, self.least))
        return math.log(3 / 8 / self.width / inside)  # 3/8 is the density of that t at zero

    def _share(self, x: float) -> float:
        return float(scipy.special.stdtr(FREEDOM, (math.log(x) - self.centre) / self.width))

    def __repr__(self) -> str:
        return f"{self.low:.6g} to {self.high:.6g} with probability 90%"
