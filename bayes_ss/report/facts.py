"""What a result rests on, as labelled lines for the printed result and the report."""

import numpy as np

from ..averaging import again
from ..averaging.expression import AveragedExpression
from ..averaging.extrapolation import extrapolation
from ..averaging.posterior import AveragedPosterior
from ..checks import variables
from ..checks.record import Result
from ..families.derived import Fixed
from ..knowledge.stated import in_words
from ..quantities import basis_of
from ..reliability.weakest_mode import WeakestMode
from ..samples import Peaks, labelled
from ..samples.combined import parts_of
from ..support import formatting
from . import answer
from .answer import Lines

_DRAWS = 1_000


def of_assessment(average: AveragedPosterior) -> Lines:
    state = average.limit_state
    lines = [(state.label(name), _variable(average, name)) for name in average.frame.names]
    if not state.has_reliability:
        lines = [(state.label(name), _variable(average, name)) for name in average.samples]
    lines += [("Formula", "; ".join(average.frame.conditions.formulas)), *of_any(average)]
    if isinstance(average, AveragedExpression):
        lines += _of_expression(average)
    if average.candidates and state.has_reliability and not average.why_no_posterior:
        lines += [("Families", _disagreement(average)), ("Extrapolation", _extrapolation(average))]
    if state.as_two_sides() is not None:
        lines.append(("Without a family", no_family(average)))
    return [(label, text) for label, text in lines if text]


def of_any(result: Result) -> Lines:
    """Where the data came from, what one load is, and what was known beside the data."""
    lines = [
        ("Read from", f"{name}: {part.provenance.describe()}")
        for name, sample in variables.as_given(result).items()
        for part in parts_of(sample)
        if part.provenance is not None
    ]
    lines += [
        ("One load", f"{name}: the largest in one period, so n loads are a life of n periods")
        for name, sample in result.samples.items()
        if any(isinstance(part, Peaks) for part in parts_of(sample))
    ]
    lines += [("Knowledge", f"{name}: {in_words(each)}") for name, each in result.frame.knowledge.items()]
    if result.frame.knowledge and not result.why_no_posterior:
        lines.append(("Without knowledge", _without_knowledge(result)))
    return lines


def design_values(result: Result) -> Lines:
    """Of one side alone."""
    (role,) = result.samples
    lines = []
    for kind in "BA":
        quantile, side = basis_of(kind, role, result.danger(role))
        value, guarded = result.ends(0.95, side, quantile)[side == "upper"], result.guarded(0.95, side, quantile)[0]
        plain, cautious = (formatting.amount(x.value, _rough(x), result.danger(role)) for x in (value, guarded))
        share = formatting.percent(round(max(quantile.p, 1 - quantile.p), 2))
        text = f"{plain}: with probability 95%, {share} of units lie {'above' if side == 'lower' else 'below'} it"
        lines.append((f"{kind}-basis", text if plain == cautious else f"{text} (guarded: {cautious})"))
    p = 0.05 if role == "strength" else 0.95
    predictive = result.limit_state.predictive_quantile(result.laws(), role, p)
    text = f"{predictive:.4g}: one more unit lies {'below' if p < 0.5 else 'above'} it with probability 5%"
    return [*lines, ("Characteristic", text)]


def _rough(estimate: tuple[float, float]) -> float:
    """An error that leaves four digits at most."""
    return max(estimate[1], 5e-5 * abs(estimate[0]))


def _without_knowledge(result: Result) -> str:
    alone = again.without_knowledge(result)
    if alone is None:
        return "the data alone give no posterior"
    if not result.limit_state.has_reliability:
        (role,) = result.samples
        quantile, side = basis_of("B", role, result.danger(role))
        value = alone.ends(0.95, side, quantile)[side == "upper"]
        return f"the data alone give a B-basis of {formatting.amount(value.value, _rough(value), result.danger(role))}"
    q = variables.failure_bound(alone, result.prob)
    return f"the data alone bound 1 - R at {'about ' if q >= formatting.MEANINGLESS else ''}{_one_digit(q)}"


def _one_digit(q: float) -> str:
    return formatting.chance(q, 0.2 * q, 1)


def _variable(average: AveragedPosterior, name: str) -> str:
    if name not in average.candidates:
        return f"{average.frame.specified[name]}, specified"
    shares = ", ".join(f"{each.name} {each.weight:.0%}" for each in average.plausible(name))
    unused = [each.name for each in average.candidates[name] if not each.posterior and name in average.frame.knowledge]
    remark = f" (not used: {', '.join(unused)}; see .families)" if unused and shares else ""
    return f"{average.samples[name].describe()}; {shares or 'no family could be fitted'}{remark}"


def _of_expression(average: AveragedExpression) -> Lines:
    state, lines = average.state, []
    for (first, second), value in state.correlations.items():
        lines.append(("Correlation", f"{value:g} between {first} and {second}"))
    if average.why_no_posterior:
        return lines
    if isinstance(state, WeakestMode) and len(state.modes) > 1:
        lines.append(("Governing mode", _governing(average, state)))
    error = average.integral.error
    size = (
        "under 0.1%" if not error >= 0.001 else f"about {100 * error:.1g}%" if error < 0.095 else f"about {error:.0%}"
    )
    where = " in each draw, which averages out over the draws" if average.candidates and error >= 0.001 else ""
    return [*lines, ("Integration", f"by {average.integral.method}, with an error in 1 - R of {size}{where}")]


def governing(average: AveragedPosterior, state: WeakestMode) -> dict[str, float]:
    """By mode, the bound on 1 - R were it the only one. The mode that governs comes first."""
    bounds = {name: float(np.quantile(q, average.prob)) for name, q in state.by_mode(average.laws(_DRAWS)).items()}
    return dict(sorted(bounds.items(), key=lambda each: -each[1]))


def _governing(average: AveragedPosterior, state: WeakestMode) -> str:
    bounds = governing(average, state)
    failures = labelled.from_table(variables.as_given(average)["strength"]).failures
    first = next(iter(bounds))
    commonest = max(bounds, key=lambda name: (sum(failures[label] for label in state.modes[name]), name == first))
    remark = "" if commonest == first else f", though {commonest} was the commonest in the test"
    listed = ", ".join(f"{_one_digit(q)} for {name}" for name, q in bounds.items())
    return f"{first}{remark}. Taken alone, the modes bound 1 - R at {listed}"


def _disagreement(average: AveragedPosterior) -> str:
    """The range of the bound over the plausible families, to one digit."""
    if all(len(average.plausible(name)) == 1 for name in average.candidates):
        return "only one choice is plausible, so its tail decides the answer"
    ranked = average.rough_quantiles(average.prob)
    best, worst = (_one_digit(bound) for bound, _ in (ranked[0], ranked[-1]))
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
