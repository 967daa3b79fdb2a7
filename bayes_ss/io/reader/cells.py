"""Numbers and flags as people write them."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from . import headers

_MISSING = {"na", "n/a", "nan", "#n/a", "<na>", "null", "none", "-", "–", "—", "."}
_TRUE = {"1", "1.0", "1,0", "true", "yes", "y", "wahr", "vrai", "ja", "oui"}
_FALSE = {"0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "nein", "non"}
#: Words that say by themselves whether a unit was right-censored.
OUTCOMES = dict.fromkeys(
    ("censored", "right censored", "suspended", "suspension", "survived", "runout", "run out", "s", "c"), True
)
OUTCOMES |= dict.fromkeys(("failed", "failure", "fail", "observed", "exact", "uncensored", "f"), False)
OUTCOMES |= dict.fromkeys(("survivor", "unfailed", "not failed", "did not fail", "unbroken", "ran out", "alive"), True)
OUTCOMES |= dict.fromkeys(("broke", "broken", "fractured", "dead", "died"), False)
#: Finds a word for a survivor within a remark.
CENSORING = re.compile(r"\b(censored|suspended|suspension|survived|survivor|r[au]n ?out|(did )?not (fail|break)\w*)\b")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    threes = rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    grouped = rf"{threes}|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # or in lakhs and crores
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TYPOGRAPHY = str.maketrans(
    "−–‐‑‒－＋\xa0\u202f\u2009\u3000０１２３４５６７８９．＞＜≧≦⩾⩽",  # noqa: RUF001
    "------+    0123456789.><≥≤≥≤",
)
_REMARKED = re.compile(
    r"(?P<sign>[<>]=?|[≤≥])? *(?P<number>[-+]?[.,]?\d(?:[\d.,'’]| (?=\d))*(?:[eE][-+]?\d+)?)"
    r"(?P<early> *\+)?(?P<unit> *[^\s\d+.,-][^+]*?)?(?P<late> *\+)?"
)
_DATE = re.compile(r'"?(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})')
_DROPPED = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def starts_with_date(cell: Any) -> bool:
    return bool(_DATE.match(str(cell)))


def is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in _MISSING)


def number(cell: Any, decimal: str) -> float | None:
    """The cell as a number with that decimal mark, or None if it is not one."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool) else None
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    # Excel has two ways of keeping a number as text.
    if text.startswith("'"):
        text = text[1:]
    elif text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if len(text) < 400 and _PATTERNS[decimal].fullmatch(text):
        return float(text.translate(_DROPPED[decimal]))
    return {
        "inf": math.inf,
        "infinity": math.inf,
        "∞": math.inf,
        "-inf": -math.inf,
        "-infinity": -math.inf,
        "-∞": -math.inf,
    }.get(text.casefold().removeprefix("+"))


def is_number(cell: Any) -> bool:
    return cell is not None and (number(cell, ".") is not None or number(cell, ",") is not None)


class Remarked(NamedTuple):
    """A number with a mark of censoring or a unit, or both."""

    number: str
    #: "censored", "left_censored" or None.
    censoring: str | None
    unit: str | None


def remarked(cell: Any) -> Remarked | None:
    """The parts of a cell such as ">12", "12+", "<0.5" or "9.4 kN". None for a plain number, and for other text."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    found = _REMARKED.fullmatch(cell if cell.isascii() else cell.translate(_TYPOGRAPHY))
    if found is None:
        return None
    marks = list(filter(None, found.group("sign", "early", "late")))
    unit = found["unit"]
    if len(marks) > 1 or not (marks or unit) or not is_number(found["number"]):
        return None
    if unit and not headers.is_cell_unit(unit):
        return None
    return Remarked(found["number"], _censoring(marks), unit and unit.strip())


def _censoring(marks: list[str]) -> str | None:
    if not marks:
        return None
    return "left_censored" if marks[0][0] in "<≤" else "censored"


def is_value(cell: Any) -> bool:
    return is_number(cell) or remarked(cell) is not None


class Mark(NamedTuple):
    decimal: str
    #: Whether some cell can be read only with that mark.
    shown: bool
    #: A cell that reads two ways, if nothing settles it.
    doubt: str | None = None


def decimal_mark(cells: Iterable[Any], delimiter: str | None) -> Mark:
    """The decimal mark that most cells show, among those that can be read in only one way."""
    votes, doubtful, hundreds = _evidence_of_mark(cells)
    if votes["."] or votes[","]:
        return Mark("," if votes[","] > votes["."] else ".", shown=True)
    # Only cells such as 1,234 or 1.234 remain. A point is a decimal point, unless semicolons between the columns, or
    # whole numbers in the hundreds, suggest a place that writes thousands so.
    suspect = delimiter == ";" or (hundreds and delimiter != ",")
    return Mark(".", False, next((cell for cell in doubtful if "," in cell or suspect), None))


def _evidence_of_mark(cells: Iterable[Any]) -> tuple[dict[str, int], list[str], bool]:
    """How many cells show each mark; the cells that read in two ways; and whether one with no mark is 100 or more."""
    votes = {".": 0, ",": 0}
    doubtful = []
    hundreds = False
    for cell in cells:
        digits = cell
        with_point = number(cell, ".")
        if with_point is None and (parts := remarked(cell)):
            digits = parts.number
            with_point = number(digits, ".")
        if not isinstance(digits, str) or ("." not in digits and "," not in digits):
            hundreds |= with_point is not None and 100 <= abs(with_point) < math.inf
            continue
        with_comma = number(digits, ",")
        if (with_point is None) != (with_comma is None):
            votes["," if with_point is None else "."] += 1
        elif with_point != with_comma:
            doubtful.append(cell)
    return votes, doubtful, hundreds


def resembles_value(cell: Any) -> bool:
    """Whether the cell is a number or a spoilt one, such as "<5" or "10 MPa", and so is no title or header."""
    spoilt = isinstance(cell, str) and re.fullmatch(
        r"[<>≤≥~]\s*[-+.]?\d.*|[-+.]?\d[\w.,]*\s?\S{0,4}|#[A-Z/0]+[!?]", cell
    )
    return cell is not None and bool(spoilt or is_missing(cell) or is_number(cell))


def formula_fault(cell: Any) -> str | None:
    """What to do about a cell that is a spreadsheet's error or a formula with no result; None for any other."""
    if str(cell)[0] == "=":
        return "It is a formula with no stored result: open the workbook, calculate it and save it again."
    return "It is a spreadsheet's error: correct the formula." if str(cell)[0] == "#" else None


def word(cell: Any) -> str:
    """The cell as a label: in lower case, with single spaces."""
    return " ".join(re.split(r"[\s_-]+", str(cell).casefold())).strip()


def flag(cell: Any) -> bool | None:
    """True or false, or None if the cell is neither."""
    if isinstance(cell, numbers.Real | np.bool_):
        return bool(cell) if cell in (0, 1) else None
    text = word(cell) if str(cell)[0] != "-" else ""
    if text in _TRUE or text in _FALSE:
        return text in _TRUE
    value = number(cell, ".")
    return bool(value) if value in (0, 1) else None
