"""`bayes-ss run`: a whole analysis from one TOML file, which holds what `ss.assess` and `at` take."""

import difflib
import inspect
from argparse import Namespace
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TextIO

from .. import assessment
from ..errors import DataError, ModelError
from ..io import files, text, toml_files
from ..io.reader import read, reading
from ..io.reader.remedies import in_toml
from ..knowledge.stated import Knowledge
from ..problem.spec import ROLES
from ..regression.stated import parsed
from ..samples import Complete, Modes, Peaks, Sample, Summary
from ..support import limits, progress
from . import fitting, models

_AS_GIVEN = ("target", "prob", "paired", "formula", "known", "shared", "sampler", "draws", "tune", "chains")
_KEYS = (
    *ROLES,
    *_AS_GIVEN,
    "seed",
    "families",
    "priors",
    "system",
    "at",
    "correlation",
    "variables",
    "service",
    "title",
    "unit",
)
_SERVICE = ("at", "loads", "size", "stress_factor", "proof_load", "system")
_ABOUT = ("families", "cv", "mean")
_READER = tuple(name for name in inspect.signature(read).parameters if name not in ("source", "groups", *ROLES))
#: The keys that go with each way to give a variable's data.
_SOURCES = {
    "file": ("column", "group", *_READER),
    "values": ("modes", "threshold", "periods", "covariates"),
    "summary": (),
}


def run(args: Namespace, out: TextIO) -> int:
    path = files.existing(args.file)
    case = _Case(path)
    settings = {key: case.content[key] for key in _AS_GIVEN if key in case.content}
    settings |= {key: getattr(args, key) for key in ("target", "prob") if getattr(args, key) is not None}
    args.target = settings.get("target")
    args.title, args.unit = (getattr(args, key) or case.content.get(key) for key in ("title", "unit"))
    arguments = case.arguments()
    fitting.check_output(args, [path, *case.files])
    with progress.hidden(args.quiet):
        seed = case.content.get("seed") if args.seed is None else args.seed
        result = assessment.assess(**arguments, **settings, random_seed=seed)
        service = case.service()
        return fitting.present(result.at(**service) if service else result, args, out)


