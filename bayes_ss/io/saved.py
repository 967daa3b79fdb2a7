"""A fit or an assessment as ArviZ's groups, with the rest as JSON. Nothing is pickled, and `netcdf` keeps the file.

docs/files.md describes the format. To change it, raise FORMAT_VERSION, convert older files in `_upgrade`, and add a
file of the new version to tests/io/saved/.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .. import families, samples
from ..averaging import analysis, framing
from ..averaging.candidates import Candidate
from ..averaging.posterior import AveragedPosterior
from ..errors import ModelError
from ..inference.posterior import Posterior
from ..inference.settings import Settings
from ..priors import foreign
from ..problem import spec as specs
from ..problem.problem import Problem
from ..reliability import kinds
from ..support.formatting import storable, stored_as
from . import netcdf
from .files import FilePath

FORMAT_VERSION = 3
_MODEL, _RUN = "bayes_ss_model", "bayes_ss_run"
_DATA, _DRAWS, _STATISTICS = "constant_data", "posterior", "sample_stats"
#: Arrays that are not in `idata`, or that the user has thinned or altered there, go in groups with this prefix.
_ASIDE = "bayes_ss_"


def save(result: Posterior | AveragedPosterior, groups: Mapping[str, Any], path: FilePath) -> Path:
    import xarray

    arrays, described = {}, {}
    # Paired rows and modes are kept as they were given, and the samples that were fitted are made from them again.
    for role, sample in (result.given or result.samples).items():
        described[role], parts = samples.to_arrays(sample, storable(role))
        for name, value in parts.items():
            arrays[name] = xarray.Variable((f"{name}_index",) * value.ndim, value)
    data = groups.get(_DATA, xarray.Dataset())
    taken = {*data.variables, *data.dims}
    groups = {**groups, _DATA: data.assign({k: x for k, x in arrays.items() if taken.isdisjoint([k, *x.dims])})}
    own = {_DATA: arrays}
    if isinstance(result, AveragedPosterior):
        model, run = result.frame.to_plain(), _keep_average(result, own)
    else:
        model, run = specs.to_dict(result.spec), _keep(result, own)
        for prior in model["priors"].values():
            foreign.from_dict(prior)  # so that nothing is saved which would not load
    for group, variables in own.items():
        held = groups[group].variables if group in groups else {}
        if not all(name in held and x.equals(held[name]) for name, x in variables.items()):
            groups[_ASIDE + group] = xarray.Dataset(variables)
    texts = {_MODEL: json.dumps(model), _RUN: json.dumps(run | {"samples": described})}
    return netcdf.write(path, groups, texts, FORMAT_VERSION)


def _keep(posterior: Posterior, arrays: dict[str, Any], label: str = "") -> dict[str, Any]:
    """Add the posterior's arrays to those by group, and return the rest of it."""
    import xarray

    for group, draws in ((_DRAWS, posterior.draws), (_STATISTICS, posterior.stats)):
        arrays[label + group] = {storable(name): xarray.Variable(("chain", "draw"), x) for name, x in draws.items()}
    return {
        "settings": asdict(posterior.settings),
        "statistics": list(posterior.stats),
        "grid_error": posterior.grid_error,
        "caveats": posterior.caveats,
        "versions": dict(posterior.versions),
        "integrated": posterior.integrated,
        "pointwise": posterior.pointwise,
    }


def _keep_average(average: AveragedPosterior, arrays: dict[str, Any]) -> dict[str, Any]:
    def plain(label: str, each: Candidate) -> dict[str, Any]:
        kept: dict[str, Any] = {"family": each.name, "weight": each.weight, "note": each.note}
        kept |= {key: x for key in ("aicc", "odds", "log_evidence", "unasked") if np.isfinite(x := getattr(each, key))}
        if each.posterior is not None:
            kept |= {
                "model": specs.to_dict(each.posterior.spec),
                "run": _keep(each.posterior, arrays, label),
            }
        return kept

    candidates = {
        role: [plain(_label(role, i), each) for i, each in enumerate(own)] for role, own in average.candidates.items()
    }
    return {
        "settings": asdict(average.settings),
        "prob": average.prob,
        "target": average.target,
        "candidates": candidates,
    }


