"""What every kind of sample, and every plan that simulates one, provides."""

import copy
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import DataError
from ..families import Family
from ..families.rowwise import Rowwise
from ..numerics.ops import Array, Tensor
from ..support import arguments, limits
from . import covariates
from .provenance import Provenance
from .rows import Rows


class Plan(ABC):
    """How data will be collected. It simulates samples of that design."""

    #: The number of rows in a sample; roughly, if they are counted.
    n: int
    #: Whether the number of exact values is fixed in advance, as exact pivots need.
    fixed_count: ClassVar[bool] = False
    #: Whether the rows are observations, and not stand-ins for a summary of them.
    itemised: ClassVar[bool] = True
    #: The families that `ss.assess` tries on such data in place of its usual ones, if any.
    candidates: ClassVar[tuple[str, ...] | None] = None

    @property
    def units(self) -> int:
        """The number of units that the rows stand for."""
        return self.n

    @property
    def table_rows(self) -> int | None:
        """The number of rows in a table of its conditions, or None if its rows are not independent units."""
        return self.n if self.itemised else None

    @property
    def tails(self) -> frozenset[str]:
        """Which of "cdf" and "sf" can enter the likelihood beside the density."""
        return frozenset({"cdf", "sf"})

    @abstractmethod
    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        """`size` samples at once. Each parameter is a number, or has shape (size, 1).

        For independent units it may have a column for each row of the sample. If the rows drawn are not the
        sample's, their `origin` says which each came from.
        """

    def given(self, table: Any) -> "Plan":
        """The same plan with the conditions of each row, from a DataFrame or a dict of columns."""
        return GivenPlan(self, table)

    @abstractmethod
    def observe(self, rows: Rows) -> "Sample":
        """The sample that one member of a batch, `rows.take(i)`, stands for."""

    def observe_by_row(self, rows: Rows) -> "Sample":
        """The same with no rows pooled, so that each can keep its own conditions."""
        return self.observe(rows)


class GivenPlan(Plan):
    """A plan together with the conditions and the batch of each of its rows.

    Each repeat keeps the conditions, and draws new batches.
    """

    def __init__(self, plan: Plan, table: Any) -> None:
        self.plan: Plan = plan.plan if isinstance(plan, GivenPlan) else plan
        self.covariates: Mapping[str, Array] = covariates.columns(table)
        size = self.plan.table_rows
        if size is None:
            raise DataError(
                f"A table cannot be attached to {self.plan!r}: the rows are not independent units. "
                "Use ss.Complete.plan or ss.Censored.plan."
            )
        for name, column in self.covariates.items():
            if len(column) != size:
                raise DataError(
                    f"Column {name!r} has {len(column):,} entries for {plural(size, 'row')}. Give one for each row."
                )

    @property
    def n(self) -> int:  # type: ignore[override]
        return self.plan.n

    @property
    def units(self) -> int:
        return self.plan.units

    @property
    def tails(self) -> frozenset[str]:
        return self.plan.tails

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        if isinstance(family, Rowwise):
            family, params = family.redraw(params, rng, size)
        return self.plan.draw(family, params, rng, size)

    def observe(self, rows: Rows) -> "Sample":
        rows = rows.filled()
        sample = self.plan.observe_by_row(replace(rows, origin=None))
        at = slice(None) if rows.origin is None else rows.origin
        return sample.given({name: column[at] for name, column in self.covariates.items()})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GivenPlan)
            and self.plan == other.plan
            and covariates.same(self.covariates, other.covariates)
        )

    def __hash__(self) -> int:
        return hash((self.plan, tuple(sorted(self.covariates))))

    def __repr__(self) -> str:
        content = repr([(name, column.tolist()) for name, column in self.covariates.items()])
        return f"{self.plan!r} given {', '.join(self.covariates)} ({hashlib.sha256(content.encode()).hexdigest()[:8]})"


