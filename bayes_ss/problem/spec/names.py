"""A user's names for families and parameters, checked and spelt out."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ... import families
from ...errors import ModelError, unknown_name
from ...families import Family
from ...families.two_populations import SHARE, TwoPopulations
from ...families.unfrozen import Unfrozen, is_unfrozen
from ...regression import stated
from .variables import Parameter


def family_of(given: Any) -> Family:
    if not (isinstance(given, str | Family) or is_unfrozen(given)):
        raise ModelError(
            'Name a family for each side: ss.Model("weibull"), or ss.Model(strength="weibull", stress="lognormal"). '
            "A side may also be a number or a frozen SciPy distribution. The data go to model.fit()."
        )
    return families.get(given)


def placed(family: Family, role: str, known: Any) -> Family:
    """A SciPy family has the `loc` and `scale` that set the ends of its support only if their values are known."""
    if not isinstance(family, Unfrozen) or not isinstance(known, Mapping):
        return family
    return family.placed_by([str(key).removeprefix(f"{role}_") for key in known])


def shared_names(shared: Any, family: Mapping[str, Family]) -> list[str]:
    names = (
        []
        if shared is None
        else list(shared)
        if isinstance(shared, Iterable) and not isinstance(shared, str)
        else [shared]
    )
    if not names:
        return names
    if len(family) < 2:
        raise ModelError(f"{names[0]!r} cannot be shared with a specified side, which has no parameters. Drop shared.")
    strength, *others = family.values()
    for stress in (other for other in others if other != strength):
        raise ModelError(
            f"{names[0]!r} cannot be shared between {strength.name} and {stress.name}: a parameter means something "
            "else in each family. Use one family for both sides, or drop shared."
        )
    if isinstance(strength, TwoPopulations):
        raise ModelError(
            "The labels of two populations are ordered within a side, so nothing can be shared. Drop shared."
        )
    for name in names:
        if name not in strength.parameters:
            raise unknown_name("parameter in shared:", name, strength.parameters)
    return names


def by_full_name(given: Any, bases: Mapping[str, str], what: str) -> dict[str, Any]:
    """Spread bare names over both sides; a prefixed name wins."""
    if not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a dict by parameter name, not {given!r:.60}.")
    valid = list(dict.fromkeys([*bases.values(), *bases]))
    given = stated.respelt(given, valid)
    for key in given:
        if key not in valid:
            raise unknown_name(f"parameter in {what}:", key, valid)
    keys = {name: name if name in given else base for name, base in bases.items()}
    return {name: given[key] for name, key in keys.items() if key in given}


def parameter_values(value: Any, parameter: Parameter) -> Any:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{parameter.name} must be a number or an array of numbers, not {value!r:.60}.") from None
    bad = ~np.isfinite(array) | (parameter.positive & (array <= 0))
    if bad.any():
        need = "finite and above zero" if parameter.positive else "finite"
        raise ModelError(f"{parameter.name} is {array[bad].flat[0]:g}. It must be {need}.")
    if parameter.base == SHARE and (array >= 1).any():
        raise ModelError(f"{parameter.name} is {array.max():g}. It is a share, so it must be below 1.")
    return array
