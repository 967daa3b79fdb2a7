"""Do values pile up at the greatest or the least, as at the limit of a machine or a sensor, though given as exact?"""

from collections.abc import Iterator

import numpy as np
import scipy

from ..numerics.ops import Array
from . import grading, remedies
from .record import Check, Result

LEVEL = 0.01
_NEIGHBOURS = 20  # distinct values, whose ties show what rounding alone does
_FEWEST = 5
#: The shares of the units in a pile that withhold the verdict at the dangerous end, and that count at the safe end.
_SERIOUS_SHARE, _SAFE_END_SHARE = 0.01, 0.05


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.as_given.items():
        exact = sample.rows.pdf != 0
        marks, place = np.unique(sample.values[exact], return_inverse=True)
        if not sample.itemised or len(marks) < _FEWEST:
            continue
        counts, doubts = np.bincount(place, sample.counts[exact]), []
        for sign, inward in ((-1, slice(None)), (1, slice(None, None, -1))):
            limit, piled, p = float(marks[inward][0]), counts[inward][0], pile(counts[inward])
            share, is_safe = piled / sample.units, sign * result.danger(name) < 0
            if p >= LEVEL or (is_safe and share < _SAFE_END_SHARE):
                continue
            is_bad = p < grading.BAD_LEVEL and share >= _SERIOUS_SHARE and not is_safe
            end, side = ("greatest", "right") if sign > 0 else ("least", "left")
            text = (
                f"Of the {name} values, {piled:,.0f} equal the {end}, {limit:.10g}, which is more than rounding "
                f"explains ({grading.p_text(p)}). If that is the limit of a machine or a sensor, the true values lie "
                f"beyond it: give them as {remedies.censoring(side, limit)}."
            )
            doubts.append(Check("clipping", name, "bad" if is_bad else "caution", text))
        yield from doubts or [Check("clipping", name, "good", f"The {name} values do not pile up at a limit.")]


def pile(counts: Array) -> float:
    """The p-value of the first of these counts of distinct values, which run inward from one end.

    Ties that come from rounding are no more common at the end than beside it. A density that climbs steadily to its
    end, as an exponential's does, is no pile either.
    """
    end, first, second = counts[:3]
    if end < 3 * first * max(first / second, 1.0):
        return 1.0
    ties = counts[1 : 1 + _NEIGHBOURS] - 1
    among_many = scipy.special.betainc(end - 1, ties.sum() + 1, 1 / (len(ties) + 1))
    if ties[:4].mean() < 0.5:
        return float(among_many)
    # Where ties are the rule, their number changes quickly along the scale, and only the nearest are a fair measure.
    return float(max(among_many, scipy.special.betainc(end, first + second + 1, 0.5)))
