"""Truncated samples: units beyond a limit never entered the data, and nobody knows how many there were."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Tensor
from ..support import arguments
from .base import Plan, Sample
from .complete import Complete
from .provenance import Provenance
from .rows import Rows
from .windowed import Windowed

Limit = float | Array


class Truncated(Sample):
    """A sample drawn only from the units between two limits, such as stock that passed a proof load.

    The fit describes the whole population, with the units beyond the limits.

    Parameters
    ----------
    sample
        A list of values, or any sample but a summary.
    lower, upper
        The limits. Each is one number, or for independent values one for each row.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Truncated([9.4, 9.9, 11.2], lower=9)
    <Truncated: 3 values, truncated below at 9: 9.4, 9.9, 11.2>
    """

    kind = "truncated"
    fields = ("sample", "lower", "upper")
    sample: Sample
    lower: Limit
    upper: Limit

    def __init__(self, sample: Any, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        if isinstance(sample, Plan):
            raise DataError(f"{sample!r} is a plan, not data. Use ss.Truncated.plan(plan, lower=, upper=).")
        inner = sample if isinstance(sample, Sample) else Complete(arguments.values(sample, "sample"))
        _require_meaning(inner.itemised, isinstance(inner, Truncated))
        floor, roof = _window(lower, upper, inner)
        low, high = inner.rows.limits
        # An exact value may lie on a limit, unless the design also needs units beyond it.
        on_floor = (high == floor) & ((low < high) | (inner.rows.cdf != 0))
        on_roof = (low == roof) & ((low < high) | (inner.rows.sf != 0))
        for bad, name, limit in (((high < floor) | on_floor, "lower", floor), ((low > roof) | on_roof, "upper", roof)):
            if bad.any():
                i = int(bad.argmax())
                raise DataError(
                    f"values[{i}] = {inner.values[i]:g} is not {'above' if name == 'lower' else 'below'} {name} = "
                    f"{np.broadcast_to(limit, bad.shape)[i]:g}, so it could not have been seen. Correct it, or {name}."
                )
        rows = inner.rows.within(floor, roof)
        self._set(sample=inner, lower=floor, upper=roof, values=inner.values, rows=rows, independent=inner.independent)
        self._set(_covariates=inner._covariates, provenance=inner.provenance)

    @staticmethod
    def plan(plan: Plan, lower: float | None = None, upper: float | None = None) -> Plan:
        """Follow `plan` with units drawn only from between the limits.

        Parameters
        ----------
        plan
            How the units that remain are tested.
        lower, upper
            The limits. Each is one number, or for independent values one for each row.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Truncated.plan(ss.Complete.plan(10), lower=9)
        Truncated.plan(Complete.plan(10), lower=9.0)
        """
        if not isinstance(plan, Plan):
            raise DataError(f"Truncated.plan takes a plan, such as ss.Complete.plan(10), not {plan!r:.40}.")
        _require_meaning(plan.itemised, isinstance(plan, TruncatedPlan))
        return TruncatedPlan(plan, *_window(lower, upper, None))

    @property
    def design(self) -> Plan:
        return TruncatedPlan(self.sample.design, self.lower, self.upper)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Truncated([9.4, 9.9, 11.2], lower=9).describe()
        '3 values, truncated below at 9'
        """
        ends = [
            f"{word} at {'a limit for each row' if np.ndim(limit) else format(limit, 'g')}"
            for word, limit in (("below", self.lower), ("above", self.upper))
            if np.isfinite(limit).any()
        ]
        return f"{self.sample.describe()}, truncated {' and '.join(ends)}"

    def given(self, table: Any) -> Self:
        return self._around(self.sample.given(table), slice(None))

    def with_provenance(self, provenance: Provenance | None) -> Self:
        return self._around(self.sample.with_provenance(provenance), slice(None))

    def subset(self, index: Any, counts: Array | None = None) -> Sample:
        return self._around(self.sample.subset(index, counts), index)

    def _around(self, sample: Sample, index: Any) -> Self:
        lower, upper = (np.asarray(limit)[index] if np.ndim(limit) else limit for limit in (self.lower, self.upper))
        return type(self)(sample, lower, upper)


@dataclass(frozen=True, eq=False)
class TruncatedPlan(Plan):
    plan: Plan
    lower: Limit
    upper: Limit

    @property
    def n(self) -> int:  # type: ignore[override]
        return self.plan.n

    @property
    def units(self) -> int:
        return self.plan.units

    @property
    def table_rows(self) -> int | None:
        return self.plan.table_rows

    @property
    def tails(self) -> frozenset[str]:
        return self.plan.tails | {
            tail for tail, at in (("sf", self.lower), ("cdf", self.upper)) if np.isfinite(at).any()
        }

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        rows = self.plan.draw(Windowed(family), (*params, self.lower, self.upper), rng, size)
        at = slice(None) if rows.origin is None else rows.origin
        return rows.within(*(np.asarray(x)[at] if np.ndim(x) else x for x in (self.lower, self.upper)))

    def observe(self, rows: Rows) -> Sample:
        return self._truncated(self.plan.observe(replace(rows, window=None)), rows)

    def observe_by_row(self, rows: Rows) -> Sample:
        return self._truncated(self.plan.observe_by_row(replace(rows, window=None)), rows)

    def _truncated(self, sample: Sample, rows: Rows) -> Sample:
        if np.ndim(self.lower) or np.ndim(self.upper):
            return Truncated(sample, *rows.filled().window or ())
        return Truncated(sample, self.lower, self.upper)

    def _key(self) -> tuple[Plan, bytes, bytes]:
        return self.plan, np.asarray(self.lower).tobytes(), np.asarray(self.upper).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TruncatedPlan) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        given = {"lower": self.lower, "upper": self.upper}
        ends = [f"{name}={np.asarray(x).tolist()}" for name, x in given.items() if np.isfinite(x).any()]
        return f"Truncated.plan({', '.join([repr(self.plan), *ends])})"


def _require_meaning(itemised: bool, truncated: bool) -> None:
    if not itemised:
        raise DataError("A Summary cannot be truncated here. Give the values themselves.")
    if truncated:
        raise DataError("That is truncated already. Give both limits at once, with lower= and upper=.")


def _window(lower: Any, upper: Any, sample: Sample | None) -> tuple[Limit, Limit]:
    if lower is None and upper is None:
        raise DataError("Truncated needs lower=, upper= or both. Without a limit, use the sample as it is.")
    floor = _limit(lower, "lower", -np.inf, sample)
    roof = _limit(upper, "upper", np.inf, sample)
    low, high = np.broadcast_arrays(np.atleast_1d(floor), roof)
    if (low >= high).any():
        i = int((low >= high).argmax())
        raise DataError(f"lower = {low[i]:g} is not below upper = {high[i]:g}. Swap them, or drop one.")
    return floor, roof


def _limit(given: Any, name: str, default: float, sample: Sample | None) -> Limit:
    if given is None or (np.isscalar(given) and given == default):
        return default
    if sample is None or np.ndim(np.asarray(given, object)) == 0:
        return arguments.number(given, name, error=DataError)
    if not sample.independent or sample.kind == "pass_fail":
        raise DataError(f"{name} must be one number for {sample.describe()}. For a limit in each row, use ss.Censored.")
    return sample._by_row(arguments.values(given, name, infinite=True), name)
