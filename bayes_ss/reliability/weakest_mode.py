"""A strength that is the least of several modes of failure, against one stress."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ..errors import ModelError
from ..numerics.ops import Array
from ..systems import check_system
from .batches import Distribution
from .expression import Expression
from .service import Service
from .two_sides import ROLES, TwoSides


@dataclass(frozen=True)
class WeakestMode(Expression):
    """Its variables are the modes, and last the stress."""

    #: For each mode's variable, the labels that it stands for.
    labels: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def of(cls, groups: Mapping[str, Sequence[str]]) -> Self:
        """From the labels of each mode's variable, by a name that an expression may not allow."""
        names = [f"{name} mode" if name in ROLES else name.replace("`", "'") for name in groups]
        terms = ", ".join(f"`{name}`" for name in names)
        state = cls.parse(f"min({terms})" if len(names) > 1 else terms, "stress", [*names, "stress"])
        return replace(state, dangers=(*[-1] * len(names), 1), labels=tuple(map(tuple, groups.values())))

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        return replace(super().from_plain(plain), labels=tuple(map(tuple, plain["modes"].values())))

    def to_plain(self) -> dict[str, Any]:
        return super().to_plain() | {"modes": {name: list(labels) for name, labels in self.modes.items()}}

    @property
    def modes(self) -> dict[str, tuple[str, ...]]:
        return dict(zip(self.names, self.labels, strict=False))

    @property
    def event(self) -> str:
        return "the strength in every mode exceeds the stress"

    def label(self, name: str) -> str:
        return "Stress" if name == "stress" else name

    def then(
        self, *, loads: Any = 1, size: Any = 1, stress_factor: Any = 1, proof_load: Any = None, system: Any = None
    ) -> Self:
        structure = check_system(system)
        if proof_load is not None or structure.k != structure.n:
            what = "proof_load" if proof_load is not None else f"system={system!r}"
            raise ModelError(
                f"{what} is not available with modes. For that, assess the strengths without their labels."
            )
        loads = loads if isinstance(loads, Mapping) else {"stress": loads}
        size = size if isinstance(size, Mapping) else dict.fromkeys(self.modes, size)
        changed = super().then(loads=loads, size=size, stress_factor=stress_factor)
        return changed if structure.n == 1 else changed.then(size=structure.n)

    def as_two_sides(self) -> TwoSides | None:
        sizes = {self.service.order(name).size for name in self.modes}
        if len(sizes) > 1 or set(dict(self.service.loads)) - {"stress"} or "stress" in dict(self.service.size):
            return None
        return self._of_one_mode(self.names[0])

    def by_mode(self, laws: Sequence[Distribution]) -> dict[str, Array]:
        """The failure probability of each mode, were it the only one."""
        return {
            name: self._of_one_mode(name).reliability([law, laws[-1]], draws=True)[1]
            for name, law in zip(self.modes, laws, strict=False)
        }

    def _of_one_mode(self, name: str) -> TwoSides:
        loads, size = self.service.order("stress").n, self.service.order(name).size
        return TwoSides(service=Service(loads, self.service.stress_factor, None, size))
