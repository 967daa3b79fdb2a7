"""Ordered designs: type II and progressive censoring, records, and generalized order statistics.

All are generalized order statistics (Kamps, 1995). With g_i the number at risk before the i-th value and H the
cumulative hazard, the spacings g_i (H(x_i) - H(x_{i-1})) are independent standard exponentials. Lower records are
the mirror image, with -log F in place of H.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import NUMPY, Array, Point, Tensor
from ..support import arguments, limits
from .base import Plan, Sample, plural, sample_size, values_or_none
from .progressive_limit import AdaptivePlan, LimitedProgressivePlan, ProgressiveHybridPlan
from .rows import Rows


@dataclass(frozen=True, eq=False)
class OrderedPlan(Plan):
    sample: type["Ordered"]
    #: g_i for each observation.
    at_risk: Array
    #: The sample's constructor arguments after the values.
    arguments: dict[str, Any] = field(default_factory=dict)
    fixed_count = True

    @property
    def tails(self) -> frozenset[str]:
        complete = np.array_equal(self.at_risk, np.arange(self.n, 0, -1))
        return frozenset(() if complete else ["cdf" if self.descending else "sf"])

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.at_risk)

    @property
    def table_rows(self) -> None:
        return None

    @property
    def descending(self) -> bool:
        return self.sample is LowerRecords

    def rows(self, x: Point) -> Rows:
        weight = self.at_risk - np.append(self.at_risk[1:], 0.0) - 1
        constant = np.log(self.at_risk)
        return (
            Rows.of(x, cdf=weight, constant=constant) if self.descending else Rows.of(x, sf=weight, constant=constant)
        )

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        depth = np.cumsum(rng.standard_exponential((size, self.n)) / self.at_risk, axis=-1)
        return self.rows(family.from_hazard(-NUMPY.log1mexp(-depth) if self.descending else depth, *params))

    def observe(self, rows: Rows) -> Sample:
        return self.sample(rows.x.value, **self.arguments)

    def _key(self) -> tuple[type, bytes]:
        return self.sample, self.at_risk.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OrderedPlan) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        size = [] if self.sample is Progressive else [str(self.n)]
        rest = [f"{name}={np.asarray(value).tolist()}" for name, value in self.arguments.items()]
        return f"{self.sample.__name__}.plan({', '.join(size + rest)})"


class Ordered(Sample):
    """Values that arise in order, each depending on the one before."""

    independent = False
    #: An `OrderedPlan`, but for a progressive test with a limit.
    _design: OrderedPlan | LimitedProgressivePlan

    def __init__(self, values: Array, design: OrderedPlan) -> None:
        self._set(values=values, rows=design.rows(Point(values)), _design=design, **design.arguments)

    @property
    def design(self) -> OrderedPlan | LimitedProgressivePlan:
        return self._design


class TypeII(Ordered):
    """The smallest values of a test that stopped at a set number of failures.

    Parameters
    ----------
    values
        The failures, in any order.
    total
        The number of units on test.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.TypeII([3.1, 4.7, 5.2], total=10)
    <TypeII: the smallest 3 of 10 units: 3.1, 4.7, 5.2>
    """

    kind = "type_ii"
    fields = ("values", "total")
    total: int

    def __init__(self, values: ArrayLike, total: int) -> None:
        x = np.sort(arguments.values(values))
        x.flags.writeable = False
        super().__init__(x, self.plan(len(x), total))

    @staticmethod
    def plan(n: int, total: int) -> OrderedPlan:
        """Test `total` units and stop at the `n`-th failure.

        Parameters
        ----------
        n
            The failure at which to stop.
        total
            The number of units on test.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.TypeII.plan(5, total=10)
        TypeII.plan(5, total=10)
        """
        n = sample_size(n)
        total = arguments.count(total, "total", most=limits.UNITS, error=DataError)
        if total < n:
            raise DataError(f"total is {total}, fewer than the {n} failures. Count every unit on test, failed or not.")
        return OrderedPlan(TypeII, total - np.arange(float(n)), {"total": total})

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.TypeII([3.1, 4.7, 5.2], total=10).describe()
        'the smallest 3 of 10 units'
        """
        return f"the smallest {len(self):,} of {plural(self.total, 'unit')}"


