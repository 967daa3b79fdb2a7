"""What a result rests on, as labelled lines for the printed result and the report."""

import numpy as np

from ..checks import variables
from ..families.derived import Fixed
from ..knowledge.stated import in_words
from ..quantities import basis_of
from ..result import again, guarding
from ..result.extrapolation import extrapolation
from ..result.result import Result
from ..samples import Peaks, labelled
from ..samples.combined import parts_of
from ..support import formatting
from . import answer
from .answer import Lines

_DRAWS = 1_000


def of_assessment(result: Result) -> Lines:
    state = result.limit_state
    names = result.frame.names if state.has_reliability else result.source_of
    lines = [(state.label(name), _variable(result, name)) for name in names]
    lines += [("Formula", "; ".join(result.frame.conditions.formulas)), *of_any(result)]
    lines += [("Correlation", f"{value:g} between {' and '.join(pair)}") for pair, value in state.correlations.items()]
    if not state.has_reliability:
        return [(label, text) for label, text in lines if text]
    if not result.why_no_posterior:
        lines += [("Governing mode", _governing(result)), ("Integration", _integration(result))]
    if result.samples and not result.why_no_posterior:
        lines += [("Families", _disagreement(result)), ("Extrapolation", _extrapolation(result))]
    if result.samples:
        lines.append(("Without a family", no_family(result)))
    return [(label, text) for label, text in lines if text]


def of_any(result: Result) -> Lines:
    """Where the data came from, what one load is, and what was known beside the data."""
    lines = [
        ("Read from", f"{name}: {part.provenance.describe()}")
        for name, sample in result.as_given.items()
        for part in parts_of(sample)
        if part.provenance is not None
    ]
    lines += [
        ("One load", f"{name}: the largest in one period, so n loads are a life of n periods")
        for name, sample in result.samples.items()
        if any(isinstance(part, Peaks) for part in parts_of(sample))
    ]
    lines += _on_the_same_batches(result)
    lines += [("Knowledge", f"{name}: {in_words(each)}") for name, each in result.frame.knowledge.items()]
    if result.frame.knowledge and not result.why_no_posterior:
        lines.append(("Without knowledge", _without_knowledge(result)))
    return lines


def _on_the_same_batches(result: Result) -> Lines:
    lines = []
    for column in result.frame.conditions.batches:
        names = [name for name, design in result.frame.designs.items() if design.formula.batch == column]
        if len(names) > 1:
            lines.append(("Batches", f"the effects of a {column} on {' and on '.join(names)} are assumed independent"))
    return lines


def design_values(result: Result) -> Lines:
    """Of one side alone."""
    (role,) = result.source_of
    lines = []
    for kind in "BA":
        quantile, side = basis_of(kind, role, result.danger(role))
        value, guarded = (
            result.ends(0.95, side, quantile)[side == "upper"],
            guarding.guarded(result, 0.95, side, quantile)[0],
        )
        plain, cautious = (formatting.amount(x.value, _rough(x), result.danger(role)) for x in (value, guarded))
        share = formatting.percent(round(max(quantile.p, 1 - quantile.p), 2))
        text = f"{plain}: with probability 95%, {share} of units lie {'above' if side == 'lower' else 'below'} it"
        lines.append((f"{kind}-basis", text if plain == cautious else f"{text} (guarded: {cautious})"))
    p = 0.05 if role == "strength" else 0.95
    predictive = result.predictive_quantile(role, p)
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
        (role,) = result.source_of
        quantile, side = basis_of("B", role, result.danger(role))
        value = alone.ends(0.95, side, quantile)[side == "upper"]
        return f"the data alone give a B-basis of {formatting.amount(value.value, _rough(value), result.danger(role))}"
    q = variables.failure_bound(alone, result.prob)
    return f"the data alone bound 1 - R at {'about ' if q >= formatting.MEANINGLESS else ''}{_one_digit(q)}"


def _one_digit(q: float) -> str:
    return formatting.chance(q, 0.2 * q, 1)


