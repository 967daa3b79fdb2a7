"""A strength that is the least of several modes of failure, against one stress."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ...errors import DataError
from ...numerics.ops import Array
from ...samples import Modes, Sample, labelled
from ...systems import SINGLE, check_system
from ..expression import tree, units
from ..expression.margin import ROLES, Margin
from ..laws import Distribution
from ..limit_state import LimitState
from ..routes import choice
from ..service import Service
from ..sides import Sides
from .two_sides import TwoSides


@dataclass(frozen=True)
class WeakestMode(LimitState):
    """Its variables are the modes, and then the stress."""

    #: For each mode's variable, the labels that it stands for.
    labels: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def of(cls, groups: Mapping[str, Sequence[str]]) -> Self:
        """From the labels of each mode's variable, by a name that an expression may not allow."""
        names = [f"{name} mode" if name in ROLES else name.replace("`", "'") for name in groups]
        terms = ", ".join(f"`{name}`" for name in names)
        margin = Margin.parse(f"min({terms})" if len(names) > 1 else terms, "stress", [*names, "stress"])
        return cls(margin, dangers=(*[-1] * len(names), 1), labels=tuple(map(tuple, groups.values())))

    @property
    def modes(self) -> dict[str, tuple[str, ...]]:
        return dict(zip(self.names, self.labels, strict=False))

    @property
    def event(self) -> str:
        if self.service.system == SINGLE:
            return "the strength in every mode exceeds the stress"
        return f"{self.service.system.event}, each in every mode"

    def then(self, *, size: Any = 1, system: Any = None, **changes: Any) -> Self:
        """A larger piece, or a series, is as weak as the least of many in each mode."""
        size = size if isinstance(size, Mapping) else dict.fromkeys(self.modes, size)
        structure = check_system(system)
        if structure.k < structure.n or self.service.system != SINGLE:
            return super().then(size=size, system=system, **changes)
        return super().then(size=size, **changes)._in_series(structure.n)

    def _in_series(self, n: int) -> Self:
        return self if n == 1 else self.then(size=n)

    def fitted_samples(self, given: dict[str, Sample]) -> dict[str, Sample]:
        modes = labelled.from_table(given["strength"])
        by_mode = {name: modes.of(labels) for name, labels in self.modes.items()}
        return by_mode | {name: sample for name, sample in given.items() if name == "stress"}

    def with_more_data(
        self, given: Mapping[str, Sample], more: Mapping[str, Any], known: Sequence[str]
    ) -> tuple[Self, dict[str, Sample]]:
        _, joined = super().with_more_data(given, {name: x for name, x in more.items() if name != "strength"}, known)
        if "strength" not in more:
            return self, joined
        if not isinstance(more["strength"], Modes):
            raise DataError(
                "These strengths are labelled by mode, so new ones must be too. Give ss.Modes(values, labels)."
            )
        modes = labelled.joined(labelled.from_table(given["strength"]), more["strength"])
        joined["strength"] = labelled.as_table(modes)
        regrouped = self.of(labelled.grouped(modes, alone=known))
        if regrouped.modes == self.modes:
            return self, joined
        if self.service != Service():
            raise DataError(
                "The new units change which modes are fitted. Update the result before `at`, and then use `at`."
            )
        return regrouped, joined

    def as_two_sides(self, specified: Mapping[str, Distribution]) -> Sides | None:
        """The strengths as they were given, whatever their labels, against the stress."""
        orders = {self.service.order_of_variable(name) for name in self.modes}
        order = orders.pop()
        if orders or order.n != 1 or self.service.order_of_variable("stress").size != 1:
            return None
        known = {name: law for name, law in specified.items() if name == "stress"}
        variables = {role: role for role in ROLES if role not in known}
        service = self.service.of_sides(self.service.loads, self.service.size * order.size)
        return Sides(variables, dict.fromkeys(variables, 1.0), known, service)

    def unit_mismatches(self, read_in: Mapping[str, str | None], typical: Mapping[str, float]) -> list[units.Mismatch]:
        return TwoSides().unit_mismatches(read_in, typical)

    def by_mode(self, laws: Sequence[Distribution]) -> dict[str, Array]:
        found = {}
        for place, name in enumerate(self.modes):
            margin = Margin(name, "stress", self.names, tree.variable(place), self.margin.stress)
            found[name] = choice.choose(margin, self.service, laws).integrate(draws=True).q
        return found

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        return super().to_plain(specified) | {"modes": {name: list(labels) for name, labels in self.modes.items()}}
