"""A fit or an assessment as ArviZ's groups, with the rest as JSON. Nothing is pickled, and `netcdf` keeps the file.

docs/files.md describes the format. To change it, raise FORMAT_VERSION, convert older files in `upgrades`, and add a
file of the new version to tests/io/saved/.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import families, samples
from ..errors import ModelError
from ..families.derived import Fixed
from ..inference.diagnostics import Diagnostics
from ..inference.settings import Settings
from ..priors import foreign
from ..problem import spec as specs
from ..problem.problem import Problem
from ..problem.spec import Frame, Spec
from ..reliability import PROBABILITIES, from_plain
from ..result.result import Result
from ..samples import Sample
from ..sources import outside
from ..sources.average import Average
from ..sources.fitted import Fitted
from ..sources.named import Named
from ..sources.outside import Outside
from ..sources.source import Candidate, Source
from ..sources.streams import Stream
from ..support.formatting import storable, stored_as
from . import netcdf, upgrades
from .files import FilePath

FORMAT_VERSION = 4
_MODEL, _RUN = "bayes_ss_model", "bayes_ss_run"
_DATA, _DRAWS, _STATISTICS = "constant_data", "posterior", "sample_stats"
#: Arrays that are not in `idata`, or that the user has thinned or altered there, go in groups with this prefix.
_ASIDE = "bayes_ss_"


def save(result: Result, groups: Mapping[str, Any], path: FilePath) -> Path:
    """Write a result, with its ArviZ groups as they now are."""
    import xarray

    data: dict[str, Any] = {}
    described = {}
    # Paired rows and modes are kept as they were given, and the samples that were fitted are made from them again.
    for name, sample in result.as_given.items():
        described[name], parts = samples.to_arrays(sample, storable(name))
        data |= {key: xarray.Variable((f"{key}_index",) * value.ndim, value) for key, value in parts.items()}
    constant = groups.get(_DATA, xarray.Dataset())
    taken = {*constant.variables, *constant.dims}
    groups = {**groups, _DATA: constant.assign({k: x for k, x in data.items() if taken.isdisjoint([k, *x.dims])})}
    arrays = {_DATA: data}
    run: dict[str, Any] = {"settings": asdict(result.settings), "stream": result.stream._asdict(), "samples": described}
    if result.entry == "fit":
        model = _plain_model(result.spec)
        run = _keep(replace(result.heaviest[0].fitted, draws=result.draws), arrays, "") | run
    else:
        model = result.frame.to_plain()
        sources = [_keep_source(source, arrays) for source in result.sources]
        run |= {"prob": result.prob, "target": result.target, "sources": sources}
    for group, variables in arrays.items():
        held = groups[group].variables if group in groups else {}
        if not all(name in held and x.equals(held[name]) for name, x in variables.items()):
            groups[_ASIDE + group] = xarray.Dataset(variables)
    return netcdf.write(path, groups, {_MODEL: json.dumps(model), _RUN: json.dumps(run)}, FORMAT_VERSION)


def _plain_model(spec: Spec) -> dict[str, Any]:
    model = specs.to_dict(spec)
    for prior in model["priors"].values():
        foreign.from_dict(prior)  # so that nothing is saved which would not load
    return model


def _keep(fitted: Fitted, arrays: dict[str, Any], label: str) -> dict[str, Any]:
    """Add the posterior's arrays to those by group, and return the rest of it."""
    import xarray

    for group, draws in ((_DRAWS, fitted.draws), (_STATISTICS, fitted.stats)):
        arrays[label + group] = {storable(name): xarray.Variable(("chain", "draw"), x) for name, x in draws.items()}
    return {
        "settings": asdict(fitted.settings),
        "statistics": list(fitted.stats),
        "grid_error": fitted.grid_error,
        "caveats": fitted.caveats,
        "versions": dict(fitted.versions),
        "integrated": fitted.integrated,
        "pointwise": fitted.pointwise,
    }


def _keep_source(source: Source, arrays: dict[str, Any]) -> dict[str, Any]:
    candidates = []
    for i, each in enumerate(source.candidates):
        kept: dict[str, Any] = {"family": each.name, "weight": each.weight, "note": each.note}
        kept |= {key: x for key in ("aicc", "odds", "log_evidence", "unasked") if np.isfinite(x := getattr(each, key))}
        if each.posterior is not None:
            kept["run"] = _keep(each.posterior, arrays, _label(source.names[0], i))
            kept["model"] = (_plain_families if isinstance(source, Outside) else _plain_model)(each.posterior.spec)
        candidates.append(kept)
    plain: dict[str, Any] = {"kind": source.kind, "names": list(source.names), "candidates": candidates}
    if isinstance(source, Outside):
        plain["diagnostics"] = asdict(source.given_diagnostics)
    return plain


