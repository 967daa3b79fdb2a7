"""Do a few values stand apart at the dangerous end, as the first units of a second population would?

One or two such values seldom reject a family, which widens a little to take them in. The gap beside them tells more.
In the longest tail that the default candidates have, each gap between neighbours times its rank from the end is
exponential, and they are independent. In a shorter tail the test errs towards silence.
"""

from collections.abc import Iterator

import numpy as np

from ..families.two_populations import TwoPopulations
from ..numerics.ops import Array
from ..samples import Censored, Complete
from . import grading, variables
from .record import Check, Result

#: The levels for one, two and three values that stand apart.
LEVELS = (0.03, 0.01, 0.005)
_FEWEST, _MOST_GAPS = 20, 15


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior:
        return
    for name, sample in result.samples.items():
        danger, family = result.danger(name), result.spec.variable(name).family
        if not danger or name in result.frame.designs or isinstance(family, TwoPopulations):
            continue
        if not isinstance(sample, Complete | Censored) or sample.units < _FEWEST:
            continue
        size = min(_MOST_GAPS, sample.units // 3) + 1
        rows = np.argsort(-danger * sample.values, kind="stable")[:size]
        rows = np.repeat(rows, np.minimum(sample.counts[rows], size).astype(int))[:size]
        if not sample.rows.pdf[rows].all():
            continue
        end = sample.values[rows]
        count, p = standing_apart(np.log(end) if danger > 0 and end.min() > 0 else end)
        # They matter only if the answer claims fewer failures than their share of the units.
        if count and (
            not result.limit_state.has_reliability or variables.failure_bound(result, prob) < count / sample.units
        ):
            listed = ", ".join(f"{x:.6g}" for x in end[:count])
            text = (
                f"The {name} data have a gap between {listed} and the rest, which begin at {end[count]:.6g} "
                f"({grading.p_text(p)}). If units beyond the gap are of another kind, the fitted tail misses them. "
                "Find out why they differ; or test more; or go by the distribution-free bound."
            )
            yield Check("strays", name, "caution", text)
        else:
            yield Check("strays", name, "good", f"No {name} value that matters stands apart from the rest.")


def standing_apart(end: Array) -> tuple[int, float]:
    """How many of these values, which run inwards from the sample's end, stand apart; and the p-value. Or 0 and 1."""
    gaps = np.abs(np.diff(end))
    if not gaps.any():
        return 0, 1.0
    # Ties show rounding, which can hide a step in the inner gaps and add one to the outer.
    step = gaps[gaps > 0].min() if (gaps == 0).any() else 0.0
    for count, level in enumerate(LEVELS, 1):
        inner = np.arange(count + 1, len(end)) @ gaps[count:] + step * len(end) / 2
        if inner > 0:
            p = float((1 + count * max(gaps[count - 1] - step / 2, 0.0) / inner) ** -(len(gaps) - count))
            if p < level:
                return count, p
    return 0, 1.0
