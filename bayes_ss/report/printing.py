"""A model, a fit and an assessment as short text and as HTML."""

from html import escape
from typing import Any

import numpy as np

from ..averaging.extrapolation import extrapolation
from ..averaging.posterior import AveragedPosterior
from ..bayes.posterior import Posterior
from ..checks import registry, verdict
from ..checks.record import Result
from ..families.derived import Fixed
from ..methods import table as methods
from ..problem.spec import Spec
from ..support import formatting
from . import answer
from .answer import Lines

ROUGH = "rough, as a few extreme draws carry it: rely on the interval"


def model_lines(spec: Spec) -> Lines:
    lines = [
        (side.name, f"{side.specified}, specified")
        if side.specified
        else (side.name, f"{side.family.name}({', '.join(p.name for p in side.parameters)})")
        for side in spec.variables
    ]
    lines += [("formula", text) for text in spec.conditions.formulas]
    return lines + [(p.name, f"= {p.value:.12g}" if p.prior is None else f"~ {p.prior!r}") for p in spec.parameters]


def fit_lines(posterior: Posterior, prob: float = 0.95, target: float | None = None) -> Lines:
    return [
        *_target_lines(posterior, target, prob),
        *answer.lines(posterior, prob),
        ("MLE", mle(posterior)),
        *_check_lines(posterior, prob),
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


def notes(result: Result, prob: float) -> list[str]:
    """Remarks on the figures' numerical error."""
    return [] if result.why_no_posterior else answer.notes(result, prob)


def assessment_lines(average: AveragedPosterior) -> Lines:
    prob, lines = average.prob, _target_lines(average, average.target, average.prob)
    if not average.why_no_posterior:
        mean, _, bound = answer.lines(average, prob)
        lines += [bound, mean]
    return [*lines, *facts(average), *_check_lines(average, prob)]


def facts(average: AveragedPosterior) -> Lines:
    """What an assessment's bound rests on."""
    lines = [(average.limit_state.label(name), _variable(average, name)) for name in average.frame.names]
    lines.append(("Formula", "; ".join(average.frame.conditions.formulas)))
    if not average.why_no_posterior:
        lines += [("Families", _disagreement(average)), ("Extrapolation", _extrapolation(average))]
    return [(label, text) for label, text in [*lines, ("Without a family", no_family(average))] if text]


def _variable(average: AveragedPosterior, name: str) -> str:
    if name not in average.candidates:
        return f"{average.frame.specified[name]}, specified"
    shares = ", ".join(f"{each.name} {each.weight:.0%}" for each in average.plausible(name))
    return f"{average.samples[name].describe()}; {shares or 'no family could be fitted'}"


def _disagreement(average: AveragedPosterior) -> str:
    """The range of the bound over the plausible families, to one digit."""
    ranked = average.rough_quantiles(average.prob)
    if len(ranked) < 2:
        return "only one choice is plausible, so its tail decides the answer"
    best, worst = (formatting.chance(bound, 0.2 * bound, 1) for bound, _ in (ranked[0], ranked[-1]))
    if best == worst:
        return f"the plausible ones agree on a bound on 1 - R {'of about ' if best[0].isdigit() else ''}{best}"
    first, last = (" / ".join(each.name for each in choice.values()) for _, choice in (ranked[0], ranked[-1]))
    return f"taken alone, the plausible ones bound 1 - R from {best} ({first}) to {worst} ({last}: the guarded bound)"


def _extrapolation(average: AveragedPosterior) -> str:
    share, low, high = extrapolation(average)
    if np.isnan(share):
        return ""
    if low > high:
        return "all of the failure probability, as the samples do not overlap"
    if any(isinstance(law.family, Fixed) for law in average.frame.specified.values()):
        amount, place = ("all", "outside") if share else ("none", "within")
        return f"{amount}, as the specified value is {place} the data's range, {low:.4g} to {high:.4g}"
    covered = "both samples reach" if len(average.samples) > 1 else "the sample reaches"
    return (
        f"{formatting.share(share)} of the failure probability arises outside {low:.4g} to {high:.4g}, which {covered}"
    )


def no_family(average: AveragedPosterior) -> str:
    r, q = average.distribution_free(average.prob)
    if not r >= formatting.MEANINGLESS:
        return "these data alone give no bound"
    bound = answer.limit("at least", formatting.lower_bound(r, q, 0))
    return f"R is {bound}, with {formatting.percent(average.prob)} confidence"


def _target_lines(result: Result, target: float | None, prob: float) -> Lines:
    if target is None:
        return []
    found = verdict.decide(result, target, prob)
    lines = [("Target", found.verdict), ("", found.advice)]
    # A reservation that comes from a check is printed with the checks.
    checked = {each.text for each in registry.run(result, prob)}
    lines += [("Reservation", text) for text in found.reservations if text not in checked]
    return [line for line in lines if line[1]]


def _check_lines(result: Result, prob: float) -> Lines:
    """One line for the checks that passed, and one for each doubt, the worst first."""
    checks = registry.run(result, prob)
    doubts = sorted((each for each in checks if each.grade != "good"), key=lambda each: each.grade != "bad")
    doubted = {each.check for each in doubts}
    passed = [name for name in dict.fromkeys(each.check for each in checks) if name not in doubted]
    passed = [f"{name} ({result.diagnostics.summary})" if name == "sampling" else name for name in passed]
    lines = [(f"Check: {each.check}", f"{each.grade.upper()}: {each.text}") for each in doubts]
    if passed:
        lines.append(("Other checks" if doubts else "Checks", f"OK: {', '.join(passed)}"))
    return lines + [("Note", note) for note in notes(result, prob)]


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
    return next(side.family.limit for side in spec.variables if side.family.limit)
