"""Strength against stress: in closed form where there is one, and otherwise by quadrature."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Self

import numpy as np
import scipy

from ..errors import ModelError, unknown_name
from ..families import Family
from ..families.derived import Fixed, Scaled, Survivors
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..regression.new_batch import NewBatch
from ..systems import SINGLE, KOutOfN, check_system
from . import batches, closed, load_factor, quadrature
from .batches import Distribution
from .laws import Law, Order
from .limit_state import LimitState
from .service import Service

ROLES = ("strength", "stress")
STRENGTH, STRESS = 0, 1  # their places


@dataclass(frozen=True)
class TwoSides(LimitState):
    """A system of like components, whose strength is the first variable, under a stress that is the second."""

    system: KOutOfN = SINGLE
    service: Service = field(default_factory=Service)

    @property
    def event(self) -> str:
        return self.system.event

    def danger(self, place: int) -> int:
        return -1 if place == STRENGTH else 1

    def reliability(
        self, laws: Sequence[Distribution], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        tolerance = quadrature.FOR_DRAWS if draws else quadrature.PRECISE
        return of_sides(laws[STRENGTH], laws[STRESS], self.system, self.service, tolerance, factor)

    def law(self, place: int, tested: Distribution) -> Law:
        order = (
            Order(self.system.k, self.system.n, self.service.size)
            if place == STRENGTH
            else Order(1, self.service.loads)
        )
        return Law.of(*in_service(self.service, place, tested), order)

    def as_two_sides(self) -> "TwoSides | None":
        return self

    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        return self._of_one_unit(laws, name).at((float(scipy.special.ndtri(p)),)).value[0]

    @quiet
    def predictive_quantile(self, laws: Sequence[Distribution], name: str, p: float) -> float:
        own, law = self.quantile(laws, name, p), self._of_one_unit(laws, name)
        low, high = own[np.isfinite(own)].min(), own[np.isfinite(own)].max()  # the answer lies among the draws' own

        def excess(u: float) -> float:
            tail = law.tails(Point(np.array([np.sinh(u)])))[p > 0.5]
            return float(np.where(np.isnan(tail), p > 0.5, tail).mean() - min(p, 1 - p))  # NaN below the support

        if not excess(np.arcsinh(low)) * excess(np.arcsinh(high)) < 0:
            return float(np.median(own))
        return float(np.sinh(scipy.optimize.brentq(excess, np.arcsinh(low), np.arcsinh(high), xtol=1e-300, rtol=1e-10)))

    def _of_one_unit(self, laws: Sequence[Distribution], name: str) -> Law:
        """The strength of one component, or the stress, in service."""
        if name not in ROLES:
            raise unknown_name("side", name, ROLES)
        own = self.law(ROLES.index(name), laws[ROLES.index(name)])
        return own._replace(system=Order(size=self.service.size)) if name == "strength" else own

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        if name not in ROLES:
            raise unknown_name("side", name, ROLES)
        if not isinstance(laws[ROLES.index(name)][0], Fixed):
            raise ModelError(
                f"The {name} has a distribution, and only a number has a required value. For a factor on the stress, "
                f"use of=ss.LoadFactor({target:.15g})."
            )
        if name == "strength":
            return self.quantile(laws, "stress", target)
        weakest = self.law(STRENGTH, laws[STRENGTH]).at((float(-scipy.special.ndtri(target)),))
        return weakest.value[0] / self.service.stress_factor

    @quiet
    def scatter(self, laws: Sequence[Distribution]) -> Array:
        fixed = np.array([isinstance(family, Fixed) for family, _ in laws])
        if fixed.any():
            return 1.0 * ~fixed
        strength, stress = (self.law(place, law) for place, law in enumerate(laws))
        # The design point is where the two sides meet with the least sum of squared normal scores.
        scores = np.linspace(-12, 12, 193)
        other = np.nan_to_num(strength.score(stress.at(tuple(scores))), nan=-40, posinf=40, neginf=-40)
        nearest = np.clip((other**2 + scores[:, None] ** 2).argmin(0), 1, len(scores) - 2)
        cases = np.arange(other.shape[1])
        slope = (other[nearest + 1, cases] - other[nearest - 1, cases]) / (scores[2] - scores[0])
        share = float(np.mean(1 / (1 + slope**2)))
        return np.array([share, 1 - share])

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        family, params = laws[STRESS]
        if isinstance(family, Fixed) and not params[0] > 0:
            raise ModelError(
                f"A load factor needs a load above zero, and this one is {params[0]:g}. "
                f"For the load that meets the target, use of=ss.Quantile('strength', {1 - target:.6g})."
            )
        return load_factor.solve(self, laws, target)

    def label(self, name: str) -> str:
        return name.capitalize() if name in ROLES else name

    def then(
        self, *, loads: Any = 1, size: Any = 1, stress_factor: Any = 1, proof_load: Any = None, system: Any = None
    ) -> Self:
        loads, size = _of_side(loads, "loads", "stress"), _of_side(size, "size", "strength")
        service = self.service.then(loads, stress_factor, proof_load, size)
        return replace(self, system=self.system if system is None else check_system(system), service=service)

    def to_plain(self) -> dict[str, Any]:
        plain: dict[str, Any] = {"system": [self.system.k, self.system.n]}
        if self.service:
            plain["service"] = self.service.to_plain()
        return plain


def _of_side(given: Any, what: str, role: str) -> Any:
    """A number, which may be given by the name of its side as it is for an expression."""
    if not isinstance(given, Mapping):
        return given
    if set(given) - {role}:
        raise ModelError(f"With two sides, {what} applies to the {role} alone. Give one number, not {given!r:.60}.")
    return given.get(role, 1)


@quiet
def of_sides(
    strength: Distribution,
    stress: Distribution,
    system: KOutOfN,
    service: Service,
    tolerance: float = quadrature.PRECISE,
    factor: Tensor = None,
    enough: Array | None = None,
) -> tuple[Array, Array]:
    """R and 1 - R in a service, from the laws before it. Either may be that of a new batch."""
    if isinstance(strength[0], NewBatch) or isinstance(stress[0], NewBatch):
        factor = 1.0 if factor is None else factor
        strength, stress = batches.simplified(strength, stress, system, service, factor)
    if isinstance(strength[0], NewBatch) or isinstance(stress[0], NewBatch):

        def within(strength: Distribution, stress: Distribution, factor: Array, enough: Array) -> tuple[Array, Array]:
            scale = None if (factor == 1).all() else factor
            return of_sides(strength, stress, system, service, tolerance, scale, enough)

        return batches.average(within, strength, stress, system, service, tolerance, factor, enough)
    strength, stress = in_service(service, STRENGTH, strength), in_service(service, STRESS, stress)
    stress = stress if factor is None else _scaled(stress, factor)
    return of_pair(*strength, *stress, system, tolerance, service.loads, enough, service.size)


@quiet
def in_service(service: Service, place: int, given: Distribution) -> Distribution:
    """One component's strength, or one load."""
    family, params = given
    if place == STRESS:
        return given if service.stress_factor == 1 else _scaled(given, service.stress_factor)
    if service.proof_load is None or isinstance(family, Fixed):
        return given
    return Survivors(family), (*params, service.proof_load)


