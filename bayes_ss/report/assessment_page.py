"""The report of an assessment."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..io import files
from ..result import groups
from ..result.extrapolation import sides_with_data
from ..result.result import Result
from ..support import formatting
from . import answer, assessment_plots, facts, layout, variable_plots


def write(
    result: Result,
    path: files.FilePath,
    title: str | None,
    unit: str | None,
    target: float | None,
    prob: float,
) -> Path:
    files.writable(path)
    if (target, prob) != (result.target, result.prob):
        result = replace(result, target=target, prob=prob)
    plots: dict[str, Callable[[], Any]] = {}
    state, headline = result.limit_state, ""
    if result.why_no_posterior:
        headline = f"{facts.no_family(result)}."
    elif not result.sources:
        headline = f"R is {answer.computed(result)}."
    elif result.samples:
        plots["families"] = lambda: assessment_plots.probability(result, unit, None)
        if state.has_reliability:
            plots["pairs"] = lambda: assessment_plots.pairs(result, None, None)
    if sides_with_data(result):
        plots["tails"] = lambda: assessment_plots.tails(result, unit, None, None)
    if state.has_reliability and not result.why_no_posterior and not result.spec.has_sides:
        plots["sides"] = lambda: variable_plots.sides(result, unit, None, None)
    return layout.write(
        "assessment.html.jinja",
        result,
        path,
        title=title,
        unit=unit,
        target=result.target,
        prob=result.prob,
        plots=plots,
        facts=[*([] if state.has_reliability else facts.design_values(result)), *facts.of_assessment(result)],
        headline=headline,
        families=groups.family_table(result),
        parameters=[] if result.why_no_posterior else parameter_rows(result, prob),
        seed=result.settings.random_seed + 1,
        versions=result.versions,
    )


def parameter_rows(result: Result, prob: float) -> list[tuple[str, list[str], str]]:
    """For each parameter of each plausible family: its name, its median and central interval, and its prior."""
    rows = []
    for source in result.sources:
        for candidate in source.plausible:
            fitted = candidate.fitted
            for p in fitted.spec.parameters:
                name = f"{p.name} ({candidate.name})" if len(source.candidates) > 1 else p.name
                if p.value is not None:
                    rows.append((name, [f"{p.value:.6g}", "", ""], "known"))
                    continue
                figures = np.quantile(fitted.draws[p.name], [0.5, (1 - prob) / 2, (1 + prob) / 2])
                texts = [formatting.amount(x, 0.005 * np.ptp(figures), 0) for x in figures]
                rows.append((name, texts, "set elsewhere" if source.why_no_likelihood else repr(p.prior)))
    return rows
