"""Give nutpie a template's log density as machine code, with the inputs passed by pointer.

`nutpie.compile_pymc_model` does the same, but spends four to eight seconds in every new process on code that unpacks
shared variables, which no disk cache keeps. Here the inputs lie in one buffer, and only a thin wrapper is compiled
around PyTensor's cached function. That relies on nutpie's C signatures, so other releases take nutpie's own route.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
import nutpie
import pytensor.tensor as pt
from numba import types
from nutpie.compile_pymc import CompiledPyMCModel

from ...numerics.ops import Array
from .. import stack

_KNOWN_RELEASES = {f"0.16.{patch}" for patch in range(8, 12)}
_TABLES, _TABLE_ROWS = 8, 5
_DOUBLES = types.CPointer(types.double)


def compile_model(model: Any, names: list[str]) -> Any:
    """An object whose `with_data(**inputs)` nutpie can sample. `names` are the vector input, then the tables."""
    if nutpie.__version__ not in _KNOWN_RELEASES:
        return nutpie.compile_pymc_model(model)
    return _Compiled(model, names)


class _Compiled:
    def __init__(self, model: Any, names: list[str]) -> None:
        self._names, (z,) = names, model.value_vars
        inputs = [pt.dvector("numbers"), *(pt.dmatrix(f"table_{i}") for i in range(_TABLES))]
        givens = {model[name]: given for name, given in zip(names, inputs, strict=False)}
        function = stack.pymc().pytensorf.compile(
            [z, *inputs], [model.logp(), model.dlogp()], givens=givens, mode="NUMBA", on_unused_input="ignore"
        )
        self._size = size = z.type.shape[0]
        density = function.vm.jit_fn

        @numba.cfunc(types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr))
        def logp(dim: int, position: Any, gradient: Any, value: Any, data: Any) -> int:
            try:
                ends = numba.carray(data, _TABLES + 2, np.int64)
                buffer = numba.carray(data, ends[-1], np.float64)
                t0, t1, t2, t3 = (
                    _table(buffer, ends, 0),
                    _table(buffer, ends, 1),
                    _table(buffer, ends, 2),
                    _table(buffer, ends, 3),
                )
                t4, t5, t6, t7 = (
                    _table(buffer, ends, 4),
                    _table(buffer, ends, 5),
                    _table(buffer, ends, 6),
                    _table(buffer, ends, 7),
                )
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

        self._logp, self._expand = logp, expand

    def with_data(self, **inputs: Array) -> Any:
        size = self._size
        given: Mapping[str, Any] = {
            "compiled_logp_func": self._logp,
            "compiled_expand_func": self._expand,
            "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
            "user_data": _pack([inputs[name] for name in self._names]),
            "n_expanded": size,
            "shape_info": (["z"], [slice(0, size)], [(size,)]),
            "_n_dim": size,
            "_shapes": {"z": (size,)},
            "_coords": {"unconstrained_parameter": [f"z_{i}" for i in range(size)]},
            "dims": {},
            "reparameterized_names": [],
        }
        return CompiledPyMCModel(
            **{field.name: given.get(field.name) for field in dataclasses.fields(CompiledPyMCModel)}
        )


def _pack(arrays: list[Array]) -> Array:
    """Where the header and each array end, and then the arrays."""
    sizes = [_TABLES + 2, *(array.size for array in arrays), *[0] * (_TABLES + 1 - len(arrays))]
    return np.concatenate([np.cumsum(sizes, dtype=np.int64).view(np.float64), *(array.ravel() for array in arrays)])


@numba.njit("float64[:, ::1](float64[::1], int64[::1], int64)")
def _table(buffer: Array, ends: Array, index: int) -> Array:
    start, end = ends[index + 1], ends[index + 2]
    return buffer[start:end].reshape((_TABLE_ROWS, (end - start) // _TABLE_ROWS))
