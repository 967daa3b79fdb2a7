"""OpenDocument spreadsheets, in which one element can stand for a million equal rows."""

import zipfile
from itertools import product
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from ..sheet import check_cells, check_rows
from .grid import Grid, Span, Worksheet

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"


class _Run(NamedTuple):
    """Equal rows."""

    first: int
    times: int
    #: The first column, the number of columns and the value of each run of equal cells that hold something.
    cells: list[tuple[int, int, Any]]


def worksheets(name: str, archive: zipfile.ZipFile) -> dict[str, Worksheet]:
    """Each sheet's rows as runs of equal ones, which are spelt out only if that sheet is read."""
    book: dict[str, Worksheet] = {}
    hidden_styles = set()
    sheet = _Sheet(name)
    path: list[str] = []
    with archive.open("content.xml") as source:
        for event, element in iterparse(source, ("start", "end")):
            if event == "start":
                path.append(element.tag)
                continue
            path.pop()
            if element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
            # Drawings and links hold tables too, which are not sheets.
            elif element.tag == f"{_TABLE}table" and path[-1] == f"{_OFFICE}spreadsheet":
                if (title := element.get(f"{_TABLE}name", "")) in book:
                    raise ValueError(f"two sheets are called {title}")
                book[title] = Worksheet(sheet.grid, element.get(f"{_TABLE}style-name") in hidden_styles)
                sheet = _Sheet(name)
            elif element.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell") and _in_sheet(path):
                sheet.add_cell(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-row" and _in_sheet(path):
                sheet.end_row(_repeats(element, "rows"))
                element.clear()
    if not book:
        raise ValueError("it has no sheets")
    return book


class _Sheet:
    def __init__(self, name: str) -> None:
        self._grid = Grid(name)
        self._number = 1
        self._column = 0
        self._count = 0
        self._runs: list[_Run] = []
        self._cells: list[tuple[int, int, Any]] = []

    def add_cell(self, cell: Element) -> None:
        self._count += 1
        self._grid.check_width(self._number, self._count)
        width = _repeats(cell, "columns")
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) is not None:  # a merge hides a covered one
            self._cells.append((self._column, width, value))
            last = self._number + int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
            for column in range(self._column, self._column + min(width, 1_000)) if last > self._number else ():
                self._grid.merges.append(Span(self._number, last, column, column))
        self._column += width

    def end_row(self, times: int) -> None:
        if self._cells:
            self._runs.append(_Run(self._number, times, self._cells))
        self._number = self._number + times
        self._column = 0
        self._count = 0
        self._cells = []

    def grid(self) -> Grid:
        grid = self._grid
        check_rows(grid.name, sum(run.times for run in self._runs))
        check_cells(grid.name, sum(run.times * sum(run.cells[-1][:2]) for run in self._runs))
        for run in self._runs:
            for number, (first, width, value) in product(range(run.first, run.first + run.times), run.cells):
                for column in range(first, first + width):
                    grid.put(number, column, value)
        return grid


def _in_sheet(path: list[str]) -> bool:
    return path[2:4] == [f"{_OFFICE}spreadsheet", f"{_TABLE}table"] and path.count(f"{_TABLE}table") == 1


def _repeats(element: Element, what: str) -> int:
    times = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
    if times < 1:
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
