"""Progressive censoring with a limit on the test's length: the hybrid scheme, and the adaptive one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..families import Family
from ..numerics.ops import Array, Point, Tensor, quiet
from .base import Plan, Sample
from .rows import Rows


@dataclass(frozen=True)
class LimitedProgressivePlan(Plan):
    """A sample has a row for each failure that was planned, and then one for the survivors that left with each."""

    #: The survivors to withdraw at each failure, were there no limit.
    removed: tuple[int, ...]
    limit: float

    @property
    def n(self) -> int:  # type: ignore[override]
        return 2 * len(self.removed)

    @property
    def units(self) -> int:
        return len(self.removed) + sum(self.removed)

    @property
    def table_rows(self) -> None:
        return None

    @property
    def tails(self) -> frozenset[str]:
        return frozenset({"sf"})

    @property
    def at_risk(self) -> Array:
        """The units on test before each failure, were there no limit."""
        return np.cumsum(np.array(self.removed[::-1]) + 1.0)[::-1]

    def rows(self, failures: Point) -> Rows:
        """The rows of a test with these failures. Any that the test ended too soon to see lie beyond the limit."""
        raise NotImplementedError

    def _rows_of(self, x: Point, failed: Array, withdrawn: Array) -> Rows:
        """Rows from each stage's value, whether it ended in a failure, and the survivors that left then."""
        stages = len(self.removed)
        is_failure = np.arange(self.n) < stages
        count = np.concatenate([failed, withdrawn], -1)
        return Rows.of(x[..., np.arange(self.n) % stages], pdf=is_failure, sf=~is_failure, count=count)

    def observe(self, rows: Rows) -> Sample:
        from .ordered import Progressive  # which makes these plans

        adaptive = isinstance(self, AdaptivePlan)
        return Progressive(rows.x.value[rows.pdf != 0], self.removed, self.limit, adaptive=adaptive)


class ProgressiveHybridPlan(LimitedProgressivePlan):
    """All survivors leave at the limit, if that comes before the last failure (Kundu and Joarder, 2006)."""

    @quiet
    def rows(self, failures: Point) -> Rows:
        seen = failures.value <= self.limit
        # The units still on test at the limit all go in the row of the first stage that was not reached.
        first_unseen = np.arange(len(self.removed)) == seen.sum(-1, keepdims=True)
        withdrawn = np.where(seen, self.removed, first_unseen * self.at_risk)
        return self._rows_of(failures.where(seen, Point(np.array(self.limit))), seen, withdrawn)

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        spacings = rng.standard_exponential((size, len(self.removed)))
        return self.rows(family.from_hazard(np.cumsum(spacings / self.at_risk, -1), *params))

    def __repr__(self) -> str:
        return f"Progressive.plan(removed={list(self.removed)}, limit={self.limit})"


class AdaptivePlan(LimitedProgressivePlan):
    """Past the limit no unit is withdrawn until the last failure, which thus comes sooner (Ng, Kundu and Chan, 2009).

    The number at risk depends only on earlier failures. So the spacings of the cumulative hazard, times that number,
    are still independent standard exponentials, and the exact pivots of progressive censoring hold.
    """

    fixed_count = True

    def _withdrawn(self, failures: Point) -> Array:
        """The survivors that really leave at each failure."""
        withdrawn = np.where(failures.value <= self.limit, self.removed, 0)
        withdrawn[..., -1] = sum(self.removed) - withdrawn[..., :-1].sum(-1)
        return withdrawn

    @quiet
    def rows(self, failures: Point) -> Rows:
        return self._rows_of(failures, np.ones(failures.shape), self._withdrawn(failures))

    @quiet
    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        spacings = rng.standard_exponential((size, len(self.removed)))
        # Up to the first failure past the limit the test runs as planned, so that run tells where the plan changes.
        as_planned = family.from_hazard(np.cumsum(spacings / self.at_risk, -1), *params)
        leaving = self._withdrawn(as_planned) + 1
        at_risk = np.cumsum(leaving[:, ::-1], -1)[:, ::-1]
        return self.rows(family.from_hazard(np.cumsum(spacings / at_risk, -1), *params))

    def __repr__(self) -> str:
        return f"Progressive.plan(removed={list(self.removed)}, limit={self.limit}, adaptive=True)"
