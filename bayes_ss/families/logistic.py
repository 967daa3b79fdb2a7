"""The logistic family."""

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family, log_expm1, moments


class Logistic(Family):
    """F(x) = 1 / (1 + exp(-(x - mu) / sigma)), on the whole line. In SciPy: `logistic(mu, sigma)`."""

    name = "logistic"
    scipy_name = "logistic"
    parameters = ("mu", "sigma")
    real_parameters = ("mu",)
    support = "real"
    spread = ("sigma", 1)
    location_scale = True

    def logpdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        log_odds = (x.value - mu) / sigma
        return log_odds - 2 * xp.softplus(log_odds) - xp.log(sigma)

    def logcdf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return -xp.softplus((mu - x.value) / sigma)

    def logsf(self, xp: Ops, x: Point, mu: Tensor, sigma: Tensor) -> Tensor:
        return -xp.softplus((x.value - mu) / sigma)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        mu, sigma = params
        return Point(mu + sigma * log_expm1(hazard))

    def guess(self, x: Point) -> tuple[Array, Array]:
        centre, width = moments(self.natural(x))
        return centre, 0.55 * width
