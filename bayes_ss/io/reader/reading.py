"""`read`, which takes each source through the steps of the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import DataError
from ...problem.spec import ROLES
from ...samples.peaks_missing import Codes
from . import cells, designs, extract, layout, logger, provenance, sources, value_column
from .assign import Assignment, assign
from .covariates import check_covariates, read_covariates
from .mode_column import labelled
from .options import ReadOptions
from .table import Column, DataTable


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
    modes: str | None = None,
    threshold: float | None = None,
    per: float | str | None = None,
    gap: float | str | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    keep_counts: bool = False,
    from_series: bool = False,
    skip_missing: bool = False,
    same_unit: bool = False,
    skip_rows: int | Mapping[str, int] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
) -> dict[str, Any]:
    r"""Read `{"strength": sample, "stress": sample}`, ready for `model.fit(**data)`.

    The table has columns `strength` and `stress` of any lengths, or one row for each observation, with `role`, `value`
    and, as needed, `censored`, `lower` and `upper`, `removed` or `rank`. What is ambiguous raises a `DataError` that
    names the option to settle it.

    Parameters
    ----------
    source
        The path of a CSV, TSV, xlsx, xls or ods file; "-" for standard input; an open file; or a DataFrame.
    design
        "complete", "type_ii", "progressive", "upper_records", "lower_records", "generalized_order", "ranked_set",
        "censored", "interval_censored", "hybrid", "type_ii_hybrid", "progressive_hybrid", "adaptive_progressive",
        "pass_fail" or "summary"; or a dict by role. By default it follows from the columns.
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
    modes
        The header of a column that says how each unit broke. The strength is then an `ss.Modes`.
    threshold, per, gap
        These make the `stress` source a logger's record, and are as in `ss.Peaks.from_series`. A column of times is
        found by its header, or named with `columns={"time": ...}`.
    missing
        The code for a missing value, such as -9999 or "ERR", or a list of codes. With a logger's record they apply to
        that alone, and an empty list says that a reading such as -9999 was really measured.
    keep_counts
        Keep a `count` column as weights. By default its rows are repeated, unless they stand for over a million units.
    from_series
        Pick the records out of a whole series.
    skip_missing
        Leave out missing values, with a warning, instead of refusing them.
    same_unit
        Accept headers that seem to name different units.
    skip_rows
        How many rows at the top of a file to pass over, if its header is not found: one number, or a dict by role.
    decimal, delimiter, encoding, sheet
        The decimal mark, column separator, text encoding and worksheet, where they cannot be told from the file.
        `sheet` may be a dict by role.

    Returns
    -------
    dict
        The samples by side. Each one's `provenance` says which file, sheet and column it came from.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> import io
    >>> ss.read(io.StringIO("strength,stress\n9.4,4.9\n>12,4.2\n10.3,"))["strength"]
    <Censored: 3 values, 1 right-censored: 9.4, 12, 10.3>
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
        skip_rows=skip_rows,
        missing=Codes.of(missing),
        modes=None if modes is None else str(modes),
    )
    design_arguments = {
        "total": total,
        "set_size": set_size,
        "m": m,
        "k": k,
        "failures": failures,
        "limit": limit,
        "truncated_below": truncated_below,
        "truncated_above": truncated_above,
        "from_series": bool(from_series),
        "keep_counts": bool(keep_counts),
    }
    given = _by_side(source, strength, stress)
    result: dict[str, Any] = {}
    logged_unit = None
    if (threshold, per, gap) != (None, None, None):
        if "stress" not in given:
            raise DataError("A logger's record is a file of its own. Give it as stress= (--stress FILE).")
        peaks, logged_unit = logger.read(_bare(given.pop("stress")), options, threshold, per, gap)
        result["stress"] = provenance.with_unit(peaks, None if same_unit else logged_unit)
        columns = {key: header for key, header in options.columns.items() if key != "time"}
        options = replace(options, columns=columns, missing=Codes())
    elif "time" in options.columns:
        raise DataError("A column of times is for a logger's record. Add threshold, per and gap, or leave it out.")
    sides = _sides(given, options)
    if not same_unit:
        extract.check_units(sides, logged_unit)
    result |= _samples(sides, given, options, design_arguments)
    return {role: result[role] for role in ROLES if role in result}


def _by_side(source: Any, strength: Any, stress: Any) -> dict[str | None, Any]:
    """The sources by the side that each holds, with None for one that holds both."""
    sources = {None: source, "strength": strength, "stress": stress}
    given = {role: each for role, each in sources.items() if each is not None}
    if not given or (None in given and len(given) > 1):
        raise DataError("Give one source with both sides, or one for each side as strength= and stress=, but not both.")
    return given


