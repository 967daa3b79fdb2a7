"""A study's bias, coverage, MSE and interval length, as a plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError, unknown_name
from ..numerics.ops import Array
from ..report import style
from ..support import formatting
from . import lost
from .printable import arranged, as_frame

_TITLES = {"bias": "Bias", "coverage": "Coverage", "mse": "Mean squared error", "length": "Interval length"}
_UPRIGHT = 6  # cells, beyond which their labels are turned on their side


def plot(table: Any, *, title: str | None = None, measures: str | Sequence[str] | None = None) -> Array:
    """A study's bias, coverage, MSE and interval length by cell. Bars show two Monte Carlo errors either way.

    The cells stand at their true R; or, if some share one, side by side with their labels.

    Parameters
    ----------
    table
        The result of `ss.study`, or some of its rows.
    title
        A title in place of the usual one. It is shown as plain text.
    measures
        The panels to draw, from "bias", "coverage", "mse" and "length". By default, all four.

    Returns
    -------
    numpy.ndarray
        The axes of the `measures` that were named; otherwise those of the bias and the coverage. Their figure has all.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> truth = {"mu": 9, "sigma": 1}
    >>> table = ss.study(model, truth=truth, strength=ss.Complete.plan(10), methods="exact", random_seed=1)
    >>> mse, length = ss.studies.plot(table, measures=["mse", "length"])
    """
    names = _measures(table, measures)
    table, keys = arranged(as_frame(table))
    series = _series(keys)
    places = _Places(table["true_R"].to_numpy(), keys)
    axes = style.panels(len(names), places.panel_size, columns=2, title=title)
    x = places.apart(series)
    for ax, name in zip(axes, names, strict=True):
        _draw(ax, name, table, x, series)
        places.label(ax)
        style.label(ax, y=_TITLES[name])
    _legend(axes)
    return axes[:2] if measures is None else axes


def _measures(table: Any, measures: Any) -> list[str]:
    names = list(_TITLES) if measures is None else [measures] if isinstance(measures, str) else list(measures)
    if not names:
        raise ModelError("measures is empty. Name at least one, or use None.")
    for name in names:
        if name not in _TITLES:
            raise unknown_name("measure", name, _TITLES)
    columns = set(getattr(table, "columns", ()))
    if measures is None and {"bias", "coverage"} <= columns:
        names = [name for name in names if name in columns]
    if missing := [name for name in ("true_R", *names) if name not in columns]:
        raise ModelError(f"plot takes the table that ss.study returns, and this one lacks {', '.join(missing)}.")
    return names


def _series(keys: Any) -> Array:
    """Each row's entry in the legend: its method, and its prior if it uses one."""
    parts = keys[[name for name in ("method", "priors") if name in keys]].to_numpy()
    return np.array([", ".join(filter(None, row)) for row in parts], object)


