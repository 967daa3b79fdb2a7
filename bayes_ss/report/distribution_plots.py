"""Plots that hold the fitted distributions against the data."""

from typing import Any

import numpy as np
import scipy

from ..bayes.checks.predictive import replicates
from ..bayes.posterior import Posterior
from ..classical import mle
from ..classical.residuals import uniforms
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..samples import Rows
from ..support import formatting
from . import style

_MOST_POINTS = 300


def _thin(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _MOST_POINTS).astype(int))


def _levels(prob: float) -> list[float]:
    return [(1 - prob) / 2, 0.5, (1 + prob) / 2]


def _median(fit: Posterior) -> dict[str, float]:
    return {name: float(np.median(x)) for name, x in fit.draws.items()}


@quiet
def densities(fit: Posterior, prob: float, unit: str | None, title: str | None, ax: Any) -> Any:
    ax, problem, middle = style.panel(ax), fit.problem, _median(fit)
    sides = problem.spec.sides
    core = np.hstack([side.family.from_hazard(-np.log([0.99, 0.02]), *side.arguments(middle)).value for side in sides])
    data = np.hstack([sample.values for sample in problem.samples.values()])
    low, high = min(core.min(), data.min()), max(core.max(), data.max())
    positive = all(side.family.support != "real" for side in sides)
    log = positive and style.wants_log(data[data > 0].min(initial=core.max()), high / 2)
    if log:  # the tails are followed only so far beyond the data
        low, high = max(core.min(), 1e-3 * data[data > 0].min()), min(high, 1e3 * data.max())
        low = min(low, data[data > 0].min())
        x = np.geomspace(low / 1.5, high * 1.2, 400)
    else:
        x = np.linspace(low - 0.06 * (high - low), high + 0.06 * (high - low), 400)
    columns, top = {name: draws[:, None] for name, draws in fit.flat(1_000).items()}, 0.0
    for row, side in enumerate(sides):
        colour, dashes = style.SIDES[side.role]
        density = np.exp(side.family.logpdf(NUMPY, Point(x), *side.arguments(columns))) * (x if log else 1)
        density = np.where((x > 0) | (side.family.support == "real"), np.nan_to_num(density), 0.0)
        below, median, above = np.quantile(np.atleast_2d(density), _levels(prob), axis=0)
        ax.fill_between(x, below, above, color=colour, alpha=0.2, linewidth=0)
        sample = problem.samples.get(side.role)
        ax.plot(
            x,
            median,
            dashes,
            color=colour,
            label=f"{side.role.capitalize()}: {side.family.name}, {sample.describe() if sample else 'known'}",
        )
        top = max(top, min(above.max(), 2 * median.max()))
        if sample is not None:
            _rug(ax, sample.rows, 0.075 - 0.045 * row, colour)
    if log:
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, x[0], x[-1])
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.16 * top, 1.25 * top), yticks=[])
    heading = f"Posterior median densities with {formatting.percent(prob)} bands, and the data"
    style.label(
        ax, heading if title is None else title, style.with_unit("Value", unit), "Density" + " of the log" * log
    )
    style.legend(ax, loc="upper right")
    return ax


def _rug(ax: Any, rows: Rows, height: float, colour: str) -> None:
    """Ticks for exact values, arrows for censored ones and bars for intervals."""
    low, high = rows.limits
    where = {"transform": ax.get_xaxis_transform(), "color": colour, "alpha": 0.8}
    for marker, mask in (("|", low == high), (">", np.isinf(high)), ("<", np.isinf(low))):
        x = np.sort(rows.shown[mask])
        if len(x):
            ax.plot(
                x[_thin(len(x))], np.full(len(_thin(len(x))), height), marker, markersize=7, fillstyle="none", **where
            )
    spans = np.unique(np.stack([low, high], 1)[rows.inside != 0], axis=0)
    if len(spans):
        ax.plot(spans[_thin(len(spans))].T, np.full((2, len(_thin(len(spans)))), height), "|-", markersize=4, **where)


@quiet
def residuals(fit: Posterior, prob: float, title: str | None) -> Array:
    problem = fit.problem
    axes = style.panels(len(problem.observed), (3.8, 3.7), title=title)
    fitted = mle.fit_batch(problem.spec, mle.as_batch(problem))
    values = _median(fit) if fitted.any_failed[0] else fitted.first()
    for ax, side in zip(axes, problem.observed, strict=True):
        sample, colour = problem.samples[side.role], style.SIDES[side.role][0]
        low, high = uniforms(side.family, problem.plans[side.role], sample.rows, side.arguments(values))
        n, rank = len(sample), _thin(len(sample)) + 1
        expected = rank / (n + 1)
        band = [scipy.special.betaincinv(rank, n - rank + 1, level) for level in _levels(prob)[::2]]
        ax.fill_between(
            expected,
            *band,
            color=style.GREY,
            alpha=0.15,
            linewidth=0,
            label=f"{formatting.percent(prob)} for each point",
        )
        ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=1)
        if (low == high).all():
            ax.plot(expected, np.sort(low)[rank - 1], "o", color=colour, markersize=5 if n < 60 else 2.5)
        else:
            t = np.linspace(0, 1, 201)
            share = [np.clip((at - low) / np.maximum(high - low, 1e-12), 0, 1).mean() for at in t]
            ax.plot(share, t, color=colour, label="Censored units spread evenly")
        ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
        where = "posterior median" if fitted.any_failed[0] else "MLE"
        style.label(ax, f"{side.role.capitalize()}: {side.family.name}", "Expected", f"Residual at the {where}")
        style.legend(ax, loc="upper left")
    return axes


@quiet
def predictive(fit: Posterior, prob: float, unit: str | None, title: str | None, seed: int) -> Array:
    from matplotlib import ticker

    problem = fit.problem
    axes = style.panels(len(problem.observed), (3.8, 3.5), title=title)
    count = int(np.clip(2_000_000 // sum(map(len, problem.samples.values())), 20, 1_000))
    redrawn = replicates(problem.spec, problem.plans, fit.flat(count), np.random.default_rng(seed))
    for ax, side in zip(axes, problem.observed, strict=True):
        sample, colour = problem.samples[side.role], style.SIDES[side.role][0]
        rank = _thin(len(sample))
        observed, sorted_rows = np.sort(sample.values)[rank], np.sort(np.minimum(redrawn[side.role].shown, 1e300))
        below, median, above = np.quantile(sorted_rows[:, rank], _levels(prob), axis=0)
        low, high = min(below.min(), observed.min()), max(above.max(), observed.max())
        if style.wants_log(low, high):
            low, high = max(low, 1e-4 * observed.min()), min(high, 1e4 * observed.max())
            ax.set(yscale="log", ylim=(low / 1.5, high * 1.5))
            style.log_axis(ax.yaxis, low, high)
        ax.fill_between(
            rank + 1, below, above, color=colour, alpha=0.2, linewidth=0, label=f"Redrawn, {formatting.percent(prob)}"
        )
        ax.plot(rank + 1, median, color=colour, label="Redrawn, median")
        ax.plot(rank + 1, observed, "o", color=style.BLACK, markersize=5 if len(rank) < 60 else 2.5, label="Observed")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
        style.label(
            ax,
            f"{side.role.capitalize()}: {side.family.name}",
            "Rank, from the smallest",
            style.with_unit("Value", unit),
        )
        style.legend(ax, loc="upper left")
    return axes
