"""The answers for observed data as a DataFrame, which prints only the digits that mean something."""

import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..classical.answer import IntervalEstimate, Level
from ..numerics.ops import Array, quiet
from ..support import formatting

SCALES = ("R", "failure_probability", "reliability_index")
_FIGURES = ["estimate", "lower", "upper"]
_NEAR_ONE = 1e-4  # below this failure probability, a table's own rounding says too little


class MethodsTable(pd.DataFrame):
    """A DataFrame in all but its printing. Anything made from it is a plain one."""

    def __repr__(self) -> str:
        rows = self._cells()
        if rows is None:
            return super().__repr__()
        head, *lines = formatting.aligned([["method", *_FIGURES, "note"], *([*row[:-1], "|"] for row in rows)]).split(
            "\n"
        )
        indent = len(head) - len("note")
        width = max((pd.get_option("display.width") or 80) - indent, 64)
        notes = [("\n" + " " * indent).join(textwrap.wrap(row[-1], width)) for row in rows]
        return "\n".join([head, *((line[:-1] + note).rstrip() for line, note in zip(lines, notes, strict=True))])

    def _repr_html_(self) -> Any:
        rows = self._cells()
        if rows is None:
            return super()._repr_html_()
        return pd.DataFrame([row[1:] for row in rows], self.index, self.columns).to_html(classes="methods")

    def _cells(self) -> list[list[str]] | None:
        """Each row as text, or None if the table was changed and its attributes no longer describe it."""
        try:
            if self.attrs["of"] not in SCALES and list(self.columns) == [*_FIGURES, "note"]:
                return [[str(label), *map(_plain, row), str(note)] for label, *row, note in self.itertuples()]
            figures = {label: _on_scale(self.attrs, label) for label in self.index}
            same = np.array_equal(self[_FIGURES].to_numpy(float), list(figures.values()), equal_nan=True)
        except (KeyError, TypeError, ValueError):
            return None
        if not same or list(self.columns) != [*_FIGURES, "note"]:
            return None
        # These figures show the failure probability, so the note need not.
        notes = (
            re.sub(r"failure probability (at most )?[\d<][^;]*(; )?", "", str(n)).rstrip("; ") for n in self["note"]
        )
        return [[label, *cells(self.attrs, label), note] for label, note in zip(self.index, notes, strict=True)]


def of_quantity(answers: Mapping[str, IntervalEstimate], of: str, level: Level, seed: int) -> MethodsTable:
    """The table for a parameter or a quantity, in place of R."""
    records = []
    for answer in answers.values():
        figures = [np.nan if part is None else part[0, 0] for part in (answer.estimate, answer.lower, answer.upper)]
        records.append([*figures, "; ".join(text for _, text in answer.notes)])
    table = MethodsTable(records, pd.Index(list(answers), name="method"), [*_FIGURES, "note"])
    table.attrs = {"prob": level.prob, "kind": level.kind, "random_seed": seed, "of": of, "recommended": None}
    return table


@quiet
def build(
    answers: Mapping[str, IntervalEstimate], of: str, level: Level, seed: int, recommended: str | None
) -> MethodsTable:
    """The table. By label and in the order of its columns, its `attrs` hold each figure as `reliability` and as
    `failure_probability`, and the Monte Carlo `error` relative to the smaller of those. A missing figure is None.
    """
    attrs: dict[str, Any] = {"prob": level.prob, "kind": level.kind, "random_seed": seed, "of": of}
    attrs |= {"recommended": recommended, "reliability": {}, "failure_probability": {}, "error": {}}
    records = {}
    order = [0, 2, 1] if of == "failure_probability" else [0, 1, 2]
    for label, answer in answers.items():
        parts = answer.estimate, answer.lower, answer.upper
        r, q = np.hstack([np.full((2, 1), np.nan) if part is None else part for part in parts])
        error = np.zeros(3) if answer.error is None else np.nan_to_num(answer.error[:, 0], posinf=1.0)
        error = np.where(np.isnan(r), np.nan, np.where(np.minimum(r, q) > 0, error, 0.0))
        for key, values in (("reliability", r), ("failure_probability", q), ("error", error)):
            attrs[key][label] = [None if np.isnan(x) else float(x) for x in values[order]]
        notes = ["recommended"] if label == recommended else []
        if of == "R":
            notes += _near_one_note(q, error)
        records[label] = [*_on_scale(attrs, label), "; ".join(notes + [text for _, text in answer.notes])]
    table = MethodsTable(list(records.values()), pd.Index(list(records), name="method"), [*_FIGURES, "note"])
    table.attrs = attrs
    return table


