"""The report of an assessment."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..averaging.expression import AveragedExpression
from ..averaging.posterior import AveragedPosterior
from ..inference import stack
from ..io import files
from . import answer, assessment_plots, facts, layout, variable_plots


def write(
    average: AveragedPosterior,
    path: files.FilePath,
    title: str | None,
    unit: str | None,
    target: float | None,
    prob: float,
) -> Path:
    files.writable(path)
    if (target, prob) != (average.target, average.prob):
        average = replace(average, target=target, prob=prob)
    plots: dict[str, Callable[[], Any]] = {}
    state, headline = average.limit_state, ""
    if average.why_no_posterior:
        headline = f"{facts.no_family(average)}."
    elif not average.candidates:
        headline = f"R is {answer.computed(average)}."
    else:
        plots["families"] = lambda: assessment_plots.probability(average, unit, None)
        if state.has_reliability:
            plots["pairs"] = lambda: assessment_plots.pairs(average, None, None)
    if isinstance(average, AveragedExpression) and not average.why_no_posterior:
        plots["sides"] = lambda: variable_plots.sides(average, unit, None, None)
    elif "pairs" in plots and not average.frame.conditions:
        plots["tails"] = lambda: assessment_plots.tails(average, unit, None, None)
    return layout.write(
        "assessment.html.jinja",
        average,
        path,
        title=title,
        unit=unit,
        target=average.target,
        prob=average.prob,
        plots=plots,
        facts=[*([] if state.has_reliability else facts.design_values(average)), *facts.of_assessment(average)],
        headline=headline,
        families=average.table,
        seed=average.settings.random_seed + 1,
        versions=next((fit.versions for name in average.samples for _, fit in average.fits(name)), stack.versions()),
    )
