"""Interval-censored samples: each value is known only to lie between two limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Tensor
from ..support import arguments
from .base import Plan, Sample, plural, sample_size
from .censored import CountedCensoring, redraw_limits
from .grouped import GroupedPlan
from .rows import Rows


class IntervalCensored(Sample):
    """Independent values, each known to lie between two limits, as with rounded values or inspections.

    Its `values` are each interval's middle, or its one finite end, for display.

    Parameters
    ----------
    lower, upper
        Each value is above `lower` and at most `upper`. An infinite end is open, and equal ends are an exact value.
    counts
        How many units each row stands for; by default one.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.IntervalCensored([8, 9, 10], [9, 10, 11], counts=[2, 7, 3])
    <IntervalCensored: 12 interval-censored values: 8.5, 9.5, 10.5>
    """

    kind = "interval_censored"
    fields = ("lower", "upper")
    countable = True
    lower: Array
    upper: Array

    def __init__(self, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike | None = None) -> None:
        low = arguments.values(lower, "lower", infinite=True)
        high = arguments.values(upper, "upper", infinite=True)
        arguments.same_length(high, "upper", len(low))
        for bad, remedy in (
            (low > high, "Its lower limit is above its upper limit: swap them."),
            (np.isinf(low) & np.isinf(high), "Give it a finite limit, or remove it."),
        ):
            if bad.any():
                i = int(bad.argmax())
                raise DataError(f"Interval {i} is ({low[i]:g}, {high[i]:g}). {remedy}")
        count, low, high = self._count(counts, low, high)
        rows = Rows.between(low, high, count)
        middle = rows.shown
        middle.flags.writeable = False
        self._set(lower=low, upper=high, values=middle, rows=rows)

    @staticmethod
    def plan(n: int, limits: ArrayLike) -> Plan:
        """Inspect `n` units at each of `limits`, and note between which two each one fails.

        Parameters
        ----------
        n
            The number of units.
        limits
            The values at which the units are inspected, in rising order.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.IntervalCensored.plan(30, limits=[8, 10, 12])
        IntervalCensored.plan(30, [8.0, 10.0, 12.0])
        """
        return InspectionPlan(sample_size(n), tuple(np.unique(arguments.values(limits, "limits")).tolist()))

    @property
    def design(self) -> Plan:
        return CountedInspections(ObservedInspections(self)) if self.rows.counted else ObservedInspections(self)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.IntervalCensored([8, 9, 10], [9, 10, 11], counts=[2, 7, 3]).describe()
        '12 interval-censored values'
        """
        return plural(self.units, "interval-censored value")


class _Inspections(Plan):
    def _bracket(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The limits between which each value would be seen."""
        raise NotImplementedError

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        x = family.from_hazard(rng.standard_exponential((size, self.n)), *params).value
        return Rows.between(*self._bracket(x, rng))

    def observe(self, rows: Rows) -> Sample:
        return IntervalCensored(*rows.limits)


@dataclass(frozen=True)
class InspectionPlan(_Inspections):
    n: int
    limits: tuple[float, ...]

    def _bracket(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return _cell(np.array(self.limits), x)

    def __repr__(self) -> str:
        return f"IntervalCensored.plan({self.n}, {list(self.limits)})"


@dataclass(frozen=True)
class ObservedInspections(_Inspections):
    """The inspections of an observed sample, as far as its intervals show them.

    Units share one schedule if no limit falls inside another unit's interval. Otherwise, and for values rounded to
    one width, each unit is inspected at steps of its own interval's width, and open ends are redrawn as censoring.
    """

    sample: IntervalCensored

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.sample)

    def _bracket(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        if (schedule := self.schedule) is not None:
            return _cell(schedule, x)
        low, high = _step_cell(x, self.sample.rows.x.value, self.steps)
        below, above = redraw_limits(self.sample, rng, len(x))
        lower = np.where(x > above, above, np.where(x <= below, -np.inf, np.maximum(low, below)))
        return lower, np.where(x > above, np.inf, np.where(x <= below, below, np.minimum(high, above)))

    @cached_property
    def schedule(self) -> Array | None:
        """The limits that all units share, if they do."""
        low = self.sample.lower
        high = self.sample.upper
        width = high - low
        schedule = np.setdiff1d([low, high], [-np.inf, np.inf])
        closed = np.isfinite(width)
        shared = (np.searchsorted(schedule, high) <= np.searchsorted(schedule, low, side="right")).all()
        rounded = closed.all() and np.allclose(width, width.max(), atol=0)
        return schedule if shared and closed.any() and width.all() and not rounded else None

    @cached_property
    def steps(self) -> Array:
        """The width of each row's cells. A unit with an open end would have been seen as most of the others were."""
        width = self.sample.upper - self.sample.lower
        count = self.sample.counts
        closed = np.isfinite(width) & (width > 0)
        usual = np.median(width[closed]) if count[closed].sum() > count[width == 0].sum() else 0.0
        return np.where(np.isinf(width), usual, width)

    def __repr__(self) -> str:
        return f"<inspections as in sample {self.sample.digest()}: {self.sample.describe()}>"


@dataclass(frozen=True)
class CountedInspections(GroupedPlan):
    """The same for a counted sample."""

    single: ObservedInspections

    @property
    def counts(self) -> Array:  # type: ignore[override]
        return self.single.sample.counts

    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.single.schedule is not None:
            return self.single.schedule[0], self.single.schedule[-1]
        return CountedCensoring(self.single.sample).limits(rng)

    def cell(self, x: Array, rows: Array) -> tuple[Array, Array]:
        if self.single.schedule is not None:
            return _cell(self.single.schedule, x)
        return _step_cell(x, self.single.sample.rows.x.value[rows], self.single.steps[rows])

    @property
    def rules(self) -> Sequence[Array]:
        if self.single.schedule is not None:
            return ()
        step = self.single.steps
        phase = np.divide(self.single.sample.rows.x.value, step, out=np.zeros(len(step)), where=step > 0)
        return step.astype(np.float32), np.round(np.round(phase, 6) % 1, 6)

    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        return IntervalCensored(*rows.limits, counts=rows.count)

    def __repr__(self) -> str:
        return repr(self.single)


def _step_cell(x: Array, anchor: Array, step: Array) -> tuple[Array, Array]:
    top = np.where(step > 0, anchor + step * np.ceil((x - anchor) / np.where(step > 0, step, 1.0)), x)
    return top - step, top


def _cell(schedule: Array, x: Array) -> tuple[Array, Array]:
    edges = np.concatenate([[-np.inf], schedule, [np.inf]])
    index = np.searchsorted(schedule, x)
    return edges[index], edges[index + 1]
