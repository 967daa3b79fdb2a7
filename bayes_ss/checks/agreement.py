"""Are the parts of a combined sample of one population?"""

from collections.abc import Iterator

import numpy as np
import scipy

from ..classical import residuals
from ..numerics.ops import Array
from ..samples import Combined
from . import grading, scores, variables
from .record import Check, Result

LEVEL = 0.05  # shared by the parts
_BAD_LEVEL = 0.002


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        fit = variables.heaviest(result, name)
        if not isinstance(sample, Combined) or len(sample.parts) < 2 or fit is None:
            continue
        side, rows = fit.spec.variable(name), sample.rows
        low, high = residuals.uniforms(side.family, sample.design, rows, side.arguments(variables.typical(fit, name)))
        if not np.isfinite(low + high).all():
            continue
        own = scores.of_residuals(low, high, rows.count, (rows.pdf != 0) | (rows.inside != 0), ranked=False)
        doubts = [found for part, _, at in sample.places() if (found := _doubt(result, name, own, part, at))]
        if doubts:
            yield min(doubts)[1]
        else:
            yield Check("agreement", name, "good", f"The parts of the {name} data agree with one another.")


def _doubt(result: Result, name: str, own: scores.Scores, part: str, at: slice) -> tuple[float, Check] | None:
    """Whether one part lies further into danger than the rest, or scatters more widely. Either is then diluted."""
    inside = np.zeros(len(own.z), bool)
    inside[at] = True
    parts = len(result.samples[name].parts)  # type: ignore[attr-defined]
    shift, p_of_shift = _shift(own, inside)
    ratio, p_of_spread = _spread(own, inside)
    importance, danger = variables.importance(result, name), result.danger(name)
    found = []
    if shift * danger >= 0:
        way = "higher" if shift > 0 else "lower"
        found.append((p_of_shift, importance * abs(shift), f"lie {abs(shift):.2g} standard deviations {way} than"))
    if ratio > 1:
        loss = grading.loss_from_spread(1 + importance**2 * (ratio - 1))
        found.append((p_of_spread, loss, f"scatter {np.sqrt(ratio):.2g} times as widely as"))
    for p, loss, words in sorted(found):
        p = min(p * 2 * parts, 1.0)
        grade = grading.grade(p, grading.factor_of(loss), LEVEL, _BAD_LEVEL)
        if grade != "good":
            text = (
                f"The {name} data of {part} {words} the combined fit ({grading.p_text(p)}), so the parts are not of "
                f"one population, and the others make R look higher than {part} does. Use only the parts that stand "
                "for the units in service."
            )
            return p, Check("agreement", name, grade, text)
    return None


def _shift(own: scores.Scores, inside: Array) -> tuple[float, float]:
    """How far a part lies from the fit, in standard deviations, and the one-sided p-value of the score test."""
    told = own.counts * own.information
    within, without = told[inside].sum() + 1e-9, told[~inside].sum() + 1e-9
    score = own.counts[inside] @ own.z[inside] - (own.counts @ own.z) * within / (within + without)
    p = scipy.special.ndtr(-abs(score) / np.sqrt(within * without / (within + without)))
    return float(score / within), float(p)


def _spread(own: scores.Scores, inside: Array) -> tuple[float, float]:
    """The variance of a part's measured scores, as a multiple of the fit's, and its one-sided p-value."""
    n, others = own.counts[inside].sum(), own.counts[~inside & own.measured].sum()
    if not own.measured[inside].all() or n < 2 or others < 2:
        return 1.0, 1.0
    within, without = (np.average(own.square[rows], weights=own.counts[rows]) for rows in (inside, ~inside))
    return float(within), float(scipy.special.fdtrc(n, max(others - 1, 1), within / without))
