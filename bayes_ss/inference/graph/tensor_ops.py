"""The array functions of `ops.Ops`, for PyTensor."""

import math

import pytensor.tensor as pt

from ...numerics.ops import Function, Ops, Tensor
from .called import Called
from .gamma_tail import GammaTail
from .numpy_op import as_double


class TensorOps(Ops):
    log = staticmethod(pt.log)
    exp = staticmethod(pt.exp)
    log1p = staticmethod(pt.log1p)
    expm1 = staticmethod(pt.expm1)
    sqrt = staticmethod(pt.sqrt)
    abs = staticmethod(pt.abs)
    where = staticmethod(pt.switch)
    minimum = staticmethod(pt.minimum)
    maximum = staticmethod(pt.maximum)

    def call(self, function: Function, *arguments: Tensor) -> Tensor:
        return Called(function, len(arguments))(pt.stack(pt.broadcast_arrays(*map(as_double, arguments))))[0]

    def softplus(self, x: Tensor) -> Tensor:
        return pt.softplus(x)

    def log1mexp(self, x: Tensor) -> Tensor:
        return pt.log1mexp(x)

    def gammaln(self, x: Tensor) -> Tensor:
        return pt.gammaln(x)

    def betainc(self, a: Tensor, b: Tensor, x: Tensor) -> Tensor:
        return pt.betainc(a, b, x)

    def erfc(self, x: Tensor) -> Tensor:
        return pt.erfc(x)

    def log_ndtr(self, z: Tensor) -> Tensor:
        # Each branch sees only arguments that it can take, so that no gradient is NaN.
        far, near = pt.minimum(z, -30.0), pt.maximum(z, -31.0)
        w = 1 / far**2
        series = (
            -0.5 * far**2 - pt.log(-far * math.sqrt(2 * math.pi)) + pt.log1p(w * (-1 + w * (3 + w * (105 * w - 15))))
        )
        tail = 0.5 * pt.erfc(pt.switch(near < 0, -near, near) / math.sqrt(2))
        return pt.switch(z < -30.5, series, pt.switch(near < 0, pt.log(pt.maximum(tail, 1e-300)), pt.log1p(-tail)))

    def log_gamma_tail(self, shape: Tensor, log_z: Tensor, *, upper: bool) -> Tensor:
        return GammaTail(upper)(pt.stack(pt.broadcast_arrays(as_double(shape), as_double(log_z))))[0]


TENSOR = TensorOps()
