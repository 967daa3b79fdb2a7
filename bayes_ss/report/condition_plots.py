"""Plots of a fit with a formula: R along a covariate, the batches' effects, and the residuals by condition."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..classical.residuals import uniforms
from ..errors import ModelError, unknown_name
from ..numerics.ops import Array, quiet
from ..problem.spec import Spec, Variable
from ..regression.design import Design
from ..regression.stated import Conditions
from ..result.result import Result
from ..support import formatting
from . import style

_DRAWS, _POINTS = 1_000, 21
_MOST_LABELS = 30
_MOST_LEVELS = 50
_MOST_MARKS = 2_000
_MOST_FIGURES = 6
_DECADES = 12  # of a log axis


class CaptionedPlot(NamedTuple):
    caption: str
    draw: Callable[[], Any]


def figures(fit: Result, prob: float) -> dict[str, CaptionedPlot]:
    """The report's figures for a posterior or an average, by a name of their own. Without a formula there are none."""
    designs, level = _designs(fit.spec), formatting.percent(prob)
    if not designs:
        return {}
    covariates = list(dict.fromkeys(name for design in designs for name in design.covariates))[:_MOST_FIGURES]
    found = {
        f"conditions_{i}": CaptionedPlot(
            f"R against {name} with its {level} band, the other conditions being as stated.",
            partial(along, fit, name, prob, None, None),
        )
        for i, name in enumerate(covariates)
    }
    if any(design.batches for design in designs):
        caption = f"Each batch's effect with its {level} interval, and the range in which a new batch would lie."
        found["batches"] = CaptionedPlot(caption, partial(batches, fit, prob, None))
    if any(design.bound for design in designs):
        caption = "The residuals by condition. A trend or a changing spread speaks against the formula."
        found["residuals_by_condition"] = CaptionedPlot(caption, partial(residuals, fit, None, None))
    return found


@quiet
def along(fit: Result, covariate: str | None, prob: float, title: str | None, ax: Any) -> Any:
    spec = fit.likeliest.problem.spec
    covariate = _choose(spec, covariate)
    grid, tested = _grid(spec, covariate)
    r, q = _curves(fit, covariate, grid)
    log = bool(np.median(q, 1).min() < 0.01)
    below, median, above = np.quantile(
        np.maximum(q, 1e-300) if log else r, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=1
    )
    ax, level, stated = style.panel(ax), formatting.percent(prob), spec.conditions.at.get(covariate)
    if tested is None:
        ax.vlines(range(len(grid)), below, above, color=style.BLUE, label=f"{level} interval")
        ax.plot(median, "o", color=style.BLUE, label="Posterior median")
        _name_ticks(ax.xaxis, ["new" if name is None else name for name in grid])
        ax.set_xlim(-0.5, len(grid) - 0.5)
    else:
        ax.fill_between(grid, below, above, color=style.BLUE, alpha=0.2, linewidth=0, label=f"{level} band")
        ax.plot(grid, median, color=style.BLUE, label="Posterior median")
        ax.axvline(stated, color=style.VERMILION, linestyle="--", label=f"Stated, {stated:.6g}")
        _mark_tested(ax, grid, tested)
    if log:
        top = min(3 * above.max(), 1.5)
        low = max(below.min(), min(top * 10.0**-_DECADES, above.min() / 100), 1e-300)
        ax.set(yscale="log", ylim=(low / 3, top))
        style.log_axis(ax.yaxis, low, top)
    others = _without(spec.conditions, covariate)
    name = "Failure probability" if log else "R"
    heading = f"{name} against {covariate}"
    if others.values or others.batches:
        heading += f" ({others})"
    style.label(ax, heading if title is None else title, covariate, f"{name}, 1 − R" if log else name)
    style.legend(ax, loc="best")
    return ax


