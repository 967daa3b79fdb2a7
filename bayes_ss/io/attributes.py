"""The attributes of xarray objects as JSON, with their types: netCDF itself has no booleans, None or dicts."""

import datetime
from pathlib import Path, PurePath
from typing import Any

import numpy as np

_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
_CLOCKS: dict[str, Any] = {"datetime": datetime.datetime, "date": datetime.date, "time": datetime.time}


def encode(value: Any) -> Any:
    """What `json.dumps` can write and `decode` can restore. A type that cannot be restored raises TypeError."""
    kind = type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        return _encode_numpy(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if type(value) in _COLLECTIONS.values():
        return {kind: encode(list(value))}
    if type(value) in _CLOCKS.values():
        return {kind: value.isoformat()}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, PurePath):
        return {"path": str(value)}
    raise TypeError(f"a {kind} cannot be stored")


def _encode_numpy(value: Any) -> dict[str, Any]:
    # Masks, records and long doubles have no equal in Python.
    if np.ma.isMaskedArray(value) or value.dtype.kind == "V" or value.dtype.char in "gG":
        raise TypeError(f"a {type(value).__name__} cannot be stored")
    array = np.asarray(value)
    plain = array.astype("int64") if array.dtype.kind in "mM" else array
    kind = "array" if isinstance(value, np.ndarray) else "scalar"
    return {kind: [array.dtype.str, array.shape, encode(plain.ravel().tolist())]}


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    content = decode(content)
    if kind in ("array", "scalar"):
        dtype, shape, items = content
        array = np.fromiter(items, "int64" if np.dtype(dtype).kind in "mM" else dtype).astype(dtype).reshape(shape)
        return array if kind == "array" else array[()]
    if kind in _CLOCKS:
        return _CLOCKS[kind].fromisoformat(content)
    if kind == "complex":
        return complex(*content)
    makers: dict[str, Any] = {"dict": dict, "bytes": bytes.fromhex, "path": Path, **_COLLECTIONS}
    return makers[kind](content)
