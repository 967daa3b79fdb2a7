"""Plots of R and the parameters."""

from typing import Any

import numpy as np

from ..bayes import idata, stack
from ..bayes.checks.predictive import prior_draws
from ..bayes.posterior import Posterior
from ..errors import ModelError
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..support import formatting
from . import printing, style

_NEAR = 0.01  # a median this near to 0 or 1 calls for a log scale
_FLOOR = 1e-250


def _quantity(fit: Posterior) -> tuple[str, bool]:
    """Whether to show R or the failure probability, and whether on a log scale."""
    near = bool(np.median(fit.draws[fit.smaller]) < _NEAR)
    return fit.smaller if near else "R", near


def _span(x: Array, log: bool, tail: float = 0.002) -> tuple[float, float]:
    low, high = np.quantile(np.clip(x, _FLOOR, 1 / _FLOOR) if log else x, [tail, 1 - tail])
    return float(low), float(high)


def _axis_name(name: str) -> str:
    return "Failure probability, 1 − R" if name == "failure_probability" else name


@quiet
def posterior(fit: Posterior, prob: float, title: str | None, ax: Any) -> Any:
    ax, (name, log) = style.panel(ax), _quantity(fit)
    x = fit.draws[name].ravel()
    low, high = _span(x, log, min(0.002 if log else 0.0002, (1 - prob) / 4))
    density, edges = style.histogram(x, low, high, log=log)
    lower, upper = fit.interval(prob, "hdi", name)
    shown = formatting.small if name != "R" else lambda r: formatting.reliability(r, None, 3)
    ax.stairs(density, edges, color=style.BLUE)
    inside = np.clip(edges, lower, upper)
    text = f"{formatting.percent(prob)} HPD interval\n{shown(lower)} to {shown(upper)}"
    ax.stairs(density, inside, fill=True, color=style.BLUE, alpha=0.25, label=text)
    ax.axvline(max(x.mean(), _FLOOR), color=style.BLUE, label=f"Posterior mean {shown(x.mean())}")
    if fit.mle is not None:
        at = getattr(fit.mle, name)
        text = f"{'MLE' if fit.mle.exists else 'MLE (limit)'} {shown(at)}"
        ax.axvline(max(at, _FLOOR), color=style.VERMILION, linestyle="--", label=text)
    if log:
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, low, high)
    ax.set_yticks([])
    heading = printing.heading(fit.problem.spec)
    if name != "R":
        heading = f"Failure probability, 1 − P({fit.problem.spec.system.event})"
    if high <= _FLOOR and log:
        ax.text(
            0.5,
            0.3,
            f"Below {_FLOOR:g}: too small to draw",
            transform=ax.transAxes,
            ha="center",
            backgroundcolor="white",
        )
        ax.set_xticks([], minor=False)
        ax.minorticks_off()
    style.label(ax, heading if title is None else title, _axis_name(name), "Posterior density" + " of the log" * log)
    # The legend goes over the lower half of the histogram.
    style.legend(
        ax,
        loc="upper left" if density[: len(density) // 3].max() < density[-len(density) // 3 :].max() else "upper right",
    )
    return ax


@quiet
def methods(table: Any, title: str | None, ax: Any) -> Any:
    if not {"estimate", "lower", "upper"} <= set(getattr(table, "columns", ())):
        raise ModelError("plot_methods takes the table that compare() returns, with estimate, lower and upper.")
    ax = style.panel(ax, (7.0, 1.3 + 0.3 * len(table)))
    values = table[["estimate", "lower", "upper"]].to_numpy(float)
    middle = np.nanmedian(values[:, 0]) if np.isfinite(values[:, 0]).any() else 0.5
    log, near_one = bool(min(middle, 1 - middle) < _NEAR), bool(middle > 1 - _NEAR)
    if near_one:
        precise = table.attrs.get("failure_probability", {})
        values = np.array([precise.get(name, 1 - row) for name, row in zip(table.index, values, strict=True)], float)
    if log:
        positive = values[values > 0]
        edge = max(positive.min() / 5, _FLOOR) if positive.size else 1e-16
        ax.set_xscale("log")
        ax.set_xlim(edge, min(positive.max() * 3, 1.0) if positive.size else 1.0)
        style.log_axis(ax.xaxis, *ax.get_xlim())
    for y, (name, (estimate, *ends)) in enumerate(zip(table.index, values, strict=True)):
        bayesian = str(name).startswith("bayes")
        colour = style.BLUE if bayesian else style.BLACK
        ax.plot(np.maximum(ends, edge) if log else ends, [y, y], color=colour, linewidth=2.5 if bayesian else 1.3)
        if log and np.min([estimate, *ends], initial=1, where=~np.isnan([estimate, *ends])) <= 0:
            ax.plot(edge, y, "<", color=colour, clip_on=False)  # it reaches zero, which a log scale cannot show
        if np.isnan(estimate):
            ax.text(
                0.01, y, "no estimate: see the note", transform=ax.get_yaxis_transform(), va="center", color=style.GREY
            )
        elif estimate > 0 or not log:
            ax.plot(estimate, y, "D" if bayesian else "o", color=colour, markersize=6)
    ax.set_yticks(range(len(table)), [str(name) for name in table.index], **style.PLAIN)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.grid(axis="x", color="#e3e3e3")
    level = formatting.percent(table.attrs["prob"]) + " " if "prob" in table.attrs else ""
    what = "one-sided bounds" if table.attrs.get("kind") == "lower" else "intervals"
    style.label(
        ax,
        f"Estimates and {level}{what}" if title is None else title,
        _axis_name("failure_probability" if near_one else "R"),
    )
    return ax


@quiet
def prior_and_posterior(fit: Posterior, title: str | None) -> Array:
    spec = fit.problem.spec
    axes = style.panels(len(spec.free) + 1, (2.9, 2.4), 2 if len(spec.free) == 3 else 3, title)
    name, near = _quantity(fit)
    for ax, p in zip(axes, [None, *spec.free], strict=True):
        x = fit.draws[name if p is None else p.name].ravel()
        low, high = _span(x, False, 0.005)
        log = near if p is None else p.positive and style.wants_log(low, high)
        low, high = _span(x, log, 0.005)
        density, edges = style.histogram(x, low, high, log=log, bins=40)
        ax.stairs(density, edges, fill=True, color=style.BLUE, alpha=0.45, label="Posterior")
        line = {"color": style.VERMILION, "linestyle": "--"}
        if p is not None and p.prior is not None:
            pad = 0.25 * (np.log(high / low) if log else high - low)
            grid = (
                np.geomspace(low / np.exp(pad), high * np.exp(pad), 200)
                if log
                else np.linspace(low - pad, high + pad, 200)
            )
            grid = grid[grid >= low / 2] if p.positive and not log else grid
            height = p.prior.log_kernel(NUMPY, Point(grid), p.prior.hyperparameters) + (
                np.log(grid) if log else 0 * grid
            )
            height = height + (
                p.prior.log_constant(0.0 if p.positive else -np.inf)
                if p.prior.proper
                else np.log(0.5 * density.max()) - height.max()
            )
            inside = (grid >= p.prior.bounds[0]) & (grid <= p.prior.bounds[1])
            ax.plot(
                grid,
                np.where(inside, np.exp(height), 0.0),
                label="Prior" if p.prior.proper else "Prior (shape only)",
                **line,
            )
        elif all(prior.proper for prior in spec.priors.values()):
            draws = prior_draws(spec, 4_000, np.random.default_rng(fit.settings.random_seed))[name]
            ax.stairs(
                *style.histogram(draws, *((low, 1.0) if log else (0.0, 1.0)), log=log, bins=20), label="Prior", **line
            )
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


@quiet
def chains(kind: str, fit: Posterior) -> Any:
    """ArviZ's trace or rank plot, of the logarithm where a variable spans many orders of magnitude."""
    from matplotlib import rcsetup

    if kind == "rank" and fit.settings.chains < 2:
        raise ModelError("A rank plot compares chains, and this fit has one. Fit with chains=4.")
    variables = {}
    for name in (_quantity(fit)[0], *(p.name for p in fit.problem.spec.free)):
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
