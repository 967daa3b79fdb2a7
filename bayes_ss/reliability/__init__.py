"""R and 1 - R, each to full relative precision: in closed form where there is one, and otherwise by quadrature."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from ..families import Family
from ..families.batches import NewBatch
from ..families.derived import Fixed, Scaled, Survivors
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..problem.spec import Spec
from ..systems import KOutOfN
from . import batches, closed, quadrature
from .batches import Distribution
from .laws import Law, Order
from .service import Service


def reliability(
    spec: Spec, values: Mapping[str, Tensor], *, draws: bool = False, factor: Tensor = None
) -> tuple[Array, Array]:
    """R and 1 - R for parameter values by name, vectorised. For random `draws`, the quadrature may stop sooner.

    `factor` scales the stress, beyond any factor of the model's own service.
    """
    tolerance = quadrature.FOR_DRAWS if draws else quadrature.PRECISE
    return of_sides(spec.strength.law(values), spec.stress.law(values), spec.system, spec.service, tolerance, factor)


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

        def within(ours: Distribution, theirs: Distribution, factor: Array, enough: Array) -> tuple[Array, Array]:
            return of_sides(ours, theirs, system, service, tolerance, None if (factor == 1).all() else factor, enough)

        return batches.average(within, strength, stress, system, service, tolerance, factor, enough)
    strength, stress = in_service(service, "strength", strength), in_service(service, "stress", stress)
    stress = stress if factor is None else _scaled(stress, factor)
    return of_pair(*strength, *stress, system, tolerance, service.loads, enough)


def distribution(spec: Spec, role: str, values: Mapping[str, Tensor]) -> Distribution:
    """One component's strength or one load, in the model's service."""
    return in_service(spec.service, role, getattr(spec, role).law(values))


def law(spec: Spec, role: str, values: Mapping[str, Tensor]) -> Law:
    """The whole system's strength or the worst load, with a column for each of the flat `values`."""
    family, params = distribution(spec, role, values)
    order = Order(spec.system.k, spec.system.n) if role == "strength" else Order(1, spec.service.loads)
    return Law(family, np.array(np.broadcast_arrays(*params), float).reshape(len(params), -1), order)


@quiet
def in_service(service: Service, role: str, given: Distribution) -> Distribution:
    family, params = given
    if role == "stress":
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
    loads: int = 1,
    enough: Array | None = None,
) -> tuple[Array, Array]:
    """R and 1 - R for two distributions, vectorised. Parameters that are NaN give NaN."""
    pair: tuple[Tensor, Tensor]
    if isinstance(stress, Fixed):
        pair = Law(strength, strength_params, Order(system.k, system.n)).tails(_point(stress_params))[::-1]
    elif isinstance(strength, Fixed):  # like components, so the system is as strong as each
        pair = Law(stress, stress_params, Order(1, loads)).tails(_point(strength_params))
    else:
        alike = [
            name
            for name, ours, theirs in zip(strength.parameters, strength_params, stress_params, strict=False)
            if strength == stress and _equal(ours, theirs)
        ]
        form = closed.select(strength, stress, system, alike) if loads == 1 else None
        if form is None:
            return quadrature.integrate(
                strength, strength_params, stress, stress_params, system, tolerance, loads, enough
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


def _equal(ours: Tensor, theirs: Tensor) -> bool:
    return ours is theirs or bool((np.asarray(ours) == theirs).all())
