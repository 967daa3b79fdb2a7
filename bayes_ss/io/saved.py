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
from ..averaging.candidates import Candidate
from ..averaging.posterior import AveragedPosterior
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..errors import ModelError
from ..problem import spec
from ..problem.problem import Problem
from ..samples.margin import margin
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
    # Paired rows are kept as they were given, and their margins are made from them again.
    for role, sample in (getattr(result, "given", None) or result.samples).items():
        described[role], parts = samples.to_arrays(sample, role)
        for name, value in parts.items():
            arrays[name] = xarray.Variable((f"{name}_index",) * value.ndim, value)
    data = groups.get(_DATA, xarray.Dataset())
    taken = {*data.variables, *data.dims}
    groups = {**groups, _DATA: data.assign({k: x for k, x in arrays.items() if taken.isdisjoint([k, *x.dims])})}
    own = {_DATA: arrays}
    if isinstance(result, AveragedPosterior):
        model, run = result.frame.to_plain(), _keep_average(result, own)
    else:
        model, run = result.spec.to_dict(), _keep(result, own)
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
        arrays[label + group] = {_stored(name): xarray.Variable(("chain", "draw"), x) for name, x in draws.items()}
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
        if np.isfinite(each.aicc):
            kept["aicc"] = each.aicc
        if each.posterior is not None:
            kept |= {
                "model": each.posterior.spec.to_dict(),
                "run": _keep(each.posterior, arrays, label),
            }
        return kept

    candidates = {
        role: [plain(f"{role}_{i}_", each) for i, each in enumerate(own)] for role, own in average.candidates.items()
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
        own = {name: groups.pop(_ASIDE + name) for name in _our_groups(run) if _ASIDE + name in groups}
        arrays = groups | own
        observed = {
            role: samples.from_arrays(description, role, lambda name: arrays[_DATA][name].to_numpy())
            for role, description in run["samples"].items()
        }
        if "candidates" in run:
            return _restore_average(model, run, observed, arrays), groups
        return _restore(model, run, observed, arrays), groups
    except ModelError as error:
        raise ModelError(
            f"{str(path)!r} cannot be opened yet. {error} Register a family of your own before loading."
        ) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise netcdf.damaged(path) from error


def _upgrade(model: Any, run: Any, groups: Mapping[str, Any], version: int) -> tuple[Any, Any]:
    if version < 2:
        # A name that has been built in since then was the user's own, and may have other parameters.
        built_in = [family.name for family in families.RESERVED]
        model = model | {"registered": [role for role in spec.ROLES if model[role] not in built_in]}
        run = run | {"integrated": False, "pointwise": "log_likelihood" in groups}
    return model, run


def _our_groups(run: Mapping[str, Any]) -> list[str]:
    labels = [f"{role}_{i}_" for role, own in run.get("candidates", {}).items() for i in range(len(own))]
    return [_DATA, *(label + name for label in ["", *labels] for name in (_DRAWS, _STATISTICS))]


def _restore(model: Any, run: Any, observed: Any, arrays: Mapping[str, Any], label: str = "") -> Posterior:
    problem = Problem(spec.from_dict(model, observed), observed)
    names = ["R", "failure_probability", *(p.name for p in problem.spec.free), *problem.spec.effects]
    draws = {name: arrays[label + _DRAWS][_stored(name)].to_numpy().copy() for name in names}
    stats = {name: arrays[label + _STATISTICS][name].to_numpy().copy() for name in run["statistics"]}
    rest = run["grid_error"], run["pointwise"], run["versions"], tuple(run["caveats"]), run["integrated"]
    return Posterior(problem, draws, Settings(**run["settings"]), stats, *rest)


def _restore_average(model: Any, run: Any, observed: Any, arrays: Mapping[str, Any]) -> AveragedPosterior:
    given = observed if "paired" in model else None
    if given:
        observed = {"strength": margin(given["strength"], given["stress"])[1]}

    def candidate(role: str, i: int, kept: Mapping[str, Any]) -> Candidate:
        own = (
            _restore(kept["model"], kept["run"], {role: observed[role]}, arrays, f"{role}_{i}_")
            if "run" in kept
            else None
        )
        return Candidate(kept["family"], own, kept.get("aicc", np.nan), kept["weight"], kept["note"])

    candidates = {
        role: [candidate(role, i, each) for i, each in enumerate(own)] for role, own in run["candidates"].items()
    }
    frame = spec.Frame.from_plain(model, observed)
    return AveragedPosterior(
        frame, observed, candidates, Settings(**run["settings"]), run["prob"], run["target"], given
    )


def _stored(name: str) -> str:
    """netCDF does not allow a slash, which the name of a coefficient may hold."""
    return name.replace("/", "÷")
