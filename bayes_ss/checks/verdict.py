"""The one place that says whether a target for R is demonstrated, and what would change that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import ModelError
from ..quantities import LoadFactor
from ..result import guarding
from ..result.estimates import Estimate
from ..support import console, formatting
from . import registry
from .record import Check, Result


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a target for R is demonstrated. It is true or false as `demonstrated` is."""

    #: The target.
    R: float
    #: Whether a bound reaches the target, and no check that it depends on is bad.
    demonstrated: bool
    bound_reaches_target: bool
    #: P(R >= target), and the largest factor on the stress at which the bound reaches it. NaN where there is none.
    probability: float
    load_factor: float
    #: The first line, and what follows from it.
    verdict: str
    advice: str
    #: One for each doubt that remains.
    reservations: list[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "verdict", console.printable(self.verdict))

    @property
    def text(self) -> str:
        """The whole verdict."""
        lines = [self.verdict, self.advice, *(f"- {each}" for each in self.reservations)]
        return console.printable("\n".join(filter(None, lines)))

    def __bool__(self) -> bool:
        return self.demonstrated

    def __repr__(self) -> str:
        return self.text


def decide(result: Result, target: float, prob: float) -> Verdict:
    """By the posterior; or by the bound that needs no family, where that does better."""
    result.limit_state.require_reliability()
    checks = registry.run(result, prob)
    without = _without_a_family(result, target, prob, checks)
    if result.why_no_posterior:
        return without
    checks = _bearing_on(result, target, prob, checks)
    by_posterior = (_by_posterior if result.sources else _by_specified_laws)(result, target, prob, checks)
    fewer_doubts = len(without.reservations) < len(by_posterior.reservations)
    if without.demonstrated and (fewer_doubts or not by_posterior.demonstrated):
        return without
    return by_posterior


def reaches(r: float, q: float, target: float) -> bool:
    """Whether R, given also as 1 - R, is at least the target. It is compared where the digits are."""
    return bool(r >= target if target < 0.5 else q <= 1 - target)


def _bearing_on(result: Result, target: float, prob: float, checks: Sequence[Check]) -> tuple[Check, ...]:
    """Without the cautions that could not change this verdict."""
    idle = set()
    for name in {each.check for each in checks if each.grade == "caution"}:
        matters = registry.CHECKS[name].matters
        if matters is not None and not matters(result, prob, target):
            idle.add(name)
    return tuple(each for each in checks if each.grade != "caution" or each.check not in idle)


def _without_a_family(result: Result, target: float, prob: float, checks: Sequence[Check]) -> Verdict:
    r, q = result.distribution_free(prob)
    met = reaches(r, q, target)
    relevant = [each for each in checks if registry.CHECKS[each.check].doubts_the_data]
    failed, reservations = _failed(relevant), _cautions(relevant)
    bound = formatting.supported(r, q, 0, -1) if r >= 0 else "none"
    first = (
        f"{_word(met and not failed, reservations)}: R ≥ {target:.15g}, by the {formatting.percent(prob)} "
        f"distribution-free bound of {bound}."
    )
    if failed:
        advice = failed
    elif met:
        advice = "That bound needs no family, only independent units."
    else:
        needed = np.ceil(np.log1p(-prob) / np.log(target))
        advice = f"With no family, one component needs at least {needed:,.0f} units that all withstand the load."
    probability = np.nan if result.why_no_posterior else result.chance(target).value
    return Verdict(target, met and not failed, met, probability, np.nan, first, advice, reservations)


def _by_posterior(result: Result, target: float, prob: float, checks: Sequence[Check]) -> Verdict:
    chance, (r, q) = result.chance(target), result.bounds(prob, "lower")[0]
    met, failed, reservations = reaches(r, q, target), _failed(checks), _cautions(checks)
    reservations += _without_data(result)
    if met and not failed:
        reservations += _unguarded(result, target, prob)
    error = result.ends(prob, "upper", "failure_probability")[1].error
    first = (
        f"{_word(met and not failed, reservations)}: R ≥ {target:.15g} has probability {_percent(chance)}, where "
        f"{formatting.percent(prob)} is needed. The bound is {formatting.lower_bound(r, q, error)}."
    )
    factor = _load_factor(result, target, prob)
    advice = [failed] if failed else _on_the_load(factor, met) + ([] if met else [_on_more_tests(result, chance)])
    if abs(chance.value - prob) < 2 * chance.error:
        advice.append("The call is within Monte Carlo error: raise draws.")
    return Verdict(target, met and not failed, met, chance.value, factor.value, first, " ".join(advice), reservations)


