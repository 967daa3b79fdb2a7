"""The report of an assessment."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..averaging import candidates
from ..averaging.posterior import AveragedPosterior
from ..bayes import stack
from ..io import files
from ..problem.spec import ROLES
from . import assessment_plots, layout, printing, verdicts


def write(average: AveragedPosterior, path: files.FilePath, title: str | None, unit: str | None) -> Path:
    files.writable(path)
    plots: dict[str, Callable[[], Any]] = {}
    facts = {}
    if not average.why_no_posterior:
        plots["families"] = lambda: assessment_plots.probability(average, unit, None)
        plots["pairs"] = lambda: assessment_plots.pairs(average, None, None)
        if not average.frame.conditions:
            plots["tails"] = lambda: assessment_plots.tails(average, unit, None, None)
        facts = {role.capitalize(): printing.weights(average, role) for role in ROLES}
        facts["Formula"] = "; ".join(average.frame.conditions.formulas)
        facts |= {"Families": printing.disagreement(average), "Extrapolation": printing.extrapolation(average)}
    return layout.write(
        "assessment.html.jinja",
        average,
        path,
        title=title,
        unit=unit,
        target=average.target,
        prob=average.prob,
        checks=verdicts.of_average(average),
        samples=average.samples,
        plots=plots,
        facts=facts | {"Without a family": printing.no_family(average)},
        families=candidates.table(average),
        seed=average.settings.random_seed + 1,
        versions=stack.versions() if average.why_no_posterior else average.likeliest.versions,
    )
