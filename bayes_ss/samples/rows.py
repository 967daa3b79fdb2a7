"""The form that every sample reduces to: for each observation, weights on log f, log F and log S."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..numerics.ops import Array, Point


@dataclass(frozen=True)
class Rows:
    """Observation i adds `constant + pdf log f(x) + cdf log F(x) + sf log S(x) + inside log P(x < X <= upper)`.

    Observations lie along the last axis. Simulated data have one more axis in front, for the resamples; a weight
    has that axis too if it differs between them. A row that stands for several units has its weights multiplied by
    their `count`, which in a resample may be zero.
    """

    x: Point
    pdf: Array
    cdf: Array
    sf: Array
    constant: Array
    inside: Array
    upper: Point
    count: Array
    #: For truncated data, each row's lower and upper limit. f, F and S are then those of the units between them.
    window: tuple[Array, Array] | None = None
    #: For resamples whose rows are not those of the sample: the sample's row that each one came from.
    origin: Array | None = None

    @classmethod
    def of(cls, x: Point, *, upper: Point | None = None, count: Any = None, **weights: Any) -> "Rows":
        """Rows with the given weights for each unit. By default each is one exact value."""
        zero = np.zeros(x.shape[-1])
        given = {"pdf": 1.0, "cdf": 0.0, "sf": 0.0, "constant": 0.0, "inside": 0.0} | weights
        each: dict[str, Any] = {
            name: zero + (w if count is None or not np.any(w) else w * count) for name, w in given.items()
        }
        return cls(x=x, upper=x if upper is None else upper, count=zero + (1.0 if count is None else count), **each)

    @classmethod
    def between(cls, low: Array, high: Array, count: Array | None = None) -> "Rows":
        """The inverse of `limits`."""
        if count is not None and not (usable := (count > 0) & (np.isfinite(low) | np.isfinite(high))).all():
            # An empty row still needs a place at which the family's functions can be taken.
            fullest = (count * usable).argmax(-1)[..., None]
            low, high = (np.where(usable, x, np.take_along_axis(x, fullest, -1)) for x in (low, high))
            count = count * usable
        exact = low == high
        left = np.isinf(low)
        right = np.isinf(high)
        x = np.where(left, high, low)
        upper = Point(np.where(right, x, high))
        inside = ~(exact | left | right)
        return cls.of(Point(x), upper=upper, count=count, pdf=exact, cdf=left, sf=right, inside=inside)

    def __len__(self) -> int:
        return self.x.shape[-1]

    def take(self, index: Any) -> "Rows":
        """Select along the axis of resamples. `take(None)` makes observed rows a batch of one."""
        weights = {name: getattr(self, name) for name in ("pdf", "cdf", "sf", "inside", "count")}
        varying = {name: w[index] for name, w in weights.items() if w.ndim > 1}
        return replace(self, x=self.x[index], upper=self.upper[index], **varying)

    def filled(self) -> "Rows":
        """One sample's rows, without the empty ones."""
        keep = self.count > 0
        parts = {name: part[keep] for name, part in vars(self).items() if name != "window" and part is not None}
        return Rows(**parts, window=self.window and (self.window[0][keep], self.window[1][keep]))

    def within(self, lower: Any, upper: Any) -> "Rows":
        """The same rows, for units drawn only from between those limits."""
        zero = np.zeros(len(self))
        return replace(self, window=(zero + lower, zero + upper))

    @property
    def counted(self) -> bool:
        """Whether any row is other than one unit."""
        return bool((self.count != 1).any())

    @property
    def shown(self) -> Array:
        """One number for each observation: its value or limit, or the middle of its interval."""
        return np.where(self.inside != 0, (self.x.value + self.upper.value) / 2, self.x.value)

    @property
    def limits(self) -> tuple[Array, Array]:
        """The least and the most that each unit's value can be: equal for an exact value, infinite if open."""
        x = self.x.value
        exact = self.pdf != 0
        low = np.where(~exact & (self.cdf != 0), -np.inf, x)
        high = np.where(exact | (self.cdf != 0), x, np.where(self.inside != 0, self.upper.value, np.inf))
        if not self.count.all():
            low = np.where(self.count > 0, low, -np.inf)
            high = np.where(self.count > 0, high, np.inf)
        return (
            (low, high) if self.window is None else (np.maximum(low, self.window[0]), np.minimum(high, self.window[1]))
        )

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
