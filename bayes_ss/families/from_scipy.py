"""Any continuous SciPy distribution as the law of a specified side. It is never fitted, and is for NumPy only."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError
from ..numerics.ops import LOG_2, Array, Ops, Point, Tensor
from . import tabulated
from .base import Family

# These have quantile functions of their own, which are searches all the same, or which raise an error far out.
_SEARCHING = ("kstwo", "ksone", "norminvgauss", "ncf")
# And these have distribution functions of their own, which are integrals or long sums.
_INTEGRATING = (*_SEARCHING, "genhyperbolic", "geninvgauss", "levy_stable", "studentized_range")


@dataclass(frozen=True, repr=False)
class FromScipy(Family):
    """A SciPy family, such as `scipy.stats.beta`, with its shapes fixed."""

    generator: Any
    shapes: tuple[float, ...]
    parameters = ("loc", "scale")
    real_parameters = ("loc",)
    support = "real"
    tail_cost = 3.0

    def __post_init__(self) -> None:
        vars(self).update(name=self.generator.name)

    @classmethod
    def named(cls, name: Any, shapes: Any) -> "FromScipy":
        generator = getattr(scipy.stats, str(name), None)
        if not isinstance(generator, scipy.stats.rv_continuous):
            raise ModelError(f"SciPy has no continuous distribution named {name!r:.40}. Check the name in scipy.stats.")
        if len(shapes) != generator.numargs:
            raise ModelError(f"SciPy's {name} takes the shapes ({generator.shapes or ''}), and then loc and scale.")
        return cls(generator, tuple(map(float, shapes)))

    @property
    def is_scipys_own(self) -> bool:
        """Whether `named` can make it again."""
        return self.generator is getattr(scipy.stats, str(self.name), None)

    @property
    def moving_support(self) -> bool:
        return bool(np.isfinite(self.generator.support(*self.shapes)).any())

    def ends(self, *params: Any) -> tuple[Any, Any]:
        low, high = self.generator.support(*self.shapes)
        return params[0] + params[1] * low, params[0] + params[1] * high

    def logpdf(self, xp: Ops, x: Point, loc: Tensor, scale: Tensor) -> Tensor:
        return self.generator.logpdf(x.value, *self.shapes, loc, scale)

    def logcdf(self, xp: Ops, x: Point, loc: Tensor, scale: Tensor) -> Tensor:
        if has_slow_tails(self.generator) and (table := self._table):
            return scipy.special.log_ndtr(table.scores((x.value - loc) / scale))
        return self._tail(self.generator.logcdf, self.generator.sf, (x.value - loc) / scale)

    def logsf(self, xp: Ops, x: Point, loc: Tensor, scale: Tensor) -> Tensor:
        if has_slow_tails(self.generator) and (table := self._table):
            return scipy.special.log_ndtr(-table.scores((x.value - loc) / scale))
        return self._tail(self.generator.logsf, self.generator.cdf, (x.value - loc) / scale)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        hazard = np.asarray(hazard, float)
        if table := self._table:
            return Point(params[0] + params[1] * table.values(-scipy.special.ndtri_exp(-hazard)))
        return Point(params[0] + params[1] * quantiles(self.generator, hazard, self.shapes))

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...]:
        return params[0] * factor, params[1] * factor

    @property
    def _table(self) -> tabulated.Table | None:
        """Where SciPy would search for each quantile."""
        return _table_of(self) if has_slow_quantiles(self.generator) else None

    def _tail(self, log_own: Any, other: Any, z: Array) -> Array:
        """Where a tail is near 1, its logarithm has its digits only from the other tail."""
        rest = other(z, *self.shapes)
        return np.where(rest < 0.5, np.log1p(-np.minimum(rest, 0.5)), log_own(z, *self.shapes))


def lacks(generator: Any, method: str) -> bool:
    """Whether the distribution leaves that method to SciPy's general routine."""
    return getattr(type(generator), method) is getattr(scipy.stats.rv_continuous, method)


def has_slow_tails(generator: Any) -> bool:
    return lacks(generator, "_cdf") or generator.name in _INTEGRATING


def has_slow_quantiles(generator: Any) -> bool:
    return lacks(generator, "_ppf") or generator.name in _SEARCHING


def quantiles(generator: Any, hazard: Array, shapes: Sequence[Any]) -> Array:
    """The standard values at which -log S equals `hazard`, each from the tail that has the digits."""
    hazard, *shapes = np.broadcast_arrays(hazard, *shapes)
    low = hazard < LOG_2
    z = np.empty(hazard.shape)
    with warnings.catch_warnings():  # SciPy 1.14 warns of quantiles at the very edge of floating point
        warnings.filterwarnings("ignore", "Error in function boost", RuntimeWarning)
        z[low] = generator.ppf(-np.expm1(-hazard[low]), *(shape[low] for shape in shapes))
        z[~low] = generator.isf(np.exp(-hazard[~low]), *(shape[~low] for shape in shapes))
    return z


@lru_cache(maxsize=64)
def _table_of(family: FromScipy) -> tabulated.Table | None:
    law = family.generator(*family.shapes)
    with warnings.catch_warnings():  # of densities far out, which the table's total mass puts to the test
        warnings.simplefilter("ignore")
        return tabulated.of_density(law.logpdf, law.support(), law.ppf([0.25, 0.5, 0.75]))
