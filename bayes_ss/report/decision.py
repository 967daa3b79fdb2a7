"""Whether a target for R is demonstrated, and what would change that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..averaging.posterior import AveragedPosterior
from ..bayes.estimates import PosteriorDraws
from ..errors import ModelError
from ..quantities import LoadFactor
from ..support import formatting
from . import answer
from .verdicts import Verdict


class Decision(NamedTuple):
    R: float
    #: Whether the bound reaches the target, and no check has failed.
    demonstrated: bool
    bound_reaches_target: bool
    #: P(R >= target), and the largest factor on the stress at which the bound reaches it. NaN where there is none.
    probability: float
    load_factor: float
    verdict: str
    advice: str


def decide(fit: PosteriorDraws, target: float, prob: float, checks: Sequence[Verdict]) -> Decision:
    claim, level = f"R ≥ {target:.15g}", formatting.percent(prob)
    if isinstance(fit, AveragedPosterior) and fit.why_no_posterior:
        r, q = fit.distribution_free(prob)
        met = bool(q <= 1 - target)
        verdict = (
            f"{_word(met)}: {claim}, by the {level} distribution-free bound of {formatting.supported(r, q, 0, -1)}."
        )
        needed = np.ceil(np.log1p(-prob) / np.log(target))
        advice = f"With no family, one component needs at least {needed:,.0f} units that all withstand the load."
        return Decision(target, met, met, np.nan, np.nan, verdict, "" if met else advice)
    chance, bound = fit.chance(target), fit.bounds(prob, "lower")[0]
    met = bound[0] >= target if target < 0.5 else bound[1] <= 1 - target
    failed = " and on ".join(check.topic.lower() for check in checks if check.grade == "bad")
    shown = answer.of(fit, prob).bound.removeprefix("at least ")
    verdict = (
        f"{_word(met and not failed)}: {claim} has probability {_chance(chance.value, chance.error)}, where {level} is "
        f"needed. The bound is {shown}."
    )
    try:
        factor = fit.ends(prob, "lower", LoadFactor(target))[0]
    except ModelError:  # a load of zero has no factor
        factor = chance._replace(value=np.nan)
    times = f"the stress times {answer.load_factor(factor)}"
    movable = bool(0 < factor.value < np.inf)
    if failed:
        advice = f"The check on {failed} failed, so the bound cannot be relied on. Mend that first."
    elif met:
        advice = f"It holds up to {times}." * movable
    else:
        more = (
            "More specimens may show it: ss.sample_size says how many."
            if chance.value > 0.5
            else "R is more likely below the target than above, so more tests alone will probably not show it."
        )
        advice = f"It would be with {times}. " * movable + more
    if abs(chance.value - prob) < 2 * chance.error:
        advice += " The call is within Monte Carlo error: raise draws."
    return Decision(target, bool(met and not failed), bool(met), chance.value, factor.value, verdict, advice.strip())


def _word(met: bool) -> str:
    return "Demonstrated" if met else "Not demonstrated"


def _chance(p: float, error: float) -> str:
    if not 0.001 <= p <= 0.999:
        return "over 99.9%" if p > 0.5 else "under 0.1%"
    decimals = int(error < 0.002)
    return f"{np.floor(p * 10 ** (2 + decimals)) / 10**decimals:.{decimals}f}%"
