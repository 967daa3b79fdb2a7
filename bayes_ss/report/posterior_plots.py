"""Plots of R and the parameters."""

import textwrap
from typing import Any

import numpy as np

from ..errors import ModelError
from ..inference import idata, stack
from ..inference.predictive import prior_draws
from ..methods.table import title as method_title
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..priors import Prior
from ..result.estimates import NEAR
from ..result.result import Result
from ..support import formatting
from . import answer, style

_FLOOR = 1e-250


def _quantity(fit: Result) -> tuple[str, bool]:
    """Whether to show R or the failure probability, and whether on a log scale."""
    near = bool(np.median(fit.draws[fit.smaller]) < NEAR)
    return fit.smaller if near else "R", near


def _span(x: Array, log: bool, tail: float = 0.002) -> tuple[float, float]:
    low, high = np.quantile(np.clip(x, _FLOOR, 1 / _FLOOR) if log else x, [tail, 1 - tail])
    return float(low), float(high)


def _axis_name(name: str) -> str:
    return style.FAILURE if name == "failure_probability" else name


@quiet
def posterior(fit: Result, prob: float, title: str | None, ax: Any) -> Any:
    fit.limit_state.require_reliability()
    if not fit.samples:
        raise ModelError("Every variable is specified, so R is one number and has no posterior. Use estimate().")
    ax, (name, log) = style.panel(ax), _quantity(fit)
    x, words, level = fit.of(name), answer.of(fit, prob), formatting.percent(prob)
    low, high = _span(x[x > 0] if log and x.any() else x, log, min(0.002 if log else 0.0002, (1 - prob) / 4))
    if log:
        low = max(low, min(formatting.MEANINGLESS * 1e-4, high * 1e-12), _FLOOR)
    at, height = style.density(x, low, high, log=log)
    lower, upper = fit.interval(prob, "hdi", name)
    ax.plot(at, height, color=style.BLUE)
    inside = np.linspace(max(lower, at[0]), min(upper, at[-1]), 2) if lower < at[-1] and upper > at[0] else at[:1]
    inside = np.union1d(inside, at[(at > lower) & (at < upper)])
    text = f"{level} HPD interval: {words.interval}"
    ax.fill_between(inside, np.interp(inside, at, height), color=style.BLUE, alpha=0.25, linewidth=0, label=text)
    marks = _marks(fit, name, prob, words)
    for place, text, colour, dashes in marks:
        ax.plot([max(place, _FLOOR)] * 2, [0, 1.04 * height.max()], dashes, color=colour, label=text, scalex=not log)
    if log:
        ax.set_xscale("log")
        ax.set_xlim(low / 1.5, 2 * max(high, marks[1][0]))
        style.log_axis(ax.xaxis, low, high)
    if log:
        _note_the_rest(ax, x, low)
    ax.set(yticks=[], ylim=(0, 1.5 * (height.max() or 1.0)))
    heading = "\n".join(
        textwrap.shorten(x, 70, placeholder=" ...")
        for x in answer.heading(fit.frame).replace(", for ", "\nfor ", 1).split("\n", 1)
    )
    vertical = "Posterior density of the log" if log else "Posterior density"
    style.label(ax, heading if title is None else title, _axis_name(name), vertical)
    style.legend(ax, loc="upper left", ncols=2)
    return ax


def _note_the_rest(ax: Any, x: Array, low: float) -> None:
    """Say in the legend how much of the posterior lies below the axis, if it is much."""
    beyond = float(np.mean(x < low))
    if beyond > 0.01:
        ax.plot(
            [],
            [],
            " ",
            label=f"{formatting.share(beyond).capitalize()} lies further left" if x.any() else "All of it lies at 0",
        )


def _marks(fit: Result, name: str, prob: float, words: Any) -> list[tuple[float, str, str, str]]:
    """The bound, the mean and a fit's MLE: each one's place, label, colour and dashes."""
    level = formatting.percent(prob)
    bound = fit.interval(prob, "lower")[0] if name == "R" else fit.interval(prob, "upper", name)[1]
    marks = [
        (bound, f"{level} bound: {words.bound if name == 'R' else words.failure_bound}", style.BLACK, "-"),
        (fit.estimate(None, name), f"Posterior mean: {words.mean}", style.BLUE, ":"),
    ]
    if fit.entry == "fit" and (mle := fit.mle) is not None:
        text = (
            formatting.supported(mle.R, mle.failure_probability, 0)
            if name == "R"
            else formatting.chance(mle.failure_probability, 0)
        )
        marks.append((getattr(mle, name), f"{'MLE' if mle.exists else 'MLE (limit)'}: {text}", style.VERMILION, "--"))
    return marks


