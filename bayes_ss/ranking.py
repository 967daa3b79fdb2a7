"""Rank fits of the same data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .classical.curvature import thresholds
from .errors import DataError, ModelError
from .fit import Fit
from .numerics.ops import Array
from .problem.spec import ROLES
from .report import printing
from .result.loo import loo
from .result.result import Result
from .sources import weights
from .support import arguments, formatting


def compare_models(fits: Mapping[str, Fit], *, prob: float = 0.95) -> Any:
    """Rank fits of the same data by AICc, with LOO where the observations are independent.

    Each model's R stands beside its scores, since models that fit equally well can disagree on it.

    Parameters
    ----------
    fits
        The fits, by name.
    prob
        The level of each model's HPD interval for R.

    Returns
    -------
    pandas.DataFrame
        A row for each fit, best first. `note` says why a figure is withheld.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> data = ss.datasets.load("bearings")
    >>> fits = {name: ss.Model(name).fit(**data, sampler="direct", random_seed=1) for name in ("normal", "lognormal")}
    >>> list(ss.compare_models(fits).index)
    ['lognormal', 'normal']
    """
    import pandas as pd

    arguments.probability(prob)
    if not isinstance(fits, Mapping) or not fits or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise ModelError('compare_models takes fits by name, such as {"weibull": fit1, "gamma": fit2}.')
    posteriors = {name: fit._result for name, fit in fits.items()}
    (first, reference), *_ = posteriors.items()
    for name, posterior in posteriors.items():
        if not np.array_equal(_observations(posterior)[1], _observations(reference)[1]):
            raise DataError(
                f"{name!r} and {first!r} were fitted to different data. Fit every model to the same samples."
            )
    scores = {name: loo(posterior) for name, posterior in posteriors.items()}
    known = {
        name: score.pointwise[_observations(posteriors[name])[0]]
        for name, score in scores.items()
        if score.pointwise is not None
    }
    order = _observations(reference)[0]
    counts = np.concatenate([sample.counts for sample in reference.problem.samples.values()])[order]
    best = max(known.values(), key=lambda elpd: elpd @ counts, default=None)
    rows = {}
    for name, posterior in posteriors.items():
        aicc, notes = _aicc(posterior)
        elpd = known.get(name, np.full(len(counts), np.nan))
        gap = elpd - best if name in known else elpd
        lower, upper = posterior.interval(prob, "hdi")
        q = posterior.estimate(None, "failure_probability")
        notes += [
            f"the mean of R is {printing.ROUGH}" if posterior.rough_mean else "",
            scores[name].note,
            "" if posterior.diagnostics.ok else "the sampler's diagnostics are bad",
        ]
        rows[name] = {
            "parameters": len(posterior.problem.spec.free),
            "aicc": aicc,
            "elpd_loo": elpd @ counts,
            "delta_elpd": gap @ counts,
            "delta_elpd_se": np.sqrt((gap - np.average(gap, weights=counts)) ** 2 @ counts),
            "R": posterior.estimate(),
            "lower": lower,
            "upper": upper,
            "failure_probability": q,
            "note": "; ".join(filter(None, [f"R is {formatting.reliability(1 - q, q)}" if q < 1e-4 else "", *notes])),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    table.insert(2, "delta_aicc", table["aicc"] - table["aicc"].min())
    return table.sort_values(["aicc", "elpd_loo"], ascending=[True, False], kind="stable")


def _observations(posterior: Result) -> tuple[Array, Array]:
    """The order that sorts the observations, and they in that order. The same data may come in any order."""
    tables = []
    for role, sample in posterior.problem.samples.items():
        rows = sample.rows
        window = rows.window or rows.within(-np.inf, np.inf).window or ()
        terms = rows.pdf, rows.cdf, rows.sf, rows.count
        tables.append([np.full(len(rows), ROLES.index(role)), *rows.limits, *terms, *window])
    table = np.hstack(tables)
    order = np.lexsort(table)
    return order, table[:, order]


def _aicc(posterior: Result) -> tuple[float, list[str]]:
    problem, fitted = posterior.problem, posterior.mle
    k, n = len(problem.spec.free), sum(sample.units for sample in problem.samples.values())
    if fitted is None:
        return np.nan, ["AICc withheld: no maximum-likelihood fit exists"]
    if n <= k + 1:
        return np.nan, [f"AICc withheld: it needs more than {k + 1} observations"]
    notes = [] if fitted.exists else ["AICc is at the family's limit, as no MLE exists"]
    if thresholds(problem.spec):
        notes.append("AICc flatters a scale fitted at the smallest value")
    return float(weights.aicc(fitted.loglik, k, n)), notes
