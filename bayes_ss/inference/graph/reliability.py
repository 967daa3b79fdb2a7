"""R and 1 - R as PyTensor nodes."""

from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt

from ...families import Family
from ...families.derived import Fixed
from ...numerics.ops import Array, Point, Tensor
from ...regression.new_batch import NewBatch
from ...reliability import batches, closed
from ...reliability.service import Service
from ...reliability.two_sides import of_sides
from ...systems import KOutOfN
from .numpy_op import NumpyOp, as_double
from .tensor_ops import TENSOR


def reliability_nodes(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
    service: Service | None = None,
) -> tuple[Tensor, Tensor]:
    """A closed form is an ordinary graph. Anything else is one node that runs the error-checked quadrature."""
    (strength, strength_params), (stress, stress_params) = batches.simplified(
        (strength, strength_params), (stress, stress_params), system, service or Service(), 1.0
    )
    graph = not (service or isinstance(strength, NewBatch) or isinstance(stress, NewBatch))
    alike = [
        name
        for name, one, other in zip(strength.parameters, strength_params, stress_params, strict=False)
        if one is other or (isinstance(one, int | float) and isinstance(other, int | float) and one == other)
    ]
    params = pt.broadcast_arrays(*(as_double(p) for p in (*strength_params, *stress_params)))
    form = closed.select(strength, stress, system, alike) if graph else None
    if graph and system.n == 1 and isinstance(stress, Fixed) != isinstance(strength, Fixed):
        return _against_a_number(strength, stress, params)
    if form is not None:
        return form(TENSOR, strength, params[: len(strength_params)], params[len(strength_params) :], system)
    pair = Quadrature(strength, stress, system, service or Service())(pt.stack(params))
    return pair[0], pair[1]


def _against_a_number(strength: Family, stress: Family, params: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
    if isinstance(stress, Fixed):
        tails, at, own = (strength.logsf, strength.logcdf), params[-1], params[:-1]
    else:
        tails, at, own = (stress.logcdf, stress.logsf), params[0], params[1:]
    r, q = (pt.exp(tail(TENSOR, Point(at, xp=TENSOR), *own)) for tail in tails)
    return r, q


class Quadrature(NumpyOp):
    """From both sides' parameters to R and 1 - R."""

    __props__ = ("strength", "stress", "system", "service")
    results = 2

    def __init__(self, strength: Family, stress: Family, system: KOutOfN, service: Service) -> None:
        self.strength, self.stress, self.system, self.service = strength, stress, system, service

    def compute(self, arguments: Array) -> tuple[Array, Array]:
        of_strength, of_stress = np.split(arguments, [len(self.strength.parameters)])
        return of_sides((self.strength, list(of_strength)), (self.stress, list(of_stress)), self.system, self.service)

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        slopes, at = [], 0
        for family in (self.strength, self.stress):
            base = family.base if isinstance(family, NewBatch) else family
            positive = [at + i for i, name in enumerate(family.parameters) if name not in base.real_parameters]
            for i in range(at, at + len(family.parameters)):
                # A location moves in units of the family's spread.
                step = 1e-5 * (
                    arguments[i]
                    if i in positive
                    else arguments[positive[0 if isinstance(family, NewBatch) else -1]]
                    if positive and family.parameters[i - at] not in base.unitless
                    else 1.0
                )
                change = self(pt.inc_subtensor(arguments[i], step)) - self(pt.inc_subtensor(arguments[i], -step))
                # R and 1 - R have opposite slopes, and the smaller of them has the precise one.
                rise = pt.switch(results[0] < 0.5, change[0], -change[1])
                slopes.append(rise * (cotangents[0] - cotangents[1]) / (2 * step))
            at += len(family.parameters)
        return pt.stack(slopes)
