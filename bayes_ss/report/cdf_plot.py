"""Each sample's empirical distribution function against the fitted ones."""

from typing import Any

import numpy as np

from ..classical import mle
from ..classical.positions import kaplan_meier, plotting_positions
from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..reliability import Distribution
from ..result.result import Result
from ..samples import RankedSet, Sample, Truncated
from ..samples.windowed import hazard_at
from ..sources.fitted import Fitted
from ..support import formatting
from . import distribution_plots, style

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
_BAND_DRAWS = 1_000
_MOST_MARKS = 200

#: The limits between which units could enter the data.
Window = tuple[float, float]


@quiet
def cdf(result: Result, prob: float, unit: str | None, title: str | None) -> Array:
    result.require_families()
    if result.frame.conditions:  # the rows are from several conditions, so only their residuals can be pooled
        return distribution_plots.residuals(result.likeliest, prob, title)
    if not result.samples:
        raise ModelError("No variable has data to plot. Give an outside variable its own with data=.")
    axes = style.panels(len(result.samples), (4.6, 3.8), title=title)
    for ax, (name, whole) in zip(axes, result.samples.items(), strict=True):
        sample, window = _within_window(whole)
        x = _range(ax, sample, result.fits(name)[0][1], name)
        _draw_fits(ax, result, name, x, window, prob)
        _draw_data(ax, sample)
        truncated = np.isfinite(window).any()
        y = "Share below, of those within the limits" if truncated else "Share below"
        style.label(ax, result.limit_state.label(name), style.with_unit("Value", unit), y)
        ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
        style.legend(ax, loc="best")
    return axes


def _within_window(sample: Sample) -> tuple[Sample, Window]:
    """A sample truncated at one pair of limits, as a plain one and those limits. Any other has no limits."""
    if isinstance(sample, Truncated) and sample.rows.window is not None:
        lower, upper = sample.rows.window
        if (lower == lower[0]).all() and (upper == upper[0]).all():
            return sample.sample, (float(lower[0]), float(upper[0]))
    return sample, (-np.inf, np.inf)


def _range(ax: Any, sample: Sample, fitted: Fitted, name: str) -> Array:
    """Values from a little below the data to a little above. The axis is set to them."""
    seen = np.concatenate(sample.rows.limits)
    seen = seen[np.isfinite(seen)]
    if not sample.itemised or not np.ptp(seen):
        family, params = _at_median(fitted, name)
        seen = np.append(seen, family.from_hazard(-np.log([0.99, 0.01]), *params).value)
    low = seen.min()
    high = seen.max()
    if style.wants_log(low, high):
        x = np.geomspace(low / 1.5, high * 1.5, 200)
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, x[0], x[-1])
    else:
        x = np.linspace(low - 0.15 * (high - low), high + 0.15 * (high - low), 200)
    ax.set_xlim(x[0], x[-1])
    return x


def _draw_fits(ax: Any, result: Result, name: str, x: Array, window: Window, prob: float) -> None:
    """A curve for each family, and the posterior's band for the heaviest."""
    source = result.source_of[name]
    for i, each in enumerate(source.usable):
        # Knowledge and outside draws hold more than these data, which is all that an MLE would see.
        at_mle = None if source.why_no_likelihood or each.fitted.spec.knowledge else _at_mle(each.fitted, name)
        label = f"{each.fitted.spec.variable(name).family.name}, {'MLE' if at_mle else 'posterior median'}"
        look = {"color": style.COLOURS[i % 6], "linestyle": _DASHES[i % 7], "linewidth": 1.3}
        ax.plot(x, _share_below(at_mle or _at_median(each.fitted, name), x, window), label=label, **look)
    heaviest = source.usable[0].fitted
    drawn = _share_below(heaviest.law(name, _BAND_DRAWS), x[:, None], window)
    band = np.quantile(np.nan_to_num(drawn), [(1 - prob) / 2, (1 + prob) / 2], axis=1)
    label = f"{formatting.percent(prob)} band, {heaviest.spec.variable(name).family.name}"
    ax.fill_between(x, *band, color=style.COLOURS[0], alpha=0.12, linewidth=0, label=label)


def _at_mle(fitted: Fitted, name: str) -> Distribution | None:
    estimates = mle.fit_batch(fitted.spec, mle.as_batch(fitted.problem))
    if not estimates.failed or estimates.any_failed[0]:
        return None
    return fitted.spec.variable(name).law(estimates.first())


def _at_median(fitted: Fitted, name: str) -> Distribution:
    return fitted.spec.variable(name).law({key: np.median(x) for key, x in fitted.draws.items()})


def _share_below(law: Distribution, x: Array, window: Window) -> Array:
    """The distribution function of the units within the window, from the cumulative hazard."""
    family, params = law
    start, end = (hazard_at(family, np.array(limit), *params) for limit in window)
    hazard = hazard_at(family, np.clip(x, *window), *params)
    return np.expm1(start - hazard) / np.expm1(start - end)


def _draw_data(ax: Any, sample: Sample) -> None:
    """Steps for exact and right-censored values, and otherwise points that allow for the design."""
    rows = sample.rows
    if (steps := kaplan_meier(sample)) is not None:
        values, heights = steps
        withdrawn = np.empty(0) if isinstance(sample, RankedSet) else np.unique(rows.x.value[rows.sf > 0])
        # The estimate says nothing beyond the last unit on test, unless that unit failed.
        end = ax.get_xlim()[1] if heights[-1] == 1 else rows.x.value.max()
        x = [ax.get_xlim()[0], *values, end]
        label = "Kaplan-Meier" if len(withdrawn) else "Empirical"
        ax.step(x, [0, *heights, heights[-1]], where="post", color=style.BLACK, linewidth=1.2, label=label)
        if 0 < len(withdrawn) <= _MOST_MARKS:
            at = np.append(0, heights)[np.searchsorted(values, withdrawn, "right")]
            ax.plot(withdrawn, at, "+", color=style.BLACK, markersize=7, label="Censored")
    elif (points := plotting_positions(sample)) is not None:
        ax.plot(*points, "o", color=style.BLACK, markersize=4, label="Empirical, allowing for the design")
    else:
        ax.plot([], [], " ", label="These data give no empirical one")
