"""R and 1 - R, each to full relative precision: in closed form where there is one, and otherwise by quadrature."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..families import Family
from ..families.derived import Fixed, Scaled, Survivors
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..problem.service import Service
from ..problem.spec import Spec
from ..systems import KOutOfN
from . import closed, quadrature
from .laws import Law, Order

#: A family with its arguments.
Distribution = tuple[Family, Sequence[Tensor]]


def reliability(
    spec: Spec, values: Mapping[str, Tensor], *, draws: bool = False, factor: Tensor = None
) -> tuple[Array, Array]:
    """R and 1 - R for parameter values by name, vectorised. For random `draws`, the quadrature may stop sooner.

    `factor` scales the stress, beyond any factor of the model's own service.
    """
    strength, stress = (distribution(spec, side.role, values) for side in spec.sides)
    tolerance = quadrature.FOR_DRAWS if draws else quadrature.PRECISE
    return of_pair(
        *strength, *(stress if factor is None else _scaled(stress, factor)), spec.system, tolerance, spec.service.loads
    )


def distribution(spec: Spec, role: str, values: Mapping[str, Tensor]) -> Distribution:
    """One component's strength or one load, in the model's service."""
    side = getattr(spec, role)
    return in_service(spec.service, role, (side.family, side.arguments(values)))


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
            return quadrature.integrate(strength, strength_params, stress, stress_params, system, tolerance, loads)
        pair = form(NUMPY, strength, strength_params, stress_params, system)
    shape = np.broadcast(*strength_params, *stress_params).shape
    r, q = (np.asarray(p) if np.shape(p) == shape else np.full(shape, p) for p in pair)
    return r, q


def _point(params: Sequence[Tensor]) -> Point:
    return Point(np.asarray(params[0], float))


def _equal(ours: Tensor, theirs: Tensor) -> bool:
    return ours is theirs or bool((np.asarray(ours) == theirs).all())
