"""From the arguments of `ss.assess` to a frame, and to the samples that are fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import reliability
from ..errors import DataError, ModelError
from ..families import built_in
from ..families.derived import Fixed
from ..families.specified import Specified, from_plain, specified
from ..knowledge.stated import by_variable
from ..problem.spec import ROLES, Frame
from ..regression import stated
from ..reliability import LimitState
from ..samples import Modes, Sample, as_sample, labelled
from ..samples.components import pooled_components
from ..samples.margin import margin
from ..sources.outside import Drawn
from ..systems import check_system


@dataclass(frozen=True)
class Framed:
    frame: Frame
    #: Of each variable that is fitted here.
    samples: dict[str, Sample]
    #: The data as the user gave them, if `samples` were made from them.
    given: dict[str, Sample] | None = None
    #: The variables whose draws were made elsewhere.
    drawn: dict[str, Drawn] = field(default_factory=dict)


@dataclass(frozen=True)
class _Stated:
    """A limit state, and its variables sorted by what the user gave for each."""

    limit_state: LimitState
    specified: dict[str, Specified]
    data: dict[str, Sample]
    drawn: dict[str, Drawn]


def of_arguments(
    strength: Any,
    stress: Any,
    *,
    variables: Any = None,
    correlation: Any = None,
    knowledge: Any = None,
    system: Any = None,
    formula: Any = None,
    at: Any = None,
    paired: bool = False,
) -> Framed:
    """The arguments are those of `ss.assess`."""
    sides = {"strength": pooled_components(strength, "strength", check_system(system)), "stress": stress}
    if variables is not None or correlation is not None or any(isinstance(x, str) for x in sides.values()):
        _require_unpaired(paired, "variables", "say how they go together with correlation=")
        given = _of_variables(sides, variables, correlation)
    elif isinstance(strength, Modes):
        _require_unpaired(paired, "modes", "drop the labels")
        given = _of_modes(strength, stress, knowledge)
        formula = _for_each_mode(formula, given.limit_state)
    else:
        given = _of_two_sides(sides)
        given = _of_pairs(given, formula, knowledge) if paired else given
    state = given.limit_state.then(system=system)
    samples = state.fitted_samples(given.data)
    _require_fitted_here(given.drawn, [each.role for each in stated.parsed(formula, state.names)], knowledge)
    frame = _frame(state, given.specified, samples, formula, at)
    frame = replace(frame, knowledge=by_variable(knowledge, frame.names, samples))
    return Framed(frame, samples, None if samples is given.data else given.data, given.drawn)


def extended(frame: Frame, given: Mapping[str, Sample], more: Mapping[str, Any]) -> Framed:
    """The same frame, with more evidence beside the data that were given."""
    if not more or not set(more) <= set(given):
        wrong = [f"{name!r} has no data to add to. " for name in more if name not in given]
        names = " or ".join(f"{name}=" for name in given) or "nothing, as every variable is specified"
        raise DataError(f"{''.join(wrong[:1])}Give the new evidence as {names}.")
    state, data = frame.limit_state.with_more_data(given, more, list(frame.knowledge))
    if frame.designs and state.modes != frame.limit_state.modes:
        raise DataError("The new units change which modes are fitted, and so their formulas. Assess them all afresh.")
    samples = state.fitted_samples(data)
    return Framed(replace(frame, limit_state=state).bound_to(samples), samples, None if samples is data else data)


def _frame(
    state: LimitState, known: Mapping[str, Specified], samples: Mapping[str, Sample], formula: Any, at: Any
) -> Frame:
    """`at` may set a specified variable as well as a formula's conditions."""
    if not formula:
        return Frame(state, known).at({} if at is None else at)
    variables = {name: at[name] for name in known if hasattr(at, "keys") and name in at}
    frame = Frame(state, known).at(variables)
    conditions = {name: x for name, x in dict(at).items() if name not in variables} if variables else at
    return Frame.of(state, frame.specified, samples, formula, conditions)


def _sorted(state: LimitState, given: Mapping[str, Any]) -> _Stated:
    drawn = {name: each for name, each in given.items() if isinstance(each, Drawn)}
    known = {name: law for name, each in given.items() if name not in drawn and (law := specified(each, name))}
    data = {name: as_sample(each, name) for name, each in given.items() if name not in known and name not in drawn}
    return _Stated(state, known, data, drawn)


