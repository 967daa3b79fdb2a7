"""The value of a constant at which R equals a target."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from ...errors import ModelError
from ...families import by_draw
from ...families.derived import Fixed
from ...numerics.ops import Array
from ...regression.moved import Moved
from ..expression import roots, tree
from ..expression.margin import Margin
from ..laws import Distribution, reliability_index, shape_of, take_cases
from ..service import Service
from .general import General
from .route import Route

_SAMPLED_NOISE = 0.05  # in the reliability index of one draw


def solve(
    margin: Margin,
    service: Service,
    laws: Sequence[Distribution],
    name: str,
    target: float,
    route_for: Callable[[Sequence[Distribution]], Route],
) -> Array:
    """For each case. Where no value meets the target, or every value does, it is the end of the constant's range."""
    place, route = margin.names.index(name), route_for(laws)
    whole_side = place in margin.bare and tree.places(margin.strength) + tree.places(margin.stress)
    if route.is_smooth and whole_side and whole_side.count(place) == 1 and name not in margin.conditions:
        # A number on one side meets the target at a quantile of the other.
        if place == margin.bare[0]:
            return route.quantile("stress", target)
        return route.quantile("strength", 1 - target) / service.stress_factor
    unknown = _unknown(margin, service, laws, place)
    if isinstance(route, General) and (found := route.required(unknown, target)) is not None:
        return found

    def index_at(cases: Array, values: Array) -> Array:
        changed = take_cases(laws, cases)
        changed[place] = Fixed(), (np.broadcast_to(values, len(cases)),)
        integral = route_for(changed).integrate(draws=size > 1)
        return reliability_index(integral.r, integral.q)

    size = int(np.prod(shape_of(laws)))
    noise = 0.0 if route.is_smooth else _SAMPLED_NOISE if size > 1 else 0.004
    return roots.solve_by(index_at, size, unknown, float(scipy.special.ndtri(target)), noise)


def _unknown(margin: Margin, service: Service, laws: Sequence[Distribution], place: int) -> roots.Unknown:
    name = margin.names[place]
    danger = General(margin, service, laws).dangers()[place]
    if not danger:
        unsure = ", as far as the data can tell," if name in margin.conditions else ""
        raise ModelError(
            f"More of {name} is{unsure} neither always safer nor always less safe, so no one value is required. "
            f'Compare values with at({{"{name}": ...}}).'
        )
    start = np.ravel(laws[place][1][0]).astype(float)
    # A positive constant stays positive, unless it is only added. A condition does if a formula needs it to.
    sized = not tree.only_added(tree.apply("-", margin.strength, margin.stress), place)
    positive = bool((start > 0).all()) and (sized or any(_needs_positive(law, name) for law in laws))
    return roots.Unknown(place, start, -danger, positive)


def _needs_positive(law: Distribution, condition: str) -> bool:
    family = law[0].families[0] if isinstance(law[0], by_draw.ByDraw) else law[0]
    if not isinstance(family, Moved) or condition not in family.conditions:
        return False
    typical = dict(family.typical)
    values = [np.array([0.0, -1.0]) if name == condition else typical[name] for name in family.conditions]
    return not all(np.isfinite(family.change(column, *values)).all() for column in family.columns)