def _near_one_note(q: Array, error: Array) -> list[str]:
    """The failure probabilities of the estimate and of the lower end, if R itself would hide them; or no note."""
    estimate, at_most, _ = q
    if not (0 < estimate < _NEAR_ONE or 0 < at_most < _NEAR_ONE):
        return []
    told = []
    if estimate > 0:
        told.append(_small(estimate, error[0], 0))
    if at_most > 0:
        told.append(f"at most {_small(max(at_most, formatting.MEANINGLESS), error[1], 1)}")
    return [f"failure probability {', '.join(told)}"]


def figures_as_text(table: Any) -> dict[str, list[str]]:
    """By name, those columns of any part of a methods table that still hold what its `attrs` describe."""
    try:
        figures = np.array([_on_scale(table.attrs, label) for label in table.index])
        texts = [cells(table.attrs, label) for label in table.index]
        return {
            name: [row[place] for row in texts]
            for place, name in enumerate(_FIGURES)
            if name in table and np.array_equal(table[name].to_numpy(float), figures[:, place], equal_nan=True)
        }
    except (KeyError, TypeError, ValueError, IndexError):
        return {}


def cells(attrs: Mapping[str, Any], label: str) -> list[str]:
    """A row's three figures as text on the table's scale, with each end rounded outwards."""
    parts = (attrs[key][label] for key in ("reliability", "failure_probability", "error"))
    texts = []
    for r, q, error, value, outward in zip(*parts, _on_scale(attrs, label), (0, -1, 1), strict=True):
        if r is None:
            texts.append("")
        elif attrs["of"] == "reliability_index":
            texts.append(_index(value, error, outward))
        else:
            texts.append(_probability(*((r, q) if attrs["of"] == "R" else (q, r)), error, outward))
    return texts


def _on_scale(attrs: Mapping[str, Any], label: str) -> list[float]:
    r, q = (np.array(attrs[key][label], float) for key in ("reliability", "failure_probability"))
    if attrs["of"] == "reliability_index":
        return np.where(q < r, -scipy.special.ndtri(q), scipy.special.ndtri(r)).tolist()
    return (r if attrs["of"] == "R" else q).tolist()


def _plain(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.5g}"


def _small(p: float, error: float, outward: int) -> str:
    if p < 1e-300:
        return formatting.small(0)
    value, last = formatting.rounded(p, error * p, outward, 3 if p < 0.1 else 4)
    return f"{value:.{-last}f}" if value >= 1e-3 else f"{value:.{math.floor(math.log10(p)) - last}e}"


def _probability(p: float, rest: float, error: float, outward: int) -> str:
    if min(p, rest) == 0:  # an end that is open or clipped
        return f"{p:.0f}"
    if min(p, rest) < 0:  # an approximation that left the range
        return f"{p:.3g}" if p < 0 else f"1 + {-rest:.3g}"
    if outward and min(p, rest) < formatting.MEANINGLESS:
        return formatting.supported(p, rest, error)
    if p <= rest:
        return _small(p, error, outward)
    if rest < 1e-3:
        return f"1 - {_small(rest, error, -outward)}"
    value, last = formatting.rounded(rest, error * rest, -outward, 3 if rest < 0.1 else 4)
    return f"{1 - value:.{-last}f}"


def _index(value: float, error: float, outward: int) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    # Per unit of the index, the smaller probability changes by about this share of itself.
    decimals = min(max(-math.floor(math.log10(5 * error / (abs(value) + 0.8))), 0), 3) if error else 3
    return f"{(round, math.ceil, math.floor)[outward](value * 10**decimals) / 10**decimals:.{decimals}f}"
