"""A logger's source as a table of its first rows, and all its rows in batches that can be gone through again."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, islice
from operator import methodcaller
from typing import IO, Any, NamedTuple

from ....errors import DataError
from ....support import limits
from ... import files
from .. import cells, delimited, encoding, layout, sources, workbooks
from ..options import ReadOptions
from ..sheet import check_size
from ..table import Column, DataTable

_HEAD = 200_000  # characters in which the header is looked for
_BLOCK = 1_000_000  # characters that are read at once
_BATCH = 50_000  # cells that are worked on at once
_STARTS_WITH_NUMBER = re.compile(r'[ "]*[-+.]?\d')
_COMMENT = re.compile(r"^#(?:[ \t#].*)?$", re.MULTILINE)


class Batch(NamedTuple):
    """Some rows, as text."""

    #: Each row's number in the file, or its label in a DataFrame.
    numbers: Sequence[Any]
    #: The cells of one row after another, `width` to a row.
    flat: list[str]
    width: int

    @classmethod
    def of(cls, numbers: Sequence[Any], rows: Sequence[Sequence[str]], width: int) -> "Batch":
        """From rows of any lengths, which are cut or filled out."""
        if set(map(len, rows)) != {width}:
            rows = [[*row, *[""] * width][:width] for row in rows]
        return cls(numbers, list(chain.from_iterable(rows)), width)

    def cells(self, column: Column) -> list[str]:
        return self.flat[column.position :: self.width]

    def row(self, index: int) -> list[str]:
        return self.flat[index * self.width : (index + 1) * self.width]

    def only(self, places: Sequence[int]) -> "Batch":
        return Batch.of([self.numbers[i] for i in places], [self.row(i) for i in places], self.width)

    def error(self, index: int, column: Column, fault: str) -> DataError:
        return DataError(f"{column.table.name}, row {self.numbers[index]}, column {column.name}: {fault}")


Batches = Callable[[], Iterator[Batch]]


def open_source(source: Any, options: ReadOptions) -> tuple[DataTable, Batches]:
    """The table at the start of a source, and a function that gives all the rows under its header."""
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        return _held(source, options)
    name, opener = _opener(source)
    with opener() as file:
        start = file.read(8)
    if isinstance(start, bytes) and workbooks.is_workbook(start):
        with opener() as file:
            return _held(_named(io.BytesIO(file.read(limits.FILE_BYTES + 1)), name), options)
    codec = None if isinstance(start, str) else _codec(name, opener, options)
    blocks = partial(_blocks, name, opener, codec)
    head = _named(io.StringIO(_head(blocks(), options.skipped("stress"))), name)
    table = layout.find(sources.sheets({"stress": head}, options)["stress"], options, "stress")
    return table, partial(_text_batches, blocks, table)


def _held(source: Any, options: ReadOptions) -> tuple[DataTable, Batches]:
    """A workbook or a DataFrame, which is in memory whole."""
    table = layout.find(sources.sheets({"stress": source}, options)["stress"], options, "stress")
    width = len(table.columns)

    def batches() -> Iterator[Batch]:
        for start in range(0, len(table.rows), _BATCH):
            numbers, rows = zip(*table.rows[start : start + _BATCH], strict=True)
            yield Batch.of(numbers, [list(map(_as_text, row)) for row in rows], width)

    return table, batches


def _as_text(cell: Any) -> str:
    """A number gets an exponent and no decimal mark, so that it reads the same whichever mark the texts have."""
    if cell is None:
        return ""
    if isinstance(cell, str) or not cells.is_number(cell):
        return str(cell)
    digits, _, exponent = repr(float(cell)).removesuffix(".0").partition("e")
    whole, _, decimals = digits.partition(".")
    power = int(exponent or 0) - len(decimals)
    return f"{whole}{decimals}e{power}" if power else whole + decimals


def _named(stream: Any, name: str) -> Any:
    stream.name = name
    return stream


def _opener(source: Any) -> tuple[str, Callable[[], IO[Any]]]:
    """The source's name, and a function that opens it at its start. A pipe cannot go back, so it is held in memory."""
    if isinstance(source, str | os.PathLike) and source != "-" and (path := files.existing(source)).is_file():
        check_size(path.name, path.stat().st_size, limits.LOGGER_BYTES)
        return path.name, partial(files.opened, path)
    name, content = sources.content_of(source)
    if isinstance(content, str):
        return name, partial(io.StringIO, content, newline="")
    return name, partial(io.BytesIO, content)


def _codec(name: str, opener: Callable[[], IO[bytes]], options: ReadOptions) -> str:
    """The encoding, as told from the start of the file and from the first part of it that is not ASCII."""
    with opener() as file:
        sample = file.read(_HEAD)
        if sample[:4096].count(0) > len(sample[:4096]) / 8:  # as in UTF-16, whose lines do not end at a single byte
            codec = encoding.codec_of(sample, options)
            encoding.decoded(name, sample[:4096], codec)  # or refuse it
            return codec
        sample += _to_whole_character(file)
        while sample.isascii() and (block := file.read(_BLOCK)):
            if not block.isascii():
                sample += block + _to_whole_character(file)
    codec = encoding.codec_of(sample, options)
    encoding.decoded(name, sample.replace(b"\0", b""), codec)  # or refuse it
    return codec


def _to_whole_character(file: IO[bytes]) -> bytes:
    """The next bytes, up to one that no encoding uses within a character: a line's end, a space or a comma."""
    found = b""
    while len(found) < 10_000 and (byte := file.read(1)):
        found += byte
        if byte < b"0":
            break
    return found


