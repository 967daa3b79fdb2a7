"""A strength or a stress with nothing to set it against: it has quantiles, but no R."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from ..errors import ModelError
from ..numerics.ops import Array
from .batches import Distribution
from .two_sides import ROLES, TwoSides


@dataclass(frozen=True)
class Alone(TwoSides):
    """The other side stands at the sample's dangerous end, so that the sampler and the checks watch that tail.

    R against it is never shown.
    """

    role: str = "strength"

    has_reliability = False

    @property
    def missing(self) -> str:
        return ROLES[1 - ROLES.index(self.role)]

    def require_reliability(self) -> None:
        flag = "--load" if self.role == "strength" else "--capacity"
        raise ModelError(
            f"The {self.role} was assessed alone, so there is no R. Assess it with {self.missing}= ({flag}), or ask "
            f"for a basis or a characteristic value or for of=ss.Quantile({self.role!r}, p)."
        )

    def as_two_sides(self) -> None:
        return None

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        self.require_reliability()
        return super().required(laws, name, target)

    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        if name == self.missing:
            raise ModelError(f"The {self.role} was assessed alone, so the {name} has no quantile or basis value.")
        return super().quantile(laws, name, p)

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        self.require_reliability()
        return super().load_factor(laws, target)

    def then(self, **changes: Any) -> Self:
        changed = super().then(**changes)
        service = changed.service
        of_stress = service.loads != 1 or service.stress_factor != 1
        of_strength = service.size != 1 or service.proof_load is not None
        if changed.system.n > 1 or (of_stress if self.role == "strength" else of_strength):
            allowed = "size= and proof_load=" if self.role == "strength" else "loads= and stress_factor="
            raise ModelError(f"The {self.role} was assessed alone, so only {allowed} can change it.")
        return changed

    def to_plain(self) -> dict[str, Any]:
        return super().to_plain() | {"alone": self.role}
