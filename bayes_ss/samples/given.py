"""A plan together with the conditions and the batch of each of its rows."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import DataError
from ..families import Family
from ..families.rowwise import Rowwise
from ..numerics.ops import Array, Tensor
from . import covariates
from .base import Plan, Sample, plural
from .grouped import GroupedPlan
from .ordered import OrderedPlan
from .pass_fail import PassFail, PassFailPlan
from .rows import Rows
from .truncated import Truncated, TruncatedPlan


class GivenPlan(Plan):
    """Each repeat keeps the conditions, and draws new batches."""

    def __init__(self, plan: Plan, table: Any) -> None:
        self.plan: Plan = plan.plan if isinstance(plan, GivenPlan) else plan
        self.covariates: Mapping[str, Array] = covariates.columns(table)
        self.core = self.plan.plan if isinstance(self.plan, TruncatedPlan) else self.plan
        if isinstance(self.core, OrderedPlan) or not self.core.itemised:
            raise DataError(
                f"A table cannot be attached to {self.plan!r}: the rows are not independent units. "
                "Use ss.Complete.plan or ss.Censored.plan."
            )
        size = len(self.core.counts) if isinstance(self.core, GroupedPlan) else self.core.n
        for name, column in self.covariates.items():
            if len(column) != size:
                raise DataError(
                    f"Column {name!r} has {len(column):,} entries for {plural(size, 'row')}. Give one for each row."
                )

    @property
    def n(self) -> int:  # type: ignore[override]
        return self.plan.n

    @property
    def units(self) -> int:
        return self.plan.units

    @property
    def tails(self) -> frozenset[str]:
        return self.plan.tails

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        if isinstance(family, Rowwise):
            family, params = family.redraw(params, rng, size)
        return self.plan.draw(family, params, rng, size)

    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        if isinstance(self.core, PassFailPlan):  # on its own, it pools the trials at one load
            sample: Sample = PassFail(rows.x.value, rows.count, rows.cdf)
            if isinstance(self.plan, TruncatedPlan):
                sample = Truncated(sample, self.plan.lower, self.plan.upper)
        else:
            sample = self.plan.observe(replace(rows, origin=None))
        at = slice(None) if rows.origin is None else rows.origin
        return sample.given({name: column[at] for name, column in self.covariates.items()})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GivenPlan)
            and self.plan == other.plan
            and covariates.same(self.covariates, other.covariates)
        )

    def __hash__(self) -> int:
        return hash((self.plan, tuple(sorted(self.covariates))))

    def __repr__(self) -> str:
        content = repr([(name, column.tolist()) for name, column in self.covariates.items()])
        return f"{self.plan!r} given {', '.join(self.covariates)} ({hashlib.sha256(content.encode()).hexdigest()[:8]})"
