"""A study's table as CSV, LaTeX and a plot."""

import re
from typing import Any

import numpy as np

from ..errors import ModelError
from ..io import files
from ..numerics.ops import Array
from ..report import style
from ..support import formatting

_TEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bracket or star would be read as that command's argument
    "*": "{*}",
    "\n": " ",
    "\r": " ",
}
_MEASURES = ("mean", "bias", "mse", "coverage", "length")


def to_csv(table: Any, path: files.FilePath | None = None) -> str:
    """A study's table as CSV. Text that a spreadsheet would run gets a leading quote.

    Parameters
    ----------
    table
        The result of `ss.study`.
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
    flat = _flat(table)

    def inert(cell: Any) -> Any:
        # "2/4" would become a date.
        return "'" + cell if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]|\d+/\d+$", cell) else cell

    return _written(
        flat.astype(object).map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\r\n"), path
    )


def to_latex(table: Any, path: files.FilePath | None = None) -> str:
    """A study's table as a booktabs `tabular`, with Monte Carlo errors in brackets.

    Parameters
    ----------
    table
        The result of `ss.study`.
    path
        A file to write it to as well.

    Returns
    -------
    str
        The LaTeX.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> truth = {"mu": 9, "sigma": 1}
    >>> table = ss.study(model, truth=truth, strength=ss.Complete.plan(10), methods="mle", random_seed=1)
    >>> "toprule" in ss.studies.to_latex(table)
    True
    """
    flat = readable(table)
    rows = [flat.columns, *flat.itertuples(index=False)]
    lines = [" & ".join("".join(_TEX.get(c, c) for c in str(cell)) for cell in row) + r" \\" for row in rows]
    columns = "l" * table.index.nlevels + "r" * (flat.shape[1] - table.index.nlevels)
    parts = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        lines[0],
        r"\midrule",
        *lines[1:],
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return _written("\n".join(parts) + "\n", path)


def readable(table: Any) -> Any:
    """The table as text, without its notes: each figure is rounded to its Monte Carlo error, which follows it."""
    flat = _flat(table).drop(columns=["note", "replications"], errors="ignore")
    if "true_R" in flat:
        q = flat.pop("true_failure_probability")
        near_one = [f"1 - {_with_error(*each)}" for each in zip(q - flat["bias"], flat["bias_mcse"], strict=True)]
        for name in _MEASURES:
            flat[name] = [_with_error(*each) for each in zip(flat[name], flat.pop(f"{name}_mcse"), strict=True)]
        flat["mean"] = flat["mean"].where((q >= 1e-4) | (flat["mean"] == ""), near_one)
        flat["true_R"] = list(map(formatting.reliability, flat["true_R"], q))
    return flat.map(lambda cell: cell if not isinstance(cell, float) else "" if np.isnan(cell) else f"{cell:.6g}")


def plot(table: Any, *, title: str | None = None) -> Array:
    """A study's bias and coverage against the true R. Bars show two Monte Carlo errors either way.

    Parameters
    ----------
    table
        The result of `ss.study`.
    title
        A title in place of the usual one. It is shown as plain text.

    Returns
    -------
    numpy.ndarray
        The axes of the panels.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> truth = {"mu": 9, "sigma": 1}
    >>> table = ss.study(model, truth=truth, strength=ss.Complete.plan(10), methods="mle", random_seed=1)
    >>> axes = ss.studies.plot(table)
    """
    if not {"true_R", "bias", "coverage"} <= set(getattr(table, "columns", ())):
        raise ModelError("plot takes the table that ss.study returns.")
    axes, flat = style.panels(2, (4.6, 3.8), title=title), table.reset_index()
    near = (
        flat["true_R"].max() > 0.99
        and flat["true_R"].between(0, 1, inclusive="neither").all()
        and flat["true_R"].nunique() > 1
    )
    groups = list(flat.groupby("method", sort=False))
    position = np.log(flat["true_R"] / (1 - flat["true_R"])) if near else flat["true_R"]
    for i, (method, rows) in enumerate(groups):
        # Methods stand slightly apart, so that they do not hide each other.
        x = position[rows.index] + (i - (len(groups) - 1) / 2) * 0.05 * (np.ptp(position) or 0.1) / max(len(groups), 4)
        look = {
            "color": style.COLOURS[i % len(style.COLOURS)],
            "fmt": style.MARKERS[i % len(style.MARKERS)],
            "markersize": 4,
            "linewidth": 1,
        }
        x = 1 / (1 + np.exp(-x)) if near else x
        axes[0].errorbar(x, rows["bias"], 2 * rows["bias_mcse"], label=str(method), **look)
        axes[1].plot(x, rows["coverage"], look.pop("fmt"), **look)
    axes[0].axhline(0, color=style.GREY, linewidth=1)
    levels = flat["prob"].unique() if "prob" in flat else [table.attrs.get("prob", 0.95)]
    for prob in levels:
        half = 2 * np.sqrt(prob * (1 - prob) / max((flat["replications"] - flat["failed"]).min(), 1))
        axes[1].axhspan(
            prob - half,
            min(prob + half, 1),
            color=style.GREY,
            alpha=0.2,
            linewidth=0,
            label=f"{formatting.percent(prob)} ± 2 Monte Carlo errors",
        )
        axes[1].axhline(prob, color=style.GREY, linewidth=1)
    for ax, name in zip(axes, ("Bias", "Coverage"), strict=True):
        if near:
            ax.set_xscale("logit")
            ax.xaxis.set_major_formatter(lambda r, _: f"{r:.12g}")
            ax.minorticks_off()
        elif flat["true_R"].nunique() == 1:
            ax.set_xticks([flat["true_R"].iloc[0]], [formatting.reliability(flat["true_R"].iloc[0])])
        style.label(ax, x="True R", y=name)
        style.legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return axes


def _flat(table: Any) -> Any:
    columns = set(getattr(table, "columns", ()))
    if not ({"true_R", "true_failure_probability", *_MEASURES} <= columns or {"p_value", "mean_rank"} <= columns):
        raise ModelError("Give the table that ss.study or ss.studies.calibrate returns, with all its columns.")
    return table.reset_index()


def _with_error(value: float, error: float) -> str:
    if np.isnan(value):
        return ""
    if not error > 0:
        return f"{value:.4g}"
    decimals = max(1 - int(np.floor(np.log10(error))), 0)
    if decimals > 6 and abs(value) < 1e-3:
        return f"{value:.2e} ({error:.1e})"
    return (
        f"{value:.{decimals}f} ({error:.{decimals}f})"
        if decimals <= 6
        else f"{value:.{min(decimals, 16)}f} ({error:.1e})"
    )


def _written(text: str, path: files.FilePath | None) -> str:
    if path is not None:
        files.write_text(path, text)
    return text
