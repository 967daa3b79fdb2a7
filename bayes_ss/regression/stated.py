"""The formulas of a model and the conditions at which it states R, checked against each other."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import DataError, ModelError, unknown_name
from ..families.specified import Specified, specified
from ..priors import Prior, foreign
from ..samples import Plan
from ..support import arguments
from .design import Design, as_number, find, level_text
from .family import Regression
from .formula import Formula, parse, quoted

_UNTESTED_SHARE = 0.001


@dataclass(frozen=True)
class Conditions:
    """It is false for a model without a formula."""

    formulas: tuple[str, ...] = field(default=(), compare=False)
    values: tuple[tuple[str, Any], ...] = ()
    #: The columns of batches.
    batches: tuple[str, ...] = ()
    #: The conditions that are variables of the limit state. `values` has a typical value of each.
    varying: tuple[str, ...] = ()
    #: Settings for the coefficients of levels that no table has shown yet.
    waiting_known: tuple[tuple[str, float], ...] = ()
    waiting_priors: tuple[tuple[str, Prior], ...] = ()

    @property
    def at(self) -> dict[str, Any]:
        return dict(self.values)

    def moved(self, at: Any, designs: Sequence[Design], varying: Collection[str] = ()) -> "Conditions":
        """With other values for some conditions, and with those that are to vary from now on."""
        values = _checked(self.at | _as_dict(at), designs)
        return replace(self, values=values, varying=_checked_varying(varying, values, designs))

    def of(self, designs: Collection[Design]) -> "Conditions":
        """Only what those formulas use."""
        used = {name for design in designs for name in (*design.covariates, design.formula.batch)}
        return replace(
            self,
            formulas=tuple(part.text for design in designs for part in design.formula.parts),
            values=tuple(pair for pair in self.values if pair[0] in used),
            batches=tuple(name for name in self.batches if name in used),
            varying=tuple(name for name in self.varying if name in used),
        )

    def holding_back(
        self, known: Any, priors: Any, bases: Mapping[str, str], families: Mapping[str, Regression]
    ) -> tuple["Conditions", Any, Any]:
        """These conditions with the settings that must wait for a table, and the other settings."""
        if not (isinstance(known, Mapping) and isinstance(priors, Mapping)):
            return self, known, priors
        known, priors = (respelt(given, [*bases, *bases.values()]) for given in (known, priors))
        unseen = self._unseen(families)
        waiting = {key for key in (*known, *priors) if any(part in str(key).replace(" ", "") for part in unseen)}
        held = replace(
            self,
            waiting_known=tuple((k, arguments.number(known[k], f"Known {k}")) for k in sorted(waiting & {*known})),
            waiting_priors=tuple((k, foreign.as_prior(priors[k], k)) for k in sorted(waiting & {*priors})),
        )
        known, priors = ({k: x for k, x in given.items() if k not in waiting} for given in (known, priors))
        return held, known, priors

    @staticmethod
    def _unseen(families: Mapping[str, Regression]) -> list[str]:
        """How the names start of coefficients that may exist once a table shows the columns' levels."""
        unseen = [
            f"{factor.label}[".replace(" ", "")
            for family in families.values()
            if not family.design.bound
            for part in family.design.parts
            for factor in part.factors.values()
            if factor.tree is None
        ]
        return unseen

    def to_plain(self) -> dict[str, Any]:
        plain = {"formula": list(self.formulas), "at": self.at, "varying": list(self.varying)}
        return {key: value for key, value in plain.items() if value}

    def __bool__(self) -> bool:
        return bool(self.formulas)

    def __str__(self) -> str:
        fixed = [pair for pair in self.values if pair[0] not in self.varying]
        values = (f"{name} = {x:.12g}" if isinstance(x, float) else f"{name} = {x}" for name, x in fixed)
        varying = (f"{name} as specified" for name in self.varying)
        new = (f"a new {name}" for name in self.batches if name not in self.at)
        return "; ".join(filter(None, [", ".join([*values, *varying]), *new])) or "any conditions"


def parsed(formula: Any, names: Collection[str]) -> list[Formula]:
    """A user's `formula=`, which is None, one text or a list, for variables of those names."""
    if formula is None:
        return []
    texts = list(formula) if isinstance(formula, list | tuple) else [formula]
    each = [parse(text, names) for text in texts[: 2 * len(names) + 1]]
    locations = [one for one in each if not one.parameter]
    spreads: dict[str, Formula] = {}
    for one in (one for one in each if one.parameter):
        if one.role in spreads:
            raise ModelError(
                f"There are two formulas for the spread of the {one.role}. Join their terms with + in one."
            )
        spreads[one.role] = one
        if not any(other.role == one.role for other in locations):
            locations.append(parse(f"{quoted(one.role)} ~ 1", names))
    return sorted((replace(one, spread=spreads.get(one.role)) for one in locations), key=lambda one: one.role)


