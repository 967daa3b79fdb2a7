"""R and 1 - R, each to full relative precision: in closed form where there is one, and otherwise by quadrature."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..families import Family
from ..numerics.ops import NUMPY, Array, Tensor, quiet
from ..problem.spec import Spec
from ..systems import KOutOfN
from . import closed, quadrature


def reliability(spec: Spec, values: Mapping[str, Tensor], *, draws: bool = False) -> tuple[Array, Array]:
    """R and 1 - R for parameter values by name, vectorised. For random `draws`, the quadrature may stop sooner."""
    strength, stress = (side.arguments(values) for side in spec.sides)
    tolerance = quadrature.FOR_DRAWS if draws else quadrature.PRECISE
    return of_pair(spec.strength.family, strength, spec.stress.family, stress, spec.system, tolerance)


@quiet
def of_pair(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
    tolerance: float = quadrature.PRECISE,
) -> tuple[Array, Array]:
    """R and 1 - R for two distributions, vectorised. Parameters that are NaN give NaN."""
    alike = [
        name
        for name, ours, theirs in zip(strength.parameters, strength_params, stress_params, strict=False)
        if strength == stress and _equal(ours, theirs)
    ]
    form = closed.select(strength, stress, system, alike)
    if form is None:
        return quadrature.integrate(strength, strength_params, stress, stress_params, system, tolerance)
    pair = form(NUMPY, strength, strength_params, stress_params, system)
    shape = np.broadcast(*strength_params, *stress_params).shape
    r, q = (np.asarray(p) if np.shape(p) == shape else np.full(shape, p) for p in pair)
    return r, q


def _equal(ours: Tensor, theirs: Tensor) -> bool:
    return ours is theirs or bool((np.asarray(ours) == theirs).all())