def _scaled(given: Distribution, factor: Tensor) -> Distribution:
    family, params = given
    if isinstance(family, Fixed | Scaled):
        return family, (*params[:-1], params[-1] * factor)
    own = family.scaled(factor, *params)
    return (Scaled(family), (*params, factor)) if own is None else (family, own)


@quiet
def of_pair(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
    tolerance: float = quadrature.PRECISE,
    loads: float = 1,
    enough: Array | None = None,
    size: float = 1,
) -> tuple[Array, Array]:
    """R and 1 - R for two distributions, vectorised. Parameters that are NaN give NaN."""
    pair: tuple[Tensor, Tensor]
    if isinstance(stress, Fixed):
        pair = Law(strength, strength_params, Order(system.k, system.n, size)).tails(_point(stress_params))[::-1]
    elif isinstance(strength, Fixed):  # like components, so the system is as strong as each
        pair = Law(stress, stress_params, Order(1, loads)).tails(_point(strength_params))
    else:
        alike = [
            name
            for name, first, second in zip(strength.parameters, strength_params, stress_params, strict=False)
            if strength == stress and _equal(first, second)
        ]
        form = closed.select(strength, stress, system, alike) if loads == size == 1 else None
        if form is None:
            return quadrature.integrate(
                strength, strength_params, stress, stress_params, system, tolerance, loads, enough, size
            )
        pair = form(NUMPY, strength, strength_params, stress_params, system)
    if Fixed in (type(strength), type(stress)):  # a comparison with NaN would pass for one outside the support
        lost = reduce(np.logical_or, map(np.isnan, (*strength_params, *stress_params)))
        pair = np.where(lost, np.nan, pair[0]), np.where(lost, np.nan, pair[1])
    shape = np.broadcast(*strength_params, *stress_params).shape
    r, q = (np.asarray(p) if np.shape(p) == shape else np.full(shape, p) for p in pair)
    return r, q


def _point(params: Sequence[Tensor]) -> Point:
    return Point(np.asarray(params[0], float))


def _equal(first: Tensor, second: Tensor) -> bool:
    return first is second or bool((np.asarray(first) == second).all())
