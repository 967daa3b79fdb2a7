"""A whole side that is drawn many times: the components of a system, the parts of a larger piece, repeated loads.

There are three ways, from the cheapest. A side that rises with its one fresh variable is ranked as that variable is.
A side that shares nothing has a law of its own, which is tabulated and then ranked. Any other is copied out.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np

from ...errors import ModelError
from ...numerics.ops import quiet
from ..expression import tree
from ..expression.margin import ROLES
from ..expression.space import OfLaw
from ..expression.tree import Node
from ..laws import Order
from ..service import Service
from . import tabulated
from .unfolding import Unfolded

MOST_COPIES = 8


def require_repeatable(unfolded: Unfolded, service: Service, names: Sequence[str]) -> None:
    """Raise if a side cannot be drawn afresh by itself, or if no way can do it."""
    for role, other_role in (ROLES, ROLES[::-1]):
        order, fresh = service.order_of_side(role), _fresh(unfolded, role)
        if order == Order() or not fresh:
            continue
        what = _in_words(service, role)
        other = unfolded.varying_in(unfolded.sides[other_role])
        for place in set(fresh) & set(other):
            raise ModelError(
                f"{what} needs a {role} that is drawn afresh each time, but {names[place]} stands in the {other_role} "
                f"too, which is common to them all. Rearrange the two sides so that {names[place]} stands in one."
            )
        for first, second, _ in unfolded.correlation:
            if (first in fresh) != (second in fresh) and all(unfolded.marginals[i].width for i in (first, second)):
                raise ModelError(
                    f"{what} needs a {role} that is drawn afresh each time, but {names[first]} and {names[second]} are "
                    f"correlated, and only one of them is. Write each {role} out with variables of its own, under "
                    "min or max, and state their correlations."
                )
        if _way(unfolded, service, role) == "copied" and not _can_be_copied(order):
            raise ModelError(
                f"{what} is beyond reach here. The {role} has several varying variables and also a new lot or a "
                f"varying condition, so it is copied out, which can be done a whole number of times up to "
                f"{MOST_COPIES}. Name the lot and fix the conditions with at, or make constants of all but one of "
                "its variables."
            )


def repeat(unfolded: Unfolded, service: Service) -> None:
    """Replace each side by the one that decides: the system's strength, and the worst load."""
    if service.proof_load is not None:
        unfolded.weakest = unfolded.sides["strength"]
    for role in ROLES:
        order, fresh = service.order_of_side(role), _fresh(unfolded, role)
        if order == Order() or not fresh:
            continue
        way = _way(unfolded, service, role)
        if way == "ranked":
            _rank(unfolded, fresh[0], order)
        elif way == "tabulated":
            _tabulate(unfolded, role, order, service.proof_load if role == "strength" else None)
        else:
            _copy_out(unfolded, role, order)


def _fresh(unfolded: Unfolded, role: str) -> list[int]:
    return [place for place in unfolded.varying_in(unfolded.sides[role]) if place not in unfolded.shared]


def _way(unfolded: Unfolded, service: Service, role: str) -> str:
    side, fresh = unfolded.sides[role], _fresh(unfolded, role)
    # A proof test is passed by the weakest component, and that is the deciding one only in a series.
    spare_and_proved = role == "strength" and service.proof_load is not None and service.system.k < service.system.n
    if len(fresh) == 1 and not spare_and_proved and _can_be_ranked(unfolded, role, fresh[0]):
        return "ranked"
    return "tabulated" if unfolded.shared.isdisjoint(unfolded.varying_in(side)) else "copied"


@quiet
def _can_be_ranked(unfolded: Unfolded, role: str, place: int) -> bool:
    """Whether the side rises with the variable wherever that can lie, and its own multiples go the same way."""
    variable = unfolded.marginals[place]
    assert isinstance(variable, OfLaw)
    against = variable.law.system.n if role == "strength" else variable.law.system.size
    if against != 1:
        return False
    space = unfolded.space
    cases = np.linspace(0, space.size - 1, 32).astype(int)
    scores = np.random.default_rng(0).uniform(-8, 8, (32, space.dimension, 64))
    return tree.direction(unfolded.sides[role], place, space.at_scores(cases, scores)) > 0


def _rank(unfolded: Unfolded, place: int, order: Order) -> None:
    variable = unfolded.marginals[place]
    assert isinstance(variable, OfLaw)
    before = variable.law.system
    unfolded.marginals[place] = OfLaw(
        variable.law._replace(system=Order(order.k, order.n * before.n, order.size * before.size))
    )


def _tabulate(unfolded: Unfolded, role: str, order: Order, proof_load: float | None) -> None:
    side, fresh = unfolded.sides[role], _fresh(unfolded, role)
    table, doubts = tabulated.of_side(side, unfolded.space, order, proof_load)
    unfolded.sides[role] = unfolded.add(table, fresh[0])
    for place in fresh:
        unfolded.marginals[place] = tabulated.UNUSED
    unfolded.tabulated = True
    unfolded.doubts += doubts
    if proof_load is not None:
        unfolded.weakest = None


def _can_be_copied(order: Order) -> bool:
    return order.n % 1 == 0 and order.size % 1 == 0 and order.n * order.size <= MOST_COPIES


def _copy_out(unfolded: Unfolded, role: str, order: Order) -> None:
    side, fresh = unfolded.sides[role], _fresh(unfolded, role)
    within = [pair for pair in unfolded.correlation if pair[0] in fresh and pair[1] in fresh]
    n, size = int(order.n), int(order.size)
    copies = [side]
    for _ in range(n * size - 1):
        new = {place: unfolded.add(unfolded.marginals[place], place) for place in fresh}
        unfolded.correlation += tuple((new[first].value, new[second].value, rho) for first, second, rho in within)
        copies.append(tree.substituted(side, new))
    components = [_extreme("min", copies[i::n]) for i in range(n)]
    # The k-th largest of n is below a load exactly when some n - k + 1 of them all are.
    ways_to_fail = [_extreme("max", some) for some in combinations(components, n - order.k + 1)]
    unfolded.sides[role] = _extreme("min", ways_to_fail)
    if role == "strength" and unfolded.weakest is not None:
        unfolded.weakest = _extreme("min", copies)


def _extreme(kind: str, nodes: Sequence[Node]) -> Node:
    return reduce(lambda first, second: tree.apply(kind, first, second), nodes)


def _in_words(service: Service, role: str) -> str:
    if role == "stress":
        return f"loads={service.loads:g}"
    return f"system={service.system!r}" if service.system.n > 1 else f"size={service.size:g}"
