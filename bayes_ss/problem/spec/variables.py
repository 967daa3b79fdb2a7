"""The parts of a model: its parameters, its variables, and the blocks of parameters that are fitted together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...families import Family
from ...families.specified import Specified
from ...knowledge import moments
from ...knowledge.stated import Knowledge, settings
from ...numerics import sobol
from ...numerics.ops import NUMPY, Ops, Tensor
from ...priors import Prior
from ...regression.family import Regression
from ...regression.stated import Conditions


@dataclass(frozen=True)
class Parameter:
    """One parameter of the model. It is known (`value`) or free (`prior`)."""

    #: `strength_shape`, say, or `shape` if shared.
    name: str
    #: Its name within the family.
    base: str
    positive: bool
    value: float | None = None
    prior: Prior | None = None
    #: Whether the user left the prior to us.
    default_prior: bool = field(default=False, compare=False)

    # Within a model the name says it all, and parameters are compared often.
    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True)
class Variable:
    """A variable, such as the strength: its family, and the model's parameters in the family's order."""

    name: str
    family: Family
    parameters: tuple[Parameter, ...]
    #: The number or distribution that the side was given as. Its values are then not parameters of the model.
    specified: Specified | None = None
    #: Its number among the variables that are estimated together, which gives it Sobol coordinates of its own.
    place: int = 0
    #: What was known of it before its test. Its parameters are then its mean and its cv.
    knowledge: Knowledge | None = None

    @classmethod
    def of(cls, role: str, given: Specified) -> "Variable":
        family = given.family
        parameters = (
            Parameter(f"{role}_{base}", base, base not in family.real_parameters, value)
            for base, value in zip(family.parameters, given.values, strict=True)
        )
        return cls(role, family, tuple(parameters), given)

    def unshared(self) -> "Variable":
        """The same variable with parameters of its own in place of any that it shares."""
        return replace(self, parameters=tuple(replace(p, name=f"{self.name}_{p.base}") for p in self.parameters))

    def at(self, conditions: Conditions) -> "Variable":
        """The same variable, with its law stated at other conditions if it has a formula."""
        if (before := self.regression) is None:
            return self
        return replace(self, family=Regression(before.base, before.design, conditions.at, conditions.varying))

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.value is None)

    def parameter(self, base: str) -> Parameter:
        return self.parameters[self.family.parameters.index(base)]

    def arguments(self, values: Mapping[str, Tensor]) -> tuple[Tensor, ...]:
        """The family's arguments, from values by parameter name. Known parameters need not be among them."""
        own = tuple(values[p.name] if p.value is None else values.get(p.name, p.value) for p in self.parameters)
        if any(name in values for name in self.effects):
            return (*own, *(values.get(name, np.nan) for name in self.effects))
        return own

    def law(self, values: Mapping[str, Tensor], xp: Ops = NUMPY) -> tuple[Family, Sequence[Tensor]]:
        """The family and arguments of one unit, at the stated conditions if there is a formula."""
        given = self.arguments(values)
        if isinstance(self.family, Regression):
            return self.family.in_service(given, xp)
        if isinstance(self.family, moments.ByMoments):
            return self.family.unit(given, xp)
        return self.family, given

    @property
    def row_family(self) -> Family:
        """The family of each row of its sample, whose location a formula may move."""
        return self.regression.base if self.regression else self.family

    @property
    def named_family(self) -> Family:
        """The family as the user named it."""
        return moments.plain(self.row_family)

    @property
    def informed(self) -> list[str]:
        """The names of the parameters whose prior or value comes from its knowledge."""
        return [f"{self.name}_{base}" for base in settings(self.knowledge)] if self.knowledge else []

    @property
    def regression(self) -> Regression | None:
        """The family, if the side has a formula."""
        return self.family if isinstance(self.family, Regression) else None

    @cached_property
    def effects(self) -> tuple[str, ...]:
        """The names of the batches' effects. If the values hold them, they follow the other arguments."""
        return tuple(f"{self.name}_{name}" for name in self.regression.effects) if self.regression else ()


@dataclass(frozen=True)
class Block:
    """Free parameters that are independent of all the others, with the sides that inform them."""

    variables: tuple[Variable, ...]

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(dict.fromkeys(p for side in self.variables for p in side.free))

    @property
    def family(self) -> Family:
        return self.variables[0].family

    @property
    def label(self) -> str:
        return " and ".join(side.name for side in self.variables)

    @property
    def coordinates(self) -> list[int]:
        """The Sobol coordinates that its parameters are drawn from."""
        return sobol.for_parameters([side.place for side in self.variables])

    @property
    def can_reach_limit(self) -> bool:
        """Whether the family has a limit, and every parameter is free to grow towards it."""
        return self.family.limit is not None and all(side.free == side.parameters for side in self.variables)

    def variables_of(self, parameter: Parameter) -> tuple[Variable, ...]:
        return tuple(side for side in self.variables if side.parameter(parameter.base).name == parameter.name)
