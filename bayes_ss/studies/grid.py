"""The cells of a study: every combination of priors, system, truth and design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..errors import ModelError
from ..problem import spec as specs
from ..problem.problem import check_named_plans
from ..problem.spec import Spec
from ..samples import Plan
from ..support import arguments, limits


@dataclass(frozen=True)
class Cell:
    spec: Spec
    truth: dict[str, float]
    plans: dict[str, Plan]
    #: The cell's level of each factor, for the table's index.
    factors: dict[str, Any]


def cells(spec: Spec, truth: Any, strength: Any, stress: Any, system: Any, priors: Any) -> list[Cell]:
    if not spec.free:
        raise ModelError("Every parameter is known, so there is nothing to estimate. Leave some out of known=.")
    axes = (list(_priors(priors).items()), listed(system, "system"), _truths(truth), _labelled(spec, strength, stress))
    arguments.count(math.prod(map(len, axes)), "The number of cells", most=limits.STUDY_CELLS)
    result = []
    for (label, laws), structure, given, (plans, labels) in product(*axes):
        varied = specs.bound_to(specs.varied(spec, laws, structure), plans)
        values = varied.resolve_one(given, "truth")
        factors = {"priors": label, "system": f"{varied.system.k}/{varied.system.n}"} | values
        result.append(Cell(varied, values, plans, factors | labels))
    return result


def _labelled(spec: Spec, strength: Any, stress: Any) -> list[tuple[dict[str, Plan], dict[str, str]]]:
    """Each design's plans and their labels, by role. A plan that came with no label has its repr."""
    if isinstance(strength, Mapping) and isinstance(stress, Mapping) and set(strength) == set(stress):
        stress = {label: stress[label] for label in strength}  # equal labels go together, in whatever order
    sides = {"strength": strength, "stress": stress}
    labels = {role: [str(label) for label in side] for role, side in sides.items() if isinstance(side, Mapping)}
    plain = [list(side.values()) if role in labels else side for role, side in sides.items()]
    result = []
    for i, plans in enumerate(designs(spec, dict(zip(sides, plain, strict=True)))):
        names = {role: labels[role][i % len(labels[role])] if role in labels else repr(plans[role]) for role in plans}
        result.append((plans, names))
    return result


def designs(spec: Spec, plans: Mapping[str, Any]) -> list[dict[str, Plan]]:
    """By variable, lists of plans are taken side by side, and a single plan goes with each of the others'."""
    lists = {name: listed(given, name) for name, given in plans.items()}
    size = max(map(len, lists.values()))
    if {len(each) for each in lists.values()} - {1, size}:
        counts = " and ".join(f"{len(each)} {name} plans" for name, each in lists.items() if len(each) > 1)
        raise ModelError(f"There are {counts}. They are taken in pairs: give as many of each, or just one for a side.")
    return [check_named_plans(spec, {name: each[i % len(each)] for name, each in lists.items()}) for i in range(size)]


def listed(given: Any, name: str) -> list[Any]:
    if isinstance(given, range):
        arguments.count(len(given), f"The length of {name}", least=0, most=limits.STUDY_CELLS)
    several = isinstance(given, list | tuple | range) or (isinstance(given, np.ndarray) and given.ndim > 0)
    items = list(given) if several else [given]
    if not items:
        raise ModelError(f"{name} is an empty list. Give at least one.")
    return items


def _truths(truth: Any) -> list[dict[str, Any]]:
    result: list[dict[str, Any]] = []
    for each in listed(truth, "truth"):
        if not isinstance(each, Mapping):
            raise ModelError(f"truth is {each!r:.60}. Give a dict of the true parameters, or a list of such dicts.")
        levels = [listed(value, f"truth[{name!r}]") for name, value in each.items()]
        arguments.count(len(result) + math.prod(map(len, levels)), "The number of cells", most=limits.STUDY_CELLS)
        result += [dict(zip(each, values, strict=True)) for values in product(*levels)]
    return result


def _priors(priors: Any) -> dict[str, Mapping[str, Any]]:
    if isinstance(priors, Mapping) and priors and all(isinstance(value, Mapping) for value in priors.values()):
        return {str(label): laws for label, laws in priors.items()}
    labelled = {}
    for laws in listed({} if priors is None else priors, "priors"):
        if not isinstance(laws, Mapping):
            raise ModelError(f"priors holds {laws!r:.60}. Give dicts of priors by parameter name.")
        labelled[", ".join(f"{name} ~ {prior!r}" for name, prior in laws.items()) or "the model's"] = laws
    return labelled
