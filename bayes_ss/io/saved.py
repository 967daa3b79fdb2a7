"""A fit as ArviZ's groups, with the model and settings as JSON. Nothing is pickled, and `netcdf` keeps the file.

docs/files.md describes the format. To change it, raise FORMAT_VERSION, convert older files in `_restore`, and add a
file of the new version to tests/io/saved/.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import samples
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..errors import ModelError
from ..problem import spec
from ..problem.problem import Problem
from . import netcdf
from .files import FilePath

FORMAT_VERSION = 1
_MODEL, _RUN = "bayes_ss_model", "bayes_ss_run"
_DATA = "constant_data"
#: Where the user has thinned or altered a group, the fit's own arrays go in another, with this before its name.
_ASIDE = "bayes_ss_"


def save(posterior: Posterior, groups: Mapping[str, Any], path: FilePath) -> Path:
    import xarray

    problem, arrays, described = posterior.problem, {}, {}
    for role, sample in problem.samples.items():
        described[role], own = samples.to_arrays(sample, role)
        for name, value in own.items():
            arrays[name] = xarray.Variable((f"{name}_index",) * value.ndim, value)
    data = groups.get(_DATA, xarray.Dataset())
    taken = {*data.variables, *data.dims}
    groups = {**groups, _DATA: data.assign({k: x for k, x in arrays.items() if taken.isdisjoint([k, *x.dims])})}
    own = {_DATA: arrays}
    for group, draws in (("posterior", posterior.draws), ("sample_stats", posterior.stats)):
        own[group] = {name: xarray.Variable(("chain", "draw"), x) for name, x in draws.items()}
    for group, variables in own.items():
        held = groups[group].variables if group in groups else {}
        if not all(name in held and x.equals(held[name]) for name, x in variables.items()):
            groups[_ASIDE + group] = xarray.Dataset(variables)
    run = {
        "settings": asdict(posterior.settings),
        "samples": described,
        "statistics": list(posterior.stats),
        "grid_error": posterior.grid_error,
        "caveats": posterior.caveats,
        "versions": dict(posterior.versions),
    }
    texts = {_MODEL: json.dumps(problem.spec.to_dict()), _RUN: json.dumps(run)}
    return netcdf.write(path, groups, texts, FORMAT_VERSION)


def load(path: FilePath) -> tuple[Posterior, dict[str, Any]]:
    """The posterior, and the ArviZ groups as they were saved."""
    groups, texts, _ = netcdf.read(path, FORMAT_VERSION)
    own = {name: groups.pop(_ASIDE + name) for name in (_DATA, "posterior", "sample_stats") if _ASIDE + name in groups}
    try:
        return _restore(json.loads(texts[_MODEL]), json.loads(texts[_RUN]), groups | own), groups
    except ModelError as error:
        raise ModelError(
            f"{str(path)!r} cannot be opened yet. {error} Register a family of your own before loading."
        ) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise netcdf.damaged(path) from error


def _restore(model: Mapping[str, Any], run: Mapping[str, Any], groups: Mapping[str, Any]) -> Posterior:
    observed = {
        role: samples.from_arrays(description, role, lambda name: groups[_DATA][name].to_numpy())
        for role, description in run["samples"].items()
    }
    problem = Problem(spec.from_dict(model), observed)
    names = ["R", "failure_probability", *(p.name for p in problem.spec.free)]
    draws = {name: groups["posterior"][name].to_numpy().copy() for name in names}
    stats = {name: groups["sample_stats"][name].to_numpy().copy() for name in run["statistics"]}
    settings, pointwise = Settings(**run["settings"]), "log_likelihood" in groups
    return Posterior(
        problem, draws, settings, stats, run["grid_error"], pointwise, run["versions"], tuple(run["caveats"])
    )
