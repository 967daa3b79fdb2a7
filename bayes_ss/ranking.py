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
    counts = _common_counts(posteriors)
    scores = {name: loo(posterior) for name, posterior in posteriors.items()}
    # Each observation's score, in one order for all the models.
    known = {
        name: score.pointwise[_observations(posteriors[name])[0]]
        for name, score in scores.items()
        if score.pointwise is not None
    }
    best = max(known.values(), key=lambda elpd: elpd @ counts, default=None)
    rows = {}
    for name, posterior in posteriors.items():
        elpd = known.get(name, np.full(len(counts), np.nan))
        gap = elpd - best if name in known else elpd
        loo_figures = {
            "elpd_loo": elpd @ counts,
            "delta_elpd": gap @ counts,
            "delta_elpd_se": np.sqrt((gap - np.average(gap, weights=counts)) ** 2 @ counts),
        }
        rows[name] = _row(posterior, prob, loo_figures, scores[name].note)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    table.insert(2, "delta_aicc", table["aicc"] - table["aicc"].min())
    return table.sort_values(["aicc", "elpd_loo"], ascending=[True, False], kind="stable")


def _common_counts(posteriors: Mapping[str, Result]) -> Array:
    """The units in each of the sorted observations. Raises unless all the fits have the same ones."""
    (first, reference), *others = posteriors.items()
    order, observations = _observations(reference)
    for name, posterior in others:
        if not np.array_equal(_observations(posterior)[1], observations):
            raise DataError(
                f"{name!r} and {first!r} were fitted to different data. Fit every model to the same samples."
            )
    return np.concatenate([sample.counts for sample in reference.problem.samples.values()])[order]


def _row(posterior: Result, prob: float, loo_figures: Mapping[str, float], loo_note: str) -> dict[str, Any]:
    aicc, aicc_notes = _aicc(posterior)
    lower, upper = posterior.interval(prob, "hdi")
    q = posterior.estimate(None, "failure_probability")
    notes = [
        f"R is {formatting.reliability(1 - q, q)}" if q < 1e-4 else "",
        *aicc_notes,
        f"the mean of R is {printing.ROUGH}" if posterior.rough_mean else "",
        loo_note,
        "" if posterior.diagnostics.ok else "the sampler's diagnostics are bad",
    ]
    return {
        "parameters": len(posterior.problem.spec.free),
        "aicc": aicc,
        **loo_figures,
        "R": posterior.estimate(),
        "lower": lower,
        "upper": upper,
        "failure_probability": q,
        "note": "; ".join(filter(None, notes)),
    }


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
    problem = posterior.problem
    fitted = posterior.mle
    k = len(problem.spec.free)
    n = sum(sample.units for sample in problem.samples.values())
    if fitted is None:
        return np.nan, ["AICc withheld: no maximum-likelihood fit exists"]
    if n <= k + 1:
        return np.nan, [f"AICc withheld: it needs more than {k + 1} observations"]
    notes = [] if fitted.exists else ["AICc is at the family's limit, as no MLE exists"]
    if thresholds(problem.spec):
        notes.append("AICc flatters a scale fitted at the smallest value")
    return float(weights.aicc(fitted.loglik, k, n)), notes
