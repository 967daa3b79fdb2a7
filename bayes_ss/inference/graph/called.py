"""A NumPy function as a PyTensor node, with its slopes by central differences."""

import numpy as np

from ...numerics.ops import Array, Function, Tensor
from .numpy_op import NumpyOp

_STEP = 1e-5  # of a change that matters, which balances rounding against curvature


class Called(NumpyOp):
    """From a function's arguments to its value, and then its slope in each of them."""

    __props__ = ("function", "results")

    def __init__(self, function: Function, arguments: int) -> None:
        self.function = function
        self.results = 1 + arguments

    def compute(self, arguments: Array) -> Array:
        count = len(arguments)
        steps = _STEP * np.array(np.broadcast_arrays(*self.function.steps(*arguments), arguments[0])[:-1])
        # One call takes the point itself, and a step up and a step down in each argument.
        points = np.repeat(arguments[:, None], 1 + 2 * count, 1)
        for i in range(count):
            points[i, 1 + i] += steps[i]
            points[i, 1 + count + i] -= steps[i]
        values = self.function(*points)
        slopes = (values[1 : 1 + count] - values[1 + count :]) / (2 * steps)
        # A log probability that cannot be computed counts as impossible, so that a sampler steps back from there.
        value = np.where(values[:1] < np.inf, values[:1], -np.inf)
        return np.concatenate([value, np.where(np.isfinite(slopes), slopes, 0.0)])

    def slopes(self, arguments: Tensor, results: Tensor, cotangents: Tensor) -> Tensor:
        return results[1:] * cotangents[0]