def _of_two_sides(sides: Mapping[str, Any]) -> _Stated:
    present = {role: side for role, side in sides.items() if side is not None}
    given = _sorted(reliability.two_sides(), present)
    if len(present) == 2:
        return given
    missing = next(role for role in ROLES if role not in present)
    if not (given.data or given.drawn):
        raise DataError(f"No {missing} was given. Pass {missing}= as data: a list of values, or a sample.")
    (role,) = present
    seen = given.data[role].values if given.data else _typical_values(given.drawn[role])
    edge = from_plain(seen.min() if role == "strength" else seen.max(), missing)
    return replace(given, limit_state=reliability.alone(role), specified={missing: edge})


def _of_pairs(given: _Stated, formula: Any, knowledge: Any) -> _Stated:
    """The same two sides as each unit's margin against a number."""
    for role in (role for role in ROLES if role not in given.data):
        raise ModelError(f"The {role} has no data, so there are no pairs. Drop paired=True.")
    if any(each.role == "stress" for each in stated.parsed(formula, ROLES)):
        raise ModelError('Paired rows are assessed as one margin. Write its formula as "strength ~ ...", and no other.')
    if knowledge:
        raise ModelError(
            "Paired rows are assessed as one margin, to which knowledge of either side does not apply. Drop "
            "paired=True, and give the pairs' correlation with correlation={('strength', 'stress'): r}."
        )
    by, _ = margin(given.data["strength"], given.data["stress"])
    limit = from_plain(1.0 if by == "ratio" else 0.0, "stress")
    return replace(given, limit_state=reliability.paired(by), specified={"stress": limit})


def _of_variables(sides: Mapping[str, Any], variables: Any, correlation: Any) -> _Stated:
    if not isinstance(variables, Mapping | None):
        raise ModelError(f'variables is {variables!r:.60}. Give a dict by name, as in {{"fy": coupons, "area": 70}}.')
    variables, texts = dict(variables or {}), {}
    for role, side in sides.items():
        if side is None:
            raise ModelError(f"With variables, give both sides. For design values of one alone, write {role}=0.")
        if isinstance(side, str) or np.isscalar(side):
            texts[role] = side
        elif role in variables:
            raise ModelError(f"The {role} is given as data, and is also among the variables. Keep one of the two.")
        else:
            texts[role], variables[role] = role, side
    state = reliability.of_expressions(texts["strength"], texts["stress"], list(variables), correlation)
    given = _sorted(state, variables)
    rough = dict(given.specified)
    rough |= {name: _roughly(sample.values) for name, sample in given.data.items()}
    rough |= {name: _roughly(_typical_values(each)) for name, each in given.drawn.items()}
    return replace(given, limit_state=state.oriented([rough[name] for name in state.names]))


def _typical_values(drawn: Drawn) -> Any:
    """Some that an outside variable takes: its own data, or those two deviations either side of its median."""
    if drawn.sample is not None:
        return drawn.sample.values
    if isinstance(drawn.family, Fixed):
        return drawn.parameters[0].ravel()
    hazards = -np.log([0.977, 0.5, 0.023])
    return np.median(drawn.family.from_hazard(hazards[:, None], *drawn.law[1]).value, 1)


def _roughly(values: Any) -> Specified:
    """A law that covers those values' range, which is enough to tell whether more of a variable is safer."""
    positive = values.min() > 0
    t = np.log(values) if positive else values
    return Specified(built_in("lognormal" if positive else "normal"), (float(t.mean()), float(t.std()) or 0.01))


def _of_modes(modes: Modes, stress: Any, knowledge: Any) -> _Stated:
    if stress is None:
        raise DataError("With modes, give the stress too. For basis values alone, any load will do.")
    state = reliability.of_modes(labelled.grouped(modes, alone=knowledge if isinstance(knowledge, Mapping) else ()))
    given = _sorted(state, {"stress": stress})
    return replace(given, data={"strength": labelled.as_table(modes), **given.data})


def _for_each_mode(formula: Any, state: LimitState) -> list[str]:
    """The formulas, with one for the strength written out for each of its modes."""
    texts = []
    for each in stated.parsed(formula, ["strength", *state.names]):
        for part in each.parts:
            terms = part.text.partition("~")[2]
            end = f"_{part.parameter}" if part.parameter else ""
            texts += [f"`{name}{end}` ~{terms}" for name in state.modes] if each.role == "strength" else [part.text]
    return texts


def _require_unpaired(paired: bool, what: str, remedy: str) -> None:
    if paired:
        raise ModelError(f"paired=True is for two plain sides, and cannot be used with {what}. Instead, {remedy}.")


def _require_fitted_here(drawn: Mapping[str, Drawn], with_formula: list[str], knowledge: Any) -> None:
    for name in drawn:
        if name in with_formula or (isinstance(knowledge, Mapping) and name in knowledge):
            raise ModelError(
                f"The draws of the {name} were made elsewhere, so no formula or knowledge can be added here. Put that "
                "into the model that made them."
            )
