"""Loss functions. Both have the Bayes estimate -log(E exp(-rate s)) / rate, where s is R or its logarithm."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import ModelError
from .numerics.ops import Array, quiet
from .support import arguments

_FEW_DRAWS = 0.02  # the share of the draws that must effectively carry an expectation


@dataclass(frozen=True)
class Linex:
    """LINEX loss, whose estimate is -log(E exp(-c R)) / c.

    Parameters
    ----------
    c
        Any number but zero. A positive one makes overestimates cost more.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> fit.estimate(ss.Linex(5)) < fit.estimate()
    True
    """

    c: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", _nonzero(self.c, "Linex's c"))

    def __repr__(self) -> str:
        return f"Linex({self.c:.12g})"


@dataclass(frozen=True)
class Entropy:
    """General entropy loss, whose estimate is (E R ** -q) ** (-1 / q).

    Parameters
    ----------
    q
        Any number but zero. -1 gives the mean, and a positive one makes overestimates cost more.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> round(fit.estimate(ss.Entropy(-1)), 3) == round(fit.estimate(), 3)
    True
    """

    q: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", _nonzero(self.q, "Entropy's q"))

    def __repr__(self) -> str:
        return f"Entropy({self.q:.12g})"


Loss = Linex | Entropy


def check(loss: Any) -> Loss | None:
    if not isinstance(loss, Linex | Entropy | None):
        raise ModelError(f"loss is {loss!r}. Use None for squared error, ss.Linex(c) or ss.Entropy(q).")
    return loss


def to_exponent(loss: Loss, r: Array, q: Array, near_one: Array | bool) -> Array:
    """-rate s, up to a constant. Where `near_one`, it is taken from q = 1 - R and so keeps the digits of that."""
    if isinstance(loss, Linex):
        return -loss.c * np.where(near_one, -q, r)
    return -loss.q * np.where(near_one & (q < 0.5), np.log1p(-q), np.log(np.maximum(r, 1e-300)))


def from_exponent(loss: Loss, exponent: Array, near_one: Array | bool) -> Array:
    """The inverse of `to_exponent`: R and 1 - R."""
    if isinstance(loss, Linex):
        s = -exponent / loss.c
        return np.where(near_one, [1 + s, -s], [s, 1 - s])
    return np.array([np.exp(-exponent / loss.q), -np.expm1(-exponent / loss.q)])


@quiet
def of_reliability(r: Array, q: Array, weights: Array, loss: Loss | None) -> Array:
    """The Bayes estimate of R, and 1 less it, for values along the last axis with weights that add up to 1."""
    if loss is None:
        return np.array([r @ weights, q @ weights])
    near_one = q @ weights < 0.5
    return from_exponent(loss, _log_mean_exp(to_exponent(loss, r, q, near_one[..., None]), weights), near_one)


@quiet
def bayes_estimate(draws: Array, loss: Loss | None) -> float:
    """Of any quantity."""
    if check(loss) is None or loss is None:
        return float(draws.mean())
    if isinstance(loss, Entropy) and draws.min() < 0:
        raise ModelError(f"{loss!r} is for positive quantities, and this one reaches {draws.min():g}. Use another.")
    exponent = _log_mean_exp(to_exponent(loss, draws, draws, False), np.full(len(draws), 1 / len(draws)))
    return float(from_exponent(loss, exponent, False)[0])


@quiet
def is_fragile(draws: Array, loss: Loss | None) -> bool:
    """Whether a handful of extreme draws carry the expectation. Draws then usually put it too low."""
    exponent = np.log(np.abs(draws)) if loss is None else to_exponent(loss, draws, draws, False)
    weight = np.exp(exponent - exponent.max())
    return bool(weight.sum() ** 2 / (weight @ weight) < min(_FEW_DRAWS * len(draws), 100))


def _log_mean_exp(exponent: Array, weights: Array) -> Array:
    top = exponent.max(-1, keepdims=True)
    near, far = np.expm1(exponent - top) @ weights, np.exp(exponent - top) @ weights
    return top[..., 0] + np.where(far > 0.5, np.log1p(near), np.log(far))


def _nonzero(value: Any, name: str) -> float:
    number = arguments.number(value, name)
    if number == 0:
        raise ModelError(f"{name} cannot be 0. For the posterior mean, use loss=None.")
    return number
