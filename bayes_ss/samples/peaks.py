"""Peaks over a threshold, as evidence on the law of one period's largest load (Coles, 2001, chapter 7).

If that law is F, the peaks above x in one period are Poisson with mean -log F(x). The likelihood is therefore
F(threshold) ** periods, times f(x) / F(x) for each peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError, ModelError
from ..families import Family
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..support import arguments, limits
from . import peaks_series
from .base import Plan, Sample, plural
from .peaks_events import Request
from .peaks_missing import Codes
from .rows import Rows

_USUAL_RATE = 5  # peaks in a period, from which a plan's memory is judged before any are drawn


class Peaks(Sample):
    """The independent peaks of a load above a threshold, in a record of known length.

    The family that is fitted to them is the law of one period's largest load. So R is for one period, and
    `result.at(loads=50)` gives it for 50.

    Parameters
    ----------
    values
        The largest load of each event, such as a storm, best in the order of time. All lie above the threshold.
    threshold
        The level above which every event was recorded.
    periods
        The length of the record, in years or any other period. It need not be whole.
    times
        When each peak came, if that is known: the recorded time before it, in periods, from 0 to `periods`. Outages
        do not count, so peaks at a steady rate are uniform over that range. `from_series` fills it in, and it is kept
        as `times`, or None. Only the checks use it, and it plays no part in equality.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Peaks([23.1, 21.0, 26.8, 22.4], threshold=20, periods=2.5)
    <Peaks: 4 peaks above 20 in 2.5 periods: 23.1, 21, 26.8, 22.4>
    """

    kind = "peaks"
    fields = ("values", "threshold", "periods")
    #: The number of peaks is itself evidence, so none can be left out.
    independent = False
    #: The families that `ss.assess` tries unless others are named: the laws of largest values.
    candidates = ("gumbel", "frechet", "gev")
    threshold: float
    periods: float
    #: For each peak, the recorded time before it, in periods; or None if that is not known.
    times: Array | None = None

    def __init__(self, values: ArrayLike, threshold: float, periods: float, *, times: ArrayLike | None = None) -> None:
        x = arguments.values(values)
        plan = self.plan(threshold, periods)
        if (low := x <= plan.threshold).any():
            i = int(low.argmax())
            raise DataError(
                f"values[{i}] = {x[i]:g} is not above the threshold, {plan.threshold:g}. Lower the threshold, by half "
                "the last digit if the values are rounded, or use ss.Peaks.from_series for a whole record."
            )
        self._set(values=x, threshold=plan.threshold, periods=plan.periods, rows=plan.rows(Point(x)))
        if times is not None:
            self._set(times=_checked_times(times, len(x), plan.periods))

    @property
    def saved_arguments(self) -> dict[str, Any]:
        if self.times is None:
            return self.arguments
        return self.arguments | {"times": self.times}

    @classmethod
    def from_series(cls, series: Any, threshold: float, *, per: Any, gap: Any, missing: Any = None) -> Self:
        """The peaks of a logger's record: the largest reading of each event above the threshold.

        Time that was not recorded does not count. That is a reading of NaN, or in a dated series a step of more than
        1.5 times the steps around it.

        Parameters
        ----------
        series
            The readings in the order of time: a list or an array, or a pandas Series with dates or times as its index.
        threshold
            Readings above this are exceedances.
        per
            The length of one period: a number of readings or, for a dated series, a span such as "1 year" or "365D".
        gap
            Exceedances at most this far apart belong to one event: a number of readings, or a span such as "36h".
            With 0, each is an event of its own.
        missing
            The logger's code for a missing reading, such as -9999, or a list of codes. A usual code that lies far
            from the other readings is refused until it is named here. An empty list says that there is none.

        Returns
        -------
        Peaks
            With the peaks in the order of time, the recorded time as its `periods`, and when each came as `times`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Peaks.from_series([3, 12, 14, 2, 11, 1, 4, 2, 13, 5], threshold=10, per=5, gap=2)
        <Peaks: 2 peaks above 10 in 2 periods: 14, 13>
        """
        threshold = arguments.number(threshold, "threshold", error=DataError)
        found = peaks_series.peaks_of(series, Request(threshold, per, gap, Codes.of(missing)))
        return cls(found.values, threshold, found.periods, times=found.times)

    @staticmethod
    def plan(threshold: float, periods: float) -> "PeaksPlan":
        """Record every peak above a threshold for that many periods.

        Parameters
        ----------
        threshold
            The level above which peaks will be recorded.
        periods
            The length of the record. The number of peaks in it is random.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.assurance`, `ss.sample_size` and `ss.study`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Peaks.plan(threshold=20, periods=6)
        Peaks.plan(threshold=20, periods=6)
        """
        threshold = arguments.number(threshold, "threshold", error=DataError)
        periods = arguments.number(periods, "periods", positive=True, error=DataError)
        if not 1 / limits.PERIODS <= periods <= limits.PERIODS:
            raise DataError(
                f"periods is {periods:g}, beyond the limits of {1 / limits.PERIODS:g} and {limits.PERIODS:g}. Give the "
                "length of the record in the period that R is for, such as years."
            )
        return PeaksPlan(threshold, periods, int(np.clip(_USUAL_RATE * periods, 20, limits.OBSERVATIONS)))

    @property
    def design(self) -> "PeaksPlan":
        return PeaksPlan(self.threshold, self.periods, len(self))

    def above(self, threshold: float) -> "Peaks":
        """The same record at a higher threshold.

        Parameters
        ----------
        threshold
            The new threshold.

        Returns
        -------
        Peaks
            Those above it, in as many periods.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Peaks([23.1, 21.0, 26.8], threshold=20, periods=2).above(22)
        <Peaks: 2 peaks above 22 in 2 periods: 23.1, 26.8>
        """
        kept = self.values > threshold
        times = None if self.times is None else self.times[kept]
        return Peaks(self.values[kept], threshold, self.periods, times=times)

    def describe(self) -> str:
        """The number of peaks, the threshold and the length of the record.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Peaks([23.1, 21.0], threshold=20, periods=1).describe()
        '2 peaks above 20 in 1 period'
        """
        length = f"{self.periods:,.0f}" if self.periods >= 1_000 else f"{self.periods:.4g}"
        return f"{plural(len(self), 'peak')} above {self.threshold:g} in {length} period{'' if length == '1' else 's'}"


def _checked_times(given: ArrayLike, peaks: int, periods: float) -> Array:
    """The peaks' times as an array, if there is one for each peak and all lie within the record."""
    times = arguments.values(given, "times")
    if len(times) != peaks:
        raise DataError(f"times has {len(times):,} entries for {plural(peaks, 'peak')}. Give one for each peak.")
    outside = (times < 0) | (times > periods)
    if outside.any():
        i = int(outside.argmax())
        raise DataError(
            f"times[{i}] = {times[i]:g} is not within the record, from 0 to {periods:g}. Give the recorded time before "
            "each peak, in periods."
        )
    return times


@dataclass(frozen=True, kw_only=True)
class PeakRows(Rows):
    """Rows that also add `periods` times log F(`threshold`). A record's length is shared equally among its rows."""

    threshold: Array
    #: Zero in a row that is not a peak, as in a combined sample.
    periods: Array

    @property
    def is_peak(self) -> Array:
        return self.periods > 0

    @property
    def records(self) -> tuple[Array, Array]:
        """Each distinct threshold, and the number of periods recorded at it."""
        thresholds, which = np.unique(self.threshold[self.is_peak], return_inverse=True)
        return thresholds, np.bincount(which, self.periods[self.is_peak])

    @property
    def rate(self) -> Array:
        """The number of peaks in a period, counting at least one in all."""
        return np.maximum(self.count @ self.is_peak, 1) / self.periods.sum()

    def within(self, lower: Any, upper: Any) -> Rows:
        if np.isfinite(lower).any() or np.isfinite(upper).any():
            raise DataError("Peaks cannot be truncated: their threshold is their limit. Raise that instead.")
        return super().within(lower, upper)

    def without_lost_peaks(self) -> "PeakRows":
        """After rounding, a peak that no longer reads above the threshold is not in the record."""
        kept = ~self.is_peak | (self.x.value > self.threshold + 1e-9 * np.abs(self.threshold))
        return replace(self, pdf=self.pdf * kept, cdf=self.cdf * kept, count=self.count * kept)

    def like_maxima(self, family: Family) -> Point:
        """The values, with the peaks moved to where the periods' largest loads lie if the excesses are exponential."""
        t = family.natural(Point(self.shown))
        excess = (t - family.natural(Point(self.threshold)))[..., self.is_peak].mean(-1)
        return family.from_natural(t + (excess * (np.log(self.rate) - 0.5))[..., None] * self.is_peak)


def with_records(joined: Rows, parts: Sequence[Rows]) -> Rows:
    """The rows of several samples side by side, with the records that any peaks among them came from."""
    first = next((rows for rows in parts if isinstance(rows, PeakRows)), None)
    if first is None:
        return joined
    thresholds = []
    periods = []
    for rows in parts:
        thresholds.append(rows.threshold if isinstance(rows, PeakRows) else np.full(len(rows), first.threshold[0]))
        periods.append(rows.periods if isinstance(rows, PeakRows) else np.zeros(len(rows)))
    return PeakRows(**vars(joined), threshold=np.concatenate(thresholds), periods=np.concatenate(periods))


class NoPeaksError(DataError):
    """A simulated record never rose above its threshold."""


@dataclass(frozen=True)
class PeaksPlan(Plan):
    threshold: float
    periods: float
    n: int = field(compare=False)
    candidates = Peaks.candidates

    @property
    def tails(self) -> frozenset[str]:
        return frozenset({"cdf"})

    @property
    def table_rows(self) -> None:
        return None

    def rows(self, x: Point, count: Array | None = None) -> PeakRows:
        plain = Rows.of(x, cdf=-1.0, count=count)
        width = x.shape[-1]
        threshold = np.full(width, self.threshold)
        periods = np.full(width, self.periods / width)
        return PeakRows(**vars(plain), threshold=threshold, periods=periods)

    def residuals(self, family: Family, x: Point, params: Sequence[Tensor]) -> Array:
        """Of the peaks above the threshold, the share that is expected below each x. It is uniform."""
        at_threshold = family.logcdf(NUMPY, Point(np.array([self.threshold])), *params)
        return np.clip(1 - family.logcdf(NUMPY, x, *params) / at_threshold, 0.0, 1.0)

    @quiet
    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        """Every resample has as many rows as the longest. The spare ones are peaks too, but count for nothing."""
        rate = np.zeros((size, 1)) - family.logcdf(NUMPY, Point(np.array([self.threshold])), *params)
        if not (self.periods * rate <= limits.OBSERVATIONS).all():
            raise ModelError(
                f"Under these {family.name} parameters, {self!r} would see more than {limits.OBSERVATIONS:,} peaks. "
                "Raise the threshold, and check that the parameters are those of one period's largest load."
            )
        number = rng.poisson(self.periods * rate)
        width = max(int(number.max()), 2)
        above = np.maximum(rate, 1e-300) * (1 - rng.random((size, width)))
        x = family.from_hazard(-NUMPY.log1mexp(-above), *params)
        x = x.where(x.value > self.threshold, Point(np.nextafter(np.array(self.threshold), np.inf)))
        return self.rows(x, np.arange(width) < number)

    def observe(self, rows: Rows) -> Sample:
        if not rows.count.any():
            raise NoPeaksError(f"No peak came above the threshold of {self!r}. Lower it, or record for longer.")
        return Peaks(rows.x.value[rows.count > 0], self.threshold, self.periods)

    def shortened(self, share: float) -> "PeaksPlan":
        """That share of the record."""
        return replace(self, periods=share * self.periods, n=max(round(share * self.n), 1))

    def __repr__(self) -> str:
        return f"Peaks.plan(threshold={self.threshold:.15g}, periods={self.periods:.15g})"
