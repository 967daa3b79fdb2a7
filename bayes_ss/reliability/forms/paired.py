"""Strength and stress measured on the same units, as one margin against a number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...errors import DataError, ModelError
from ...numerics.ops import Array
from ...samples import Complete, Sample, as_sample
from ...samples.combined import with_unit_of
from ...samples.margin import margin
from ..laws import Distribution
from ..routes.route import Route
from ..service import Service
from .two_sides import TwoSides

_OF_A_DIFFERENCE = ("gumbel_min", "normal", "logistic")  # families that can fall below zero


@dataclass(frozen=True)
class Paired(TwoSides):
    """The first side is each unit's ratio of strength to stress, against 1; or their difference, against 0."""

    #: "ratio" or "difference".
    by: str = "ratio"

    @property
    def event(self) -> str:
        return "a unit's strength exceeds its own stress"

    def label(self, name: str) -> str:
        if name == "stress":
            return "Limit"
        if name == "strength":
            return "Strength / stress" if self.by == "ratio" else "Strength - stress"
        return name

    def fitted_samples(self, given: dict[str, Sample]) -> dict[str, Sample]:
        return {"strength": margin(given["strength"], given["stress"])[1]}

    def with_more_data(
        self, given: Mapping[str, Sample], more: Mapping[str, Any], known: Sequence[str]
    ) -> tuple[Self, dict[str, Sample]]:
        if len(more) < 2:
            raise DataError("These rows are paired, so new ones need both strength= and stress=.")
        joined = {role: _more_rows(sample, as_sample(more[role], role)) for role, sample in given.items()}
        if margin(joined["strength"], joined["stress"])[0] != self.by:
            raise DataError(
                "Some of the new values are not positive, so no ratio can be used. Assess all the rows afresh."
            )
        return self, joined

    def candidates_for(self, name: str) -> tuple[str, ...] | None:
        return _OF_A_DIFFERENCE if self.by == "difference" else None

    def require_settable(self, name: str) -> None:
        if name == "stress":
            raise ModelError("The stress is fitted to data, so `at` cannot set it. Add to its data with `update`.")

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        if name not in self.margin.conditions:
            raise ModelError(f"Paired rows have no constant to solve for. Use of=ss.LoadFactor({target:.15g}).")
        return super().required(laws, name, target)

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        self._require_a_ratio()
        return self._route(laws).load_factor(target)

    def then(self, **changes: Any) -> Self:
        changed = super().then(**changes)
        if changed.service.stress_factor != 1:
            self._require_a_ratio()
        if changed.service != Service(stress_factor=changed.service.stress_factor):
            raise ModelError(
                f"Paired rows are assessed by their {self.by}, which says nothing of a system, of repeated loads, "
                "of size or of a proof load. Write the part as expressions of variables, with correlation=."
            )
        return changed

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        return super().to_plain(specified) | {"paired": self.by}

    def _of_one_side(self, laws: Sequence[Distribution], name: str) -> tuple[str, Route]:
        raise ModelError(
            f"Paired rows are assessed by their {self.by}, which gives no quantile or basis value of the {name}. "
            "For those, assess without paired=True: pairing does not change them."
        )

    def _require_a_ratio(self) -> None:
        if self.by != "ratio":
            raise ModelError(
                "Some of the paired values are not positive, so their difference was assessed, and a factor on the "
                "stress cannot be applied to that. Multiply the stresses by it, and assess again."
            )


def _more_rows(first: Sample, second: Sample) -> Sample:
    if not (isinstance(first, Complete) and isinstance(second, Complete)) or first.covariates:
        raise DataError("Only paired rows of plain values can be added to. Assess all the rows afresh.")
    whole = Complete(np.append(first.values, second.values), counts=np.append(first.counts, second.counts))
    return with_unit_of(whole, [first, second])
