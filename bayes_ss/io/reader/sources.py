"""Files, streams and DataFrames as sheets of cells."""

import sys
from collections.abc import Hashable
from typing import Any

from ...errors import DataError
from ...samples import covariates
from ...support import limits
from .. import files
from . import delimited, encoding, workbooks
from .options import ReadOptions
from .sheet import Sheet, check_cells, check_rows, check_size, collect


def sheets(sources: dict[str | None, Any], options: ReadOptions) -> dict[str | None, list[Sheet]]:
    """The sheets of each source, by the side that it holds."""
    result: dict[str | None, list[Sheet]] = {}
    not_books = []  # the sources for which a sheet was named in vain
    has_book = False
    for role, source in sources.items():
        if (frame := _as_frame(source)) is not None:
            if options.skipped(role):
                raise DataError("skip_rows is for files. Leave it out, and drop the rows from the table itself.")
            result[role] = [_frame(frame)]
            continue
        name, content = content_of(source)
        if isinstance(content, bytes) and workbooks.is_workbook(content):
            book = workbooks.sheets(name, content, options.sheet_of(role))
            result[role] = [sheet.below(options.skipped(role)) for sheet in book]
            has_book = True
            continue
        if options.sheet_of(role) is not None:
            not_books.append((name, options.sheet_of(role)))
        text = content if isinstance(content, str) else encoding.decode(name, content, options)
        result[role] = [delimited.sheet(name, text, options, options.skipped(role))]
    if not_books and not has_book:
        name, title = not_books[0]
        raise DataError(f"{name} is not a workbook, so it has no sheet {title!r}. Leave that option out.")
    return result


def _as_frame(source: Any) -> Any:
    """A table or a series of pandas, Polars or Arrow as a pandas DataFrame; or None for any other source."""
    if hasattr(source, "to_pandas") and not hasattr(source, "iloc"):  # of Arrow or Polars
        source = _as_pandas(source)
    if hasattr(source, "to_frame"):
        source = source.to_frame("value" if source.name is None else source.name)
    return source if hasattr(source, "columns") and hasattr(source, "itertuples") else None


def content_of(source: Any) -> tuple[str, bytes | str]:
    """The name of a path or a stream, and all that it holds."""
    if isinstance(source, str) and source == "-":
        name = "standard input"
        content = getattr(sys.stdin, "buffer", sys.stdin).read(limits.FILE_BYTES + 1)
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        content = source.read(limits.FILE_BYTES + 1)
    else:
        path = files.existing(source)
        name = path.name
        check_size(name, path.stat().st_size, limits.FILE_BYTES)
        with files.opened(path) as file:
            content = file.read(limits.FILE_BYTES + 1)
    check_size(name, len(content), limits.FILE_BYTES)
    return name, content


def _as_pandas(table: Any) -> Any:
    """A table or a column of Polars or Arrow in pandas, by way of lists, since Polars would need Arrow."""
    import pandas as pd

    if hasattr(table, "columns"):
        return pd.DataFrame(
            {name: covariates.as_list(table[name]) for name in covariates.names_of(table)}, dtype=object
        )
    return pd.Series(covariates.as_list(table), name=getattr(table, "name", None) or None, dtype=object)


def _frame(frame: Any) -> Sheet:
    name = "the DataFrame"
    check_rows(name, len(frame))
    check_cells(name, frame.size)
    labels = frame.index
    if any(level is not None and level not in frame.columns for level in labels.names):  # an index with a name is data
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    cells = ([cell if isinstance(cell, Hashable) else str(cell) for cell in row] for row in rows)
    return Sheet(name, [("header", header), *collect(name, zip(labels, cells, strict=True))], headed=True)
