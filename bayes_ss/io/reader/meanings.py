"""Decide what each column means for one side."""

from ...errors import DataError
from . import choice, flags, tallies
from .options import FIELDS, ReadOptions, option
from .table import Column, DataTable

_WHOLE_SAMPLE = ("value", "unit", "rank", "set_size")  # these may serve both sides of a wide table


def own(named: dict[str, Column], role: str, alone: bool) -> dict[str, Column]:
    """The columns that the user named for this side, by field."""
    result = {field: named[field] for field in FIELDS if field in named and (alone or field == "unit")}
    return result | {field: named[_key(role, field)] for field in FIELDS if _key(role, field) in named}


def _key(role: str, field: str) -> str:
    return role if field == "value" else f"{role}_{field}"


def fields(
    table: DataTable,
    named: dict[str, Column],
    free: list[Column],
    role: str,
    rows: list[int],
    options: ReadOptions,
    *,
    long: bool,
    alone: bool,
) -> dict[str, Column]:
    """`alone` says that a column without a side in its name belongs to this side."""
    given = own(named, role, alone)
    if summary := tallies.summary(free, given, role, rows, alone=alone):
        units = [c for c in free if c.header.meaning == "unit" and c.header.role in (None, role)]
        return summary | ({"unit": given.get("unit") or units[0]} if units or "unit" in given else {})
    tally = tallies.pass_fail(free, given, role, rows, alone=alone, said=role in options.pass_fail)
    result = {field: column for field, column in given.items() if field not in ("mean", "sd", "n")} | tally
    if result.get("status") in (result.get("failed"), result.get("censored")):  # the user has said what it means
        result.pop("status", None)
    free = [column for column in free if column not in tally.values()]
    if tally and "total" not in given:
        free = [column for column in free if column.header.meaning not in ("total", "censored")]
    filled = [column for column in table.columns if column.present]
    if not long and len(filled) == 1 and filled == free and choice.may_stand_alone(free[0]):
        return {"value": free[0]}  # a lone column holds the values, under any other name
    for field in FIELDS:
        if field not in result and (column := _by_header(table, named, free, role, field, long, alone)):
            result[field] = column
    if alone and result.keys().isdisjoint(("status", "failed", "censored")):
        worded = [c for c in free if c.header.role in (None, role) and not c.numeric and flags.is_status(c)]
        if len(worded) == 1:
            result["status"] = worded[0]
    free = [column for column in free if column not in result.values()]
    if "value" in result and "value" not in given and not long:
        choice.check_named(result["value"], free, role)
    if "count" in result and "count" not in given:
        _check_frequency(result["count"], rows, "count" if long else _key(role, "count"))
    if ("lower" in result) != ("upper" in result):
        have, lack = ("lower", "upper") if "lower" in result else ("upper", "lower")
        raise DataError(
            f"{table.name} has interval ends in {result[have].name} but no {lack} ends. Name them with "
            f"{option('columns', 'HEADER', lack if long else _key(role, lack))}. If that column is no "
            f"end of an interval, say {option('ignore', result[have].key)}."
        )
    if "value" not in result and "lower" in result and "lower" not in given and alone:
        choice.check_ends(result["lower"], result["upper"], free, rows, role)
    if "value" not in result and "lower" not in result:
        levels = [c for c in free if tally and alone and c.header.role == "stress" and c.header.meaning == "value"]
        result["value"] = levels[0] if len(levels) == 1 else choice.values(table, free if alone else [], role, long)
    return result


def _may_be_ignored(column: Column) -> bool:
    return column.header.meaning not in ("censored", "left_censored", "failed", "status", "removed") or bool(
        flags.passing_over(column)
    )


def _check_frequency(column: Column, rows: list[int], key: str) -> None:
    """The frequency of a fatigue test, taken for a count, would multiply the evidence."""
    distinct = {str(column.cells[i]) for i in rows}
    if "freq" in column.header.words and len(rows) > 2 and len(distinct) == 1 and not distinct & {"1", "1.0", "None"}:
        raise DataError(
            f"Column {column.name} of {column.table.name} is {distinct.pop()} in every row. If that many units share "
            f"each value, say {option('columns', column.key, key)}. If it is the frequency of loading, say "
            f"{option('ignore', column.key)}."
        )


def _by_header(
    table: DataTable, named: dict[str, Column], free: list[Column], role: str, field: str, long: bool, alone: bool
) -> Column | None:
    like = [c for c in free if c.header.meaning == field and (field != "value" or c.numeric or c.header.role)]
    if field == "value" and not like:
        like = [c for c in free if c.header.meaning == field and c.remarked]
    mine = [c for c in like if c.header.role == role or long]
    common = [c for c in like if c.header.role is None]
    if field == "value" and len(mine) > 1:
        mine = [c for c in mine if c.numeric] or [c for c in mine if c.remarked] or mine
    if not alone and field not in _WHOLE_SAMPLE and (stray := named.get(field) or next(iter(common), None)):
        instead = f" in place of {field!r}" if field in named else ""
        raise DataError(
            f"Column {stray.name} of {table.name} could be about strength or about stress. Say which, as in "
            f"{option('columns', stray.key, _key('strength', field))}{instead}."
            + (f" If it is about neither, say {option('ignore', stray.key)}." if _may_be_ignored(stray) else "")
        )
    found = mine or (common if alone or field != "value" else [])
    if len(found) > 1 and field != "unit":
        key = field if long else _key(role, field)
        raise DataError(
            f"Columns {found[0].name} and {found[1].name} of {table.name} both look like {key}. Choose with "
            f"{option('columns', found[0].key, key)}."
        )
    return found[0] if found else None
