"""Study files. Keys at the top are defaults, and each `[[study]]` table is one study that may override them."""

import tomllib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..errors import DataError, ModelError, unknown_name
from ..families.specified import from_plain
from ..io import files, text
from ..model import Model

_MOST_BYTES = 1_000_000
_MODEL = ("family", "strength_family", "stress_family", "capacity", "load", "shared", "known", "formula", "at")
_PLAIN = (
    "truth",
    "methods",
    "replications",
    "prob",
    "kind",
    "sampler",
    "draws",
    "tune",
    "chains",
    "resamples",
    "random_seed",
)


def _priors(given: Any) -> Any:
    return {key: _priors(value) for key, value in given.items()} if isinstance(given, Mapping) else text.prior(given)


def _plan(given: Any) -> Any:
    """Text, or under a formula a table with the text as `plan` and each unit's conditions as `given`."""
    if not isinstance(given, Mapping):
        return text.plan(given)
    if set(given) != {"plan", "given"}:
        raise ModelError(
            f"A plan has the keys {', '.join(given) or 'none'}. Write it as text, or as a table such as "
            '{ plan = "Complete.plan(4)", given = { heat = [20, 20, 80, 80] } }.'
        )
    return text.plan(given["plan"]).given(given["given"])


def _plans(given: Any) -> Any:
    """One plan, or a table of plans by label."""
    if isinstance(given, Mapping) and given and set(given).isdisjoint({"plan", "given"}):
        return {label: _plan(each) for label, each in given.items()}
    return _plan(given)


_PARSED: dict[str, Callable[[Any], Any]] = {
    "strength": _plans,
    "stress": _plans,
    "system": text.system,
    "loss": text.loss,
    "priors": _priors,
}


class Entry(NamedTuple):
    name: str
    model: Model
    #: Keyword arguments for `ss.study`.
    arguments: dict[str, Any]


def load(path: files.FilePath) -> list[Entry]:
    source = files.existing(path)
    with source.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise DataError(f"{source.name} is larger than the limit of 1 MB for a study file. Split it.")
    try:
        defaults = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise DataError(f"{source.name} is not valid TOML in UTF-8: {error}.") from None
    tables = defaults.pop("study", [{}])
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise ModelError(f"In {source.name}, write each study as a [[study]] table.")
    entries = [_entry(defaults | table, str(number)) for number, table in enumerate(tables, 1)]
    names = [entry.name for entry in entries]
    if len(set(names)) < len(names):
        raise ModelError(f"Two studies in {source.name} are called {max(names, key=names.count)!r}. Rename one.")
    return entries


def _entry(given: dict[str, Any], number: str) -> Entry:
    name = str(given.pop("name", number))
    if "seed" in given:
        raise ModelError(f"Unknown key 'seed' in study {name!r}. Write random_seed.")
    for key in given:
        if key not in (*_MODEL, *_PLAIN, *_PARSED):
            raise unknown_name(f"key in study {name!r}:", key, ("name", *_MODEL, *_PARSED, *_PLAIN))
    family, strength, stress, capacity, load, shared, known, formula, at = map(given.get, _MODEL)
    strength, stress = (
        named if fixed is None else from_plain(fixed, key)
        for named, fixed, key in ((strength, capacity, "capacity"), (stress, load, "load"))
    )
    if family is None and None in (strength, stress):
        raise ModelError(f'Study {name!r} names no family. Add a line such as family = "weibull".')
    model = Model(family, strength=strength, stress=stress, shared=shared or (), known=known, formula=formula, at=at)
    arguments = {key: given[key] for key in _PLAIN if key in given}
    for key, parse in _PARSED.items():
        if key in given:
            arguments[key] = [parse(each) for each in given[key]] if isinstance(given[key], list) else parse(given[key])
    return Entry(name, model, arguments)