def _variable(result: Result, name: str) -> str:
    source = result.source_of.get(name)
    if source is None:
        return f"{result.frame.specified[name]}, specified"
    data = result.samples[name].describe() if name in result.samples else "no data"
    if source.why_no_likelihood:
        family = source.usable[0].fitted.spec.variable(name).family
        return (
            "an uncertain constant, drawn elsewhere"
            if isinstance(family, Fixed)
            else f"{data}; {family.name}, drawn elsewhere"
        )
    shares = ", ".join(f"{each.name} {each.weight:.0%}" for each in source.plausible)
    unused = [each.name for each in source.candidates if not each.posterior and name in result.frame.knowledge]
    remark = f" (not used: {', '.join(unused)}; see .families)" if unused and shares else ""
    return f"{data}; {shares or 'no family could be fitted'}{remark}"


def _integration(result: Result) -> str:
    """Nothing where R is exact, as it is for one law against another."""
    if result.is_smooth:
        return ""
    error = result.integral.error
    size = (
        "under 0.1%" if not error >= 0.001 else f"about {100 * error:.1g}%" if error < 0.095 else f"about {error:.0%}"
    )
    where = " in each draw, which averages out over the draws" if result.sources and error >= 0.001 else ""
    return f"by {result.integral.method}, with an error in 1 - R of {size}{where}"


def governing(result: Result) -> dict[str, float]:
    """By mode, the bound on 1 - R were it the only one. The mode that governs comes first."""
    bounds = {
        name: float(np.quantile(q, result.prob)) for name, q in result.limit_state.by_mode(result.laws(_DRAWS)).items()
    }
    return dict(sorted(bounds.items(), key=lambda each: -each[1]))


def _governing(result: Result) -> str:
    state = result.limit_state
    if len(state.modes) < 2:
        return ""
    bounds = governing(result)
    failures = labelled.from_table(result.as_given["strength"]).failures
    first = next(iter(bounds))
    commonest = max(bounds, key=lambda name: (sum(failures[label] for label in state.modes[name]), name == first))
    remark = "" if commonest == first else f", though {commonest} was the commonest in the test"
    listed = ", ".join(f"{_one_digit(q)} for {name}" for name, q in bounds.items())
    return f"{first}{remark}. Taken alone, the modes bound 1 - R at {listed}"


def _disagreement(result: Result) -> str:
    """The range of the bound over the plausible families, to one digit."""
    if guarding.has_one_choice(result):
        return "only one choice is plausible, so its tail decides the answer"
    ranked = guarding.rough_quantiles(result, result.prob)
    best, worst = (_one_digit(bound) for bound, _ in (ranked[0], ranked[-1]))
    if best == worst:
        return f"the plausible ones agree on a bound on 1 - R {'of about ' if best[0].isdigit() else ''}{best}"
    first, last = (" / ".join(result.families_in(choice).values()) for _, choice in (ranked[0], ranked[-1]))
    return f"taken alone, the plausible ones bound 1 - R from {best} ({first}) to {worst} ({last}: the guarded bound)"


def _extrapolation(result: Result) -> str:
    share, low, high = extrapolation(result)
    if np.isnan(share):
        return ""
    if low > high:
        return "all of the failure probability, as the samples do not overlap"
    sides = result.frame.as_two_sides()
    if sides and any(isinstance(family, Fixed) for family, _ in sides.known.values()):
        amount, place = ("all", "outside") if share else ("none", "within")
        return f"{amount}, as the specified value is {place} the data's range, {low:.4g} to {high:.4g}"
    covered = "both samples reach" if len(result.samples) > 1 else "the sample reaches"
    return (
        f"{formatting.share(share)} of the failure probability arises outside {low:.4g} to {high:.4g}, which {covered}"
    )


def no_family(result: Result) -> str:
    r, q = result.distribution_free(result.prob)
    if not r >= formatting.MEANINGLESS:
        return "these data alone give no bound"
    bound = answer.limit("at least", formatting.lower_bound(r, q, 0))
    return f"R is {bound}, with {formatting.percent(result.prob)} confidence"
