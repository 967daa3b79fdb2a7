"""Hybrid censoring (Epstein, 1954): the test stops at a set failure or at a limit, whichever comes first."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor, quiet
from ..support import arguments
from .base import Plan, Sample, plural
from .ordered import TypeII
from .rows import Rows


class Hybrid(Sample):
    """A test that stops at the n-th failure or at a limit, whichever comes first.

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

    def __init__(self, failures: ArrayLike, n: int, total: int, limit: float) -> None:
        plan = self.plan(n, total, limit)
        none = isinstance(failures, Sized) and np.size(np.asarray(failures, object)) == 0
        x = np.empty(0) if none else np.sort(arguments.values(failures, "failures"))
        x.flags.writeable = False
        if len(x) > plan.stop:
            raise DataError(f"There are {len(x)} failures, but the test stops at n = {plan.stop}. Raise n.")
        if len(x) and x[-1] > plan.limit:
            raise DataError(f"A failure at {x[-1]:g} lies beyond the limit, {plan.limit:g}. Correct it, or the limit.")
        rows = plan.rows(Point(np.append(x, np.full(plan.stop - len(x), np.inf)))).filled()
        values = arguments.values(rows.x.value)
        self._set(failures=x, n=plan.stop, total=plan.total, limit=plan.limit, values=values, rows=rows)

    @staticmethod
    def plan(n: int, total: int, limit: float) -> "HybridPlan":
        """Test `total` units, and stop at the `n`-th failure or at `limit`, whichever comes first.

        Parameters
        ----------
        n
            The failure at which to stop.
        total
            The number of units on test.
        limit
            The value at which to stop otherwise.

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
        return HybridPlan(ordered.n, ordered.arguments["total"], arguments.number(limit, "limit", error=DataError))

    @property
    def design(self) -> Plan:
        return HybridPlan(self.n, self.total, self.limit)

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
        end = "the last of them" if len(self.failures) == self.n else f"the limit of {self.limit:g}"
        return f"{plural(len(self.failures), 'failure')} of {plural(self.total, 'unit')}, stopped at {end}"


@dataclass(frozen=True)
class HybridPlan(Plan):
    stop: int
    total: int
    limit: float

    @property
    def n(self) -> int:  # type: ignore[override]
        return self.stop + 1

    @property
    def units(self) -> int:
        return self.total

    @property
    def tails(self) -> frozenset[str]:
        return frozenset({"sf"})

    @quiet
    def rows(self, first: Point) -> Rows:
        """From the first failures of a test without the limit."""
        seen = first.value <= self.limit
        x = first.where(seen, Point(np.array(self.limit)))[..., [*range(self.stop), self.stop - 1]]
        count = np.concatenate([seen, self.total - seen.sum(-1, keepdims=True)], -1)
        last = np.arange(self.n) == self.stop
        return Rows.of(x, pdf=~last, sf=last, count=count)

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        return self.rows(TypeII.plan(self.stop, self.total).draw(family, params, rng, size).x)

    def observe(self, rows: Rows) -> Sample:
        return Hybrid(rows.x.value[rows.pdf != 0], self.stop, self.total, self.limit)

    def __repr__(self) -> str:
        return f"Hybrid.plan({self.stop}, total={self.total}, limit={self.limit})"