def laws_among(at: Any) -> tuple[dict[str, Specified], dict[Any, Any]]:
    """The conditions that a user gave as distributions; and all the conditions, each such one at its median."""
    given = {} if at is None else _as_dict(at)
    laws = {name: law for name, x in given.items() if not _is_one_value(x) and (law := specified(x, str(name)))}
    return laws, given | {name: median(law) for name, law in laws.items()}


def median(law: Specified) -> float:
    return float(law.family.from_hazard(np.log(np.array(2.0)), *law.values).value)


def _is_one_value(value: Any) -> bool:
    return value is None or np.isscalar(value) or getattr(value, "shape", None) == ()


def state(
    formulas: Sequence[Formula],
    at: Any,
    estimated: Collection[str],
    shared: Sequence[str],
    designs: Mapping[str, Design],
    varying: Collection[str] = (),
) -> tuple[Conditions, dict[str, Design]]:
    """The conditions, and the design of each variable that has a formula. `estimated` names those that may."""
    if not formulas:
        if at is not None and _as_dict(at):
            raise ModelError(
                f'at sets {", ".join(map(str, at))}, but there is no formula. Add formula="strength ~ ...".'
            )
        return Conditions(), {}
    _require_separate(formulas, estimated, shared)
    given = {} if at is None else _as_dict(at)
    provisional = {name: x for name, x in given.items() if np.isscalar(x)}
    applied = [designs.get(each.role) or Design(each, None, provisional) for each in formulas]
    batches = tuple(dict.fromkeys(each.batch for each in formulas if each.batch))
    values = _checked(given, applied)
    texts = tuple(part.text for each in formulas for part in each.parts)
    conditions = Conditions(texts, values, batches, _checked_varying(varying, values, applied))
    return conditions, {design.formula.role: design for design in applied}


def _require_separate(formulas: Sequence[Formula], estimated: Collection[str], shared: Sequence[str]) -> None:
    """Each formula must be for an estimated variable of its own, which shares no parameter."""
    roles = [each.role for each in formulas]
    for role in roles:
        if roles.count(role) > 1:
            raise ModelError(f"There are two formulas for the {role}. Join their terms with + in one.")
        if role not in estimated:
            raise ModelError(f"The {role} is specified, so it takes no formula. Name a family for it, or drop that.")
    if shared:
        raise ModelError(
            f"{shared[0]!r} cannot be shared in a model with a formula, whose sides are fitted apart. "
            "Drop shared, or give both sides one value with known=."
        )


def design_for(formula: Formula, source: Any, at: Mapping[str, Any]) -> Design:
    """The formula applied to the table of a sample or a plan."""
    role, planned = formula.role, isinstance(source, Plan)
    if source is None:
        raise DataError(f"The {role} has a formula, so it needs data with a table. Pass {role}=.")
    if not source.itemised or not getattr(source, "independent", True) or getattr(source, "kind", "") == "ranked_set":
        raise DataError(
            f"A formula needs units that were each tested on their own, and the {role} is "
            f"{repr(source) if planned else source.describe()}. List every unit with ss.Complete or ss.Censored."
        )
    names = formula.needed
    if not any(names):
        raise ModelError(f"The formula {formula.text!r} names no column. Add one, or drop the formula.")
    table = getattr(source, "covariates", {})
    if not table:
        example = "ss.Complete.plan(n)" if planned else "ss.Complete(values)"
        raise DataError(
            f"The formula needs {', '.join(filter(None, names))} for each {role} row. Attach a table, as in "
            f"{role}={example}.given(table)."
        )
    design = Design(formula, table, at)
    if formula.batch and source.units == len(design.batches):
        raise DataError(
            f"Each {formula.batch} has one unit, so the scatter between them cannot be told from that within. "
            f"Drop (1|{formula.batch}): such units are independent already."
        )
    if planned and formula.batch and formula.batch in at:
        raise ModelError(
            f"Simulated batches are all new, so none is {formula.batch} {at[formula.batch]}. Leave it out of at."
        )
    return design


