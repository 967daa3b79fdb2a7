"""What a planned test is taken to measure: one set of parameters, or each of a pilot fit's draws in turn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError
from ..families.derived import Fixed
from ..families.specified import Specified
from ..model import Model
from ..numerics.ops import Array
from ..problem.spec import Spec, Variable
from ..result.result import Choice, Result
from ..sources.average import Average
from ..sources.candidates import Odds
from ..support import formatting

_MOST_WORLDS = 64
_PILOT_DRAWS = 20_000  # the most that are used


class World(NamedTuple):
    """One pair of families, with equally likely values of its free parameters."""

    spec: Spec
    values: dict[str, Array]


@dataclass(frozen=True)
class Truth:
    worlds: tuple[World, ...]
    weights: tuple[float, ...]
    #: The chance that R meets the target, which is where assurance levels off as the test grows.
    ceiling: float

    def draw(self, count: int, rng: np.random.Generator) -> list[World]:
        """`count` truths in all, gathered by their families."""
        drawn = []
        for (spec, values), size in zip(self.worlds, rng.multinomial(count, self.weights), strict=True):
            picks = rng.integers(len(next(iter(values.values()))), size=size)
            if size:
                drawn.append(World(spec, {name: x[picks] for name, x in values.items()}))
        return drawn


class PlannedAnalysis(NamedTuple):
    """How the test's data will be analysed."""

    spec: Spec
    #: By role, the families that an assessment will average over. `spec` is then that of its heaviest.
    candidates: Mapping[str, Odds]
    #: The level of the bound, unless the user gives another.
    prob: float


def analysis(model: Any, truth: Any) -> PlannedAnalysis:
    """A user's model, with a pilot's system and service where it has none of its own."""
    for given in (model, truth):
        if _is_result(given):
            _require_plannable(given._result)
    if isinstance(model, Model):
        planned = PlannedAnalysis(model._spec, {}, 0.95)
    elif _is_result(model):
        planned = _as_analysed(model._result, truth_is_pilot=_is_result(truth))
    else:
        raise ModelError(
            f"The first argument is {model!r:.60}. Give an ss.Model, or a fit or assessment whose analysis to repeat."
        )
    spec = planned.spec
    if not spec.free:
        raise ModelError("The model has nothing to estimate, so there is no test to plan. Use model.reliability().")
    if not _is_result(truth):
        return planned
    pilot = truth._result.spec
    if pilot.frame.names != spec.frame.names:
        raise ModelError(
            f"The model has the variables {', '.join(spec.frame.names)}, and the pilot has "
            f"{', '.join(pilot.frame.names)}. Give the same assessment as both."
        )
    system = spec.system if spec.system.n > 1 else pilot.system
    service = replace(spec.service or pilot.service, system=system)
    return planned._replace(spec=replace(spec, limit_state=spec.limit_state.with_service(service)))


def _require_plannable(result: Result) -> None:
    result.limit_state.require_reliability()
    result.require_likelihood("No test can be planned")
    if result.given is not None:
        raise ModelError(
            "A test of paired rows or of labelled modes cannot be planned, since one unit gives several values. "
            "Assess the ratios, or the strengths without their labels, and plan from that."
        )


def _as_analysed(result: Result, *, truth_is_pilot: bool) -> PlannedAnalysis:
    """The analysis that gave a fit or an assessment."""
    if not all(isinstance(source, Average) for source in result.sources):
        if any(len(source.candidates) > 1 for source in result.sources):
            raise ModelError("To plan with priors on one side, the other needs one family too. Name it with families=.")
        return PlannedAnalysis(result.spec, {}, result.prob)
    if result.spec.conditions or not truth_is_pilot:
        need = "a pilot as the truth, as parameters name no family"
        if result.spec.conditions:
            need = "it to have no formula"
        raise ModelError(f"To plan for an assessment needs {need}. Otherwise plan for one family, with an ss.Model.")
    candidates = {role: source.odds() for role, source in result.source_of.items() if isinstance(source, Average)}
    return PlannedAnalysis(result.spec, candidates, result.prob)


