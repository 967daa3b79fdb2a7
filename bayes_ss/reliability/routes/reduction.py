"""Whether a margin is one law against another, as it is when each side is a constant times one variable at most."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...families import by_draw
from ...families.derived import Fixed
from ...families.discrete import Discrete
from ...numerics.ops import Tensor, quiet
from ...regression.moved import Moved
from ..expression import tree
from ..expression.margin import Margin
from ..expression.tree import Node
from ..laws import Distribution, Order
from ..service import Service
from ..sides import scaled


class Side(NamedTuple):
    #: That of its variable, or None if the side is a constant.
    place: int | None
    #: The variable's law as tested, or the constant.
    law: Distribution
    #: What multiplies the variable, or None if nothing does.
    factor: Tensor = None

    def times_factor(self, law: Distribution) -> Distribution:
        """The side's law, given a law for its variable."""
        return law if self.factor is None else scaled(law, self.factor)


class Reduced(NamedTuple):
    strength: Side
    stress: Side
    #: It acts on the whole sides alone.
    service: Service


def to_pair(margin: Margin, service: Service, laws: Sequence[Distribution]) -> Reduced | None:
    """The two sides and their service; or None if the margin has no such form under these laws."""
    if margin.conditions:
        if not all(isinstance(laws[margin.names.index(name)][0], Fixed) for name in margin.conditions):
            return None
        values = {name: laws[margin.names.index(name)][1][0] for name in margin.conditions}
        laws = [_at_conditions(law, values) for law in laws]
    strength = _side(margin.strength, laws)
    stress = _side(margin.stress, laws)
    if strength is None or stress is None or any(isinstance(side.law[0], Discrete) for side in (strength, stress)):
        return None
    if strength.place is not None and stress.place is not None:
        places = {strength.place, stress.place}
        if len(places) == 1 or any({first, second} == places for first, second, _ in margin.correlation):
            return None
    return _in_service(strength, stress, margin, service)


def _in_service(strength: Side, stress: Side, margin: Margin, service: Service) -> Reduced | None:
    """The two sides, with what the service asks of their variables asked of the sides; or None if it cannot be."""
    if not (service.largest_of or service.least_of):
        return Reduced(strength, stress, service)
    of_strength, of_stress = (
        Order() if side.place is None else service.order_of_variable(margin.names[side.place])
        for side in (strength, stress)
    )
    if of_strength.n != 1 or of_stress.size != 1:
        return None  # the best of many strengths, or the lightest of many loads
    return Reduced(strength, stress, service.of_sides(service.loads * of_stress.n, service.size * of_strength.size))


def _side(node: Node, laws: Sequence[Distribution]) -> Side | None:
    if node.kind == "variable":
        law = laws[node.value]
        return Side(None if isinstance(law[0], Fixed) else node.value, law)
    varying = [place for place in tree.places(node) if not isinstance(laws[place][0], Fixed)]
    if not varying:
        return Side(None, (Fixed(), (_with_variables_at_one(node, laws),)))
    if len(varying) > 1 or not tree.only_multiplied(node, varying[0]):
        return None
    factor = _with_variables_at_one(node, laws)
    if not np.all((factor > 0) & np.isfinite(factor)):
        return None
    return Side(varying[0], laws[varying[0]], factor)


@quiet
def _with_variables_at_one(node: Node, laws: Sequence[Distribution]) -> Tensor:
    values = [np.asarray(params[0] if isinstance(family, Fixed) else 1.0, float) for family, params in laws]
    return tree.evaluate(node, values)


def _at_conditions(law: Distribution, values: dict[str, Tensor]) -> Distribution:
    """The law where each condition has its one value."""
    family, params = law
    if isinstance(family, by_draw.ByDraw):
        return by_draw.joined([_at_conditions(each, values) for each in family.members(params)], params[0])
    return family.at(values, params) if isinstance(family, Moved) else law
