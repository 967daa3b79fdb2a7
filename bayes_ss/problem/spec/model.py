"""Which parameters are free, shared or known, and their priors: a model as plain, hashable data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import ModelError
from ...families.specified import Specified
from ...knowledge.stated import Knowledge
from ...numerics.ops import Array, Tensor
from ...priors import Prior
from ...regression import defaults
from ...regression.family import Regression
from ...regression.stated import Conditions
from ...reliability import ROLES, Distribution, LimitState, Service, unset
from ...reliability.laws import Law
from ...systems import KOutOfN
from .frame import Frame
from .names import by_full_name, parameter_values
from .variables import Block, Parameter, Variable


@dataclass(frozen=True)
class Spec:
    variables: tuple[Variable, ...]
    limit_state: LimitState
    conditions: Conditions = field(default_factory=Conditions)

    @classmethod
    def of(cls, frame: Frame, estimated: Mapping[str, Variable]) -> "Spec":
        """The model of a frame, given the variables that it does not specify."""
        sides = (estimated.get(name) or Variable.of(name, frame.specified[name]) for name in frame.names)
        return cls(tuple(sides), frame.limit_state, frame.conditions)

    @cached_property
    def frame(self) -> Frame:
        designs = {role: family.design for role, family in self.regressions.items()}
        known = {
            side.name: Specified(side.family, side.arguments({}))
            for side in self.variables
            if not side.free and side.name not in designs
        }
        return Frame(self.limit_state, known, self.conditions, designs, self.knowledge)

    @property
    def knowledge(self) -> dict[str, Knowledge]:
        return {side.name: side.knowledge for side in self.variables if side.knowledge}

    @property
    def informed(self) -> list[str]:
        """The names of the parameters whose prior or value comes from knowledge."""
        return [name for side in self.variables for name in side.informed]

    def variable(self, role: str) -> Variable:
        return next(side for side in self.variables if side.name == role)

    def with_variables(self, sides: Mapping[str, Variable]) -> "Spec":
        return replace(self, variables=tuple(sides.get(side.name, side) for side in self.variables))

    def of_source(self, names: Collection[str]) -> "Spec":
        """Only those variables, with no margin: all that is needed to sample them."""
        variables = tuple(side for side in self.variables if side.name in names)
        dangers = {side.name: self.limit_state.danger(side.name) for side in variables}
        designs = [side.regression.design for side in variables if side.regression]
        return Spec(variables, unset(dangers), self.conditions.of(designs))

    def laws(self, values: Mapping[str, Tensor]) -> list[Distribution]:
        """Each variable's family and arguments, as tested or at the stated conditions."""
        return [side.law(values) for side in self.variables]

    def reliability(
        self, values: Mapping[str, Tensor], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        """R and 1 - R for parameter values by name. See `LimitState.reliability`."""
        return self.limit_state.reliability(self.laws(values), draws=draws, factor=factor)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether R is quick to find and smooth in the parameters, as it is not where it comes from sampling."""
        return self.limit_state.is_smooth(self.laws({p.name: 1.0 for p in self.free}))

    def law(self, role: str, values: Mapping[str, Tensor]) -> Law:
        """The variable as it acts in service, with a column for each of the flat `values`."""
        return self.limit_state.law(role, self.variable(role).law(values))

    # The papers' exact methods and pivots are for one strength against one stress, and reach them through these.
    @property
    def has_sides(self) -> bool:
        """Whether each side is one variable, and there is no other."""
        sides = {self.limit_state.variable_of(role) for role in ROLES}
        return sides == {side.name for side in self.variables} and len(sides) == 2 and not self.limit_state.correlations

    @property
    def strength(self) -> Variable:
        return self.variable(self.limit_state.variable_of("strength") or "")

    @property
    def stress(self) -> Variable:
        return self.variable(self.limit_state.variable_of("stress") or "")

    @property
    def system(self) -> KOutOfN:
        return self.service.system

    @property
    def service(self) -> Service:
        return self.limit_state.service

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(dict.fromkeys(p for side in self.variables if not side.specified for p in side.parameters))

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.value is None)

    @property
    def effects(self) -> tuple[str, ...]:
        """The names of the batches' effects that are drawn beside the free parameters."""
        return tuple(name for side in self.variables if side.free for name in side.effects)

    @property
    def regressions(self) -> dict[str, Regression]:
        """By role, the families of the sides with a formula."""
        return {side.name: side.regression for side in self.variables if side.regression}

    @property
    def known(self) -> dict[str, float]:
        return {p.name: p.value for p in self.parameters if p.value is not None}

    @property
    def priors(self) -> dict[str, Prior]:
        return {p.name: p.prior for p in self.parameters if p.prior is not None}

    @property
    def shared(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.parameters if sum(p in side.parameters for side in self.variables) > 1)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """One block if a free parameter is shared; otherwise one for each side that has a free parameter."""
        if any(p.name in self.shared for p in self.free):
            return (Block(self.variables),)
        return tuple(Block((side,)) for side in self.variables if side.free)

    def least(self, name: str) -> float:
        """The lower end of the range of a free parameter or an effect."""
        spreads = [f"{role}_{base}" for role, family in self.regressions.items() for base in family.batch_spread]
        return 0.0 if name in spreads or any(p.name == name and p.positive for p in self.free) else -np.inf

    def alike(self, base: str) -> bool:
        """Whether the two sides have one value of that parameter: shared, or known and equal."""
        first, second = self.strength.parameter(base), self.stress.parameter(base)
        return first == second or (first.value is not None and first.value == second.value)

    def resolve(self, params: Any, what: str = "params") -> dict[str, Any]:
        """A checked array for every parameter, from a user's dict with bare or prefixed names."""
        needed, spreads = self._needed()
        given = by_full_name(params, {p.name: p.base for p in needed}, what)
        values = {}
        for p in needed:
            # A bare name serves the free side alone when the other side's value is known.
            covered = p.name not in params and any(other.base == p.base for other in self.free)
            if p.value is not None and (p.name not in given or covered):
                values[p.name] = np.asarray(p.value)
            elif p.name not in given:
                names = ", ".join(q.name for q in needed if q.value is None)
                raise ModelError(f"{what} lacks {p.name}. This model needs {names}.")
            else:
                values[p.name] = parameter_values(given[p.name], p)
            if p.name in spreads:
                defaults.check_spread(p.name, values[p.name].min(initial=0.0))
        try:
            np.broadcast_shapes(*(value.shape for value in values.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items())
            raise ModelError(f"The arrays in {what} do not broadcast together: {shapes}.") from None
        return values

    def _needed(self) -> tuple[list[Parameter], list[str]]:
        """The parameters on which R depends, with any named batch's effect; and the names of the batches' spreads."""
        needed, spreads = list(self.parameters), []
        for role, family in self.regressions.items():
            family.require_levels()
            needed += [Parameter(f"{role}_{name}", name, False) for name in family.named_effect]
            spreads += [f"{role}_{name}" for name in family.batch_spread]
        return needed, spreads

    def resolve_one(self, params: Any, what: str = "params") -> dict[str, float]:
        """As `resolve`, for one number each."""
        values = self.resolve(params, what)
        if arrays := [name for name, value in values.items() if value.ndim]:
            raise ModelError(f"{arrays[0]} in {what} is an array. Give one number for each parameter.")
        return {name: float(value) for name, value in values.items()}

    def under(self, frame: Frame) -> "Spec":
        """The same families and priors in another service, at other conditions, or with other specified laws."""
        variables = {side.name: side.at(frame.conditions) for side in self.variables}
        if not self.limit_state.is_set:
            conditions = frame.conditions.of([family.design for family in self.regressions.values()])
            return replace(self, variables=tuple(variables.values()), conditions=conditions)
        for name, law in frame.specified.items():
            if law != self.frame.specified.get(name):
                variables[name] = Variable.of(name, law)
        return Spec(tuple(variables[name] for name in frame.names), frame.limit_state, frame.conditions)

    def with_defaults(self, priors: Mapping[str, Prior]) -> "Spec":
        """With default priors that suit the data in place of the general ones, by full name."""

        def own(side: Variable) -> Variable:
            return replace(
                side, parameters=tuple(replace(p, prior=priors.get(p.name, p.prior)) for p in side.parameters)
            )

        return replace(self, variables=tuple(map(own, self.variables)))
