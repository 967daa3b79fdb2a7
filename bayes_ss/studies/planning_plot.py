"""Assurance against the size of the test."""

from typing import Any

import numpy as np

from ..errors import ModelError
from ..report import style
from ..support import formatting


def plot_assurance(table: Any, *, title: str | None = None, ax: Any = None) -> Any:
    """Assurance as a curve over sizes, or with a row for each plan.

    Bars show two Monte Carlo errors either way, and a dashed line where assurance levels off, if that is below 1.

    Parameters
    ----------
    table
        The result of `ss.assurance`.
    title
        A title in place of the usual one. It is shown as plain text.
    ax
        The matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6.5)
    >>> question = {"target": 0.99, "truth": {"mu": 10, "sigma": 1}, "replications": 500, "random_seed": 1}
    >>> ax = ss.studies.plot_assurance(ss.assurance(model, strength=[10, 20, 40], **question))
    """
    if not {"assurance", "assurance_se"} <= set(getattr(table, "columns", ())) or "target" not in table.attrs:
        raise ModelError("plot_assurance takes the table that ss.assurance returns.")
    index = table.index.to_frame(index=False)
    ceiling = table.attrs["ceiling"]
    varying = [name for name in index if index[name].nunique() > 1] or list(index)
    first = index[varying[0]]
    share = table["assurance"].to_numpy()
    error = 2 * table["assurance_se"].to_numpy()
    name = (
        f"Chance that the {formatting.percent(table.attrs['prob'])} lower bound\n"
        f"on R reaches {table.attrs['target']:.12g}"
    )
    look = {"color": style.BLUE, "markersize": 4, "linewidth": 1.2, "clip_on": False}
    if first.dtype.kind == "i" and first.is_unique and all(index[other].equals(first) for other in varying):
        ax = style.panel(ax)
        order = np.argsort(first.to_numpy())
        ax.errorbar(first.to_numpy()[order], share[order], error[order], fmt="o-", **look)
        if first.max() > 12 * first.min():
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:,.0f}")
            ax.minorticks_off()
        if len(first) <= 12:
            ax.set_xticks(first)
        ax.set_ylim(0, 1)
        ax.grid(axis="y", alpha=0.3)
        style.label(ax, title, f"Number of {' and of '.join(varying)} values", name)
        line = ax.axhline
    else:
        ax = style.panel(ax, (7.5, 1.4 + 0.25 * len(table) * (1 + len(varying))))
        rows = np.arange(len(table))
        labels = ["\n".join(f"{role}: {index[role][i]!s:.60}" for role in varying) for i in rows]
        ax.errorbar(share, rows, xerr=error, fmt="o", **look)
        ax.set_yticks(rows, labels, **style.PLAIN)
        ax.set(xlim=(0, 1), ylim=(len(table) - 0.5, -0.5))
        ax.grid(axis="x", alpha=0.3)
        style.label(ax, title, name)
        line = ax.axvline
    if ceiling < 1:
        line(ceiling, color=style.VERMILION, linestyle="--", linewidth=1, label=f"levels off at {ceiling:.3g}")
        style.legend(ax, loc="lower right", bbox_to_anchor=(1, 0.97))
    return ax
