"""Plots of an average over families: the candidates against the data, the pairs' answers, and where failures arise."""

import textwrap
from itertools import islice
from typing import Any

import numpy as np
import scipy

from ..classical.positions import plotting_positions
from ..errors import ModelError
from ..numerics.ops import Array, Point, quiet
from ..reliability import ROLES, Sides, interference
from ..result import guarding
from ..result.estimates import NEAR
from ..result.extrapolation import sides_with_data
from ..result.result import Result
from ..sources.source import PLAUSIBLE
from ..support import formatting
from . import distribution_plots, style

_TICKS = np.array([1e-6, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.99, 0.9999, 0.999999])
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
_MOST_PAIRS = 15


@quiet
def probability(result: Result, unit: str | None, title: str | None) -> Array:
    """Normal probability paper, drawn on into the tail that matters."""
    result.require_families()
    if result.frame.conditions:  # the rows are from several conditions, so only their residuals can be pooled
        return distribution_plots.residuals(result.likeliest, result.prob, title)
    if not result.samples:
        raise ModelError("No variable has data to plot. Give an outside variable its own with data=.")
    axes = style.panels(len(result.samples), (4.4, 4.2), title=title)
    for ax, (role, sample) in zip(axes, result.samples.items(), strict=True):
        reach = max(2.5, 0.3 - scipy.special.ndtri(0.5 / sample.units))
        scores = np.linspace(*((-max(4, reach), reach) if result.danger(role) <= 0 else (-reach, max(4, reach))), 80)
        shown = [sample.values]
        for i, each in enumerate(result.source_of[role].candidates):
            if each.posterior is not None:
                side = each.posterior.spec.variable(role)
                middle = {name: np.median(x) for name, x in each.posterior.draws.items()}
                x = side.family.from_hazard(-scipy.special.log_ndtr(-scores), *side.arguments(middle)).value
                look = {"color": style.COLOURS[i % 7], "linestyle": _DASHES[i % 7], "linewidth": 0.9 + 2 * each.weight}
                ax.plot(x, scores, label=f"{side.family.name}, {formatting.share(each.weight)}", **look)
                shown += [x] * (each.weight >= PLAUSIBLE)
        if (points := plotting_positions(sample)) is not None:
            size = 4.5 if len(points[0]) < 60 else 2.5
            ax.plot(points[0], scipy.special.ndtri(points[1]), "o", color=style.BLACK, markersize=size, label="Data")
        low, high = np.hstack(shown).min(), np.hstack(shown).max()
        width = np.ptp(sample.values) or high - low
        low, high = max(low, sample.values.min() - 2 * width), min(high, sample.values.max() + 2 * width)
        ax.set_yticks(scipy.special.ndtri(_TICKS), [f"{100 * p:.6g}%" for p in _TICKS])
        ax.set(xlim=(low - 0.04 * (high - low), high + 0.04 * (high - low)), ylim=scores[[0, -1]])
        ax.grid(color="#ececec")
        style.label(
            ax,
            f"{result.limit_state.label(role)}, with each family's weight",
            style.with_unit("Value", unit),
            "Share below",
        )
        style.legend(ax, loc="upper left" if result.danger(role) <= 0 else "lower right")
    return axes


