"""R and 1 - R, each to full relative precision: in closed form where there is one, and otherwise by quadrature."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..families import Family
from ..ops import NUMPY, Array, Tensor, quiet
from ..spec import Spec
from ..systems import KOutOfN
from . import closed, quadrature


def reliability(spec: Spec, values: Mapping[str, Tensor]) -> tuple[Array, Array]:
    """R and 1 - R for parameter values by name, vectorised."""
    strength, stress = (side.arguments(values) for side in spec.sides)
    return of_pair(spec.strength.family, strength, spec.stress.family, stress, spec.system)


@quiet
def of_pair(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
) -> tuple[Array, Array]:
    """R and 1 - R for two distributions, vectorised. Parameters that are NaN give NaN."""
    alike = [
        name
        for name, ours, theirs in zip(strength.parameters, strength_params, stress_params, strict=False)
        if strength == stress and (ours is theirs or np.array_equal(ours, theirs))
    ]
    form = closed.select(strength, stress, system, alike)
    if form is None:
        return quadrature.integrate(strength, strength_params, stress, stress_params, system)
    pair = form(NUMPY, strength, strength_params, stress_params, system)
    shape = np.broadcast(*strength_params, *stress_params).shape
    r, q = (np.asarray(p) if np.shape(p) == shape else np.full(shape, p) for p in pair)
    return r, q
