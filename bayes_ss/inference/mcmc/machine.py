"""Numba's C callbacks as object code, which another process can load without PyTensor.

Each is loaded into an LLVM engine of its own. In Numba's, two processes' symbols of the same name could be confused.
"""

import json
import platform
import sys
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

#: Marks of an address within this process, and of a call back into Python.
_BOUND = ("numba.dynamic.globals", "ObjModeLiftedWith")


class Callback(NamedTuple):
    address: int
    #: It owns the code.
    engine: Any


def target() -> str | None:
    """The processor that code is made for, or None on a platform where loading it has not been tested."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return None
    return repr(_processor())


def dump(callbacks: list[Any]) -> bytes | None:
    """None if the code is bound to this process."""
    header = []
    objects = []
    for callback in callbacks:
        text = callback.inspect_llvm()
        if any(mark in text for mark in _BOUND):
            return None
        module = llvm.parse_assembly(text)
        needs = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
        objects.append(_machine().emit_object(module))
        header.append([callback.native_name, len(objects[-1]), [n for n in needs if not n.startswith("llvm.")]])
    return b"".join([json.dumps(header).encode(), b"\n", *objects])


def load(content: bytes) -> list[Callback] | None:
    """None if this process lacks a symbol that the code needs, at which LLVM would abort."""
    rtsys.initialize(cpu_target.target_context)  # Numba's allocator and helpers
    header, _, rest = content.partition(b"\n")
    callbacks = []
    for name, size, needs in json.loads(header):
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        if not all(map(llvm.address_of_symbol, needs)):
            return None
        engine.add_object_file(llvm.ObjectFileRef.from_data(rest[:size]))
        engine.finalize_object()
        callbacks.append(Callback(engine.get_function_address(name), engine))
        rest = rest[size:]
    return callbacks if all(callback.address for callback in callbacks) else None


def _processor() -> tuple[str, str, str]:
    triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, cpu, features


def _machine() -> Any:
    triple, cpu, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(
        cpu, features, opt=2, reloc="static", codemodel="jitdefault", jit=True
    )
