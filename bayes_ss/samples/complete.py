"""Complete samples: independent, exact values in any order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..families import Family
from ..numerics.ops import Point, Tensor
from ..support import arguments
from .base import Plan, Sample, plural, sample_size
from .rows import Rows


class Complete(Sample):
    """Independent values, all observed exactly. A list, array or Series is taken as this."""

    kind = "complete"

    def __init__(self, values: ArrayLike) -> None:
        x = arguments.values(values)
        self._set(values=x, rows=Rows.of(Point(x)))

    @staticmethod
    def plan(n: int) -> Plan:
        """Measure `n` units."""
        return CompletePlan(sample_size(n))

    @property
    def design(self) -> Plan:
        return CompletePlan(len(self))

    def describe(self) -> str:
        return plural(len(self), "value")


@dataclass(frozen=True)
class CompletePlan(Plan):
    n: int
    fixed_count = True

    @property
    def tails(self) -> frozenset[str]:
        return frozenset()

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        return Rows.of(family.from_hazard(rng.standard_exponential((size, self.n)), *params))

    def observe(self, rows: Rows) -> Sample:
        return Complete(rows.x.value)

    def __repr__(self) -> str:
        return f"Complete.plan({self.n})"
