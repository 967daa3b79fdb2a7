"""A model, a fit and an assessment as short text and as HTML."""

from html import escape
from typing import Any

from ..checks import registry, verdict
from ..methods import table as methods
from ..problem.spec import Spec
from ..result.result import Result
from ..support import console, formatting
from . import answer, facts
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


def lines(result: Result) -> Lines:
    """What printing a result shows."""
    return fit_lines(result) if result.entry == "fit" else assessment_lines(result)


def fit_lines(posterior: Result, prob: float = 0.95, target: float | None = None) -> Lines:
    return [
        *_target_lines(posterior, target, prob),
        *answer.lines(posterior, prob),
        ("MLE", mle(posterior)),
        *facts.of_any(posterior),
        *_check_lines(posterior, prob),
    ]


def mle(posterior: Result) -> str:
    fitted = posterior.mle
    if fitted is None:
        return "none was found for these data"
    text = formatting.supported(fitted.R, fitted.failure_probability, 0.0)
    if posterior.near_one:
        text = formatting.chance(fitted.failure_probability, 0.0)
        text = f"1 - R {'=' if text[0].isdigit() else 'is'} {text}"
    return text if fitted.exists else f"none exists; the {_limit(posterior.spec)} limit gives {text}"


def notes(result: Result, prob: float) -> list[str]:
    """Remarks on the figures' numerical error."""
    return [] if result.why_no_posterior or not result.limit_state.has_reliability else answer.notes(result, prob)


def assessment_lines(result: Result) -> Lines:
    prob, lines = result.prob, _target_lines(result, result.target, result.prob)
    if not result.limit_state.has_reliability:
        lines += facts.design_values(result)
    elif not result.sources:
        lines.append(("R", answer.computed(result)))
    elif not result.why_no_posterior:
        mean, _, bound = answer.lines(result, prob)
        lines += [bound, mean]
    return [*lines, *facts.of_assessment(result), *_check_lines(result, prob)]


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
    lines += [("Not checked", text) for text in not_checked(result, prob)]
    return lines + [("Note", note) for note in notes(result, prob)]


def not_checked(result: Result, prob: float) -> list[str]:
    """A line for each reason why some checks could not run."""
    skipped: dict[tuple[str, str], list[str]] = {}
    for each in registry.not_checked(result, prob):
        skipped.setdefault((each.side, each.reason), []).append(each.check)
    return [
        f"{', '.join(names)}{f' for the {side}' if side else ''}, as {reason}"
        for (side, reason), names in skipped.items()
    ]


def method_rows(table: Any) -> list[list[str]]:
    """A methods table as text: title, estimate, lower, upper and note."""
    from ..methods import frame  # loads pandas

    return [[methods.title(label), *frame.cells(table.attrs, label), note] for label, note in table["note"].items()]


def as_text(title: str, lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return console.printable("\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)]))


def as_html(title: str, lines: Lines) -> str:
    left = 'style="text-align:left"'
    rows = "".join(f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in lines)
    return f"<div><strong>{escape(title)}</strong><table>{rows}</table></div>"


def _limit(spec: Spec) -> str:
    return next(side.family.limit for side in spec.variables if side.family.limit)
