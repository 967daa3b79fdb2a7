"""R with its band in other service: against the load factor, and against the number of loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bayes.estimates import NEAR, PosteriorDraws
from ..errors import ModelError
from ..families.derived import Fixed
from ..numerics.ops import Array, quiet
from ..problem.spec import Spec
from ..quantities import LoadFactor, Quantity
from ..reliability.limit_state import LimitState
from ..support import arguments, formatting, limits
from . import style

_DRAWS, _STEPS = 2_000, 15


@dataclass(frozen=True)
class _Failure(Quantity):
    limit_state: LimitState

    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        return replace(spec, limit_state=self.limit_state).reliability(values, draws=True)[1]


@quiet
def load_factor(fit: PosteriorDraws, target: float | None, prob: float, title: str | None, ax: Any) -> Any:
    meets = fit.ends(prob, "lower", LoadFactor(target))[0] if target else None
    ends = np.array([meets.value if meets else 1.0, 1.0, np.median(fit.evaluate(LoadFactor(0.9), 100))])
    ends = ends[(ends > 0) & np.isfinite(ends)]
    factors = np.geomspace(ends.min() / 1.25, ends.max() * 1.05, _STEPS)
    ax = _band(fit, factors, [fit.spec.two_sides.then(stress_factor=f) for f in factors], target, prob, ax)
    ax.axvline(1, color=style.GREY, linewidth=1)
    if target and meets and 0 < meets.value < np.inf:
        text = f"Largest factor that meets it: {formatting.load_factor(*meets)}"
        ax.plot(meets.value, 1 - target if ax.get_yscale() == "log" else target, "o", color=style.VERMILION, label=text)
    if style.wants_log(factors[0], factors[-1]):
        ax.set_xscale("log")
    style.label(ax, "R against the load factor" if title is None else title, "Factor on the stress")
    style.legend(ax, loc="lower right" if ax.get_yscale() == "log" else "lower left")
    return ax


@quiet
def loads(fit: PosteriorDraws, most: int, target: float | None, prob: float, title: str | None, ax: Any) -> Any:
    most = arguments.count(most, "most", least=2, most=limits.LOADS)
    if isinstance(fit.spec.stress.family, Fixed):
        raise ModelError("Every load is the specified one, so their number does not change R. Use plot_load_factor.")
    counts = np.unique(np.geomspace(1, most, _STEPS).round())
    ax = _band(
        fit,
        counts,
        [replace(fit.spec.two_sides, service=replace(fit.spec.service, loads=int(n))) for n in counts],
        target,
        prob,
        ax,
    )
    ax.set_xscale("log")
    style.log_axis(ax.xaxis, 1, most)
    style.label(ax, "R against the number of loads" if title is None else title, "Number of independent loads")
    style.legend(ax)
    return ax


def _band(
    fit: PosteriorDraws, x: Array, services: Sequence[LimitState], target: float | None, prob: float, ax: Any
) -> Any:
    ax, level = style.panel(ax), formatting.percent(prob)
    q = np.quantile([fit.evaluate(_Failure(each), _DRAWS) for each in services], [1 - prob, 0.5, prob], axis=1)
    log = bool(q[1].min() < NEAR)
    best, median, bound = np.maximum(q, 1e-300) if log else 1 - q
    central = f"Central {formatting.percent(round(abs(2 * prob - 1), 12))}"
    ax.fill_between(x, best, bound, color=style.BLUE, alpha=0.2, linewidth=0, label=central)
    ax.plot(x, median, "--", color=style.BLUE, label="Posterior median")
    ax.plot(x, bound, color=style.BLACK, label=f"{level} bound")
    if target:
        text = f"Target R = {target:.15g}"
        ax.axhline(1 - target if log else target, color=style.VERMILION, linestyle=":", label=text)
    if log:
        goal = [1 - target] if target else []
        style.probability_axis(ax, "y", min([median.min(), *goal]) / 3, min(3 * max([bound.max(), *goal]), 1.0))
    ax.set_xlim(x[0], x[-1])
    style.label(ax, y=style.FAILURE if log else "R")
    return ax
