"""From the arguments of `ss.assess` to a frame, and to the samples that are fitted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError, ModelError
from ..families import built_in
from ..families.specified import Specified, from_plain, specified
from ..knowledge.stated import by_variable
from ..problem.spec import ROLES, Frame
from ..reliability.alone import Alone
from ..reliability.expression import Expression
from ..reliability.limit_state import LimitState
from ..reliability.paired import Paired
from ..reliability.two_sides import TwoSides
from ..reliability.weakest_mode import WeakestMode
from ..samples import Combined, Complete, Modes, Sample, as_sample, labelled
from ..samples.combined import with_unit_of
from ..samples.margin import margin


class Framed(NamedTuple):
    frame: Frame
    #: Of each variable that is estimated.
    samples: dict[str, Sample]
    #: The data as the user gave them, if `samples` were made from them.
    given: dict[str, Sample] | None = None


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
    sides = dict(zip(ROLES, (strength, stress), strict=True))
    computed = variables is not None or correlation is not None or any(isinstance(x, str) for x in sides.values())
    if computed or isinstance(strength, Modes):
        _require_plain(formula, paired, "variables" if computed else "modes")
        framed = _of_variables(sides, variables, correlation) if computed else _of_modes(strength, stress, knowledge)
        frame = replace(framed.frame, limit_state=framed.frame.limit_state.then(system=system))
        framed = framed._replace(frame=frame if at is None else frame.at(at))
    else:
        framed = _of_two_sides(sides, system, formula, at)
        framed = _of_pairs(framed, knowledge) if paired else framed
    known = by_variable(knowledge, framed.frame.names, framed.samples)
    return framed._replace(frame=replace(framed.frame, knowledge=known))


def restored(plain: Mapping[str, Any], state: LimitState, given: dict[str, Sample]) -> Framed:
    """From `Frame.to_plain`, its limit state, and the data as the user gave them."""
    samples = _fitted(state, given)
    return Framed(Frame.from_plain(plain, samples), samples, None if samples is given else given)


def extended(before: Framed, more: Mapping[str, Any]) -> Framed:
    """The same frame, with more evidence beside the old."""
    frame, given = before.frame, dict(before.given or before.samples)
    state = frame.limit_state
    require_data_for(more, given)
    if isinstance(state, Paired) and len(more) < 2:
        raise DataError("These rows are paired, so new ones need both strength= and stress=.")
    for name, data in more.items():
        if isinstance(state, WeakestMode) and name == "strength":
            given[name], state = _more_modes(state, given[name], data, frame)
        elif isinstance(state, Paired):
            given[name] = _more_rows(given[name], as_sample(data, name))
        else:
            given[name] = Combined(given[name], as_sample(data, name))
    samples = _fitted(state, given)
    if isinstance(state, Paired) and margin(*given.values())[0] != state.margin:
        raise DataError("Some of the new values are not positive, so no ratio can be used. Assess all the rows afresh.")
    frame = replace(frame, limit_state=state, names=getattr(state, "names", frame.names)).bound_to(samples)
    return Framed(frame, samples, None if samples is given else given)


def require_data_for(more: Mapping[str, Any], samples: Mapping[str, Sample]) -> None:
    """Raise unless there is new evidence, and only on variables that have some already."""
    if not more or not set(more) <= set(samples):
        wrong = [f"{name!r} has no data to add to. " for name in more if name not in samples]
        names = " or ".join(f"{name}=" for name in samples) or "nothing, as every variable is specified"
        raise DataError(f"{''.join(wrong[:1])}Give the new evidence as {names}.")


def _fitted(state: LimitState, given: dict[str, Sample]) -> dict[str, Sample]:
    if isinstance(state, Paired):
        return {"strength": margin(given["strength"], given["stress"])[1]}
    if isinstance(state, WeakestMode):
        modes = labelled.from_table(given["strength"])
        own = {name: modes.of(labels) for name, labels in state.modes.items()}
        return own | {name: sample for name, sample in given.items() if name == "stress"}
    return given


def _split(given: Mapping[str, Any]) -> tuple[dict[str, Specified], dict[str, Sample]]:
    known = {name: law for name, each in given.items() if (law := specified(each, name))}
    return known, {name: as_sample(each, name) for name, each in given.items() if name not in known}


def _of_two_sides(sides: Mapping[str, Any], system: Any, formula: Any, at: Any) -> Framed:
    known, samples = _split({role: side for role, side in sides.items() if side is not None})
    if len(known) == 2:
        raise ModelError(
            "Both sides are specified, so there is nothing to assess. Give data for one, or use "
            "ss.Model(strength=..., stress=...).reliability({})."
        )
    if not samples:
        missing = next(role for role in ROLES if role not in known)
        raise DataError(f"No {missing} was given. Pass {missing}= as data: a list of values, or a sample.")
    state = TwoSides()
    if len(known) + len(samples) == 1:
        ((role, sample),) = samples.items()
        state = Alone(role=role)
        known = {state.missing: from_plain(sample.values.min() if role == "strength" else sample.values.max(), role)}
    return Framed(Frame.of_two_sides(state.then(system=system), known, samples, formula, at), samples)


def _of_pairs(framed: Framed, knowledge: Any) -> Framed:
    """The same two sides as each unit's margin against a number."""
    frame, samples, _ = framed
    if frame.specified:
        raise ModelError(f"The {next(iter(frame.specified))} has no data, so there are no pairs. Drop paired=True.")
    if "stress" in frame.designs:
        raise ModelError('Paired rows are assessed as one margin. Write its formula as "strength ~ ...", and no other.')
    if knowledge:
        raise ModelError(
            "Paired rows are assessed as one margin, to which knowledge of either side does not apply. Drop "
            "paired=True, and give the pairs' correlation with correlation={('strength', 'stress'): r}."
        )
    kind, margins = margin(samples["strength"], samples["stress"])
    assert isinstance(frame.limit_state, TwoSides)
    state = Paired(margin=kind).then(system=frame.limit_state.system)
    limit, own = {"stress": from_plain(state.limit, "stress")}, {"strength": margins}
    return Framed(Frame.of_two_sides(state, limit, own, frame.conditions.formulas, frame.conditions.at), own, samples)


