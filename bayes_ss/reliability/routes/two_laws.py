"""R from one law for the strength and one for the stress: in closed form if there is one, else by quadrature."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...families import Family
from ...families.derived import Fixed
from ...numerics.ops import NUMPY, Array, Ops, Point, Tensor, quiet
from ...regression.new_batch import NewBatch
from ...systems import KOutOfN
from ..laws import Distribution, Law, Order
from ..service import Service
from ..sides import in_service, scaled
from . import batches, closed, quadrature


@quiet
def of_sides(
    strength: Distribution,
    stress: Distribution,
    service: Service,
    tolerance: float = quadrature.PRECISE,
    factor: Tensor = None,
    enough: Array | None = None,
) -> tuple[Array, Array]:
    """R and 1 - R in a service, from the laws before it. Either may be that of a new batch."""
    system = service.system
    if isinstance(strength[0], NewBatch) or isinstance(stress[0], NewBatch):
        factor = 1.0 if factor is None else factor
        strength, stress = batches.simplified(strength, stress, system, service, factor)
    if isinstance(strength[0], NewBatch) or isinstance(stress[0], NewBatch):

        def within(strength: Distribution, stress: Distribution, factor: Array, enough: Array) -> tuple[Array, Array]:
            scale = None if (factor == 1).all() else factor
            return of_sides(strength, stress, service, tolerance, scale, enough)

        return batches.average(within, strength, stress, system, service, tolerance, factor, enough)
    strength, stress = in_service(service, "strength", strength), in_service(service, "stress", stress)
    stress = stress if factor is None else scaled(stress, factor)
    return of_pair(*strength, *stress, system, tolerance, service.loads, enough, service.size)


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


def symbolic(xp: Ops, strength: Distribution, stress: Distribution, service: Service) -> tuple[Tensor, Tensor] | None:
    """R and 1 - R as formulas in `xp`'s arrays, or None if there is no closed form."""
    system = service.system
    (first, first_params), (second, second_params) = batches.simplified(strength, stress, system, service, 1.0)
    if service or isinstance(first, NewBatch) or isinstance(second, NewBatch):
        return None
    if system.n == 1 and isinstance(first, Fixed) != isinstance(second, Fixed):
        if isinstance(second, Fixed):
            load = Point(second_params[0], xp=xp)
            return xp.exp(first.logsf(xp, load, *first_params)), xp.exp(first.logcdf(xp, load, *first_params))
        capacity = Point(first_params[0], xp=xp)
        return xp.exp(second.logcdf(xp, capacity, *second_params)), xp.exp(second.logsf(xp, capacity, *second_params))
    shared = zip(first.parameters, first_params, second_params, strict=False)
    form = closed.select(first, second, system, [name for name, one, other in shared if one is other])
    return None if form is None else form(xp, first, first_params, second_params, system)