def _by_specified_laws(result: Result, target: float, prob: float, checks: Sequence[Check]) -> Verdict:
    """With no data there is nothing to be unsure of, and R is one number."""
    r, q = result.bounds(prob, "lower")[0]
    met, failed, reservations = reaches(r, q, target), _failed(checks), _cautions(checks)
    if met and not failed:
        reservations += _within_error(result, target)
    first = (
        f"{_word(met and not failed, reservations)}: R ≥ {target:.15g}, as the specified laws give "
        f"{formatting.lower_bound(r, q, 0)}."
    )
    factor, chance = _load_factor(result, target, prob), result.chance(target)
    advice = failed or " ".join(_on_the_load(factor, met))
    return Verdict(target, met and not failed, met, chance.value, factor.value, first, advice, reservations)


def _load_factor(result: Result, target: float, prob: float) -> Estimate:
    try:
        return result.ends(prob, "lower", LoadFactor(target))[0]
    except ModelError:  # a load of zero has no factor
        return Estimate(np.nan, 0.0)


def _unguarded(result: Result, target: float, prob: float) -> list[str]:
    """A reservation if some plausible choice of families misses the target."""
    q, families = guarding.guarded(result, prob, "upper", "failure_probability")
    if not families or reaches(1 - q.value, q.value, target):
        return []
    named = " and ".join(f"{family} for the {name}" for name, family in families.items())
    return [
        f"The data also allow {named}, and then the bound is only {formatting.lower_bound(1 - q.value, *q)}. If you "
        "have grounds to rule that out, name the other candidates with families= (--families). If not, test more."
    ]


def _without_data(result: Result) -> list[str]:
    """A reservation for each variable whose law nothing here could test."""
    return [
        f"The {each.side} was not checked against any data, as {each.reason}. Give them with data=."
        for each in registry.not_checked(result, result.prob)
        if each.check == "fit" and each.side not in result.samples
    ]


def _within_error(result: Result, target: float) -> list[str]:
    """A reservation if laws that are all specified reach the target by less than the integral's error."""
    q = result.mean("failure_probability")
    if reaches(1 - q.value - 3 * q.error, q.value + 3 * q.error, target):
        return []
    return ["R exceeds the target by less than three times the error of its integral. Leave more margin."]


def _on_the_load(factor: Estimate, met: bool) -> list[str]:
    if not 0 < factor.value < np.inf:
        return []
    times = f"the stress times {formatting.load_factor(*factor)}"
    return [f"It holds up to {times}." if met else f"It would be met with {times}."]


def _on_more_tests(result: Result, chance: Estimate) -> str:
    if chance.value <= 0.5:
        return "R is more likely below the target than above, so more tests alone will probably not show it."
    guide = "ss.sample_size says how many" if result.spec.has_sides else ".influence says of what"
    return f"More specimens may show it: {guide}."


def _failed(checks: Sequence[Check]) -> str:
    """A sentence on the bad checks, or "" if there are none."""
    names = " and on ".join(dict.fromkeys(each.check for each in checks if each.grade == "bad"))
    return f"The check on {names} failed, so the bound cannot be relied on. Mend that first." if names else ""


def _cautions(checks: Sequence[Check]) -> list[str]:
    return [each.text for each in checks if each.grade == "caution"]


def _word(demonstrated: bool, reservations: Sequence[str]) -> str:
    if not demonstrated:
        return "Not demonstrated"
    return "Demonstrated with reservations" if reservations else "Demonstrated"


def _percent(chance: Estimate) -> str:
    p = chance.value
    if not 0.001 <= p <= 0.999:
        return "over 99.9%" if p > 0.5 else "under 0.1%"
    decimals = int(chance.error < 0.002)
    return f"{np.floor(p * 10 ** (2 + decimals)) / 10**decimals:.{decimals}f}%"
