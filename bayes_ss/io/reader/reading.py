"""`read`, which takes each source through the steps of the reader."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import DataError
from ...problem.spec import ROLES
from ...samples import Sample
from . import designs, extract, layout, provenance, sources
from .assign import Assignment, assign
from .covariates import check_covariates, read_covariates
from .options import ReadOptions


class Sole(NamedTuple):
    """A side's source that must not hold the other side, since that is specified."""

    source: Any


def read(
    source: Any = None,
    design: str | Mapping[str, str] | None = None,
    *,
    strength: Any = None,
    stress: Any = None,
    columns: Mapping[str, str] | None = None,
    groups: Mapping[str, Any] | None = None,
    ignore: str | Sequence[str] = (),
    total: int | Mapping[str, int] | None = None,
    set_size: int | Mapping[str, int] | None = None,
    m: float | Mapping[str, Any] | None = None,
    k: float | Mapping[str, float] | None = None,
    failures: int | Mapping[str, int] | None = None,
    limit: float | Mapping[str, float] | None = None,
    truncated_below: float | Mapping[str, float] | None = None,
    truncated_above: float | Mapping[str, float] | None = None,
    covariates: str | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    keep_counts: bool = False,
    from_series: bool = False,
    skip_missing: bool = False,
    same_unit: bool = False,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
) -> dict[str, Sample]:
    """Read `{"strength": sample, "stress": sample}`, ready for `model.fit(**data)`.

    The table has columns `strength` and `stress` of any lengths, or one row for each observation, with `role`,
    `value` and, as needed, `censored`, `lower` and `upper`, `removed` or `rank`. What is ambiguous raises a
    `DataError` that names the option to settle it.

    Parameters
    ----------
    source
        The path of a CSV, TSV, xlsx, xls or ods file; "-" for standard input; an open file; or a DataFrame.
    design
        "complete", "type_ii", "progressive", "upper_records", "lower_records", "generalized_order", "ranked_set",
        "censored", "interval_censored", "hybrid", "pass_fail" or "summary"; or a dict by role. By default it follows
        from the columns.
    strength, stress
        A source for each side, in place of `source`.
    columns
        Your headers by their meaning, such as `{"role": "gauge_mm", "failed": "status"}`.
    groups
        The label of each side in the role column, such as `{"strength": 10, "stress": 20}`.
    ignore
        Headers of columns to pass over.
    total, set_size, m, k, failures, limit
        The design's own arguments: one value, or a dict by role.
    truncated_below, truncated_above
        The limits beyond which units were never recorded: one value, or a dict by role.
    covariates
        Headers of the columns that a formula will use: a list, for each side that has them, or a dict by role.
    keep_counts
        Keep a `count` column as weights. By default its rows are repeated, unless they stand for over a million units.
    from_series
        Pick the records out of a whole series.
    skip_missing
        Leave out missing values, with a warning, instead of refusing them.
    same_unit
        Accept headers that seem to name different units.
    decimal, delimiter, encoding, sheet
        The decimal mark, column separator, text encoding and worksheet, where they cannot be told from the file.
        `sheet` may be a dict by role.
    """
    options = ReadOptions.of(
        columns=columns,
        groups=groups,
        ignore=ignore,
        covariates=covariates,
        design=design,
        skip_missing=bool(skip_missing),
        same_unit=bool(same_unit),
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
    )
    pair: dict[str | None, Any] = {
        role: each for role, each in zip(ROLES, (strength, stress), strict=True) if each is not None
    }
    if (source is None) == (not pair):
        raise DataError("Give one source with both sides, or one for each side as strength= and stress=, but not both.")
    given = pair or {None: source}
    opened = {role: each.source if isinstance(each, Sole) else each for role, each in given.items()}
    assigned: dict[str, Assignment] = {}
    tables = {role: layout.find(sheets, options, role) for role, sheets in sources.sheets(opened, options).items()}
    check_covariates(list(tables.values()), options)
    for role, table in tables.items():
        assigned |= assign(table, options, role, isinstance(given[role], Sole))
    sides = extract.sides(assigned, options)
    if not same_unit:
        extract.check_units(sides)
    arguments = {"total": total, "set_size": set_size, "m": m, "k": k, "failures": failures, "limit": limit}
    arguments |= {"truncated_below": truncated_below, "truncated_above": truncated_above}
    arguments |= {"from_series": bool(from_series), "keep_counts": bool(keep_counts)}
    conditions = read_covariates(sides, options)
    result = {}
    for role, side in sides.items():
        sample, entries = designs.build(role, side, options, arguments, conditions[role])
        result[role] = sample.with_provenance(provenance.record(role, side, opened.get(role, source), entries))
    return result
