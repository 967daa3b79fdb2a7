"""Cells of a study that lost too many replications. Their figures describe only the data sets that had an answer."""

from typing import Any

import numpy as np

from ..errors import warn
from ..numerics.ops import Array
from .plan_names import short_name

MOST = 0.05  # of a cell's replications that may fail without a mark
EXPLANATION = f"Over {MOST:.0%} of the replications had no answer, and the figures are those of the rest."
_NAMED = 3  # cells in the warning


def mark(table: Any) -> None:
    """Warn of a study's lost cells, and mark them in its notes and in its `attrs`, which outlive its columns."""
    lost = rows(table)
    if not lost.any():
        return
    shares = (table["failed"] / table["replications"])[lost]
    notes = table["note"][lost]
    table.loc[lost, "note"] = [
        "; ".join(filter(None, [f"lost {share:.1%} of its replications", note]))
        for share, note in zip(shares, notes, strict=True)
    ]
    levels = table.index[lost].to_frame(index=False).to_dict("records")
    figures = table[lost].select_dtypes("number").to_dict("records")
    table.attrs["lost"] = [
        {"levels": where, "figures": {name: x for name, x in row.items() if np.isfinite(x)}}
        for where, row in zip(levels, figures, strict=True)
    ]
    cells = [f"{_in_words(where)}: {share:.0%}" for where, share in zip(levels, shares, strict=True)]
    more = f"; and {len(cells) - _NAMED:,} more" if len(cells) > _NAMED else ""
    warn(
        f"Some methods lost over {MOST:.0%} of a cell's replications ({'; '.join(cells[:_NAMED])}{more}). "
        "Their figures are those of the rest, and may mislead. The note column says why."
    )


def _in_words(levels: dict[str, Any]) -> str:
    *factors, (_, method) = levels.items()
    where = ", ".join(f"{name} {short_name(str(level))}" for name, level in factors)
    return f"{method} at {where}" if where else str(method)


def rows(table: Any) -> Array:
    """Which rows of a study's table are lost, also after some of its columns or index levels were dropped."""
    if {"failed", "replications"} <= set(table.columns):
        return np.asarray(table["failed"] > MOST * table["replications"])
    lost = np.zeros(len(table), bool)
    for cell in table.attrs.get("lost", ()):
        lost |= _is_cell(table, cell["levels"], cell["figures"])
    return lost


def _is_cell(table: Any, levels: dict[str, Any], figures: dict[str, float]) -> Array:
    same = np.ones(len(table), bool)
    kept = [name for name in levels if name in table.index.names]
    for name in kept:
        same &= table.index.get_level_values(name) == levels[name]
    if len(kept) < len(levels):  # the index no longer tells the cells apart, so the figures must, even if rounded
        for name in set(figures) & set(table.columns):
            same &= np.isclose(table[name].to_numpy(float), figures[name], rtol=0.02, atol=5e-4)
    return same
