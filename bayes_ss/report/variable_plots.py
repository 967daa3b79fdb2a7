"""Plots by variable: its influence, what knowledge did to its cv, and the two sides that the variables make."""

from typing import Any

import numpy as np

from ..checks.knowledge import moments_of
from ..errors import ModelError
from ..knowledge.prior import CentralRange
from ..knowledge.stated import settings
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..result import again
from ..result import influence as influences
from ..result.result import Result
from . import style

_SIMULATED = 40_000


def influence(result: Result, title: str | None, ax: Any) -> Any:
    found, names = influences.of(result), np.array(result.frame.names, object)
    scatter = np.nan_to_num(found.scatter)
    order = [i for i in np.lexsort((-scatter, -found.doubt)) if scatter[i] or found.doubt[i]]
    ax, y = style.panel(ax, (7.0, 1.7 + 0.45 * len(order))), np.arange(len(order))
    bars = (
        (found.doubt, -0.19, {"color": style.BLUE, "label": "Doubt: what more tests could remove"}),
        (scatter, 0.19, {"color": "white", "hatch": "///", "label": "Scatter: what a better part could remove"}),
    )
    for shares, offset, look in bars:
        drawn = ax.barh(y + offset, 100 * shares[order], 0.36, edgecolor=style.BLUE, **look)
        ax.bar_label(drawn, fmt="%.0f%%", padding=3, fontsize="small")
    ax.set_yticks(y, list(names[order]), **style.PLAIN)
    ax.set(xlim=(0, 108), ylim=(len(order) - 0.5, -1.2))
    style.label(ax, "Each variable's influence" if title is None else title, "Share (%)")
    style.legend(ax, loc="upper left", ncols=2)
    return ax


@quiet
def knowledge(result: Result, title: str | None) -> Array:
    """The cv by the knowledge alone, by the data alone, and by both."""
    if not result.frame.knowledge or result.why_no_posterior:
        raise ModelError("This result has no posterior that uses knowledge. Give knowledge= to ss.assess or ss.Model.")
    alone, rng = again.without_knowledge(result), np.random.default_rng(0)
    axes = style.panels(len(result.frame.knowledge), (6.0, 3.4), 2, title)
    for ax, (name, stated) in zip(axes, result.frame.knowledge.items(), strict=True):
        before, curves = settings(stated)["cv"], {}
        for label, fit in (("After: knowledge and data", result), ("The data alone", alone)):
            if fit is not None:
                seen = moments_of(fit, name)
                curves[label] = 100 * np.minimum(rng.choice(seen.cv, 20_000, p=seen.weight / seen.weight.sum()), 100)
        ends: list[Any] = [before.low, before.high] if isinstance(before, CentralRange) else [before]
        reach = np.hstack([100 * np.array(ends), *(np.quantile(x, [0.02, 0.95]) for x in curves.values())])
        low, high = reach.min() / 1.6, reach.max() * 1.6
        look = {"color": style.VERMILION, "linestyle": "--", "label": "Before: the knowledge"}
        if isinstance(before, CentralRange):
            cv = Point(np.geomspace(low, high, 300) / 100)
            log_density = before.log_kernel(NUMPY, cv, before.hyperparameters) + before.log_constant(0.0) + cv.log
            ax.plot(100 * cv.value, np.exp(log_density), **look)
        else:
            ax.axvline(100 * ends[0], **look)
        for (label, x), line in zip(curves.items(), ("-", ":"), strict=False):
            if np.ptp(x) > 1e-6 * x.max():
                colour = style.BLUE if line == "-" else style.BLACK
                ax.plot(*style.density(x, low, high, log=True), line, color=colour, label=label)
        ax.set(xscale="log", xlim=(low, high), yticks=[], ylim=(0, 1.3 * ax.get_ylim()[1]))
        style.log_axis(ax.xaxis, low, high)
        style.label(ax, result.limit_state.label(name), "Coefficient of variation (%)", "Density of the log")
        style.legend(ax, loc="upper right")
    return axes


@quiet
def sides(result: Result, unit: str | None, title: str | None, ax: Any) -> Any:
    """The predictive densities of the two expressions, by simulation."""
    values = result.limit_state.simulate(result.laws(), _SIMULATED, np.random.default_rng(result.settings.random_seed))
    values = {role: x[np.isfinite(x)] for role, x in values.items()}
    ends = np.array([np.quantile(x, [0.002, 0.998]) for x in values.values()])
    low, high, pad = ends.min(), ends.max(), 0.05 * np.ptp(ends) or 1.0
    ax, texts = style.panel(ax), result.limit_state.texts
    for (role, x), text, own in zip(values.items(), texts, ends, strict=True):
        colour, dashes = style.SIDES[role]
        label = role.capitalize()
        if text != role:
            label += f": {text[:60]}{'...' if len(text) > 60 else ''}"
        if np.ptp(own) == 0:
            ax.axvline(own[0], ymax=0.75, color=colour, linestyle=dashes, label=label)
            continue
        at, height = style.density(x, own[0] - 0.1 * np.ptp(own), own[1] + 0.1 * np.ptp(own), log=False)
        ax.plot(at, height, dashes, color=colour, label=label)
        ax.fill_between(at, height, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlim=(low - pad, high + pad), yticks=[], ylim=(0, 1.3 * ax.get_ylim()[1]))
    heading = "The two sides of one more part, over all families and parameters"
    style.label(ax, heading if title is None else title, style.with_unit("Value", unit), "Density")
    style.legend(ax, loc="upper left")
    return ax
