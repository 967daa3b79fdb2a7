"""From a frame and its samples to their averaged posterior."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import DataError, ModelError
from ..inference.settings import Settings
from ..reliability.expression import Expression
from ..reliability.paired import Paired
from ..reliability.weakest_mode import WeakestMode
from ..samples.combined import parts_of
from . import again, candidates, populations
from .candidates import DEFAULTS, Candidate, Odds
from .expression import AveragedExpression
from .framing import Framed
from .posterior import AveragedPosterior

_OF_A_DIFFERENCE = ("gumbel_min", "normal", "logistic")  # families that can fall below zero


def choose(framed: Framed, named: Any) -> dict[str, Odds]:
    """Each estimated variable's candidates, from what the user named and the defaults."""
    frame, state = framed.frame, framed.frame.limit_state
    if isinstance(state, WeakestMode) and isinstance(named, Mapping) and "strength" in named:
        others = {name: own for name, own in named.items() if name != "strength"}
        named = dict.fromkeys(state.modes, named["strength"]) | others
    chosen = candidates.choose(named, frame, {name: _defaults(framed, name) for name in framed.samples})
    for family in chosen["strength"] if _is_a_difference(framed) else ():
        if family.support != "real":
            raise ModelError(
                f"Some of the paired values are not positive, so their difference is assessed, and the {family.name} "
                f"family would rule out a failure. Choose among {', '.join(_OF_A_DIFFERENCE)}."
            )
    return chosen


def as_before(average: AveragedPosterior, framed: Framed) -> dict[str, Odds]:
    """The candidates of an earlier result, for more data. A mode that is new takes those of the first."""
    before = {name: again.families_of(average, name, unasked=False) for name in average.candidates}
    return {name: before.get(name) or next(iter(before.values())) for name in framed.samples}


def average(
    framed: Framed, chosen: Mapping[str, Odds], settings: Settings, prob: float, target: float | None
) -> AveragedPosterior:
    """Fit and weigh the candidates. A variable may have no usable one only if there is a bound that needs none."""
    result = joined(framed, candidates.weigh(framed.frame, framed.samples, chosen, settings), settings, prob, target)
    by_default = [name for name, own in chosen.items() if [x.name for x in own] == list(_defaults(framed, name))]
    result = populations.where_needed(result, by_default)
    for name, own in result.candidates.items():
        if not result.usable(name) and not result.distribution_free(prob)[0] > 0:
            raise DataError(
                f"{candidates.why_none_is_usable(name, own, framed.samples[name])} {candidates.remedy(own)}"
            )
    result.require_defined()
    return result


def joined(
    framed: Framed, fitted: Mapping[str, Sequence[Candidate]], settings: Settings, prob: float, target: float | None
) -> AveragedPosterior:
    """The posterior of candidates that are fitted already."""
    kind = AveragedExpression if isinstance(framed.frame.limit_state, Expression) else AveragedPosterior
    return kind(framed.frame, framed.samples, fitted, settings, prob, target, framed.given)


def _defaults(framed: Framed, name: str) -> Sequence[str]:
    if _is_a_difference(framed):
        return _OF_A_DIFFERENCE
    for part in parts_of(framed.samples[name]):
        if part.candidates:
            return part.candidates
    danger = framed.frame.danger(name)
    if danger:
        return DEFAULTS["stress" if danger > 0 else "strength"]
    return list(dict.fromkeys([*DEFAULTS["strength"], *DEFAULTS["stress"]]))


def _is_a_difference(framed: Framed) -> bool:
    return isinstance(framed.frame.limit_state, Paired) and framed.frame.limit_state.margin == "difference"
