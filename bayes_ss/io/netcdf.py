"""Groups of xarray datasets in one checked netCDF file. Whatever `write` accepts, `read` returns unchanged.

xarray acts on attributes such as `scale_factor`, and netCDF holds few types. So the file's own attributes are only
the harmless ones, for other programs to see, and the exact attributes and dtypes are in one JSON text beside them.
"""

import hashlib
import io
import json
import re
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import DataError
from ..support import signals
from . import attributes, seal
from .files import FilePath, atomic, existing, writable

ROOT = "/"
_VERSION, _CHECKSUMS, _EXACT = (f"bayes_ss_{key}" for key in ("format_version", "checksums", "attributes"))
_MARK = "bayes_ss_mark"
_PACKING = {"scale_factor", "add_offset", "missing_value", "_FillValue", "_Unsigned", "_Encoding"}
_ACTIVE = _PACKING | {"calendar", "dtype", "coordinates", "bounds"}
_TIME_UNITS = re.compile(r"since|^(day|hour|minute|(milli|micro|nano)?second)s$")
_PLAIN_NAME = re.compile(r"(?!bayes_ss_|[A-Z_]+$)[A-Za-z]\w{0,200}")  # HDF5 keeps names in capitals for itself
_DECODERS = ("mask_and_scale", "decode_times", "decode_timedelta", "concat_characters", "decode_coords")
_COMPRESSION = ("zlib", "complevel", "shuffle")


def write(path: FilePath, groups: Mapping[str, Any], texts: Mapping[str, str], version: int) -> Path:
    """Write the datasets by name, with `texts` as attributes of the file. Their keys start with `bayes_ss_`."""
    import xarray

    writable(path)
    groups = {ROOT: xarray.Dataset(), **groups}
    plain = {}
    exact = {}
    for name, dataset in groups.items():
        plain[name], exact[name] = _split(name, dataset)
    sums = {key: _sum(text.encode()) for key, text in texts.items()} | _array_sums(groups)
    plain[ROOT].attrs |= {**texts, _VERSION: version, _CHECKSUMS: json.dumps(sums), _EXACT: json.dumps(exact)}
    plain[ROOT].attrs[_MARK] = seal.BLANK_MARK
    # HDF5 writes to memory, since a full disk or an interrupt in the middle of its work can crash the process.
    content = io.BytesIO()
    with signals.postponed():
        try:
            _dump(plain, content)
            seal.append(content)
            found = _decode(_raw(content))[0]
        except MemoryError:
            raise
        except Exception as error:  # xarray, h5netcdf and h5py each refuse in their own way
            raise _refusal("something added to it", f"netCDF cannot hold it ({error})") from error
    _check_same(groups, found)
    with atomic(path) as temporary:
        temporary.write_bytes(content.getbuffer())
    return Path(path)


def _dump(groups: Mapping[str, Any], file: BinaryIO) -> None:
    """Write the groups to an open file, which `DataTree.to_netcdf` cannot do in the oldest xarray that we allow."""
    import h5netcdf
    import xarray

    with h5netcdf.File(file, "w") as root:
        for node in xarray.DataTree.from_dict(dict(groups)).subtree:
            dataset = node.to_dataset(inherit=True)
            if not all(isinstance(name, str) and name for name in dataset.variables):
                raise ValueError("each variable's name must be a text")
            dataset.dump_to_store(xarray.backends.H5NetCDFStore(root, group=node.path, mode="w"))


