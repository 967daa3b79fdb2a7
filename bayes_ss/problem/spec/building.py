"""From a user's description of a model to the model as stated, which has met no data."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ...errors import ModelError
from ...families import Family
from ...families.specified import Specified, specified
from ...families.two_populations import SHARE, TwoPopulations
from ...families.unfrozen import is_unfrozen
from ...knowledge import stated as knowing
from ...knowledge.stated import Knowledge
from ...priors import Flat, LogFlat, Prior, foreign
from ...regression import defaults, stated
from ...regression.family import Regression
from ...reliability import ROLES, LimitState, two_sides
from ...support import arguments
from ...systems import KOutOfN
from .model import Spec
from .names import by_full_name, family_of, parameter_values, placed, shared_names
from .variables import Parameter, Variable


class _OnTheScaleOfTheData(defaults.ScaledToData):
    def __repr__(self) -> str:
        return "wide and proper, on the scale of the data"


def build(
    strength: Any,
    stress: Any,
    shared: str | Iterable[str] | None = (),
    known: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    system: KOutOfN | None = None,
    formula: Any = None,
    at: Any = None,
    knowledge: Any = None,
) -> Spec:
    """The model of one strength against one stress, from the arguments of `ss.Model`."""
    laws, at = stated.laws_among(at)
    state = two_sides().then(system=system).with_conditions(list(laws))
    sides = {"strength": strength, "stress": stress} | {name: law for name, law in laws.items() if name not in ROLES}
    return build_named(sides, state, shared, known, priors, formula, at, knowledge=knowledge, varying=list(laws))


def build_named(
    sides: Mapping[str, Any],
    limit_state: LimitState,
    shared: str | Iterable[str] | None = (),
    known: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    formula: Any = None,
    at: Any = None,
    *,
    designs: Mapping[str, Any] | None = None,
    knowledge: Any = None,
    varying: Collection[str] = (),
    places: Mapping[str, int] | None = None,
) -> Spec:
    """Check a user's description of some variables, and resolve its names and default priors.

    Each variable is a family or its name, a number, or a frozen SciPy distribution. `designs` are the formulas as
    applied to tables, where there are any yet. `varying` names the conditions that are variables. `places` are the
    variables' Sobol places, if those are not their places here.
    """
    fixed, family = _laws_and_families(sides, known)
    common = shared_names(shared, family)
    conditions, designs = stated.state(stated.parsed(formula, sides), at, family, common, designs or {}, varying)
    known, priors = ({} if given is None else given for given in (known, priors))
    knowledge = knowing.by_variable(knowledge, sides, family)
    for role, each in knowledge.items():
        _require_no_other_prior(role, family, each, common, known, priors)
        family[role] = knowing.family_for(each, family[role], role, with_formula=role in designs)
    regressions = {
        role: Regression(family[role], design, conditions.at, conditions.varying) for role, design in designs.items()
    }
    family |= regressions
    names = {
        role: {base: base if base in common else f"{role}_{base}" for base in family[role].parameters}
        for role in family
    }
    bases = {name: base for role in family for base, name in names[role].items()}
    if regressions:
        conditions, known, priors = conditions.holding_back(known, priors, bases, regressions)
    values, laws = _by_full_name(known, priors, bases)
    _add_knowledge(knowledge, values, laws)

    def variable(place: int, role: str) -> Variable:
        if role in fixed:
            return Variable.of(role, fixed[role])
        parameters = (_parameter(name, base, family[role], values, laws) for base, name in names[role].items())
        return Variable(
            role, family[role], tuple(parameters), place=(places or {}).get(role, place), knowledge=knowledge.get(role)
        )

    return Spec(tuple(variable(*each) for each in enumerate(sides)), limit_state, conditions)


def _add_knowledge(knowledge: Mapping[str, Any], values: dict[str, Any], laws: dict[str, Any]) -> None:
    """Put what the knowledge says of each parameter among the known values, or among the priors."""
    for role, each in knowledge.items():
        for base, setting in knowing.settings(each).items():
            (laws if isinstance(setting, Prior) else values)[f"{role}_{base}"] = setting


def _laws_and_families(sides: Mapping[str, Any], known: Any) -> tuple[dict[str, Specified], dict[str, Family]]:
    """The laws of the variables that are specified, and the families of the others."""
    fixed = {role: law for role, given in sides.items() if not is_unfrozen(given) and (law := specified(given, role))}
    family = {role: placed(family_of(given), role, known) for role, given in sides.items() if role not in fixed}
    return fixed, family


def _by_full_name(known: Any, priors: Any, bases: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The known values and the priors, with no parameter in both."""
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
    return values, laws


def _parameter(name: str, base: str, family: Family, values: Mapping[str, Any], laws: Mapping[str, Any]) -> Parameter:
    positive = base not in family.real_parameters
    between = isinstance(family, Regression) and base in family.batch_spread
    if name in values:
        value = arguments.number(values[name], f"Known {name}", positive=positive)
        parameter = Parameter(name, base, positive, value=defaults.check_spread(name, value) if between else value)
        parameter_values(value, parameter)
        return parameter
    if between:
        prior = defaults.spread_prior(name, laws.get(name))
        return Parameter(name, base, positive, prior=prior, default_prior=name not in laws)
    default = family.default_priors.get(base, LogFlat() if positive else Flat())
    if isinstance(family, TwoPopulations) and base != SHARE and name not in laws:
        return Parameter(name, base, positive, prior=_OnTheScaleOfTheData(), default_prior=True)
    prior = foreign.as_prior(laws.get(name, default), name)
    _require_suitable(prior, name, base, family)
    return Parameter(name, base, positive, prior=prior, default_prior=name not in laws)


def _require_suitable(prior: Prior, name: str, base: str, family: Family) -> None:
    """Refuse a prior that this parameter cannot have."""
    positive = base not in family.real_parameters
    if isinstance(family, TwoPopulations) and (not prior.proper or (base == SHARE and prior.bounds[1] > 1)):
        raise ModelError(
            f"Two populations need proper priors, and a share needs one that ends at 1, so {prior!r} does not suit "
            f"{name}. Leave it out; or use one such as ss.priors.LogNormal(mu, sigma), or Uniform(0, 0.1) for a share."
        )
    if positive and prior.bounds[1] <= 0:
        raise ModelError(f"{name} is positive, but its prior {prior!r} has no mass above zero. Choose another.")
    if not positive and not prior.proper and not isinstance(prior, Flat):
        raise ModelError(f"{name} can be negative, so {prior!r} does not suit it. Use Flat() or Normal(mu, sigma).")


def _require_no_other_prior(
    role: str, family: Mapping[str, Family], knowledge: Knowledge, shared: Collection[str], known: Any, priors: Any
) -> None:
    if shared:
        raise ModelError(f"Knowledge is about the {role} alone, so it can share no parameter. Drop one of the two.")
    taken = [*family[role].parameters, *knowing.settings(knowledge)]
    for what, given in (("known", known), ("priors", priors)):
        for key in given if isinstance(given, Mapping) else ():
            if str(key).removeprefix(f"{role}_") in taken:
                others = [f"; or, if it is for the {other}, name it {other}_{key}" for other in family if other != role]
                raise ModelError(
                    f"{key} is in {what}, but knowledge already gives the {role} its prior, on its mean and its cv. "
                    f"Drop one of the two{''.join(others) if key in taken else ''}."
                )
