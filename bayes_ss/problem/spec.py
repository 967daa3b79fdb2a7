"""Which parameters are free, shared or known, and their priors: a model as plain, hashable data."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import families
from ..errors import ModelError, unknown_name
from ..families import Family
from ..families.specified import Specified, from_plain, specified
from ..numerics.ops import Tensor
from ..priors import Flat, LogFlat, Prior, foreign
from ..support import arguments
from ..systems import KOutOfN, check_system
from .service import Service

ROLES = ("strength", "stress")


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

    # Within a model the name says it all, and parameters are compared often.
    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True)
class Side:
    """Strength or stress: its family, and the model's parameters in the family's order."""

    role: str
    family: Family
    parameters: tuple[Parameter, ...]
    #: The number or distribution that the side was given as. Its values are then not parameters of the model.
    specified: Specified | None = None

    @classmethod
    def of(cls, role: str, given: Specified) -> "Side":
        family = given.family
        parameters = (
            Parameter(f"{role}_{base}", base, base not in family.real_parameters, value)
            for base, value in zip(family.parameters, given.values, strict=True)
        )
        return cls(role, family, tuple(parameters), given)

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.value is None)

    def parameter(self, base: str) -> Parameter:
        return self.parameters[self.family.parameters.index(base)]

    def arguments(self, values: Mapping[str, Tensor]) -> tuple[Tensor, ...]:
        """The family's arguments, from values by parameter name. Known parameters need not be among them."""
        return tuple(values[p.name] if p.value is None else values.get(p.name, p.value) for p in self.parameters)


@dataclass(frozen=True)
class Block:
    """Free parameters that are independent of all the others, with the sides that inform them."""

    sides: tuple[Side, ...]

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(dict.fromkeys(p for side in self.sides for p in side.free))

    @property
    def family(self) -> Family:
        return self.sides[0].family

    @property
    def label(self) -> str:
        return " and ".join(side.role for side in self.sides)

    @property
    def can_reach_limit(self) -> bool:
        """Whether the family has a limit, and every parameter is free to grow towards it."""
        return self.family.limit is not None and all(side.free == side.parameters for side in self.sides)

    def sides_of(self, parameter: Parameter) -> tuple[Side, ...]:
        return tuple(side for side in self.sides if side.parameter(parameter.base).name == parameter.name)


@dataclass(frozen=True)
class Spec:
    strength: Side
    stress: Side
    system: KOutOfN
    service: Service = field(default_factory=Service)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.strength, self.stress

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(dict.fromkeys(p for side in self.sides if not side.specified for p in side.parameters))

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.value is None)

    @property
    def known(self) -> dict[str, float]:
        return {p.name: p.value for p in self.parameters if p.value is not None}

    @property
    def priors(self) -> dict[str, Prior]:
        return {p.name: p.prior for p in self.parameters if p.prior is not None}

    @property
    def shared(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.strength.parameters if p in self.stress.parameters)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """One block if a free parameter is shared; otherwise one for each side that has a free parameter."""
        if set(self.strength.free) & set(self.stress.free):
            return (Block(self.sides),)
        return tuple(Block((side,)) for side in self.sides if side.free)

    def alike(self, base: str) -> bool:
        """Whether the two sides have one value of that parameter: shared, or known and equal."""
        ours, theirs = self.strength.parameter(base), self.stress.parameter(base)
        return ours == theirs or (ours.value is not None and ours.value == theirs.value)

    def resolve(self, params: Any, what: str = "params") -> dict[str, Any]:
        """A checked array for every parameter, from a user's dict with bare or prefixed names."""
        given = _by_full_name(params, {p.name: p.base for p in self.parameters}, what)
        values = {}
        for p in self.parameters:
            # A bare name serves the free side alone when the other side's value is known.
            covered = p.name not in params and any(other.base == p.base for other in self.free)
            if p.value is not None and (p.name not in given or covered):
                values[p.name] = np.asarray(p.value)
            elif p.name not in given:
                raise ModelError(f"{what} lacks {p.name}. This model needs {', '.join(q.name for q in self.free)}.")
            else:
                values[p.name] = _parameter_values(given[p.name], p)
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
        kept = {p.name: p.prior for p in self.free if p.name not in priors and p.base not in priors}
        strength, stress = (side.specified or side.family for side in self.sides)
        varied = build(strength, stress, self.shared, self.known, kept | dict(priors), system or self.system)
        return replace(varied, service=self.service)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with the default priors written out."""
        own = [s.role for s in self.sides if not s.specified and s.family not in families.BUILT_IN]
        extra = {"service": self.service and asdict(self.service), "registered": own}
        return {
            **{side.role: side.specified.to_plain() if side.specified else side.family.name for side in self.sides},
            "shared": list(self.shared),
            "known": self.known,
            "priors": {name: foreign.to_dict(prior) for name, prior in self.priors.items()},
            "system": [self.system.k, self.system.n],
        } | {key: value for key, value in extra.items() if value}


def from_dict(plain: Mapping[str, Any]) -> Spec:
    """The inverse of `Spec.to_dict`. A family is the user's own or the built-in one, whichever it was then."""

    def side(role: str) -> Family | Specified:
        if not isinstance(plain[role], str):
            return from_plain(plain[role], role)
        return (families.registered if role in plain.get("registered", ()) else families.built_in)(plain[role])

    priors = {name: foreign.from_dict(prior) for name, prior in plain["priors"].items()}
    spec = build(side("strength"), side("stress"), plain["shared"], plain["known"], priors, KOutOfN(*plain["system"]))
    return replace(spec, service=Service().then(**plain.get("service", {})))