def _bare(source: Any) -> Any:
    return source.source if isinstance(source, Sole) else source


def _sides(given: Mapping[str | None, Any], options: ReadOptions) -> dict[str, extract.SideData]:
    """Each side's columns in those sources, as arrays."""
    sheets = sources.sheets({role: _bare(each) for role, each in given.items()}, options)
    tables = {role: layout.find(each, options, role).without_codes(options) for role, each in sheets.items()}
    if len(tables) == 2:
        tables["stress"] = _as_second_material(tables["stress"], tables["strength"])
    check_covariates(list(tables.values()), options)
    assigned: dict[str, Assignment] = {}
    for role, table in tables.items():
        assigned |= assign(table, options, role, sole=isinstance(given[role], Sole))
    return extract.sides(assigned, options)


def _as_second_material(stress: DataTable, strength: DataTable) -> DataTable:
    """The stress's table, where two materials are compared and both files call their values the stress at failure."""
    if any(column.header.role == "stress" for column in stress.columns):
        return stress
    shared = {column.header.words for column in strength.columns}
    alike = [c for c in stress.columns if c.header.meaning == "at_failure" and c.header.words in shared]
    return stress.with_role("stress", alike)


def _samples(
    sides: Mapping[str, extract.SideData],
    given: Mapping[str | None, Any],
    options: ReadOptions,
    design_arguments: Mapping[str, Any],
) -> dict[str, Any]:
    """Each side's sample, with its conditions, its provenance and any failure modes."""
    conditions = read_covariates(sides, options)
    result: dict[str, Any] = {}
    for role, side in sides.items():
        sample, entries = designs.build(role, side, options, design_arguments, conditions[role])
        source = _bare(given.get(role, given.get(None)))
        sample = sample.with_provenance(provenance.record(role, side, source, entries))
        result[role] = provenance.with_unit(sample, None if options.same_unit else min(side.units, default=None))
        if role == "strength" and options.modes is not None:
            result[role] = labelled(result[role], side, entries, options.modes)
    if options.modes is not None and "strength" not in result:
        raise DataError("modes says how the strengths broke, and no strengths were read. Leave it out.")
    return result


def read_variable(path: Any, name: str, column: Any, group: Any, given: Mapping[str, Any]) -> Any:
    """One variable's data, from that column or that group of rows. `given` holds other options of `read`."""
    role = "stress" if name == "stress" or "threshold" in given else "strength"
    if column is None and name not in ROLES and "threshold" not in given and "columns" not in given:
        # The words that mark a strength say nothing of any other variable.
        table = _table(path, role, given)
        found = table.matching(name) or value_column.measurements(table.columns)
        if len(found) != 1:
            raise DataError(
                f'Say which column of {table.name} holds it, with column = "HEADER". It has {table.listing}.'
            )
        column = found[0].key if found[0].header.text else None
    if not isinstance(given.get("columns", {}), Mapping):
        raise DataError(f'columns is {given["columns"]!r:.40}. Write it as {{ censored = "HEADER" }}.')
    columns = dict(given.get("columns", {})) | ({} if column is None else {role: column})
    return read(**{**given, role: path, "columns": columns, "groups": None if group is None else {role: group}})[role]


def only_side(path: Any, given: Mapping[str, Any]) -> str | None:
    """The side of a file with one column of measurements, which is the strength unless it says otherwise; or None."""
    named = [role for role in ROLES if role in given["columns"]]
    if given["groups"] or "role" in given["columns"] or len(named) == 2:
        return None
    try:
        table = _table(path, "strength", given)
    except DataError:
        return None  # reading it in full will say why
    roles = {column.header.role for column in table.columns} - {None}
    if len(roles) > 1 or any(map(_gives_groups, table.columns)):
        return None
    if named and roles <= set(named):
        return named[0]
    measured = value_column.measurements(table.columns)
    if len(measured) != 1:
        return None
    return measured[0].header.role or "strength"


def _gives_groups(column: Column) -> bool:
    if column.header.meaning == "role":
        return True
    return not column.numeric and any(cells.word(cell) in ROLES for cell in set(column.present))


def _table(path: Any, role: str, given: Mapping[str, Any]) -> DataTable:
    """The table in a file, as found with just those of the `given` options that are about its layout."""
    empty = dict.fromkeys(("groups", "ignore", "covariates", "design"))
    about_layout = {
        key: given.get(key) for key in ("columns", "decimal", "delimiter", "encoding", "sheet", "skip_rows")
    }
    options = ReadOptions.of(**empty, **about_layout, skip_missing=False, same_unit=False)
    return layout.find(sources.sheets({role: path}, options)[role], options, role)
