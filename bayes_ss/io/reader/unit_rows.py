"""Rows between a header and its values that give units, or say how a logger processed each column."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from . import cells, headers
from .sheet import Sheet

_TOP = 2_000  # rows in which the values must begin
_OTHER_UNITS = re.compile(
    r"ts|rn|yr|mo|dy|mn|utc|gmt|%|°\w?|deg ?\w?|degrees?( \w+)?|kn(ot)?s|kts?|[mk]ph|hpa|mb|nmi|volts?|newtons?|"
    r"met(er|re)s?|(micro ?)?strain|unitless|counts?|[ymdhs]{2,4}([-/:. t]+[ymdhs]{2,4})+|"
    r"[^\W\d]+\^?[23]? ?/ ?[^\W\d]+\^?[23]?|[^\W\d]+ [^\W\d]+\^?-[123]"
)
_PROCESSING = re.compile(r"smp|avg|max|min|std|tot|wvc|tmx|tmn|smm|hst|med|sample|average")
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+[-/.:]\d|\d+:\d\d")


def lifted(sheet: Sheet) -> Sheet:
    """The sheet with its row of units kept apart, in `units`, and without a row of processing under that."""
    if sheet.headed:
        return sheet
    if sheet.rows and sheet.rows[0][1][0] == "TOA5":
        return _of_campbell(sheet)
    rows = [row for _, row in sheet.rows[:_TOP]]
    for end in range(2, len(rows)):
        if not _has_data(rows[end]):
            continue
        at = end - 2 if end > 2 and _is_processing(rows[end - 1]) else end - 1
        if _is_units(rows[at]) and _could_head(rows[at - 1], rows[at]):
            return replace(sheet, rows=sheet.rows[:at] + sheet.rows[end:], units={sheet.rows[at - 1][0]: rows[at]})
        if all(map(_has_data, rows[end : end + 3])) and not _has_data(rows[end - 1]) and _is_wide(rows, end):
            break
    return sheet


def _of_campbell(sheet: Sheet) -> Sheet:
    """A TOA5 file has a line about the station, the header, the units, and the processing."""
    below = sheet.rows[2:]
    count = next((i for i, (_, row) in enumerate(below[:2]) if _has_data(row)), 2)
    units = {sheet.rows[1][0]: below[0][1]} if below and count else {}
    return replace(sheet, rows=sheet.rows[1:2] + below[count:], units=units)


def _is_wide(rows: list[Sequence[Any]], start: int) -> bool:
    """Whether rows of numbers begin here, and not settings such as "Operator, 12"."""
    return all(row[0] is None or _has_data(row[:1]) for row in rows[start : start + 3])


def _has_data(row: Sequence[Any]) -> bool:
    return any(cells.is_value(cell) or _DATE_OR_TIME.match(str(cell)) for cell in row[:1_000])


def _texts(row: Sequence[Any]) -> list[str]:
    return [str(cell).lstrip("# ") for cell in row[:1_000] if not cells.is_missing(cell)]


def _is_processing(row: Sequence[Any]) -> bool:
    texts = _texts(row)
    return bool(texts) and all(_PROCESSING.fullmatch(text.casefold()) for text in texts)


def _is_units(row: Sequence[Any]) -> bool:
    """Whether most of the row's cells are units. A single letter may as well be a label, so one must be longer."""
    texts = _texts(row)
    units = [text for text in texts if _is_unit(text.strip("()[]"))]
    return 2 * len(units) > len(texts) and max(map(len, units)) > 1 and not _has_data(row)


def _is_unit(text: str) -> bool:
    if not 0 < len(text) < 30:
        return False
    return headers.is_unit(text) or headers.is_cell_unit(text) or bool(_OTHER_UNITS.fullmatch(text.casefold()))


def _could_head(row: Sequence[Any], units: Sequence[Any]) -> bool:
    """Whether the row has a name over each of those units."""
    named = [i < len(row) and row[i] is not None for i, unit in enumerate(units) if unit is not None]
    return all(named) and not _has_data(row)