def build(
    strength: Any,
    stress: Any,
    shared: str | Iterable[str] | None = (),
    known: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    system: KOutOfN | None = None,
) -> Spec:
    """Check a user's description of a model, and resolve its names and default priors.

    Each side is a family or its name, a number, or a frozen SciPy distribution.
    """
    sides = {"strength": strength, "stress": stress}
    fixed = {role: law for role, given in sides.items() if (law := specified(given, role))}
    family = {role: _family(given) for role, given in sides.items() if role not in fixed}
    common = _shared_names(shared, family)
    names = {
        role: {base: base if base in common else f"{role}_{base}" for base in family[role].parameters}
        for role in family
    }
    bases = {name: base for role in family for base, name in names[role].items()}
    known, priors = ({} if given is None else given for given in (known, priors))
    values, laws = _by_full_name(known, bases, "known"), _by_full_name(priors, bases, "priors")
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
        if name in values:
            return Parameter(
                name, base, positive, value=arguments.number(values[name], f"Known {name}", positive=positive)
            )
        default = family[role].default_priors.get(base, LogFlat() if positive else Flat())
        prior = foreign.as_prior(laws.get(name, default), name)
        if positive and prior.bounds[1] <= 0:
            raise ModelError(f"{name} is positive, but its prior {prior!r} has no mass above zero. Choose another.")
        if not positive and not prior.proper and not isinstance(prior, Flat):
            raise ModelError(f"{name} can be negative, so {prior!r} does not suit it. Use Flat() or Normal(mu, sigma).")
        return Parameter(name, base, positive, prior=prior)

    first, second = (
        Side.of(role, fixed[role])
        if role in fixed
        else Side(role, family[role], tuple(parameter(role, base) for base in names[role]))
        for role in ROLES
    )
    return Spec(first, second, check_system(system))


def _family(given: Any) -> Family:
    if not isinstance(given, str | Family):
        raise ModelError(
            'Name a family for each side: ss.Model("weibull"), or ss.Model(strength="weibull", stress="lognormal"). '
            "A side may also be a number or a frozen SciPy distribution. The data go to model.fit()."
        )
    return families.get(given) if isinstance(given, str) else given


def _shared_names(shared: Any, family: Mapping[str, Family]) -> list[str]:
    names = (
        []
        if shared is None
        else list(shared)
        if isinstance(shared, Iterable) and not isinstance(shared, str)
        else [shared]
    )
    if not names:
        return names
    if len(family) < 2:
        raise ModelError(f"{names[0]!r} cannot be shared with a specified side, which has no parameters. Drop shared.")
    strength, stress = family.values()
    if strength != stress:
        raise ModelError(
            f"{names[0]!r} cannot be shared between {strength.name} and {stress.name}: a parameter means something "
            "else in each family. Use one family for both sides, or drop shared."
        )
    for name in names:
        if name not in strength.parameters:
            raise unknown_name("parameter in shared:", name, strength.parameters)
    return names


def _by_full_name(given: Any, bases: Mapping[str, str], what: str) -> dict[str, Any]:
    """Spread bare names over both sides; a prefixed name wins."""
    if not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a dict by parameter name, not {given!r:.60}.")
    valid = list(dict.fromkeys([*bases.values(), *bases]))
    for key in given:
        if key not in valid:
            raise unknown_name(f"parameter in {what}:", key, valid)
    keys = {name: name if name in given else base for name, base in bases.items()}
    return {name: given[key] for name, key in keys.items() if key in given}


def _parameter_values(value: Any, parameter: Parameter) -> Any:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{parameter.name} must be a number or an array of numbers, not {value!r:.60}.") from None
    bad = ~np.isfinite(array) | (parameter.positive & (array <= 0))
    if bad.any():
        need = "finite and above zero" if parameter.positive else "finite"
        raise ModelError(f"{parameter.name} is {array[bad].flat[0]:g}. It must be {need}.")
    return array
