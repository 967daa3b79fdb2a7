"""A strength or a stress with nothing to set it against: it has quantiles, but no R."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ...errors import ModelError
from ...numerics.ops import Array
from ..expression.margin import ROLES
from ..laws import Distribution
from ..routes.route import Route
from .two_sides import TwoSides


@dataclass(frozen=True)
class Alone(TwoSides):
    """The other side stands at the sample's dangerous end, so that the checks watch that tail. No R is ever shown."""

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

    def as_two_sides(self, specified: Mapping[str, Distribution]) -> None:
        return None

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        self.require_reliability()
        return super().required(laws, name, target)

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        self.require_reliability()
        return super().load_factor(laws, target)

    def then(self, **changes: Any) -> Self:
        changed = super().then(**changes)
        service = changed.service
        of_stress = service.loads != 1 or service.stress_factor != 1
        of_strength = service.size != 1 or service.proof_load is not None
        if service.system.n > 1 or (of_stress if self.role == "strength" else of_strength):
            allowed = "size= and proof_load=" if self.role == "strength" else "loads= and stress_factor="
            raise ModelError(f"The {self.role} was assessed alone, so only {allowed} can change it.")
        return changed

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        return super().to_plain(specified) | {"alone": self.role}

    def _of_one_side(self, laws: Sequence[Distribution], name: str) -> tuple[str, Route]:
        if name == self.missing:
            raise ModelError(f"The {self.role} was assessed alone, so the {name} has no quantile or basis value.")
        return super()._of_one_side(laws, name)
