"""Plots for peaks over a threshold: the return levels, and the bound against the threshold."""

from typing import Any

import numpy as np

from ..classical import recording
from ..errors import ModelError, unknown_name
from ..numerics.ops import quiet
from ..result import again
from ..result.result import Result
from ..samples import Peaks
from ..samples.combined import parts_of
from ..support import formatting
from ..support.progress import progress
from . import style

_DRAWS = 1_000
_THRESHOLDS, _FEWEST = 7, 8  # that are tried, and the peaks above the highest


def with_peaks(result: Result) -> list[str]:
    """The variables whose sample holds peaks."""
    return [name for name, x in result.samples.items() if any(isinstance(part, Peaks) for part in parts_of(x))]


def _subject(result: Result, of: str | None) -> str:
    names = with_peaks(result)
    if not names:
        raise ModelError("This plot is for peaks over a threshold, and there are none. Give the loads as ss.Peaks.")
    if of is None and len(names) > 1:
        raise ModelError(f"{' and '.join(names)} all have peaks. Say which to plot, as in of={names[0]!r}.")
    if of is not None and of not in names:
        raise unknown_name("variable with peaks", of, names)
    return of or names[0]


@quiet
def return_levels(result: Result, of: str | None, prob: float, unit: str | None, title: str | None, ax: Any) -> Any:
    name, ax = _subject(result, of), style.panel(ax)
    records = [part for part in parts_of(result.samples[name]) if isinstance(part, Peaks)]
    family, params = result.laws(_DRAWS)[result.frame.names.index(name)]
    periods = np.geomspace(1.05, max(1_000, 20 * max(each.periods for each in records)), 60)
    levels = family.from_hazard(np.log(periods)[:, None], *params).value
    low, median, high = np.quantile(levels, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=1)
    ax.fill_between(
        periods, low, high, color=style.VERMILION, alpha=0.2, linewidth=0, label=f"{formatting.percent(prob)} band"
    )
    ax.plot(periods, median, color=style.VERMILION, label="Posterior median")
    for i, peaks in enumerate(records):
        values = np.sort(peaks.values)[::-1]
        seen = -1 / np.expm1(-(np.arange(len(values)) + 0.5) / peaks.periods)
        shown = np.unique(np.geomspace(1, len(values), 300).astype(int)) - 1
        ax.plot(
            seen[shown], values[shown], style.MARKERS[i % 8], color=style.BLACK, markersize=3.5, label=peaks.describe()
        )
    top = max(min(high[-1], 2 * median[-1] - median[0]), max(each.values.max() for each in records))
    ax.set(xscale="log", xlim=periods[[0, -1]], ylim=(low[0], top + 0.05 * (top - low[0])))
    style.log_axis(ax.xaxis, *ax.get_xlim())
    ax.grid(color="#ececec")
    heading = f"Return levels of the {name}" if title is None else title
    style.label(ax, heading, "Return period, in periods", style.with_unit("Load", unit))
    style.legend(ax, loc="upper left")
    return ax


@quiet
def threshold(result: Result, of: str | None, prob: float, unit: str | None, title: str | None, ax: Any) -> Any:
    result.limit_state.require_reliability()
    name = _subject(result, of)
    peaks = result.samples[name]
    if not isinstance(peaks, Peaks):
        raise ModelError(f"The {name} combines several samples, so it has no one threshold. Assess its peaks alone.")
    values = np.sort(peaks.values)[::-1]
    counts = np.geomspace(len(values), min(max(_FEWEST, len(values) / 10), len(values)), _THRESHOLDS).astype(int)
    found = {peaks.threshold: result}
    with progress(_THRESHOLDS, "Raising the threshold") as advance:
        for level in np.unique(values[counts[counts < len(values)]]):
            higher = recording.with_true_threshold(peaks.above(level)) if level < values[0] else None
            if higher and (other := again.with_sample(result, name, higher)):
                found[float(level)] = other
            advance(1)
    q = np.array([np.quantile(each.draws["failure_probability"], [0.5, prob]) for each in found.values()])
    ax, q = style.panel(ax), np.maximum(q, 1e-300)
    ax.plot(list(found), q[:, 1], "o-", color=style.BLACK, label=f"{formatting.percent(prob)} bound")
    ax.plot(list(found), q[:, 0], "s--", color=style.BLUE, label="Posterior median")
    for level, bound in zip(found, q[:, 1], strict=True):
        count = f"{(values > level).sum():,}"
        ax.annotate(count, (level, bound), (0, 6), textcoords="offset points", ha="center", fontsize="small")
    style.probability_axis(ax, "y", q.min() / 5, min(5 * q.max(), 1.0))
    heading = "The answer against the threshold, with the number of peaks" if title is None else title
    style.label(ax, heading, style.with_unit("Threshold", unit), style.FAILURE)
    style.legend(ax, loc="lower right", ncols=2)
    return ax
