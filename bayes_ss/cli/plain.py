"""A fit or an assessment as JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from ..averaging.extrapolation import extrapolation
from ..averaging.posterior import AveragedPosterior
from ..bayes import stack
from ..bayes.posterior import Posterior
from ..checks import registry
from ..checks.record import GRADES, Result
from ..checks.verdict import Verdict
from ..report import printing


def of_fit(fit: Posterior, prob: float, verdict: Verdict | None, table: Any) -> str:
    content = _common(fit, prob, verdict) | {
        "mle": asdict(fit.mle) if fit.mle else {"R": None, "exists": False, "note": "No MLE exists for these data."},
        "parameters": {p.name: _figures(fit, prob, p.name) for p in fit.spec.free},
        "model": fit.spec.to_dict(),
        "data": _data(fit.problem.samples),
        "versions": dict(fit.versions),
    }
    if table is not None:
        content |= {"methods": table.to_dict("index"), "recommended": table.attrs["recommended"]}
    return _text(content)


def of_assessment(average: AveragedPosterior, verdict: Verdict | None) -> str:
    families: dict[str, Any] = {role: {} for role in average.candidates}
    for (role, name), row in average.table.items():
        families[role][name] = row
    content = _common(average, average.prob, verdict) | {
        "families": families,
        "distribution_free": average.distribution_free(average.prob)[0],
        "extrapolation": extrapolation(average).share,
        "model": average.frame.to_plain(),
        "data": _data(average.given or average.samples),
        "versions": stack.versions(),
    }
    return _text(content)


def _common(fit: Result, prob: float, verdict: Verdict | None) -> dict[str, Any]:
    if fit.why_no_posterior:
        r, q = fit.distribution_free(prob)
        guarded = r, q
    else:
        r, q = fit.bounds(prob, "lower")[0]
        guarded = fit.guarded(prob, "lower")[0].value, fit.guarded(prob, "upper", "failure_probability")[0].value
    checks = registry.run(fit, prob)
    of_fit = [each for each in checks if each.check == "fit"]
    grade = max((each.grade for each in of_fit), key=GRADES.index, default="good")
    others = [each.text for each in checks if each.grade != "good" and each.check not in ("fit", "sampling")]
    return ({} if verdict is None else {"target": asdict(verdict)}) | {
        "R": _figures(fit, prob, "R") | {"lower_bound": r, "guarded_bound": guarded[0]},
        "failure_probability": _figures(fit, prob, "failure_probability")
        | {"upper_bound": q, "guarded_bound": guarded[1]},
        "prob": prob,
        "mean_is_rough": not fit.why_no_posterior and fit.rough_mean,
        "checks": [each._asdict() for each in checks],
        "fit": {
            "verdict": "ok" if grade == "good" else grade,
            "text": " ".join(each.text for each in of_fit if each.grade == grade),
        },
        "notes": printing.notes(fit, prob) + others,
        "diagnostics": {"ok": fit.diagnostics.ok} | asdict(fit.diagnostics),
        "settings": asdict(fit.settings),
    }


def _figures(fit: Result, prob: float, name: str) -> dict[str, Any]:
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