@quiet
def methods(table: Any, title: str | None, ax: Any) -> Any:
    if not {"estimate", "lower", "upper"} <= set(getattr(table, "columns", ())):
        raise ModelError("plot_methods takes the table that compare() returns, with estimate, lower and upper.")
    ax = style.panel(ax, (7.0, 1.3 + 0.3 * len(table)))
    values = table[["estimate", "lower", "upper"]].to_numpy(float)
    scale = table.attrs.get("of", "R")
    middle = np.nanmedian(values[:, 0]) if np.isfinite(values[:, 0]).any() else 0.5
    log = scale in ("R", "failure_probability") and bool(min(middle, 1 - middle) < NEAR)
    if log and middle > 0.5:
        scale, key = ("failure_probability",) * 2 if scale == "R" else ("R", "reliability")
        precise = table.attrs.get(key, {})
        values = np.array([precise.get(name, 1 - row) for name, row in zip(table.index, values, strict=True)], float)
    edge = _log_scale(ax, values) if log else None
    for y, (name, (estimate, *ends)) in enumerate(zip(table.index, values, strict=True)):
        _draw_method(ax, y, str(name), estimate, ends, edge)
    ax.set_yticks(range(len(table)), [method_title(str(name)) for name in table.index], **style.PLAIN)
    for name, tick in zip(table.index, ax.get_yticklabels(), strict=True):
        tick.set_fontweight("bold" if name == table.attrs.get("recommended") else "normal")
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.grid(axis="x", color="#e3e3e3")
    heading = _methods_heading(table)
    style.label(
        ax,
        heading if title is None else title,
        "Reliability index" if scale == "reliability_index" else _axis_name(scale),
    )
    return ax


def _log_scale(ax: Any, values: Array) -> float:
    """Give the probabilities a log scale, and return where it starts."""
    positive = values[values > 0]
    edge = (
        max(positive.min() / 5, min(1e-4 * formatting.MEANINGLESS, 1e-6 * positive.max()), _FLOOR)
        if positive.size
        else 1e-16
    )
    ax.set_xscale("log")
    ax.set_xlim(edge, min(positive.max() * 3, 1.0) if positive.size else 1.0)
    style.log_axis(ax.xaxis, *ax.get_xlim())
    return edge


def _draw_method(ax: Any, y: int, name: str, estimate: float, ends: list[float], edge: float | None) -> None:
    """One method's interval and estimate. On a log scale, `edge` is where the axis starts."""
    bayesian = name.startswith("bayes")
    colour = style.BLUE if bayesian else style.BLACK
    ax.plot(ends if edge is None else np.maximum(ends, edge), [y, y], color=colour, linewidth=2.5 if bayesian else 1.3)
    if edge is not None and np.min([estimate, *ends], initial=1, where=~np.isnan([estimate, *ends])) < edge:
        ax.plot(edge, y, "<", color=colour, clip_on=False)  # it goes on, beyond any meaning
    if np.isnan(estimate):
        ax.text(0.01, y, "no estimate: see the note", transform=ax.get_yaxis_transform(), va="center", color=style.GREY)
    elif edge is None or estimate >= edge:
        ax.plot(estimate, y, "D" if bayesian else "o", color=colour, markersize=6)


def _methods_heading(table: Any) -> str:
    """What the table holds, at which level."""
    level = formatting.percent(table.attrs["prob"]) + " " if "prob" in table.attrs else ""
    what = "one-sided bounds" if table.attrs.get("kind") == "lower" else "intervals"
    heading = f"Estimates and {level}{what}"
    if table.attrs.get("recommended") in table.index:
        heading += " (bold: recommended)"
    return heading


