"""Plots of an average over families: the candidates against the data, the pairs' answers, and where failures arise."""

import textwrap
from itertools import islice
from typing import Any

import numpy as np
import scipy

from ..averaging.posterior import PLAUSIBLE, AveragedPosterior
from ..classical.positions import plotting_positions
from ..errors import ModelError
from ..inference.estimates import NEAR
from ..numerics.ops import Array, Point, quiet
from ..reliability import interference
from ..reliability.two_sides import TwoSides
from ..support import formatting
from . import distribution_plots, style

_TICKS = np.array([1e-6, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.99, 0.9999, 0.999999])
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
_MOST_PAIRS = 15


def require_families(average: AveragedPosterior) -> None:
    average.require_posterior()
    if not average.candidates:
        raise ModelError("Every variable is specified, so no family was fitted. Give data for one of them.")


@quiet
def probability(average: AveragedPosterior, unit: str | None, title: str | None) -> Array:
    """Normal probability paper, drawn on into the tail that matters."""
    require_families(average)
    if average.frame.conditions:  # the rows are from several conditions, so only their residuals can be pooled
        return distribution_plots.residuals(average.likeliest, average.prob, title)
    axes = style.panels(len(average.candidates), (4.4, 4.2), title=title)
    for ax, (role, candidates) in zip(axes, average.candidates.items(), strict=True):
        sample = average.samples[role]
        reach = max(2.5, 0.3 - scipy.special.ndtri(0.5 / sample.units))
        scores = np.linspace(*((-max(4, reach), reach) if average.danger(role) <= 0 else (-reach, max(4, reach))), 80)
        shown = [sample.values]
        for i, each in enumerate(candidates):
            if each.posterior is not None:
                side = each.posterior.spec.variable(role)
                middle = {name: np.median(x) for name, x in each.posterior.draws.items()}
                x = side.family.from_hazard(-scipy.special.log_ndtr(-scores), *side.arguments(middle)).value
                look = {"color": style.COLOURS[i % 7], "linestyle": _DASHES[i % 7], "linewidth": 0.9 + 2 * each.weight}
                ax.plot(x, scores, label=f"{each.name}, {formatting.share(each.weight)}", **look)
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
            f"{average.limit_state.label(role)}, with each family's weight",
            style.with_unit("Value", unit),
            "Share below",
        )
        style.legend(ax, loc="upper left" if average.danger(role) <= 0 else "lower right")
    return axes


@quiet
def pairs(average: AveragedPosterior, title: str | None, ax: Any) -> Any:
    require_families(average)
    average.limit_state.require_reliability()
    heaviest = islice(average.choices(), average.most_shown or _MOST_PAIRS)
    rows: list[tuple[str, Any]] = [("Average over all", average)]
    for weight, pair in heaviest:
        if weight >= 0.001:
            names = textwrap.shorten(" / ".join(each.name for each in pair.values()), 60, placeholder=" ...")
            rows.append((f"{names} ({formatting.share(weight)})", average.only(pair)))
    prob, ax = average.prob, style.panel(ax, (7.0, 1.4 + 0.28 * len(rows)))
    q = np.array([np.quantile(fit.draws["failure_probability"], [1 - prob, 0.5, prob]) for _, fit in rows])
    q[0, 2] = average.interval(prob, "upper", "failure_probability")[1]
    q = np.maximum(q, 1e-300)
    for y, (best, median, bound) in enumerate(q):
        colour, last = style.BLACK if y else style.BLUE, y == len(q) - 1
        ax.plot([best, bound], [y, y], color=colour, linewidth=1.2 if y else 2.5)
        ax.plot(median, y, "o", color=colour, markersize=5, label="Median" if last else None)
        text = f"{formatting.percent(prob)} bound" if last else None
        ax.plot(bound, y, "|", color=colour, markersize=11, markeredgewidth=2, label=text)
    goal, span = [1 - average.target] if average.target else [], (-0.5, len(rows))
    for at in goal:
        ax.plot([at, at], span, ":", color=style.VERMILION, label="Target")
    ax.plot(q[[0, 0], 2], span, color=style.BLUE, linewidth=0.8, alpha=0.5)
    if q[:, 1].min() < 10 * NEAR:
        style.probability_axis(ax, "x", min([q[:, 0].min(), *goal]) / 2, min(3 * max([q.max(), *goal]), 1.0))
    ax.set_yticks(range(len(rows)), [label for label, _ in rows], **style.PLAIN)
    ax.set_ylim(len(rows) - 0.5, -1.6)
    ax.grid(axis="x", color="#e3e3e3")
    heading = (
        f"By family of {textwrap.shorten(' / '.join(average.candidates), 40, placeholder=' ...')}, with its weight"
    )
    style.label(ax, heading if title is None else title, style.FAILURE)
    style.legend(ax, loc="upper left", ncols=3)
    return ax


@quiet
def tails(average: AveragedPosterior, unit: str | None, title: str | None, ax: Any) -> Any:
    """The predictive tails, and the stretch of loads from which most of the failure probability comes."""
    average.limit_state.require_reliability()
    if not isinstance(average.limit_state, TwoSides):
        raise ModelError("The sides of an expression have no data of their own. Use plot_densities or plot_influence.")
    if average.frame.conditions:
        raise ModelError("With a formula the data come from other conditions than R does. Use plot_conditions.")
    laws = {role: average.predictive(role) for role in ("strength", "stress")}
    ax, (edges, mass) = style.panel(ax), interference.overlap(laws["strength"], laws["stress"])
    share = np.append(0, np.cumsum(mass[0])) / (mass[0].sum() or 1.0)
    zone = np.interp([0.05, 0.95], share, edges) if mass[0].any() else np.array([])
    factors = {"strength": 1.0, "stress": average.spec.service.stress_factor}
    data = {role: factors[role] * np.unique(sample.values) for role, sample in average.samples.items()}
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
    low = max(average.estimate(None, "failure_probability") / 300, np.min(heights) / 10, 1e-250)
    ax.set(yscale="log", ylim=(low, low**-0.3), xlim=x[[0, -1]])
    style.log_axis(ax.yaxis, low, low**-0.3)
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= 1])
    heading = "The tails where failures arise, averaged over families, and the data"
    style.label(ax, heading if title is None else title, style.with_unit("Value", unit), "Probability")
    style.legend(ax, loc="upper center", ncols=2)
    return ax
