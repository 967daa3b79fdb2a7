"""Decide which rows, and which columns, belong to each side."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from ...errors import DataError, warn
from ...problem.spec import ROLES
from . import cells, headers, meanings, statistics, tallies, unused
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
    """`role` is the side to take from a file for one side. `sole` says that the file must not hold the other."""
    table = statistics.set_aside(table, options)
    sole = sole and not options.groups and role not in options.columns
    if role is None:
        table = _with_strength_at_failure(table, options)
    if not options.groups and not set(options.columns) & set(ROLES):
        table, options = _in_pairs(table, options, role)
    named, free = _named(table, options, role)
    by = named.pop("role", None) or _role_column(table, free, options, role)
    free = [column for column in free if column is not by]
    every = list(range(len(table.rows)))
    if sole:
        _check_sole(table, free, by, options, str(role))
    rows = (
        _split(by, options, role)
        if by
        else dict.fromkeys([role] if role else _sides(table, named, free, options), every)
    )
    alone = by is not None or len(rows) == 1
    result = {
        side: Assignment(
            meanings.fields(table, named, free, side, own, options, long=bool(by), alone=alone), own, not by
        )
        for side, own in rows.items()
    }
    used = {column for each in result.values() for column in each.fields.values()}
    spare = tuple(column for column in free if column not in used)
    for column in spare:
        side = column.header.role if column.header.role in result else next(iter(result))
        unused.check(column, side, result[side].fields, long=by is not None)
    return {side: replace(each, spare=spare) for side, each in result.items()}


def _named(table: DataTable, options: ReadOptions, role: str | None) -> tuple[dict[str, Column], list[Column]]:
    """The columns that the user named, by meaning, and those left to be known by their headers."""
    other = tuple(r for r in ROLES if role is not None and r != role)
    named = {key: table.named(text) for key, text in options.columns.items() if not key.startswith(other)}
    if "strength" in named and named["strength"] is named.get("stress"):
        raise DataError(f"Column {named['strength'].name} is named as both strength and stress. Name two columns.")
    taken = {*named.values(), *(table.named(text) for text in options.ignore if role is None or table.matching(text))}
    ignored = {column for text in options.ignore for column in table.matching(text)}
    named = {key: column for key, column in named.items() if not (key.endswith("status") and column in ignored)}
    taken |= {column for text in options.covariate_names for column in table.matching(text)}
    return named, [column for column in table.columns if column not in taken and (column.present or column.header.role)]


def _with_strength_at_failure(table: DataTable, options: ReadOptions) -> DataTable:
    """The table with a stress at break as its strength, unless that has a column already."""
    named, free = _named(table, options, None)
    if "strength" in named or any(c.header.role == "strength" and c.header.meaning == "value" for c in free):
        return table
    return table.with_role("strength", [column for column in free if column.header.meaning == "at_failure"])


def _in_pairs(table: DataTable, options: ReadOptions, role: str | None) -> tuple[DataTable, ReadOptions]:
    """The table and options with the sides made plain, where headers or labels are a pair such as Load, Resistance."""
    named, free = _named(table, options, role)
    labelled = [c for c in ([named["role"]] if "role" in named else free) if not c.numeric and len(set(c.present)) < 9]
    if any(cells.word(cell) in ROLES for column in labelled for cell in set(column.present)):
        labelled = [c for c in labelled if {cells.word(cell) for cell in set(c.present)} == {"strength", "demand"}]
        if not labelled:
            return table, options
    for column in labelled if not any(c.header.role for c in free) else ():
        labels = {cells.word(cell): cell for cell in set(column.present)}
        if len(labels) == 2 and (pair := headers.paired([headers.parse(cell) for cell in labels.values()])):
            return table, replace(options, groups={str(header.role): header.text for header in pair})
    # In a file for one side, a column that is called value, or bears that side's name, is the one meant.
    if not set(named) & {"role", "value"} and not any(role and _holds(column, role) for column in free):
        pair = headers.paired([column.header for column in free])
        if pair:
            renamed = dict(zip(free, pair, strict=True))
            return table.changed(header=[renamed.get(column, column.header) for column in table.columns]), options
    return table, options


def _holds(column: Column, role: str) -> bool:
    return column.header.role == role or (column.header.role is None and column.header.meaning == "value")


def _sides(table: DataTable, named: dict[str, Column], free: list[Column], options: ReadOptions) -> list[str]:
    """The sides that a wide table holds."""
    roles = [r for r in ROLES if any(key.startswith(r) for key in named) or any(c.header.role == r for c in free)]
    every = list(range(len(table.rows)))
    said = "strength" in options.pass_fail
    given = meanings.own(named, "strength", True)
    one = len(roles) < 2 and "stress" not in named
    if one and (said or tallies.pass_fail(free, given, "strength", every, alone=True, said=False)):
        return ["strength"]  # whatever the loads are called
    if len(roles) == 1 and tallies.summary(free, meanings.own(named, roles[0], True), roles[0], every, alone=True):
        return roles
    rest = [c for c in free if c.header.role is None and c.header.meaning in (None, "value", "role", "at_failure")]
    rest = [column for column in rest if not is_batch(column, column.cells)]
    if len(roles) == 2 or (roles and (not rest or roles[0] in named)):
        return roles
    missing = next(r for r in ROLES if r not in roles)
    fault = f"{table.name} has no {missing} column among {table.listing}."
    if not roles and (table.statistics or tallies.summary(free, {}, missing, every, alone=True)):
        raise DataError(f"{fault} Give a summary of one side as strength= or stress= (--strength or --stress).")
    load = next((column for column in rest if column.header.words in ("load", "loads", "force")), None)
    if load and not roles:
        remedy = (
            f"If {load.name} is the load at which units broke, say {option('columns', load.key, 'strength')}; if it is "
            f"the load in service, {option('columns', load.key, 'stress')}."
        )
    elif load and missing == "stress":
        remedy = f"If {load.name} is the load in service, say {option('columns', load.key, 'stress')}."
    else:
        remedy = f"Name it with {option('columns', 'HEADER', missing)}."
    if own := next((c for c in free if c.header.role and c.header.meaning == "value"), None):
        remedy += f" To read the {roles[0]} alone, say {option('columns', own.key, roles[0])}."
    raise DataError(
        f"{fault} {remedy} If a column says which group each row is in, give each side's label with "
        f"{option('groups', 'LABEL', missing)}."
    )


def _check_sole(table: DataTable, free: list[Column], by: Column | None, options: ReadOptions, role: str) -> None:
    other = next(r for r in ROLES if r != role)
    if by is not None:
        both = any(_matches(cell, options.groups.get(other, other)) for cell in set(by.present))
    else:
        both = {c.header.role for c in free if c.present} >= set(ROLES)
    if both:
        raise DataError(
            f"{table.name} holds {other} data too, but the {other} is specified. To use only its {role} data, give "
            f"the file as --{role} FILE; to use both sides, do not specify the {other}."
        )


def _matches(cell: Any, label: Any) -> bool:
    if cells.is_number(cell) and cells.is_number(label):
        return bool({cells.number(cell, mark) for mark in ".,"} - {None} & {cells.number(label, ".")}) or cell == label
    return str(cell).casefold().split() == str(label).casefold().split()


def _role_column(table: DataTable, free: list[Column], options: ReadOptions, role: str | None) -> Column | None:
    labels = list(options.groups.values()) or ROLES
    found = []
    for column in free:
        distinct = set(column.present)
        hits = [len(distinct) <= 1_000 and any(_matches(cell, label) for cell in distinct) for label in labels]
        # A repeated header among numbers is not a label.
        if all(hits) if options.groups else any(hits) and not column.numeric:
            found.append(column)
    if len(found) > 1:  # labels repeat, and an index does not
        found = (
            [c for c in found if c.header.meaning == "role"]
            or [c for c in found if len(set(c.present)) <= len(c.present) / 2]
            or found
        )
    if len(found) > 1:
        raise DataError(
            f"Columns {found[0].name} and {found[1].name} could each give the groups. Choose with "
            f"{option('columns', found[0].key, 'role')}."
        )
    if not found and options.groups:
        raise DataError(
            f"No column of {table.name} holds the labels {' and '.join(map(repr, labels))}. Check them, or name the "
            f"column with {option('columns', 'HEADER', 'role')} to see its labels."
        )
    if (
        not found
        and role is None
        and not any(column.header.role for column in free)
        and not set(options.columns) & set(ROLES)
    ):
        found = [column for column in free if column.header.meaning == "role"][:1]
    return found[0] if found else None


def _split(column: Column, options: ReadOptions, only: str | None) -> dict[str, list[int]]:
    labels = {role: options.groups.get(role, role) for role in ROLES}
    if _matches(*labels.values()):
        raise DataError(f"Strength and stress both have the label {labels['stress']!r}. Give two different ones.")
    role_of = {
        cell: next((r for r, label in labels.items() if _matches(cell, label)), None) for cell in set(column.cells)
    }
    rows: dict[str, list[int]] = {role: [] for role in ROLES if only in (None, role)}
    others: Counter[Any] = Counter()
    for i, cell in enumerate(column.cells):
        if role_of[cell] in rows:
            rows[str(role_of[cell])].append(i)
        elif cell is None:
            raise column.error(i, "it is empty. Give every row its group.")
        elif options.groups or role_of[cell]:
            others[cell] += 1
        else:
            seen = ", ".join(map(repr, list(dict.fromkeys(column.present))[:8]))
            raise column.error(
                i,
                f"{cell!r} is neither strength nor stress. Correct it, or say which label ({seen}) is each side with "
                f"{option('groups', 'LABEL', 'strength')}.",
            )
    for role in options.groups:
        if role in rows and not rows[role]:
            raise DataError(
                f"No row has {labels[role]!r} in column {column.name}. Its labels are "
                f"{', '.join(map(repr, list(role_of)[:12]))}."
            )
    if others:
        listed = ", ".join(f"{label!r} ({count})" for label, count in others.most_common(8))
        warn(f"{others.total():,} rows of {column.table.name} are in other groups and were left out: {listed}.")
    return {role: own for role, own in rows.items() if own}
