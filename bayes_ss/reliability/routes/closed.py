"""Closed forms of R and 1 - R, for NumPy and PyTensor. None subtracts nearly equal numbers."""

import math
from collections.abc import Callable, Collection, Sequence

from ...families import Family
from ...numerics.ops import Ops, Tensor
from ...systems import KOutOfN
from ..powers import from_ratio

Params = Sequence[Tensor]
Form = Callable[[Ops, Family, Params, Params, KOutOfN], tuple[Tensor, Tensor]]


def select(strength: Family, stress: Family, system: KOutOfN, alike: Collection[str]) -> Form | None:
    """The closed form for this structure, if any. `alike` names the parameters that are equal on both sides."""
    if strength != stress:
        return None
    if strength.power and all(name in alike for name in strength.parameters if name != strength.power.parameter):
        return _powers
    if strength.name == "pareto" and system.n == 1:
        return _pareto
    if strength.gaussian and system.n == 1:
        return _gaussian
    if strength.name == "gamma" and system.n == 1:
        return _gamma
    return None


def _powers(xp: Ops, family: Family, strength: Params, stress: Params, system: KOutOfN) -> tuple[Tensor, Tensor]:
    assert family.power is not None
    at, exponent = family.parameters.index(family.power.parameter), family.power.exponent(*strength)
    if isinstance(exponent, float) and exponent == 1:
        v = stress[at] / strength[at]
    else:
        v = xp.exp(exponent * (xp.log(stress[at]) - xp.log(strength[at])))
    return from_ratio(xp, family.power.tail, v, system)


def _pareto(xp: Ops, family: Family, strength: Params, stress: Params, system: KOutOfN) -> tuple[Tensor, Tensor]:
    """Equation 2 of Karimi Ezmareh and Yari (2023): the side with the lower scale must first pass the higher one."""
    (a, a_scale), (b, b_scale) = strength, stress
    gap = xp.log(a_scale) - xp.log(b_scale)
    log_q = -xp.log1p(b / a) - b * xp.maximum(gap, 0.0)
    log_r = -xp.log1p(a / b) + a * xp.minimum(gap, 0.0)
    return xp.where(gap >= 0, -xp.expm1(log_q), xp.exp(log_r)), xp.where(gap >= 0, xp.exp(log_q), -xp.expm1(log_r))


def _gaussian(xp: Ops, family: Family, strength: Params, stress: Params, system: KOutOfN) -> tuple[Tensor, Tensor]:
    (mu, sigma), (stress_mu, stress_sigma) = strength, stress
    wider = xp.maximum(sigma, stress_sigma)
    z = (mu - stress_mu) / wider / xp.sqrt((sigma / wider) ** 2 + (stress_sigma / wider) ** 2)
    return 0.5 * xp.erfc(-z / math.sqrt(2)), 0.5 * xp.erfc(z / math.sqrt(2))


def _gamma(xp: Ops, family: Family, strength: Params, stress: Params, system: KOutOfN) -> tuple[Tensor, Tensor]:
    """In units of its own scale, the strength's share of the two is a beta variable."""
    (a, a_scale), (b, b_scale) = strength, stress
    low, high = 1 / (1 + a_scale / b_scale), 1 / (1 + b_scale / a_scale)
    q, r = xp.betainc(a, b, low), xp.betainc(b, a, high)
    # An argument very near 1 has lost its digits, and the other one has them.
    return xp.where(low < 1e-6, 1 - q, r), xp.where(high < 1e-6, 1 - r, q)
