"""The array functions that formulas are written in, so that one formula serves NumPy and PyTensor.

A formula takes an `Ops` as `xp`. This module holds NumPy's; `inference.graph.tensor_ops` holds PyTensor's.
"""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
import scipy  # its submodules load on first use, which keeps `import bayes_ss` quick
from numpy.typing import NDArray

Array = NDArray[Any]
Tensor = Any  # a number, a NumPy array or a PyTensor variable

LOG_2 = math.log(2)
LOG_LIMIT = 690.0  # the exponential of this, and of its negative, is an ordinary float
_Function = TypeVar("_Function", bound=Callable[..., Any])


def quiet(function: _Function) -> _Function:
    """Run without NumPy's floating-point warnings: log(0) and overflow far in a tail are expected, and handled."""
    return np.errstate(all="ignore")(function)


class Function(Protocol):
    """A log probability that is written for NumPy alone. It broadcasts, and can be hashed and pickled."""

    def __call__(self, x: Tensor, /, *params: Tensor) -> Array: ...

    def steps(self, x: Tensor, /, *params: Tensor) -> list[Tensor]:
        """For each argument, a change that matters."""


class Ops:
    """Elementary and special functions on NumPy arrays."""

    log: Any = staticmethod(np.log)
    exp: Any = staticmethod(np.exp)
    log1p: Any = staticmethod(np.log1p)
    expm1: Any = staticmethod(np.expm1)
    sqrt: Any = staticmethod(np.sqrt)
    abs: Any = staticmethod(np.abs)
    where: Any = staticmethod(np.where)
    minimum: Any = staticmethod(np.minimum)
    maximum: Any = staticmethod(np.maximum)

    def call(self, function: Function, *arguments: Tensor) -> Tensor:
        return function(*arguments)

    def softplus(self, x: Tensor) -> Tensor:
        """log(1 + exp(x))."""
        return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))

    def log1mexp(self, x: Tensor) -> Tensor:
        """log(1 - exp(x)) for x <= 0, to full relative precision at both ends."""
        return np.where(x > -LOG_2, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))

    def gammaln(self, x: Tensor) -> Tensor:
        return scipy.special.gammaln(x)

    def betainc(self, a: Tensor, b: Tensor, x: Tensor) -> Tensor:
        return scipy.special.betainc(a, b, x)

    def erfc(self, x: Tensor) -> Tensor:
        return scipy.special.erfc(x)

    def log_ndtr(self, z: Tensor) -> Tensor:
        """The log of the standard normal distribution function."""
        return scipy.special.log_ndtr(z)

    def log_gamma_tail(self, shape: Tensor, log_z: Tensor, *, upper: bool) -> Tensor:
        """The log of the regularised incomplete gamma function at exp(log_z), finite far into both tails."""
        shape, log_z = np.broadcast_arrays(shape, log_z)
        z = np.exp(log_z)
        below = z < np.maximum(
            shape - 1 / 3, 2 ** (-1 / shape)
        )  # near the median, so the tail computed is the small one
        small = np.empty(z.shape)
        small[below] = np.log(scipy.special.gammainc(shape[below], z[below]))
        small[~below] = np.log(scipy.special.gammaincc(shape[~below], z[~below]))
        below = np.asarray(below | (log_z < -LOG_LIMIT))
        far = (small < -600) | (log_z < -LOG_LIMIT)
        if far.any():
            small[far] = _far_gamma_tail(shape[far], log_z[far], below[far])
        return np.where(below == upper, self.log1mexp(small), small)

    def log_cdf_from_hazard(self, log_hazard: Tensor) -> Tensor:
        """log(1 - exp(-H)) from log H, finite even where H underflows."""
        return self.where(log_hazard < -40, log_hazard, self.log1mexp(-self.exp(self.maximum(log_hazard, -40.0))))


def _far_gamma_tail(a: Array, log_z: Array, lower: Array) -> Array:
    """Continued fractions for the two tails, which need few terms where the tail itself would underflow."""
    z = np.exp(np.minimum(log_z, 700.0))
    low, high = a + 10, z + 11 - a
    for j in range(5, 0, -1):
        low = a + 2 * j - 2 - (a + j - 1) * z / (a + 2 * j - 1 + j * z / low)
        high = z + 2 * j - 1 - a - j * (j - a) / high
    return a * log_z - z - scipy.special.gammaln(a) - np.log(np.where(lower, low, high))


NUMPY = Ops()


def normal_density(z: Tensor) -> Array:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def normal_mass(low: Array, high: Array) -> Array:
    """The standard normal probability between two scores, from the tail that has the digits."""
    upper = low + high > 0
    return scipy.special.ndtr(np.where(upper, -low, high)) - scipy.special.ndtr(np.where(upper, -high, low))


class Point:
    """Values together with their logarithms, each computed from the other on first use.

    Formulas for positive quantities read `x.log`, which stays finite where a heavy tail overflows `x.value`.
    Either can meet an infinity, so use them under `quiet`.
    """

    __slots__ = ("_log", "_value", "_xp")

    def __init__(self, value: Tensor = None, log: Tensor = None, xp: Ops = NUMPY) -> None:
        self._value, self._log, self._xp = value, log, xp

    @property
    def value(self) -> Tensor:
        if self._value is None:
            self._value = self._xp.exp(self._log)
        return self._value

    @property
    def log(self) -> Tensor:
        """The logarithm, and minus infinity at zero and below."""
        if self._log is None:
            self._log = self._xp.log(self._xp.maximum(self._value, 0.0))
        return self._log

    def log1p(self, scale: Tensor = 1.0) -> Tensor:
        """log(1 + x / scale) for x >= 0: from the values if they are at hand and cannot overflow, being quicker."""
        xp, value = self._xp, self._value
        if value is not None and (
            xp is not NUMPY or (np.ndim(value) and 0 <= value.min() <= value.max() < 1e300 * np.asarray(scale).min())
        ):
            return xp.log1p(value / scale)
        return xp.softplus(self.log - xp.log(scale))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self._log if self._value is None else self._value)

    def __getitem__(self, index: Any) -> "Point":
        value, log = (None if part is None else part[index] for part in (self._value, self._log))
        return Point(value, log, self._xp)

    def where(self, keep: Array, other: "Point") -> "Point":
        """These values where `keep` is true, and the other's elsewhere."""
        return Point(np.where(keep, self.value, other.value), np.where(keep, self.log, other.log))
