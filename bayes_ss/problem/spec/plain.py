"""A model as plain data for JSON, and back."""

from collections.abc import Mapping
from typing import Any

from ... import families
from ...families import Family
from ...families.specified import Specified, from_plain
from ...knowledge import stated as knowing
from ...priors import foreign
from ...regression.defaults import ScaledToData
from ...reliability import ROLES
from ...reliability import from_plain as limit_state_from_plain
from .binding import bound_to
from .building import build_named
from .model import Spec


def to_dict(spec: Spec) -> dict[str, Any]:
    """With the default priors written out. For two sides this is the JSON's `model`, whose keys are only added to."""
    extra = _optional(spec)
    priors = spec.priors | dict(spec.conditions.waiting_priors)
    known = spec.known | dict(spec.conditions.waiting_known)
    laws = {side.name: side.specified.to_plain() if side.specified else side.family.name for side in spec.variables}
    of_limit_state = spec.limit_state.to_plain(laws)
    if not spec.limit_state.is_set:
        of_limit_state |= {"specified": laws, "places": {side.name: side.place for side in spec.variables}}
    return {
        **{role: of_limit_state[role] for role in ROLES if role in of_limit_state},
        "shared": list(spec.shared),
        "known": {name: value for name, value in known.items() if name not in spec.informed},
        "priors": {
            name: foreign.to_dict(prior)
            for name, prior in priors.items()
            if not isinstance(prior, ScaledToData) and name not in spec.informed
        },
        **of_limit_state,
        **spec.conditions.to_plain(),
    } | extra


def _optional(spec: Spec) -> dict[str, Any]:
    """The keys that are written only where they hold something."""
    estimated = [side for side in spec.variables if not side.specified]
    extra = {
        "registered": [side.name for side in estimated if not families.is_built_in(side.named_family)],
        "default_priors": spec.conditions and [p.name for p in spec.free if p.default_prior],
        "knowledge": {name: knowing.to_plain(each) for name, each in spec.knowledge.items()},
    }
    return {key: value for key, value in extra.items() if value}


def from_dict(plain: Mapping[str, Any], samples: Mapping[str, Any] | None = None) -> Spec:
    """The inverse of `to_dict`. A family is the user's own or the built-in one, whichever it was then.

    A model with a formula is bound to the `samples` that it was bound to then, if they are given.
    """
    state, laws = limit_state_from_plain(plain)
    if state.is_set:
        state = state.with_conditions(plain.get("varying", ()))

    def variable(name: str) -> Family | Specified:
        if not isinstance(laws[name], str):
            return from_plain(laws[name], name)
        return (families.registered if name in plain.get("registered", ()) else families.built_in)(laws[name])

    priors = {name: foreign.from_dict(prior) for name, prior in plain["priors"].items()}
    fitted = {name: priors.pop(name) for name in plain.get("default_priors", ()) if name in priors}
    knowledge = {name: knowing.Knowledge(**each) for name, each in plain.get("knowledge", {}).items()}
    spec = build_named(
        {name: variable(name) for name in state.names},
        state,
        plain["shared"],
        plain["known"],
        priors,
        plain.get("formula"),
        plain.get("at"),
        knowledge=knowledge,
        varying=plain.get("varying", ()),
        places=plain.get("places"),
    )
    return spec if samples is None else bound_to(spec, samples).with_defaults(fitted)
