"""Service other than that of the tests: repeated loads, a scaled stress, and a proof load."""

from dataclasses import dataclass
from typing import Any

from ..support import arguments, limits


@dataclass(frozen=True)
class Service:
    """It is false if it changes nothing."""

    #: The stress is the worst of this many independent loads.
    loads: int = 1
    stress_factor: float = 1.0
    #: Only components that survived this load are used.
    proof_load: float | None = None

    def then(self, loads: Any = 1, stress_factor: Any = 1, proof_load: Any = None) -> "Service":
        """This service with a user's further changes, checked. Loads and factors multiply."""
        loads = self.loads * arguments.count(loads, "loads", most=limits.LOADS)
        factor = self.stress_factor * arguments.number(stress_factor, "stress_factor", positive=True)
        proofs = [arguments.number(each, "proof_load") for each in (self.proof_load, proof_load) if each is not None]
        return Service(arguments.count(loads, "loads", most=limits.LOADS), factor, max(proofs, default=None))

    def __bool__(self) -> bool:
        return self != Service()

    def __str__(self) -> str:
        parts = [
            f"the worst of {self.loads:,} loads" * (self.loads > 1),
            f"the stress times {self.stress_factor:.6g}" * (self.stress_factor != 1),
            "" if self.proof_load is None else f"only units that survived a proof load of {self.proof_load:.6g}",
        ]
        return "; ".join(filter(None, parts))
