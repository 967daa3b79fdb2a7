"""Columns that count or summarise units, and do not list them: pass/fail tables and data sheets.

Their headers mean something else alone (`n` may number the rows, `failed` may be a flag), so they are known as sets.
"""

import re
from collections.abc import Mapping
from typing import Any

from . import cells, headers, statistics
from .table import Column


def _counted(word: str) -> str:
    return f"((n|no|num|number|units|specimens|qty|total) (of )?)?({word})( count| units)?"


_TESTED = _counted("tested|trials|inspected|on trial")
_MAYBE_TESTED = "n|total|count|units|specimens|samples|tests|number|qty|quantity|sample size|(units )?on test"
_FAILED = _counted("failed|failures?|fails?|broken?|cracked|no go")
_PASSED = _counted("passed|pass|passes|successes")
_SURVIVED = _counted("survived|survivors|survivals")
#: Whether a unit failed, by the word for its result.
RESULTS = dict.fromkeys(("pass", "passed", "p", "go", "ok", "o", "no failure"), False)
RESULTS |= dict.fromkeys(("no go", "nogo", "nok", "x"), True)
RESULTS |= {word: not censored for word, censored in cells.OUTCOMES.items()}


def words(column: Column) -> list[str]:
    """The header's words. A last "n" is kept, which is elsewhere taken for newtons."""
    found = column.header.words.split()
    return [*found, "n"] if column.header.unit == "n" and column.header.text.endswith("n") else found


def _called(columns: list[Column], pattern: str, role: str, alone: bool) -> list[Column]:
    found = []
    for column in columns:
        side = headers.side_of(words(column))
        rest = " ".join(word for word in words(column) if not (side and word.startswith(side)))
        if rest == "" and column.header.unit == "N" and column.header.text.endswith("N"):
            rest = "n"
        if (side == role or (side is None and alone)) and re.fullmatch(pattern, rest):
            found.append(column)
    return found


def _counts(column: Column, rows: list[int]) -> list[float]:
    """The whole numbers in these rows, or nothing if they hold anything else. A bad cell is reported later."""
    found = [cells.number(cell, ".") for cell in {column.cells[i] for i in rows} if not cells.is_missing(cell)]
    numbers = [x for x in found if x is not None]
    return numbers if 2 * len(numbers) >= len(found) else []


def filled(column: Column, rows: list[int]) -> bool:
    return not all(cells.is_missing(column.cells[i]) for i in rows)


def says_results(column: Column) -> bool:
    """Whether its words say that some units failed and that others did not."""
    distinct = set(column.present)
    return len(distinct) < 20 and {RESULTS.get(cells.word(cell)) for cell in distinct} == {True, False}


def pass_fail(
    free: list[Column], named: Mapping[str, Column], role: str, rows: list[int], *, alone: bool, said: bool
) -> dict[str, Column]:
    """The columns of units tested, failed and passed, if these rows are a pass/fail table or are `said` to be."""

    def one(field: str, pattern: str, test: Any = _counts) -> Column | None:
        found = [named[field]] if field in named else _called(free, pattern, role, alone)
        found = [column for column in found if (filled if field in named else test)(column, rows)]
        return found[0] if len(found) == 1 else None

    tested = one("tested", _TESTED)
    failed = one("failed", _FAILED)
    passed = one("passed", _PASSED)
    several = _count_several(rows, failed, passed)
    if "tested" not in named and not several and _holds_dates(tested, rows):
        tested = None
    if tested is None and (said or (several and not _counts_units(failed))):
        tested = one("tested", _MAYBE_TESTED, lambda c, rows: _counts(c, rows) and not c.counts_rows)
    if passed is None and (tested or said):
        passed = one("passed", _SURVIVED)
    found = {"tested": tested, "failed": failed, "passed": passed}
    if said:
        return _present(found) or _worded_results(free, rows)
    return _if_tally(found, sure=several or "passed" in named)


def _count_several(rows: list[int], *columns: Column | None) -> bool:
    """Whether any of the columns counts more than one unit in a row, and so is no flag."""
    return any(max(_counts(column, rows), default=0) > 1 for column in columns if column)


def _holds_dates(tested: Column | None, rows: list[int]) -> bool:
    """Whether a column called "Tested" holds the year or the date of the test."""
    return tested is not None and all(1900 < x < 2200 or x > 1e7 for x in _counts(tested, rows))


def _counts_units(failed: Column | None) -> bool:
    """Whether it is a column such as "Number failed", which alone says how many units a row stands for."""
    return failed is not None and failed.header.meaning == "count"


def _present(found: Mapping[str, Column | None]) -> dict[str, Column]:
    return {field: column for field, column in found.items() if column}


def _if_tally(found: Mapping[str, Column | None], sure: bool) -> dict[str, Column]:
    """Those columns if there are two, and they are `sure` to be counts or one is of units tested."""
    result = _present(found)
    return result if len(result) > 1 and (sure or "tested" in result) else {}


def _worded_results(free: list[Column], rows: list[int]) -> dict[str, Column]:
    """The one column with a word such as pass or fail for each unit, if there is one."""
    worded = [c for c in free if c.present and all(cells.word(cell) in RESULTS for cell in set(c.present))]
    if len(worded) == 1 and filled(worded[0], rows):
        return {"failed": worded[0]}
    return {}


def summary(
    free: list[Column], named: Mapping[str, Column], role: str, rows: list[int], *, alone: bool
) -> dict[str, Column]:
    """The columns of the mean, standard deviation and size, if these rows hold all three and no values."""
    result = _statistics(free, named, role, alone)
    if not any(filled(column, rows) for column in result.values()):
        return {}
    if set(named) & set(statistics.NAMES):
        return result
    if len(result) < 3 or "value" in named:
        return {}
    values = [column for column in free if _holds_values(column, role, alone) and column not in result.values()]
    if any(filled(column, rows) for column in values) or _is_sample_of_means(result, rows):
        return {}
    return result


def _statistics(free: list[Column], named: Mapping[str, Column], role: str, alone: bool) -> dict[str, Column]:
    """The column of each statistic that has just one. An empty column counts, so that its gap is reported."""
    columns = free[0].table.columns if free else []
    empty = [column for column in columns if not column.present and column not in free]
    result = {}
    for field, pattern in statistics.NAMES.items():
        if field in named:
            result[field] = named[field]
        elif len(found := _called(free + empty, f"(sample )?({pattern})( value)?", role, alone)) == 1:
            result[field] = found[0]
    return result


def _is_sample_of_means(columns: Mapping[str, Column], rows: list[int]) -> bool:
    """Whether the rows are several mean strengths, each an observation, and not a summary."""
    if sum(not cells.is_missing(columns["mean"].cells[i]) for i in rows) < 2:
        return False
    only_mean_has_side = columns["mean"].header.role and not columns["n"].header.role
    return bool(only_mean_has_side) or not all(column.present for column in columns.values())


def _holds_values(column: Column, role: str, alone: bool) -> bool:
    header = column.header
    extreme = re.search(r"\b(min(imum)?|max(imum)?|median|cov|cv)\b", header.text.casefold().replace("_", " "))
    return header.meaning == "value" and (header.role == role or (alone and not header.role)) and not extreme