class _Case:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.files: list[Path] = []
        self.content = toml_files.load(path, limits.CASE_BYTES)
        self._table(self.content, _KEYS, "the top level")

    def arguments(self) -> dict[str, Any]:
        """The arguments of `ss.assess` that describe the part and its data."""
        content = self.content
        entries = dict(self._table(content.get("variables", {}), None, "[variables]"))
        sides = {role: content[role] for role in ROLES if role in content}
        data = {name: self._variable(name, entry, f"variables.{name}") for name, entry in entries.items()}
        for role, side in sides.items():
            if isinstance(side, dict | list) or (isinstance(side, str) and not data):
                entries[role] = side
                sides[role] = self._variable(role, side, role)
        self._refuse_guessed_flags(entries, data)
        about = {name: entry for name, entry in entries.items() if isinstance(entry, dict)}
        return sides | {
            "variables": data or None,
            "families": self._families(about, {**data, **sides}),
            "knowledge": {name: each for name, entry in about.items() if (each := _knowledge(entry))},
            "priors": {
                name: text.prior(x) for name, x in self._table(content.get("priors", {}), None, "[priors]").items()
            },
            "correlation": self._correlation(),
            "system": text.system(str(content["system"])) if "system" in content else None,
            "at": self._conditions(content.get("at"), "[at]"),
        }

    def service(self) -> dict[str, Any]:
        """The arguments of `at`."""
        service = dict(self._table(self.content.get("service", {}), _SERVICE, "[service]"))
        if "system" in service:
            service["system"] = text.system(str(service["system"]))
        if "at" in service:
            service["conditions"] = self._conditions(service.pop("at"), "service.at")
        return service

    def _conditions(self, given: Any, where: str) -> dict[str, Any] | None:
        """A variable's new value, or a condition that varies, may be a distribution, written as text."""
        if given is None:
            return None
        variables = self.content.get("variables", {})
        return {
            name: models.specified(value, f"{where}.{name}")
            if name in variables and isinstance(value, str)
            else models.condition(value, f"{where}.{name}")
            for name, value in self._table(given, None, where).items()
        }

    def _families(self, about: Mapping[str, Mapping[str, Any]], given: Mapping[str, Any]) -> dict[str, Any]:
        with_data = [name for name, each in given.items() if isinstance(each, Sample | Modes)]
        common = dict.fromkeys(with_data, self.content.get("families"))
        return common | {name: entry["families"] for name, entry in about.items() if "families" in entry}

    def _correlation(self) -> dict[tuple[str, str], Any] | None:
        given = self.content.get("correlation", [])
        if not isinstance(given, list) or not all(isinstance(each, list) and len(each) == 3 for each in given):
            raise DataError(f'{self.path.name}: write each correlation as in correlation = [["dead", "live", 0.6]].')
        return {(str(first), str(second)): value for first, second, value in given} or None

    def _variable(self, name: str, entry: Any, where: str) -> Any:
        if isinstance(entry, dict):
            self._table(entry, [*_SOURCES, *_ABOUT, *(key for keys in _SOURCES.values() for key in keys)], where)
            sources = [key for key in _SOURCES if key in entry]
            if len(sources) != 1:
                raise DataError(f"{self.path.name}: {where} needs exactly one of {', '.join(_SOURCES)}.")
            self._table(entry, [*sources, *_SOURCES[sources[0]], *_ABOUT], f"{where}, which has {sources[0]}")
        try:
            return self._data(name, entry)
        except (DataError, ModelError) as error:
            raise type(error)(f"{self.path.name}, {where}: {in_toml(str(error))}") from None

    def _data(self, name: str, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return Complete(entry) if isinstance(entry, list) else models.specified(str(entry), name)
        if "summary" in entry:
            absent: dict[str, Any] = dict.fromkeys(("mean", "sd", "n"))
            return Summary(**{**absent, **self._table(entry["summary"], absent, "summary")})
        if "values" in entry:
            return self._listed(entry)
        self.files.append(self.path.parent / str(entry["file"]))
        options = {key: entry[key] for key in _READER if key in entry}
        names = [*self.content.get("variables", {}), *ROLES]
        for formula in (each for each in parsed(self.content.get("formula"), names) if each.role == name):
            options.setdefault("covariates", formula.needed)
        return reading.read_variable(self.files[-1], name, entry.get("column"), entry.get("group"), options)

    def _listed(self, entry: Any) -> Any:
        """The sample whose values are written in the case file itself."""
        if "covariates" in entry and not entry.keys().isdisjoint(("modes", "threshold", "periods")):
            raise DataError("covariates go with plain values alone. Put the rows in a file, or drop them.")
        if "modes" in entry:
            return Modes(entry["values"], entry["modes"])
        if entry.keys().isdisjoint(("threshold", "periods")):
            table = self._table(entry.get("covariates", {}), None, "covariates")
            return Complete(entry["values"]).given(table) if table else Complete(entry["values"])
        return Peaks(entry["values"], entry.get("threshold", "missing"), entry.get("periods", "missing"))

    def _refuse_guessed_flags(self, entries: Mapping[str, Any], data: Mapping[str, Any]) -> None:
        """Refuse flags that were guessed in a file of several variables, since they may be about any one of them."""
        read_from = {name: entry for name, entry in entries.items() if name in data and isinstance(entry, dict)}
        places = [(entry.get("file"), entry.get("sheet")) for entry in read_from.values()]
        for (name, entry), place in zip(read_from.items(), places, strict=True):
            guessed = "file" in entry and entry.keys().isdisjoint(("columns", "design", "group", "threshold"))
            if guessed and places.count(place) > 1 and not isinstance(data[name], Complete):
                raise DataError(
                    f"{self.path.name}, variables.{name}: it reads as {data[name].describe()}, but {entry['file']} "
                    'holds other variables too. If the flags are its own, say columns = { censored = "HEADER" }; if '
                    'they are another variable\'s, say ignore = "HEADER".'
                )

    def _table(self, given: Any, valid: Collection[str] | None, where: str) -> Mapping[str, Any]:
        if not isinstance(given, dict):
            raise DataError(f"{self.path.name}: {where} is {given!r:.40}. Write it as a table of keys and values.")
        for key in given:
            if valid is not None and key not in valid:
                close = difflib.get_close_matches(key.lower(), valid, n=1)
                hint = f"Did you mean {close[0]!r}?" if close else f"Valid keys: {', '.join(dict.fromkeys(valid))}."
                if key in _KEYS:
                    hint = "Move it above the first [table] of the file."
                raise DataError(f"{self.path.name}: unknown key {key!r} in {where}. {hint}")
        return given


def _knowledge(entry: Mapping[str, Any]) -> Knowledge | None:
    stated = {key: entry[key] for key in ("cv", "mean") if key in entry}
    return Knowledge(**stated) if stated else None
