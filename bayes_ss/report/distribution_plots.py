"""Plots that hold the fitted distributions against the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from ..classical import mle
from ..classical.residuals import uniforms
from ..errors import ModelError
from ..families.derived import Fixed
from ..inference.predictive import replicates
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..problem.spec import Spec, Variable
from ..reliability import ROLES, Distribution
from ..reliability.sides import in_service
from ..result.result import Result
from ..samples import PassFail, Rows, Sample, Summary, Truncated
from ..samples.combined import parts_of
from ..samples.peaks import PeakRows
from ..support import formatting
from . import style, variable_plots

_MOST_POINTS = 300
_MOST_LOADS = 24
_IN_SERVICE = {"strength": "A piece {:,.13g} times the size", "stress": "The worst of {:,.13g} loads"}


def _thin(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _MOST_POINTS).astype(int))


def _levels(prob: float) -> list[float]:
    return [(1 - prob) / 2, 0.5, (1 + prob) / 2]


def _median(fit: Result) -> dict[str, float]:
    return {name: float(np.median(x)) for name, x in fit.draws.items()}


def _distribution(spec: Spec, role: str, values: Mapping[str, Any]) -> Distribution:
    """One component's strength or one load, in the model's service."""
    return in_service(spec.service, role, spec.variable(role).law(values))


def _in_service(spec: Spec, role: str, values: Mapping[str, Any], x: Array, worst_of: float) -> Array:
    """The density of one component's strength or of one load, or of the worst of several."""
    family, params = _distribution(spec, role, values)
    log_density = family.logpdf(NUMPY, Point(x), *params)
    if worst_of != 1:
        safe_side = family.logcdf if role == "stress" else family.logsf
        log_density = log_density + np.log(worst_of) + (worst_of - 1) * safe_side(NUMPY, Point(x), *params)
    return np.atleast_2d(np.where((x > 0) | (family.support == "real"), np.nan_to_num(np.exp(log_density)), 0.0))


@quiet
def densities(fit: Result, prob: float, unit: str | None, title: str | None, ax: Any) -> Any:
    fit.require_posterior()
    if fit.frame.names != ROLES or not fit.samples or not fit.is_smooth:
        return variable_plots.sides(fit, unit, title, ax)
    fit = fit.likeliest
    ax, problem, spec, middle = style.panel(ax), fit.problem, fit.problem.spec, _median(fit)
    scale = {"strength": 1.0, "stress": spec.service.stress_factor}
    laws = {role: _distribution(spec, role, middle) for role in ROLES}
    fixed = {role: float(params[0]) for role, (family, params) in laws.items() if isinstance(family, Fixed)}
    data = np.hstack([*(sample.values * scale[role] for role, sample in problem.samples.items()), *fixed.values()])
    x, log = _abscissa(spec, laws, fixed, data)
    columns, top = {name: draws[:, None] for name, draws in fit.flat(1_000).items()}, 0.0
    for row, side in enumerate(spec.variables):
        (colour, dashes), sample = style.SIDES[side.name], problem.samples.get(side.name)
        label = _label(side, sample, scale[side.name])
        if side.name in fixed:
            if spec.limit_state.has_reliability:
                ax.axvline(fixed[side.name], linestyle=dashes, color=colour, label=label)
            continue
        top = max(top, _bands(ax, spec, side, columns, x, label, prob, log=log))
        if sample is not None and not side.regression:  # whose rows come from other conditions
            for part in parts_of(sample):
                _rug(ax, part, scale[side.name], 0.075 - 0.045 * row, colour)
    _frame_densities(ax, spec, x, top, prob, unit, title, log=log)
    return ax


