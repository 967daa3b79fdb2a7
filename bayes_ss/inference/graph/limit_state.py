"""R and 1 - R of any limit state as one PyTensor node, which runs its integral."""

from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt

from ...errors import ModelError
from ...families import Family
from ...numerics.ops import Array, Tensor
from ...reliability.batches import Distribution
from ...reliability.limit_state import LimitState
from .numpy_op import NumpyOp, as_double


def nodes(state: LimitState, laws: Sequence[Distribution]) -> tuple[Tensor, Tensor]:
    arguments = pt.stack([as_double(p) for _, params in laws for p in params])
    pair = Integrated(state, tuple(family for family, _ in laws))(arguments)
    return pair[0], pair[1]


class Integrated(NumpyOp):
    """From every variable's parameters to R and 1 - R."""

    __props__ = ("state", "families")
    results = 2

    def __init__(self, state: LimitState, families: tuple[Family, ...]) -> None:
        self.state, self.families = state, families

    def compute(self, arguments: Array) -> tuple[Array, Array]:
        own = np.split(arguments, np.cumsum([len(family.parameters) for family in self.families])[:-1])
        return self.state.reliability(list(zip(self.families, map(list, own), strict=True)), draws=True)

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        raise ModelError("The R of an expression is found by sampling, so it has no gradient. Keep it out of the logp.")
