"""R and 1 - R as PyTensor nodes."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.link.numba.dispatch.basic import generate_fallback_impl, numba_funcify

from ..families import Family
from ..ops import Tensor
from ..reliability import closed, of_pair
from ..systems import KOutOfN
from . import stack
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


def as_double(value: Tensor) -> Tensor:
    """PyTensor would keep a number such as 2.0 in single precision, and its logarithm with it."""
    return pt.as_tensor(value).astype("float64")


def _central_differences(
    op: "Quadrature", inputs: Sequence[Tensor], outputs: Any, cotangents: Sequence[Tensor]
) -> list[Tensor]:
    (params,), slopes, at = inputs, [], 0
    for family in (op.strength, op.stress):
        positive = [at + i for i, name in enumerate(family.parameters) if name not in family.real_parameters]
        for i in range(at, at + len(family.parameters)):
            # A location moves in units of the family's spread.
            step = 1e-5 * (params[i] if i in positive else params[positive[-1]] if positive else 1.0)
            change = op(pt.inc_subtensor(params[i], step)) - op(pt.inc_subtensor(params[i], -step))
            # R and 1 - R have opposite slopes, and the smaller of them has the precise one.
            rise = pt.switch(outputs[0][0] < 0.5, change[0], -change[1])
            slopes.append(rise * (cotangents[0][0] - cotangents[0][1]) / (2 * step))
        at += len(family.parameters)
    return [pt.stack(slopes)]


class Quadrature(stack.with_gradient(_central_differences)):  # type: ignore[misc]
    """From the parameters, stacked along the first axis, to R and 1 - R, stacked likewise."""

    __props__ = ("strength", "stress", "system")

    def __init__(self, strength: Family, stress: Family, system: KOutOfN) -> None:
        self.strength, self.stress, self.system = strength, stress, system

    def make_node(self, params: Tensor) -> Apply:
        return Apply(self, [params], [pt.tensor(dtype="float64", shape=(2, *params.type.shape[1:]))])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        ours, theirs = np.split(inputs[0], [len(self.strength.parameters)])
        outputs[0][0] = np.array(of_pair(self.strength, list(ours), self.stress, list(theirs), self.system))


@numba_funcify.register(Quadrature)
def _call_back_into_python(op: Quadrature, node: Apply, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Numba will use object mode")
        return generate_fallback_impl(op, node, **options)
