"""A fit as one netCDF file: ArviZ's groups, with the model and settings as JSON. Nothing is pickled.

docs/files.md describes the format. To change it, raise FORMAT_VERSION, convert older files in `_restore`, and add a
file of the new version to tests/io/saved/.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .. import samples
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..errors import DataError, ModelError
from ..problem import spec
from ..problem.problem import Problem
from .files import FilePath, atomic, existing

FORMAT_VERSION = 1
_VERSION, _MODEL, _RUN, _CHECKSUMS = (f"bayes_ss_{key}" for key in ("format_version", "model", "run", "checksums"))
_SEAL = b"bayes_ss sha256 "  # with the digest of all before it, it ends the file; HDF5 ignores both
_DATA = "constant_data"


def save(posterior: Posterior, groups: Mapping[str, Any], path: FilePath) -> Path:
    import xarray

    problem, arrays = posterior.problem, {}
    for role, sample in problem.samples.items():
        for field in sample.fields:
            value = np.asarray(getattr(sample, field))
            arrays[f"{role}_{field}"] = ((f"{role}_{field}_index",) * value.ndim, value)
    groups = {**groups, _DATA: groups.get(_DATA, xarray.Dataset()).assign(arrays)}
    # The fit's own draws are written, whatever has been done to its ArviZ container.
    for group, own in (("posterior", posterior.draws), ("sample_stats", posterior.stats)):
        if own:
            groups[group] = groups.get(group, xarray.Dataset()).assign(
                {k: (("chain", "draw"), x) for k, x in own.items()}
            )
    run = {
        "settings": asdict(posterior.settings),
        "samples": {role: sample.kind for role, sample in problem.samples.items()},
        "statistics": list(posterior.stats),
        "grid_error": posterior.grid_error,
        "caveats": posterior.caveats,
        "versions": dict(posterior.versions),
    }
    texts = {_MODEL: json.dumps(problem.spec.to_dict()), _RUN: json.dumps(run)}
    attrs = texts | {_VERSION: FORMAT_VERSION, _CHECKSUMS: json.dumps(_checksums(texts, groups))}
    with atomic(path) as temporary:
        xarray.DataTree.from_dict({"/": xarray.Dataset(attrs=attrs), **groups}).to_netcdf(temporary, engine="h5netcdf")
        seal = _SEAL + _digest(temporary, temporary.stat().st_size)
        with temporary.open("ab") as file:
            file.write(seal)
    return Path(path)


def load(path: FilePath) -> tuple[Posterior, dict[str, Any]]:
    """The posterior, and the ArviZ groups as they were saved."""
    import xarray

    source, name = existing(path), repr(str(path))
    damaged = DataError(f"{name} is damaged, or is not a netCDF file. Restore it from a copy, or fit and save again.")
    if _seal_is_broken(source):
        raise damaged
    try:
        with xarray.open_datatree(source, engine="h5netcdf", phony_dims="access") as tree:
            attrs = dict(tree.attrs)
            version = int(attrs.get(_VERSION, 0))
            readable = 0 < version <= FORMAT_VERSION
            groups = {key: node.to_dataset().load() for key, node in tree.children.items() if readable}
    except Exception as error:  # HDF5 reports damage as almost any exception
        raise damaged from error
    if version < 1:
        raise DataError(f"{name} was not written by fit.save. Open it with ArviZ or xarray instead.")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{name} has format version {version}, newer than the {FORMAT_VERSION} that this release reads. "
            "Upgrade bayes_ss."
        )
    try:
        texts = {key: attrs[key] for key in (_MODEL, _RUN)}
        if not json.loads(attrs[_CHECKSUMS]).items() <= _checksums(texts, groups).items():
            raise ValueError("a checksum differs")
        return _restore(json.loads(texts[_MODEL]), json.loads(texts[_RUN]), groups), groups
    except ModelError as error:
        raise ModelError(
            f"{name} cannot be opened yet. {error} Register a family of your own before loading."
        ) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise damaged from error


def _restore(model: Mapping[str, Any], run: Mapping[str, Any], groups: Mapping[str, Any]) -> Posterior:
    observed = {}
    for role, kind in run["samples"].items():
        fields = {field: groups[_DATA][f"{role}_{field}"].to_numpy()[()] for field in samples.KINDS[kind].fields}
        observed[role] = samples.KINDS[kind](**fields)
    problem = Problem(spec.from_dict(model), observed)
    names = ["R", "failure_probability", *(p.name for p in problem.spec.free)]
    draws = {name: groups["posterior"][name].to_numpy().copy() for name in names}
    stats = {name: groups["sample_stats"][name].to_numpy().copy() for name in run["statistics"]}
    settings, pointwise = Settings(**run["settings"]), "log_likelihood" in groups
    return Posterior(
        problem, draws, settings, stats, run["grid_error"], pointwise, run["versions"], tuple(run["caveats"])
    )


def _checksums(texts: Mapping[str, str], groups: Mapping[str, Any]) -> dict[str, str]:
    """HDF5 does not notice a flipped bit among the numbers, which would be a wrong answer given confidently."""
    parts = {key: text.encode() for key, text in texts.items()}
    sums = {key: hashlib.sha256(part).hexdigest() for key, part in parts.items()}
    for group, dataset in groups.items():
        for name, variable in dataset.data_vars.items():
            if variable.dtype.kind in "biuf":
                values = np.ascontiguousarray(variable.to_numpy(), "<f8")
                sums[f"{group}/{name}"] = hashlib.sha256(values.reshape(-1).data).hexdigest()
    return sums


def _seal_is_broken(path: Path) -> bool:
    """Damage to its structure can hang HDF5, so the bytes are checked first. A file rewritten by ArviZ has no seal."""
    size = max(path.stat().st_size - len(_SEAL) - 32, 0)
    with path.open("rb") as file:
        file.seek(size)
        end = file.read()
    return end.startswith(_SEAL) and end != _SEAL + _digest(path, size)


def _digest(path: Path, size: int) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for start in range(0, size, 1 << 20):
            digest.update(file.read(min(1 << 20, size - start)))
    return digest.digest()
