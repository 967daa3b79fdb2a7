"""A fit or an assessment as JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from ..averaging import candidates
from ..averaging.posterior import AveragedPosterior
from ..bayes import stack
from ..bayes.posterior import Posterior
from ..report import printing, verdicts
from ..report.decision import Decision


def of_fit(fit: Posterior, prob: float, decision: Decision | None, table: Any) -> str:
    content = _common(fit, prob, verdicts.of_fit(fit)[1], decision) | {
        "mle": asdict(fit.mle) if fit.mle else {"R": None, "exists": False, "note": "No MLE exists for these data."},
        "parameters": {p.name: _figures(fit, prob, p.name) for p in fit.spec.free},
        "model": fit.spec.to_dict(),
        "data": _data(fit.problem.samples),
        "versions": dict(fit.versions),
    }
    if table is not None:
        content |= {"methods": table.to_dict("index"), "recommended": table.attrs["recommended"]}
    return _text(content)


def of_assessment(average: AveragedPosterior, decision: Decision | None) -> str:
    families: dict[str, Any] = {role: {} for role in average.candidates}
    for (role, name), row in candidates.table(average).items():
        families[role][name] = row
    stated = average.frame.to_dict()
    model = {
        key: x
        for key, x in stated.items()
        if key not in (*average.candidates, "shared", "known", "priors", "default_priors")
    }
    content = _common(average, average.prob, verdicts.of_average(average)[1], decision) | {
        "families": families,
        "distribution_free": average.distribution_free(average.prob)[0],
        "extrapolation": average.extrapolation,
        "model": model,
        "data": _data(average.samples),
        "versions": stack.versions(),
    }
    return _text(content)


def _common(
    fit: Posterior | AveragedPosterior, prob: float, goodness: verdicts.Verdict, decision: Decision | None
) -> dict[str, Any]:
    r, q = (
        fit.distribution_free(prob)
        if isinstance(fit, AveragedPosterior) and fit.why_no_posterior
        else fit.bounds(prob, "lower")[0]
    )
    return ({} if decision is None else {"target": decision._asdict()}) | {
        "R": _figures(fit, prob, "R") | {"lower_bound": r},
        "failure_probability": _figures(fit, prob, "failure_probability") | {"upper_bound": q},
        "prob": prob,
        "mean_is_rough": not fit.why_no_posterior and fit.rough_mean,
        "fit": {"verdict": "ok" if goodness.grade == "good" else goodness.grade, "text": goodness.text},
        "notes": printing.notes(fit, prob),
        "diagnostics": {"ok": fit.diagnostics.ok} | asdict(fit.diagnostics),
        "settings": asdict(fit.settings),
    }


def _figures(fit: Posterior | AveragedPosterior, prob: float, name: str) -> dict[str, Any]:
    keys = "mean", "mcse", "lower", "upper"
    return (
        dict.fromkeys(keys)
        if fit.why_no_posterior
        else dict(zip(keys, (*fit.mean(name), *fit.interval(prob, "hdi", name)), strict=True))
    )


def _data(samples: Any) -> dict[str, Any]:
    return {role: {"design": sample.kind, "n": sample.units} for role, sample in samples.items()}


def _text(content: dict[str, Any]) -> str:
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
