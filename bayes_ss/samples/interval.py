"""Interval-censored samples: each value is known only to lie between two limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments
from .base import Plan, Sample, plural, sample_size
from .censored import redraw_limits
from .rows import Rows


class IntervalCensored(Sample):
    """Independent values, each above `lower[i]` and at most `upper[i]`.

    An infinite limit leaves that end open, and equal limits mean an exact value. `values` holds each interval's
    midpoint, or its one finite end, for display.
    """

    kind = "interval_censored"
    fields = ("lower", "upper")
    lower: Array
    upper: Array

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low, high = arguments.values(lower, "lower", infinite=True), arguments.values(upper, "upper", infinite=True)
        arguments.same_length(high, "upper", len(low))
        for bad, remedy in (
            (low > high, "Its lower limit is above its upper limit: swap them."),
            (np.isinf(low) & np.isinf(high), "Give it a finite limit, or remove it."),
        ):
            if bad.any():
                i = int(bad.argmax())
                raise DataError(f"Interval {i} is ({low[i]:g}, {high[i]:g}). {remedy}")
        rows = _rows(low, high)
        middle = rows.shown
        middle.flags.writeable = False
        self._set(lower=low, upper=high, values=middle, rows=rows)

    @staticmethod
    def plan(n: int, limits: ArrayLike) -> Plan:
        """Inspect `n` units at each of `limits`, and note between which two each one fails."""
        return InspectionPlan(sample_size(n), tuple(np.unique(arguments.values(limits, "limits")).tolist()))

    @property
    def design(self) -> Plan:
        return ObservedInspections(self)

    def describe(self) -> str:
        return plural(len(self), "interval-censored value")


class _Inspections(Plan):
    def _bracket(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The limits between which each value would be seen."""
        raise NotImplementedError

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        return _rows(*self._bracket(family.from_hazard(rng.standard_exponential((size, self.n)), *params).value, rng))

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
        low, high = self.sample.lower, self.sample.upper
        exact, width, left, right = low == high, high - low, np.isinf(low), np.isinf(high)
        closed = np.isfinite(width) & ~exact
        schedule = np.setdiff1d([low, high], [-np.inf, np.inf])
        shared = (np.searchsorted(schedule, high) <= np.searchsorted(schedule, low, side="right")).all()
        rounded = closed.all() and np.allclose(width, width.max(), atol=0)
        if shared and closed.any() and not exact.any() and not rounded:
            return _cell(schedule, x)
        # A unit with an open end would have been seen as most of the others were, had it fallen among them.
        usual = np.median(width[closed]) if closed.sum() > exact.sum() else 0.0
        step, anchor = np.where(left | right, usual, width), self.sample.rows.x.value
        top = np.where(step > 0, anchor + step * np.ceil((x - anchor) / np.where(step > 0, step, 1.0)), x)
        below, above = redraw_limits(self.sample.values, left, right, rng, len(x))
        lower = np.where(x > above, above, np.where(x <= below, -np.inf, np.maximum(top - step, below)))
        return lower, np.where(x > above, np.inf, np.where(x <= below, below, np.minimum(top, above)))

    def __repr__(self) -> str:
        return f"<inspections as in sample {self.sample.digest()}: {self.sample.describe()}>"


def _cell(schedule: Array, x: Array) -> tuple[Array, Array]:
    edges, index = np.concatenate([[-np.inf], schedule, [np.inf]]), np.searchsorted(schedule, x)
    return edges[index], edges[index + 1]


def _rows(low: Array, high: Array) -> Rows:
    exact, left, right = low == high, np.isinf(low), np.isinf(high)
    x = np.where(left, high, low)
    upper = Point(np.where(right, x, high))
    return Rows.of(Point(x), upper=upper, pdf=exact, cdf=left, sf=right, inside=~(exact | left | right))
