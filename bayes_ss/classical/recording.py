"""How values were written down. Rounding makes ties, which a test of fit would otherwise hold against the family."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..families import Family
from ..numerics.ops import Array, Point, Tensor, quiet
from ..samples import Censored, Complete, IntervalCensored, Plan, Rows, Sample, Truncated
from ..samples.censored import CountedCensoring
from ..samples.peaks import PeakRows, Peaks
from ..samples.truncated import TruncatedPlan

_SLACK = 0.03  # of a step: rounded values are often converted to another unit, and rounded again
_MARKS = 6  # distinct values: fewer could come that near some step by chance
_HARMLESS = 0.2  # step times the root of n, in standard deviations: below this, ties do not move the statistics
_CLASSES = 4  # units for each distinct value, from which irregular values are taken to be class marks
_FEW_ROWS = 300


@dataclass(frozen=True)
class Rounding:
    """To `anchor` plus a multiple of `step`, and to no more than `digits` significant digits."""

    step: float
    anchor: float = 0.0
    digits: int | None = None

    def __str__(self) -> str:
        return f"rounding to {self.digits} digits" if self.digits else f"rounding to {self.step:.3g}"

    def _step_at(self, x: Array) -> Array | float:
        return np.maximum(self.step, _digit_step(x, self.digits)) if self.digits else self.step

    def nearest(self, x: Array) -> Array:
        step = self._step_at(x)
        return self.anchor + step * np.round((x - self.anchor) / step)

    def cell(self, x: Array) -> tuple[Array, Array]:
        mark = self.nearest(x)
        hair = 1e-9 * np.abs(mark)  # at a power of ten, the two sides have different steps
        return mark - self._step_at(mark - hair) / 2, mark + self._step_at(mark + hair) / 2


@dataclass(frozen=True)
class Classes:
    """To the nearest of some irregular marks, and beyond them in steps of the last gap."""

    marks: Array

    def __str__(self) -> str:
        return f"grouping into {len(self.marks):,} classes"

    def nearest(self, x: Array) -> Array:
        return self._mark(self._place(x))

    def cell(self, x: Array) -> tuple[Array, Array]:
        place = self._place(x)
        return self._mark(place - 0.5), self._mark(place + 0.5)

    def _place(self, x: Array) -> Array:
        i = np.clip(np.searchsorted(self.marks, x) - 1, 0, len(self.marks) - 2)
        return i + np.round((x - self.marks[i]) / np.diff(self.marks)[i])

    def _mark(self, place: Array) -> Array:
        i = np.clip(place, 0, len(self.marks) - 2).astype(int)
        return self.marks[i] + (place - i) * np.diff(self.marks)[i]


class Recorded(NamedTuple):
    """A sample as it should be tested, and the plan that redraws it."""

    sample: Sample
    plan: Plan
    rule: Rounding | Classes | None


@quiet
def detect(sample: Sample) -> Rounding | Classes | None:
    """The rule by which the exact values were rounded, if it made enough ties to matter."""
    rows = sample.rows
    marks, which = np.unique(rows.x.value[rows.pdf != 0], return_inverse=True)
    count = np.bincount(which, rows.pdf[rows.pdf != 0])
    if len(marks) < 2 or count.max() < 2 or not sample.itemised:
        return None
    total = count.sum()
    lattice = _lattice(marks)
    digits = _in_digits(marks)
    rule: Rounding | Classes | None = digits if digits and not (lattice and lattice.step > 3 * digits.step) else lattice
    rule = rule or (Classes(marks) if total >= _CLASSES * len(marks) else None)
    if rule is None:
        return None
    lower, middle, upper = marks[np.searchsorted(count.cumsum(), total * np.array([0.16, 0.5, 0.84]))]
    low, high = rule.cell(middle)
    return rule if (high - low) * np.sqrt(total) > _HARMLESS * min(middle - lower, upper - middle) else None


def as_recorded(sample: Sample, rule: Rounding | Classes | None) -> Recorded:
    """Rounded independent values become intervals. For other designs, the resamples are rounded alike."""
    if isinstance(sample, Truncated) and not (np.ndim(sample.lower) or np.ndim(sample.upper)):
        inner = as_recorded(sample.sample, rule)
        whole = Truncated(inner.sample, sample.lower, sample.upper)
        return Recorded(whole, TruncatedPlan(inner.plan, sample.lower, sample.upper), rule)
    if not isinstance(sample, Complete | Censored | IntervalCensored):
        return with_rounded_draws(sample, sample.design, rule)
    low, high = sample.rows.limits
    if rule is not None:
        exact = low == high
        start, end = rule.cell(low)
        left = high[np.isinf(low)].min(initial=np.inf)
        right = low[np.isinf(high)].max(initial=-np.inf)
        # No cell reaches past a limit of censoring that holds for every unit.
        start = np.maximum(start, left) if left <= low[exact].min() else start
        end = np.minimum(end, right) if right >= high[exact].max() else end
        low = np.where(exact, start, low)
        high = np.where(exact, end, high)
    elif len(sample) <= _FEW_ROWS:
        return Recorded(sample, sample.design, None)
    (ends, which) = np.unique(_pairs(low, high), return_inverse=True)
    if rule is None and 2 * len(ends) > len(sample):
        return Recorded(sample, sample.design, None)
    low = ends.real
    high = ends.imag
    counts = np.bincount(which, sample.counts)
    if rule is None and not sample.rows.inside.any():
        merged: Sample = Censored(np.where(np.isinf(low), high, low), np.isinf(high), np.isinf(low), counts)
    else:
        merged = IntervalCensored(low, high, counts)
    return Recorded(merged, merged.design if rule is None else _InCells(merged, rule), rule)


def with_rounded_draws(sample: Sample, plan: Plan, rule: Rounding | Classes | None) -> Recorded:
    return Recorded(sample, plan if rule is None else _Rounded(plan, rule), rule)


def with_true_threshold(peaks: Peaks) -> Peaks:
    """Rounded readings exceed a threshold from where they begin to round to the next mark: above 20 is from 20.05."""
    rule = detect(peaks)
    if not isinstance(rule, Rounding):
        return peaks
    low, high = rule.cell(np.array(peaks.threshold))
    mark_is_a_peak = (low + high) / 2 > peaks.threshold + 1e-6 * (high - low)
    edge = float(f"{low if mark_is_a_peak else high:.12g}")
    return Peaks(peaks.values, edge, peaks.periods, times=peaks.times) if edge < peaks.values.min() else peaks


@dataclass(frozen=True)
class _InCells(CountedCensoring):
    rule: Rounding | Classes

    @property
    def tails(self) -> frozenset[str]:
        return frozenset({"cdf", "sf"})

    def cell(self, x: Array, rows: Array) -> tuple[Array, Array]:
        return self.rule.cell(x)

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        """With the units of each cell in one row, which is several times quicker to fit."""
        rows = super().draw(family, params, rng, size)
        ends = _pairs(*rows.limits)
        order = ends.argsort()
        ends = np.take_along_axis(ends, order, 1)
        count = np.take_along_axis(rows.count, order, 1)
        column = np.hstack([np.zeros((size, 1), int), (ends[:, 1:] != ends[:, :-1]).cumsum(1)])
        at = (np.arange(size)[:, None], column)
        shape = (size, column.max() + 1)
        merged = np.zeros(shape, complex)
        total = np.zeros(shape)
        merged[at] = ends
        np.add.at(total, at, count)
        return Rows.between(merged.real, merged.imag, total)

    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        return IntervalCensored(*rows.limits, counts=rows.count)


class _Rounded(Plan):
    def __init__(self, plan: Plan, rule: Rounding | Classes) -> None:
        self.plan = plan
        self.rule = rule
        self.n = plan.n

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        rows = self.plan.draw(family, params, rng, size)
        x = self.rule.nearest(rows.x.value)
        rows = replace(rows, x=Point(x).where((rows.pdf != 0) & ((x > 0) | (family.support == "real")), rows.x))
        return rows.without_lost_peaks() if isinstance(rows, PeakRows) else rows

    def observe(self, rows: Rows) -> Sample:
        return self.plan.observe(rows)


def _pairs(low: Array, high: Array) -> Array:
    """As complex numbers, which sort by one end and then the other."""
    return np.stack([low, high], -1).view(complex)[..., 0]


def _digit_step(x: Array, digits: int) -> Array:
    return 10.0 ** (np.floor(np.log10(np.abs(x) + 1e-300)) + 1 - digits)


def _lattice(marks: Array) -> Rounding | None:
    gaps = np.diff(marks)
    gaps = gaps[gaps > 1e-12 * np.abs(marks).max()]  # 0.1 + 0.2 is 0.3
    for parts in range(1, 11 if len(gaps) else 0):
        near = gaps[gaps < 1.5 * gaps.min()].mean() / parts
        step = gaps.sum() / np.round(gaps / near).sum()
        places = (marks - marks[0]) / step
        if np.abs(places - np.round(places)).max() < (_SLACK / parts if len(marks) >= _MARKS else 1e-6):
            return Rounding(step, marks[0])
    return None


def _in_digits(marks: Array) -> Rounding | None:
    """Where several of the larger values all lack the last decimal of the smaller ones."""

    def on(step: Array | float) -> bool:
        return bool(np.abs(marks / step - np.round(marks / step)).max() < 1e-6)

    digits = next((digits for digits in range(1, 7) if on(_digit_step(marks, digits))), None)
    if digits is None:
        return None
    last_digit = _digit_step(marks, digits)
    step = next(float(step) for step in np.unique(last_digit)[::-1] if on(step))
    return Rounding(step, 0.0, digits) if (last_digit > 2 * step).sum() > 2 else None
