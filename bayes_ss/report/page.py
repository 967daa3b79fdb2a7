"""The report: one HTML file that needs no network."""

import base64
import io
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..bayes import idata, stack
from ..bayes.checks import sensitivity
from ..bayes.posterior import Posterior
from ..classical.answer import Level
from ..classical.goodness import goodness_of_fit
from ..io import files
from ..methods import table as methods
from ..support import formatting
from . import distribution_plots, posterior_plots, printing, style, verdicts
from .listing import listing


def write(
    fit: Posterior,
    path: files.FilePath,
    title: str | None,
    unit: str | None,
    prob: float,
    resamples: int | None,
    seed: int,
) -> Path:
    import jinja2

    files.writable(path)
    problem = fit.problem
    if resamples is None:
        resamples = int(np.clip(20_000_000 // sum(plan.n for plan in problem.plans.values()), 200, 2_000))
    table = methods.compare(problem, fit, None, Level(prob), None, resamples, seed)
    fit_table, prior_table = goodness_of_fit(problem, resamples, seed), sensitivity.prior_sensitivity(fit)
    checks = [verdicts.sampling(fit), verdicts.goodness(fit, fit_table), verdicts.prior(prior_table)]
    plots: dict[str, Callable[[], Any]] = {
        "posterior": lambda: posterior_plots.posterior(fit, prob, None, None),
        "methods": lambda: posterior_plots.methods(table, None, None),
        "densities": lambda: distribution_plots.densities(fit, prob, unit, None, None),
        "residuals": lambda: distribution_plots.residuals(fit, prob, None),
        "predictive": lambda: distribution_plots.predictive(fit, prob, unit, None, seed),
        "prior": lambda: posterior_plots.prior_and_posterior(fit, None),
    }
    if fit.settings.sampler != "direct":
        plots["trace"] = lambda: posterior_plots.chains("trace", fit)
        if fit.settings.chains > 1:
            plots["rank"] = lambda: posterior_plots.chains("rank", fit)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_ss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"figure": _figure, "small": formatting.small}
    html = environment.get_template("report.html.jinja").render(
        title="Stress-strength reliability" if title is None else str(title),
        unit=None if unit is None else str(unit),
        level=formatting.percent(prob),
        event=problem.spec.system.event,
        mean=printing.posterior_mean(fit),
        rough=printing.ROUGH if fit.rough_mean else None,
        interval=printing.ends(fit, prob, "hdi"),
        bound=formatting.lower_bound(*fit.bounds(prob, "lower")[0]),
        failure=fit.estimate(None, "failure_probability"),
        failure_bound=fit.interval(prob, "upper", "failure_probability")[1],
        mle=dict(printing.fit_lines(fit))["MLE"],
        verdicts=checks,
        grade=next(grade for grade in ("bad", "caution", "good") if any(check.grade == grade for check in checks)),
        model=printing.model_lines(problem.spec),
        improper=[name for name, prior in problem.spec.priors.items() if not prior.proper],
        samples={role: listing(sample) for role, sample in problem.samples.items()},
        methods=formatting.method_rows(table),
        goodness=fit_table.to_dict("index"),
        sensitivity=prior_table.to_dict("index"),
        summary=_summary(idata.summary(fit, prob).to_dict("index")),
        diagnostics=fit.diagnostics,
        images={name: _png(draw) for name, draw in plots.items()},
        settings=fit.settings,
        resamples=resamples,
        seed=seed,
        versions=fit.versions,
        rendered_with=stack.versions(),
    )
    return files.write_text(path, html)


def _png(draw: Callable[[], Any]) -> str:
    from matplotlib import pyplot

    # The page looks the same whatever style the analyst has set.
    with style.styled("default"), pyplot.ioff():
        figure = np.ravel(draw())[0].figure
        try:
            figure.savefig(buffer := io.BytesIO(), format="png", dpi=130, metadata={"Software": None})
        finally:
            pyplot.close(figure)
    return base64.b64encode(buffer.getvalue()).decode()


def _figure(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:#.{digits}g}"


def _summary(rows: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The summary table, with the location columns as text so that R near 1 keeps its meaning."""
    opposite = {"mean": "mean", "median": "median", "hdi_lower": "hdi_upper", "hdi_upper": "hdi_lower"}
    texts = {}
    for name, row in rows.items():
        digits = int(np.clip(np.nan_to_num(np.log10(max(abs(row["mean"]), 1e-300) / (row["sd"] or 1.0)) + 3), 4, 15))
        texts[name] = row | {column: _figure(row[column], digits) for column in opposite}
    texts["R"] |= {
        ours: formatting.reliability(rows["R"][ours], rows["failure_probability"][theirs])
        for ours, theirs in opposite.items()
    }
    return texts
