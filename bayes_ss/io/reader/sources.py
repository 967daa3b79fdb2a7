"""Files, streams and DataFrames as sheets of cells, with empty rows dropped and every row's number kept."""

import codecs
import csv
import io
import re
import sys
import warnings
import zipfile
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ...errors import DataError
from ...support import limits
from .. import files
from .options import Options, option

Row = tuple[Any, Sequence[Any]]  # its number or label, and its cells: text, numbers, or None where empty

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gbk", "cp949"]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_MOST_ROWS = 2 * limits.OBSERVATIONS + 1_000


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    delimiter: str | None = None
    #: Whether the first row is known to be the header.
    headed: bool = False


def sheets(source: Any, options: Options) -> list[Sheet]:
    if hasattr(source, "to_frame"):
        source = source.to_frame("value" if source.name is None else source.name)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return [_frame(source)]
    name, content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return _workbook(name, content, options)
    if options.sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheet {options.sheet!r}. Leave that option out.")
    return [
        _delimited(name, content if isinstance(content, str) else _decode(name, content, options.encoding), options)
    ]


def _content(source: Any) -> tuple[str, bytes | str]:
    if isinstance(source, str) and source == "-":
        name, content = "standard input", getattr(sys.stdin, "buffer", sys.stdin).read(limits.FILE_BYTES + 1)
    elif hasattr(source, "read"):
        name, content = str(getattr(source, "name", "the file")), source.read(limits.FILE_BYTES + 1)
    else:
        path = files.existing(source)
        name = path.name
        _check_size(name, path.stat().st_size, limits.FILE_BYTES)
        try:
            with path.open("rb") as file:
                content = file.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise DataError(f"Cannot read {name}: {error.strerror}. Check its permissions.") from None
    _check_size(name, len(content), limits.FILE_BYTES)
    return name, content


def _check_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(
            f"{name} is larger than the limit of {most // 10**6} MB. Keep only the columns and rows needed."
        )


def _decode(name: str, content: bytes, encoding: str | None) -> str:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{name} is an old .xls workbook, or has a password. Save it as .xlsx or CSV without one.")
    if encoding is None:
        encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None) or _guess_encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Use a name such as 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        text = "\0"
    if re.search("[\0-\x08]", text):
        raise DataError(
            f"{name} is not {encoding} text or an xlsx workbook. Save it as CSV, or name its "
            f"{option('encoding', 'cp1250')}."
        )
    return text


def _guess_encoding(content: bytes) -> str:
    head = content[:4096]
    if head.count(0) > len(head) / 4:  # UTF-16 without its mark: digits leave every other byte zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # Digits and separators are the same in all of these, so a wrong guess can only garble a label.
        matches = list(from_bytes(content, cp_isolation=_CODE_PAGES))
        tidy = [codec for match in matches if match.chaos <= matches[0].chaos for codec in match.could_be_from_charset]
        return min(tidy, key=_CODE_PAGES.index, default="latin-1")
    return "utf-8"


def _delimited(name: str, text: str, options: Options) -> Sheet:
    text, delimiter = text.translate(_INVISIBLE), options.delimiter
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.I):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    _check_rows(name, max(text.count("\n"), text.count("\r")) // 2)  # at once, with room for blank lines
    delimiter = delimiter or _guess_delimiter(text[:200_000])
    _check_cells(name, text.count(delimiter) if delimiter != " " else 0)
    reader = _reader(text, delimiter, strict=True)
    try:
        return Sheet(name, _collect(name, ((reader.line_num, cells) for cells in reader)), delimiter)
    except csv.Error as error:
        fault = f"{name}, row {reader.line_num}: {error}. Look for a stray quotation mark at or above it."
    # A quotation mark within a line is harmless. One that runs over lines may have swallowed rows.
    with suppress(csv.Error):
        rows = list(_reader(text, delimiter))
        if not any("\n" in cell for row in rows for cell in row):
            return Sheet(name, _collect(name, enumerate(rows, 1)), delimiter)
    raise DataError(fault)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Any:
    if delimiter == " ":
        text = re.sub(r"(?m)(?<![ \t])[ \t]+(?=\r?$)", "", text)
    else:  # padding after a closing quote
        text = re.sub(f'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _guess_delimiter(head: str) -> str:
    """The first separator that splits a line of numbers. Numbers hold commas and spaces, so those need a header."""
    for delimiter in "\t;|, ":
        try:
            rows = [row for row in islice(_reader(head, delimiter), 200) if any(cell.strip() for cell in row)]
        except csv.Error:
            continue
        numeric = [
            any(re.fullmatch(r"[-+\d.,' \xa0\u202f]*\d([eE][-+]?\d+)?", cell.strip()[:60]) for cell in row)
            for row in rows
        ]
        split = [len(row) > 1 for row in rows]
        # The header is a line of text that comes just before a line of numbers.
        headers = [split[i] for i in range(len(rows) - 1) if not numeric[i] and numeric[i + 1]]
        mostly = delimiter in "\t;|" and 2 * sum(split) > len(rows)
        if any(map(min, split, numeric)) and (mostly or any(headers) or rows[0] == ["", "0"]):
            return delimiter
    return "\x1f"  # one column


def _collect(name: str, rows: Iterable[Row]) -> list[Row]:
    kept: list[Row] = []
    total = 0
    for number, raw in rows:
        cells = tuple((cell.strip() or None) if isinstance(cell, str) else cell for cell in raw)
        total += len(cells)
        if cells.count(None) < len(cells):
            kept.append((number, cells))
        if len(kept) > _MOST_ROWS or total > limits.CELLS:
            _check_rows(name, len(kept))
            _check_cells(name, total)
    return kept


def _check_rows(name: str, count: int) -> None:
    if count > _MOST_ROWS:
        raise DataError(
            f"{name} has more rows than the limit of {limits.OBSERVATIONS:,} a side. Use a random subsample."
        )


def _check_cells(name: str, count: int) -> None:
    if count > limits.CELLS:
        raise DataError(f"{name} has more cells than the limit of {limits.CELLS:,}. Keep only the columns needed.")


def _frame(frame: Any) -> Sheet:
    name = "the DataFrame"
    _check_rows(name, len(frame))
    _check_cells(name, frame.size)
    labels = frame.index
    if any(level is not None and level not in frame.columns for level in labels.names):  # an index with a name is data
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    cells = ([cell if isinstance(cell, Hashable) else str(cell) for cell in row] for row in rows)
    return Sheet(name, [("header", header), *_collect(name, zip(labels, cells, strict=True))], headed=True)


def _workbook(name: str, content: bytes, options: Options) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_size(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()), limits.WORKBOOK_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
            titles = [sheet.title for sheet in values.worksheets]
            if options.sheet is not None and options.sheet not in titles:
                raise DataError(
                    f"{name} has no sheet {options.sheet!r}. Its sheets are {', '.join(map(repr, titles))}."
                )
            chosen = titles if options.sheet is None else [options.sheet]
            return [
                Sheet(f"{name}, sheet {title!r}", _collect(name, _cells(values[title], formulas[title])))
                for title in chosen
            ]
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or openpyxl, each in its own way
        raise DataError(f"{name} is damaged, or is not an xlsx workbook. Save it again as .xlsx or CSV.") from error


def _cells(values: Any, formulas: Any) -> Iterator[Row]:
    """Cached values. A formula that was never calculated stays as its text, and so is a bad cell and not a gap."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs declare too few rows
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, written) in enumerate(pairs, 1):
        cells = zip(row, written, strict=True)
        yield number, [text if cell.value is None and cell.data_type != "str" else cell.value for cell, text in cells]
