"""Strength and stress measured on the same units, as one margin against a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from ..errors import ModelError
from ..numerics.ops import Array
from .batches import Distribution
from .service import Service
from .two_sides import TwoSides


@dataclass(frozen=True)
class Paired(TwoSides):
    """The first side is each unit's ratio of strength to stress, against 1; or their difference, against 0."""

    margin: Literal["ratio", "difference"] = "ratio"

    @property
    def event(self) -> str:
        return "a unit's strength exceeds its own stress"

    @property
    def limit(self) -> float:
        """The margin at which a unit fails."""
        return 1.0 if self.margin == "ratio" else 0.0

    def label(self, name: str) -> str:
        if name == "stress":
            return "Limit"
        return "Strength / stress" if self.margin == "ratio" else "Strength - stress"

    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        raise ModelError(
            f"Paired rows are assessed by their {self.margin}, which gives no quantile or basis value of the {name}. "
            "For those, assess without paired=True: pairing does not change them."
        )

    def predictive_quantile(self, laws: Sequence[Distribution], name: str, p: float) -> float:
        return float(self.quantile(laws, name, p)[0])

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        raise ModelError(f"Paired rows have no constant to solve for. Use of=ss.LoadFactor({target:.15g}).")

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        self._require_a_ratio()
        return super().load_factor(laws, target)

    def then(self, **changes: Any) -> Self:
        changed = super().then(**changes)
        if changed.service.stress_factor != 1:
            self._require_a_ratio()
        if changed.system.n > 1 or changed.service != Service(stress_factor=changed.service.stress_factor):
            raise ModelError(
                f"Paired rows are assessed by their {self.margin}, which says nothing of a system, of repeated loads, "
                "of size or of a proof load. Write the part as expressions of variables, with correlation=."
            )
        return changed

    def _require_a_ratio(self) -> None:
        if self.margin != "ratio":
            raise ModelError(
                "Some of the paired values are not positive, so their difference was assessed, and a factor on the "
                "stress cannot be applied to that. Multiply the stresses by it, and assess again."
            )

    def to_plain(self) -> dict[str, Any]:
        return super().to_plain() | {"paired": self.margin}
