"""A logger's record, which may have millions of rows, as its peaks over a threshold.

The first rows go through the usual steps, which find the header and the columns. pandas then reads those columns.
"""

import io
import os
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import DataError
from ...samples import Peaks, Provenance
from ...support import limits
from .. import files
from . import cells, choice, encoding, layout, sources, workbooks
from .options import ReadOptions, option
from .sheet import check_size
from .table import Column, DataTable

_HEAD = 100_000  # bytes, in which the header is looked for
_TIME = re.compile(r"(^| )(date|time|datetime|timestamp|day|utc|gmt|t)( |$)")
_CLOCK_UNITS = {"ms": "ms", "s": "s", "sec": "s", "min": "min", "h": "h", "hr": "h", "d": "D", "days": "D"}


def read(source: Any, options: ReadOptions, threshold: Any, per: Any, gap: Any) -> tuple[Peaks, str | None]:
    """The peaks, and the unit that their header names."""
    if None in (threshold, per, gap):
        raise DataError(
            "A logger's record needs threshold, per and gap together, as in --threshold 30 --per '1 year' --gap 36h. "
            "With no column of dates, give per and gap as numbers of readings."
        )
    head, codec = _head(source, options)
    table = layout.find(sources.sheets({"stress": head}, options)["stress"], options, "stress")
    times, values = _columns(table, options)
    frame = _bulk(source, codec, table, [values, *times], options) if codec else _cells(table, [values, *times])
    series = _numbers(frame[values.position], values, options)
    index = _times(frame, times, options)
    peaks = Peaks.from_series(series if index is None else series.set_axis(index), threshold, per=per, gap=gap)
    file, _, title = table.name.partition(", sheet ")
    file = os.fspath(source) if isinstance(source, str | os.PathLike) and source != "-" else file
    record = Provenance(file, title[1:-1] or None, values.key, len(series), float(series.min()), float(series.max()))
    return peaks.with_provenance(record), values.header.unit


def _head(source: Any, options: ReadOptions) -> tuple[Any, str | None]:
    """The start of a long text file and its encoding; or any other source as it is, and None."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        return source, None
    path = files.existing(source)
    check_size(path.name, path.stat().st_size, limits.LOGGER_BYTES)
    with path.open("rb") as file:
        start = file.read(_HEAD)
    if len(start) < _HEAD or workbooks.is_workbook(start) or b"\0" in start:  # a zero byte means UTF-16
        return source, None
    head = io.StringIO(encoding.decode(path.name, start[: start.rfind(b"\n") + 1], options))
    head.name = path.name
    return head, "latin-1"  # which reads digits rightly in any encoding that is left


def _columns(table: DataTable, options: ReadOptions) -> tuple[list[Column], Column]:
    """Those of the date and the time of day, and that of the readings."""
    ignored = {column for text in options.ignore for column in table.matching(text)}
    free = [column for column in table.columns if column not in ignored and column.present]
    named = table.named(options.columns["stress"]) if "stress" in options.columns else None
    times = [column for column in free if column is not named and _TIME.search(column.header.words)]
    if "time" in options.columns:
        times = [table.named(options.columns["time"])]
    elif len(times) > 1 and [column.header.words for column in times] != ["date", "time"]:
        raise DataError(
            f"{times[0].name} and {times[1].name} of {table.name} could each be the time. Choose with "
            f"{option('columns', times[0].key, 'time')}."
        )
    free = [column for column in free if column not in times]
    own = [column for column in free if column.header.role == "stress" and column.header.meaning == "value"]
    return times, named or (own[0] if len(own) == 1 else choice.values(table, free, "stress", long=False))


def _cells(table: DataTable, columns: list[Column]) -> Any:
    import pandas as pd

    return pd.DataFrame({c.position: c.cells for c in columns}, [number for number, _ in table.rows], dtype=object)


def _bulk(source: Any, codec: str, table: DataTable, columns: list[Column], options: ReadOptions) -> Any:
    """Indexed by the row's number in the file."""
    import pandas as pd

    first = table.rows[0][0]
    try:
        frame = pd.read_csv(
            source,
            sep=r"\s+" if table.delimiter == " " else table.delimiter,
            header=None,
            names=range(len(table.columns)),
            usecols=[column.position for column in columns],
            skiprows=first - 1,
            skip_blank_lines=False,
            skipinitialspace=True,
            decimal=_decimal(columns[0], options),
            encoding=codec,
            low_memory=False,
        )
    except ValueError as error:
        raise DataError(f"{table.name} cannot be read as one table: {error}. Correct that row.") from None
    frame = frame.set_axis(pd.RangeIndex(first, first + len(frame)))
    return frame.loc[: frame.last_valid_index()]


def _decimal(column: Column, options: ReadOptions) -> str:
    mark = cells.decimal_mark(column.present, column.table.delimiter)
    if mark.doubt is not None and options.decimal is None:
        raise DataError(f"{mark.doubt!r} in {column.table.name} is ambiguous. Give the {option('decimal', '.')}.")
    return options.decimal or mark.decimal


def _numbers(series: Any, column: Column, options: ReadOptions) -> Any:
    """A missing reading is time that was not recorded."""
    if series.dtype.kind in "iuf":
        return series.astype(float)
    decimal = _decimal(column, options)
    meaning = {
        cell: np.nan if cells.is_missing(cell) else cells.number(cell, decimal) for cell in series.dropna().unique()
    }
    if bad := [cell for cell, number in meaning.items() if number is None]:
        raise DataError(
            f"{column.table.name}, row {series.index[(series == bad[0]).argmax()]}, column {column.name}: "
            f"{bad[0]!r:.40} is not a number. Correct it, or leave it empty if nothing was recorded."
        )
    return series.map(meaning).astype(float)


def _times(frame: Any, columns: list[Column], options: ReadOptions) -> Any:
    """An index of dates or of time spans; or None, if the readings can only be counted."""
    import pandas as pd

    if not columns:
        return None
    first = columns[0]
    if first.numeric and len(columns) == 1:
        unit = _CLOCK_UNITS.get((first.header.unit or "").casefold())
        return unit and pd.to_timedelta(_numbers(frame[first.position], first, options).to_numpy(), unit=unit)
    texts = frame[first.position].astype(str)
    texts = (
        texts
        if len(columns) == 1
        else texts.str.removesuffix(" 00:00:00") + " " + frame[columns[1].position].astype(str)
    )
    with suppress(ValueError):
        return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", utc=True))
    # Day and month may come in either order. The times must run forward, and that usually tells which.
    found = []
    for form in _forms(texts.iloc[0]):
        with suppress(ValueError):
            found.append(pd.DatetimeIndex(pd.to_datetime(texts, format=form, utc=True)))
    found = [index for index in found if len(found) == 1 or index.is_monotonic_increasing]
    if len(found) != 1 and not (found and found[0].equals(found[1])):
        raise DataError(
            f"The times in {first.name} of {first.table.name}, such as {texts.iloc[0]!r:.40}, cannot be read in just "
            f"one way. Write them as 2024-03-31 14:05; or say {option('ignore', first.key)}, and give per and gap as "
            "numbers of readings."
        )
    return found[0]


def _forms(text: str) -> list[str]:
    found = re.fullmatch(r"\d{1,2}([./-])\d{1,2}\1\d{4}( \d{1,2}:\d\d(:\d\d)?)?", text)
    if found is None:
        return []
    mark, clock = found[1], " %H:%M:%S" if found[3] else " %H:%M" if found[2] else ""
    return [f"%d{mark}%m{mark}%Y{clock}", f"%m{mark}%d{mark}%Y{clock}"]
