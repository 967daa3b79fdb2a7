"""A template's log density and gradient as the two C functions that nutpie calls."""

from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from numba import types
from pytensor.scalar import Psi

from ...numerics.ops import Array, Tensor
from .. import stack
from .native import TABLE_ROWS, TABLES

_DOUBLES = types.CPointer(types.double)


def compile_callbacks(model: Any, names: list[str]) -> list[Any]:
    """`names` are the model's vector input, and then its tables."""
    (z,) = model.value_vars
    pm = stack.pymc()
    inputs = [pt.dvector("numbers"), *(pt.dmatrix(f"table_{i}") for i in range(TABLES))]
    givens = {model[name]: given for name, given in zip(names, inputs, strict=False)}
    outputs = _with_own_digamma([model.logp(), model.dlogp()])
    function = pm.pytensorf.compile([z, *inputs], outputs, givens=givens, mode="NUMBA", on_unused_input="ignore")
    size = z.type.shape[0]
    density = function.vm.jit_fn

    @numba.cfunc(types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr))
    def logp(dim: int, position: Any, gradient: Any, value: Any, data: Any) -> int:
        try:
            ends = numba.carray(data, TABLES + 2, np.int64)
            buffer = numba.carray(data, ends[-1], np.float64)
            t0 = _table(buffer, ends, 0)
            t1 = _table(buffer, ends, 1)
            t2 = _table(buffer, ends, 2)
            t3 = _table(buffer, ends, 3)
            t4 = _table(buffer, ends, 4)
            t5 = _table(buffer, ends, 5)
            t6 = _table(buffer, ends, 6)
            t7 = _table(buffer, ends, 7)
            height, slope = density(
                numba.carray(position, size), buffer[ends[0] : ends[1]], t0, t1, t2, t3, t4, t5, t6, t7
            )
        except Exception:
            return 1
        value[0] = check = height.item()
        for i in range(size):
            gradient[i] = slope[i]
            check += slope[i]
        return 0 if np.isfinite(check) else 3  # to nutpie, a positive code is a divergence

    @numba.cfunc(types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr))
    def expand(dim: int, expanded: int, position: Any, out: Any, data: Any) -> int:
        for i in range(size):
            out[i] = position[i]
        return 0

    return [logp, expand]


def _with_own_digamma(outputs: list[Tensor]) -> list[Tensor]:
    """PyTensor calls SciPy's by its address in this process, and such code cannot be kept."""
    from pytensor.graph import FunctionGraph

    graph = FunctionGraph(outputs=outputs, clone=True, copy_inputs=False)
    for node in graph.toposort():
        if isinstance(getattr(node.op, "scalar_op", None), Psi):
            graph.replace(node.outputs[0], digamma(node.inputs[0]).astype(node.outputs[0].dtype))
    return list(graph.outputs)


def digamma(x: Tensor) -> Tensor:
    """For x above zero: ten steps of the recurrence, and then the asymptotic series."""
    far = x + np.float64(10)
    w = 1 / far**2
    series = np.float64(0)
    for coefficient in (1 / 12, -691 / 32760, 1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12):
        series = w * (np.float64(coefficient) + series)
    return pt.log(far) - 0.5 / far - series - sum(1 / (x + np.float64(step)) for step in range(10))


@numba.njit("float64[:, ::1](float64[::1], int64[::1], int64)")
def _table(buffer: Array, ends: Array, index: int) -> Array:
    start = ends[index + 1]
    end = ends[index + 2]
    return buffer[start:end].reshape((TABLE_ROWS, (end - start) // TABLE_ROWS))
