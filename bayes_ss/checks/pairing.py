"""Are two samples of one length correlated row by row, as if measured on the same units?"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import scipy

from ..numerics.ops import Array
from ..reliability.expression import Expression
from ..reliability.weakest_mode import WeakestMode
from . import grading, scores, variables
from .record import Check, Result

LEVEL = 0.025
_FEWEST = 5


def check(result: Result, prob: float) -> Iterator[Check]:
    pairs = [names for names in combinations(result.samples, 2) if _could_be_paired(result, *names)]
    pairs = [names for names in pairs if not _allowed_for(result, names)]
    for first, second in pairs:
        one, other = (variables.scores_of(result, name) for name in (first, second))
        assert one is not None and other is not None
        # A correlation widens the margin's scatter if it brings the two dangerous ends together.
        dangerous = result.danger(first) * result.danger(second)
        r, p = correlation(one.z, other.z, dangerous)
        both = f"The {first} and the {second}"
        if p >= LEVEL / len(pairs):
            yield Check("pairing", first, "good", f"{both} show no harmful correlation row by row.")
            continue
        widening = 2 * abs(r) * variables.importance(result, first) * variables.importance(result, second)
        grade = grading.grade(p * len(pairs), grading.factor_of(grading.loss_from_spread(1 + widening)), LEVEL)
        if grade == "good":
            yield Check("pairing", first, grade, f"{both} are correlated too little to move the bound.")
            continue
        text = (
            f"{both} are correlated row by row ({r:.2f}, {grading.p_text(p)}), but are taken to be independent, which "
            f"makes R look higher than it is. {_remedy(result, first, second, r)}"
        )
        yield Check("pairing", first, grade, text)


def correlation(first: Array, second: Array, dangerous: int) -> tuple[float, float]:
    """Of two sets of scores, with the p-value for a correlation of that sign; or of either, if that is 0."""
    first, second = ((x - x.mean()) / np.linalg.norm(x - x.mean()) for x in (first, second))

    def harm(x: Array) -> Array:
        return dangerous * (x @ second) if dangerous else np.abs(x @ second)

    r = float(first @ second)
    either = float(scipy.special.betainc((len(first) - 2) / 2, 0.5, max(1 - r**2, 0.0)))
    one_sided = either / 2 if dangerous * r > 0 else 1 - either / 2
    return r, grading.confirmed(one_sided if dangerous else either, harm, first)


def _allowed_for(result: Result, names: tuple[str, str]) -> bool:
    """Whether the user gave the correlation, or the two are modes, whose rows are the same units by design."""
    state = result.limit_state
    if isinstance(state, WeakestMode) and "stress" not in names:
        return True
    return isinstance(state, Expression) and (names in state.correlations or names[::-1] in state.correlations)


def _could_be_paired(result: Result, first: str, second: str) -> bool:
    samples = {name: result.samples[name] for name in (first, second)}
    if len(samples[first]) != len(samples[second]) or len(samples[first]) < _FEWEST:
        return False
    in_order = []
    for name, sample in samples.items():
        own = variables.scores_of(result, name)
        if own is None or sample.rows.counted or np.ptp(own.z) == 0:
            return False
        in_order.append(scores.is_sorted(sample.values, own.z))
    return not all(in_order)  # sorting the rows by one column keeps the pairs, and sorting each column does not


def _remedy(result: Result, first: str, second: str, r: float) -> str:
    if isinstance(result.limit_state, WeakestMode):
        return "If each row is one unit, label each unit's ratio of strength to stress by mode, and use a load of 1."
    if not isinstance(result.limit_state, Expression):
        return "If each row is one unit, use ss.assess with paired=True (assess --paired)."
    return f"If each row is one unit, give correlation={{({first!r}, {second!r}): {r:.2f}}}."
