"""A table as CSV, and as text for a terminal."""

import re
from typing import Any

from ..io import files
from . import lost
from .printable import as_frame, printable

LOST_MARK = "*"


def to_csv(table: Any, path: files.FilePath | None = None) -> str:
    """A table as CSV. Text that a spreadsheet would run gets a leading quote.

    Parameters
    ----------
    table
        Any table that this package returns, or a choice of its rows and columns.
    path
        A file to write it to as well.

    Returns
    -------
    str
        The CSV.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> truth = {"mu": 9, "sigma": 1}
    >>> table = ss.study(model, truth=truth, strength=ss.Complete.plan(10), methods="mle", random_seed=1)
    >>> ss.studies.to_csv(table).split(",")[:2]
    ['method', 'true_R']
    """
    table = as_frame(table)
    if "note" not in table and (marked := lost.rows(table)).any():
        table = table.assign(note=[lost.EXPLANATION if each else "" for each in marked])
    flat = table.reset_index(allow_duplicates=True)

    def inert(cell: Any) -> Any:
        # "2/4" would become a date.
        return "'" + cell if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]|\d+/\d+$", cell) else cell

    return written(
        flat.astype(object).map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\r\n"), path
    )


def readable(table: Any) -> Any:
    """The table as text, without its notes. The figures of a cell that lost too many replications are marked."""
    shown = printable(table)
    return shown.keys.join(shown.marked(LOST_MARK))


def written(text: str, path: files.FilePath | None) -> str:
    """The text, which is also written to the file if there is one."""
    if path is not None:
        files.write_text(path, text)
    return text
