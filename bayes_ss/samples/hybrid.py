"""Hybrid censoring: the test stops at a set failure or at a limit.

Type I stops at whichever comes first (Epstein, 1954), and type II at whichever comes last (Childs and others, 2003).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor, quiet
from ..support import arguments
from .base import Plan, Sample, plural, sample_size, values_or_none
from .ordered import TypeII
from .rows import Rows


class Hybrid(Sample):
    """A test that stops at the n-th failure or at a limit, whichever comes first; or whichever comes last.

    Its `values` are the failures in rising order, and then the value at which the survivors were taken off test.

    Parameters
    ----------
    failures
        The values at which units failed. There may be none.
    n
        The failure at which the test was to stop.
    total
        The number of units on test.
    limit
        The value at which it was to stop otherwise.
    stop
        "first" for type I hybrid censoring; or "last" for type II, which sees n failures at least.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Hybrid([3.1, 4.7], n=5, total=10, limit=6)
    <Hybrid: 2 failures of 10 units, stopped at the limit of 6: 3.1, 4.7, 6>
    """

    kind = "hybrid"
    fields = ("failures", "n", "total", "limit")
    independent = False
    failures: Array
    n: int
    total: int
    limit: float
    stop: str

    def __init__(self, failures: ArrayLike, n: int, total: int, limit: float, stop: str = "first") -> None:
        plan = self.plan(n, total, limit, stop)
        x = np.sort(values_or_none(failures, "failures"))
        x.flags.writeable = False
        plan.check(x)
        unseen = np.full(plan.most_failures - len(x), np.inf)
        rows = plan.rows(Point(np.append(x, unseen))).filled()
        self._set(failures=x, n=plan.set_failure, total=plan.total, limit=plan.limit, stop=stop)
        self._set(values=arguments.values(rows.x.value), rows=rows)

    @staticmethod
    def plan(n: int, total: int, limit: float, stop: str = "first") -> "HybridPlan":
        """Test `total` units, and stop at the `n`-th failure or at `limit`, whichever comes first or last.

        Parameters
        ----------
        n
            The failure at which to stop.
        total
            The number of units on test.
        limit
            The value at which to stop otherwise.
        stop
            "first" for type I hybrid censoring; or "last" for type II, which sees n failures at least.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Hybrid.plan(5, total=10, limit=6)
        Hybrid.plan(5, total=10, limit=6.0)
        """
        ordered = TypeII.plan(n, total)
        total = ordered.arguments["total"]
        limit = arguments.number(limit, "limit", error=DataError)
        if not isinstance(stop, str) or stop not in ("first", "last"):
            raise DataError(f'stop is {stop!r:.40}. Use "first" for type I hybrid censoring, or "last" for type II.')
        if stop == "first":
            return HybridPlan(ordered.n, total, limit)
        return TypeIIHybridPlan(ordered.n, sample_size(total, "total"), limit)  # every unit may fail, and need a row

    @property
    def design(self) -> Plan:
        return self.plan(self.n, self.total, self.limit, self.stop)

    @property
    def scheme(self) -> str:
        return self.kind if self.stop == "first" else "type_ii_hybrid"

    @property
    def arguments(self) -> dict[str, Any]:
        given = super().arguments
        return given if self.stop == "first" else given | {"stop": self.stop}

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Hybrid([3.1, 4.7], n=5, total=10, limit=6).describe()
        '2 failures of 10 units, stopped at the limit of 6'
        """
        if self.stop == "first":
            at_limit = len(self.failures) < self.n
        else:
            at_limit = self.failures[-1] < self.limit and len(self.failures) < self.total
        end = f"the limit of {self.limit:g}" if at_limit else "the last of them"
        return f"{plural(len(self.failures), 'failure')} of {plural(self.total, 'unit')}, stopped at {end}"


@dataclass(frozen=True)
class HybridPlan(Plan):
    """Type I. A sample has a row for each failure that there can be, and then one for the survivors."""

    #: The number of the failure at which the test may stop.
    set_failure: int
    total: int
    limit: float

    @property
    def most_failures(self) -> int:
        return self.set_failure

    @property
    def n(self) -> int:  # type: ignore[override]
        return self.most_failures + 1

    @property
    def units(self) -> int:
        return self.total

    @property
    def tails(self) -> frozenset[str]:
        return frozenset({"sf"})

    def end(self, at_set_failure: Point) -> Point:
        """The value at which the test stops, from that of the set failure."""
        return at_set_failure.where(at_set_failure.value <= self.limit, Point(np.array(self.limit)))

    def check(self, failures: Array) -> None:
        """Raise unless such a test can give these failures, which are in rising order."""
        if len(failures) > self.set_failure:
            raise DataError(
                f"There are {len(failures)} failures, but the test stops at n = {self.set_failure}. Raise n; "
                "or, if it went on to the limit, give it as a type II hybrid test."
            )
        if len(failures) and failures[-1] > self.limit:
            raise DataError(
                f"A failure at {failures[-1]:g} lies beyond the limit, {self.limit:g}. Correct it, or the limit; "
                "or, if the test waited for it, give it as a type II hybrid test."
            )

    @quiet
    def rows(self, first: Point) -> Rows:
        """The rows of a test whose first `most_failures` failures, were it never stopped, would be these."""
        end = self.end(first[..., [self.set_failure - 1]])
        seen = first.value <= end.value
        is_failure = np.arange(self.n) < self.most_failures
        x = first.where(seen, end)[..., [*range(self.most_failures), 0]].where(is_failure, end)
        count = np.concatenate([seen, self.total - seen.sum(-1, keepdims=True)], -1)
        return Rows.of(x, pdf=is_failure, sf=~is_failure, count=count)

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        return self.rows(TypeII.plan(self.most_failures, self.total).draw(family, params, rng, size).x)

    def observe(self, rows: Rows) -> Sample:
        return Hybrid(rows.x.value[rows.pdf != 0], self.set_failure, self.total, self.limit)

    def __repr__(self) -> str:
        return f"Hybrid.plan({self.set_failure}, total={self.total}, limit={self.limit})"


class TypeIIHybridPlan(HybridPlan):
    """The test goes on until both the set failure and the limit have come."""

    @property
    def most_failures(self) -> int:
        return self.total

    def end(self, at_set_failure: Point) -> Point:
        return at_set_failure.where(at_set_failure.value >= self.limit, Point(np.array(self.limit)))

    def check(self, failures: Array) -> None:
        if not self.set_failure <= len(failures) <= self.total:
            raise DataError(
                f"There are {len(failures)} failures, but a type II hybrid test sees from n = {self.set_failure} to "
                f"total = {self.total}. List every failure, or correct those."
            )
        end = max(failures[self.set_failure - 1], self.limit)
        if failures[-1] > end:
            raise DataError(
                f"A failure at {failures[-1]:g} lies beyond {end:g}, where the test stopped: the later of failure "
                f"{self.set_failure} and the limit. Correct it, n or the limit."
            )

    def observe(self, rows: Rows) -> Sample:
        return Hybrid(rows.x.value[rows.pdf != 0], self.set_failure, self.total, self.limit, "last")

    def __repr__(self) -> str:
        return f"Hybrid.plan({self.set_failure}, total={self.total}, limit={self.limit}, stop='last')"
