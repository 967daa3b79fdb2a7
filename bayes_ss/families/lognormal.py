"""The lognormal family."""

from ..numerics.ops import Ops, Point, Tensor
from .normal import Normal


class LogNormal(Normal):
    """log x is normal with mean `mu` and deviation `sigma`, for x > 0. In SciPy: `lognorm(sigma, scale=exp(mu))`."""

    name = "lognormal"
    support = "positive"

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return super().logpdf(xp, x, mu, sigma) - x.log
