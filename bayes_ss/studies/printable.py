"""Any of our tables as text, arranged for print: short names, rounded figures, and each result once."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError
from ..methods.named import METHODS
from ..numerics.ops import Array
from ..problem.spec import ROLES
from ..support import formatting
from . import lost
from .plan_names import short_name

MEASURES = ("mean", "bias", "mse", "coverage", "length")
_NEAR_ONE = 1e-4  # the failure probability below which a mean of R is written as 1 less its own


class Printable(NamedTuple):
    """Both frames hold text, and have the same rows."""

    #: What tells the rows apart.
    keys: Any
    cells: Any
    #: The columns of `cells` that hold numbers.
    numeric: list[str]
    #: Where a study lost too many replications.
    lost: Array
    #: For each row, a remark on it or "".
    notes: list[str]

    def marked(self, mark: str) -> Any:
        """The cells, with that mark on the figures of each lost row; or on its first cell, if it has none."""
        cells = self.cells.copy()
        measures = [name for name in cells if name in MEASURES] or self.numeric
        for row in np.flatnonzero(self.lost):
            filled = [name for name in measures if cells.loc[row, name]]
            for name in filled or measures[:1] or cells.columns[:1]:
                cells.loc[row, name] += mark
        return cells


def as_frame(table: Any) -> Any:
    """A user's table as a DataFrame with plain column names, and with a study's factors in its index."""
    import pandas as pd

    if isinstance(table, pd.Series):
        attrs = table.attrs
        table = table.to_frame("value" if table.name is None else table.name)
        table.attrs = attrs
    if not isinstance(table, pd.DataFrame):
        raise ModelError(f"The table is {table!r:.60}. Give a DataFrame, such as the one that ss.study returns.")
    if table.empty:
        raise ModelError("The table is empty. Choose at least one row and one column.")
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    if len(set(names)) < len(names):
        raise ModelError(f"The table has two columns called {max(names, key=names.count)!r}. Drop or rename one.")
    table = table.set_axis(names, axis=1)
    if "method" in names[:-1] and table.index.names == [None]:  # after reset_index
        table = table.set_index(names[: names.index("method") + 1])
    return table


def printable(table: Any) -> Printable:
    import pandas as pd

    table = as_frame(table)
    table, keys = arranged(table)
    is_study = not set(table.columns).isdisjoint({"true_R", "bias", "mse", "coverage"})
    # A study's notes are counts of many remarks, too long for print. What matters of them is the mark on lost rows.
    notes = [""] * len(table) if is_study or "note" not in table else [_text(note) for note in table["note"]]
    columns = _figures(table)
    if len(columns) > 1:
        columns.pop("note", None)
    if is_study and "failed" in columns:
        columns.pop("replications", None)
    numeric = [name for name in columns if table[name].dtype.kind in "iuf"]
    return Printable(keys, pd.DataFrame(columns), numeric, lost.rows(table), notes)


def arranged(table: Any) -> tuple[Any, Any]:
    """The rows to show, in order, and their index as text. A method that ignores the prior is shown once."""
    index = table.index
    # A level with no name has a blank heading, of a length that keeps it apart from any other such.
    names = [" " * place if name is None else str(name) for place, name in enumerate(index.names)]
    keys = index.set_names(names).to_frame(index=False).map(_text)
    if index.names == [None] and index.dtype.kind == "i":  # mere row numbers
        keys = keys.iloc[:, :0]
    for role in set(ROLES) & set(keys):
        keys[role] = keys[role].map(short_name)
    if set(ROLES) <= set(keys) and keys["strength"].equals(keys["stress"]):
        keys = keys.drop(columns="stress").rename(columns={"strength": "plan"})
    if not {"priors", "method"} <= set(keys):
        return table, keys
    factors = [name for name in keys if name not in ("priors", "method")]
    keys = keys[[*factors, "method", "priors"]].copy()
    keys.loc[keys["method"].map(_ignores_prior), "priors"] = ""
    # Rows are repeats only if their figures agree too, which they do not if the table joins two studies.
    figures = table.select_dtypes("number").reset_index(drop=True).add_prefix("figure ")
    keys = keys[~keys.join(figures).duplicated()]
    cell = keys.groupby(factors, sort=False).ngroup() if factors else np.zeros(len(keys))
    order = np.lexsort([keys.groupby("method", sort=False).ngroup(), cell])
    return table.iloc[keys.index[order]], keys.iloc[order].reset_index(drop=True)


def _ignores_prior(label: str) -> bool:
    method = METHODS.get(label.partition(" ")[0])
    return method is not None and not method.uses_prior


def _figures(table: Any) -> dict[str, list[str]]:
    """Each column as text. A figure is rounded to its Monte Carlo error, which follows it in brackets."""
    from ..methods import frame  # loads pandas

    columns = {name: _column(table[name]) for name in table}
    for name in table:
        if f"{name}_mcse" in table:
            columns[name] = list(map(_with_error, table[name], table[f"{name}_mcse"]))
            del columns[f"{name}_mcse"]
    if {"true_R", "true_failure_probability"} <= set(table):
        columns["true_R"] = list(map(formatting.reliability, table["true_R"], table["true_failure_probability"]))
        del columns["true_failure_probability"]
    if {"mean", "true_failure_probability", "bias", "bias_mcse"} <= set(table) and "true_value" not in table:
        rows = zip(columns["mean"], table["true_failure_probability"], table["bias"], table["bias_mcse"], strict=True)
        columns["mean"] = [
            f"1 - {_with_error(q - bias, error)}" if mean and q < _NEAR_ONE else mean for mean, q, bias, error in rows
        ]
    return columns | frame.figures_as_text(table)


def _column(column: Any) -> list[str]:
    """Numbers get one count of decimals, which gives the largest four digits; anything else is written as it is."""
    if column.dtype.kind != "f":
        return [_text(cell) for cell in column]
    values = column.to_numpy(float, na_value=np.nan)
    finite = values[np.isfinite(values)]
    if not finite.any() or ((finite % 1 == 0).all() and np.abs(finite).max() < 1e9):
        return [_text(cell) for cell in values]
    power = math.floor(math.log10(np.abs(finite).max()))
    decimals = max(3 - power, 2 if power < 4 else 0)
    least_digits = 1 if column.name == "bias" else 2  # a bias near zero has none that mean anything
    return [_number(x, decimals, least_digits) for x in values]


def _number(x: float, decimals: int, least_digits: int) -> str:
    if not math.isfinite(x):
        return _text(x)
    if 0.9 < x < 1:  # which may be an R, so its distance from 1 needs two digits
        decimals = max(min(decimals, 6), 1 - math.floor(math.log10(1 - x)))
        return f"{x:.{decimals}f}" if decimals <= 6 else formatting.reliability(x)
    too_few_digits = abs(x) < 10.0 ** (least_digits - 1 - decimals)
    if x and (too_few_digits or decimals > 6 or abs(x) >= 1e7):
        return f"{x:.3g}" if 1e-4 <= abs(x) < 1e3 else f"{x:.2e}"
    return f"{x:.{min(decimals, 6)}f}"


def _text(cell: Any) -> str:
    import pandas as pd

    if isinstance(cell, Mapping):
        return ", ".join(f"{name} = {_text(value)}" for name, value in cell.items())
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def _with_error(value: float, error: float) -> str:
    if np.isnan(value):
        return ""
    if not error > 0:
        return f"{value:.4g}"
    decimals = max(1 - int(np.floor(np.log10(error))), 0)
    if decimals <= 6:
        return f"{value:.{decimals}f} ({error:.{decimals}f})"
    if abs(value) < 1e-3:
        return f"{value:.2e} ({error:.1e})"
    return f"{value:.{min(decimals, 16)}f} ({error:.1e})"
