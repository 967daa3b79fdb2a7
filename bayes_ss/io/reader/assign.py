"""Decide which columns, and which rows, belong to each side."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...errors import DataError, warn
from ...problem.spec import ROLES
from . import cells
from .layout import Column, Table
from .options import FIELDS, Options, option

_SUMMARY = re.compile(
    r"(grand |sample )?(totals?|sum|summe|mean|mittelwert|moyenne|media|average|avg|median|min(imum)?|max(imum)?|count|"
    r"variance|cov|sd|st(an)?d(ard)?( ?dev(iation)?)?)( value)?"
)
_CENSORING = re.compile(r"\b(censored|suspended|suspension|survived|run ?out|did not (fail|break))\b")


@dataclass(frozen=True)
class Assignment:
    fields: dict[str, Column]
    rows: list[int]
    #: In a wide table a side's columns may end early.
    wide: bool


def assign(table: Table, options: Options, role: str | None) -> dict[str, Assignment]:
    """`role` is the side of a file that holds one side alone."""
    named = _named(table, options, role)
    ignored = {*named.values(), *(table.named(text) for text in options.ignore if role is None or _has(table, text))}
    free = [column for column in table.columns if column not in ignored and (column.present or column.header.role)]
    by = named.pop("role", None) or _role_column(table, free, options, role)
    free = [column for column in free if column is not by]
    if by is not None or role is not None:
        rows = _split(by, options, role) if by else {str(role): list(range(len(table.rows)))}
        result = {
            each: Assignment(_fields(table, named, free, each, long=by is not None, alone=True), own, by is None)
            for each, own in rows.items()
        }
    else:
        roles = [r for r in ROLES if any(key.startswith(r) for key in named) or any(c.header.role == r for c in free)]
        rest = [c for c in free if c.header.role is None and c.header.meaning in (None, "value", "role")]
        if not roles or (len(roles) == 1 and rest and roles[0] not in named):
            missing = next(r for r in ROLES if r not in roles)
            raise DataError(
                f"{table.name} has no {missing} column among {table.listing}. Name it with "
                f"{option('columns', 'HEADER', missing)}. If a column says which group each row is in, give each "
                f"side's label with {option('groups', 'LABEL', missing)}."
            )
        every = list(range(len(table.rows)))
        result = {
            r: Assignment(_fields(table, named, free, r, long=False, alone=len(roles) == 1), every, True) for r in roles
        }
    used = {column for each in result.values() for column in each.fields.values()}
    for column in free:
        if column not in used:
            _check_unused(column)
    return result


def _has(table: Table, text: str) -> bool:
    return any(cells.word(column.header.text).startswith(cells.word(text)) for column in table.columns)


def _named(table: Table, options: Options, role: str | None) -> dict[str, Column]:
    other = tuple(r for r in ROLES if role is not None and r != role)
    named = {key: table.named(text) for key, text in options.columns.items() if not key.startswith(other)}
    if "strength" in named and named["strength"] is named.get("stress"):
        raise DataError(f"Column {named['strength'].name} is named as both strength and stress. Name two columns.")
    return named


def _matches(cell: Any, label: Any) -> bool:
    if cells.is_number(cell) and cells.is_number(label):
        return bool({cells.number(cell, mark) for mark in ".,"} - {None} & {cells.number(label, ".")}) or cell == label
    return str(cell).casefold().split() == str(label).casefold().split()


def _role_column(table: Table, free: list[Column], options: Options, role: str | None) -> Column | None:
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
            f"{option('columns', found[0].header.text, 'role')}."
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


def _split(column: Column, options: Options, only: str | None) -> dict[str, list[int]]:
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


def _fields(
    table: Table, named: dict[str, Column], free: list[Column], role: str, *, long: bool, alone: bool
) -> dict[str, Column]:
    """`alone` says that a column without a side in its name belongs to this side."""
    fields = {}
    for field in (*FIELDS, "status", "unit"):
        key = role if field == "value" else f"{role}_{field}"
        like = [c for c in free if c.header.meaning == field and (field != "value" or c.numeric or c.header.role)]
        own = [c for c in like if c.header.role == role or long]
        common = [c for c in like if c.header.role is None]
        if field == "value" and len(own) > 1:
            own = [c for c in own if c.numeric] or own
        if key in named or (field in named and alone):
            fields[field] = named.get(key) or named[field]
        elif (
            not alone
            and field not in ("value", "unit", "rank", "set_size")
            and (stray := named.get(field) or next(iter(common), None))
        ):
            wanted = "censored" if field == "status" else field
            raise DataError(
                f"Column {stray.name} of {table.name} could be about strength or about stress. Say which, as in "
                f"{option('columns', stray.header.text, f'strength_{wanted}')}, or use "
                f"{option('ignore', stray.header.text)}."
            )
        elif found := own or (common if alone or field != "value" else []):
            if len(found) > 1 and field != "unit":
                raise DataError(
                    f"Columns {found[0].name} and {found[1].name} of {table.name} both look like "
                    f"{key if not long else field}. "
                    "Choose with "
                    f"{option('columns', found[0].header.text, field if long or field == 'status' else key)}."
                )
            fields[field] = found[0]
    if ("lower" in fields) != ("upper" in fields):
        have, lack = ("lower", "upper") if "lower" in fields else ("upper", "lower")
        raise DataError(
            f"{table.name} has interval ends in {fields[have].name} but no {lack} ends. Name them with "
            f"{option('columns', 'HEADER', lack)}."
        )
    if "value" not in fields and "lower" not in fields:
        fields["value"] = _only_numbers(table, free if alone else [], role)
    return fields


def _only_numbers(table: Table, free: list[Column], role: str) -> Column:
    """The values under a header of the user's own, when only one column can be meant."""
    found = [c for c in free if c.numeric and c.header.meaning is None and c.header.role is None]
    found = [c for c in found if not _counts_rows(c)] or found
    if not found and (other := next((c for c in free if c.header.role not in (None, role)), None)):
        raise DataError(f"{table.name} was given as the {role}, but its column is {other.name}. Are the files swapped?")
    if len(found) != 1:
        raise DataError(
            f"Cannot tell which column of {table.name} holds the {role} values: it has {table.listing}. Name it with "
            f"{option('columns', 'HEADER', 'value' if free else role)}."
        )
    return found[0]


