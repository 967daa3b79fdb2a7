"""Decide what each column means for one side."""

from typing import NamedTuple

from ...errors import DataError
from . import flags, tallies, value_column
from .options import FIELDS, ReadOptions, option
from .table import Column, DataTable

_WHOLE_SAMPLE = ("value", "unit", "rank", "set_size")  # these may serve both sides of a wide table


def named_for(named: dict[str, Column], role: str, alone: bool) -> dict[str, Column]:
    """The columns that the user named for this side, by field."""
    result = {field: named[field] for field in FIELDS if field in named and (alone or field == "unit")}
    return result | {field: named[_key(role, field)] for field in FIELDS if _key(role, field) in named}


def _key(role: str, field: str) -> str:
    return role if field == "value" else f"{role}_{field}"


class _Side(NamedTuple):
    """The side whose columns are sought, and how the table holds it."""

    table: DataTable
    role: str
    rows: list[int]
    long: bool
    alone: bool

    def key(self, field: str) -> str:
        """What names that field in `columns`."""
        return field if self.long else _key(self.role, field)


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
    """The column of each of a side's fields, such as its values and its flags.

    `named` are the columns that the user named, and `free` those left to be known by their headers. `alone` says that a
    column without a side in its name belongs to this side.
    """
    side = _Side(table, role, rows, long, alone)
    given = named_for(named, role, alone)
    if summary := tallies.summary(free, given, role, rows, alone=alone):
        return _with_unit(summary, given, free, role)
    tally = tallies.pass_fail(free, given, role, rows, alone=alone, said=role in options.pass_fail)
    free = _left_by(tally, given, free)
    if not long and _is_lone_column(table, free):
        return {"value": free[0]}  # it holds the values, under any other name
    result = _with_headers(side, _settled(given, tally), named, free)
    free = [column for column in free if column not in result.values()]
    _check_guesses(side, result, given, free)
    if "value" not in result and "lower" not in result:
        result["value"] = _values(side, free, tried=bool(tally))
    return result


def _with_unit(
    summary: dict[str, Column], given: dict[str, Column], free: list[Column], role: str
) -> dict[str, Column]:
    units = (column for column in free if column.header.meaning == "unit" and column.header.role in (None, role))
    unit = given.get("unit") or next(units, None)
    return summary if unit is None else summary | {"unit": unit}


def _left_by(tally: dict[str, Column], given: dict[str, Column], free: list[Column]) -> list[Column]:
    """The columns that are still free. Beside counts of passes and failures, a total or survivors only repeat them."""
    free = [column for column in free if column not in tally.values()]
    if tally and "total" not in given:
        return [column for column in free if column.header.meaning not in ("total", "censored")]
    return free


def _is_lone_column(table: DataTable, free: list[Column]) -> bool:
    filled = [column for column in table.columns if column.present]
    return len(filled) == 1 and filled == free and value_column.may_stand_alone(free[0])


def _settled(given: dict[str, Column], tally: dict[str, Column]) -> dict[str, Column]:
    """The fields that need no header: those that the user named, and those of a pass/fail table."""
    result = {field: column for field, column in given.items() if field not in ("mean", "sd", "n")} | tally
    if result.get("status") in (result.get("failed"), result.get("censored")):  # the user has said what it means
        result.pop("status", None)
    return result


def _with_headers(
    side: _Side, settled: dict[str, Column], named: dict[str, Column], free: list[Column]
) -> dict[str, Column]:
    """The settled fields, and the others as far as headers, or words such as "right censored", show them."""
    result = dict(settled)
    for field in FIELDS:
        if field not in result and (column := _by_header(side, named, free, field)):
            result[field] = column
    if side.alone and result.keys().isdisjoint(("status", "failed", "censored")):
        worded = [c for c in free if c.header.role in (None, side.role) and not c.numeric and flags.is_status(c)]
        if len(worded) == 1:
            result["status"] = worded[0]
    return result


def _check_guesses(side: _Side, result: dict[str, Column], given: dict[str, Column], free: list[Column]) -> None:
    """Ask where a column that was taken by its header may well mean something else."""
    guessed = result.keys() - given.keys()
    if "value" in guessed and not side.long:
        value_column.check_named(result["value"], free, side.role)
    if "count" in guessed:
        _check_frequency(result["count"], side.rows, side.key("count"))
    for have, lack in (("lower", "upper"), ("upper", "lower")):
        if have in result and lack not in result:
            raise DataError(
                f"{side.table.name} has interval ends in {result[have].name} but no {lack} ends. Name them with "
                f"{option('columns', 'HEADER', side.key(lack))}. If that column is no "
                f"end of an interval, say {option('ignore', result[have].key)}."
            )
    if "value" not in result and "lower" in guessed and side.alone:
        value_column.check_ends(result["lower"], result["upper"], free, side.rows, side.role)


def _values(side: _Side, free: list[Column], tried: bool) -> Column:
    """The column of values, where no header is plainly theirs. For units that were `tried`, it is the stress."""
    if not side.alone:
        return value_column.values(side.table, [], side.role, side.long)
    levels = [column for column in free if column.header.role == "stress" and column.header.meaning == "value"]
    if tried and len(levels) == 1:
        return levels[0]
    return value_column.values(side.table, free, side.role, side.long)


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


def _by_header(side: _Side, named: dict[str, Column], free: list[Column], field: str) -> Column | None:
    """The one column whose header gives it that field, if there is one."""
    like = _headed_as(field, free)
    common = [column for column in like if column.header.role is None]
    if not side.alone and field not in _WHOLE_SAMPLE:
        _refuse_without_side(side.table, field, named, common)
    found = _of_side(side, like, field)
    if not found and (side.alone or field != "value"):
        found = common
    if len(found) > 1 and field != "unit":
        key = side.key(field)
        raise DataError(
            f"Columns {found[0].name} and {found[1].name} of {side.table.name} both look like {key}. Choose with "
            f"{option('columns', found[0].key, key)}."
        )
    return found[0] if found else None


def _headed_as(field: str, free: list[Column]) -> list[Column]:
    like = [column for column in free if column.header.meaning == field]
    if field != "value":
        return like
    plain = [column for column in like if column.numeric or column.header.role]
    return plain or [column for column in like if column.remarked]


def _of_side(side: _Side, like: list[Column], field: str) -> list[Column]:
    """This side's columns among `like`. For its values, plain numbers go before marked ones, and then text."""
    found = [column for column in like if side.long or column.header.role == side.role]
    if field != "value":
        return found
    return [column for column in found if column.numeric] or [column for column in found if column.remarked] or found


def _refuse_without_side(table: DataTable, field: str, named: dict[str, Column], common: list[Column]) -> None:
    """Refuse a column such as "censored" in a table of both sides, since it does not say whose it is."""
    stray = named.get(field) or next(iter(common), None)
    if stray is None:
        return
    instead = f" in place of {field!r}" if field in named else ""
    message = (
        f"Column {stray.name} of {table.name} could be about strength or about stress. Say which, as in "
        f"{option('columns', stray.key, _key('strength', field))}{instead}."
    )
    if _may_be_ignored(stray):
        message += f" If it is about neither, say {option('ignore', stray.key)}."
    raise DataError(message)
