"""R and 1 - R as PyTensor nodes."""

from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt

from ...families import Family
from ...numerics.ops import Array, Tensor
from ...reliability import closed, of_pair
from ...systems import KOutOfN
from .numpy_op import NumpyOp, as_double
from .tensor_ops import TENSOR


def reliability_nodes(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
) -> tuple[Tensor, Tensor]:
    """A closed form is an ordinary graph. Anything else is one node that runs the error-checked quadrature."""
    alike = [
        name
        for name, ours, theirs in zip(strength.parameters, strength_params, stress_params, strict=False)
        if ours is theirs or (isinstance(ours, int | float) and isinstance(theirs, int | float) and ours == theirs)
    ]
    params = pt.broadcast_arrays(*(as_double(p) for p in (*strength_params, *stress_params)))
    form = closed.select(strength, stress, system, alike)
    if form is not None:
        return form(TENSOR, strength, params[: len(strength_params)], params[len(strength_params) :], system)
    pair = Quadrature(strength, stress, system)(pt.stack(params))
    return pair[0], pair[1]


class Quadrature(NumpyOp):
    """From both sides' parameters to R and 1 - R."""

    __props__ = ("strength", "stress", "system")
    results = 2

    def __init__(self, strength: Family, stress: Family, system: KOutOfN) -> None:
        self.strength, self.stress, self.system = strength, stress, system

    def compute(self, arguments: Array) -> tuple[Array, Array]:
        ours, theirs = np.split(arguments, [len(self.strength.parameters)])
        return of_pair(self.strength, list(ours), self.stress, list(theirs), self.system)

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        slopes, at = [], 0
        for family in (self.strength, self.stress):
            positive = [at + i for i, name in enumerate(family.parameters) if name not in family.real_parameters]
            for i in range(at, at + len(family.parameters)):
                # A location moves in units of the family's spread.
                step = 1e-5 * (arguments[i] if i in positive else arguments[positive[-1]] if positive else 1.0)
                change = self(pt.inc_subtensor(arguments[i], step)) - self(pt.inc_subtensor(arguments[i], -step))
                # R and 1 - R have opposite slopes, and the smaller of them has the precise one.
                rise = pt.switch(results[0] < 0.5, change[0], -change[1])
                slopes.append(rise * (cotangents[0] - cotangents[1]) / (2 * step))
            at += len(family.parameters)
        return pt.stack(slopes)