def untested(
    designs: Mapping[str, Design], at: Mapping[str, Any], laws: Mapping[str, Specified] | None = None
) -> dict[str, str]:
    """For each variable whose tests do not reach the stated conditions, that in words. Some may have `laws`."""
    found = {}
    for name, design in designs.items():
        reasons = design.untested(at) or _beyond_the_tests(design, laws or {}) if design.bound else []
        if reasons:
            found[name] = (
                f"For the {name}, {'; '.join(reasons)}. R there rests on the formula, which the data cannot check so "
                "far out. Test nearer those conditions, or compare formulas."
            )
    return found


def _beyond_the_tests(design: Design, laws: Mapping[str, Specified]) -> list[str]:
    """Failures come from a condition's tail, so even a small share of it beyond the tests counts."""
    found = []
    for name in (name for name in design.numeric if name in laws):
        low = design.table[name].min()
        high = design.table[name].max()
        ends = laws[name].family.from_hazard(-np.log([1 - _UNTESTED_SHARE, _UNTESTED_SHARE]), *laws[name].values).value
        if ends[0] < low or ends[1] > high:
            found.append(
                f"{name} varies from about {ends[0]:.3g} to {ends[1]:.3g}, beyond the range tested, "
                f"{low:.6g} to {high:.6g}"
            )
    return found


def respelt(given: Mapping[Any, Any], valid: Iterable[str]) -> dict[Any, Any]:
    """The same settings, with I(1/T) taken for I(1 / T)."""
    names = set(valid)
    spelling = {name.replace(" ", ""): name for name in names if "(" in name}
    return {
        key if key in names else spelling.get(str(key).replace(" ", "").replace("^", "**"), key): value
        for key, value in given.items()
    }


def _as_dict(at: Any) -> dict[Any, Any]:
    if not hasattr(at, "keys"):
        raise ModelError(f'The conditions must be a dict by column, such as {{"heat": 20}}, not {at!r:.60}.')
    return {name: level_text(x) if isinstance(x, datetime.date | np.datetime64) else x for name, x in dict(at).items()}


def _checked(at: Mapping[Any, Any], designs: Collection[Design]) -> tuple[tuple[str, Any], ...]:
    """A number or a level for each covariate, and a level for each batch that is named."""
    needed = dict.fromkeys(name for design in designs for name in design.covariates)
    valid = needed | dict.fromkeys(design.formula.batch for design in designs if design.formula.batch)
    _require_scalars(at, valid)
    if missing := [name for name in needed if at.get(name) is None]:
        raise ModelError(
            f"R depends on {', '.join(missing)}, so say where it is wanted: add {missing[0]!r} to at, as in "
            f"at={{{missing[0]!r}: ...}}."
        )
    result: dict[str, Any] = {}
    for name in (name for name in valid if at.get(name) is not None):
        result[name] = _value(name, at[name], designs)
    return tuple(result.items())


def _require_scalars(at: Mapping[Any, Any], valid: Collection[str]) -> None:
    """Each condition must have a valid name, and one value or None."""
    for name, value in at.items():
        if name not in valid:
            raise unknown_name("column in at:", name, valid)
        if value is not None and not np.isscalar(value):
            raise ModelError(f"{name} in at is {value!r:.40}. Give one number, level or frozen SciPy distribution.")


def _value(name: str, given: Any, designs: Collection[Design]) -> float | str:
    """One condition, as a number or as a level that the designs know."""
    numeric = [design for design in designs if name in design.numeric]
    if numeric and as_number(given) is None:
        raise ModelError(f"{name} in at must be a finite number, not {given!r:.40}.")
    # Before there is a table, "007" may yet prove to be a level.
    sure = any(design.bound for design in numeric) or (numeric and not isinstance(given, str))
    value = float(given) if sure else level_text(given)
    for part in (part for design in designs for part in design.parts):
        for i, levels in part.levels.items():
            if levels and part.factors[i].columns == (name,):
                find(given, levels, name)
    return value


def _checked_varying(
    varying: Collection[str], values: Sequence[tuple[str, Any]], designs: Collection[Design]
) -> tuple[str, ...]:
    for name in varying:
        using = [design for design in designs if name in (*design.covariates, design.formula.batch)]
        if not all(name in design.numeric for design in using):
            raise ModelError(
                f"{name} is a column of levels, so it can be neither given a distribution nor solved for. Name one "
                f"level, as in at={{{name!r}: ...}}."
            )
        if any(design.spread and name in design.spread.covariates for design in using):
            raise ModelError(
                f"The spread follows {name}, which can therefore be neither given a distribution nor solved for. State "
                f"R at one value, as in at={{{name!r}: ...}}, and try the worst."
            )
    return tuple(name for name, _ in values if name in varying)
