"""Right- and left-censored samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments
from .base import Plan, Sample, plural, sample_size
from .complete import complete_design
from .grouped import GroupedPlan
from .rows import Rows


class Censored(Sample):
    """Independent values, of which some are known only to lie beyond a limit, such as units that did not break.

    Parameters
    ----------
    values
        Each unit's value, or its limit.
    right
        True where the unit's value is above the one given.
    left
        True where it is below.
    counts
        How many units each row stands for; by default one.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Censored([9.4, 10.3, 12], right=[False, False, True])
    <Censored: 3 values, 1 right-censored: 9.4, 10.3, 12>
    """

    kind = "censored"
    fields = ("values", "right", "left")
    countable = True
    right: Array
    left: Array

    def __init__(
        self,
        values: ArrayLike,
        right: ArrayLike | None = None,
        left: ArrayLike | None = None,
        counts: ArrayLike | None = None,
    ) -> None:
        x = arguments.values(values)
        above = arguments.flags(right, "right", len(x))
        below = arguments.flags(left, "left", len(x))
        if (above & below).any():
            i = int((above & below).argmax())
            raise DataError(
                f"values[{i}] = {x[i]:g} is marked both right- and left-censored. Clear one mark, "
                "or use ss.IntervalCensored for a value known to lie between two limits."
            )
        count, x, above, below = self._count(counts, x, above, below)
        self._set(values=x, right=above, left=below, rows=_rows(Point(x), above, below, count))

    @staticmethod
    def plan(n: int, right_at: float | None = None, left_at: float | None = None) -> Plan:
        """Measure `n` units; of one above `right_at` or below `left_at`, only that is known.

        Parameters
        ----------
        n
            The number of units.
        right_at
            The test stops at this value.
        left_at
            The gauge reads nothing below this value.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Censored.plan(30, right_at=12)
        Censored.plan(30, right_at=12.0, left_at=None)
        """
        right = None if right_at is None else arguments.number(right_at, "right_at", error=DataError)
        left = None if left_at is None else arguments.number(left_at, "left_at", error=DataError)
        if right is not None and left is not None and left >= right:
            raise DataError(f"left_at = {left:g} is not below right_at = {right:g}. Swap them, or drop one.")
        return CensoredPlan(sample_size(n), right, left)

    @property
    def design(self) -> Plan:
        if not (self.right.any() or self.left.any()):
            return complete_design(self)
        return CountedCensoring(self) if self.rows.counted else ObservedCensoring(self)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Censored([9.4, 10.3, 12], right=[False, False, True]).describe()
        '3 values, 1 right-censored'
        """
        marks = [
            f"{self.counts[mask].sum():,.0f} {side}-censored"
            for side, mask in (("right", self.right), ("left", self.left))
            if mask.any()
        ]
        return ", ".join([plural(self.units, "value"), *marks])


class Censoring(Plan):
    """Single units, each with limits of its own."""

    def limits(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Each unit's left and right limit, infinite where it has none."""
        raise NotImplementedError

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        x = family.from_hazard(rng.standard_exponential((size, self.n)), *params)
        left_at, right_at = self.limits(rng, size)
        right = x.value > right_at
        left = (x.value < left_at) & ~right
        return _rows(x.where(~(right | left), Point(np.where(right, right_at, left_at))), right, left)

    def observe(self, rows: Rows) -> Sample:
        return Censored(rows.x.value, right=rows.sf, left=rows.cdf)


@dataclass(frozen=True)
class CensoredPlan(Censoring):
    n: int
    right_at: float | None
    left_at: float | None

    @property
    def tails(self) -> frozenset[str]:
        return frozenset(tail for tail, at in (("sf", self.right_at), ("cdf", self.left_at)) if at is not None)

    def limits(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        left = self.left_at
        right = self.right_at
        return np.array(-np.inf if left is None else left), np.array(np.inf if right is None else right)

    def __repr__(self) -> str:
        return f"Censored.plan({self.n}, right_at={self.right_at}, left_at={self.left_at})"


@dataclass(frozen=True)
class ObservedCensoring(Censoring):
    """The censoring of an observed sample, redrawn by the conditional bootstrap.

    A censored unit keeps its limit. The limit of any other unit was not seen, and is drawn from the Kaplan-Meier
    estimate of the limits, given that it lay beyond the unit's value. One common limit is thus kept for all.
    """

    sample: Censored

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.sample)

    @property
    def tails(self) -> frozenset[str]:
        return frozenset(tail for tail, mask in (("sf", self.sample.right), ("cdf", self.sample.left)) if mask.any())

    def limits(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        return redraw_limits(self.sample, rng, size)

    def __repr__(self) -> str:
        return f"<censoring as in sample {self.sample.digest()}: {self.sample.describe()}>"


class GroupedCensoring(GroupedPlan):
    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        return Censored(rows.x.value, right=rows.sf != 0, left=rows.cdf != 0, counts=rows.count)


@dataclass(frozen=True)
class CountedCensoring(GroupedCensoring):
    """`ObservedCensoring` for a counted sample. The units of one row share the limits that are drawn for it."""

    sample: Sample

    @property
    def counts(self) -> Array:  # type: ignore[override]
        return self.sample.counts

    @property
    def tails(self) -> frozenset[str]:
        return frozenset(tail for tail in ("cdf", "sf") if getattr(self.sample.rows, tail).any())

    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        left, right = redraw_limits(self.sample, rng, 1)
        return np.minimum(left, right).ravel(), right.ravel()

    def __repr__(self) -> str:
        return f"<censoring as in sample {self.sample.digest()}: {self.sample.describe()}>"


def redraw_limits(sample: Sample, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
    """Each row's left and right limit in `size` resamples."""
    x = sample.values
    left = sample.rows.cdf != 0
    right = sample.rows.sf != 0
    count = sample.counts
    if (left | right).all() and x[left].max(initial=-np.inf) >= x[right].min(initial=np.inf):
        return x, x  # pass or fail: each unit was tried at one load, and no value is ever seen
    return -_redraw_limits(-x, left, count, rng, size), _redraw_limits(x, right, count, rng, size)


def _redraw_limits(x: Array, censored: Array, count: Array, rng: np.random.Generator, size: int) -> Array:
    limits, which = np.unique(x[censored], return_inverse=True)
    ties = np.bincount(which, count[censored])
    order = x.argsort()
    # A unit that failed exactly at a limit was seen before that limit could act.
    at_risk = count.sum() - count[order].cumsum()[np.searchsorted(x[order], limits, side="right") - 1] + ties
    beyond = np.append(1.0, np.cumprod(1 - ties / at_risk))
    target = beyond[np.searchsorted(limits, x)] * (1 - rng.random((size, len(x))))
    drawn = np.append(limits, np.inf)[np.searchsorted(-beyond[1:], -target, side="right")]
    return np.where(censored, x, drawn)


def _rows(x: Point, right: Array, left: Array, count: Array | None = None) -> Rows:
    return Rows.of(x, count=count, pdf=~(right | left), sf=right, cdf=left)