def _frame_densities(
    ax: Any, spec: Spec, x: Array, top: float, prob: float, unit: str | None, title: str | None, *, log: bool
) -> None:
    """The axes, labels and legend of the densities."""
    if log:
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, x[0], x[-1])
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.16 * (top or 1), 1.35 * (top or 1)), yticks=[])
    heading = f"Posterior median densities with {formatting.percent(prob)} bands"
    if not spec.regressions:
        heading += ", and the data"
    height = "Density of the log" if log else "Density"
    style.label(ax, heading if title is None else title, style.with_unit("Value", unit), height)
    style.legend(ax, loc="upper right")


def _bands(
    ax: Any, spec: Spec, side: Variable, columns: dict[str, Array], x: Array, label: str, prob: float, *, log: bool
) -> float:
    """Draw a side's density, as tested and in service. Return the height that it needs."""
    colour, dashes = style.SIDES[side.name]
    top = 0.0
    if side.name == "strength" and spec.service.proof_load is not None:
        label += f", after a proof load of {spec.service.proof_load:g}"
    for worst_of in dict.fromkeys([1, spec.service.loads if side.name == "stress" else spec.service.size]):
        density = _in_service(spec, side.name, columns, x, worst_of) * (x if log else 1)
        below, median, above = np.quantile(density, _levels(prob), axis=0)
        ax.fill_between(x, below, above, color=colour, alpha=0.2, linewidth=0)
        line, text = (dashes, label) if worst_of == 1 else (":", _IN_SERVICE[side.name].format(worst_of))
        ax.plot(x, median, line, color=colour, label=text)
        top = max(top, min(above.max(), 2 * median.max()))
    return top


def _label(side: Variable, sample: Sample | None, factor: float) -> str:
    """A side's entry in the legend."""
    what = side.specified or f"{side.family.name}, {sample.describe() if sample else 'known'}"
    label = f"{side.name.capitalize()}: {what}"
    if factor != 1:
        label += f", times {factor:g}"
    return label


def _abscissa(
    spec: Spec, laws: Mapping[str, Distribution], fixed: Mapping[str, float], data: Array
) -> tuple[Array, bool]:
    """Values that span the data and the bulk of both laws, and whether they are on a log scale."""
    hazards = {"strength": -np.log([0.99, 0.02]), "stress": -np.log([0.99, 0.02 / max(spec.service.loads, 1)])}
    core = np.hstack([family.from_hazard(hazards[role], *params).value for role, (family, params) in laws.items()])
    low, high = min(core.min(), data.min()), max(core.max(), data.max())
    positive = all(fixed[role] > 0 if role in fixed else family.support != "real" for role, (family, _) in laws.items())
    log = positive and style.wants_log(data[data > 0].min(initial=core.max()), high / 2)
    if log:  # the tails are followed only so far beyond the data
        low, high = max(core.min(), 1e-3 * data[data > 0].min()), min(high, 1e3 * data.max())
        low = min(low, data[data > 0].min())
        x = np.geomspace(low / 1.5, high * 1.2, 400)
    else:
        x = np.linspace(low - 0.06 * (high - low), high + 0.06 * (high - low), 400)
    return x, log


def _rug(ax: Any, sample: Sample, factor: float, height: float, colour: str) -> None:
    """Ticks for exact values, arrows for censored ones and bars for intervals or for a summary's mean and deviation."""
    rows = (sample.sample if isinstance(sample, Truncated) else sample).rows
    low, high = (factor * limit for limit in rows.limits)
    where = {"transform": ax.get_xaxis_transform(), "color": colour, "alpha": 0.8}
    if isinstance(sample, Summary):
        ax.plot(factor * (sample.mean + sample.sd * np.array([-1, 0, 1])), [height] * 3, "o-", markevery=[1], **where)
        return
    for limit in sample.rows.window or ():
        if np.isfinite(limit[0]) and (limit == limit[0]).all():
            ax.axvline(
                factor * limit[0],
                ymax=0.6,
                linewidth=1,
                linestyle="-.",
                color=colour,
                label=f"Truncated at {limit[0]:g}",
            )
    for marker, mask in (("|", low == high), (">", np.isinf(high)), ("<", np.isinf(low))):
        x = np.sort(factor * rows.shown[mask])
        if len(x):
            ax.plot(
                x[_thin(len(x))], np.full(len(_thin(len(x))), height), marker, markersize=7, fillstyle="none", **where
            )
    spans = np.unique(np.stack([low, high], 1)[rows.inside != 0], axis=0)
    if len(spans):
        ax.plot(spans[_thin(len(spans))].T, np.full((2, len(_thin(len(spans)))), height), "|-", markersize=4, **where)


