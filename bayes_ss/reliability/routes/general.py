"""The route that serves any margin: its variables become normal scores, and R is an integral over those."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from ...errors import ModelError
from ...families.derived import Fixed
from ...families.discrete import Discrete
from ...numerics.ops import Array, Tensor, quiet
from ..expression import domain, integral, predictive, roots, tree
from ..expression.integral import Integral
from ..expression.margin import ROLES, Margin
from ..expression.space import Space
from ..expression.tree import Node
from ..interference import AverageLaw
from ..laws import Distribution, Law, Mixture, Order, reliability_index, shape_of
from ..service import Service
from . import repeating
from .route import Route
from .unfolding import Unfolded, unfold

_PREDICTIVE_CASES = 1_000


class General(Route):
    is_smooth = False

    def __init__(self, margin: Margin, service: Service, laws: Sequence[Distribution]) -> None:
        self.margin, self.service, self.laws = margin, service, laws

    def integrate(self, *, draws: bool | None, factor: Tensor = None) -> Integral:
        shape = shape_of(self.laws, factor)
        unfolded = self._in_service(shape)
        node, space = self._margin(unfolded), unfolded.space
        if factor is not None:
            factors = np.broadcast_to(np.asarray(factor, float), shape).ravel()
            node = self._margin(unfolded, factored=True)
            space = space.with_constant(len(space.marginals), factors)
        if space.size == 1:
            effort = integral.FOR_ONE_DRAW if draws else integral.PRECISE
        else:
            effort = integral.PRECISE if draws is False else integral.FOR_DRAWS
        found = integral.integrate(node, space, effort)
        r, q, errors = (np.resize(x, shape) for x in (found.r, found.q, found.errors))
        return Integral(r, q, errors, found.method, unfolded.doubts + found.doubts)

    def mean(self, mixtures: Sequence[Mixture], *, failure: bool) -> Array:
        # The mean is R under the predictive laws only if each variable's parameters serve one value of it.
        if not self._has_plain_variables:
            return np.full(2, np.nan)
        found = integral.integrate(self._margin(self._one_unit), self._predictive_space(mixtures), integral.FOR_MEANS)
        if found.doubts:
            return np.full(2, np.nan)
        # The grids take a third of the gap between the two rules as the error, so sampling's error is put there.
        mean = float((found.q if failure else found.r)[0])
        return mean * np.array([1, 1 + 3 * np.hypot(found.error, 0.005)])

    @quiet
    def quantile(self, role: str, p: float) -> Array:
        return self._quantile(self._served, self._served.space, role, p)

    @quiet
    def predictive_quantile(self, role: str, p: float, *, independent: bool) -> float:
        if independent and self._has_plain_variables:
            columns = (np.prod(shape_of([law]), dtype=int) for law in self.laws)
            mixtures = [[(law, np.full((1, n), 1 / n))] for law, n in zip(self.laws, columns, strict=True)]
            return float(self._quantile(self._one_unit, self._predictive_space(mixtures), role, p)[0])
        return self._quantile_over_cases(role, p)

    def load_factor(self, target: float) -> Array:
        space = self._served.space
        unknown = roots.Unknown(len(space.marginals), np.ones(1), safer=-1, positive=True)
        return roots.solve(self._margin(self._served, factored=True), space, unknown, target, 1 - target)

    def required(self, unknown: roots.Unknown, target: float) -> Array | None:
        """For each case, the value of a constant at which R equals the target; or None if a table hides it."""
        if self._served.tabulated:
            return None
        return roots.solve(self._margin(self._served), self._served.space, unknown, target, 1 - target)

    def scatter(self) -> Array:
        """Of one component under one load, where a whole side is repeated."""
        unfolded = self._one_unit
        shares = integral.scatter(self._margin(unfolded), unfolded.space)
        return np.bincount(unfolded.owners, shares, len(self.laws))

    @quiet
    def simulate(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """About `size` values of the strength and of the stress, from all the cases together."""
        unfolded, space = self._served, self._served.space
        points = rng.standard_normal((space.size, space.dimension, -(-size // space.size)))
        values = space.values(np.arange(space.size), points)
        kept = np.ones(points[:, 0].shape if space.dimension else (space.size, 1), bool)
        if unfolded.weakest is not None:
            kept &= tree.evaluate(unfolded.weakest, values) > self.service.proof_load
        sides = {role: tree.evaluate(self._side(unfolded, role), values) for role in ROLES}
        return {role: np.broadcast_to(x, kept.shape)[kept] for role, x in sides.items()}

    @quiet
    def dangers(self) -> tuple[int, ...]:
        """For each variable, -1 or 1 if low or high values cause failures, by the slopes within three deviations."""
        node, space = self._margin(self._one_unit), self._one_unit.space
        cases = np.linspace(0, space.size - 1, 32).astype(int)
        scores = np.random.default_rng(0).uniform(-3, 3, (32, space.dimension, 64))
        slopes = tree.gradient(node, space.at_scores(cases, scores))[1]
        medians = space.at_scores(cases, 0 * scores)
        in_tests = {
            place for each in tree.walk(node) if each.kind == "where" for place in tree.places(each.operands[0])
        }
        found = []
        for place in range(len(self.laws)):
            sign = 0 if place in in_tests else _sign(slopes[place])
            if sign is None:  # it decides nothing there, as in a `min` with something far weaker, but may further out
                sign = tree.direction(node, place, medians)
            found.append(-sign)
        return tuple(found)

    @quiet
    def ranges(self, low: Sequence[float], high: Sequence[float]) -> dict[str, tuple[float, float]]:
        """The least and the most of each side of one unit, with each variable at one end of a range or the other."""
        dangers = np.array(self.dangers())
        at_high = np.random.default_rng(0).random((len(dangers), 64)) < 0.5
        at_high[:, 0] = dangers > 0
        at_high[:, 1] = dangers < 0
        corners = list(np.where(at_high, np.array(high)[:, None], np.array(low)[:, None]))
        values = {role: np.ravel(tree.evaluate(self.margin.side(role), corners)) for role in ROLES}
        return {role: (float(np.fmin.reduce(x)), float(np.fmax.reduce(x))) for role, x in values.items()}

    def require_defined(self) -> None:
        """Refuse a service that cannot be computed, or an expression that is undefined where its variables can lie."""
        unfolded = self._one_unit
        for pair in self.margin.correlation:
            for place in (place for place in pair[:2] if isinstance(self.laws[place][0], Discrete)):
                raise ModelError(
                    f"{self.margin.names[place]} is discrete, so it has no normal score to correlate. Make it from a "
                    'continuous variable that has one, as in "where(z > 2, 1, 0)".'
                )
        repeating.require_repeatable(unfolded, self.service, self._names(unfolded))
        for role in ROLES:
            domain.require_defined(unfolded.sides[role], role, unfolded.space, self._names(unfolded))

    def _names(self, unfolded: Unfolded) -> list[str]:
        return [self.margin.names[owner] for owner in unfolded.owners]

    @cached_property
    def _one_unit(self) -> Unfolded:
        return unfold(self.margin, self.service, self.laws, shape_of(self.laws))

    @cached_property
    def _served(self) -> Unfolded:
        return self._in_service(shape_of(self.laws))

    def _in_service(self, shape: tuple[int, ...]) -> Unfolded:
        unfolded = unfold(self.margin, self.service, self.laws, shape)
        repeating.require_repeatable(unfolded, self.service, self._names(unfolded))
        repeating.repeat(unfolded, self.service)
        return unfolded

    @property
    def _has_plain_variables(self) -> bool:
        """Whether the margin is a function of the user's variables alone, each drawn once."""
        repeated = any(self.service.order_of_side(role) != Order() for role in ROLES)
        uncertain_constant = any(isinstance(family, Fixed) and np.size(params[0]) > 1 for family, params in self.laws)
        unfolded = len(self._one_unit.marginals) > len(self.laws)
        return not (repeated or uncertain_constant or unfolded or self.service.proof_load is not None)

    def _side(self, unfolded: Unfolded, role: str) -> Node:
        factor = self.service.stress_factor
        if role == "strength" or factor == 1:
            return unfolded.sides[role]
        return tree.apply("*", tree.number(factor), unfolded.sides[role])

    def _margin(self, unfolded: Unfolded, *, factored: bool = False) -> Node:
        """The strength less the stress. If `factored`, one more variable multiplies the stress."""
        stress = self._side(unfolded, "stress")
        if factored:
            stress = tree.apply("*", tree.variable(len(unfolded.marginals)), stress)
        return self._among_survivors(unfolded, tree.apply("-", unfolded.sides["strength"], stress))

    def _among_survivors(self, unfolded: Unfolded, margin: Node) -> Node:
        if unfolded.weakest is None or self.service.proof_load is None:
            return margin
        return tree.apply("given", margin, tree.apply("-", unfolded.weakest, tree.number(self.service.proof_load)))

    @quiet
    def _predictive_space(self, mixtures: Sequence[Mixture]) -> Space:
        correlated = {place for pair in self.margin.correlation for place in pair[:2]}
        marginals = []
        for place, (name, mixture) in enumerate(zip(self.margin.names, mixtures, strict=True)):
            order = self.service.order_of_variable(name)
            average = AverageLaw([(Law.of(*law, order), weights) for law, weights in mixture])
            marginals.append(predictive.of(average, correlated=place in correlated))
        return Space(tuple(marginals), self.margin.correlation)

    def _above_level(self, unfolded: Unfolded, role: str) -> Node:
        """The margin of a side over one more variable."""
        margin = tree.apply("-", self._side(unfolded, role), tree.variable(len(unfolded.marginals)))
        return self._among_survivors(unfolded, margin) if role == "strength" else margin

    def _quantile(self, unfolded: Unfolded, space: Space, role: str, p: float) -> Array:
        node, margin = self._side(unfolded, role), self._above_level(unfolded, role)
        space = space.only(node)
        if space.dimension == 0 or (space.dimension == 1 and node.kind == "variable" and margin.kind != "given"):
            return _at_score(node, space, float(scipy.special.ndtri(p)))
        start = np.nan_to_num(_at_score(node, space, 0.0))
        unknown = roots.Unknown(len(space.marginals), start, safer=-1, positive=False)
        return roots.solve(margin, space, unknown, 1 - p, p)

    def _quantile_over_cases(self, role: str, p: float) -> float:
        """The level at which the side's distribution function, averaged over some of the cases, equals `p`."""
        unfolded, space = self._served, self._served.space
        space = space.take(np.unique(np.linspace(0, space.size - 1, _PREDICTIVE_CASES).astype(int)))
        by_case = self._quantile(unfolded, space, role, p)
        space = space.only(self._side(unfolded, role))
        if space.size == 1 or not space.dimension:
            return float(np.quantile(by_case, p))
        margin = self._above_level(unfolded, role)

        def index_at(cases: Array, level: Array) -> Array:
            at_level = space.with_constant(len(space.marginals), level)
            found = integral.integrate(margin, at_level, integral.FOR_ROOTS)
            return reliability_index(found.r.mean(keepdims=True), found.q.mean(keepdims=True))

        unknown = roots.Unknown(0, np.array([np.nanmedian(by_case)]), safer=-1, positive=False)
        return float(roots.solve_by(index_at, 1, unknown, float(-scipy.special.ndtri(p)), 0.003)[0])


@quiet
def _at_score(node: Node, space: Space, score: float) -> Array:
    """For each case, the tree's value with all the variables at that normal score."""
    scores = np.full((space.size, space.dimension, 1), score)
    value = tree.evaluate(node, space.at_scores(np.arange(space.size), scores))
    return np.array(np.broadcast_to(value, (space.size, 1)))[:, 0]


def _sign(slope: Tensor) -> int | None:
    """Of nearly all the slopes that are not zero: 0 if they differ, and None if there are none."""
    rising = int(np.sum(slope > 0))
    falling = int(np.sum(slope < 0))
    if not rising + falling:
        return None
    if min(rising, falling) > 0.02 * (rising + falling):
        return 0
    return 1 if rising > falling else -1
