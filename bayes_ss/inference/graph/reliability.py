"""R and 1 - R of any limit state as PyTensor nodes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...errors import ModelError
from ...families import Family
from ...families.derived import Fixed
from ...numerics.ops import Array, Tensor
from ...regression.moved import Moved
from ...regression.new_batch import NewBatch
from ...reliability import Distribution, LimitState
from .numpy_op import NumpyOp, as_double
from .tensor_ops import TENSOR


def nodes(state: LimitState, laws: Sequence[Distribution]) -> tuple[Tensor, Tensor]:
    """A closed form is an ordinary graph. Anything else is one node that runs the error-checked integral."""
    given = [p for _, params in laws for p in params]
    # A parameter that both sides share, or a number that stands twice, must stay one object.
    distinct = {_identity(p): p for p in given}
    tensors = dict(zip(distinct, pt.broadcast_arrays(*map(as_double, distinct.values())), strict=True))
    formulas = state.symbolic(TENSOR, [(family, [tensors[_identity(p)] for p in params]) for family, params in laws])
    if formulas is not None:
        return formulas
    # The structure alone decides the route, so a tensor may stand as a number.
    stand_ins = [(family, [p if isinstance(p, int | float) else 1.0 for p in params]) for family, params in laws]
    integrated = Integrated(state, tuple(family for family, _ in laws), state.is_smooth(stand_ins))
    pair = integrated(pt.stack([tensors[_identity(p)] for p in given]))
    return pair[0], pair[1]


def _identity(parameter: Tensor) -> Any:
    return ("number", parameter) if isinstance(parameter, int | float) else id(parameter)


class Integrated(NumpyOp):
    """From every variable's parameters to R and 1 - R."""

    __props__ = ("state", "families", "is_smooth")
    results = 2

    def __init__(self, state: LimitState, families: tuple[Family, ...], is_smooth: bool) -> None:
        self.state, self.families, self.is_smooth = state, families, is_smooth

    def compute(self, arguments: Array) -> tuple[Array, Array]:
        by_variable = np.split(arguments, np.cumsum([len(family.parameters) for family in self.families])[:-1])
        laws = [(family, list(params)) for family, params in zip(self.families, by_variable, strict=True)]
        return self.state.reliability(laws, draws=not self.is_smooth)

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        if not self.is_smooth:
            raise ModelError(
                "The R of this expression is found by sampling, so it has no gradient. Keep it out of the logp."
            )
        slopes = []
        for i, unit in enumerate(self._units(arguments)):
            step = 1e-5 * unit
            change = self(pt.inc_subtensor(arguments[i], step)) - self(pt.inc_subtensor(arguments[i], -step))
            # R and 1 - R have opposite slopes, and the smaller of them has the precise one.
            rise = pt.switch(results[0] < 0.5, change[0], -change[1])
            slopes.append(rise * (cotangents[0] - cotangents[1]) / (2 * step))
        return pt.stack(slopes)

    def _units(self, arguments: Tensor) -> Iterator[Tensor]:
        """For each argument, the size of a step: a positive one's is itself, and a location's is the spread."""
        first = 0
        for family in self.families:
            within = family.base if isinstance(family, Moved) else family
            base = within.base if isinstance(within, NewBatch) else within
            positive = [first + i for i, name in enumerate(within.parameters) if name not in base.real_parameters]
            for i, name in enumerate(family.parameters, first):
                if i in positive:
                    yield arguments[i]
                elif isinstance(family, Fixed):
                    yield pt.switch(pt.eq(arguments[i], 0), 1.0, pt.abs(arguments[i]))
                elif positive and name not in base.unitless:
                    yield arguments[positive[0 if isinstance(within, NewBatch) else -1]]
                else:
                    yield 1.0
            first += len(family.parameters)
