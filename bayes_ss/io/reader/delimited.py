"""Text as a sheet: its separator, and its quotation marks."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from typing import Any

from ...errors import DataError
from . import cells, preamble
from .options import ReadOptions
from .sheet import Sheet, check_cells, check_rows, collect

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_ONE_COLUMN = "\x1f"


def sheet(name: str, text: str, options: ReadOptions, skipped: int = 0) -> Sheet:
    text = normalised(text)
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.I):
        text = text[declared.end() :]
        delimiter = delimiter or declared[1]
    text = preamble.cleared(name, text, skipped, options.logged)
    check_rows(name, text.count("\n") // 2)  # at once, with room for blank lines
    delimiter = delimiter or guess_delimiter(text)
    check_cells(name, text.count(delimiter) if delimiter != " " else 0)
    reader = _reader(text, delimiter, strict=True)
    try:
        return Sheet(name, collect(name, ((reader.line_num, row) for row in reader)), delimiter)
    except csv.Error as error:
        fault = f"{name}, row {reader.line_num}: {error}. Look for a stray quotation mark at or above it."
    # A quotation mark within a line is harmless. One that runs over lines may have swallowed rows.
    with suppress(csv.Error):
        rows = list(_reader(text, delimiter))
        if not any("\n" in cell for row in rows for cell in row):
            return Sheet(name, collect(name, enumerate(rows, 1)), delimiter)
    raise DataError(fault)


def normalised(text: str) -> str:
    """The text without invisible characters, and with a line feed alone at the end of each line."""
    if not text.isascii() or "\x1a" in text:
        text = _INVISIBLE.sub("", text)
    if "\r" in text:  # Windows doubles the return when a program writes its own
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def unpadded(text: str, delimiter: str) -> str:
    """The text without the spaces that would make an empty last cell, or that follow a closing quote."""
    if delimiter == " ":
        return re.sub(r"(?m)(?<![ \t])[ \t]+$", "", text)
    return re.sub(f'" +(?={re.escape(delimiter)}|\n|$)', '"', text)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Any:
    lines = io.StringIO(unpadded(text, delimiter))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def guess_delimiter(text: str) -> str:
    """The first separator that splits a line of values. Values hold commas and spaces, so those need a header."""
    head = text.lstrip("\n")[:200_000]
    for delimiter in "\t;|, ":
        rows = _first_rows(head, delimiter)
        if rows is not None and _splits_values(delimiter, rows):
            return delimiter
    return _ONE_COLUMN


def _first_rows(text: str, delimiter: str) -> list[list[str]] | None:
    """The first rows without empty ones and rules, or None if the text cannot be split so."""
    try:
        rows = [[cell.strip() for cell in row] for row in islice(_reader(text, delimiter), 200)]
    except csv.Error:
        return None
    return [row for row in rows if any(row) and not preamble.RULE.fullmatch("".join(row))]


def _splits_values(delimiter: str, rows: list[list[str]]) -> bool:
    found = _separates(delimiter, rows, _has_digits) or _is_bare(rows, delimiter)
    if not found and _separates(delimiter, rows, _is_value):
        # Notes above a table hold values such as "5 mm" too, so these count only where the data are split as well.
        paired = any(len(row) > 1 and all(map(_is_value, row)) for row in rows)
        found = paired or (_mostly_split(rows[-3:]) and len(rows[-1]) > 1)
    return found and not (delimiter == " " and _spaces_within_cells(rows))


def _has_digits(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+\d.,' \xa0\u202f]*\d([eE][-+]?\d+)?", cell[:60]))


def _is_value(cell: str) -> bool:
    return _has_digits(cell) or cells.is_value(cell) or cells.starts_with_date(cell)


def _mostly_split(rows: list[list[str]]) -> bool:
    """Whether most of the rows are split."""
    return 2 * sum(len(row) > 1 for row in rows) > len(rows)


def _separates(delimiter: str, rows: list[list[str]], is_value: Any) -> bool:
    numeric = [any(map(is_value, row)) for row in rows]
    split = [len(row) > 1 for row in rows]
    # The header is a line of text that comes just before a line of numbers.
    headed = any(split[i] for i in range(len(rows) - 1) if not numeric[i] and numeric[i + 1])
    if not any(map(min, split, numeric)):
        return False
    is_bare_series = rows[0] == ["", "0"]  # as pandas saves one that has no name
    return headed or is_bare_series or (delimiter in "\t;|" and _mostly_split(rows))


def _is_bare(rows: list[list[str]], delimiter: str) -> bool:
    """Whether every line starts with a value and is split, with no header, and is not one value as it stands."""
    return (
        bool(rows)
        and all(len(row) > 1 and cells.is_value(row[0]) for row in rows)
        and all(cells.is_value(cell) or cells.is_missing(cell or None) for row in rows for cell in row)
        and not all(cells.is_value(delimiter.join(row)) for row in rows)
    )


def _spaces_within_cells(rows: list[list[str]]) -> bool:
    """Whether this is one column, as in "Breaking load" over "9.4 kN", and not a value with a column of units."""
    lines = [" ".join(row) for row in rows]
    first = next(i for i, row in enumerate(rows) if any(map(_is_value, row)))
    if first and cells.word(rows[first - 1][-1]) in ("unit", "units"):
        return False
    return all(cells.remarked(line) or cells.is_number(line) for line in lines[first:] if " " in line) and any(
        cells.remarked(line) for line in lines[first:] if " " in line
    )
