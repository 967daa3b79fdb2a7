"""Whether the posterior hangs on the prior, by power-scaling (Kallioinen and others, 2024)."""

from collections.abc import Collection
from typing import Any

import numpy as np
import scipy

from ..inference import idata
from ..numerics.ops import LOG_LIMIT, Array, quiet
from ..problem.problem import total_loglik
from ..problem.spec import Parameter
from .result import Result

THRESHOLD = 0.05
_MOST_DRAWS = 20_000
_NUDGE = 0.01
_POWERS = {"weaker_prior": 0.8, "stronger_prior": 1.25}


@quiet
def prior_sensitivity(posterior: Result) -> Any:
    import pandas as pd

    problem = posterior.problem
    draws = _draws(posterior)
    log_prior = np.sum(list(idata.log_prior(problem, draws).values()), 0)
    loglik = total_loglik(problem.spec, problem.likelihoods, draws)
    names = ["R", *(p.name for p in problem.spec.free)]
    # The distance is measured along the variable's own axis, where a few huge draws would swamp it.
    watched = {name: _tame(draws[posterior.smaller if name == "R" else name]) for name in names}
    prior, likelihood = (
        {name: _power_scaling(x, term) for name, x in watched.items() if np.ptp(x) > 1e-12 and np.ptp(term) > 0}
        for term in (log_prior, loglik)
    )
    table = pd.DataFrame({"prior": prior, "likelihood": likelihood}, index=names, dtype=float).fillna(0.0)
    table["mean"] = [draws[name].mean() for name in names]
    for column, exponent in _POWERS.items():
        weight = np.exp((exponent - 1) * log_prior - ((exponent - 1) * log_prior).max())
        table[column] = [np.average(draws[name], weights=weight) for name in names]
    # Power-scaling cannot see the bounds of a prior, so draws that press on one are looked for separately.
    pressed = [p.name for p in problem.spec.free if _presses_on_bound(draws[p.name], p)]
    table["sensitive"] = (table["prior"] > THRESHOLD) | table.index.isin([*pressed, "R"] if pressed else [])
    table["verdict"] = [_verdict(name, row.prior, row.likelihood, pressed) for name, row in table.iterrows()]
    return table


@quiet
def of_reliability(posterior: Result, but: Collection[str] = ()) -> tuple[float, list[str]]:
    """R's figure in the table's `prior` column, and the parameters that press on a bound of their prior.

    The priors of the parameters in `but` are left as they are.
    """
    problem = posterior.problem
    draws = _draws(posterior)
    log_prior = np.sum([term for name, term in idata.log_prior(problem, draws).items() if name not in but], 0)
    r = _tame(draws[posterior.smaller])
    distance = _power_scaling(r, log_prior) if np.ptp(r) > 1e-12 and np.ptp(log_prior) > 0 else 0.0
    return distance, [p.name for p in problem.spec.free if p.name not in but and _presses_on_bound(draws[p.name], p)]


def _draws(posterior: Result) -> dict[str, Array]:
    return posterior.flat(_MOST_DRAWS if sum(map(len, posterior.samples.values())) < 5_000 else 4_000)


def _power_scaling(x: Array, log_term: Array) -> float:
    """How fast the cumulative Jensen-Shannon distance grows as a term of the posterior is raised to a power near 1.

    This is ArviZ's figure less its smoothing of the weights, which are nearly equal. It is computed here because
    importing ArviZ takes longer than the rest of a report.
    """
    order, total = x.argsort(), 0.0
    x, log_term = x[order], log_term[order] - log_term.mean()
    for power in (1 / (1 + _NUDGE), 1 + _NUDGE):
        weight = scipy.special.softmax((power - 1) * log_term)
        total += max(_distance(np.diff(x), weight), _distance(np.diff(x)[::-1], weight[::-1]))
    return total / (2 * np.log2(1 + _NUDGE))


def _distance(widths: Array, weight: Array) -> float:
    both = np.array([np.arange(1, len(weight)) / len(weight), weight.cumsum()[:-1]])
    divergence = scipy.special.rel_entr(both, both.mean(0)).sum(0) @ widths / np.log(2)
    return float(np.sqrt(max(divergence, 0.0) / (both.sum(0) @ widths)))


def _tame(x: Array) -> Array:
    if x.min() >= 0 and x.max() > 1e3 * np.median(x):
        x = np.maximum(np.log(x), -LOG_LIMIT)
    size = np.abs(x).max()
    return x / size if size else x


def _presses_on_bound(x: Array, parameter: Parameter) -> bool:
    assert parameter.prior is not None
    bounds = parameter.prior.bounds
    low, high = np.quantile(x, [0.02, 0.98])
    near = 0.03 * (high - low)
    return bool(((bounds[0] > 0 or not parameter.positive) and low - bounds[0] < near) or bounds[1] - high < near)


def _verdict(name: str, prior: float, likelihood: float, pressed: list[str]) -> str:
    if prior > THRESHOLD and likelihood > THRESHOLD:
        return f"{name} hangs on the prior: the data are few, or conflict with it"
    if prior > THRESHOLD:
        return f"{name} hangs on the prior: the data say little about it"
    if name in pressed:
        return f"{name} presses on a bound of its prior"
    if name == "R" and pressed:
        return f"R may hang on the prior, whose bound cuts off {' and '.join(pressed)}"
    return f"{name} is robust to the prior"
