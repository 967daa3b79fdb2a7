"""What a part must do in service: its system, repeated loads, its size, a factor on the stress, and a proof load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import ModelError, unknown_name
from ..support import arguments, limits
from ..systems import SINGLE, KOutOfN, check_system
from .laws import Order

#: Numbers by the name of a variable or of a whole side.
Multiples = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Service:
    """It is false, and its `str` is empty, if each component serves as it was tested, whatever the system."""

    #: Each component has its own strength variables, and all bear one stress.
    system: KOutOfN = SINGLE
    #: Each of these is the largest of so many. "stress" is the whole side, with all its variables drawn afresh.
    largest_of: Multiples = ()
    #: Each of these is the least of so many, as in a piece of that many times the size. "strength" is the whole side.
    least_of: Multiples = ()
    stress_factor: float = 1.0
    #: Only components whose strength is above this are used.
    proof_load: float | None = None

    @property
    def loads(self) -> float:
        """How many times the whole stress is applied."""
        return dict(self.largest_of).get("stress", 1)

    @property
    def size(self) -> float:
        """How many times the size tested each component is."""
        return dict(self.least_of).get("strength", 1)

    def order_of_side(self, role: str) -> Order:
        """Which of many like values of a whole side decides: the system's strength, or the worst load."""
        if role == "strength":
            return Order(self.system.k, self.system.n, self.size)
        return Order(1, self.loads)

    def order_of_variable(self, name: str) -> Order:
        """The same for one variable within a side."""
        largest = 1 if name == "stress" else dict(self.largest_of).get(name, 1)
        least = 1 if name == "strength" else dict(self.least_of).get(name, 1)
        return Order(1, largest, least)

    def then(
        self,
        variables: Sequence[str] = (),
        *,
        loads: Any = 1,
        size: Any = 1,
        stress_factor: Any = 1,
        proof_load: Any = None,
        system: Any = None,
    ) -> "Service":
        """This service with a user's further changes, checked. Loads, sizes and factors multiply."""
        largest = _multiplied(self.largest_of, loads, "loads", "stress", variables)
        least = _multiplied(self.least_of, size, "size", "strength", variables)
        for name in dict(largest).keys() & dict(least).keys():
            raise ModelError(
                f"{name} has both loads and a size, so it would be both the largest and the least of many. "
                "Give loads to a variable that is a load, and size to one that is a strength."
            )
        factor = self.stress_factor * arguments.number(stress_factor, "stress_factor", positive=True)
        proofs = [arguments.number(each, "proof_load") for each in (self.proof_load, proof_load) if each is not None]
        structure = self.system if system is None else check_system(system)
        return Service(structure, largest, least, factor, max(proofs, default=None))

    def of_one_unit(self) -> "Service":
        """As the tests saw it: one component of the size tested, under one load."""
        return replace(self, system=SINGLE, largest_of=(), least_of=())

    def within_sides(self) -> "Service":
        """Only what acts on single variables."""
        largest = tuple(each for each in self.largest_of if each[0] != "stress")
        least = tuple(each for each in self.least_of if each[0] != "strength")
        return Service(largest_of=largest, least_of=least)

    def of_sides(self, loads: float, size: float) -> "Service":
        """With those multiples of the whole sides in place of all others."""
        largest = () if loads == 1 else (("stress", loads),)
        least = () if size == 1 else (("strength", size),)
        return replace(self, largest_of=largest, least_of=least)

    def __bool__(self) -> bool:
        return bool(self.largest_of or self.least_of or self.stress_factor != 1 or self.proof_load is not None)

    def __str__(self) -> str:
        parts = []
        for name, n in self.largest_of:
            whole = name == "stress"
            parts.append(f"the worst of {n:,.13g} loads" if whole else f"{name} as the largest of {n:,.13g}")
        for name, n in self.least_of:
            piece = f"a piece {n:,.13g} times the size tested"
            parts.append(piece if name == "strength" else f"{name} in {piece}")
        if self.stress_factor != 1:
            parts.append(f"the stress times {self.stress_factor:.6g}")
        if self.proof_load is not None:
            parts.append(f"only units that survived a proof load of {self.proof_load:.6g}")
        return "; ".join(parts)


def _multiplied(before: Multiples, given: Any, what: str, role: str, variables: Sequence[str]) -> Multiples:
    """A user's `loads` or `size` is a number for the whole side, or a dict by variable."""
    if not isinstance(given, Mapping):
        given = {role: 1 if given is None and variables else given}
    valid = list(dict.fromkeys([*variables, role]))
    after = dict(before)
    for name, n in given.items():
        if name not in valid and not variables:
            raise ModelError(f"With two sides, {what} applies to the {role} alone. Give one number, not {given!r:.60}.")
        if name not in valid:
            raise unknown_name(f"variable in {what}:", name, valid)
        label = what if name == role else f"{what} of {name}"
        after[name] = _multiple(after.get(name, 1) * _multiple(n, label), label)
    return tuple((name, after[name]) for name in valid if after.get(name, 1) != 1)


def _multiple(value: Any, name: str) -> float:
    """A user's number of loads, or size. It need not be whole, and is an int if it is."""
    number = arguments.number(value, name, positive=True)
    if not 1 / limits.LOADS <= number <= limits.LOADS:
        raise ModelError(
            f"{name} is {number:,.15g}, beyond the limit of {limits.LOADS:,} or one over that. Use a number nearer 1."
        )
    return round(number) if abs(number - round(number)) < 1e-12 * number else number