def _counts_rows(column: Column) -> bool:
    return any(
        all(cell is not None and cells.number(cell, ".") == i for i, cell in enumerate(column.cells, first))
        for first in (0, 1)
    )


def _check_unused(column: Column) -> None:
    """A column that is not read may still show that a row is not what it seems."""
    distinct, ignore = set(column.present), option("ignore", column.header.text)
    words = {cell: cells.word(cell.replace(".", " ").rstrip(":")) for cell in distinct if isinstance(cell, str)}
    labels = [cell for cell, word in words.items() if _SUMMARY.fullmatch(word)]
    # So is a line of text at the foot of a column of running numbers.
    numbered = len(column.present) > 2 and [cells.number(cell, ".") for cell in column.present[:2]] in ([0, 1], [1, 2])
    if numbered and column.position == 0 and not any(character.isdigit() for character in str(column.present[-1])):
        labels.append(column.present[-1])
    if labels:
        fault = f"{labels[0]!r} looks like a summary and not an observation. Delete that row, or use {ignore}."
        raise column.error(column.cells.index(labels[0]), fault)
    where = f"Column {column.name} of {column.table.name}"
    flags = all(cells.flag(cell) is not None for cell in distinct) or all(
        cells.word(cell) in cells.OUTCOMES for cell in distinct
    )
    if (len(distinct) > 1 and flags and column.header.meaning != "index") or any(
        map(_CENSORING.search, words.values())
    ):
        warn(
            f"{where} seems to mark censoring, and was not used. If it does, make it a column of flags and say "
            f"{option('columns', column.header.text, 'censored')}; if not, say {ignore}."
        )
    elif not column.header.text and column.position and column.numeric:
        warn(f"{where} holds numbers but has no header, and was not used. Give it one.")
