"""A margin rewritten in plain, independent variables, with what its units share made into variables of their own.

A variable is drawn afresh for each component and each load. Its lot's effect and its conditions are not: a system's
components come from one lot, and stand in one place. So each of those becomes one more variable, which is `shared`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from ...families import built_in, by_draw
from ...families.derived import Fixed
from ...numerics.ops import Tensor
from ...regression.moved import Moved
from ...regression.new_batch import Location, NewBatch
from ..expression import tree
from ..expression.correlation import Correlation
from ..expression.margin import ROLES, Margin
from ..expression.space import Marginal, Space, marginal
from ..expression.tree import Node
from ..laws import Distribution, Law, Order
from ..service import Service


@dataclass
class Unfolded:
    """The user's variables keep their places, and new ones follow them."""

    #: The shape of the cases, which the marginals hold flat.
    shape: tuple[int, ...]
    correlation: Correlation
    #: By role.
    sides: dict[str, Node] = field(default_factory=dict)
    marginals: list[Marginal] = field(default_factory=list)
    #: For each variable, the place of the user's variable that it is a part or a copy of.
    owners: list[int] = field(default_factory=list)
    #: The places of the variables that have one value for all components and all loads.
    shared: set[int] = field(default_factory=set)
    #: Where some components passed a proof test and the strength does not allow for that, the weakest one's strength.
    weakest: Node | None = None
    #: Whether a side has been replaced by a table of its law, in which its own variables no longer appear.
    tabulated: bool = False
    #: Why such a table cannot be trusted, in sentences.
    doubts: tuple[str, ...] = ()

    @property
    def space(self) -> Space:
        return Space(tuple(self.marginals), self.correlation)

    def add(self, variable: Marginal, owner: int) -> Node:
        self.marginals.append(variable)
        self.owners.append(owner)
        return tree.variable(len(self.marginals) - 1)

    def add_law(self, law: Distribution, owner: int, order: Order | None = None) -> Node:
        family, params = law
        if any(np.size(p) > 1 for p in params):
            params = [np.broadcast_to(p, self.shape) for p in params]
        return self.add(marginal(Law.of(family, params, order or Order())), owner)

    def add_constant(self, value: Tensor, owner: int) -> Node:
        return self.add_law((Fixed(), (value,)), owner)

    def varying_in(self, node: Node) -> list[int]:
        """The places of the variables in a tree that are not constants, each once."""
        return [place for place in dict.fromkeys(tree.places(node)) if self.marginals[place].width]


class _Parts(NamedTuple):
    """A law within one lot at typical conditions, and how a lot or a condition moves it."""

    within: Distribution
    on_log_scale: Tensor = False
    origin: Tensor = 0.0
    #: The standard deviation of a new lot's effect, or None.
    spread: Tensor = None
    #: If conditions move it: how, and by what coefficients.
    moved: Moved | None = None
    coefficients: Sequence[Tensor] = ()


def unfold(margin: Margin, service: Service, laws: Sequence[Distribution], shape: tuple[int, ...]) -> Unfolded:
    """Of one component under one load, with each variable's own loads or size."""
    unfolded = Unfolded(shape, margin.correlation)
    parts = [_taken_apart(law) for law in laws]
    for place, (name, each) in enumerate(zip(margin.names, parts, strict=True)):
        unfolded.add_law(each.within, place, service.order_of_variable(name))
    unfolded.shared |= {margin.names.index(name) for name in margin.conditions}
    replacements = {}
    for place, each in enumerate(parts):
        if each.spread is not None or each.moved is not None:
            replacements[place] = _moved_variable(unfolded, place, each, margin.names)
    for role in ROLES:
        unfolded.sides[role] = tree.substituted(margin.side(role), replacements)
    return unfolded


def _moved_variable(unfolded: Unfolded, place: int, parts: _Parts, names: Sequence[str]) -> Node:
    """The variable within its lot, moved by the lot's effect and by the conditions."""
    terms = []
    if parts.spread is not None:
        effect = unfolded.add_law((built_in("normal"), (0.0, 1.0)), place)
        unfolded.shared.add(effect.value)
        terms.append(tree.apply("*", unfolded.add_constant(np.abs(parts.spread), place), effect))
    if parts.moved is not None:
        conditions = [tree.variable(names.index(name)) for name in parts.moved.conditions]
        for column, coefficient in zip(parts.moved.columns, parts.coefficients, strict=True):
            change = tree.call(partial(parts.moved.change, column), *conditions)
            terms.append(tree.apply("*", unfolded.add_constant(coefficient, place), change))
    shift = terms[0]
    for term in terms[1:]:
        shift = tree.apply("+", shift, term)
    on_log_scale = unfolded.add_constant(parts.on_log_scale, place)
    origin = unfolded.add_constant(parts.origin, place)
    return tree.apply("moved", tree.variable(place), shift, on_log_scale, origin)


def _taken_apart(law: Distribution) -> _Parts:
    family, params = law
    if isinstance(family, by_draw.ByDraw):
        return _joined([_taken_apart(each) for each in family.members(params)], law)
    if not isinstance(family, Moved | NewBatch):
        return _Parts(law)
    moved, coefficients, spread = None, (), None
    if isinstance(family, Moved):
        moved = family
        params, coefficients = family.split(params)  # type: ignore[assignment]
        family = family.base
    if isinstance(family, NewBatch):
        *params, spread = params
        family = family.base
    location = Location.of(family)
    origin = params[family.parameters.index(location.origin)] if location.origin else 0.0
    return _Parts((family, params), not location.additive, origin, spread, moved, coefficients)


def _joined(members: Sequence[_Parts], law: Distribution) -> _Parts:
    """Of a family that differs from draw to draw. All its members have the same formula."""
    first, picks = members[0], law[1][0]
    if first.spread is None and first.moved is None:
        return _Parts(law)

    def picked(values: Sequence[Tensor]) -> Tensor:
        return np.select([picks == i for i in range(len(members))], list(values))

    return _Parts(
        by_draw.joined([each.within for each in members], picks),
        picked([float(each.on_log_scale) for each in members]),
        picked([each.origin for each in members]),
        None if first.spread is None else picked([each.spread for each in members]),
        first.moved,
        [picked(values) for values in zip(*(each.coefficients for each in members), strict=True)],
    )
