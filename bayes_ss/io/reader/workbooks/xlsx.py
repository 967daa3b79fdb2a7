"""Excel's xlsx, through openpyxl's parser of cells.

Its `load_workbook` is not used: that passes over rows stored out of order and sheets whose part is missing, fails
on an empty chart sheet, and holds a whole row in memory however long it is.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import fromstring, iterparse

from ....errors import DataError
from .grid import Grid, Span, Worksheet

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
#: The names that Strict Open XML has for the usual ones. Its content is the same.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": _MAIN[1:-1].encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
    b' conformance="strict"': b"",
}
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


def worksheets(name: str, content: bytes) -> dict[str, Worksheet]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    book = ExcelReader(_transitional(content), read_only=True, keep_links=False)
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    apply_stylesheet(book.archive, book.wb)  # which tells dates from numbers
    result = {}
    for sheet in book.parser.sheets:
        link = book.parser.rels[sheet.id] if sheet.id else None
        if sheet.name in result:
            raise ValueError(f"two sheets are called {sheet.name}")
        is_macros = link is None and sheet.state == "veryHidden"  # old macro modules are listed so, and hold no cells
        if not is_macros and (link is None or "chartsheet" not in link.Type):
            read = partial(_grid, name, book, sheet.name, link and link.target)
            result[sheet.name] = Worksheet(read, sheet.state in ("hidden", "veryHidden"))
    return result


def _transitional(content: bytes) -> io.BytesIO:
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        if "_rels/.rels" not in source.namelist() or b"purl.oclc.org/ooxml" not in source.read("_rels/.rels"):
            return io.BytesIO(content)
        with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
            for part in source.namelist():
                text = source.read(part)
                for strict, usual in _STRICT.items():
                    text = text.replace(strict, usual)
                target.writestr(part, text)
    return result


def _grid(name: str, book: Any, title: str, part: str | None) -> Grid:
    if part is None or part not in book.valid_files:
        raise DataError(f"{name} is damaged: its sheet {title!r} is missing. Save it again as .xlsx or CSV.")
    grid = Grid(name)
    formulas: dict[int, list[tuple[int, str]]] = {}
    for row, column, value, formula in _cells(book, part, grid):
        if grid.get(row, column) not in (None, value):
            raise DataError(
                f"{name} is damaged: row {row} of its sheet {title!r} is stored twice, with different values. Save it "
                "again as .xlsx or CSV."
            )
        grid.put(row, column, value)
        if formula:
            formulas.setdefault(column, []).append((row, formula))
    # Some programs store 0 for a formula whose result they were not told, and leave Excel to calculate it.
    for column, in_column in formulas.items() if formulas and _awaits_calculation(book) else ():
        zeros = [(row, text) for row, text in in_column if type(value := grid.get(row, column)) is int and value == 0]
        for row, text in zeros if len(in_column) - len(zeros) < 2 else ():
            grid.put(row, column, text)
    grid.totals += _totals(book, part)
    return grid


def _awaits_calculation(book: Any) -> bool:
    settings = book.archive.read(book.parser.workbook_part_name)
    never_calculated = re.search(rb"""calcMode=["']manual""", settings) and "xl/calcChain.xml" not in book.valid_files
    return bool(never_calculated or re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))


def _cells(book: Any, part: str, grid: Grid) -> Iterator[tuple[int, int, Any, str | None]]:
    """The row, column, value and formula of each cell that holds something. Merges go straight to the grid."""
    from openpyxl.worksheet._reader import WorkSheetParser

    with book.archive.open(part) as source:
        parser = WorkSheetParser(source, book.shared_strings, True, book.wb.epoch, book.wb._date_formats)
        count = 0
        parents: list[Any] = []
        for event, element in iterparse(source, ("start", "end")):
            tag = element.tag.removeprefix(_MAIN)
            if event == "start":
                parents.append(element)
                if tag == "row":
                    parser.row_counter = int(float(element.get("r", parser.row_counter + 1)))
                    parser.col_counter = count = 0
                continue
            parents.pop()
            if tag == "mergeCell":
                grid.merges.append(_span(element.get("ref", "")))
            elif tag == "c":
                count += 1
                grid.check_width(parser.row_counter, count)
                cell = parser.parse_cell(element)
                value, formula = _content(cell, element)
                if value is not None:
                    yield cell["row"], cell["column"] - 1, value, formula
            if tag in ("c", "row", "mergeCell") or len(parents) < 3:
                del (parents or [element])[-1][:]  # so that what has been read takes no memory


def _content(cell: dict[str, Any], element: Any) -> tuple[Any, str | None]:
    value = cell["value"]
    written = element.find(f"{_MAIN}f")
    if isinstance(value, str):
        value = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if written is None:
        return value, None
    formula = f"={written.text or ''}"
    # A formula that gave empty text has an empty value. One that was never calculated has none.
    gave_nothing = cell["data_type"] == "str" and element.find(f"{_MAIN}v") is not None
    return formula if value is None and not gave_nothing else value, formula


def _totals(book: Any, part: str) -> Iterator[Span]:
    from openpyxl.packaging.relationship import get_dependents, get_rels_path

    links = get_dependents(book.archive, get_rels_path(part)) if get_rels_path(part) in book.valid_files else None
    for link in (
        links.find("http://schemas.openxmlformats.org/officeDocument/2006/relationships/table") if links else ()
    ):
        table = fromstring(book.archive.read(link.target))
        if rows := int(table.get("totalsRowCount", 0)):
            span = _span(table.get("ref", ""))
            yield span._replace(first_row=span.last_row - rows + 1)


def _span(reference: str) -> Span:
    from openpyxl.utils.cell import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Span(top or 1, bottom or 1 << 20, (left or 1) - 1, (right or 1 << 14) - 1)
