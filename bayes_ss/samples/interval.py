"""Interval-censored samples: each value is known only to lie between two limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import DataError
from ..families import Family
from ..ops import Array, Point, Tensor
from .base import Plan, Sample, plural, sample_size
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
        low, high = checks.values(lower, "lower", infinite=True), checks.values(upper, "upper", infinite=True)
        checks.same_length(high, "upper", len(low))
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
        return InspectionPlan(sample_size(n), tuple(np.unique(checks.values(limits, "limits")).tolist()))

    @property
    def design(self) -> Plan:
        return ObservedInspections(self)

    def describe(self) -> str:
        return plural(len(self), "interval-censored value")


class _Inspections(Plan):
    def _bracket(self, x: Array) -> tuple[Array, Array]:
        """The limits between which each value would be seen."""
        raise NotImplementedError

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        return _rows(*self._bracket(family.from_hazard(rng.standard_exponential((size, self.n)), *params).value))

    def observe(self, rows: Rows) -> Sample:
        return IntervalCensored(*rows.limits)


@dataclass(frozen=True)
class InspectionPlan(_Inspections):
    n: int
    limits: tuple[float, ...]

    def _bracket(self, x: Array) -> tuple[Array, Array]:
        return _cell(np.array(self.limits), x)

    def __repr__(self) -> str:
        return f"IntervalCensored.plan({self.n}, {list(self.limits)})"


@dataclass(frozen=True)
class ObservedInspections(_Inspections):
    """The inspections of an observed sample, as far as its intervals show them.

    Units share one schedule if no limit falls inside another unit's interval. Otherwise, and for values rounded to
    one width, each unit is inspected at steps of its own interval's width. An exact value stays exact.
    """

    sample: IntervalCensored

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.sample)

    def _bracket(self, x: Array) -> tuple[Array, Array]:
        low, high = self.sample.lower, self.sample.upper
        exact, width = low == high, high - low
        if exact.all():
            return x, x
        ends = np.concatenate([low[~exact], high[~exact]])
        schedule = np.unique(ends[np.isfinite(ends)])
        shared = (np.searchsorted(schedule, high) <= np.searchsorted(schedule, low, side="right"))[~exact].all()
        rounded = np.isfinite(width).all() and np.allclose(width[~exact], width.max(), atol=0)
        if shared and not rounded:
            lower, upper = _cell(schedule, x)
        else:
            # An open interval shows one inspection alone, so that unit is redrawn as above or below it.
            anchor, closed = np.where(np.isfinite(low), low, high), np.isfinite(width) & ~exact
            step = np.where(closed, width, 1.0)
            top = anchor + step * np.ceil((x - anchor) / step)
            lower = np.where(closed, top - step, np.where(x > anchor, anchor, -np.inf))
            upper = np.where(closed, top, np.where(x > anchor, np.inf, anchor))
        return np.where(exact, x, lower), np.where(exact, x, upper)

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