def read(path: FilePath, newest: int) -> tuple[dict[str, Any], dict[str, str], int]:
    """The groups, texts and version that `write` was given. A version above `newest` is refused."""
    source = existing(path)
    name = repr(str(path))
    try:
        file = source.open("rb")  # given a name, xarray would read URLs into it and HDF5 would want a lock
    except OSError as error:
        raise DataError(
            f"{name} cannot be read: {error.strerror}. Check its permissions, and close it in other programs."
        ) from error
    with file:
        try:
            sealed = seal.is_present(file)
            raw = _raw(file)
            if not sealed and _MARK in raw[ROOT].attrs and seal.is_cut_off(file, raw[ROOT].attrs[_MARK]):
                raise ValueError("the end is missing")
            version = int(raw[ROOT].attrs.get(_VERSION, 0))
            if 0 < version <= newest:
                return *_decode(raw), version
        except MemoryError:
            raise
        except Exception as error:  # HDF5 reports damage as almost any exception
            if _is_locked(file):
                raise DataError(f"{name} is open for writing elsewhere. Close it there, and load it again.") from error
            raise damaged(path) from error
    if version < 1:
        raise DataError(f"{name} was not written by fit.save. Open it with ArviZ or xarray instead.")
    raise DataError(
        f"{name} has format version {version}, newer than the {newest} that this release reads. Upgrade bayes_ss."
    )


def damaged(path: FilePath) -> DataError:
    return DataError(
        f"{str(path)!r} is damaged, or is not a netCDF file. Restore it from a copy, or fit and save again."
    )


def _refusal(what: str, why: str) -> DataError:
    return DataError(f"Cannot save idata with {what}: {why}. Remove it, or convert it to numbers or text.")


def _is_active(key: str, value: Any) -> bool:
    return key in _ACTIVE or (key == "units" and bool(_TIME_UNITS.search(str(value))))


def _is_harmless(key: Any, value: Any) -> bool:
    if not isinstance(key, str) or not _PLAIN_NAME.fullmatch(key) or _is_active(key, value):
        return False
    if type(value) is str:
        return value.replace("\n", "").isprintable()
    return isinstance(value, int | float | np.number) and np.asarray(value).dtype.char in "bhilqBHILQfd"


def _split(group: str, dataset: Any) -> tuple[Any, dict[str, Any]]:
    """A copy that any reader leaves alone, and what restores it. The key "" stands for the dataset itself."""
    plain = dataset.copy()
    exact = {}
    for name, item in {"": plain, **plain.variables}.items():
        entry: dict[str, Any] = {"attrs": []}
        for key, value in item.attrs.items():
            try:
                entry["attrs"].append(attributes.encode([key, value]))
            except (TypeError, RecursionError) as error:
                raise _refusal(
                    f"the attribute {key!r} of {f'{group}/{name}'.strip('/') or 'idata'}", str(error)
                ) from None
        item.attrs = {key: value for key, value in item.attrs.items() if _is_harmless(key, value)}
        item.encoding = {key: item.encoding[key] for key in _COMPRESSION if key in item.encoding}
        if item is not plain and isinstance(item.dtype, np.dtype) and item.dtype.kind in "mMOSU":
            entry["dtype"] = item.dtype.str
            if item.dtype.kind in "OU":
                item.encoding = {}  # HDF5 does not compress text
        exact[str(name)] = entry
    return plain, exact


def _raw(file: BinaryIO) -> dict[str, Any]:
    import xarray

    file.seek(0)
    groups = xarray.open_groups(file, engine="h5netcdf", phony_dims="access", **dict.fromkeys(_DECODERS, False))
    try:
        return {name.strip("./") or ROOT: dataset.load().copy() for name, dataset in groups.items()}
    finally:
        for dataset in groups.values():
            dataset.close()