def _is_result(given: Any) -> bool:
    """Whether it is a fit or an assessment."""
    return hasattr(given, "_result")


def resolve(spec: Spec, truth: Any, target: float) -> Truth:
    """Check a user's truth against the model that will analyse the test, and against the target."""
    if isinstance(truth, Mapping):
        values = spec.resolve_one(truth, "truth")
        r, q = map(float, spec.reliability(values))
        if not q < 1 - target:
            raise ModelError(
                f"Under this truth R is {formatting.reliability(r, q)}, which is not above the target of "
                f"{target:.12g}, so no test of any size can demonstrate it. Lower the target, or change the design."
            )
        return Truth((World(spec, {name: np.array([value]) for name, value in values.items()}),), (1.0,), 1.0)
    if not _is_result(truth):
        raise ModelError(
            f"truth is {truth!r:.60}. Give a dict of the true parameters, or the fit or assessment of a pilot test."
        )
    choices = _choices(truth._result)
    weights = np.array([weight for weight, _ in choices])
    worlds = tuple(_world(spec, truth._result.only(choice)) for _, choice in choices)
    shares = [np.mean(world.spec.reliability(world.values, draws=True)[1] < 1 - target) for world in worlds]
    if not any(shares):
        raise ModelError(
            f"R is below the target of {target:.12g} in every draw of the pilot, so no test of any size can be "
            "expected to demonstrate it. Lower the target, or change the design."
        )
    return Truth(worlds, tuple(weights / weights.sum()), float(np.average(shares, weights=weights)))


def _choices(pilot: Result) -> list[tuple[float, Choice]]:
    """The choices of families that carry weight; or, if those are too many, the ones that some of the draws took."""
    heaviest = list(islice(takewhile(lambda each: each[0] > 1e-6, pilot.choices()), _MOST_WORLDS + 1))
    if len(heaviest) <= _MOST_WORLDS:
        return heaviest
    picks = np.array([source.picks(pilot.size)[:_MOST_WORLDS] for source in pilot.sources])
    taken, counts = np.unique(picks.T, axis=0, return_counts=True)
    choices = ([source.usable[i] for source, i in zip(pilot.sources, row, strict=True)] for row in taken)
    return list(zip(counts / counts.sum(), choices, strict=True))


def _world(spec: Spec, pilot: Result) -> World:
    """A side that the model estimates is as the pilot has it. One that the model specifies is as specified."""
    sides = {}
    for planned, piloted in zip(spec.variables, pilot.problem.spec.variables, strict=True):
        if planned.free and isinstance(piloted.family, Fixed):
            raise ModelError(
                f"The model estimates the {planned.name}, but in the pilot it is the fixed value {piloted.specified}. "
                f"Give the model {planned.name}={piloted.specified} too, or give the truth as parameters."
            )
        sides[planned.name] = (
            piloted
            if planned.free or planned.regression
            else Variable.of(planned.name, Specified(planned.family, planned.arguments({})))
        )
    roles = [set(each.regressions) for each in (spec, pilot.problem.spec)]
    if roles[0] != roles[1]:
        raise ModelError(
            f"The {min(roles[0] ^ roles[1])} has a formula in only one of the model and the pilot. Give both one."
        )
    mixed = replace(pilot.problem.spec.with_variables(sides), limit_state=spec.limit_state)
    if mixed.conditions:  # R is wanted at the model's conditions
        mixed = mixed.under(mixed.frame.at(dict.fromkeys(mixed.conditions.batches) | spec.conditions.at))
        mixed.frame.warn_if_untested()
    if not mixed.free:
        raise ModelError("The pilot estimates no side that the model does. Give the truth as parameters.")
    draws = pilot.parameters(_PILOT_DRAWS)
    return World(mixed, {p.name: draws[p.name] for p in mixed.free})
