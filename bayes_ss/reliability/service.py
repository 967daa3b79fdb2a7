"""Service other than that of the tests: repeated loads, a piece of another size, a scaled stress, and a proof load."""

from dataclasses import asdict, dataclass
from typing import Any

from ..errors import ModelError
from ..support import arguments, limits


def multiple(value: Any, name: str) -> float:
    """A user's number of loads, or size. It need not be whole, and is an int if it is."""
    number = arguments.number(value, name, positive=True)
    if not 1 / limits.LOADS <= number <= limits.LOADS:
        raise ModelError(
            f"{name} is {number:,.15g}, beyond the limit of {limits.LOADS:,} or one over that. Use a number nearer 1."
        )
    return round(number) if abs(number - round(number)) < 1e-12 * number else number


@dataclass(frozen=True)
class Service:
    """It is false if it changes nothing."""

    #: The stress is the worst of this many independent loads.
    loads: float = 1
    stress_factor: float = 1.0
    #: Only components that survived this load are used.
    proof_load: float | None = None
    #: Each component is this many times the size of those tested, and as strong as its weakest part.
    size: float = 1

    def then(self, loads: Any = 1, stress_factor: Any = 1, proof_load: Any = None, size: Any = 1) -> "Service":
        """This service with a user's further changes, checked. Loads, sizes and factors multiply."""
        loads, size = self.loads * multiple(loads, "loads"), self.size * multiple(size, "size")
        factor = self.stress_factor * arguments.number(stress_factor, "stress_factor", positive=True)
        proofs = [arguments.number(each, "proof_load") for each in (self.proof_load, proof_load) if each is not None]
        return Service(multiple(loads, "loads"), factor, max(proofs, default=None), multiple(size, "size"))

    def to_plain(self) -> dict[str, Any]:
        """The arguments of `then` that make it. The size is left out if it is 1, as earlier releases know none."""
        return {key: value for key, value in asdict(self).items() if (key, value) != ("size", 1)}

    def __bool__(self) -> bool:
        return self != Service()

    def __str__(self) -> str:
        parts = [
            f"the worst of {self.loads:,.13g} loads" if self.loads != 1 else "",
            f"a piece {self.size:,.13g} times the size tested" if self.size != 1 else "",
            f"the stress times {self.stress_factor:.6g}" if self.stress_factor != 1 else "",
            "" if self.proof_load is None else f"only units that survived a proof load of {self.proof_load:.6g}",
        ]
        return "; ".join(filter(None, parts))
