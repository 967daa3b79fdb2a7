"""A model without the families of the variables that are estimated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import ModelError, unknown_name, warn
from ...families import specified
from ...families.specified import Specified
from ...knowledge import stated as knowing
from ...knowledge.stated import Knowledge
from ...regression import stated
from ...regression.design import Design
from ...regression.stated import Conditions
from ...reliability import kinds
from ...reliability.expression import Expression
from ...reliability.limit_state import LimitState
from ...reliability.paired import Paired
from ...reliability.two_sides import ROLES, TwoSides


@dataclass(frozen=True)
class Frame:
    """What a result is about, whichever families are fitted. It is all that `at` changes."""

    limit_state: LimitState
    #: Of every variable, in the limit state's order.
    names: tuple[str, ...]
    #: The laws of the variables that have nothing to estimate.
    specified: Mapping[str, Specified]
    conditions: Conditions = field(default_factory=Conditions)
    #: For each variable with a formula, that formula as applied to its table.
    designs: Mapping[str, Design] = field(default_factory=dict)
    #: What was known of each variable before its test.
    knowledge: Mapping[str, Knowledge] = field(default_factory=dict)

    @classmethod
    def of_two_sides(
        cls,
        limit_state: LimitState,
        specified: Mapping[str, Specified],
        samples: Mapping[str, Any],
        formula: Any,
        at: Any,
    ) -> "Frame":
        """From a user's formula and conditions, checked against the samples' tables."""
        conditions, unbound = stated.state(formula, at, samples, (), {})
        bound = {role: stated.design_for(each.formula, samples[role], conditions.at) for role, each in unbound.items()}
        conditions, designs = stated.state(formula, conditions.at, samples, (), bound)
        return cls(limit_state, ROLES, specified, conditions, designs)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], samples: Mapping[str, Any]) -> "Frame":
        """The inverse of `to_plain`, given the samples of the variables that are estimated."""
        state = kinds.from_plain(plain)
        names, laws = (state.names, plain["specified"]) if isinstance(state, Expression) else (ROLES, plain)
        known = {name: specified.from_plain(laws[name], name) for name in names if name not in samples}
        frame = cls.of_two_sides(state, known, samples, plain.get("formula"), plain.get("at"))
        knowledge = {name: Knowledge(**each) for name, each in plain.get("knowledge", {}).items()}
        return replace(frame, names=names, knowledge=knowledge)

    def bound_to(self, samples: Mapping[str, Any]) -> "Frame":
        """The same with its formulas applied to the tables of other samples."""
        if not self.conditions:
            return self
        frame = self.of_two_sides(
            self.limit_state, self.specified, samples, self.conditions.formulas, self.conditions.at
        )
        return replace(frame, knowledge=self.knowledge)

    def danger(self, name: str) -> int:
        """-1 if low values of that variable cause failures, 1 if high ones do, and 0 if both may."""
        if name in ROLES:  # which need not be variables
            return -1 if name == "strength" else 1
        return self.limit_state.danger(self.names.index(name))

    def place(self, name: str) -> int:
        """Which Sobol coordinates an estimated variable takes. The first ones are the best, so constants take none."""
        if isinstance(self.limit_state, TwoSides):
            return self.names.index(name)
        return [each for each in self.names if each not in self.specified].index(name)

    def at(self, changes: Any) -> "Frame":
        """The same with R stated at other conditions, or with other specified values. Those not named stay."""
        columns = {*self.conditions.at, *self.conditions.batches}
        named = [name for name in changes if name not in columns] if isinstance(changes, Mapping) else []
        laws = {name: self._respecified(name, changes[name]) for name in named if name in self.names}
        frame = replace(self, specified={**self.specified, **laws})
        conditions = {name: x for name, x in changes.items() if name not in laws} if laws else changes
        if laws and not conditions:
            return frame
        if isinstance(self.limit_state, Expression):
            raise unknown_name(
                "specified variable in at:", next((name for name in named if name not in laws), changes), self.specified
            )
        if not self.conditions:
            raise ModelError(
                f"This model has no formula, so it has no conditions to set to {conditions!r:.60}. "
                'Give the model one, such as formula="strength ~ heat", and fit again.'
            )
        return replace(frame, conditions=self.conditions.moved(conditions, list(self.designs.values())))

    def _respecified(self, name: str, value: Any) -> Specified:
        self.limit_state.require_reliability()
        law = specified.specified(value, name)
        if name not in self.specified or isinstance(self.limit_state, Paired):
            raise ModelError(f"The {name} is fitted to data, so `at` cannot set it. Add to its data with `update`.")
        if law is None:
            raise ModelError(f"at gives the {name} {value!r:.40}. Give a number or a frozen SciPy distribution.")
        return law

    def warn_if_untested(self) -> None:
        for text in stated.untested(self.designs, self.conditions.at).values():
            warn(text)

    def conditions_of(self, name: str) -> dict[str, Any]:
        """The stated conditions that this variable's formula uses."""
        design = self.designs[name]
        used = (*design.covariates, design.formula.batch)
        return {column: value for column, value in self.conditions.at.items() if column in used}

    def to_plain(self) -> dict[str, Any]:
        """Plain data for JSON."""
        laws = {name: law.to_plain() for name, law in self.specified.items()}
        plain: dict[str, Any] = {"specified": laws} if isinstance(self.limit_state, Expression) else dict(laws)
        if self.knowledge:
            plain["knowledge"] = {name: knowing.to_plain(each) for name, each in self.knowledge.items()}
        return plain | self.limit_state.to_plain() | self.conditions.to_plain()