def _mark_tested(ax: Any, grid: Sequence[Any], tested: Array) -> None:
    """Show where along the grid there were tests, and shade where there were none."""
    gaps = [ends for ends in ((grid[0], tested.min()), (tested.max(), grid[-1])) if ends[0] < ends[1]]
    for i, ends in enumerate(gaps):
        ax.axvspan(*ends, color=style.GREY, alpha=0.12, linewidth=0, label=None if i else "Not tested")
    marks = tested[:: -(-len(tested) // _MOST_MARKS)]
    ax.plot(marks, 0.02 + 0 * marks, "|", color=style.BLACK, transform=ax.get_xaxis_transform(), label="Tested")
    if style.wants_log(grid[0], grid[-1]):
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, grid[0], grid[-1])


def _without(conditions: Conditions, covariate: str) -> Conditions:
    """The conditions that stay as stated while that one moves."""
    others = replace(
        conditions,
        values=tuple(pair for pair in conditions.values if pair[0] != covariate),
        batches=tuple(name for name in conditions.batches if name != covariate),
        varying=tuple(name for name in conditions.varying if name != covariate),
    )
    return others


@quiet
def batches(fit: Result, prob: float, title: str | None) -> Array:
    posterior = fit.likeliest
    sides = [side for side in posterior.problem.spec.variables if side.free and side.effects]
    if not sides:
        raise ModelError('This model has no batches. Give it a formula such as "strength ~ (1|batch)", and fit again.')
    rows = min(max(len(side.effects) for side in sides), _MOST_LABELS)
    axes, draws = style.panels(len(sides), (7.0 / len(sides), 2.2 + 0.18 * rows), title=title), posterior.flat(4_000)
    for ax, side in zip(axes, sides, strict=True):
        family, colour = side.regression, style.colour_of(posterior.danger(side.name))
        assert family is not None
        effects = np.array([draws[name] for name in side.effects])
        below, median, above = np.quantile(effects, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=1)
        spread = np.atleast_1d(family.split(side.arguments(draws))[2])[:, None]
        reach = np.quantile(spread * scipy.special.ndtri(np.linspace(0.5025, 0.9975, 100)), prob)
        order, y, level = median.argsort(), np.arange(len(median)), formatting.percent(prob)
        span, label = [-0.7, len(y) - 0.3], f"A new {family.batch}, {level}"
        ax.fill_betweenx(span, -reach, reach, color=style.GREY, alpha=0.15, linewidth=0, label=label)
        ax.plot([0, 0], span, color=style.GREY, linewidth=1)
        ax.hlines(y, below[order], above[order], color=colour, linewidth=1.5 if len(y) <= _MOST_LABELS else 0.6)
        size = 5 if len(y) <= _MOST_LABELS else 2
        ax.plot(median[order], y, "o", color=colour, markersize=size, label=f"Median and {level} interval")
        _name_ticks(ax.yaxis, [family.design.batches[i] for i in order])
        ax.set_ylim(-0.7, len(y) + len(sides) * max(0.5, 0.07 * len(y)))
        what = side.name if family.location.additive else f"log {side.name}"
        style.label(
            ax, f"{posterior.limit_state.label(side.name)}: {family.name}", f"Effect on the {what}", family.batch
        )
        style.legend(ax, loc="upper left", ncols=2 if len(sides) == 1 else 1)
    return axes


@quiet
def residuals(fit: Result, against: str | None, title: str | None) -> Array:
    """Normal scores at the posterior median, against one column or against each."""
    posterior = fit.likeliest
    problem = posterior.problem
    against = against and _choose(problem.spec, against)
    pairs = _columns(problem.observed, against)
    axes = style.panels(len(pairs), (7.0 if len(pairs) == 1 else 3.8, 3.3), columns=2, title=title)
    middle = {name: float(np.median(x)) for name, x in posterior.draws.items()}
    for ax, (side, name) in zip(axes, pairs, strict=True):
        assert side.regression is not None
        design, sample = side.regression.design, problem.samples[side.name]
        low, high = uniforms(side.family, sample.design, sample.rows, side.arguments(middle))
        score, x = scipy.special.ndtri(np.clip((low + high) / 2, 1e-9, 1 - 1e-9)), design.table[name]
        if name not in design.numeric:
            levels, x = np.unique(x, return_inverse=True)
            _name_ticks(ax.xaxis, [f"{level:.12g}" if isinstance(level, float) else str(level) for level in levels])
            ax.set_xlim(-0.5, len(levels) - 0.5)
        ax.axhspan(-1.96, 1.96, color=style.GREY, alpha=0.12, linewidth=0)
        ax.axhline(0, color=style.GREY, linewidth=1)
        shown = np.arange(len(x)) % -(-len(x) // _MOST_MARKS) == 0
        for exact, fill, label in ((True, "full", None), (False, "none", "Censored, at its median")):
            if (at := shown & ((low == high) == exact)).any():
                options = {
                    "color": style.colour_of(posterior.danger(side.name)),
                    "markersize": 5 if len(x) < 100 else 2.5,
                    "alpha": 0.7,
                }
                ax.plot(x[at], score[at], "o", fillstyle=fill, label=label, **options)
        style.label(
            ax, f"{posterior.limit_state.label(side.name)}: {side.family.name}", name, "Residual, as a normal score"
        )
        if (low != high)[shown].any():
            style.legend(ax, loc="best")
    return axes


def _columns(variables: Sequence[Variable], against: str | None) -> list[tuple[Variable, str]]:
    """Each variable that has a formula, with each column to plot its residuals against."""
    pairs = [
        (side, name)
        for side in variables
        for name in (side.regression.design.table if side.regression else ())
        if against in (None, name)
    ][:_MOST_FIGURES]
    if not pairs:
        raise ModelError("No sample has a formula's columns, so there is nothing to plot the residuals against.")
    return pairs


def _designs(spec: Spec) -> list[Design]:
    return [family.design for family in spec.regressions.values()]


def _choose(spec: Spec, name: Any) -> str:
    covariates = list(dict.fromkeys(name for design in _designs(spec) for name in design.covariates))
    valid = [*covariates, *spec.conditions.batches]
    if not valid:
        raise ModelError('This model has no conditions. Give it a formula such as "strength ~ heat", and fit again.')
    if name is None and len(covariates or valid) > 1:
        raise ModelError(f"Name the column to plot against: {', '.join(valid)}.")
    if name is not None and not (isinstance(name, str) and name in valid):
        raise unknown_name("column", name, valid)
    return name or valid[0]


def _grid(spec: Spec, name: str) -> tuple[Sequence[Any], Array | None]:
    """Where to state R, and the values that were tested if they are numbers."""
    designs = [design for design in _designs(spec) if name in design.table]
    if not designs:
        raise ModelError(f"No sample has the column {name}, so it has no range to plot. Use fit.at() for each value.")
    if all(name in design.numeric for design in designs):
        tested = np.unique(np.concatenate([design.table[name] for design in designs])).astype(float)
        low, high = min(tested[0], spec.conditions.at[name]), max(tested[-1], spec.conditions.at[name])
        return (np.geomspace if style.wants_log(low, high) else np.linspace)(low, high, _POINTS).tolist(), tested
    each = [design.levels_of(name) for design in designs if name not in design.numeric]
    levels: list[Any] = [level for level in each[0] if all(level in other for other in each)]
    if len(levels) > _MOST_LEVELS:
        raise ModelError(f"{name} has {len(levels):,} levels, too many to plot R for. Use fit.plot_batches().")
    return levels + [None] * all(name not in design.covariates for design in designs), None


def _curves(fit: Result, name: str, grid: Sequence[Any]) -> Array:
    """R and 1 - R, with a row for each point of the grid and a column for each draw."""
    count = _DRAWS if fit.is_smooth else _DRAWS // 3
    pairs = []
    for value in grid:
        moved = fit.under(fit.frame.at({name: value}))
        pairs.append(np.reshape(moved.limit_state.reliability(moved.laws(count), draws=True), (2, -1)))
    return np.array(pairs).swapaxes(0, 1)


def _name_ticks(axis: Any, names: Sequence[str]) -> None:
    if len(names) > _MOST_LABELS:
        axis.set_ticks([])
        return
    crowded = axis.axis_name == "x" and sum(len(name) + 1 for name in names) > 40
    axis.set_ticks(range(len(names)), [f"{name:.24}" for name in names], rotation=90 * crowded, **style.PLAIN)
