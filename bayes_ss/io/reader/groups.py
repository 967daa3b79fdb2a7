"""The column that says which side each row of a long table belongs to, and the rows of each side."""

from collections import Counter
from typing import Any

from ...errors import DataError, warn
from ...problem.spec import ROLES
from . import cells
from .options import ReadOptions, option
from .table import Column, DataTable

_MOST_LABELS = 1_000


def matches(cell: Any, label: Any) -> bool:
    """Whether a cell is that label: as a number, or as text without regard to case and spacing."""
    if cells.is_number(cell) and cells.is_number(label):
        readings = {cells.number(cell, mark) for mark in ".,"} - {None}
        return cells.number(label, ".") in readings or bool(cell == label)
    return str(cell).casefold().split() == str(label).casefold().split()


def role_column(table: DataTable, free: list[Column], options: ReadOptions, role: str | None) -> Column | None:
    """The one of the `free` columns that gives the groups, or None if the table is wide."""
    labels = list(options.groups.values()) or list(ROLES)
    found = [column for column in free if _holds_labels(column, labels, named=bool(options.groups))]
    if found:
        return _likeliest(found)
    if options.groups:
        raise DataError(
            f"No column of {table.name} holds the labels {' and '.join(map(repr, labels))}. Check them, or name the "
            f"column with {option('columns', 'HEADER', 'role')} to see its labels."
        )
    has_sides = any(column.header.role for column in free) or set(options.columns) & set(ROLES)
    if role is not None or has_sides:
        return None
    return next((column for column in free if column.header.meaning == "role"), None)


def _holds_labels(column: Column, labels: list[Any], named: bool) -> bool:
    """Whether it has all the labels that the user `named`, or else either of the usual ones."""
    distinct = set(column.present)
    if len(distinct) > _MOST_LABELS:
        return False
    hits = [any(matches(cell, label) for cell in distinct) for label in labels]
    if named:
        return all(hits)
    return any(hits) and not column.numeric  # a repeated header among numbers is not a label


def _likeliest(columns: list[Column]) -> Column:
    by_header = [column for column in columns if column.header.meaning == "role"]
    # Labels repeat, and an index does not.
    repeating = [column for column in columns if len(set(column.present)) <= len(column.present) / 2]
    found = by_header or repeating or columns
    if len(found) > 1:
        raise DataError(
            f"Columns {found[0].name} and {found[1].name} could each give the groups. Choose with "
            f"{option('columns', found[0].key, 'role')}."
        )
    return found[0]


def split(column: Column, options: ReadOptions, only: str | None) -> dict[str, list[int]]:
    """The rows of each side that has any, or of the `only` side that is wanted."""
    labels = {role: options.groups.get(role, role) for role in ROLES}
    role_of = _roles_by_label(column, labels)
    rows: dict[str, list[int]] = {role: [] for role in ROLES if only in (None, role)}
    others: Counter[Any] = Counter()
    for i, cell in enumerate(column.cells):
        if role_of[cell] in rows:
            rows[str(role_of[cell])].append(i)
        elif cell is not None and (options.groups or role_of[cell]):
            others[cell] += 1
        else:
            raise _unknown_label(column, i)
    for role in rows:
        if not rows[role] and (role in options.groups or role == only):
            raise DataError(
                f"No row has {labels[role]!r} in column {column.name}. Its labels are "
                f"{', '.join(map(repr, list(role_of)[:12]))}."
            )
    _report_others(column, others)
    return {role: places for role, places in rows.items() if places}


def _roles_by_label(column: Column, labels: dict[str, Any]) -> dict[Any, str | None]:
    if matches(*labels.values()):
        raise DataError(f"Strength and stress both have the label {labels['stress']!r}. Give two different ones.")
    return {
        cell: next((role for role, label in labels.items() if matches(cell, label)), None)
        for cell in dict.fromkeys(column.cells)
    }


def _unknown_label(column: Column, row: int) -> DataError:
    cell = column.cells[row]
    if cell is None:
        return column.error(row, "it is empty. Give every row its group.")
    seen = ", ".join(map(repr, list(dict.fromkeys(column.present))[:8]))
    return column.error(
        row,
        f"{cell!r} is neither strength nor stress. Correct it, or say which label ({seen}) is each side with "
        f"{option('groups', 'LABEL', 'strength')}.",
    )


def _report_others(column: Column, others: Counter[Any]) -> None:
    if others:
        listed = ", ".join(f"{label!r} ({count})" for label, count in others.most_common(8))
        warn(f"{others.total():,} rows of {column.table.name} are in other groups and were left out: {listed}.")
