"""Loss functions. Each Bayes estimate is a function of `log E exp(exponent(R))`; with no loss, it is the mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .errors import ModelError
from .ops import Array, quiet

_FEW_DRAWS = 0.02  # the share of the draws that must effectively carry the expectation


@dataclass(frozen=True)
class Linex:
    """LINEX loss, with estimate -log(E exp(-c R)) / c. A positive `c` makes overestimates cost more."""

    c: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", _nonzero(self.c, "Linex's c"))

    def _exponent(self, x: Array) -> Array:
        return -self.c * x

    def _invert(self, exponent: Array) -> Array:
        return -exponent / self.c

    def __repr__(self) -> str:
        return f"Linex({self.c:.12g})"


@dataclass(frozen=True)
class Entropy:
    """General entropy loss, with estimate (E R ** -q) ** (-1 / q). `q = -1` gives the mean."""

    q: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", _nonzero(self.q, "Entropy's q"))

    def _exponent(self, x: Array) -> Array:
        return -self.q * np.log(np.maximum(x, 1e-300))

    def _invert(self, exponent: Array) -> Array:
        return np.exp(-exponent / self.q)

    def __repr__(self) -> str:
        return f"Entropy({self.q:.12g})"


Loss = Linex | Entropy


def check(loss: Any) -> Loss | None:
    if not isinstance(loss, Linex | Entropy | None):
        raise ModelError(f"loss is {loss!r}. Use None for squared error, ss.Linex(c) or ss.Entropy(q).")
    return loss


@quiet
def expectation(x: Array, weights: Array, loss: Loss | None) -> Array:
    """The Bayes estimate for values along the last axis, with weights that add up to 1."""
    if loss is None:
        return x @ weights
    exponent = loss._exponent(x)
    top = exponent.max(-1, keepdims=True)
    near, far = np.expm1(exponent - top) @ weights, np.exp(exponent - top) @ weights
    return loss._invert(top[..., 0] + np.where(far > 0.5, np.log1p(near), np.log(far)))


def bayes_estimate(draws: Array, loss: Loss | None) -> float:
    if isinstance(check(loss), Entropy) and draws.min() < 0:
        raise ModelError(f"{loss!r} is for positive quantities, and this one reaches {draws.min():g}. Use another.")
    return float(draws.mean() if loss is None else expectation(draws, np.full(len(draws), 1 / len(draws)), loss))


@quiet
def doubt(draws: Array, loss: Loss | None) -> str:
    """A remark if a handful of draws carry the expectation, as they do when it is infinite; otherwise ""."""
    if loss is None:
        return ""
    exponent = loss._exponent(draws)
    weight = np.exp(exponent - exponent.max())
    few = weight.sum() ** 2 / (weight @ weight) < min(_FEW_DRAWS * len(draws), 100)
    return f"the estimate under {loss!r} rests on a few extreme draws, so a milder loss is safer" if few else ""


def _nonzero(value: Any, name: str) -> float:
    number = checks.number(value, name)
    if number == 0:
        raise ModelError(f"{name} cannot be 0. For the posterior mean, use loss=None.")
    return number