@quiet
def prior_and_posterior(fit: Result, title: str | None) -> Array:
    spec = fit.problem.spec
    axes = style.panels(len(spec.free) + 1, (2.9, 2.4), 2 if len(spec.free) == 3 else 3, title)
    name, near = _quantity(fit)
    for ax, p in zip(axes, [None, *spec.free], strict=True):
        x = fit.draws[name if p is None else p.name].ravel()
        low, high = _span(x, False, 0.005)
        log = near if p is None else p.positive and style.wants_log(low, high)
        low, high = _span(x, log, 0.005)
        at, density = style.density(x, low, high, log=log)
        ax.fill_between(at, density, color=style.BLUE, alpha=0.45, linewidth=0, label="Posterior")
        line = {"color": style.VERMILION, "linestyle": "--"}
        if p is not None and p.prior is not None:
            _draw_prior(ax, p.prior, (low, high), density.max(), line, positive=p.positive, log=log)
        elif all(prior.proper for prior in spec.priors.values()):
            draws = prior_draws(spec, 4_000, np.random.default_rng(fit.settings.random_seed))[name]
            ax.plot(*style.density(draws, *((low, 1.0) if log else (0.0, 1.0)), log=log), label="Prior", **line)
        else:
            ax.plot([], [], " ", label="No prior for R: improper")
        if log:
            ax.set_xscale("log")
            style.log_axis(ax.xaxis, low, high)
        else:
            ax.locator_params(axis="x", nbins=4)
        ax.set(yticks=[], ylim=(0, 1.5 * density.max()))
        style.label(ax, x=_axis_name(name) if p is None else p.name)
        style.legend(ax, loc="upper right")
    return axes


def _draw_prior(
    ax: Any, prior: Prior, span: tuple[float, float], peak: float, line: dict[str, str], *, positive: bool, log: bool
) -> None:
    """A parameter's prior over a little more than its posterior's span. An improper one is scaled to half the peak."""
    low, high = span
    pad = 0.25 * (np.log(high / low) if log else high - low)
    grid = np.geomspace(low / np.exp(pad), high * np.exp(pad), 200) if log else np.linspace(low - pad, high + pad, 200)
    grid = grid[grid >= low / 2] if positive and not log else grid
    height = prior.log_kernel(NUMPY, Point(grid), prior.hyperparameters) + (np.log(grid) if log else 0 * grid)
    height = height + (
        prior.log_constant(0.0 if positive else -np.inf) if prior.proper else np.log(0.5 * peak) - height.max()
    )
    inside = (grid >= prior.bounds[0]) & (grid <= prior.bounds[1])
    ax.plot(
        grid,
        np.where(inside, np.exp(height), 0.0),
        label="Prior" if prior.proper else "Prior (shape only)",
        **line,
    )


@quiet
def chains(kind: str, fit: Result) -> Any:
    """ArviZ's trace or rank plot, of the logarithm where a variable spans many orders of magnitude."""
    from matplotlib import rcsetup

    if kind == "rank" and fit.settings.chains < 2:
        raise ModelError("A rank plot compares chains, and this fit has one. Fit with chains=4.")
    variables = {}
    of_reliability = [_quantity(fit)[0]] if fit.limit_state.has_reliability else []
    for name in (*of_reliability, *(p.name for p in fit.problem.spec.free)):
        x = fit.draws[name]
        if name != "R" and x.min() >= 0 and style.wants_log(max(x.min(), _FLOOR), x.max() / 20):
            name, x = f"log10 {name}", np.log10(np.maximum(x, _FLOOR))
        if np.ptp(x) > 1e-12 * np.abs(x).max():
            variables[name] = x
    groups = {"posterior": idata.by_draw(variables or {"R": fit.draws["R"]})}
    if "diverging" in fit.stats:
        groups["sample_stats"] = idata.by_draw({"diverging": fit.stats["diverging"]})
    size = (9.0, 0.6 + 1.5 * len(variables)) if kind == "trace" else (9.0, 2.8 * -(-len(variables) // 3))
    with style.styled({"axes.prop_cycle": rcsetup.cycler(color=style.COLOURS)}):
        figure = stack.chain_plot(kind, stack.container(groups), list(variables), size)
    figure.set_layout_engine("constrained")
    return figure
