"""A model as plain data for JSON, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ... import families
from ...families import Family
from ...families.specified import Specified, from_plain
from ...knowledge import stated as knowing
from ...priors import foreign
from ...regression.defaults import ScaledToData
from ...reliability import kinds
from ...reliability.two_sides import ROLES
from .binding import bound_to
from .building import build
from .model import Spec


def to_dict(spec: Spec) -> dict[str, Any]:
    """With the default priors written out."""
    names, places = [side.name for side in spec.variables], [side.place for side in spec.variables]
    if tuple(names) != ROLES:  # one variable of a limit state, alone against a number
        return to_dict(spec.renamed(ROLES, (0, 1))) | {"names": names, "places": places}
    estimated = [side for side in spec.variables if not side.specified]
    extra = {
        "registered": [side.name for side in estimated if not families.is_built_in(side.named_family)],
        "default_priors": spec.conditions and [p.name for p in spec.free if p.default_prior],
        "knowledge": {name: knowing.to_plain(each) for name, each in spec.knowledge.items()},
    }
    priors = spec.priors | dict(spec.conditions.waiting_priors)
    known = spec.known | dict(spec.conditions.waiting_known)
    return {
        **{side.name: side.specified.to_plain() if side.specified else side.family.name for side in spec.variables},
        "shared": list(spec.shared),
        "known": {name: value for name, value in known.items() if name not in spec.informed},
        "priors": {
            name: foreign.to_dict(prior)
            for name, prior in priors.items()
            if not isinstance(prior, ScaledToData) and name not in spec.informed
        },
        **spec.limit_state.to_plain(),
        **spec.conditions.to_plain(),
    } | {key: value for key, value in extra.items() if value}


def from_dict(plain: Mapping[str, Any], samples: Mapping[str, Any] | None = None) -> Spec:
    """The inverse of `to_dict`. A family is the user's own or the built-in one, whichever it was then.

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
    knowledge = {name: knowing.Knowledge(**each) for name, each in plain.get("knowledge", {}).items()}
    settings = plain["shared"], plain["known"], priors, None, plain.get("formula"), plain.get("at")
    spec = build(side("strength"), side("stress"), *settings, knowledge=knowledge)
    if samples is not None:
        spec = bound_to(spec, samples).with_defaults(fitted)
    return replace(spec, limit_state=kinds.from_plain(plain))
