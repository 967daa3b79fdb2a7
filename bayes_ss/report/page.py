"""The report of one fit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..classical.answer import Level
from ..classical.goodness import goodness_of_fit
from ..io import files
from ..methods import table as methods
from ..reliability import PROBABILITIES
from ..result import groups, sensitivity
from ..result.result import Result
from ..support import formatting
from . import distribution_plots, facts, layout, posterior_plots, printing

_MOST_ROWS = 2_000  # of a table with a formula, above which refitting it thousands of times takes too long


def write(
    fit: Result,
    path: files.FilePath,
    title: str | None,
    unit: str | None,
    target: float | None,
    prob: float,
    resamples: int | None,
    seed: int,
) -> Path:
    files.writable(path)
    problem, names = fit.problem, None
    rows = sum(map(len, problem.samples.values()))
    if resamples is None:
        resamples = int(np.clip((50_000 if fit.spec.conditions else 20_000_000) // rows, 200, 2_000))
    if fit.spec.conditions and rows > _MOST_ROWS:
        valid = methods.select(fit.spec, problem.plans, None, None, posterior=True)
        names = [row.method for row in valid if not row.method.startswith(("boot_", "rstar"))]
    scale = "failure_probability" if fit.near_one else "R"
    table = methods.compare(problem, fit, names, Level(prob), None, resamples, seed, scale)
    fit_table, prior_table = goodness_of_fit(problem, resamples, seed), sensitivity.prior_sensitivity(fit)
    plots: dict[str, Callable[[], Any]] = {
        "methods": lambda: posterior_plots.methods(table, None, None),
        "densities": lambda: distribution_plots.densities(fit, prob, unit, None, None),
        "residuals": lambda: distribution_plots.residuals(fit, prob, None),
        "predictive": lambda: distribution_plots.predictive(fit, prob, unit, None, seed),
        "prior": lambda: posterior_plots.prior_and_posterior(fit, None),
    }
    if not fit.settings.method.independent:
        plots["trace"] = lambda: posterior_plots.chains("trace", fit)
        if fit.settings.chains > 1:
            plots["rank"] = lambda: posterior_plots.chains("rank", fit)
    return layout.write(
        "report.html.jinja",
        fit,
        path,
        title=title,
        unit=unit,
        target=target,
        prob=prob,
        plots=plots,
        facts=facts.of_any(fit),
        mle=printing.mle(fit),
        mle_note=fit.mle.note if fit.mle else "",
        model=printing.model_lines(problem.spec),
        improper=[name for name, prior in problem.spec.priors.items() if not prior.proper],
        methods=printing.method_rows(table),
        recommended=table.attrs["recommended"] and methods.title(table.attrs["recommended"]),
        goodness=fit_table.to_dict("index"),
        sensitivity=prior_table.to_dict("index"),
        summary=_summary(fit, prob),
        diagnostics=fit.diagnostics,
        resamples=resamples,
        seed=seed,
        versions=fit.versions,
    )


def _summary(fit: Result, prob: float) -> dict[str, dict[str, Any]]:
    """The summary table, with its means and ends as text to the digits that they support."""
    rows: dict[str, dict[str, Any]]
    if fit.settings.method.independent:  # it has no chains to diagnose, so ArviZ need not be loaded
        spreads = {name: fit.draws[fit.smaller if name in PROBABILITIES else name].std() for name in fit.draws}
        rows = {name: {"sd": sd, "mcse_mean": fit.mean(name).error} for name, sd in spreads.items()}
    else:
        rows = groups.summary(fit, prob).to_dict("index")
    for name, row in rows.items():
        figures = fit.mean(name), *fit.ends(prob, "hdi", name)
        if name in PROBABILITIES:
            other = PROBABILITIES[name == "R"]
            rest = fit.mean(other), *fit.ends(prob, "hdi", other)[::-1]
            texts = [
                formatting.supported(own.value, opposite.value, own.error, outward)
                for own, opposite, outward in zip(figures, rest, (0, -1, 1), strict=True)
            ]
        else:
            texts = [formatting.amount(*own, outward) for own, outward in zip(figures, (0, -1, 1), strict=True)]
        row |= dict(zip(("mean", "hdi_lower", "hdi_upper"), texts, strict=True))
    return rows