def _best_values(fit: Result) -> tuple[Mapping[str, Any], str]:
    """The MLE; or the posterior medians, if there is none or some draws were made elsewhere. And which it is."""
    if not any(source.why_no_likelihood for source in fit.sources):
        fitted = mle.fit_batch(fit.problem.spec, mle.as_batch(fit.problem))
        if not fitted.any_failed[0]:
            return fitted.first(), "MLE"
    return _median(fit), "posterior median"


@quiet
def residuals(fit: Result, prob: float, title: str | None) -> Array:
    problem = fit.problem
    if not problem.observed:
        raise ModelError("No variable has data to plot. Give an outside variable its own with data=.")
    axes = style.panels(len(problem.observed), (3.8, 3.7), title=title)
    values, where = _best_values(fit)
    for ax, side in zip(axes, problem.observed, strict=True):
        sample, colour = problem.samples[side.name], style.colour_of(fit.danger(side.name))
        if not sample.itemised:
            style.label(ax, f"{fit.limit_state.label(side.name)}: {side.family.name}")
            _nothing_to_show(ax)
            continue
        low, high = uniforms(side.family, sample.design, sample.rows, side.arguments(values))
        n, rank = sample.units, _thin(sample.units) + 1
        # With few failures among many survivors, only the corner in which they lie is shown.
        end = (
            min(1.0, 1.1 * low.max()) if high.min() <= low.max() < 0.2 and (high[high > low.max()] == 1).all() else 1.0
        )
        if end < 1:
            rank = _thin(min(int(3 * end * n) + 3, n)) + 1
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
            order = low.argsort()
            ranked = low[order][np.searchsorted(sample.counts[order].cumsum(), rank)]
            ax.plot(expected, ranked, "o", color=colour, markersize=5 if n < 60 else 2.5)
        else:
            t = np.linspace(0, end, 201)
            share = [np.clip((at - low) / np.maximum(high - low, 1e-12), 0, 1) @ sample.counts / n for at in t]
            ax.plot(share, t, color=colour, label="Censored units spread evenly")
        ax.set(xlim=(-0.02 * end, 1.02 * end), ylim=(-0.02 * end, 1.02 * end), aspect="equal")
        style.label(
            ax, f"{fit.limit_state.label(side.name)}: {side.family.name}", "Expected", f"Residual at the {where}"
        )
        style.legend(ax, loc="upper left")
    return axes


