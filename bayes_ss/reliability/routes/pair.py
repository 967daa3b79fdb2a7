"""The quick route, for a margin that is one law against another."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import scipy

from ...families import by_draw
from ...numerics.ops import Array, Point, Tensor, quiet
from ...support.progress import progress
from .. import interference
from ..expression.integral import Integral
from ..expression.margin import ROLES
from ..interference import AverageLaw
from ..laws import Distribution, Law, Mixture, shape_of, take_cases
from ..sides import law_in_service
from . import load_factor, quadrature, two_laws
from .reduction import Reduced
from .route import Route

#: From the strength's law, the stress's and a factor on it, each of one family, to an array with a last axis of cases.
_OfTwoLaws = Callable[[Distribution, Distribution, Tensor], Tensor]


class Pair(Route):
    is_smooth = True

    def __init__(self, reduced: Reduced, variables: int) -> None:
        self.sides = {"strength": reduced.strength, "stress": reduced.stress}
        self.service = reduced.service
        self.variables = variables

    def integrate(self, *, draws: bool | None, factor: Tensor = None) -> Integral:
        if draws is None:
            draws = bool(np.prod(self._shape) > 1)
        tolerance = quadrature.FOR_DRAWS if draws else quadrature.PRECISE

        def reliability(strength: Distribution, stress: Distribution, factor: Tensor) -> tuple[Array, Array]:
            return two_laws.of_sides(strength, stress, self.service, tolerance, factor)

        r, q = self._family_by_family(reliability, factor)
        return Integral(r, q, np.zeros(np.shape(q)), "quadrature", ())

    def mean(self, mixtures: Sequence[Mixture], *, failure: bool) -> Array:
        strength, stress = self.average_laws(mixtures)
        return interference.probability(strength, stress) if failure else interference.probability(stress, strength)

    def average_laws(self, mixtures: Sequence[Mixture]) -> list[AverageLaw]:
        """The strength and the stress in service, each averaged over its variable's posterior."""
        found = []
        for role, side in self.sides.items():
            mixture = [(side.law, np.ones((2, 1)))] if side.place is None else mixtures[side.place]
            parts = [(law_in_service(self.service, role, side.times_factor(law)), weights) for law, weights in mixture]
            found.append(AverageLaw(parts))
        return found

    def quantile(self, role: str, p: float) -> Array:
        score = (float(scipy.special.ndtri(p)),)

        def of_side(strength: Distribution, stress: Distribution, factor: Tensor) -> Array:
            return self._in_service(role, strength, stress).at(score).value[0]

        return np.asarray(self._family_by_family(of_side))

    @quiet
    def predictive_quantile(self, role: str, p: float, *, independent: bool) -> float:
        by_case = self.quantile(role, p)
        finite = by_case[np.isfinite(by_case)]
        # The answer lies among the cases' own quantiles. On the scale of arcsinh, any range of them is narrow.
        low = np.arcsinh(finite.min())
        high = np.arcsinh(finite.max())

        def excess(u: float) -> float:
            def tail(strength: Distribution, stress: Distribution, factor: Tensor) -> Array:
                return self._in_service(role, strength, stress).tails(Point(np.array([np.sinh(u)])))[p > 0.5]

            tails = self._family_by_family(tail)
            return float(np.where(np.isnan(tails), p > 0.5, tails).mean() - min(p, 1 - p))  # NaN below the support

        if not excess(low) * excess(high) < 0:
            return float(np.median(by_case))
        return float(np.sinh(scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=1e-10)))

    def load_factor(self, target: float) -> Array:
        def solve(strength: Distribution, stress: Distribution, factor: Tensor) -> Array:
            def reliability(cases: Array, factors: Array) -> tuple[Array, Array]:
                first, second = take_cases([strength, stress], cases)
                return two_laws.of_sides(first, second, self.service, quadrature.FOR_DRAWS, factors)

            in_service = (self._in_service(role, strength, stress) for role in ROLES)
            return load_factor.solve(reliability, next(in_service), next(in_service), target)

        return np.asarray(self._family_by_family(solve))

    @quiet
    def scatter(self) -> Array:
        if self.sides["strength"].place is None or self.sides["stress"].place is None:
            of_strength = float(self.sides["stress"].place is None)
        else:
            of_strength = float(np.mean(self._family_by_family(self._share_of_strength)))
        shares = np.zeros(self.variables)
        for side, share in zip(self.sides.values(), (of_strength, 1 - of_strength), strict=True):
            if side.place is not None:
                shares[side.place] = share
        return shares

    def _share_of_strength(self, strength: Distribution, stress: Distribution, factor: Tensor) -> Array:
        """At the design point, which is where the two sides meet with the least sum of squared normal scores."""
        scores = np.linspace(-12, 12, 193)
        loads = self._in_service("stress", strength, stress).at(tuple(scores))
        other = self._in_service("strength", strength, stress).score(loads)
        other = np.nan_to_num(other, nan=-40, posinf=40, neginf=-40)
        nearest = np.clip((other**2 + scores[:, None] ** 2).argmin(0), 1, len(scores) - 2)
        cases = np.arange(other.shape[1])
        slope = (other[nearest + 1, cases] - other[nearest - 1, cases]) / (scores[2] - scores[0])
        return 1 / (1 + slope**2)

    def _in_service(self, role: str, strength: Distribution, stress: Distribution) -> Law:
        return law_in_service(self.service, role, strength if role == "strength" else stress)

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(shape_of([side.law], side.factor) for side in self.sides.values()))

    def _family_by_family(self, function: _OfTwoLaws, factor: Tensor = None) -> Tensor:
        """Where the family differs from case to case, each pair of families is taken apart, for its closed forms."""
        first, second = self.sides.values()
        if not any(isinstance(side.law[0], by_draw.ByDraw) for side in (first, second)):
            return function(first.times_factor(first.law), second.times_factor(second.law), factor)
        (size,) = np.broadcast_shapes(self._shape, np.shape(factor))
        result = None
        with progress(size, "Computing R") as advance:
            for cases, laws in by_draw.split([first.law, second.law]):
                sides = (
                    side._replace(factor=_take(side.factor, cases)).times_factor(law)
                    for side, law in zip((first, second), laws, strict=True)
                )
                found = np.asarray(function(next(sides), next(sides), _take(factor, cases)))
                if result is None:
                    result = np.empty((*found.shape[:-1], size))
                result[..., cases] = found
                advance(len(cases))
        return result


def _take(value: Tensor, cases: Array) -> Tensor:
    return value[cases] if np.size(value) > 1 else value