def _plain_families(spec: Spec) -> dict[str, Any]:
    """Of outside variables, which have no priors. A constant has no family either."""
    laws = {side.name: side.family for side in spec.variables if not isinstance(side.family, Fixed)}
    return {
        "families": {name: family.name for name, family in laws.items()},
        "registered": [name for name, family in laws.items() if not families.is_built_in(family)],
    }


def load(path: FilePath) -> tuple[Result, dict[str, Any]]:
    """What was saved, and the ArviZ groups as they were."""
    groups, texts, version = netcdf.read(path, FORMAT_VERSION)
    try:
        model, run = upgrades.to_present(json.loads(texts[_MODEL]), json.loads(texts[_RUN]), groups, version)
        keys = {name: stored_as(_ASIDE + name, groups) for name in _our_groups(run)}
        aside = {name: groups.pop(key) for name, key in keys.items() if key in groups}
        arrays = groups | aside
        given = {
            name: samples.from_arrays(description, storable(name), lambda key: _array(arrays, _DATA, key))
            for name, description in run["samples"].items()
        }
        restore = _restore_assessment if "sources" in run else _restore_fit
        return restore(model, run, given, arrays), groups
    except ModelError as error:
        raise ModelError(
            f"{str(path)!r} cannot be opened yet. {error} Register a family of your own, or define a prior of your "
            "own, before loading."
        ) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise netcdf.damaged(path) from error


def _our_groups(run: Mapping[str, Any]) -> list[str]:
    labels = [_label(each["names"][0], i) for each in run.get("sources", ()) for i in range(len(each["candidates"]))]
    return [_DATA, *(label + name for label in ["", *labels] for name in (_DRAWS, _STATISTICS))]


def _restore_fit(model: Any, run: Any, given: dict[str, Sample], arrays: Mapping[str, Any]) -> Result:
    settings, stream = Settings(**run["settings"]), Stream(**run["stream"])
    fitted = _restore(Problem(specs.from_dict(model, given), given), run, arrays, "")
    computed = {name: _array(arrays, _DRAWS, name) for name in PROBABILITIES}
    return Result.of_model(
        replace(fitted, settings=replace(settings, random_seed=stream.seed)), settings, stream, computed
    )


def _restore_assessment(model: Any, run: Any, given: dict[str, Sample], arrays: Mapping[str, Any]) -> Result:
    fitted_samples = from_plain(model)[0].fitted_samples(given)
    frame = Frame.from_plain(model, fitted_samples)
    stream = Stream(**run["stream"])
    sources = tuple(_restore_source(each, frame, fitted_samples, stream, arrays) for each in run["sources"])
    made_from = None if fitted_samples is given else given
    return Result(frame, sources, Settings(**run["settings"]), stream, "assess", run["prob"], run["target"], made_from)


def _restore_source(plain: Any, frame: Frame, every: Mapping[str, Sample], stream: Stream, arrays: Any) -> Source:
    names = tuple(plain["names"])
    data = {name: every[name] for name in names if name in every}
    candidates = []
    for i, kept in enumerate(plain["candidates"]):
        fitted = None
        if "run" in kept:
            is_outside = plain["kind"] == Outside.kind
            spec = _outside_model(kept["model"], names, frame) if is_outside else specs.from_dict(kept["model"], data)
            fitted = _restore(Problem(spec, data), kept["run"], arrays, _label(names[0], i))
        candidates.append(Candidate(kept["family"], fitted, **{k: kept[k] for k in Candidate._fields[2:] if k in kept}))
    if plain["kind"] == Outside.kind:
        return Outside(names, data, tuple(candidates), stream.seed, Diagnostics(**plain["diagnostics"]))
    return (Named if plain["kind"] == Named.kind else Average)(names, data, tuple(candidates), stream.seed)


def _outside_model(model: Any, names: tuple[str, ...], frame: Frame) -> Spec:
    laws: dict[str, families.Family] = dict.fromkeys(names, Fixed())
    for name, family in model["families"].items():
        laws[name] = (families.registered if name in model["registered"] else families.built_in)(family)
    return outside.model_of(frame, laws)


def _restore(problem: Problem, run: Any, arrays: Mapping[str, Any], label: str) -> Fitted:
    names = [*(p.name for p in problem.spec.free), *problem.spec.effects]
    draws = {name: _array(arrays, label + _DRAWS, storable(name)) for name in names}
    stats = {name: _array(arrays, label + _STATISTICS, name) for name in run["statistics"]}
    rest = run["grid_error"], run["pointwise"], run["versions"], tuple(run["caveats"]), run["integrated"]
    return Fitted(problem, draws, Settings(**run["settings"]), stats, *rest)


def _array(arrays: Mapping[str, Any], group: str, name: str) -> Any:
    return arrays[group][stored_as(name, arrays[group])].to_numpy().copy()


def _label(name: str, candidate: int) -> str:
    """The prefix of one candidate's groups."""
    return storable(f"{name}_{candidate}_")