def load(path: FilePath) -> tuple[Posterior | AveragedPosterior, dict[str, Any]]:
    """What was saved, and the ArviZ groups as they were."""
    groups, texts, version = netcdf.read(path, FORMAT_VERSION)
    try:
        model, run = _upgrade(json.loads(texts[_MODEL]), json.loads(texts[_RUN]), groups, version)
        keys = {name: stored_as(_ASIDE + name, groups) for name in _our_groups(run)}
        own = {name: groups.pop(key) for name, key in keys.items() if key in groups}
        arrays = groups | own
        observed = {
            role: samples.from_arrays(description, storable(role), lambda name: _array(arrays, _DATA, name))
            for role, description in run["samples"].items()
        }
        if "candidates" in run:
            return _restore_average(model, run, observed, arrays), groups
        return _restore(model, run, observed, arrays), groups
    except ModelError as error:
        raise ModelError(
            f"{str(path)!r} cannot be opened yet. {error} Register a family of your own, or define a prior of your "
            "own, before loading."
        ) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise netcdf.damaged(path) from error


def _array(arrays: Mapping[str, Any], group: str, name: str) -> Any:
    return arrays[group][stored_as(name, arrays[group])].to_numpy().copy()


def _upgrade(model: Any, run: Any, groups: Mapping[str, Any], version: int) -> tuple[Any, Any]:
    if version < 2:
        # A name that has been built in since then was the user's own, and may have other parameters.
        built_in = [family.name for family in families.RESERVED]
        model = model | {"registered": [role for role in specs.ROLES if model[role] not in built_in]}
        run = run | {"integrated": False, "pointwise": "log_likelihood" in groups}
    return model, run


def _our_groups(run: Mapping[str, Any]) -> list[str]:
    labels = [_label(role, i) for role, own in run.get("candidates", {}).items() for i in range(len(own))]
    return [_DATA, *(label + name for label in ["", *labels] for name in (_DRAWS, _STATISTICS))]


def _restore(model: Any, run: Any, observed: Any, arrays: Mapping[str, Any], label: str = "") -> Posterior:
    problem = Problem(specs.from_dict(model, observed), observed)
    names = ["R", "failure_probability", *(p.name for p in problem.spec.free), *problem.spec.effects]
    draws = {name: _array(arrays, label + _DRAWS, storable(name)) for name in names}
    stats = {name: _array(arrays, label + _STATISTICS, name) for name in run["statistics"]}
    rest = run["grid_error"], run["pointwise"], run["versions"], tuple(run["caveats"]), run["integrated"]
    return Posterior(problem, draws, Settings(**run["settings"]), stats, *rest)


def _restore_average(model: Any, run: Any, observed: Any, arrays: Mapping[str, Any]) -> AveragedPosterior:
    framed = framing.restored(model, kinds.from_plain(model), observed)

    def candidate(name: str, i: int, kept: Mapping[str, Any]) -> Candidate:
        own = {name: framed.samples[name]}
        fit = _restore(kept["model"], kept["run"], own, arrays, _label(name, i)) if "run" in kept else None
        return Candidate(kept["family"], fit, **{key: kept[key] for key in Candidate._fields[2:] if key in kept})

    fitted = {name: [candidate(name, i, each) for i, each in enumerate(own)] for name, own in run["candidates"].items()}
    return analysis.joined(framed, fitted, Settings(**run["settings"]), run["prob"], run["target"])


def _label(name: str, candidate: int) -> str:
    """The prefix of one candidate's groups."""
    return storable(f"{name}_{candidate}_")
