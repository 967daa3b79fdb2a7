"""A fit or an assessment as JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..checks import registry
from ..checks.record import GRADES, Result
from ..checks.verdict import Verdict
from ..inference import stack
from ..problem import spec as specs
from ..quantities import basis_of
from ..report import facts, printing
from ..result import again, groups, guarding, influence
from ..result.extrapolation import extrapolation
from ..samples import Sample
from ..samples.combined import parts_of


def of_fit(fit: Result, prob: float, verdict: Verdict | None, table: Any) -> str:
    content = _common(fit, prob, verdict) | {
        "mle": asdict(fit.mle) if fit.mle else {"R": None, "exists": False, "note": "No MLE was found for these data."},
        "parameters": {p.name: _figures(fit, prob, p.name) for p in fit.spec.free},
        "model": specs.to_dict(fit.spec),
        "data": _data(fit.problem.samples),
        "versions": dict(fit.versions),
    }
    if table is not None:
        content |= {"methods": table.to_dict("index"), "recommended": table.attrs["recommended"]}
    return _text(content)


def of_assessment(result: Result, verdict: Verdict | None) -> str:
    families: dict[str, Any] = {role: {} for role in result.samples}
    for (role, name), row in groups.family_table(result).items():
        families[role][name] = row
    content = _common(result, result.prob, verdict) | {
        "families": families,
        "distribution_free": result.distribution_free(result.prob)[0],
        "extrapolation": extrapolation(result).share,
        "model": result.frame.to_plain(),
        "data": _data(result.as_given),
        "versions": stack.versions(),
    }
    state = result.limit_state
    if not state.has_reliability:
        content["design_values"] = _design_values(result)
    if state.has_reliability and not result.why_no_posterior:
        content["integration"] = {"method": result.integral.method, "relative_error": result.integral.error}
    if not result.why_no_posterior and influence.can_be_split(result):
        found = influence.of(result)
        shares = zip(result.frame.names, found.scatter.tolist(), found.doubt.tolist(), strict=True)
        content["influence"] = {name: {"scatter": scatter, "doubt": doubt} for name, scatter, doubt in shares}
        if state.modes:
            content["bounds_by_mode"] = facts.governing(result)
    return _text(content)


def _design_values(result: Result) -> dict[str, float]:
    (role,) = result.source_of
    found = {}
    for kind in "AB":
        quantile, side = basis_of(kind, role, result.danger(role))
        found[f"{kind}_basis"] = result.ends(0.95, side, quantile)[side == "upper"].value
        found[f"{kind}_basis_guarded"] = guarding.guarded(result, 0.95, side, quantile)[0].value
    p = 0.05 if role == "strength" else 0.95
    return found | {"characteristic": result.predictive_quantile(role, p)}


def _reliability(fit: Result, prob: float) -> dict[str, Any]:
    if fit.why_no_posterior:
        r, q = guarded = fit.distribution_free(prob)
    else:
        r, q = fit.bounds(prob, "lower")[0]
        guarded = (
            guarding.guarded(fit, prob, "lower")[0].value,
            guarding.guarded(fit, prob, "upper", "failure_probability")[0].value,
        )
    of_failure = _figures(fit, prob, "failure_probability") | {"upper_bound": q, "guarded_bound": guarded[1]}
    if fit.frame.knowledge and not fit.why_no_posterior:
        alone = again.without_knowledge(fit)
        of_failure["bound_without_knowledge"] = alone and alone.bounds(prob, "lower")[0][1]
    return {
        "R": _figures(fit, prob, "R") | {"lower_bound": r, "guarded_bound": guarded[0]},
        "failure_probability": of_failure,
        "prob": prob,
        "mean_is_rough": not fit.why_no_posterior and fit.rough_mean,
    }


def _common(fit: Result, prob: float, verdict: Verdict | None) -> dict[str, Any]:
    checks = registry.run(fit, prob)
    of_fit = [each for each in checks if each.check == "fit"]
    grade = max((each.grade for each in of_fit), key=GRADES.index, default="good")
    others = [each.text for each in checks if each.grade != "good" and each.check not in ("fit", "sampling")]
    return {
        **({} if verdict is None else {"target": asdict(verdict)}),
        **(_reliability(fit, prob) if fit.limit_state.has_reliability else {}),
        "checks": [each._asdict() for each in checks],
        "not_checked": [each._asdict() for each in registry.not_checked(fit, prob)],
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


def _data(samples: Mapping[str, Sample]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, sample in samples.items():
        found[name] = {"design": sample.scheme, "n": sample.units}
        if sources := [part.provenance.to_plain() for part in parts_of(sample) if part.provenance is not None]:
            found[name]["read_from"] = sources
    return found


def _text(content: dict[str, Any]) -> str:
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
