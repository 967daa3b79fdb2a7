"""Service other than that of the tests, variable by variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import ModelError, unknown_name
from ...support import arguments
from ..laws import Order
from ..service import multiple

Multiples = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class ServiceByVariable:
    """It is false if it changes nothing."""

    #: Each of these variables is the largest of so many.
    loads: Multiples = ()
    #: Each of these is the least of so many.
    size: Multiples = ()
    stress_factor: float = 1.0

    def then(self, names: Sequence[str], loads: Any, size: Any, stress_factor: Any) -> "ServiceByVariable":
        """This service with a user's further changes, checked. They all multiply."""
        loads, size = _multiplied(self.loads, loads, "loads", names), _multiplied(self.size, size, "size", names)
        for name in dict(loads).keys() & dict(size).keys():
            raise ModelError(
                f"{name} has both loads and a size, so it would be both the largest and the least of many. "
                "Give loads to a variable that is a load, and size to one that is a strength."
            )
        factor = self.stress_factor * arguments.number(stress_factor, "stress_factor", positive=True)
        return ServiceByVariable(loads, size, factor)

    def order(self, name: str) -> Order:
        return Order(1, dict(self.loads).get(name, 1), dict(self.size).get(name, 1))

    def to_plain(self) -> dict[str, Any]:
        return {"loads": dict(self.loads), "size": dict(self.size), "stress_factor": self.stress_factor}

    def __bool__(self) -> bool:
        return self != ServiceByVariable()

    def __str__(self) -> str:
        parts = [f"{name} as the largest of {n:,.13g}" for name, n in self.loads]
        parts += [f"{name} in a piece {n:,.13g} times the size tested" for name, n in self.size]
        if self.stress_factor != 1:
            parts.append(f"the stress times {self.stress_factor:.6g}")
        return "; ".join(parts)


def _multiplied(before: Multiples, given: Any, what: str, names: Sequence[str]) -> Multiples:
    if not isinstance(given, Mapping):
        if given is None or multiple(given, what) == 1:
            return before
        example = names[-1] if what == "loads" else names[0]
        raise ModelError(
            f'With several variables, {what} must say which it applies to, as in {what}={{"{example}": {given}}}. '
            f"The variables are {', '.join(names)}."
        )
    after = dict(before)
    for name, n in given.items():
        if name not in names:
            raise unknown_name(f"variable in {what}:", name, names)
        label = f"{what} of {name}"
        after[name] = multiple(after.get(name, 1) * multiple(n, label), label)
    return tuple((name, after[name]) for name in names if after.get(name, 1) != 1)
