"""A model without the families of the variables that are estimated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...conditions import stated
from ...conditions.design import Design
from ...conditions.stated import Conditions
from ...errors import ModelError, warn
from ...families import specified
from ...families.specified import Specified
from ...reliability.limit_state import LimitState
from ...reliability.paired import two_sides_from_plain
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
    knowledge: Mapping[str, Any] = field(default_factory=dict)
    #: If the strength is the least of several modes: for each of their variables, the labels that it stands for.
    modes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of_two_sides(
        cls,
        limit_state: TwoSides,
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
        known = {role: specified.from_plain(plain[role], role) for role in ROLES if role not in samples}
        return cls.of_two_sides(two_sides_from_plain(plain), known, samples, plain.get("formula"), plain.get("at"))

    def danger(self, name: str) -> int:
        """-1 if low values of that variable cause failures, 1 if high ones do, and 0 if both may."""
        return self.limit_state.danger(self.names.index(name))

    def place(self, name: str) -> int:
        """Which Sobol coordinates an estimated variable takes. The first ones are the best, so constants take none."""
        if isinstance(self.limit_state, TwoSides):
            return self.names.index(name)
        return [each for each in self.names if each not in self.specified].index(name)

    def at(self, conditions: Any) -> "Frame":
        """The same with R stated at other conditions. Those not named stay."""
        if not self.conditions:
            raise ModelError(
                f"This model has no formula, so it has no conditions to set to {conditions!r:.60}. "
                'Give the model one, such as formula="strength ~ heat", and fit again.'
            )
        return replace(self, conditions=self.conditions.moved(conditions, list(self.designs.values())))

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
        return laws | self.limit_state.to_plain() | self.conditions.to_plain()
