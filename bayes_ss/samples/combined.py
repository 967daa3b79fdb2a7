"""Independent samples of one variable, of any kinds, as one sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments, unit_names
from . import covariates
from .base import Plan, Sample
from .complete import Complete
from .interval import IntervalCensored
from .peaks import with_records
from .rows import Rows

_WEIGHTS = ("pdf", "cdf", "sf", "constant", "inside", "count")


class Combined(Sample):
    """Independent samples of one variable, of any kinds, such as pull tests, a data sheet and proof-test survivors.

    Their likelihoods multiply. The `agreement` check asks whether they are of one population.

    Parameters
    ----------
    *samples
        Each a sample, or a list of values. They are called part_1, part_2 and so on.
    **named
        More of them, under names that the checks and the report then use.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Combined([9.4, 11.8, 10.3], proof=ss.PassFail([8.5], [40], [0])).describe()
    '3 values; and 40 units tried at 1 load, 0 failed'
    """

    kind = "combined"
    fields = ()
    #: By name. A part that was itself combined is replaced by its own parts.
    parts: dict[str, Sample]

    def __init__(self, *samples: Any, **named: Any) -> None:
        parts = _by_name([*((None, each) for each in samples), *named.items()])
        if not parts:
            raise DataError("Combined was given no sample. Write ss.Combined(first, second).")
        members = list(parts.values())
        _require_one_unit(members)
        shared = [name for name in members[0].covariates if all(name in each.covariates for each in members)]
        self._set(
            parts=parts,
            values=arguments.values(np.concatenate([each.values for each in members])),
            rows=_side_by_side([each.rows for each in members]),
            independent=all(each.independent for each in members),
            itemised=all(each.itemised for each in members),
            _covariates=covariates.columns({name: _column(members, name) for name in shared}) if shared else {},
        )

    @staticmethod
    def plan(*plans: Plan) -> Plan:
        """The plan that follows several plans at once.

        Parameters
        ----------
        *plans
            One for each part.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study` and `ss.assurance`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Combined.plan(ss.Complete.plan(5), ss.PassFail.plan([8.5], [40])).units
        45
        """
        if not plans or not all(isinstance(each, Plan) for each in plans):
            raise DataError(f"Combined.plan takes plans, such as ss.Complete.plan(10), not {plans!r:.60}.")
        return CombinedPlan(plans, tuple(each.table_rows or each.n for each in plans))

    @property
    def unit(self) -> str | None:
        return next((part.unit for part in self.parts.values() if part.unit), None)

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(self.parts)

    @property
    def design(self) -> Plan:
        return CombinedPlan(tuple(each.design for each in self.parts.values()), tuple(map(len, self.parts.values())))

    def describe(self) -> str:
        """Each part's size and design.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Combined([9.4, 11.8], ss.Summary(10.7, 1.2, 12)).describe()
        '2 values; and a summary of 12 values'
        """
        return "; and ".join(each.describe() for each in self.parts.values())

    def given(self, table: Any) -> Self:
        columns = {name: self._by_row(x, f"Column {name!r}") for name, x in covariates.columns(table).items()}
        parts = {name: part.given({key: x[at] for key, x in columns.items()}) for name, part, at in self.places()}
        return type(self)(**parts)

    def subset(self, index: Any, counts: Array | None = None) -> Sample:
        rows = np.arange(len(self))[index]
        counts = self.counts[rows] if counts is None else counts
        parts = {}
        for name, part, at in self.places():
            inside = (at.start <= rows) & (rows < at.stop)
            if inside.any():
                parts[name] = part.subset(rows[inside] - at.start, counts[inside])
        return Combined(**parts)

    def places(self) -> Iterator[tuple[str, Sample, slice]]:
        """Each part's name, the part, and where its rows lie among the whole sample's."""
        start = 0
        for name, part in self.parts.items():
            yield name, part, slice(start, start + len(part))
            start += len(part)


def parts_of(sample: Sample) -> list[Sample]:
    """The parts of a combined sample; or any other sample by itself."""
    return list(sample.parts.values()) if isinstance(sample, Combined) else [sample]


def with_unit_of(whole: Sample, parts: Sequence[Sample]) -> Sample:
    """A sample that was made from the rows of some parts, with the record of the first that was read with a unit."""
    _require_one_unit(parts)
    records = [each.provenance for part in parts for each in parts_of(part) if each.provenance and each.unit]
    return whole.with_provenance(replace(records[0], unused={}, batches={})) if records else whole


def _require_one_unit(parts: Sequence[Sample]) -> None:
    units = [part.unit for part in parts if part.unit]
    for unit in units[1:]:
        if not unit_names.same(units[0], unit):
            raise DataError(
                f"Values that were read in {units[0]!r} cannot be joined with values in {unit!r}. Convert them to one "
                "unit; or, if the two are the same, read them with same_unit=True."
            )


@dataclass(frozen=True)
class CombinedPlan(Plan):
    plans: tuple[Plan, ...]
    #: The number of rows in each part of the observed sample.
    lengths: tuple[int, ...]

    @property
    def n(self) -> int:  # type: ignore[override]
        return sum(plan.n for plan in self.plans)

    @property
    def units(self) -> int:
        return sum(plan.units for plan in self.plans)

    @property
    def itemised(self) -> bool:  # type: ignore[override]
        return all(plan.itemised for plan in self.plans)

    @property
    def table_rows(self) -> int | None:
        return sum(self.lengths) if all(plan.table_rows for plan in self.plans) else None

    @property
    def tails(self) -> frozenset[str]:
        return frozenset().union(*(plan.tails for plan in self.plans))

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        drawn = []
        origins = []
        start = 0
        for plan, length in zip(self.plans, self.lengths, strict=True):
            rows = plan.draw(family, columns_at(params, slice(start, start + length)), rng, size)
            origin = np.arange(len(rows)) if rows.origin is None else rows.origin
            drawn.append(rows)
            origins.append(start + np.minimum(origin, length - 1))
            start += length
        return replace(_side_by_side(drawn), origin=np.concatenate(origins))

    def split(self, rows: Rows) -> Iterator[tuple[Plan, Rows, slice]]:
        """Each part's plan, its rows, and their place among `rows`, which may be observed or drawn."""
        edges = np.cumsum([0, *self.lengths])
        places = edges if rows.origin is None else [int((rows.origin < edge).sum()) for edge in edges]
        for plan, first, start, stop in zip(self.plans, edges, places, places[1:], strict=False):
            at = slice(start, stop)
            weights = {name: getattr(rows, name)[..., at] for name in _WEIGHTS}
            window = rows.window and (rows.window[0][..., at], rows.window[1][..., at])
            if window and np.isinf(window).all():
                window = None
            origin = None if rows.origin is None else rows.origin[at] - first
            yield plan, Rows(rows.x[..., at], upper=rows.upper[..., at], window=window, origin=origin, **weights), at

    def observe(self, rows: Rows) -> Sample:
        return Combined(*(plan.observe(part_rows) for plan, part_rows, _ in self.split(rows)))

    def observe_by_row(self, rows: Rows) -> Sample:
        # Only independent units carry a table, and their limits say all that there is to say of them.
        return IntervalCensored(*rows.limits, counts=rows.count)

    def __repr__(self) -> str:
        return f"Combined.plan({', '.join(map(repr, self.plans))})"


def columns_at(params: Sequence[Tensor], at: slice) -> list[Tensor]:
    """Those of the parameters that have a column for each row, at some rows only."""
    return [p[..., at] if np.ndim(p) and np.shape(p)[-1] > 1 else p for p in params]


def _by_name(given: Sequence[tuple[str | None, Any]]) -> dict[str, Sample]:
    parts: dict[str, Sample] = {}
    for name, data in given:
        if isinstance(data, Combined):
            parts |= {_unused(inner, parts): part for inner, part in data.parts.items()}
            continue
        if name is not None and not name.isidentifier():
            raise DataError(f"A part of Combined is called {name!r}. Use letters, digits and underscores only.")
        name = _unused(name, parts)
        if isinstance(data, Plan):
            raise DataError(f"{name} is a plan, {data!r}, not data. Combine plans with ss.Combined.plan.")
        parts[name] = data if isinstance(data, Sample) else Complete(arguments.values(data, name))
    return parts


def _unused(name: str | None, parts: dict[str, Sample]) -> str:
    number = len(parts)
    while name is None or name in parts:
        number += 1
        name = f"part_{number}"
    return name


def _column(parts: Sequence[Sample], name: str) -> list[Any]:
    return [entry for part in parts for entry in part.covariates[name].tolist()]


def _side_by_side(parts: Sequence[Rows]) -> Rows:
    def joined(arrays: Sequence[Array]) -> Array:
        front = np.broadcast_shapes(*(x.shape[:-1] for x in arrays))
        return np.concatenate([np.broadcast_to(x, (*front, x.shape[-1])) for x in arrays], -1)

    weights: dict[str, Any] = {name: joined([getattr(rows, name) for rows in parts]) for name in _WEIGHTS}
    x, upper = (Point(joined([getattr(rows, name).value for rows in parts])) for name in ("x", "upper"))
    if all(rows.window is None for rows in parts):
        return with_records(Rows(x, upper=upper, **weights), parts)
    windows = [(rows if rows.window else rows.within(-np.inf, np.inf)).window or () for rows in parts]
    lower, higher = (joined(ends) for ends in zip(*windows, strict=True))
    return with_records(Rows(x, upper=upper, window=(lower, higher), **weights), parts)
