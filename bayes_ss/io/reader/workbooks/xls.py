"""Excel's older xls, through xlrd."""

import io
import struct
from functools import partial
from typing import Any

from .grid import Grid, Span, Worksheet

SIGNATURE = b"\xd0\xcf\x11\xe0"


def worksheets(name: str, content: bytes) -> dict[str, Worksheet]:
    import xlrd

    _check_chains(content)
    # It reads merges only together with the formats.
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
    )
    _check_records(book.mem[book.base : book.base + book.stream_len])
    titles = book.sheet_names()
    if len(set(titles)) < len(titles):
        raise ValueError("two sheets have one name")
    shown = zip(titles, book._sheet_visibility, strict=True)
    return {title: Worksheet(partial(_grid, name, book, title), bool(hidden)) for title, hidden in shown}


def _check_chains(content: bytes) -> None:
    """A small workbook lies in a chain of short sectors, which xlrd would follow for ever if damage made it a ring."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector = entry.first_SID
            seen = set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a ring")
                seen.add(sector)
                sector = document.SSAT[sector]


def _check_records(stream: bytes) -> None:
    """The format has no checksum, and xlrd passes over a stretch of zeros, with the cells that were there."""
    at = 0
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == 0 and depth:
            raise ValueError("some of its records are blank")
        depth += (kind in (0x009, 0x209, 0x409, 0x809)) - (kind == 0x00A)  # the start and the end of a sheet
        if depth <= 0 and kind != 0x00A:
            return  # padding
        at += 4 + size


def _grid(name: str, book: Any, title: str) -> Grid:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return int(cell.value) if cell.value.is_integer() else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            except (OverflowError, ValueError):
                return "#VALUE!"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and book.user_name.strip() == "None":
            return "=(a formula)"  # xlwt, which signs its files so, stores empty text as the result of every formula
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    grid = Grid(name)
    sheet = book.sheet_by_name(title)
    for number, row in enumerate(sheet.get_rows(), 1):
        for column, each in enumerate(map(value, row)):
            if each != "":
                grid.put(number, column, each)
    grid.merges += [Span(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
    book.unload_sheet(title)
    return grid
