"""R with its band in other service: against the load factor, and against the number of loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ModelError, unknown_name
from ..families.derived import Fixed
from ..numerics.ops import Array, quiet
from ..quantities import LoadFactor, Quantity
from ..reliability import Distribution, LimitState, Service
from ..result.estimates import NEAR
from ..result.result import Result
from ..support import arguments, formatting, limits
from . import style

_DRAWS, _STEPS = 2_000, 15
_SAMPLED_DRAWS = 600


@dataclass(frozen=True)
class _Failure(Quantity):
    service: Service

    def of_laws(self, state: LimitState, laws: Sequence[Distribution]) -> Array:
        return state.with_service(self.service).reliability(laws, draws=True)[1]


@quiet
def load_factor(fit: Result, target: float | None, prob: float, title: str | None, ax: Any) -> Any:
    fit.limit_state.require_reliability()
    meets = fit.ends(prob, "lower", LoadFactor(target))[0] if target else None
    ends = np.array([meets.value if meets else 1.0, 1.0, np.median(fit.evaluate(LoadFactor(0.9), 100))])
    ends = ends[(ends > 0) & np.isfinite(ends)]
    factors = np.geomspace(ends.min() / 1.25, ends.max() * 1.05, _STEPS)
    ax = _band(fit, factors, [fit.limit_state.then(stress_factor=f) for f in factors], target, prob, ax)
    ax.axvline(1, color=style.GREY, linewidth=1)
    if target and meets and 0 < meets.value < np.inf:
        text = f"Largest factor that meets it: {formatting.load_factor(*meets)}"
        ax.plot(meets.value, 1 - target if ax.get_yscale() == "log" else target, "o", color=style.VERMILION, label=text)
    if style.wants_log(factors[0], factors[-1]):
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, factors[0], factors[-1])
    style.label(ax, "R against the load factor" if title is None else title, "Factor on the stress")
    style.legend(ax, loc="lower right" if ax.get_yscale() == "log" else "lower left")
    return ax


@quiet
def loads(
    fit: Result, most: int, target: float | None, prob: float, title: str | None, ax: Any, of: str | None = None
) -> Any:
    most = arguments.count(most, "most", least=2, most=limits.LOADS)
    fit.limit_state.require_reliability()
    state, name = fit.limit_state, _repeated_load(fit, of)
    now = dict(state.service.largest_of).get(name, 1)
    once, counts = state.then(loads={name: 1 / now}), np.unique(np.geomspace(1, most, _STEPS).round())
    ax = _band(fit, counts, [once.then(loads={name: n}) for n in counts], target, prob, ax)
    ax.set_xscale("log")
    style.log_axis(ax.xaxis, 1, most)
    style.label(ax, "R against the number of loads" if title is None else title, "Number of independent loads")
    style.legend(ax)
    return ax


def _repeated_load(fit: Result, of: str | None) -> str:
    """The variable whose number of loads is to vary: the one named, or the only one that could be meant."""
    names = [side.name for side in fit.spec.variables if not isinstance(side.family, Fixed)]
    if of is None and fit.limit_state.service.loads != 1 and "stress" not in fit.frame.specified:
        return "stress"
    whole_side = [] if "stress" in fit.frame.names else ["stress"]
    if of is not None and of not in names + whole_side:
        raise unknown_name("variable with a distribution", of, names)
    loads = [name for name in names if fit.danger(name) > 0] if of is None else [of]
    if not loads:
        raise ModelError("Every load is the specified one, so their number does not change R. Use plot_load_factor.")
    if len(loads) > 1:
        raise ModelError(f"{' and '.join(loads)} are all loads. Say which repeats, as in plot_loads(of={loads[-1]!r}).")
    return loads[0]


def _band(fit: Result, x: Array, services: Sequence[LimitState], target: float | None, prob: float, ax: Any) -> Any:
    ax, level = style.panel(ax), formatting.percent(prob)
    count = _DRAWS if fit.is_smooth else _SAMPLED_DRAWS
    q = np.array(
        [np.quantile(fit.evaluate(_Failure(each.service), count), [1 - prob, 0.5, prob]) for each in services]
    ).T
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