@quiet
def predictive(fit: Result, prob: float, unit: str | None, title: str | None, seed: int) -> Array:
    problem = fit.problem
    axes = style.panels(len(problem.observed), (3.8, 3.5), title=title)
    count = int(np.clip(2_000_000 // sum(plan.n for plan in problem.plans.values()), 20, 1_000))
    redrawn = replicates(problem.spec, problem.plans, fit.flat(count), np.random.default_rng(seed))
    for ax, side in zip(axes, problem.observed, strict=True):
        sample, colour = problem.samples[side.name], style.colour_of(fit.danger(side.name))
        style.label(ax, f"{fit.limit_state.label(side.name)}: {side.family.name}")
        if not sample.itemised:
            _nothing_to_show(ax)
            continue
        inner = (part.sample if isinstance(part, Truncated) else part for part in parts_of(sample))
        pass_or_fail = all(isinstance(part, PassFail) for part in inner)
        x, observed, others = (_by_load if pass_or_fail else _by_rank)(ax, sample, redrawn[side.name], unit)
        below, median, above = np.quantile(others, _levels(prob), axis=0)
        low, high = min(below.min(), observed.min()), max(above.max(), observed.max())
        if not pass_or_fail and style.wants_log(low, high):
            low, high = max(low, 1e-4 * observed.min()), min(high, 1e4 * observed.max())
            ax.set(yscale="log", ylim=(low / 1.5, high * 1.5))
            style.log_axis(ax.yaxis, low, high)
        band = f"Redrawn, {formatting.percent(prob)}"
        if len(x) == 1:
            ax.vlines(x, below, above, color=colour, alpha=0.3, linewidth=8, label=band)
        else:
            ax.fill_between(x, below, above, color=colour, alpha=0.2, linewidth=0, label=band)
        ax.plot(x, median, "-" if len(x) > 1 else "_", color=colour, label="Redrawn, median")
        ax.plot(x, observed, "o", color=style.BLACK, markersize=5 if len(x) < 60 else 2.5, label="Observed")
        style.legend(ax, loc="lower right" if ax.get_yscale() == "log" and sample.rows.counted else "upper left")
    return axes


def _by_rank(ax: Any, sample: Sample, redrawn: Rows, unit: str | None) -> tuple[Array, Array, Array]:
    """Ranks, and the observed and redrawn values at them."""
    from matplotlib import ticker

    order = sample.values.argsort()
    counts = sample.counts[order]
    # Each row is shown at its middle rank, but a crowd of survivors at its first few, so that the failures have room.
    crowd = (sample.rows.sf[order] > counts.sum() / 2) & (np.arange(len(order)) == len(order) - 1) & (counts > 1)
    rank = counts.cumsum() - counts + np.ceil(np.where(crowd, np.minimum(counts, len(order)), counts) / 2)
    shown = _thin(len(order))
    values, weights = np.minimum(redrawn.shown, 1e300), np.broadcast_to(redrawn.count, redrawn.x.shape)
    if isinstance(redrawn, PeakRows):  # their number varies, so the ranks are counted from the largest
        weights = np.hstack([counts.sum() - weights.sum(1, keepdims=True), weights])
        values = np.hstack([np.full((len(values), 1), min(redrawn.threshold.min(), values.min())), values])
    others = [
        x[by][np.minimum(np.searchsorted(w[by].cumsum(), rank[shown]), len(x) - 1)]
        for x, w, by in zip(values, weights, values.argsort(kind="stable"), strict=True)
    ]
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6 if rank[-1] < 10_000 else 4, integer=True, min_n_ticks=1))
    style.label(ax, None, "Rank, from the smallest", style.with_unit("Value", unit))
    return rank[shown], sample.values[order][shown], np.array(others)


def _by_load(ax: Any, sample: Sample, redrawn: Rows, unit: str | None) -> tuple[Array, Array, Array]:
    """Loads, and the observed and redrawn shares that failed at them. Small groups are pooled with their neighbours."""
    assert redrawn.origin is not None
    loads, at = np.unique(sample.values, return_inverse=True)
    tested = np.bincount(at, sample.counts)
    if len(loads) > _MOST_LOADS:
        at = np.unique((tested.cumsum() - tested) * _MOST_LOADS // (2 * tested.sum()), return_inverse=True)[1][at]
        tested = np.bincount(at, sample.counts)
        loads = np.bincount(at, sample.counts * sample.values) / tested
    failed = np.broadcast_to(redrawn.cdf, redrawn.x.shape) @ (at[redrawn.origin, None] == np.arange(len(loads)))
    style.label(ax, None, style.with_unit("Load", unit), "Share that failed")
    return loads, np.bincount(at, sample.rows.cdf) / tested, failed / tested


def _nothing_to_show(ax: Any) -> None:
    ax.text(0.5, 0.5, "A summary has no values to show", ha="center", color=style.GREY, transform=ax.transAxes)
    ax.set_axis_off()
