"""A discrete SciPy distribution as a specified variable, such as a load that is usually absent. NumPy only."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family

_MOST_VALUES = 20_000
_NEGLIGIBLE = 1e-18  # the chance of the values that are left out of an endless support


@dataclass(frozen=True, repr=False)
class Discrete(Family):
    """A table of rising values with their probabilities. Its one parameter multiplies the values."""

    #: Such as "poisson(2)".
    text: str
    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    parameters = ("scale",)
    support = "real"

    def __post_init__(self) -> None:
        vars(self).update(name=self.text)

    @classmethod
    def of(cls, law: Any, what: str) -> "Discrete":
        """From a frozen SciPy distribution, or from `rv_discrete(values=...)`."""
        generator = getattr(law, "dist", law)
        given = [*getattr(law, "args", ()), *(f"{key}={x}" for key, x in getattr(law, "kwds", {}).items())]
        text = f"{generator.name}({', '.join(map(str, given))})"
        if np.isnan(law.support()).any() or np.ndim(law.support()[0]):
            raise ModelError(
                f"SciPy does not allow the {what}'s {text:.60} as one distribution. Correct its arguments."
            )
        if hasattr(generator, "xk"):
            values = generator.xk + (law.support()[0] - generator.xk[0])
            return cls(f"discrete({len(values)} values)", *_with_mass(values, generator.pk))
        return cls(text, *_with_mass(values := _support(law, what, text), law.pmf(values)))

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Discrete":
        return cls(plain["discrete"], tuple(plain["values"]), tuple(plain["probabilities"]))

    def to_plain(self) -> dict[str, Any]:
        return {"discrete": self.text, "values": list(self.values), "probabilities": list(self.probabilities)}

    @property
    def moving_support(self) -> bool:
        return True

    def ends(self, *params: Any) -> tuple[Any, Any]:
        return params[0] * self.values[0], params[0] * self.values[-1]

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...]:
        return (params[0] * factor,)

    def logcdf(self, xp: Ops, x: Point, scale: Tensor) -> Tensor:
        below, above = self._tails[:, np.searchsorted(self._values, x.value / scale, "right")]
        return _log_tail(below, above)

    def logsf(self, xp: Ops, x: Point, scale: Tensor) -> Tensor:
        below, above = self._tails[:, np.searchsorted(self._values, x.value / scale, "right")]
        return _log_tail(above, below)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        at_values = -_log_tail(self._tails[1, 1:], self._tails[0, 1:])
        place = np.minimum(np.searchsorted(at_values, hazard), len(self.values) - 1)
        return Point(params[0] * self._values[place])

    @cached_property
    def _values(self) -> Array:
        return np.array(self.values)

    @cached_property
    def _tails(self) -> Array:
        """The chance of the first i values, and of the rest, each summed from its own end to keep its digits."""
        mass = np.array(self.probabilities)
        return np.array([np.append(0.0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0.0)])


def _log_tail(tail: Array, other: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.where(tail < other, np.log(tail), np.log1p(-np.minimum(other, 0.5)))


def _with_mass(values: Array, mass: Array) -> tuple[tuple[float, ...], tuple[float, ...]]:
    kept = mass > 0
    return tuple(values[kept].astype(float).tolist()), tuple((mass[kept] / mass.sum()).tolist())


def _support(law: Any, what: str, text: str) -> Array:
    """The values either side of the median, as far as any mass that counts."""
    (least, most), middle, reach = law.support(), float(law.median()), 8
    while reach <= _MOST_VALUES:
        values = middle + np.arange(-reach, reach + 1)
        values = values[(least <= values) & (values <= most)]
        open_ends = [end for end, limit in ((values[0], least), (values[-1], most)) if end != limit]
        if all(reach * law.pmf(end) < _NEGLIGIBLE for end in open_ends):
            return np.asarray(values)
        reach *= 2
    raise ModelError(
        f"The {what}'s {text:.60} spreads over too many values. Use a continuous distribution in its place."
    )