class _Places:
    """Where each row's cell stands on the horizontal axis."""

    def __init__(self, true_r: Array, keys: Any) -> None:
        self._true_r = true_r
        self._factors = [name for name in keys if name not in ("method", "priors")]
        rows = [(r, *levels) for r, levels in zip(_distinct(true_r), keys[self._factors].to_numpy(), strict=True)]
        self._cells = sorted(dict.fromkeys(rows), key=lambda cell: cell[0])
        self._side_by_side = len({cell[0] for cell in self._cells}) < len(self._cells)
        inside = ((true_r > 0) & (true_r < 1)).all()
        self._logit = not self._side_by_side and inside and true_r.max() > 0.99 and len(self._cells) > 1
        if self._side_by_side:
            number = {cell: float(i) for i, cell in enumerate(self._cells)}
            self._at = np.array([number[row] for row in rows])
        else:
            self._at = scipy.special.logit(true_r) if self._logit else true_r

    @property
    def panel_size(self) -> tuple[float, float]:
        if self._side_by_side and len(self._cells) > _UPRIGHT:
            return min(max(0.3 * len(self._cells), 5.2), 14), 4.4
        return 5.2, 3.5

    def apart(self, series: Array) -> Array:
        """Each row's place, with the series slightly apart so that they do not hide each other."""
        names = list(dict.fromkeys(series))
        room = 0.6 if self._side_by_side else 0.05 * (np.ptp(self._at) or 0.1)
        offsets = np.array([names.index(name) for name in series]) - (len(names) - 1) / 2
        x = self._at + offsets * room / max(len(names), 4)
        return scipy.special.expit(x) if self._logit else x

    def label(self, ax: Any) -> None:
        if self._side_by_side:
            self._label_cells(ax)
            return
        if self._logit:
            ax.set_xscale("logit")
            ax.xaxis.set_major_formatter(lambda r, _: f"{r:.12g}")
            ax.minorticks_off()
        elif len(self._cells) == 1:
            ax.set_xticks(self._true_r[:1], [formatting.reliability(self._true_r[0])])
        style.label(ax, x="True R")

    def _label_cells(self, ax: Any) -> None:
        """By the true R, and by each factor that tells apart cells which share one."""
        truths = {cell[0] for cell in self._cells}
        telling = [
            place
            for place in range(1, len(self._factors) + 1)
            if len({(cell[0], cell[place]) for cell in self._cells}) > len(truths)
        ]
        upright = len(self._cells) <= _UPRIGHT and all(len(cell[i]) <= 13 for cell in self._cells for i in telling)
        labels = []
        for cell in self._cells:
            parts = [cell[place] for place in telling] + [formatting.reliability(cell[0], decimals=3)]
            labels.append(("\n" if upright else "; ").join(parts))
        turn = {} if upright else {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(range(len(labels)), labels, fontsize="small", **turn, **style.PLAIN)
        ax.set_xlim(-0.5, len(labels) - 0.5)
        for edge in np.arange(len(labels) - 1):
            changes = self._cells[edge][0] != self._cells[edge + 1][0]
            ax.axvline(edge + 0.5, color=style.GREY, linewidth=0.8 if changes else 0.2, zorder=0)
        style.label(ax, x="; ".join([*(self._factors[place - 1] for place in telling), "true R"]))


def _distinct(true_r: Array) -> Array:
    """The same values, with those that differ only by the error of quadrature made equal."""
    order = np.argsort(true_r)
    rising = true_r[order]
    first = np.diff(scipy.special.logit(np.clip(rising, 1e-300, 1 - 1e-16)), prepend=-np.inf) > 1e-5
    merged = np.empty(len(true_r))
    merged[order] = rising[first][first.cumsum() - 1]
    return merged


def _draw(ax: Any, measure: str, table: Any, x: Array, series: Array) -> None:
    y = table[measure].to_numpy(float)
    errors = table[f"{measure}_mcse"].to_numpy(float) if f"{measure}_mcse" in table else np.zeros(len(y))
    for i, name in enumerate(dict.fromkeys(series)):
        rows = series == name
        marker = style.MARKERS[i % len(style.MARKERS)]
        look = {"color": style.COLOURS[i % len(style.COLOURS)], "markersize": 4, "linewidth": 1, "label": name}
        if measure == "coverage":  # whose error is the band's
            ax.plot(x[rows], y[rows], marker, **look)
        else:
            ax.errorbar(x[rows], y[rows], 2 * errors[rows], fmt=marker, **look)
    if (marked := lost.rows(table)).any():
        label = f"over {lost.MOST:.0%} of the replications lost"
        ax.plot(x[marked], y[marked], "o", markersize=10, fillstyle="none", color=style.BLACK, label=label)
    if measure == "bias":
        ax.axhline(0, color=style.GREY, linewidth=1)
    elif measure == "coverage":
        _draw_nominal(ax, table)
    elif (positive := y[y > 0]).size and style.wants_log(positive.min(), positive.max()):
        ax.set_yscale("log")
        style.log_axis(ax.yaxis, positive.min(), positive.max())
    if np.isnan(y).all():
        ax.text(0.5, 0.1, "No method has this figure", transform=ax.transAxes, ha="center", color=style.GREY)
        ax.set_yticks([])


def _draw_nominal(ax: Any, table: Any) -> None:
    """The coverage that was asked for, with the band in which a method that has it should fall."""
    levels = table.index.unique("prob") if "prob" in table.index.names else [table.attrs.get("prob", 0.95)]
    for prob in levels:
        ax.axhline(prob, color=style.GREY, linewidth=1)
        if {"replications", "failed"} <= set(table):
            done = (table["replications"] - table["failed"])[table["coverage"].notna()]
            half = 2 * np.sqrt(prob * (1 - prob) / (done.min() if len(done) else table["replications"].min()))
            label = f"{formatting.percent(prob)} ± 2 Monte Carlo errors"
            ax.axhspan(prob - half, min(prob + half, 1), color=style.GREY, alpha=0.2, linewidth=0, label=label)


def _legend(axes: Array) -> None:
    """One for all the panels, below them. The methods come first."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for artist in (*ax.containers, *ax.lines, *ax.patches):
            if (label := artist.get_label()) and not label.startswith("_"):
                entries.setdefault(label, artist)
    legend = axes[0].figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=2 * min(len(axes), 2),
        fontsize="small",
        frameon=False,
    )
    for text in legend.get_texts():
        text.set(**style.PLAIN)
