"""OpenDocument spreadsheets, in which one element can stand for a million equal rows."""

import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from ..sheet import Row, check_cells, check_rows

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def worksheets(name: str, archive: zipfile.ZipFile) -> dict[str, Callable[[], Iterable[Row]]]:
    """Each sheet's rows as runs of equal ones, which are spelt out only if that sheet is read."""
    book: dict[str, Callable[[], Iterable[Row]]] = {}
    runs: list[tuple[int, int, list[tuple[Any, int]]]] = []
    number, path = 1, []
    with archive.open("content.xml") as source:
        for event, element in iterparse(source, ("start", "end")):
            if event == "start":
                path.append(element.tag)
                continue
            path.pop()
            # Drawings and links hold tables too, which are not sheets.
            if element.tag == f"{_TABLE}table" and path[-1] == f"{_OFFICE}spreadsheet":
                if (title := element.get(f"{_TABLE}name", "")) in book:
                    raise ValueError(f"two sheets are called {title}")
                book[title] = partial(_rows, name, runs)
                runs, number = [], 1
            elif element.tag == f"{_TABLE}table-row" and _in_sheet(path):
                times = _repeats(element, "rows")
                row = [(_value(cell), _repeats(cell, "columns")) for cell in element if cell.tag.endswith("table-cell")]
                while row and row[-1][0] is None:
                    row.pop()
                if row:
                    runs.append((number, times, row))
                number += times
                element.clear()
    if not book:
        raise ValueError("it has no sheets")
    return book


def _in_sheet(path: list[str]) -> bool:
    return path[2:4] == [f"{_OFFICE}spreadsheet", f"{_TABLE}table"] and path.count(f"{_TABLE}table") == 1


def _rows(name: str, runs: list[tuple[int, int, list[tuple[Any, int]]]]) -> Iterable[Row]:
    check_rows(name, sum(times for _, times, _ in runs))
    check_cells(name, sum(times * sum(width for _, width in row) for _, times, row in runs))
    for first, times, row in runs:
        spelt = [value for value, width in row for _ in range(width)]
        yield from ((first + i, spelt) for i in range(times))


def _repeats(element: Element, what: str) -> int:
    if (times := int(element.get(f"{_TABLE}number-{what}-repeated", 1))) < 1:
        raise ValueError(f"{what} are repeated {times} times")
    return times


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    text = "\n".join(map(_text, paragraphs))
    if cell.get(_CALC_TYPE) == "error" or text.startswith(("Err:", "#N/A")) or (text[:1] == "#" and text[-1] in "!?"):
        return text or "#VALUE!"  # its stored value may be 0
    if kind in ("float", "percentage", "currency"):
        value = float(cell.attrib[f"{_OFFICE}value"])
        return int(value) if value.is_integer() else value
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].lower() in ("true", "1")
    if kind in ("date", "time"):  # as stored, since the text shown may look like a number
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    if kind is None and not paragraphs and (formula := cell.get(f"{_TABLE}formula")):
        return "=" + formula.partition("=")[2]
    return cell.get(f"{_OFFICE}string-value") or text or None


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