class Progressive(Ordered):
    """Failures in rising order, with some surviving units withdrawn at each.

    With a `limit`, its `values` are the `failures`, and then each value at which survivors were taken off test.

    Parameters
    ----------
    values
        The failures, in rising order.
    removed
        How many survivors were withdrawn at each. With a `limit`, give the whole scheme as it was planned, with the
        failures that the test ended too soon to see.
    limit
        The value at which all survivors left, if it came before the last failure: progressive hybrid censoring.
    adaptive
        The test went on past the `limit`, and withdrew no more units until the last failure.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Progressive([3.1, 4.7, 5.2], removed=[2, 0, 3])
    <Progressive: 3 failures of 8 units, progressively censored: 3.1, 4.7, 5.2>
    >>> ss.Progressive([3.1, 4.7], removed=[2, 0, 3], limit=5).describe()
    '2 failures of 8 units, progressively censored, stopped at the limit of 5'
    """

    kind = "progressive"
    fields = ("values", "removed")
    failures: Array
    removed: Array
    limit: float | None = None
    adaptive: bool = False

    def __init__(
        self, values: ArrayLike, removed: ArrayLike, limit: float | None = None, *, adaptive: bool = False
    ) -> None:
        design = self.plan(removed, limit, adaptive=adaptive)
        x = values_or_none(values, "values") if isinstance(design, ProgressiveHybridPlan) else arguments.values(values)
        if not isinstance(design, ProgressiveHybridPlan) or len(x) > len(design.at_risk):
            arguments.same_length(design.at_risk, "removed", len(x))
        _require_order(x, np.diff(x) >= 0, "Sort the failures from the smallest, keeping each removal with its value.")
        self._set(failures=x)
        if isinstance(design, OrderedPlan):
            super().__init__(x, design)
        else:
            self._set_limited(x, design)

    def _set_limited(self, failures: Array, design: LimitedProgressivePlan) -> None:
        adaptive = isinstance(design, AdaptivePlan)
        if not adaptive and (failures > design.limit).any():
            raise DataError(
                f"A failure at {failures[-1]:g} lies beyond the limit, {design.limit:g}. Correct it, or the limit; "
                "or, if the test went on past the limit, give it as an adaptive one."
            )
        unseen = np.full(len(design.removed) - len(failures), np.inf)
        rows = design.rows(Point(np.append(failures, unseen))).filled()
        self._set(values=arguments.values(rows.x.value), rows=rows, _design=design)
        self._set(removed=_removals(design.removed), limit=design.limit, adaptive=adaptive)

    @staticmethod
    def plan(
        removed: ArrayLike, limit: float | None = None, *, adaptive: bool = False
    ) -> OrderedPlan | LimitedProgressivePlan:
        """Withdraw `removed[i]` survivors at the i-th failure.

        Parameters
        ----------
        removed
            How many survivors to withdraw at each failure.
        limit
            All survivors leave at this value, if it comes before the last failure: progressive hybrid censoring.
        adaptive
            Go on past the `limit`, but withdraw no more units until the last failure.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Progressive.plan([2, 0, 3])
        Progressive.plan(removed=[2, 0, 3])
        >>> ss.Progressive.plan([2, 0, 3], limit=5, adaptive=True)
        Progressive.plan(removed=[2, 0, 3], limit=5.0, adaptive=True)
        """
        counts = _removals(removed)
        at_risk = np.cumsum(counts[::-1] + 1.0)[::-1]
        arguments.count(at_risk[0], "The number of units on test", most=limits.UNITS, error=DataError)
        if np.ndim(adaptive) or adaptive not in (True, False):
            raise DataError(f"adaptive is {adaptive!r:.40}. Give True or False.")
        if limit is not None:
            scheme = AdaptivePlan if adaptive else ProgressiveHybridPlan
            return scheme(tuple(counts.tolist()), arguments.number(limit, "limit", error=DataError))
        if adaptive:
            raise DataError("An adaptive test changes its plan at a limit. Give that as limit=, or drop adaptive.")
        return OrderedPlan(Progressive, at_risk, {"removed": counts})

    @property
    def scheme(self) -> str:
        if self.limit is None:
            return self.kind
        return "adaptive_progressive" if self.adaptive else "progressive_hybrid"

    @property
    def arguments(self) -> dict[str, Any]:
        given = {"values": self.failures, "removed": self.removed}
        if self.limit is None:
            return given
        return given | {"limit": self.limit, "adaptive": self.adaptive}

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Progressive([3.1, 4.7, 5.2], removed=[2, 0, 3]).describe()
        '3 failures of 8 units, progressively censored'
        """
        text = f"{plural(len(self.failures), 'failure')} of {self.design.at_risk[0]:,.0f} units, progressively censored"
        if self.adaptive:
            return f"{text}, adapting at {self.limit:g}"
        if len(self.failures) < len(self.removed):
            return f"{text}, stopped at the limit of {self.limit:g}"
        return text


def _removals(removed: ArrayLike) -> Array:
    counts = arguments.counts(removed, "removed", least=0).astype(np.int64)
    counts.flags.writeable = False
    return counts


class GeneralizedOrder(Ordered):
    """Generalized order statistics (Kamps, 1995), which include records and progressive censoring.

    Parameters
    ----------
    values
        The values, in rising order.
    m
        Kamps' m: one number, or one for each value but the last.
    k
        Kamps' k, which is above zero.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.GeneralizedOrder([3.1, 4.7, 5.2], m=1, k=2)
    <GeneralizedOrder: 3 generalized order statistics: 3.1, 4.7, 5.2>
    """

    kind = "generalized_order"
    fields = ("values", "m", "k")
    m: float | Array
    k: float

    def __init__(self, values: ArrayLike, m: ArrayLike, k: float) -> None:
        x = arguments.values(values)
        _require_order(x, np.diff(x) >= 0, "Generalized order statistics rise: sort them from the smallest.")
        super().__init__(x, self.plan(len(x), m, k))

    @staticmethod
    def plan(n: int, m: ArrayLike, k: float) -> OrderedPlan:
        """Observe `n` generalized order statistics.

        Parameters
        ----------
        n
            The number of values.
        m
            Kamps' m: one number, or one for each value but the last.
        k
            Kamps' k, which is above zero.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.GeneralizedOrder.plan(5, m=1, k=2)
        GeneralizedOrder.plan(5, m=1.0, k=2.0)
        """
        n = sample_size(n)
        k = arguments.number(k, "k", positive=True, error=DataError)
        given: Any
        if np.ndim(m) == 0:
            given = arguments.number(m, "m", error=DataError)
        elif np.size(m) != n - 1:
            raise DataError(f"m has {np.size(m)} entries for {n} values. Give one number, or n - 1 = {n - 1} of them.")
        else:
            given = arguments.values(m, "m") if n > 1 else 0.0
        at_risk = np.cumsum(np.append(np.broadcast_to(given, n - 1) + 1, k)[::-1])[::-1]
        if at_risk.min() <= 0:
            position = int(np.flatnonzero(at_risk <= 0)[-1])
            raise DataError(
                f"With this m and k, g_{position + 1} = k + n - i + m_i + ... + m_(n-1) is {at_risk[position]:g}. "
                "Every g_i must be positive: raise m or k."
            )
        arguments.count(np.ceil(at_risk.max()), "The largest g_i", most=limits.UNITS, error=DataError)
        return OrderedPlan(GeneralizedOrder, at_risk, {"m": given, "k": k})

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.GeneralizedOrder([3.1, 4.7, 5.2], m=1, k=2).describe()
        '3 generalized order statistics'
        """
        return plural(len(self), "generalized order statistic")


