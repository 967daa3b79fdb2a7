"""Is the scatter at the stated conditions wider than the one scatter that a formula gives to all conditions?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from ..regression.design import Design, find, level_text
from . import grading, variables
from .record import Check, Result
from .scores import Scores

LEVEL = 0.05  # shared by the comparisons
_FEWEST = 8
_NEAREST = 0.25  # the share of the rows that counts as near the stated value of a number


class Comparison(NamedTuple):
    column: str
    #: Weights on the rows' squared scores that estimate the variance at the stated conditions.
    weights: Array


def check(result: Result, prob: float) -> Iterator[Check]:
    for name in result.samples:
        regression, fit = variables.regression_of(result, name), variables.heaviest(result, name)
        if regression is None or fit is None:
            continue
        own, at = variables.scores_of(result, name), fit.spec.conditions.at
        if own is None or own.counts[own.measured].sum() < _FEWEST:
            continue
        tried = list(comparisons(regression.design, at, own.counts))
        if not tried:
            continue
        square, ranked = _squares(own, regression.design)
        found = [(p_value(ranked, own, each.weights) * len(tried), each) for each in tried]
        ratios = [each.weights @ square / np.average(square, weights=own.counts) for each in tried]
        importance = variables.importance(result, name)
        grades = [
            grading.grade(p, grading.factor_of(grading.loss_from_spread(1 + importance**2 * (ratio - 1))), LEVEL)
            for (p, _), ratio in zip(found, ratios, strict=True)
        ]
        worst = min(range(len(tried)), key=lambda i: (("bad", "caution", "good").index(grades[i]), found[i][0]))
        if grades[worst] == "good":
            yield Check(
                "scatter", name, "good", f"The {name} scatters no more at the stated conditions than elsewhere."
            )
            continue
        column = tried[worst].column
        rows = "nearest to that" if column in regression.design.numeric else "with that"
        text = (
            f"At {column} = {level_text(at[column])} the {name} scatters {np.sqrt(ratios[worst]):.2g} times as widely "
            f"as the formula allows, which gives all conditions one scatter ({grading.p_text(found[worst][0])}). "
            f"Analyse the rows {rows} {column} on their own, and leave {column} out of the formula."
        )
        yield Check("scatter", name, grades[worst], text)


def comparisons(design: Design, at: Any, count: Array) -> Iterator[Comparison]:
    """For each column, the rows at or near its stated value; and for a number, also a straight line through all."""
    for column in (*design.covariates, *(name for name in at if name == design.formula.batch)):
        if column not in design.numeric:
            levels, codes = np.unique(design.table[column], return_inverse=True)
            near = codes == find(at[column], tuple(map(level_text, levels)), column)
        else:
            x = design.table[column].astype(float)
            distance = np.abs(x - at[column])
            near = distance <= np.quantile(distance, _NEAREST, method="lower")
            centre = np.average(x, weights=count)
            lever = (np.clip(at[column], x.min(), x.max()) - centre) / np.average((x - centre) ** 2, weights=count)
            if len(np.unique(x)) > 2 and abs(lever) * x.std() > 0.1:
                yield Comparison(column, count * (1 + lever * (x - centre)) / count.sum())
        if not near.all():
            yield Comparison(column, count * near / count[near].sum())


def p_value(squares: Array, own: Scores, weights: Array) -> float:
    """One-sided, for larger squares where the weights are larger. With ranks it is Klotz's (1962) test."""
    contrast = weights / own.counts - 1 / own.counts.sum()
    centred = squares - np.average(squares, weights=own.counts)
    variance = np.average(centred**2, weights=own.counts) * (own.counts @ contrast**2)
    if variance < 1e-20:
        return 1.0
    # The sum is skewed, most of all when few rows are near, so a gamma law of the same skewness stands for it.
    skewness = np.average(centred**3, weights=own.counts) * (own.counts @ contrast**3) / variance**1.5
    if not own.measured.all():  # censoring leaves some conditions with less to tell than others
        variance = max(variance, (own.counts * contrast**2) @ centred**2)
    score, shape = (own.counts * contrast) @ centred / np.sqrt(variance), 4 / max(skewness, 0.01) ** 2
    p = float(scipy.special.gammaincc(shape, max(shape + score * np.sqrt(shape), 0.0)))
    return grading.confirmed(p, lambda x: x @ contrast, centred) if own.exchangeable else p


def _squares(own: Scores, design: Design) -> tuple[Array, Array]:
    """The squared scores, as they are and from ranks. Each is enlarged by what the fit took from its row."""
    basis = np.linalg.qr(np.sqrt(own.counts)[:, None] * design.matrix / np.abs(design.matrix).max(0))[0]
    left = np.maximum(1 - (basis**2).sum(1) / own.counts, 0.25)
    left = np.where(own.measured, left, 1.0)
    return own.square / left, (own.z**2 if own.exchangeable else own.square) / left
