"""Ranked-set samples: each value is a known order statistic of a set of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments, limits
from .base import Plan, Sample, plural, sample_size
from .rows import Rows


class RankedSet(Sample):
    """Values that were each picked by rank from a small set of units. The ranking is taken to be perfect.

    Parameters
    ----------
    values
        The measured values.
    ranks
        Each value's rank in its set, from the smallest. By default they are whole cycles of 1 to `set_size`.
    set_size
        The number of units in a set. By default it is the largest rank, or the number of values.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.RankedSet([2.1, 2.3, 2.7])
    <RankedSet: 3 values from ranked sets of 3: 2.1, 2.3, 2.7>
    """

    kind = "ranked_set"
    fields = ("values", "ranks", "set_size")
    ranks: Array
    set_size: int

    def __init__(self, values: ArrayLike, ranks: ArrayLike | None = None, set_size: int | None = None) -> None:
        x = arguments.values(values)
        size = None if set_size is None else arguments.count(set_size, "set_size", most=limits.UNITS, error=DataError)
        if ranks is None:
            if len(x) % (size or len(x)):
                raise DataError(f"{len(x)} values are not whole cycles of set_size {size}. Give each value's rank.")
            ranks = np.arange(len(x)) % (size or len(x)) + 1
        whole = arguments.counts(ranks, "ranks", least=1, size=len(x)).astype(np.int64)
        whole.flags.writeable = False
        size = size or int(whole.max())
        if whole.max() > size:
            raise DataError(
                f"ranks[{whole.argmax()}] is {whole.max()}, but a set holds {size} units. Correct it, or set_size."
            )
        self._set(values=x, ranks=whole, set_size=size, rows=_rows(Point(x), whole, size))

    @staticmethod
    def plan(set_size: int, cycles: int = 1) -> Plan:
        """Measure each rank from 1 to `set_size` once in each cycle.

        Parameters
        ----------
        set_size
            The number of units in a set.
        cycles
            How often each rank is measured.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.RankedSet.plan(4, cycles=5)
        RankedSet.plan(4, cycles=5)
        """
        set_size = sample_size(set_size, "set_size")
        cycles = sample_size(cycles, "cycles")
        sample_size(set_size * cycles, "set_size times cycles")
        return RankedPlan(tuple(range(1, set_size + 1)) * cycles, set_size)

    @property
    def design(self) -> "RankedPlan":
        return RankedPlan(tuple(self.ranks.tolist()), self.set_size)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.RankedSet([2.1, 2.3, 2.7]).describe()
        '3 values from ranked sets of 3'
        """
        return f"{plural(len(self), 'value')} from ranked sets of {self.set_size:,}"


@dataclass(frozen=True)
class RankedPlan(Plan):
    ranks: tuple[int, ...]
    set_size: int

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.ranks)

    @property
    def balanced(self) -> bool:
        counts = np.unique(self.ranks, return_counts=True)[1]
        return len(counts) == self.set_size and not np.ptp(counts)

    def pooled(self, u: Array) -> Array:
        """The share of all the values that lie below the population's quantile `u`."""
        if self.balanced:
            return u
        laws = zip(*np.unique(self.ranks, return_counts=True), strict=True)
        parts = (count * scipy.special.betainc(rank, self.set_size - rank + 1, u) for rank, count in laws)
        return sum(parts, np.zeros(())) / self.n

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        ranks = np.array(self.ranks)
        # F(x) is Beta(r, q - r + 1). Its odds, a ratio of gamma variables, are precise at both ends.
        below, above = (rng.standard_gamma(shape, (size, self.n)) for shape in (ranks, self.set_size - ranks + 1))
        return _rows(family.from_hazard(np.log1p(below / above), *params), ranks, self.set_size)

    def observe(self, rows: Rows) -> Sample:
        return RankedSet(rows.x.value, self.ranks, self.set_size)

    def __repr__(self) -> str:
        cycles = self.n // self.set_size
        if cycles and self.ranks == tuple(range(1, self.set_size + 1)) * cycles:
            return f"RankedSet.plan({self.set_size}, cycles={cycles})"
        return f"<ranked sets of {self.set_size} with ranks {list(self.ranks)}>"


def _rows(x: Point, ranks: Array, set_size: int) -> Rows:
    return Rows.of(x, cdf=ranks - 1, sf=set_size - ranks, constant=-scipy.special.betaln(ranks, set_size - ranks + 1))
