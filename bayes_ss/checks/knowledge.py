"""Do the data contradict what was given as known?

The data's own view of the cv and the mean is their posterior without the knowledge. For normal values, the chance
that a value from the stated range exceeds it is the p-value of the scatter seen (Box, 1980).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..knowledge.moments import mean_and_cv
from ..knowledge.stated import Knowledge, in_words
from ..numerics.ops import Array
from ..result import again
from .record import GRADES, Check, Grade, Result

#: The p-values for a caution and for a bad check, where the knowledge flatters R; and for a caution where it does not.
LEVEL, BAD_LEVEL, HARMLESS_LEVEL = 0.1, 0.01, 0.002
_AT_95 = 1.6449


class Seen(NamedTuple):
    """Draws of the mean and the cv, with a weight for each."""

    mean: Array
    cv: Array
    weight: Array


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, knowledge in () if result.why_no_posterior else result.frame.knowledge.items():
        alone = again.without_knowledge(result)
        if alone is None:
            text = (
                f"The data are too few to check the knowledge of the {name} ({in_words(knowledge)}), so the bound "
                "rests on it. Three or more measured values of each variable would test it."
            )
            yield Check("knowledge", name, "caution", text)
            continue
        doubts = list(_doubts(name, knowledge, moments_of(alone, name), result.danger(name)))
        fine = Check("knowledge", name, "good", f"The {name} data agree with {in_words(knowledge)}.")
        yield max([fine, *doubts], key=lambda each: GRADES.index(each.grade))


def moments_of(result: Result, name: str) -> Seen:
    """Over the variable's families, each by its weight."""
    parts = []
    for weight, fit in result.fits(name):
        side = fit.spec.variable(name)
        params = np.broadcast_arrays(*side.law(fit.flat())[1][:2], np.zeros(fit.size))[:2]
        family = side.row_family if side.regression else side.named_family
        parts.append([*mean_and_cv(family, params), np.full(fit.size, weight / fit.size)])
    return Seen(*np.hstack(parts))


def _doubts(name: str, knowledge: Knowledge, seen: Seen, danger: int) -> Iterator[Check]:
    for what, stated, x, harmful in (("cv", knowledge.cv, seen.cv, 1), ("mean", knowledge.mean, seen.mean, danger)):
        if stated is None:
            continue
        p, way = p_value(stated, x, seen.weight)
        grade: Grade = "caution" if p < HARMLESS_LEVEL else "good"
        if way * harmful >= 0:
            grade = "bad" if p < BAD_LEVEL else "caution" if p < LEVEL else "good"
        if grade != "good":
            middle = np.quantile(x, 0.5, weights=seen.weight, method="inverted_cdf")
            shown = f"{100 * middle:.2g}%" if what == "cv" and middle < 1 else f"{middle:.4g}"
            text = (
                f"The {name} data show a {what} of about {shown}, which is {'more' if way > 0 else 'less'} than the "
                f"knowledge allows ({in_words(knowledge)}; p {'< 0.001' if p < 0.001 else f'= {p:.1g}'}). Find out "
                "why these units differ from the earlier ones. Until then, widen the range or drop the knowledge."
            )
            yield Check("knowledge", name, grade, text)


def p_value(stated: float | tuple[float, float], x: Array, weight: Array) -> tuple[float, int]:
    """The chance of data so far from the stated range, and 1 if they lie above it or -1 if below.

    The range is read as a normal law's. The prior's long tails would excuse nearly any data.
    """
    low, high = np.log(np.broadcast_to(stated, 2))
    score = ((low + high) / 2 - np.log(np.maximum(x, 1e-300))) / max((high - low) / (2 * _AT_95), 1e-12)
    higher = float(np.average(scipy.special.ndtr(score), weights=weight))
    return (higher, 1) if higher < 0.5 else (1 - higher, -1)
