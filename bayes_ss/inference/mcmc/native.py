"""Give nutpie a template's log density as machine code, with the inputs passed by pointer.

`nutpie.compile_pymc_model` does the same, but spends seconds in every new process on loading PyMC and on code that no
disk cache keeps. Here the inputs lie in one buffer, so the code serves all data and is kept on disk. That relies on
nutpie's C signatures, so other releases take nutpie's own route.
"""

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from ...numerics.ops import Array
from ...support.progress import notice
from .. import stack
from . import cache
from .buffer import TABLE_ROWS, TABLES, pack

_KNOWN_TRACES = {f"0.16.{patch}" for patch in range(8, 12)}
_KNOWN_RELEASES = {"0.15.0", *_KNOWN_TRACES}
COMPILING = "Compiling the model for MCMC"


def applies(inputs: Mapping[str, Array]) -> bool:
    vector, *tables = inputs.values()
    fits = vector.ndim == 1 and len(tables) <= TABLES and all(table.shape[:-1] == (TABLE_ROWS,) for table in tables)
    return fits and stack.nutpie().__version__ in _KNOWN_RELEASES


def reads_raw_trace() -> bool:
    """Whether this release's raw trace is the one that `stack.from_raw_nutpie` reads."""
    return stack.nutpie().__version__ in _KNOWN_TRACES & _KNOWN_RELEASES


def compile_model(key: Hashable, size: int, names: list[str], model: Callable[[], Any]) -> "Compiled":
    """`model` builds the PyMC model, and is not called if its code is on disk."""
    from . import machine

    target = machine.target()
    entry = target and cache.name((key, size, *names), target)
    if entry and (content := cache.load(entry)) and (loaded := machine.load(content)):
        return Compiled(size, names, *loaded)
    with notice(COMPILING):
        from .callbacks import compile_callbacks

        callbacks = compile_callbacks(model(), names)
    # What is stored also runs now, so that a seed gives the same draws in this process and the next.
    if entry and (content := machine.dump(callbacks)) and (loaded := machine.load(content)):
        cache.store(entry, content)
        callbacks = loaded
    return Compiled(size, names, *callbacks)


class Compiled:
    """nutpie can sample its `with_data(**inputs)`."""

    def __init__(self, size: int, names: list[str], *callbacks: Any) -> None:
        self._size = size
        self._names = names
        (self._logp, self._expand) = callbacks

    def with_data(self, **inputs: Array) -> Any:
        from nutpie.compile_pymc import CompiledPyMCModel

        size = self._size
        given: Mapping[str, Any] = {
            "compiled_logp_func": self._logp,
            "compiled_expand_func": self._expand,
            "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
            "user_data": pack([inputs[name] for name in self._names]),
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
