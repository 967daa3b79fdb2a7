"""The array functions of `ops.Ops`, for PyTensor."""

import math

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from ..ops import Ops, Tensor, far_gamma_tail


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
        # PyTensor's own gradient in the shape fails far in the tails. So the value is taken with no gradient, and
        # terms that are zero carry the slopes: exact in log z, and a central difference in the shape.
        a, t = (disconnected_grad(pt.as_tensor(x).astype("float64")) for x in (shape, log_z))
        step = 1e-5 * pt.minimum(a, pt.sqrt(a))
        shapes = pt.stack(pt.broadcast_arrays(a, a + step, a - step, t)[:3])
        tails = self._gamma_tail(shapes, t, upper)
        by_shape = (tails[1] - tails[2]) / (2 * step)
        by_log_z = (-1 if upper else 1) * pt.exp(a * t - pt.exp(t) - pt.gammaln(a) - tails[0])
        return tails[0] + (shape - a) * by_shape + (log_z - t) * by_log_z

    def _gamma_tail(self, a: Tensor, log_z: Tensor, upper: bool) -> Tensor:
        z = pt.exp(log_z)
        below = (z < pt.maximum(a - 1 / 3, 2 ** (-1 / a))) | (log_z < -690)
        small = pt.log(pt.switch(below, pt.gammainc(a, z), pt.gammaincc(a, z)))
        small = pt.switch((small < -600) | (log_z < -690), far_gamma_tail(self, a, log_z, below), small)
        return pt.switch(~below if upper else below, small, pt.log1mexp(small))


TENSOR = TensorOps()
