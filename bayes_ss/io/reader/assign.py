"""Decide which rows, and which columns, belong to each side."""

from dataclasses import dataclass, replace

from ...errors import DataError
from ...problem.spec import ROLES
from . import cells, groups, headers, meanings, statistics, tallies, unused_columns
from .labels import is_batch
from .options import ReadOptions, option
from .table import Column, DataTable


@dataclass(frozen=True)
class Assignment:
    fields: dict[str, Column]
    rows: list[int]
    #: In a wide table a side's columns may end early.
    wide: bool
    #: The columns that nothing reads, and that the user did not ask to pass over.
    spare: tuple[Column, ...] = ()


def assign(table: DataTable, options: ReadOptions, role: str | None, sole: bool = False) -> dict[str, Assignment]:
    """Each side's rows and columns in a table.

    `role` is the side to take from a file for one side. `sole` says that the file must not hold the other.
    """
    sole = sole and not options.groups and role not in options.columns
    table, options = _with_plain_sides(statistics.set_aside(table, options), options, role)
    named, free = _named(table, options, role)
    by = named.pop("role", None) or groups.role_column(table, free, options, role)
    free = [column for column in free if column is not by]
    if sole:
        _check_sole(table, free, by, options, str(role))
    if by is not None:
        rows = groups.split(by, options, role)
    else:
        sides = [role] if role else _sides(table, named, free, options)
        rows = {side: list(range(len(table.rows))) for side in sides}
    long = by is not None
    result = {}
    for side, places in rows.items():
        fields = meanings.fields(table, named, free, side, places, options, long=long, alone=long or len(rows) == 1)
        result[side] = Assignment(fields, places, wide=not long)
    return _with_spare_columns(result, free, long)


def _with_spare_columns(result: dict[str, Assignment], free: list[Column], long: bool) -> dict[str, Assignment]:
    """The assignments with the columns that none of them reads, once those have been checked."""
    used = {column for each in result.values() for column in each.fields.values()}
    spare = tuple(column for column in free if column not in used)
    for column in spare:
        side = column.header.role if column.header.role in result else next(iter(result))
        unused_columns.check(column, side, result[side].fields, long=long)
    return {side: replace(each, spare=spare) for side, each in result.items()}


def _named(table: DataTable, options: ReadOptions, role: str | None) -> tuple[dict[str, Column], list[Column]]:
    """The columns that the user named, by meaning, and those left to be known by their headers."""
    named = _named_by_user(table, options, role)
    # A header to ignore may be in the other side's file.
    ignored = {table.named(text) for text in options.ignore if role is None or table.matching(text)}
    taken = {*named.values(), *ignored, *table.all_matching(options.covariate_names)}
    named = {key: column for key, column in named.items() if not (key.endswith("status") and column in ignored)}
    free = [column for column in table.columns if column not in taken and (column.present or column.header.role)]
    return named, free


def _named_by_user(table: DataTable, options: ReadOptions, role: str | None) -> dict[str, Column]:
    """The entries of `columns`, without those for the other side if the file is for one side."""
    other = () if role is None else _other_side(role)
    named = {key: table.named(text) for key, text in options.columns.items() if not key.startswith(other)}
    if "strength" in named and named["strength"] is named.get("stress"):
        raise DataError(f"Column {named['strength'].name} is named as both strength and stress. Name two columns.")
    return named


def _other_side(role: str) -> str:
    return "stress" if role == "strength" else "strength"


def _with_plain_sides(table: DataTable, options: ReadOptions, role: str | None) -> tuple[DataTable, ReadOptions]:
    """The table and the options, with the sides marked where headers or labels name them in other words."""
    if role is None:
        table = _with_strength_at_failure(table, options)
    if options.groups or set(options.columns) & set(ROLES):
        return table, options
    named, free = _named(table, options, role)
    labelled = _columns_of_labels(named, free)
    if labelled is None:
        return table, options
    if not any(column.header.role for column in free) and (pair := _paired_labels(labelled)):
        return table, replace(options, groups=pair)
    return _with_paired_headers(table, named, free, role), options


def _with_strength_at_failure(table: DataTable, options: ReadOptions) -> DataTable:
    """The table with a stress at break as its strength, unless that has a column already."""
    named, free = _named(table, options, None)
    if "strength" in named or any(c.header.role == "strength" and c.header.meaning == "value" for c in free):
        return table
    return table.with_role("strength", [column for column in free if column.header.meaning == "at_failure"])


def _columns_of_labels(named: dict[str, Column], free: list[Column]) -> list[Column] | None:
    """The columns whose few labels may be a pair such as Load and Resistance; or None if labels name the sides."""
    candidates = [named["role"]] if "role" in named else free
    words = {
        column: set(map(cells.word, set(column.present)))
        for column in candidates
        if not column.numeric and len(set(column.present)) < 9
    }
    if any(labels & set(ROLES) for labels in words.values()):
        return [column for column, labels in words.items() if labels == {"strength", "demand"}] or None
    return list(words)