def _of_variables(sides: Mapping[str, Any], variables: Any, correlation: Any) -> Framed:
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
    state = Expression.parse(texts["strength"], texts["stress"], list(variables), correlation)
    known, samples = _split(variables)
    rough = [known.get(name) or _roughly(samples[name]) for name in state.names]
    return Framed(Frame(state.oriented(rough), state.names, known), samples)


def _roughly(sample: Sample) -> Specified:
    """A law that covers the sample's range, which is enough to tell whether more of a variable is safer."""
    positive = sample.values.min() > 0
    t = np.log(sample.values) if positive else sample.values
    return Specified(built_in("lognormal" if positive else "normal"), (float(t.mean()), float(t.std()) or 0.01))


def _of_modes(modes: Modes, stress: Any, knowledge: Any) -> Framed:
    if stress is None:
        raise DataError("With modes, give the stress too. For basis values alone, any load will do.")
    state = WeakestMode.of(labelled.grouped(modes, alone=knowledge if isinstance(knowledge, Mapping) else ()))
    known, loads = _split({"stress": stress})
    given = {"strength": labelled.as_table(modes), **loads}
    return Framed(Frame(state, state.names, known), _fitted(state, given), given)


def _more_modes(state: WeakestMode, table: Sample, more: Any, frame: Frame) -> tuple[Sample, WeakestMode]:
    if not isinstance(more, Modes):
        raise DataError("These strengths are labelled by mode, so new ones must be too. Give ss.Modes(values, labels).")
    modes = labelled.joined(labelled.from_table(table), more)
    regrouped = WeakestMode.of(labelled.grouped(modes, alone=frame.knowledge))
    if regrouped.modes == state.modes:
        return labelled.as_table(modes), state
    if state.service:
        raise DataError(
            "The new units change which modes are fitted. Update the result before `at`, and then use `at`."
        )
    return labelled.as_table(modes), regrouped


def _more_rows(first: Sample, second: Sample) -> Sample:
    if not (isinstance(first, Complete) and isinstance(second, Complete)) or first.covariates:
        raise DataError("Only paired rows of plain values can be added to. Assess all the rows afresh.")
    whole = Complete(np.append(first.values, second.values), counts=np.append(first.counts, second.counts))
    return with_unit_of(whole, [first, second])


def _require_plain(formula: Any, paired: bool, what: str) -> None:
    if formula:
        raise ModelError(
            f"A formula cannot be used with {what}. Give the rows that were tested at the conditions of service; or "
            'write the dependence into the expression, as in strength="fy * (1 - 0.001 * heat)".'
        )
    if paired:
        remedy = "say how they go together with correlation=" if what == "variables" else "drop the labels"
        raise ModelError(f"paired=True is for two plain sides, and cannot be used with {what}. Instead, {remedy}.")