def _decode(raw: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    ours = {key: raw[ROOT].attrs.pop(key) for key in list(raw[ROOT].attrs) if key.startswith("bayes_ss_")}
    sums = json.loads(ours[_CHECKSUMS])
    exact = json.loads(ours.get(_EXACT, "{}"))
    texts = {key: ours[key] for key in ours if key in sums}
    groups = {name: _restore(name, dataset, exact.get(name, {}), sums) for name, dataset in raw.items()}
    if not sums.items() <= ({key: _sum(text.encode()) for key, text in texts.items()} | _array_sums(groups)).items():
        raise ValueError("a checksum differs")
    if not (groups[ROOT].variables or groups[ROOT].attrs):
        del groups[ROOT]
    return groups, texts


def _restore(group: str, raw: Any, exact: Mapping[str, Any], sums: Mapping[str, str]) -> Any:
    """A group as it was saved: with xarray's encoding undone and no more, and with its exact types and attributes."""
    literal = _take_literal_attributes(group, raw, exact, sums)
    dataset = _decode_cf(raw)
    for name, attrs in literal.items():
        dataset.variables[name].attrs.update(attrs)
    for name, entry in exact.items():
        if name and name not in dataset.variables:
            continue  # removed with other tools
        if "dtype" in entry and dataset[name].dtype != entry["dtype"]:
            dataset[name] = dataset.variables[name].to_base_variable().astype(entry["dtype"])
        item = dataset.variables[name] if name else dataset
        saved = dict(attributes.decode(entry["attrs"]))
        # An attribute that other tools have added or changed since then stands.
        edits = {k: v for k, v in item.attrs.items() if not _is_active(k, v) and not _equal(saved.get(k), v)}
        item.attrs = saved | edits
    return dataset


def _take_literal_attributes(
    group: str, raw: Any, exact: Mapping[str, Any], sums: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """Remove and return, by variable, the user's attributes that xarray would act on, such as `scale_factor`.

    They lie among the encoder's in a variable that has no entry in `exact`.
    """
    literal = {}
    for name, variable in raw.variables.items():
        if name in exact or not _is_literal(name, variable, sums.get(f"{group}/{name}"), name in raw.coords):
            continue
        keys = [key for key, value in variable.attrs.items() if _is_active(key, value) and not _is_encoders(key, value)]
        literal[name] = {key: variable.attrs.pop(key) for key in keys}
    return literal


def _equal(saved: Any, found: Any) -> bool:
    return bool(np.array_equal(saved, found) or (np.ndim(found) == 0 and found != found and saved != saved))


def _is_encoders(key: str, value: Any) -> bool:
    return key == "coordinates" or (key, str(value)) in (("dtype", "bool"), ("_FillValue", "nan"))


def _is_literal(name: str, variable: Any, checksum: str | None, is_coordinate: bool) -> bool:
    """Whether the numbers in the file are the very ones that the user had."""
    import xarray

    if variable.dtype.kind not in "biuf":
        return False
    if checksum:
        return _array_sum(variable) == checksum
    if is_coordinate and not {"calendar", "dtype"} & set(variable.attrs):
        return True
    try:
        _decode_cf(xarray.Dataset({name: variable.copy()}))
    except (OverflowError, TypeError, ValueError):
        return True
    return False


def _decode_cf(raw: Any) -> Any:
    import xarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        return xarray.decode_cf(raw, decode_timedelta=True).load()


def _check_same(groups: Mapping[str, Any], found: Mapping[str, Any]) -> None:
    for group, dataset in groups.items():
        for name, variable in dataset.variables.items():
            other = found[group].variables.get(name) if group in found else None
            if other is None or not variable.to_base_variable().equals(other.to_base_variable()):
                raise _refusal(f"{group}/{name}", f"netCDF would change its values, of type {variable.dtype}")


def _array_sums(groups: Mapping[str, Any]) -> dict[str, str]:
    """HDF5 does not notice a flipped bit among the numbers, which would be a wrong answer given confidently."""
    return {
        f"{group}/{name}": _array_sum(variable)
        for group, dataset in groups.items()
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "biuf"
    }


def _array_sum(variable: Any) -> str:
    return _sum(np.ascontiguousarray(variable.to_numpy(), "<f8").reshape(-1).data)


def _sum(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_locked(file: BinaryIO) -> bool:
    """Whether HDF5 has the file open for writing, so that its bytes are not yet final."""
    if sys.platform == "win32":
        return False  # there, opening it has failed already
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
