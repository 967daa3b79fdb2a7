"""What saved files of earlier formats hold, rewritten as the present format has it. Each step is for good."""

from collections.abc import Collection, Mapping
from typing import Any

from .. import families
from ..reliability import ROLES

Plain = dict[str, Any]


def to_present(model: Plain, run: Plain, groups: Collection[str], version: int) -> tuple[Plain, Plain]:
    """The two JSON texts of a file of that version, which has those groups."""
    if version < 2:
        # A name that has been built in since then was the user's own, and may have other parameters.
        built_in = [family.name for family in families.RESERVED]
        model = model | {"registered": [role for role in ROLES if model[role] not in built_in]}
        run = run | {"integrated": False, "pointwise": "log_likelihood" in groups}
    if version < 4:
        run = run | {"stream": {"seed": run["settings"]["random_seed"], "version": 1}}
        if "expression" in model:  # no expression then took the route of two laws, whose last digits differ
            model = model | {"expression": model["expression"] | {"general": True}}
        if "candidates" in run:
            run["sources"] = [_as_source(name, candidates) for name, candidates in run.pop("candidates").items()]
    return model, run


def _as_source(name: str, candidates: list[Plain]) -> Plain:
    kept = [
        each | {"model": _without_its_limit(each["model"], name)} if "model" in each else each for each in candidates
    ]
    return {"kind": "average", "names": [name], "candidates": kept}


def _without_its_limit(model: Mapping[str, Any], name: str) -> Plain:
    """A candidate was stored as the strength or the stress of a model of its own, against a number."""
    role = next(role for role in ROLES if isinstance(model[role], str))

    def renamed(key: str) -> str:
        return name + key.removeprefix(role)

    plain = {key: value for key, value in model.items() if key in ("shared", "formula", "at")}
    plain |= {
        key: {renamed(k): x for k, x in model[key].items()} for key in ("known", "priors", "knowledge") if key in model
    }
    plain |= {key: [renamed(k) for k in model[key]] for key in ("registered", "default_priors") if key in model}
    return plain | {
        "specified": {name: model[role]},
        "dangers": {name: 1 if role == "stress" else -1},
        "places": {name: model.get("places", (0, 1))[ROLES.index(role)]},
    }
