"""R when one side's tail is a power of the other's, on which the papers' exact methods rest."""

import numpy as np

from ..numerics.ops import Ops, Tensor
from ..systems import KOutOfN


def from_ratio(xp: Ops, tail: str, v: Tensor, system: KOutOfN) -> tuple[Tensor, Tensor]:
    """R and 1 - R when the stress's tail ("sf" or "cdf") is the strength's to the power v."""
    orders = product_orders(tail, system)
    if len(orders) <= 8:
        excess = v / float(orders[0])  # the product of 1 + v / j, less 1
        for j in orders[1:]:
            excess = excess + (1 + excess) * v / float(j)
        product, rest = 1 / (1 + excess), 1 / (1 + 1 / excess)
    else:
        log_product = _long_sum(xp, v, orders)
        product, rest = xp.exp(log_product), -xp.expm1(log_product)
    return (rest, product) if tail == "sf" else (product, rest)


def product_orders(tail: str, system: KOutOfN) -> range:
    """The j of the product of j / (j + v), which is 1 - R for powers of S and R for powers of F."""
    return range(system.k if tail == "sf" else system.n - system.k + 1, system.n + 1)


def _long_sum(xp: Ops, v: Tensor, orders: range) -> Tensor:
    # Sixteen terms at a time keeps both the PyTensor graph and NumPy's memory small.
    column = (v + np.zeros(()))[..., None]
    return -sum(xp.log1p(column / np.array(orders[i : i + 16], float)).sum(-1) for i in range(0, len(orders), 16))
