"""A strength and a stress that are each computed from named variables."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import scipy

from ...errors import ModelError, unknown_name, warn
from ...families.derived import Fixed
from ...numerics.ops import Array, Tensor, quiet
from ...support import arguments
from ...systems import SINGLE, check_system
from ..batches import Distribution
from ..interference import AverageLaw
from ..laws import Law
from ..limit_state import LimitState
from ..two_sides import ROLES
from . import correlation as correlations
from . import domain, integral, predictive, roots, syntax, tree
from .integral import Integral
from .service import ServiceByVariable
from .space import Correlation, Space, marginal
from .tree import Node

#: For each variable: its family with parameters that are numbers or draws, or its law in service, averaged.
Predictive = Sequence[Distribution | AverageLaw]


@dataclass(frozen=True)
class Expression(LimitState):
    """A part fails unless its strength exceeds its stress. `laws` always follow the order of `names`."""

    strength_text: str
    stress_text: str
    names: tuple[str, ...]
    strength: Node = field(compare=False, repr=False)
    stress: Node = field(compare=False, repr=False)
    correlation: Correlation = ()
    service: ServiceByVariable = field(default_factory=ServiceByVariable)
    #: See `danger`. It is empty until `oriented` has found them.
    dangers: tuple[int, ...] = ()

    @classmethod
    def parse(cls, strength: Any, stress: Any, names: Sequence[str], correlation: Any = None) -> Self:
        """From a user's two sides, each text or a number, and correlations by pairs of names."""
        names = tuple(names)
        syntax.check_names(names)
        texts = [_text(side, role) for side, role in zip((strength, stress), ROLES, strict=True)]
        sides = [syntax.parse(text, role, names) for text, role in zip(texts, ROLES, strict=True)]
        used = {place for side in sides for place in tree.places(side)}
        for place, name in enumerate(names):
            if place not in used:
                raise ModelError(
                    f"The variable {name!r} stands in neither the strength nor the stress. Use it there, or remove it."
                )
            if name in ROLES and sides[ROLES.index(name)][:3] != tree.variable(place)[:3]:
                raise ModelError(
                    f"A variable is named {name!r}, and so is the whole of {texts[ROLES.index(name)]!r}. Rename the "
                    "variable, so that a quantile of either can be asked for."
                )
        return cls(texts[0], texts[1], names, sides[0], sides[1], correlations.checked(correlation, names))

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """The inverse of `to_plain`. Other keys are ignored."""
        own = plain["expression"]
        pairs = {(first, second): value for first, second, value in own.get("correlation", ())}
        state = cls.parse(own["strength"], own["stress"], own["variables"], pairs).then(**own.get("service", {}))
        return replace(state, dangers=tuple(int(each) for each in own.get("dangers", ())))

    def to_plain(self) -> dict[str, Any]:
        own: dict[str, Any] = {"strength": self.strength_text, "stress": self.stress_text, "variables": [*self.names]}
        if self.correlation:
            own["correlation"] = [[*pair, value] for pair, value in self.correlations.items()]
        if self.service:
            own["service"] = self.service.to_plain()
        if self.dangers:
            own["dangers"] = list(self.dangers)
        return {"expression": own}

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        """By pairs of names."""
        return {(self.names[first], self.names[second]): value for first, second, value in self.correlation}

    @property
    def event(self) -> str:
        return f"{self.strength_text} exceeds {self.stress_text}"

    def then(
        self, *, loads: Any = 1, size: Any = 1, stress_factor: Any = 1, proof_load: Any = None, system: Any = None
    ) -> Self:
        if proof_load is not None:
            raise ModelError(
                "proof_load does not apply to an expression: a proof test tells of all the strength's variables at "
                f'once. Write "max(S, {proof_load})", with S the strength at the time of the test, which counts each '
                "part that would have broken as just passing. Keep any later wear or heat outside it, as in "
                f'"max(S, {proof_load}) * (1 - wear)". That is cautious if S is independent of the stress and the wear.'
            )
        if check_system(system) != SINGLE:
            raise ModelError(
                f"system={system!r} does not apply to an expression, which cannot tell which variables the components "
                'share. Give each component its own variables, and write "min(a, b)" for a series or "max(a, b)" for '
                'a parallel system. For n like components in series that differ in one variable, use size={"a": n}.'
            )
        return replace(self, service=self.service.then(self.names, loads, size, stress_factor))

    def danger(self, place: int) -> int:
        return self.dangers[place] if self.dangers else 0

    @quiet
    def oriented(self, laws: Sequence[Distribution]) -> Self:
        """With each variable's `danger`, from the margin's slopes within three deviations of these laws' medians."""
        space = self._space(laws)
        cases = np.linspace(0, space.size - 1, 32).astype(int)
        scores = np.random.default_rng(0).uniform(-3, 3, (32, space.dimension, 64))
        signs = [_sign(slope) for slope in tree.gradient(self._margin, space.at_scores(cases, scores))[1]]
        # A variable that decides nothing there, as in a `min` with something far weaker, may do so further out.
        medians = space.at_scores(cases, 0 * scores)
        return replace(
            self,
            dangers=tuple(
                -(tree.direction(self._margin, place, medians) if sign is None else sign)
                for place, sign in enumerate(signs)
            ),
        )

    def require_defined(self, laws: Sequence[Distribution]) -> None:
        """Refuse an expression that is undefined with more than a negligible probability, on average over the draws."""
        space = self._space(laws)
        for role, side in zip(ROLES, (self.strength, self.stress), strict=True):
            domain.require_defined(side, role, space, self.names)

    def law(self, place: int, tested: Distribution) -> Law:
        return Law.of(*tested, self.service.order(self.names[place]))

    def integrate(self, laws: Sequence[Distribution], *, draws: bool | None = None, factor: Tensor = None) -> Integral:
        """R and 1 - R in flat arrays, with their errors and doubts. Several cases count as `draws` unless told."""
        margin, space = self._margin, self._space(laws, _shape(laws, factor))
        if factor is not None:
            factors = np.broadcast_to(np.asarray(factor, float), _shape(laws, factor)).ravel()
            margin, space = self._factored, space.with_constant(len(self.names), factors)
        if space.size == 1:
            return integral.integrate(margin, space, integral.FOR_ONE_DRAW if draws else integral.PRECISE)
        return integral.integrate(margin, space, integral.PRECISE if draws is False else integral.FOR_DRAWS)

    def reliability(
        self, laws: Sequence[Distribution], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        found, shape = self.integrate(laws, draws=draws, factor=factor), _shape(laws, factor)
        for doubt in found.doubts:
            warn(doubt)
        return found.r.reshape(shape), found.q.reshape(shape)

    def mean(self, laws: Predictive) -> Integral:
        """The posterior means of R and 1 - R, as the one case of an integral under the predictive laws."""
        return integral.integrate(self._margin, self._predictive_space(laws), integral.FOR_MEANS)

    def scatter(self, laws: Sequence[Distribution]) -> Array:
        return integral.scatter(self._margin, self._space(laws))

    @quiet
    def simulate(self, laws: Sequence[Distribution], size: int, rng: np.random.Generator) -> dict[str, Array]:
        """About `size` values of the strength and of the stress, from all the draws together."""
        space = self._space(laws)
        scores = rng.standard_normal((space.size, space.dimension, -(-size // space.size)))
        values = space.at_scores(np.arange(space.size), scores)
        sides = zip(ROLES, (self.strength, self._stress), strict=True)
        return {role: np.ravel(tree.evaluate(node, values)) for role, node in sides}

    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        return self._quantile(self._space(laws), name, p)

    def predictive_quantile(self, laws: Predictive, name: str, p: float) -> float:
        """The value below which a share `p` of the strength, the stress or a variable lies, over all the draws."""
        return float(self._quantile(self._predictive_space(laws), name, p)[0])

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        space = self._space(laws)
        if not (_at_scores(self._stress, space, (-2.0, 0.0, 2.0)) > 0).any() and not space.only(self.stress).dimension:
            raise ModelError(
                f"A load factor needs a stress above zero, and this one is {self.stress_text}. Write the load as the "
                f"stress, or use of=ss.Quantile('strength', {1 - target:.6g})."
            )
        unknown = roots.Unknown(len(self.names), np.ones(1), safer=-1, positive=True)
        return roots.solve(self._factored, space, unknown, target, 1 - target)

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        """For each draw, the value of a constant at which R equals the target.

        A positive constant stays positive, unless it is only added. Where no value meets the target, or every value
        does, the answer is the end of its range: 0 or an infinity.
        """
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        place = self.names.index(name)
        family, params = laws[place]
        if not isinstance(family, Fixed):
            raise ModelError(
                f"{name} has a distribution, and only a constant has a required value. Write it as a constant times "
                f'its scatter, as in "nominal * {name}", and ask for the nominal value.'
            )
        danger = self.oriented(laws).danger(place)
        if not danger:
            raise ModelError(
                f"More of {name} is neither always safer nor always less safe, so no one value is required. "
                f'Compare values with at({{"{name}": ...}}).'
            )
        start = np.ravel(params[0]).astype(float)
        positive = bool((start > 0).all()) and not tree.only_added(self._margin, place)
        unknown = roots.Unknown(place, start, -danger, positive)
        return roots.solve(self._margin, self._space(laws), unknown, target, 1 - target)

    @property
    def _stress(self) -> Node:
        factor = self.service.stress_factor
        return self.stress if factor == 1 else tree.apply("*", tree.number(factor), self.stress)

    @property
    def _margin(self) -> Node:
        return tree.apply("-", self.strength, self._stress)

    @property
    def _factored(self) -> Node:
        """The margin with one more variable, a factor on the stress."""
        return tree.apply("-", self.strength, tree.apply("*", tree.variable(len(self.names)), self._stress))

    def _space(self, laws: Sequence[Distribution], shape: tuple[int, ...] | None = None) -> Space:
        shape = _shape(laws) if shape is None else shape
        marginals = []
        for place, (family, params) in enumerate(laws):
            if any(np.size(p) > 1 for p in params):
                params = [np.broadcast_to(p, shape) for p in params]
            marginals.append(marginal(self.law(place, (family, params))))
        return Space(tuple(marginals), self.correlation)

    @quiet
    def _predictive_space(self, laws: Predictive) -> Space:
        correlated = {place for pair in self.correlation for place in pair[:2]}
        marginals = []
        for place, given in enumerate(laws):
            if not isinstance(given, AverageLaw):
                law = self.law(place, given)
                given = AverageLaw([(law, np.full((1, law.params.shape[1]), 1 / law.params.shape[1]))])
            marginals.append(predictive.of(given, correlated=place in correlated))
        return Space(tuple(marginals), self.correlation)

    @quiet
    def _quantile(self, space: Space, name: str, p: float) -> Array:
        if name in ROLES:
            node = self.strength if name == "strength" else self._stress
        elif name in self.names:
            node = tree.variable(self.names.index(name))
        else:
            raise unknown_name("side or variable", name, [*ROLES, *self.names])
        space = space.only(node)
        if space.dimension == 0 or (space.dimension == 1 and node.kind == "variable"):
            return _at_scores(node, space, (float(scipy.special.ndtri(p)),))[:, 0]
        start = np.nan_to_num(_at_scores(node, space, (0.0,))[:, 0])
        unknown = roots.Unknown(len(self.names), start, safer=-1, positive=False)
        return roots.solve(tree.apply("-", node, tree.variable(unknown.place)), space, unknown, 1 - p, p)


def _text(side: Any, role: str) -> str:
    if isinstance(side, str):
        return " ".join(side.split())
    if not isinstance(side, numbers.Real):
        raise ModelError(
            f'With variables, the {role} is an expression such as "fy * area", or a number, not {side!r:.60}. '
            "Put data and distributions in variables, under the names that the expression uses."
        )
    return repr(arguments.number(side, f"The {role}")).removesuffix(".0")


def _shape(laws: Sequence[Distribution], factor: Tensor = None) -> tuple[int, ...]:
    return np.broadcast_shapes(np.shape(factor), *(np.shape(p) for _, params in laws for p in params))


@quiet
def _at_scores(node: Node, space: Space, scores: tuple[float, ...]) -> Array:
    """A row for each case, with all the variables at each score in turn."""
    points = np.broadcast_to(scores, (space.size, space.dimension, len(scores)))
    value = tree.evaluate(node, space.at_scores(np.arange(space.size), points))
    return np.array(np.broadcast_to(value, (space.size, len(scores))))


def _sign(slope: Tensor) -> int | None:
    """Of nearly all the slopes that are not zero: 0 if they differ, and None if there are none."""
    rising, falling = int(np.sum(slope > 0)), int(np.sum(slope < 0))
    if not rising + falling:
        return None
    return 0 if min(rising, falling) > 0.02 * (rising + falling) else 1 if rising > falling else -1
