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

    tested, failed, passed = one("tested", _TESTED), one("failed", _FAILED), one("passed", _PASSED)
    several = any(max(_counts(column, rows), default=0) > 1 for column in (failed, passed) if column)
    if (
        tested
        and "tested" not in named
        and not several
        and all(1900 < x < 2200 or x > 1e7 for x in _counts(tested, rows))
    ):
        tested = None  # the year or date of the test
    # "Number failed" alone says how many units a row stands for.
    if tested is None and (said or (several and not (failed and failed.header.meaning == "count"))):
        tested = one("tested", _MAYBE_TESTED, lambda c, rows: _counts(c, rows) and not c.counts_rows)
    if passed is None and (tested or said):
        passed = one("passed", _SURVIVED)
    found = {"tested": tested, "failed": failed, "passed": passed}
    result = {field: column for field, column in found.items() if column}
    if len(result) > 1 and (tested or several or said or "passed" in named):
        return result
    if said:  # a row for each unit
        worded = [c for c in free if c.present and all(cells.word(cell) in RESULTS for cell in set(c.present))]
        return result or ({"failed": worded[0]} if len(worded) == 1 and filled(worded[0], rows) else {})
    return {}


def summary(
    free: list[Column], named: Mapping[str, Column], role: str, rows: list[int], *, alone: bool
) -> dict[str, Column]:
    """The columns of the mean, standard deviation and size, if these rows hold all three and no values."""
    result = {}
    empty = [column for column in (free[0].table.columns if free else ()) if not column.present and column not in free]
    for field, pattern in statistics.NAMES.items():
        found = (
            [named[field]] if field in named else _called(free + empty, f"(sample )?({pattern})( value)?", role, alone)
        )
        if len(found) == 1:
            result[field] = found[0]
    if not any(filled(column, rows) for column in result.values()):
        return {}
    if set(named) & set(statistics.NAMES):
        return result
    values = [named["value"]] if "value" in named else [c for c in free if _holds_values(c, role, alone)]
    if len(result) < 3 or any(column not in result.values() and filled(column, rows) for column in values):
        return {}
    # A column of several mean strengths is a sample of means.
    several = sum(not cells.is_missing(result["mean"].cells[i]) for i in rows) > 1
    means = (result["mean"].header.role and not result["n"].header.role) or not all(c.present for c in result.values())
    return {} if "value" in named or (several and means) else result


def _holds_values(column: Column, role: str, alone: bool) -> bool:
    header = column.header
    extreme = re.search(r"\b(min(imum)?|max(imum)?|median|cov|cv)\b", header.text.casefold().replace("_", " "))
    return header.meaning == "value" and (header.role == role or (alone and not header.role)) and not extreme
