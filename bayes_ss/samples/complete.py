"""Complete samples: independent, exact values in any order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments
from .base import Plan, Sample, plural, sample_size
from .grouped import GroupedPlan
from .rows import Rows


class Complete(Sample):
    """Independent values, all measured exactly. A list, array or Series is taken as this.

    Parameters
    ----------
    values
        The values, best in the order in which they were measured.
    counts
        How many units each row stands for; by default one.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Complete([9.4, 11.8, 10.3])
    <Complete: 3 values: 9.4, 11.8, 10.3>
    """

    kind = "complete"
    countable = True

    def __init__(self, values: ArrayLike, counts: ArrayLike | None = None) -> None:
        count, x = self._count(counts, arguments.values(values))
        self._set(values=x, rows=Rows.of(Point(x), count=count))

    @staticmethod
    def plan(n: int) -> Plan:
        """Measure `n` units.

        Parameters
        ----------
        n
            The number of units.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Complete.plan(10)
        Complete.plan(10)
        """
        return CompletePlan(sample_size(n))

    @property
    def design(self) -> Plan:
        return complete_design(self)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Complete([9.4, 11.8, 10.3]).describe()
        '3 values'
        """
        return plural(self.units, "value")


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


@dataclass(frozen=True)
class CountedPlan(GroupedPlan):
    """Measure as many units as each row of a sample counted."""

    sizes: tuple[float, ...]
    fixed_count = True

    @property
    def counts(self) -> Array:  # type: ignore[override]
        return np.array(self.sizes)

    @property
    def tails(self) -> frozenset[str]:
        return frozenset()

    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        return np.array(-np.inf), np.array(np.inf)

    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        return Complete(rows.x.value, rows.count)

    def __repr__(self) -> str:
        return f"<{plural(self.units, 'value')}, counted in {plural(len(self.sizes), 'row')}>"


def complete_design(sample: Sample) -> Plan:
    return CountedPlan(tuple(sample.counts.tolist())) if sample.rows.counted else CompletePlan(len(sample))
