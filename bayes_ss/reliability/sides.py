"""A limit state seen as one strength against one stress, so that the data's own values show the failures."""

from collections.abc import Mapping
from typing import NamedTuple

from ..families.derived import Fixed, Scaled, Survivors
from ..numerics.ops import Tensor, quiet
from .laws import Distribution, Law
from .service import Service


class Sides(NamedTuple):
    """Each side is known, or is a positive multiple of one variable. Everything is by role."""

    #: For a side that is not known, its variable and what that is multiplied by.
    variables: Mapping[str, str]
    scales: Mapping[str, float]
    known: Mapping[str, Distribution]
    #: It acts on the whole sides alone.
    service: Service

    def factor(self, role: str) -> float:
        """What takes the values of a side's sample to those of the side in service."""
        return self.scales[role] * (self.service.stress_factor if role == "stress" else 1.0)

    def known_law(self, role: str) -> Law:
        return law_in_service(self.service, role, self.known[role])


def law_in_service(service: Service, role: str, tested: Distribution) -> Law:
    """The strength of the whole system, or the worst load, with a column for each case."""
    return Law.of(*in_service(service, role, tested), service.order_of_side(role))


@quiet
def in_service(service: Service, role: str, tested: Distribution) -> Distribution:
    """One component's strength after any proof load, or one load times the service's factor."""
    family, params = tested
    if role == "stress":
        return tested if service.stress_factor == 1 else scaled(tested, service.stress_factor)
    if service.proof_load is None or isinstance(family, Fixed):
        return tested
    return Survivors(family), (*params, service.proof_load)


def scaled(given: Distribution, factor: Tensor) -> Distribution:
    """The law of the values times a positive factor, in the same family if that holds it."""
    family, params = given
    if isinstance(family, Fixed | Scaled):
        return family, (*params[:-1], params[-1] * factor)
    within_family = family.scaled(factor, *params)
    if within_family is None:
        return Scaled(family), (*params, factor)
    return family, within_family
