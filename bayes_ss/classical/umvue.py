"""The uniformly minimum-variance unbiased estimate, for two powers of one known baseline.

The product of j / (j + v) is a sum of partial fractions c_j j / (j + v), and v / (j + v) has the unbiased estimate
P(T_1 B_1 > j T_2 B_2), with B_1 ~ Beta(1, n - 1) and B_2 ~ Beta(1, m - 1). The c_j alternate and reach 1e90 for 200
components, so the sum is taken in decimal arithmetic with that many digits to spare.
"""

import math
from collections.abc import Mapping
from decimal import Context, Decimal, getcontext, localcontext

import numpy as np

from ..problem.problem import Likelihoods
from ..problem.spec import Spec
from ..reliability import powers
from ..samples import Plan
from . import ratio
from .answer import IntervalEstimate


def why_not(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    return ratio.why_not(spec, plans) or (f"its formula does not hold with {spec.service}" if spec.service else None)


def umvue(spec: Spec, likelihoods: Likelihoods) -> IntervalEstimate:
    assert spec.strength.family.power is not None
    tail = spec.strength.family.power.tail
    orders = powers.product_orders(tail, spec.system)
    first = orders[0]
    last = orders[-1]
    weights = [(-1) ** (j - first) * math.comb(last, j) * math.comb(j - 1, first - 1) for j in orders]
    n, m, ratios = np.broadcast_arrays(*ratio.totals(spec, likelihoods))
    products = np.full((2, len(ratios)), np.nan)
    with localcontext(Context(prec=40 + len(str(max(map(abs, weights)))))):
        for i in np.flatnonzero(ratios > 0):
            terms = (_beats(int(m[i]), int(n[i]), Decimal(ratios[i]) / j) for j in orders)
            product = round(
                sum((c * term for c, term in zip(weights, terms, strict=True)), Decimal(0)).scaleb(32)
            ) / Decimal(10**32)
            products[:, i] = float(product), float(1 - product)
    estimate = products[::-1] if tail == "sf" else products
    answer = IntervalEstimate(estimate).note((estimate < 0).any(0), "outside [0, 1], as an unbiased estimate can be")
    return answer.note((estimate == 0).any(0), "exactly 0 or 1, which is the price of no bias and not a certainty")


def _beats(n: int, m: int, rho: Decimal) -> Decimal:
    """P(A > rho B) for A ~ Beta(1, n - 1) and B ~ Beta(1, m - 1), where Beta(1, 0) is the constant 1.

    For rho <= 1 it is the mean of (m - 1) / (m - 1 + s) over s ~ Binomial(n - 1, rho), whose terms are all positive.
    """
    if rho > 1:
        return 1 - _beats(m, n, 1 / rho)
    mode = min(int(n * rho), n - 1)
    negligible = Decimal(10) ** -getcontext().prec
    mass = total = Decimal(0)
    for direction in (1, -1):
        s = mode
        weight = Decimal(1)
        while weight > negligible:
            if direction == 1 or s != mode:
                mass = mass + weight
                total = total + (weight * (m - 1) / (m - 1 + s) if s else weight)
            if not 0 <= s + direction < n:
                break
            weight *= (n - 1 - s) * rho / ((s + 1) * (1 - rho)) if direction == 1 else s * (1 - rho) / ((n - s) * rho)
            s += direction
    return total / mass
