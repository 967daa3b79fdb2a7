"""The form that every sample reduces to: for each observation, weights on log f, log F and log S."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..numerics.ops import Array, Point


@dataclass(frozen=True)
class Rows:
    """Observation i adds `constant + pdf log f(x) + cdf log F(x) + sf log S(x) + inside log P(x < X <= upper)`.

    Observations lie along the last axis. Simulated data have one more axis in front, for the resamples; a weight
    has that axis too if it differs between them.
    """

    x: Point
    pdf: Array
    cdf: Array
    sf: Array
    constant: Array
    inside: Array
    upper: Point

    @classmethod
    def of(cls, x: Point, *, upper: Point | None = None, **weights: Any) -> "Rows":
        """Rows with the given weights. By default each is one exact value."""
        zero = np.zeros(x.shape[-1])
        given = {"pdf": 1.0, "cdf": 0.0, "sf": 0.0, "constant": 0.0, "inside": 0.0} | weights
        return cls(x=x, upper=x if upper is None else upper, **{name: zero + w for name, w in given.items()})

    def __len__(self) -> int:
        return self.x.shape[-1]

    def take(self, index: Any) -> "Rows":
        """Select along the axis of resamples. `take(None)` makes observed rows a batch of one."""
        weights = {name: getattr(self, name) for name in ("pdf", "cdf", "sf", "inside")}
        varying = {name: w[index] for name, w in weights.items() if w.ndim > 1}
        return replace(self, x=self.x[index], upper=self.upper[index], **varying)

    @property
    def shown(self) -> Array:
        """One number for each observation: its value or limit, or the middle of its interval."""
        return np.where(self.inside != 0, (self.x.value + self.upper.value) / 2, self.x.value)

    @property
    def limits(self) -> tuple[Array, Array]:
        """The least and the most that each unit's value can be: equal for an exact value, infinite if open."""
        x, exact = self.x.value, self.pdf != 0
        low = np.where(~exact & (self.cdf != 0), -np.inf, x)
        high = np.where(exact | (self.cdf != 0), x, np.where(self.inside != 0, self.upper.value, np.inf))
        return low, high

    def above_zero(self) -> "Rows":
        """The same rows for a family of positive values, where a lower limit of zero or less says nothing."""
        if self.pdf.all():
            return self
        vacuous = (self.pdf == 0) & (self.cdf == 0) & (self.x.log == -np.inf)
        if not vacuous.any():
            return self
        below_upper = vacuous & (self.inside != 0)
        upper = self.upper.where(self.upper.log > -np.inf, Point(self.upper.value.max(-1, keepdims=True)))
        return replace(
            self,
            x=upper.where(vacuous, self.x),
            upper=upper,
            cdf=np.where(below_upper, self.inside, self.cdf),
            sf=np.where(vacuous, 0.0, self.sf),
            inside=np.where(vacuous, 0.0, self.inside),
        )
