"""Which parameters are free, shared or known, and their priors: a model as plain, hashable data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import families
from ...conditions import defaults, stated
from ...conditions.family import Regression
from ...conditions.stated import Conditions
from ...errors import ModelError
from ...families import Family
from ...families.specified import Specified, from_plain, specified
from ...numerics.ops import Array, Tensor
from ...priors import Flat, LogFlat, Prior, foreign
from ...reliability.batches import Distribution
from ...reliability.laws import Law
from ...reliability.limit_state import LimitState
from ...reliability.paired import two_sides_from_plain
from ...reliability.service import Service
from ...reliability.two_sides import ROLES, TwoSides
from ...samples import Sample
from ...support import arguments
from ...systems import KOutOfN, check_system
from .frame import Frame
from .names import by_full_name, family_of, parameter_values, shared_names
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
        return Frame(self.limit_state, tuple(side.name for side in self.variables), known, self.conditions, designs)

    def variable(self, role: str) -> Variable:
        return next(side for side in self.variables if side.name == role)

    def with_variables(self, sides: Mapping[str, Variable]) -> "Spec":
        return replace(self, variables=tuple(sides.get(side.name, side) for side in self.variables))

    def renamed(self, names: Sequence[str], places: Sequence[int]) -> "Spec":
        """The same model with other names and Sobol places for its variables, which must share no parameter."""
        sides = zip(self.variables, names, places, strict=True)
        return replace(self, variables=tuple(side.renamed(name, place) for side, name, place in sides))

    def laws(self, values: Mapping[str, Tensor]) -> list[Distribution]:
        """Each variable's family and arguments, as tested or at the stated conditions."""
        return [side.law(values) for side in self.variables]

    def reliability(
        self, values: Mapping[str, Tensor], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        """R and 1 - R for parameter values by name. See `LimitState.reliability`."""
        return self.limit_state.reliability(self.laws(values), draws=draws, factor=factor)

    def law(self, role: str, values: Mapping[str, Tensor]) -> Law:
        """The variable as it acts in service, with a column for each of the flat `values`."""
        return self.limit_state.law(self.variables.index(self.variable(role)), self.variable(role).law(values))

    # Closed forms, pivots and shared parameters belong to the limit state of two sides, and reach it through these.

    @property
    def two_sides(self) -> TwoSides:
        assert isinstance(self.limit_state, TwoSides)
        return self.limit_state

    @property
    def strength(self) -> Variable:
        return self.variables[0]

    @property
    def stress(self) -> Variable:
        return self.variables[1]

    @property
    def system(self) -> KOutOfN:
        return self.two_sides.system

    @property
    def service(self) -> Service:
        return self.two_sides.service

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
        needed, spreads = list(self.parameters), []
        for role, family in self.regressions.items():
            family.require_levels()
            needed += [Parameter(f"{role}_{name}", name, False) for name in family.named_effect]
            spreads += [f"{role}_{name}" for name in family.batch_spread]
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

    def resolve_one(self, params: Any, what: str = "params") -> dict[str, float]:
        """As `resolve`, for one number each."""
        values = self.resolve(params, what)
        if arrays := [name for name, value in values.items() if value.ndim]:
            raise ModelError(f"{arrays[0]} in {what} is an array. Give one number for each parameter.")
        return {name: float(value) for name, value in values.items()}

    def varied(self, priors: Mapping[str, Any], system: KOutOfN | None) -> "Spec":
        """The same model with some of its priors, or its system, replaced."""
        kept = {p.name: p.prior for p in self.free if not p.default_prior} | dict(self.conditions.waiting_priors)
        bare = {name: name.partition("_")[2] for name in kept} | {p.name: p.base for p in self.free}
        kept = {name: prior for name, prior in kept.items() if name not in priors and bare[name] not in priors}
        designs = {role: family.design for role, family in self.regressions.items()}
        return self._rebuilt(kept | dict(priors), system or self.system, designs)._scaled_like(self)

    def under(self, frame: Frame) -> "Spec":
        """The same families and priors in another service, or at other conditions."""
        sides = {
            side.name: replace(side, family=Regression(own.base, own.design, frame.conditions.at))
            for side in self.variables
            if (own := side.regression)
        }
        return replace(self.with_variables(sides), limit_state=frame.limit_state, conditions=frame.conditions)

    def at(self, conditions: Any) -> "Spec":
        """The same model with R stated at other conditions. Those not named stay."""
        return self.under(self.frame.at(conditions))

    def given(self, sources: Mapping[str, Any]) -> "Spec":
        """The model bound to the tables of these samples or plans, by role, which fix its levels and batches."""
        if not self.conditions:
            return self
        designs = {
            role: stated.design_for(family.design.formula, sources.get(role), self.conditions.at)
            for role, family in self.regressions.items()
            if self.variable(role).free or family.named_effect or not family.design.complete or role in sources
        }
        spec = self._rebuilt(None, self.system, designs)
        for role, family in spec.regressions.items():
            if family.named_effect and not spec.variable(role).free:
                raise ModelError(f"A named {family.batch} needs a free {role} parameter. Take one out of known.")
            if isinstance(sample := sources.get(role), Sample):
                open_ = [p.base for p in spec.variable(role).free if p.default_prior]
                scaled = defaults.for_data(family, sample.rows, open_)
                spec = spec.with_defaults({f"{role}_{base}": prior for base, prior in scaled.items()})
        return spec

    @property
    def unbound(self) -> "Spec":
        """The model as it was before it met a table."""
        return self._rebuilt(None, self.system, {}) if self.conditions else self

    def with_defaults(self, priors: Mapping[str, Prior]) -> "Spec":
        """With default priors that suit the data in place of the general ones, by full name."""

        def own(side: Variable) -> Variable:
            return replace(
                side, parameters=tuple(replace(p, prior=priors.get(p.name, p.prior)) for p in side.parameters)
            )

        return replace(self, variables=tuple(map(own, self.variables)))

    def _scaled_like(self, other: "Spec") -> "Spec":
        mine = {p.name for p in self.free if p.default_prior}
        return self.with_defaults({p.name: p.prior for p in other.free if p.name in mine and p.prior})

    def _rebuilt(self, priors: Mapping[str, Any] | None, system: KOutOfN, designs: Mapping[str, Any]) -> "Spec":
        """From the user's own settings, with these designs in place of provisional ones."""
        stated_ = self.conditions
        if priors is None:
            priors = {p.name: p.prior for p in self.free if not p.default_prior} | dict(stated_.waiting_priors)
        strength, stress = (s.specified or (s.regression.base if s.regression else s.family) for s in self.variables)
        known = self.known | dict(stated_.waiting_known)
        spec = build(strength, stress, self.shared, known, priors, system, stated_.formulas, stated_.at, designs)
        return replace(spec, limit_state=self.two_sides.then(system=system))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with the default priors written out."""
        names, places = [side.name for side in self.variables], [side.place for side in self.variables]
        if tuple(names) != ROLES:  # one variable of a limit state, alone against a number
            return self.renamed(ROLES, (0, 1)).to_dict() | {"names": names, "places": places}
        bases = {s.name: s.regression.base if s.regression else s.family for s in self.variables if not s.specified}
        extra = {
            "registered": [role for role, family in bases.items() if family not in families.BUILT_IN],
            "default_priors": self.conditions and [p.name for p in self.free if p.default_prior],
        }
        priors = self.priors | dict(self.conditions.waiting_priors)
        return {
            **{side.name: side.specified.to_plain() if side.specified else side.family.name for side in self.variables},
            "shared": list(self.shared),
            "known": self.known | dict(self.conditions.waiting_known),
            "priors": {
                name: foreign.to_dict(p) for name, p in priors.items() if not isinstance(p, defaults.ScaledToData)
            },
            **self.limit_state.to_plain(),
            **self.conditions.to_plain(),
        } | {key: value for key, value in extra.items() if value}


def from_dict(plain: Mapping[str, Any], samples: Mapping[str, Any] | None = None) -> Spec:
    """The inverse of `Spec.to_dict`. A family is the user's own or the built-in one, whichever it was then.

    A model with a formula is bound to the `samples` that it was bound to then, if they are given.
    """
    if "names" in plain:
        by_role = from_dict({key: value for key, value in plain.items() if key != "names"})
        return by_role.renamed(plain["names"], plain["places"])

    def side(role: str) -> Family | Specified:
        if not isinstance(plain[role], str):
            return from_plain(plain[role], role)
        return (families.registered if role in plain.get("registered", ()) else families.built_in)(plain[role])

    priors = {name: foreign.from_dict(prior) for name, prior in plain["priors"].items()}
    fitted = {name: priors.pop(name) for name in plain.get("default_priors", ()) if name in priors}
    settings = plain["shared"], plain["known"], priors, None, plain.get("formula"), plain.get("at")
    spec = build(side("strength"), side("stress"), *settings)
    if samples is not None:
        spec = spec.given(samples).with_defaults(fitted)
    return replace(spec, limit_state=two_sides_from_plain(plain))


def build(
    strength: Any,
    stress: Any,
    shared: str | Iterable[str] | None = (),
    known: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    system: KOutOfN | None = None,
    formula: Any = None,
    at: Any = None,
    designs: Mapping[str, Any] | None = None,
) -> Spec:
    """Check a user's description of a model, and resolve its names and default priors.

    Each side is a family or its name, a number, or a frozen SciPy distribution. `designs` are the formulas as
    applied to tables, by role, where there are any yet.
    """
    sides = {"strength": strength, "stress": stress}
    fixed = {role: law for role, given in sides.items() if (law := specified(given, role))}
    family = {role: family_of(given) for role, given in sides.items() if role not in fixed}
    common = shared_names(shared, family)
    conditions, designs = stated.state(formula, at, family, common, designs or {})
    regressions = {role: Regression(family[role], design, conditions.at) for role, design in designs.items()}
    family |= regressions
    names = {
        role: {base: base if base in common else f"{role}_{base}" for base in family[role].parameters}
        for role in family
    }
    bases = {name: base for role in family for base, name in names[role].items()}
    known, priors = ({} if given is None else given for given in (known, priors))
    if regressions:
        conditions, known, priors = conditions.holding_back(known, priors, bases, regressions)
    values, laws = by_full_name(known, bases, "known"), by_full_name(priors, bases, "priors")
    for name in set(values) & set(laws):
        # The prefixed name wins over the bare one, also across the two dicts.
        if (name in known) == (name in priors):
            raise ModelError(f"{name} is both known and given a prior. Remove it from known or from priors.")
        del (laws if name in known else values)[name]
    for what, given, used in (("known", known, values), ("priors", priors, laws)):
        for key in given:
            if not any(key in (name, bases[name]) for name in used):
                raise ModelError(f"{key} in {what} has no effect: each side's own setting overrides it. Remove it.")

    def parameter(role: str, base: str) -> Parameter:
        name, positive = names[role][base], base not in family[role].real_parameters
        between = role in regressions and base in regressions[role].batch_spread
        if name in values:
            value = arguments.number(values[name], f"Known {name}", positive=positive)
            return Parameter(name, base, positive, value=defaults.check_spread(name, value) if between else value)
        if between:
            prior = defaults.spread_prior(name, laws.get(name))
            return Parameter(name, base, positive, prior=prior, default_prior=name not in laws)
        default = family[role].default_priors.get(base, LogFlat() if positive else Flat())
        prior = foreign.as_prior(laws.get(name, default), name)
        if positive and prior.bounds[1] <= 0:
            raise ModelError(f"{name} is positive, but its prior {prior!r} has no mass above zero. Choose another.")
        if not positive and not prior.proper and not isinstance(prior, Flat):
            raise ModelError(f"{name} can be negative, so {prior!r} does not suit it. Use Flat() or Normal(mu, sigma).")
        return Parameter(name, base, positive, prior=prior, default_prior=name not in laws)

    both = (
        Variable.of(role, fixed[role])
        if role in fixed
        else Variable(role, family[role], tuple(parameter(role, base) for base in names[role]), place=place)
        for place, role in enumerate(ROLES)
    )
    return Spec(tuple(both), TwoSides(check_system(system)), conditions)
