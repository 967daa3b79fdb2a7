"""The law of a variable whose formula has conditions that are variables themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..families.base import Family
from ..numerics.ops import Array, Ops, Point, Tensor
from .design import Design
from .new_batch import Location, NewBatch


@dataclass(frozen=True, repr=False)
class Moved(Family):
    """The base's parameters at typical conditions, and then the coefficients that move its location away from there.

    A limit state draws the conditions and moves the law. Anything else that asks gets the law at the typical ones.
    """

    base: Family
    design: Design
    typical: tuple[tuple[str, Any], ...]
    #: The conditions that are variables.
    conditions: tuple[str, ...]

    def __post_init__(self) -> None:
        coefficients = (self.design.names[index] for index in self.columns)
        vars(self).update(
            name=self.base.name, parameters=(*self.base.parameters, *coefficients), support=self.base.support
        )

    @property
    def columns(self) -> tuple[int, ...]:
        """The places in the design matrix of the columns that the conditions change."""
        return self.design.columns_with(self.conditions)

    def split(self, params: Sequence[Tensor]) -> tuple[Sequence[Tensor], Sequence[Tensor]]:
        """The base's parameters, and the coefficients."""
        count = len(self.base.parameters)
        return params[:count], params[count:]

    def change(self, column: int, *values: Tensor) -> Array:
        """How far a column of the design matrix is from its typical value, at those values of the conditions."""
        typical = dict(self.typical)
        there = typical | dict(zip(self.conditions, values, strict=True))
        return self.design.column(column, there) - self.design.column(column, typical)

    def at(self, values: Mapping[str, Tensor], params: Sequence[Tensor]) -> tuple[Family, Sequence[Tensor]]:
        """The plain law at those values of the conditions."""
        typical, coefficients = self.split(params)
        conditions = [values[name] for name in self.conditions]
        shift = sum(b * self.change(column, *conditions) for column, b in zip(self.columns, coefficients, strict=True))
        location = self.base.location if isinstance(self.base, NewBatch) else Location.of(self.base)
        return self.base, location.moved(typical, shift)

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logpdf(xp, x, *self.split(params)[0])

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logcdf(xp, x, *self.split(params)[0])

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self.base.logsf(xp, x, *self.split(params)[0])

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return self.base.from_hazard(hazard, *self.split(params)[0])
