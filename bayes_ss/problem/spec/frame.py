"""A model without the families of the variables that are estimated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import ModelError, unknown_name, warn
from ...families import specified
from ...families.derived import Fixed
from ...families.specified import Specified
from ...knowledge import stated as knowing
from ...knowledge.stated import Knowledge
from ...regression import stated
from ...regression.design import Design
from ...regression.stated import Conditions
from ...reliability import ROLES, LimitState, Sides
from ...reliability import from_plain as limit_state_from_plain


@dataclass(frozen=True)
class Frame:
    """What a result is about, whichever families are fitted. It is all that `at` changes."""

    limit_state: LimitState
    #: The laws of the variables that have nothing to estimate, among them any conditions that vary.
    specified: Mapping[str, Specified]
    conditions: Conditions = field(default_factory=Conditions)
    #: For each variable with a formula, that formula as applied to its table.
    designs: Mapping[str, Design] = field(default_factory=dict)
    #: What was known of each variable before its test.
    knowledge: Mapping[str, Knowledge] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        limit_state: LimitState,
        specified: Mapping[str, Specified],
        samples: Mapping[str, Any],
        formula: Any = None,
        at: Any = None,
    ) -> "Frame":
        """From a user's formulas and conditions, checked against the samples' tables.

        A condition that is given as a distribution, or that is a specified variable, varies as that does.
        """
        formulas = stated.parsed(formula, limit_state.names)
        columns = [name for each in formulas for name in each.columns]
        laws, at = stated.laws_among(at)
        for name in dict.fromkeys(columns):
            if name in limit_state.names and name not in specified:
                raise ModelError(
                    f"{name} is a column of a formula, and also a variable with data of its own. A condition's law "
                    "must be specified: give it as a number or a frozen SciPy distribution, or rename one of the two."
                )
            if name in specified and name not in laws:
                laws[name] = _as_law(name, at[name]) if name in at else specified[name]
                at[name] = stated.median(laws[name])
        conditions, unbound = stated.state(formulas, at, samples, (), {})
        bound = {name: stated.design_for(each.formula, samples[name], conditions.at) for name, each in unbound.items()}
        conditions, designs = stated.state(formulas, conditions.at, samples, (), bound, laws)
        return cls(limit_state.with_conditions(conditions.varying), {**specified, **laws}, conditions, designs)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], samples: Mapping[str, Any]) -> "Frame":
        """The inverse of `to_plain`, given the samples of the variables that are fitted."""
        state, laws = limit_state_from_plain(plain)
        known = {name: specified.from_plain(law, name) for name, law in laws.items() if name not in samples}
        frame = cls.of(state, known, samples, plain.get("formula"), plain.get("at") and _fixed(plain["at"], known))
        return replace(frame, knowledge={name: Knowledge(**each) for name, each in plain.get("knowledge", {}).items()})

    def to_plain(self) -> dict[str, Any]:
        """Plain data for JSON. It is an assessment's `model` there, so its keys are only ever added to."""
        plain = self.limit_state.to_plain({name: law.to_plain() for name, law in self.specified.items()})
        if self.knowledge:
            plain["knowledge"] = {name: knowing.to_plain(each) for name, each in self.knowledge.items()}
        return plain | self.conditions.to_plain()

    @property
    def names(self) -> tuple[str, ...]:
        """Of every variable, in the limit state's order."""
        return self.limit_state.names

    def danger(self, name: str) -> int:
        """-1 if low values of that variable cause failures, 1 if high ones do, and 0 if both may."""
        return self.limit_state.danger(name)

    def place(self, name: str) -> int:
        """Which Sobol coordinates an estimated variable takes. The first ones are the best, so constants take none."""
        return [each for each in self.names if each not in self.specified].index(name)

    def as_two_sides(self) -> Sides | None:
        """The same as one strength against one stress; or None if a side is no multiple of one variable."""
        return self.limit_state.as_two_sides(self.specified)

    def bound_to(self, samples: Mapping[str, Any]) -> "Frame":
        """The same with its formulas applied to the tables of other samples."""
        if not self.conditions:
            return self
        at = _fixed(self.conditions.at, self.specified)
        frame = self.of(self.limit_state, self.specified, samples, self.conditions.formulas, at)
        return replace(frame, knowledge=self.knowledge)

    def at(self, changes: Any) -> "Frame":
        """The same with R stated at other conditions, or with other specified values. Those not named stay."""
        if not hasattr(changes, "keys"):
            raise ModelError(f'The conditions must be a dict by name, such as {{"heat": 20}}, not {changes!r:.60}.')
        changes, columns = dict(changes), {*self.conditions.at, *self.conditions.batches}
        variables = {name: x for name, x in changes.items() if name in self.names and name not in columns}
        laws = {name: self._respecified(name, x) for name, x in variables.items()}
        frame = replace(self, specified={**self.specified, **laws})
        conditions = {name: x for name, x in changes.items() if name not in laws}
        if not conditions:
            return frame
        if self.conditions:
            return frame._at_conditions(conditions)
        if set(self.names) != set(ROLES):
            raise unknown_name("specified variable in at:", next(iter(conditions)), self.specified)
        raise ModelError(
            f"There is no formula, so there are no conditions to set to {conditions!r:.60}. "
            'Give the model one, such as formula="strength ~ heat", and fit again.'
        )

    def with_variable_for(self, condition: str) -> "Frame":
        """The same problem, with that condition as a constant of the limit state, so that it can be solved for."""
        if condition in self.names or condition not in self.conditions.at:
            return self
        value = self.conditions.at[condition]
        self.conditions.moved({}, list(self.designs.values()), [condition])  # which refuses a column of levels
        return self._at_conditions({condition: Specified(Fixed(), (value,))})

    def _at_conditions(self, changes: Mapping[str, Any]) -> "Frame":
        written = self.limit_state.with_conditions(()).names
        laws, at = stated.laws_among(changes)
        laws |= {name: _as_law(name, x) for name, x in changes.items() if name in written and name not in laws}
        varying = [*(name for name in self.conditions.varying if name not in changes), *laws]
        conditions = self.conditions.moved(at, list(self.designs.values()), varying)
        state = self.limit_state.with_conditions(conditions.varying)
        known = {name: law for name, law in {**self.specified, **laws}.items() if name in state.names}
        return replace(self, limit_state=state, specified=known, conditions=conditions)

    def _respecified(self, name: str, value: Any) -> Specified:
        self.limit_state.require_settable(name)
        if name not in self.specified:
            raise ModelError(f"The {name} is fitted to data, so `at` cannot set it. Add to its data with `update`.")
        return _as_law(name, value)

    def untested(self) -> dict[str, str]:
        """For each variable whose tests do not reach the stated conditions, that in words."""
        laws = {name: self.specified[name] for name in self.conditions.varying if name in self.specified}
        return stated.untested(self.designs, self.conditions.at, laws)

    def warn_if_untested(self) -> None:
        for text in self.untested().values():
            warn(text)

    def conditions_of(self, name: str) -> dict[str, Any]:
        """The stated conditions that this variable's formula uses."""
        return self.conditions.of([self.designs[name]]).at


def _as_law(name: str, value: Any) -> Specified:
    law = specified.specified(value, name)
    if law is None:
        raise ModelError(f"at gives the {name} {value!r:.40}. Give a number or a frozen SciPy distribution.")
    return law


def _fixed(at: Mapping[str, Any], laws: Mapping[str, Specified]) -> dict[str, Any]:
    """The conditions that have no law."""
    return {name: x for name, x in at.items() if name not in laws}