class Records(Ordered):
    """Successive extremes of a series."""

    _sign: int

    def __init__(self, values: ArrayLike) -> None:
        x = arguments.values(values)
        name = type(self).__name__
        remedy = (
            f"Each record must be {'above' if self._sign > 0 else 'below'} the one before. "
            f"To pick the records out of a whole series, use {name}.from_series(series)."
        )
        _require_order(x, self._sign * np.diff(x) > 0, remedy)
        super().__init__(x, self.plan(len(x)))

    @classmethod
    def from_series(cls, series: ArrayLike) -> Self:
        """Pick the records out of a whole series.

        Parameters
        ----------
        series
            The values, in the order in which they were observed.

        Returns
        -------
        UpperRecords or LowerRecords
            The records alone.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.UpperRecords.from_series([60, 51, 83, 140, 109])
        <UpperRecords: 3 upper records: 60, 83, 140>
        """
        x = arguments.values(series, "series")
        best = np.maximum.accumulate(cls._sign * x)
        return cls(x[np.append(True, best[1:] > best[:-1])])

    @classmethod
    def plan(cls, n: int) -> OrderedPlan:
        """Observe until there are `n` records.

        Parameters
        ----------
        n
            The number of records.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.UpperRecords.plan(4)
        UpperRecords.plan(4)
        """
        return OrderedPlan(cls, np.ones(sample_size(n)))

    def describe(self) -> str:
        """The number and the kind of the records.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.UpperRecords([60, 83, 140]).describe()
        '3 upper records'
        """
        return plural(len(self), f"{'upper' if self._sign > 0 else 'lower'} record")


class UpperRecords(Records):
    """Values that each exceeded all before them, in the order observed.

    Parameters
    ----------
    values
        The records, which rise.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.UpperRecords([60, 83, 140])
    <UpperRecords: 3 upper records: 60, 83, 140>
    """

    kind = "upper_records"
    _sign = 1


class LowerRecords(Records):
    """Values that each fell below all before them, in the order observed.

    Parameters
    ----------
    values
        The records, which fall.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.LowerRecords([60, 51, 42])
    <LowerRecords: 3 lower records: 60, 51, 42>
    """

    kind = "lower_records"
    _sign = -1


def _require_order(x: Array, in_order: Array, remedy: str) -> None:
    if not in_order.all():
        i = int(in_order.argmin()) + 1
        raise DataError(f"values[{i}] = {x[i]:.10g} is out of order after {x[i - 1]:.10g}. {remedy}")
