"""PyTensor nodes that call NumPy, for functions whose graphs would be too large to compile or too rigid to be right."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.link.numba.dispatch.basic import generate_fallback_impl, numba_funcify

from ...numerics.ops import Array, Tensor, quiet
from .. import stack

_Differentiable: Any = stack.with_gradient(
    lambda op, inputs, outputs, cotangents: [op.slopes(*inputs, *outputs, *cotangents)]
)


class NumpyOp(_Differentiable):
    """From arguments stacked along the first axis to `results` arrays, stacked likewise."""

    results: int

    def compute(self, arguments: Array) -> Any:
        raise NotImplementedError

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        """The gradient with respect to the stacked arguments."""
        raise NotImplementedError

    def make_node(self, arguments: Tensor) -> Apply:
        return Apply(self, [arguments], [pt.tensor(dtype="float64", shape=(self.results, *arguments.type.shape[1:]))])

    @quiet
    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        outputs[0][0] = np.array(self.compute(inputs[0]), order="C")


def as_double(value: Tensor) -> Tensor:
    """PyTensor would keep a number such as 2.0 in single precision, and its logarithm with it."""
    return pt.as_tensor(value).astype("float64")


@numba_funcify.register(NumpyOp)
def _call_back_into_python(op: NumpyOp, node: Apply, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Numba will use object mode")
        return generate_fallback_impl(op, node, **options)