def _blocks(name: str, opener: Callable[[], IO[Any]], codec: str | None) -> Iterator[str]:
    """The text in blocks of whole lines, each of which ends in a line feed."""
    with opener() as file:
        text = file if codec is None else io.TextIOWrapper(file, codec, errors="replace", newline="")
        rest = ""
        while block := text.read(_BLOCK):
            block = rest + block
            # Returns at the very end may belong to a line feed that is still to come.
            end = max(block.rfind("\n"), block.rstrip("\r").rfind("\r")) + 1
            rest = block[end:]
            if len(rest) > 1_000_000:
                raise DataError(f"{name} has a line of over a million characters. Put each reading on its own line.")
            yield delimited.normalised(block[:end])
        if rest:
            yield delimited.normalised(rest + "\n")


def _head(blocks: Iterator[str], skipped: int) -> str:
    """The lines that the user skips, and enough after them to find the header. It does not end within quotes."""
    kept = []
    size = 0
    quotes = 0
    among_values = False
    for number, line in enumerate(chain.from_iterable(map(io.StringIO, blocks)), 1):
        if number <= skipped:
            kept.append("\n")
            continue
        kept.append("\n" if among_values and _COMMENT.match(line) else line)
        among_values = among_values or bool(_STARTS_WITH_NUMBER.match(line))
        size += len(line)
        quotes += line.count('"')
        if size > (2 * _HEAD if quotes % 2 else _HEAD):
            break
    return "".join(kept)


def _text_batches(blocks: Callable[[], Iterator[str]], table: DataTable) -> Iterator[Batch]:
    delimiter = table.delimiter or ","
    tidied = (delimited.unpadded(_COMMENT.sub("", block) if "#" in block else block, delimiter) for block in blocks())
    lines: Iterator[str] = chain.from_iterable(map(io.StringIO, tidied))
    above = table.rows[0][0] - 1 - "".join(filter(None, table.rows[0][1])).count("\n")
    lines = islice(lines, above, None)
    first = above + 1
    while some := list(islice(lines, max(_BATCH // len(table.columns), 1))):
        batch = _split_plainly(some, first, table)
        count = len(some)
        if batch is None:
            batch, count = _split_with_care(some, lines, first, table)
        yield batch
        first += count


def _split_plainly(lines: list[str], first: int, table: DataTable) -> Batch | None:
    """The rows, if no line has quotes, padding, or other than one cell for each header. That is quick to do."""
    delimiter = table.delimiter or ","
    width = len(table.columns)
    if not table.columns[-1].header.text or set(map(methodcaller("count", delimiter), lines)) != {width - 1}:
        return None
    text = delimiter + "".join(lines)
    if '"' in text or "\n" in lines:
        return None
    text = text[:-1].replace("\n", delimiter)
    if f"{delimiter} " in text:
        return None
    return Batch(range(first, first + len(lines)), text[1:].split(delimiter), width)


def _split_with_care(lines: list[str], more: Iterator[str], first: int, table: DataTable) -> tuple[Batch, int]:
    """The rows without blank lines, and the number of lines read. A quoted cell may run on into `more`."""
    reader = csv.reader(chain(lines, more), delimiter=table.delimiter or ",", skipinitialspace=True)
    try:
        rows = list(islice(reader, len(lines)))
    except csv.Error as error:
        raise _stray_quote(table, first + reader.line_num - 1) from error
    numbers: Sequence[int] = range(first, first + reader.line_num)
    if len(numbers) != len(rows):
        numbers = _numbers_over_lines(table, rows, first)
    width = len(table.columns)
    if set(map(len, rows)) != {width} or not table.columns[-1].header.text:
        numbers = list(compress(numbers, rows))
        rows = list(filter(None, rows))
        _check_widths(numbers, rows, table)
    return Batch.of(numbers, rows, width), reader.line_num


def _numbers_over_lines(table: DataTable, rows: list[list[str]], first: int) -> list[int]:
    """The rows' numbers, where some cell runs over several lines. That may be a note, but not more rows."""
    numbers = []
    for row in rows:
        numbers.append(first)
        lines = "".join(row).split("\n")
        if any(re.match(r"[-+.]?\d", line) and line.count(str(table.delimiter)) >= len(row) - 1 for line in lines[1:]):
            raise _stray_quote(table, first)
        first += len(lines)
    return numbers


def _stray_quote(table: DataTable, number: int) -> DataError:
    return DataError(f"{table.name}, row {number}: a quotation mark at or above it is not closed. Remove that mark.")


def _check_widths(numbers: Sequence[int], rows: list[list[str]], table: DataTable) -> None:
    """Refuse a row whose cells may have slipped out of their columns."""
    header = [column.header for column in table.columns]
    usual = max(len(header), min(len(row) for _, row in table.rows[:3]))
    named = len(header)
    while named and not header[named - 1].text:
        named -= 1
    for number, row in zip(numbers, rows, strict=True):
        may_have_slipped = len(row) > usual or any(row[named:]) or 0 < len(row) < len(header)
        if may_have_slipped:
            layout.check_width(table.sheet, header, (number, _as_checked(row, usual, table.delimiter)))


def _as_checked(row: Sequence[str], usual_width: int, delimiter: str | None) -> list[str | None]:
    """The row with None for empty cells. One that a split number has pushed beyond the others counts as filled."""
    filled = [cell.strip() or None for cell in row]
    if len(row) > usual_width and delimiter == "," and _has_split_number(row):
        filled[-1] = filled[-1] or "0"
    return filled


def _has_split_number(row: Sequence[str]) -> bool:
    """Whether two neighbouring cells could be one number with a comma in it."""
    return bool(re.search(r"(^|,)[-+]?\d+,\d+(\.\d+)?(,|$)", ",".join(row)))
