"""The answer under the most and the least cautious of the families that the data allow."""

from collections.abc import Mapping, Sequence
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from ..errors import ModelError
from ..numerics.ops import quiet
from ..quantities import Quantity
from ..sources.source import Candidate, Source
from ..support.progress import progress
from .estimates import OPPOSITE, Estimate, Of
from .result import Choice, Result

#: Choices of families up to which each is tried or listed: where R is quick to find, and where it is not.
MANY, FEW = 100, 8
_DRAWS, _ROUGH_DRAWS = 1_000, 400
_FIRST_HEAT, _FINALISTS = 120, 3  # draws for every choice of families, and the choices kept at each end
_SHALLOW = 1.5  # the normal score at which a basis value is decided

Ranked = list[tuple[float, Choice]]
_RANKED: WeakKeyDictionary[Result, dict[tuple[float, Of], Ranked]] = WeakKeyDictionary()


def most_choices(result: Result) -> int:
    return MANY if result.is_smooth else FEW


def has_one_choice(result: Result) -> bool:
    return all(len(source.plausible) == 1 for source in result.sources)


def guarded(result: Result, prob: float, kind: str, of: Of = "R") -> tuple[Estimate, Mapping[str, str]]:
    """The most cautious one-sided bound over the plausible families, and the families that set it, if any do."""
    if kind not in OPPOSITE:
        raise ModelError(f'A guarded bound has one side, and kind is {kind!r}. Use kind="lower" or kind="upper".')
    found: list[tuple[Estimate, Mapping[str, str]]] = [(result.ends(prob, kind, of)[kind == "upper"], {})]
    if has_one_choice(result) or (isinstance(of, str) and of not in ("R", "failure_probability", "reliability_index")):
        return found[0]
    ranked_by = of if isinstance(of, Quantity) else "failure_probability"
    highest = (kind == "upper") == (ranked_by == of)
    ranked = rough_quantiles(result, prob if highest else 1 - prob, ranked_by)
    for _, choice in ranked[-2:] if highest else ranked[:2]:  # the rough ranks may have the first two swapped
        found.append((result.only(choice).ends(prob, kind, of)[kind == "upper"], result.families_in(choice)))
    return (min if kind == "lower" else max)(found, key=lambda each: each[0].value)


def rough_quantiles(result: Result, level: float, of: Of = "failure_probability") -> Ranked:
    """That posterior quantile under plausible choices of families, least first, from enough draws to rank them.

    The least and the greatest are among those given.
    """
    kept = _RANKED.setdefault(result, {})
    if (level, of) not in kept:
        choices = _contenders(result)
        slow = bool(result.frame.designs)  # a draw costs an integral over batches too
        if slow and len(choices) > 2 * _FINALISTS:
            heat = [choice for _, choice in _ranked(result, choices, level, of, _FIRST_HEAT)]
            choices = heat[:_FINALISTS] + heat[-_FINALISTS:]
        kept[level, of] = _ranked(result, choices, level, of, _DRAWS // 2 if slow else _DRAWS)
    return kept[level, of]


def _ranked(result: Result, choices: Sequence[Choice], level: float, of: Of, draws: int) -> Ranked:
    ranked = []
    with progress(len(choices), "Pairing the families") as advance:
        for choice in choices:
            part = result.only(choice)
            if isinstance(of, Quantity):
                x = part.evaluate(of, draws)
            else:
                x = part.limit_state.reliability(part.laws(draws), draws=True)[1]
            ranked.append((float(np.quantile(x, level, method="nearest")), choice))
            advance(1)
    return sorted(ranked, key=lambda each: each[0])


@quiet
def _contenders(result: Result) -> list[Choice]:
    """Every plausible choice if there are few. Otherwise the heaviest, and those of the longest and shortest tails."""
    most = most_choices(result)
    first = [choice for _, choice in islice(result.choices(plausible=True), most + 1)]
    if len(first) <= most:
        return first
    index = float(np.clip(-scipy.special.ndtri(np.quantile(result.draws["failure_probability"], 0.9)), 1, 8))
    scatter = np.nan_to_num(result.limit_state.scatter(result.laws(_ROUGH_DRAWS)), nan=1.0)
    shares = dict(zip(result.frame.names, scatter, strict=True))
    # A longer tail draws the failures further into it, so its whole depth is tried as well as its present share.
    at_present = [index * shares[source.names[0]] ** 0.5 for source in result.sources]
    found = [result.heaviest]
    for depths in (at_present, [index] * len(at_present), [_SHALLOW] * len(at_present)):
        by_reach = [_by_reach(result, source, depth) for source, depth in zip(result.sources, depths, strict=True)]
        found += [[each[-1] for each in by_reach], [each[0] for each in by_reach]]
    return list({tuple(each.name for each in choice): choice for choice in found}.values())


def _by_reach(result: Result, source: Source, depth: float) -> list[Candidate]:
    """The plausible families, in the order of how far into danger each may put the value at that normal score."""
    name = source.names[0]

    def reach(candidate: Candidate) -> float:
        law = result.limit_state.law(name, candidate.fitted.law(name, _ROUGH_DRAWS))
        low, high = law.at((-depth, depth)).value
        return float(np.quantile({-1: -low, 0: high - low, 1: high}[result.danger(name)], 0.9))

    return source.plausible if len(source.plausible) == 1 else sorted(source.plausible, key=reach)
