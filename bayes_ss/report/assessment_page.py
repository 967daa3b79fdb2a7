"""The report of an assessment."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..bayes import stack
from ..bayes.checks import weights
from ..bayes.mixture import Mixture
from ..io import files
from ..problem.spec import ROLES
from . import assessment_plots, layout, printing, verdicts


def write(mixture: Mixture, path: files.FilePath, title: str | None, unit: str | None) -> Path:
    files.writable(path)
    plots: dict[str, Callable[[], Any]] = {}
    facts = {}
    if not mixture.obstacle:
        plots["families"] = lambda: assessment_plots.probability(mixture, unit, None)
        plots["pairs"] = lambda: assessment_plots.pairs(mixture, None, None)
        if not mixture.frame.conditions:
            plots["tails"] = lambda: assessment_plots.tails(mixture, unit, None, None)
        facts = {role.capitalize(): printing.weights(mixture, role) for role in ROLES}
        facts["Formula"] = "; ".join(mixture.frame.conditions.formulas)
        facts |= {"Families": printing.disagreement(mixture), "Extrapolation": printing.extrapolation(mixture)}
    return layout.write(
        "assessment.html.jinja",
        mixture,
        path,
        title=title,
        unit=unit,
        target=mixture.target,
        prob=mixture.prob,
        checks=verdicts.of_mixture(mixture),
        samples=mixture.samples,
        plots=plots,
        facts=facts | {"Without a family": printing.no_family(mixture)},
        families=weights.table(mixture),
        seed=mixture.settings.random_seed + 1,
        versions=stack.versions() if mixture.obstacle else mixture.likeliest.versions,
    )