def _paired_labels(columns: list[Column]) -> dict[str, str]:
    """Each side's label, from the first column whose two labels are a pair; or nothing."""
    for column in columns:
        labels = {cells.word(cell): cell for cell in set(column.present)}
        if len(labels) == 2 and (pair := headers.paired([headers.parse(cell) for cell in labels.values()])):
            return {str(header.role): header.text for header in pair}
    return {}


def _with_paired_headers(table: DataTable, named: dict[str, Column], free: list[Column], role: str | None) -> DataTable:
    # In a file for one side, a column that is called value, or bears that side's name, is the one meant.
    if set(named) & {"role", "value"} or (role and any(_holds(column, role) for column in free)):
        return table
    pair = headers.paired([column.header for column in free])
    if not pair:
        return table
    renamed = dict(zip(free, pair, strict=True))
    return table.changed(header=[renamed.get(column, column.header) for column in table.columns])


def _holds(column: Column, role: str) -> bool:
    return column.header.role == role or (column.header.role is None and column.header.meaning == "value")


def _sides(table: DataTable, named: dict[str, Column], free: list[Column], options: ReadOptions) -> list[str]:
    """The sides that a wide table holds."""
    roles = [role for role in ROLES if _is_mentioned(role, named, free)]
    if len(roles) == 2:
        return roles
    every = list(range(len(table.rows)))
    if "stress" not in named and _is_pass_fail(named, free, every, options):
        return ["strength"]  # whatever the loads are called
    rest = [column for column in free if _could_be_a_side(column)]
    if not roles:
        raise _missing_side(table, free, rest, roles)
    given = meanings.named_for(named, roles[0], alone=True)
    if tallies.summary(free, given, roles[0], every, alone=True) or not rest or roles[0] in named:
        return roles
    raise _missing_side(table, free, rest, roles)


def _is_mentioned(role: str, named: dict[str, Column], free: list[Column]) -> bool:
    return any(key.startswith(role) for key in named) or any(column.header.role == role for column in free)


def _is_pass_fail(named: dict[str, Column], free: list[Column], rows: list[int], options: ReadOptions) -> bool:
    if "strength" in options.pass_fail:
        return True
    given = meanings.named_for(named, "strength", alone=True)
    return bool(tallies.pass_fail(free, given, "strength", rows, alone=True, said=False))


def _could_be_a_side(column: Column) -> bool:
    """Whether a column that names no side could hold the values of one, or the groups."""
    header = column.header
    if header.role is not None or header.meaning not in (None, "value", "role", "at_failure"):
        return False
    return not is_batch(column, column.cells)


def _missing_side(table: DataTable, free: list[Column], rest: list[Column], roles: list[str]) -> DataError:
    """The error for a wide table that names only those `roles`, while the `rest` of its columns could be a side."""
    missing = "stress" if "strength" in roles else "strength"
    fault = f"{table.name} has no {missing} column among {table.listing}."
    every = list(range(len(table.rows)))
    if not roles and (table.statistics or tallies.summary(free, {}, missing, every, alone=True)):
        return DataError(f"{fault} Give a summary of one side as strength= or stress= (--strength or --stress).")
    remedy = _how_to_name(missing, rest, neither=not roles)
    if values := next((c for c in free if c.header.role and c.header.meaning == "value"), None):
        remedy += f" To read the {roles[0]} alone, say {option('columns', values.key, roles[0])}."
    return DataError(
        f"{fault} {remedy} If a column says which group each row is in, give each side's label with "
        f"{option('groups', 'LABEL', missing)}."
    )


def _how_to_name(missing: str, candidates: list[Column], neither: bool) -> str:
    load = next((column for column in candidates if column.header.words in ("load", "loads", "force")), None)
    if load and neither:
        return (
            f"If {load.name} is the load at which units broke, say {option('columns', load.key, 'strength')}; if it is "
            f"the load in service, {option('columns', load.key, 'stress')}."
        )
    if load and missing == "stress":
        return f"If {load.name} is the load in service, say {option('columns', load.key, 'stress')}."
    return f"Name it with {option('columns', 'HEADER', missing)}."


def _check_sole(table: DataTable, free: list[Column], by: Column | None, options: ReadOptions, role: str) -> None:
    other = _other_side(role)
    if by is not None:
        both = any(groups.matches(cell, options.groups.get(other, other)) for cell in set(by.present))
    else:
        both = {c.header.role for c in free if c.present} >= set(ROLES)
    if both:
        raise DataError(
            f"{table.name} holds {other} data too, but the {other} is specified. To use only its {role} data, give "
            f"the file as --{role} FILE; to use both sides, do not specify the {other}."
        )
