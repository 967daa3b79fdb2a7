"""Which of a side's rows hold an observation: not padding, a gap, or the copy of a merged cell."""

from typing import Any

from ...errors import DataError, warn
from . import cells, flags
from .assign import Assignment
from .numbers import MEASURED
from .options import ReadOptions, option
from .table import Column


def find(role: str, assignment: Assignment, options: ReadOptions, remarked: bool) -> list[int]:
    """The places of the side's observations. `remarked` says that the table's values may carry units or marks."""
    measured = [column for field, column in assignment.fields.items() if field in MEASURED]
    rows = [i for i in assignment.rows if not all(cells.is_missing(column.cells[i]) for column in measured)]
    if not rows:
        raise DataError(f"Column {measured[0].name} of {measured[0].table.name} has no {role} values. Add some.")
    gaps = sorted(set(assignment.rows) - set(rows))
    if not options.skip_missing:
        _check_survivors(assignment, measured[0], gaps)
    if assignment.wide:
        gaps = _without_padding(assignment, gaps, _first_unpadded(measured, rows, remarked), rows[-1])
    if gaps:
        _report_gaps(role, measured[0], gaps, options)
    return _unmerged(role, assignment, rows, options)


def _check_survivors(assignment: Assignment, values: Column, gaps: list[int]) -> None:
    """Refuse a row that is marked as censored and has no value, even where it could pass for padding."""
    marks = [(field, column) for field, column in assignment.fields.items() if field in flags.FIELDS]
    for i in gaps:
        if any(_survived(field, column.cells[i]) for field, column in marks):
            raise values.error(i, "a censored unit has no value. Write its limit, so that it counts.")


def _survived(field: str, cell: Any) -> bool:
    """Whether a cell of that field says outright that its unit is censored."""
    word = cells.word(cell)
    flagged = field in ("censored", "left_censored") and cell is not None and cells.flag(cell)
    return bool(flagged or cells.OUTCOMES.get(word) or word in flags.SIDES)


def _first_unpadded(measured: list[Column], rows: list[int], remarked: bool) -> int:
    """The side's first row if it is stacked below the other side, and otherwise the table's first."""
    is_value = cells.is_value if remarked else cells.is_number
    table = measured[0].table
    if rows[0] == 0 or not all(any(map(is_value, row)) for _, row in table.rows[: rows[0]]):
        return 0
    by_itself = all(sum(map(is_value, row)) <= len(measured) for _, row in table.rows[rows[0] : rows[-1] + 1])
    return rows[0] if by_itself else 0


def _without_padding(assignment: Assignment, gaps: list[int], first: int, last: int) -> list[int]:
    """The shorter side of a wide table is padded. A row there is still a gap if it holds a mark for this side."""
    marks = [column for field, column in assignment.fields.items() if field in flags.FIELDS and column.header.role]
    return [i for i in gaps if first <= i < last or any(c.cells[i] and cells.flag(c.cells[i]) for c in marks)]


def _report_gaps(role: str, values: Column, gaps: list[int], options: ReadOptions) -> None:
    if not options.skip_missing:
        raise values.error(
            gaps[0], f"the {role} value is missing. Fill it in, or leave such cells out with {option('skip_missing')}."
        )
    listed = ", ".join(str(values.table.rows[i][0]) for i in gaps[:10])
    if len(gaps) > 10:
        listed += ", ..."
    warn(f"{len(gaps):,} missing {role} values were left out, in rows {listed}.")


def _unmerged(role: str, assignment: Assignment, rows: list[int], options: ReadOptions) -> list[int]:
    """A flag or a load level that is merged over rows applies to each. A measurement may be of one unit, or more."""
    tried = role in options.pass_fail or not assignment.fields.keys().isdisjoint(("tested", "passed"))
    for field, column in assignment.fields.items():
        merged = column.table.sheet.merged
        numbered = column.table.rows
        if not merged or field not in (("tested", "count") if tried else (*MEASURED, "count", "removed")):
            continue
        copies = {i for i in rows if (numbered[i][0], column.position) in merged}
        if copies and not (options.skip_missing and field in MEASURED):
            once = f", or count it once with {option('skip_missing')}" if field in MEASURED else ""
            raise column.error(
                min(copies),
                f"it is merged with the cell above, so it may stand for one unit or for several. Give each row a cell "
                f"of its own{once}.",
            )
        if copies:
            warn(f"{len(copies):,} rows whose {role} value is merged with the one above were left out.")
            rows = [i for i in rows if i not in copies]
    return rows
