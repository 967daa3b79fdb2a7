"""A model, a fit and an assessment as short text and as HTML."""

from html import escape
from typing import Any

import numpy as np

from ..averaging.posterior import AveragedPosterior
from ..bayes.estimates import PosteriorDraws
from ..bayes.posterior import Posterior
from ..checks import conditions
from ..families.derived import Fixed
from ..methods import table as methods
from ..problem.spec import ROLES, Spec
from ..samples import PassFail, Truncated
from ..support import formatting
from . import answer, decision, verdicts
from .answer import Lines

ROUGH = "rough, as a few extreme draws carry it: rely on the interval"


def model_lines(spec: Spec) -> Lines:
    lines = [
        (side.role, f"{side.specified}, specified")
        if side.specified
        else (side.role, f"{side.family.name}({', '.join(p.name for p in side.parameters)})")
        for side in spec.sides
    ]
    lines += [("formula", text) for text in spec.conditions.formulas]
    return lines + [(p.name, f"= {p.value:.12g}" if p.prior is None else f"~ {p.prior!r}") for p in spec.parameters]


def fit_lines(posterior: Posterior, prob: float = 0.95, target: float | None = None) -> Lines:
    checks = verdicts.of_fit(posterior)
    return [
        *_target_lines(posterior, target, prob, checks),
        *answer.lines(posterior, prob),
        ("MLE", mle(posterior)),
        *_check_lines(posterior, checks[1]),
        *(("Note", note) for note in notes(posterior, prob)),
    ]


def mle(posterior: Posterior) -> str:
    fitted = posterior.mle
    if fitted is None:
        return "none exists for these data"
    text = formatting.supported(fitted.R, fitted.failure_probability, 0.0)
    if posterior.near_one:
        text = formatting.chance(fitted.failure_probability, 0.0)
        text = f"1 - R {'=' if text[0].isdigit() else 'is'} {text}"
    return text if fitted.exists else f"none exists; the {_limit(posterior.spec)} limit gives {text}"


def notes(fit: Posterior | AveragedPosterior, prob: float) -> list[str]:
    if fit.why_no_posterior:
        return []
    about = (
        conditions.notes(fit.likeliest if isinstance(fit, AveragedPosterior) else fit, prob)
        if fit.spec.conditions
        else []
    )
    samples = fit.samples if isinstance(fit, AveragedPosterior) else fit.problem.samples
    about += [
        f"Flat priors give such {role} data no posterior, so each family has wide priors on the data's scale."
        for role, sample in samples.items()
        if isinstance(fit, AveragedPosterior) and isinstance(sample, PassFail | Truncated)
    ]
    return answer.notes(fit, prob) + about


def assessment_lines(average: AveragedPosterior) -> Lines:
    prob, checks, level = average.prob, verdicts.of_average(average), formatting.percent(average.prob)
    target, free = _target_lines(average, average.target, prob, checks), ("Without a family", no_family(average))
    if average.why_no_posterior:
        return [*target, free, ("Posterior", f"none. {average.why_no_posterior}")]
    mean, _, bound = answer.lines(average, prob)
    sides = [(role.capitalize(), weights(average, role)) for role in ROLES]
    doubts = [("Families", disagreement(average)), ("Extrapolation", extrapolation(average)), free]
    return [
        *target,
        (f"{level} lower bound", bound[1]),
        mean,
        *sides,
        *(line for line in doubts if line[1]),
        *_check_lines(average, checks[1]),
        *(("Note", note) for note in notes(average, prob)),
    ]


def weights(average: AveragedPosterior, role: str) -> str:
    if role not in average.candidates:
        return f"{getattr(average.frame, role).specified}, specified"
    shares = ", ".join(f"{each.name} {each.weight:.0%}" for each in average.plausible(role))
    return f"{average.samples[role].describe()}; {shares}"


def disagreement(average: AveragedPosterior) -> str:
    """The range of the bound over the plausible pairs, to one digit."""
    bounds = {" / ".join(names): bound for names, bound in average.rough_bounds.items()}
    if len(bounds) < 2:
        return "only one choice is plausible, so its tail decides the answer"
    names = min(bounds, key=bounds.__getitem__), max(bounds, key=bounds.__getitem__)
    best, worst = (formatting.chance(bounds[name], 0.2 * bounds[name], 1) for name in names)
    if best == worst:
        return f"the plausible ones agree on a bound on 1 - R of {'about ' * best[0].isdigit()}{best}"
    return f"taken alone, the plausible ones bound 1 - R from {best} ({names[0]}) to {worst} ({names[1]})"


def extrapolation(average: AveragedPosterior) -> str:
    share, (low, high) = average.extrapolation, average.reach
    if np.isnan(share):
        return ""
    if low > high:
        return "all of the failure probability, as the samples do not overlap"
    if any(isinstance(side.family, Fixed) for side in average.frame.sides) and share in (0, 1):
        amount, place = ("all", "outside") if share else ("none", "within")
        return f"{amount}, as the specified value is {place} the data's range, {low:.4g} to {high:.4g}"
    covered = "both samples reach" if len(average.samples) > 1 else "the sample reaches"
    return (
        f"{formatting.share(share)} of the failure probability arises outside {low:.4g} to {high:.4g}, which {covered}"
    )


def no_family(average: AveragedPosterior) -> str:
    r, q = average.distribution_free(average.prob)
    if not r > 0:
        return "these data alone give no bound"
    return f"R is at least {formatting.supported(r, q, 0, -1)}, with {formatting.percent(average.prob)} confidence"


def _target_lines(fit: PosteriorDraws, target: float | None, prob: float, checks: list[verdicts.Verdict]) -> Lines:
    if target is None:
        return []
    found = decision.decide(fit, target, prob, checks)
    return [("Target", found.verdict), *[("", found.advice)] * bool(found.advice)]


def _check_lines(fit: Posterior | AveragedPosterior, goodness: verdicts.Verdict) -> Lines:
    check, grade = fit.diagnostics, {"good": "OK", "caution": "CAUTION", "bad": "BAD"}[goodness.grade]
    return [
        ("Fit", f"{grade}: {goodness.text}"),
        ("Sampling", f"{'OK' if check.ok else 'NOT OK'}: {check.summary}"),
        *(("Problem", problem) for problem in check.problems),
    ]


def method_rows(table: Any) -> list[list[str]]:
    """A methods table as text: title, estimate, lower, upper and note."""
    from ..methods import frame  # loads pandas

    return [[methods.title(label), *frame.cells(table.attrs, label), note] for label, note in table["note"].items()]


def as_text(title: str, lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)])


def as_html(title: str, lines: Lines) -> str:
    left = 'style="text-align:left"'
    rows = "".join(f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in lines)
    return f"<div><strong>{escape(title)}</strong><table>{rows}</table></div>"


def _limit(spec: Spec) -> str:
    return next(side.family.limit for side in spec.sides if side.family.limit)