class Sample(ABC):
    """Observed values, and how they were collected. Samples are immutable."""

    #: The name of the design, in saved fits and on the command line.
    kind: ClassVar[str]
    #: Whether the observations are independent, so that one can be left out.
    independent: bool = True
    #: Whether the rows are observations, and not stand-ins for a summary of them.
    itemised: bool = True
    #: The families that `ss.assess` tries on such data in place of its usual ones, if any.
    candidates: ClassVar[tuple[str, ...] | None] = None
    #: The constructor's arguments, each kept as an attribute.
    fields: ClassVar[tuple[str, ...]] = ("values",)

    #: Whether the constructor takes `counts` too.
    countable: ClassVar[bool] = False

    #: One number for each row.
    values: Array
    #: The terms of the likelihood.
    rows: Rows
    #: Where it was read from, if from a file. This plays no part in equality.
    provenance: Provenance | None = None
    _covariates: Mapping[str, Array] = {}
    #: If the rows are not the entries given to the constructor: how many those were, and each row's entry.
    _source: tuple[int, Array] | None = None

    @property
    def scheme(self) -> str:
        """Its `design` when it is read from a file: the `kind`, unless that has variants."""
        return self.kind

    @property
    def counts(self) -> Array:
        """The number of units that each row stands for."""
        return _frozen(self.rows.count.view())

    @property
    def units(self) -> int:
        """The number of observations, with each row counted as often as it occurred."""
        return round(float(self.rows.count.sum()))

    @property
    def unit(self) -> str | None:
        """The unit of measurement that the values were read with, such as "MPa"; or None if none is known."""
        return self.provenance.unit if self.provenance else None

    @property
    def covariates(self) -> Mapping[str, Array]:
        """The columns attached by `given`, each with an entry for each of `values`."""
        return MappingProxyType(self._covariates)

    @property
    def origins(self) -> Array:
        """For each row of an independent sample, the entry of the constructor's arguments that it came from."""
        return np.arange(len(self)) if self._source is None else _frozen(self._source[1].view())

    @property
    def arguments(self) -> dict[str, Any]:
        """What the constructor needs to make this sample again."""
        given = {name: getattr(self, name) for name in self.fields}
        return given | {"counts": self.counts} if self.countable and self.rows.counted else given

    @property
    def saved_arguments(self) -> dict[str, Any]:
        """The `arguments`, and any others that a saved fit keeps although they play no part in equality."""
        return self.arguments

    @property
    @abstractmethod
    def design(self) -> Plan:
        """The plan that redraws this sample's design."""

    @abstractmethod
    def describe(self) -> str:
        """The size and design in a few words, such as "4 upper records"."""

    def given(self, table: Any) -> Self:
        """Attach the conditions and the batch of each row, for a formula and for the checks.

        Parameters
        ----------
        table
            A DataFrame of pandas or Polars, an Arrow table, or a dict of columns, with an entry for each row.

        Returns
        -------
        Sample
            The same sample, with the columns as its `covariates`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> list(ss.Complete([9.4, 11.8]).given({"heat": [20, 60]}).covariates)
        ['heat']
        """
        if not self.independent:
            raise DataError(
                f"A table cannot be attached to {self.describe()}: the rows are not independent units. "
                "List every unit, failed or not, with ss.Censored."
            )
        columns = covariates.columns(table)
        return self._with({name: self._by_row(column, f"Column {name!r}") for name, column in columns.items()})

    def with_provenance(self, provenance: Provenance | None) -> Self:
        """The same sample with a record of where it was read from.

        Parameters
        ----------
        provenance
            The record, whose unused columns have a label for each row; or None to drop it.

        Returns
        -------
        Sample
            A sample that is equal to this one.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> record = ss.samples.Provenance("a.csv", None, "kN", 2, 3, 4)
        >>> ss.Complete([3, 4]).with_provenance(record).provenance.file
        'a.csv'
        """
        if not isinstance(provenance, Provenance | None):
            raise DataError(f"provenance is {provenance!r:.40}. Give a Provenance, or None.")
        for header, labels in provenance.unused.items() if provenance else ():
            if len(labels) != len(self):
                raise DataError(
                    f"Column {header!r} has {len(labels):,} labels for {plural(len(self), 'row')}. "
                    "Give one for each row."
                )
        result = copy.copy(self)
        result._set(provenance=provenance)
        return result

    def subset(self, index: Any, counts: Array | None = None) -> "Sample":
        """Some of the rows of an independent sample, with their own counts or with others above zero."""
        part = self._subset(index, self.counts[index] if counts is None else counts)
        if self.provenance is not None:
            part = part.with_provenance(self.provenance.subset(index))
        return part._with({name: _frozen(column[index]) for name, column in self._covariates.items()})

    def _subset(self, index: Any, counts: Array) -> "Sample":
        given = {name: value[index] if np.ndim(value) else value for name, value in self.arguments.items()}
        return type(self)(**(given | {"counts": counts} if self.countable else given))

    def _with(self, columns: Mapping[str, Array]) -> Self:
        result = copy.copy(self)
        result._set(_covariates=columns)
        return result

    def _by_row(self, column: Array, name: str) -> Array:
        """A column with an entry for each row, from one with an entry for each of the constructor's."""
        size, source = self._source or (len(self), slice(None))
        if len(column) not in (size, len(self)):
            raise DataError(f"{name} has {len(column):,} entries for {plural(size, 'row')}. Give one for each row.")
        return _frozen(column[source] if len(column) == size else column)

    def _count(self, counts: Any, *columns: Array) -> tuple[Any, ...]:
        """Checked counts, or None, and then the columns; all without the rows that count no unit."""
        if counts is None:
            return None, *columns
        count = arguments.counts(counts, "counts", least=0, size=len(columns[0]))
        total_units(count, "counts")
        self._set(_source=(len(count), keep := np.flatnonzero(count)))
        return tuple(_frozen(column[keep]) for column in (count, *columns))

    def digest(self) -> str:
        """A few characters that tell this sample from others."""
        content = b"".join(map(_as_bytes, self.arguments.values()))
        content += b"".join(repr((name, column.tolist())).encode() for name, column in self._covariates.items())
        return hashlib.sha256(content).hexdigest()[:8]

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"Samples are immutable. Make a new {type(self).__name__} to change {name}.")

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, Sample) and self.kind == other.kind):
            return False
        ours = self.arguments
        theirs = other.arguments
        return (
            ours.keys() == theirs.keys()
            and all(x == theirs[k] if isinstance(x, Sample) else np.array_equal(x, theirs[k]) for k, x in ours.items())
            and covariates.same(self._covariates, other._covariates)
        )

    def __hash__(self) -> int:
        return hash((self.kind, len(self)))

    def __repr__(self) -> str:
        shown = ", ".join(f"{value:g}" for value in self.values[:6]) + (", ..." if len(self) > 6 else "")
        return f"<{type(self).__name__}: {self.describe()}: {shown}>"


def _as_bytes(argument: Any) -> bytes:
    if isinstance(argument, Sample):
        return argument.digest().encode()
    if isinstance(argument, str):
        return argument.encode()
    return np.asarray(argument, float).tobytes()


def sample_size(n: Any, name: str = "n") -> int:
    return arguments.count(n, name, most=limits.OBSERVATIONS, error=DataError)


def values_or_none(data: Any, name: str) -> Array:
    """A read-only column of numbers that may be empty, as the failures are of a test that a limit ended."""
    if isinstance(data, Sized) and np.size(np.asarray(data, object)) == 0:
        return _frozen(np.empty(0))
    return arguments.values(data, name)


def total_units(counts: Array, name: str) -> int:
    return arguments.count(counts.sum(), f"The sum of {name}", most=limits.UNITS, error=DataError)


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def plural(n: float, noun: str) -> str:
    return f"{n:,.0f} {noun}{'' if n == 1 else 's'}"
