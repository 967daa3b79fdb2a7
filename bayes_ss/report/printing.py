"""A model and a fit as short text and as HTML."""

from html import escape

from ..bayes.posterior import Posterior
from ..problem.spec import Spec
from ..support import formatting

Lines = list[tuple[str, str]]
ROUGH = "rough, as a few extreme draws carry it: rely on the interval"


def model_lines(spec: Spec) -> Lines:
    lines = [
        (side.role, f"{side.specified}, specified")
        if side.specified
        else (side.role, f"{side.family.name}({', '.join(p.name for p in side.parameters)})")
        for side in spec.sides
    ]
    return lines + [(p.name, f"= {p.value:.12g}" if p.prior is None else f"~ {p.prior!r}") for p in spec.parameters]


def heading(spec: Spec) -> str:
    return f"R = P({spec.system.event})"


def posterior_mean(posterior: Posterior) -> str:
    return formatting.reliability(posterior.estimate(), posterior.estimate(None, "failure_probability"), 3)


def ends(posterior: Posterior, prob: float, kind: str) -> list[str]:
    return [formatting.reliability(r, q, 3) for r, q in posterior.bounds(prob, kind)]


def fit_lines(posterior: Posterior, prob: float = 0.95) -> Lines:
    level = formatting.percent(prob)
    lines = [
        ("Posterior mean", posterior_mean(posterior) + f" ({ROUGH})" * posterior.rough_mean),
        (f"{level} HPD interval", " to ".join(ends(posterior, prob, "hdi"))),
    ]
    if (q := posterior.estimate(None, "failure_probability")) < 0.01:
        bound = posterior.interval(prob, "upper", "failure_probability")[1]
        lines.append(
            (
                "Failure probability",
                f"{formatting.small(q, 2)}; below {formatting.small(bound, 2)} with probability {level}",
            )
        )
    fitted, check = posterior.mle, posterior.diagnostics
    if fitted is None:
        lines.append(("MLE", "none exists for these data"))
    else:
        text = formatting.reliability(fitted.R, fitted.failure_probability, 3)
        lines.append(
            ("MLE", text if fitted.exists else f"none exists; the {_limit(posterior.problem.spec)} limit gives {text}")
        )
    lines.append(("Sampling", f"{'OK' if check.ok else 'NOT OK'}: {check.summary}"))
    return lines + [("Problem", problem) for problem in check.problems]


def as_text(title: str, lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)])


def as_html(title: str, lines: Lines) -> str:
    left = 'style="text-align:left"'
    rows = "".join(f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in lines)
    return f"<div><strong>{escape(title)}</strong><table>{rows}</table></div>"


def _limit(spec: Spec) -> str:
    return next(side.family.limit for side in spec.sides if side.family.limit)
