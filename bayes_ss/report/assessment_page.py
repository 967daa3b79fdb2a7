"""The report of an assessment."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..averaging.posterior import AveragedPosterior
from ..bayes import stack
from ..io import files
from . import assessment_plots, layout, printing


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
    if not average.why_no_posterior:
        plots["families"] = lambda: assessment_plots.probability(average, unit, None)
        plots["pairs"] = lambda: assessment_plots.pairs(average, None, None)
        if not average.frame.conditions:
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
        facts=printing.facts(average),
        no_family=printing.no_family(average),
        families=average.table,
        seed=average.settings.random_seed + 1,
        versions=stack.versions() if average.why_no_posterior else average.likeliest.versions,
    )
