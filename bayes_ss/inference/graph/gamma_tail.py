"""The log of a gamma tail as a PyTensor node. PyTensor's own underflows far out, and its gradient fails there."""

import math
from typing import Any

import numba
import numpy as np
from pytensor.link.numba.dispatch.basic import numba_funcify

from ...numerics.ops import Array, Tensor
from .numpy_op import NumpyOp

_MOST_TERMS = 200_000  # both expansions need a few times the square root of the shape


class GammaTail(NumpyOp):
    """From the shape and log z to the log tail and its two slopes."""

    __props__ = ("upper",)
    results = 3

    def __init__(self, upper: bool) -> None:
        self.upper = upper

    def compute(self, arguments: Array) -> Array:
        return _with_slopes(arguments, self.upper)

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        return results[1:] * cotangents[0]


@numba_funcify.register(GammaTail)
def _without_python(op: GammaTail, **options: Any) -> Any:
    """It is part of every gradient of a censored gamma, where a call back into Python would cost a hundredfold."""
    upper = op.upper
    return numba.njit(lambda arguments: _with_slopes(arguments, upper))


@numba.njit(error_model="numpy")
def _with_slopes(arguments: Array, upper: bool) -> Array:
    flat = np.ascontiguousarray(arguments).reshape(2, -1)
    results = np.empty((3, flat.shape[1]))
    for i in range(flat.shape[1]):
        a, log_z = flat[0, i], flat[1, i]
        step = 1e-5 * min(a, np.sqrt(a))
        results[0, i] = _log_tail(a, log_z, upper)
        results[1, i] = (_log_tail(a + step, log_z, upper) - _log_tail(a - step, log_z, upper)) / (2 * step)
        results[2, i] = (-1 if upper else 1) * np.exp(a * log_z - np.exp(log_z) - math.lgamma(a) - results[0, i])
    return results.reshape((3,) + arguments.shape[1:])  # noqa: RUF005 - the form that Numba compiles


@numba.njit(error_model="numpy")
def _log_tail(a: float, log_z: float, upper: bool) -> float:
    """The lower tail by its series and the upper by its continued fraction, each on its own side of the centre."""
    z = np.exp(log_z)
    below = z < a + 1
    if below:
        total = term = 1 / a
        for j in range(1, _MOST_TERMS):
            term *= z / (a + j)
            total += term
            if not term > 1e-17 * total:
                break
    else:
        total = denominator = 1 / (z + 1 - a)
        numerator = np.inf
        for j in range(1, _MOST_TERMS):
            denominator = 1 / (z + 2 * j + 1 - a + j * (a - j) * denominator)
            numerator = z + 2 * j + 1 - a + j * (a - j) / numerator
            total *= numerator * denominator
            if not abs(numerator * denominator - 1) > 1e-15:
                break
    log_tail = a * log_z - z - math.lgamma(a) + np.log(total)
    if below != upper:
        return log_tail
    return np.log(-np.expm1(log_tail)) if log_tail > -1 else np.log1p(-np.exp(log_tail))