@quiet
def pairs(result: Result, title: str | None, ax: Any) -> Any:
    result.require_families()
    result.limit_state.require_reliability()
    heaviest = islice(result.choices(), min(guarding.most_choices(result), _MOST_PAIRS))
    rows: list[tuple[str, Any]] = [("Average over all", result)]
    for weight, pair in heaviest:
        if weight >= 0.001:
            names = textwrap.shorten(" / ".join(result.families_in(pair).values()), 60, placeholder=" ...")
            rows.append((f"{names} ({formatting.share(weight)})", result.only(pair)))
    prob, ax = result.prob, style.panel(ax, (7.0, 1.4 + 0.28 * len(rows)))
    q = np.array([np.quantile(fit.draws["failure_probability"], [1 - prob, 0.5, prob]) for _, fit in rows])
    q[0, 2] = result.interval(prob, "upper", "failure_probability")[1]
    q = np.maximum(q, 1e-300)
    for y, (best, median, bound) in enumerate(q):
        colour, last = style.BLACK if y else style.BLUE, y == len(q) - 1
        ax.plot([best, bound], [y, y], color=colour, linewidth=1.2 if y else 2.5)
        ax.plot(median, y, "o", color=colour, markersize=5, label="Median" if last else None)
        text = f"{formatting.percent(prob)} bound" if last else None
        ax.plot(bound, y, "|", color=colour, markersize=11, markeredgewidth=2, label=text)
    goal, span = [1 - result.target] if result.target else [], (-0.5, len(rows))
    for at in goal:
        ax.plot([at, at], span, ":", color=style.VERMILION, label="Target")
    ax.plot(q[[0, 0], 2], span, color=style.BLUE, linewidth=0.8, alpha=0.5)
    if q[:, 1].min() < 10 * NEAR:
        style.probability_axis(ax, "x", min([q[:, 0].min(), *goal]) / 2, min(3 * max([q.max(), *goal]), 1.0))
    ax.set_yticks(range(len(rows)), [label for label, _ in rows], **style.PLAIN)
    ax.set_ylim(len(rows) - 0.5, -1.6)
    ax.grid(axis="x", color="#e3e3e3")
    heading = f"By family of {textwrap.shorten(' / '.join(result.source_of), 40, placeholder=' ...')}, with its weight"
    style.label(ax, heading if title is None else title, style.FAILURE)
    style.legend(ax, loc="upper left", ncols=3)
    return ax


@quiet
def tails(result: Result, unit: str | None, title: str | None, ax: Any) -> Any:
    """The predictive tails, and the stretch of loads from which most of the failure probability comes."""
    result.limit_state.require_reliability()
    result.require_posterior()
    sides = _sides_for_tails(result)
    laws = dict(zip(ROLES, result.limit_state.average_laws(result.mixtures()), strict=True))
    ax, (edges, mass) = style.panel(ax), interference.overlap(laws["strength"], laws["stress"])
    share = np.append(0, np.cumsum(mass[0])) / (mass[0].sum() or 1.0)
    zone = np.interp([0.05, 0.95], share, edges) if mass[0].any() else np.array([])
    data = {role: sides.factor(role) * np.unique(result.samples[name].values) for role, name in sides.variables.items()}
    seen = np.hstack([*data.values(), *(law.typical().value for law in laws.values())])
    every = np.append(seen, np.clip(zone, seen.min() - np.ptp(seen), seen.max() + np.ptp(seen)))
    x = np.linspace(every.min() - 0.05 * np.ptp(every), every.max() + 0.05 * np.ptp(every), 90)
    heights = []
    for row, (role, law) in enumerate(laws.items()):
        colour, dashes = style.SIDES[role]
        if law.fixed is not None:
            ax.axvline(law.fixed, color=colour, linestyle=dashes, label=f"Specified {role}: {law.fixed:.6g}")
            continue
        heights.append(np.maximum(law.tail(Point(x), upper=role == "stress")[0], 1e-300))
        ax.plot(x, heights[-1], dashes, color=colour, label=f"Chance that the {role} is {'above' if row else 'below'}")
        if role in data:
            own = data[role][np.unique(np.linspace(0, len(data[role]) - 1, 300).astype(int))]
            ax.plot(own, np.full(len(own), 0.07 - 0.04 * row), "|", color=colour, transform=ax.get_xaxis_transform())
    if len(zone) and np.ptp(zone):
        ax.axvspan(*zone, color=style.GREY, alpha=0.2, linewidth=0, label="Loads that give 90% of the failures")
    low = max(result.estimate(None, "failure_probability") / 300, np.min(heights) / 10, 1e-250)
    ax.set(yscale="log", ylim=(low, low**-0.3), xlim=x[[0, -1]])
    style.log_axis(ax.yaxis, low, low**-0.3)
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= 1])
    heading = "The tails where failures arise, averaged over families, and the data"
    style.label(ax, heading if title is None else title, style.with_unit("Value", unit), "Probability")
    style.legend(ax, loc="upper center", ncols=2)
    return ax


def _sides_for_tails(result: Result) -> Sides:
    """The two sides, if their data can be drawn beside their tails."""
    if result.frame.conditions:
        raise ModelError("With a formula the data come from other conditions than R does. Use plot_conditions.")
    sides = sides_with_data(result)
    if sides is None:
        raise ModelError("These two sides have no data of their own. Use plot_densities or plot_influence.")
    return sides
