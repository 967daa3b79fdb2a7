"""Excel's xlsx, through openpyxl's parser.

Its `load_workbook` is not used: that passes over rows stored out of order and sheets whose part is missing, and fails
on an empty chart sheet.
"""

import io
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ....errors import DataError
from ..sheet import Row, check_cells


def worksheets(name: str, content: bytes) -> dict[str, Callable[[], Iterable[Row]]]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    book = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    apply_stylesheet(book.archive, book.wb)  # which tells dates from numbers
    result: dict[str, Callable[[], Iterable[Row]]] = {}
    for sheet in book.parser.sheets:
        link = book.parser.rels[sheet.id] if sheet.id else None
        if sheet.name in result:
            raise ValueError(f"two sheets are called {sheet.name}")
        if link is not None and "chartsheet" not in link.Type:
            result[sheet.name] = partial(_rows, name, book, sheet.name, link.target)
        elif link is None and sheet.state != "veryHidden":  # old macro modules are listed so, and hold no cells
            result[sheet.name] = partial(_rows, name, book, sheet.name, None)
    return result


def _rows(name: str, book: Any, title: str, part: str | None) -> Iterable[Row]:
    if part not in book.valid_files:
        raise DataError(f"{name} is damaged: its sheet {title!r} is missing. Save it again as .xlsx or CSV.")
    rows: dict[int, list[Any]] = {}
    formulas: list[tuple[list[Any], int, Any]] = []
    size = 0
    for cell in _cells(book, part):
        row, at, value = rows.setdefault(cell["row"], []), cell["column"] - 1, cell["value"]
        if at >= len(row):
            check_cells(name, size := size + at + 1 - len(row))
            row.extend([None] * (at + 1 - len(row)))
        if "formula" in cell:
            formulas.append((row, at, cell["formula"]))
            value = cell["formula"] if value is None and cell["data_type"] != "str" else value
        if value is not None:
            if row[at] not in (None, value):
                raise DataError(
                    f"{name} is damaged: row {cell['row']} of its sheet {title!r} is stored twice, with different "
                    "values. Save it again as .xlsx or CSV."
                )
            row[at] = value
    # Some programs store 0 for every formula, and ask for it to be calculated when the workbook is opened.
    if formulas and all(row[at] == 0 for row, at, _ in formulas) and _awaits_calculation(book):
        for row, at, text in formulas:
            row[at] = text
    return sorted(rows.items())


def _awaits_calculation(book: Any) -> bool:
    return bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book.archive.read(book.parser.workbook_part_name)))


def _cells(book: Any, part: str | None) -> Iterable[dict[str, Any]]:
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            return cell if formula is None else cell | {"formula": f"={formula.text or ''}"}

    with book.archive.open(part) as source:
        parser = Parser(source, book.shared_strings, True, book.wb.epoch, book.wb._date_formats)
        for _, row in parser.parse():
            yield from row
