"""Is the scatter at the stated conditions, or in some batches, wider than the one that the model gives to all?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from ..regression.design import Design, find, level_text
from . import batches, grading, lot_spreads, remedies, variables
from .record import GRADES, Check, Result
from .scores import Scores

LEVEL = 0.05  # shared by the comparisons
BATCH_LEVEL = 0.03  # shared by the columns of batches
_FEWEST = 8
_NEAREST = 0.25  # the share of the rows that counts as near the stated value of a number


class Widening(NamedTuple):
    column: str
    p_value: float
    #: Of the variances.
    ratio: float


class Comparison(NamedTuple):
    column: str
    #: Weights on the rows' squared scores that estimate the variance at the stated conditions.
    weights: Array


def check(result: Result, prob: float) -> Iterator[Check]:
    for name in result.samples:
        found = [*_at_the_conditions(result, name), *_between_batches(result, name)]
        doubts = [each for each in found if each.grade != "good"]
        yield from doubts or found[:1]


def _at_the_conditions(result: Result, name: str) -> Iterator[Check]:
    regression = variables.regression_of(result, name)
    scores = variables.scores_of(result, name) if regression else None
    if regression is None or scores is None or scores.counts[scores.measured].sum() < _FEWEST:
        return
    at = result.frame.conditions.at
    wider = widenings(scores, regression.design, at)
    if not wider:
        return
    share = variables.importance(result, name) ** 2
    grades = [
        grading.grade(each.p_value, grading.factor_of(grading.loss_from_spread(1 + share * (each.ratio - 1))), LEVEL)
        for each in wider
    ]
    grade, worst = max(zip(grades, wider, strict=True), key=lambda pair: (GRADES.index(pair[0]), -pair[1].p_value))
    if grade == "good":
        yield Check("scatter", name, "good", f"The {name} scatters no more at the stated conditions than elsewhere.")
        return
    column = worst.column
    rows = "nearest to that" if column in regression.design.numeric else "with that"
    if formulas := remedies.with_spread(result, name, column):
        remedy = f"Let the spread follow {column}, with {formulas}."
    else:
        remedy = f"Analyse the rows {rows} {column} on their own, and leave {column} out of the formula."
    one_scatter = "" if regression.design.spread else ", which gives all conditions one scatter"
    text = (
        f"At {column} = {level_text(at[column])} the {name} scatters {np.sqrt(worst.ratio):.2g} times as widely "
        f"as the formula allows{one_scatter} ({grading.p_text(worst.p_value)}). {remedy}"
    )
    yield Check("scatter", name, grade, text)


def _between_batches(result: Result, name: str) -> Iterator[Check]:
    """Where R is for a batch that was not tested: a formula's new one, or any if the batches are pooled."""
    regression = variables.regression_of(result, name)
    used = regression.design.table if regression else {}
    columns = {each.name: each.labels for each in batches.pooled(result.samples[name], tuple(used)) if each.is_batch}
    new = regression.batch if regression and not regression.named_effect else None
    if new:
        columns[new] = used[new]
    scores = variables.scores_of(result, name) if columns else None
    if scores is None:
        return
    for column, labels in columns.items():
        labelled, levels, groups = _groups(labels)
        found = lot_spreads.compare(scores.take(labelled), groups)
        if found is None:
            continue
        share = variables.importance(result, name) ** 2 * (_within_share(result, name) if new else 1.0)
        p = found.p_value * len(columns)
        grade = grading.grade(p, lot_spreads.factor(found.dispersion, share), BATCH_LEVEL)
        if grade == "good":
            yield Check("scatter", name, "good", f"The {name} scatters about alike in every {column}.")
            continue
        widest = f"{column} {levels[found.widest]}"
        text = (
            f"The {name} scatters more in some groups of {column} than in others ({grading.p_text(p)}): in {widest}, "
            f"{found.ratio:.2g} times as widely as the one scatter that the model gives to all. A new {column} may do "
            f"so too. Find the cause; until then, assess the rows of {widest} on their own, with no (1|{column})."
        )
        # The families that are fitted to pooled rows take up some of the long tails that unequal spreads make.
        yield Check("scatter", name, grade if column == new else "caution", text)


def _groups(labels: Array) -> tuple[Array, Array, Array]:
    """The rows that have a label, the labels' levels, and each of those rows' level."""
    texts = np.array(["" if label is None else level_text(label) for label in labels.tolist()])
    labelled = np.flatnonzero((texts != "") & (texts != "nan"))
    levels, groups = np.unique(texts[labelled], return_inverse=True)
    return labelled, levels, groups


def _within_share(result: Result, name: str) -> float:
    """The share of a new batch's variance that lies within a batch."""
    fit = result.fits(name)[0][1]
    values = variables.typical(fit, name)
    alike = values | {fit.spec.variable(name).parameters[-1].name: 0.0}
    whole, within = (np.ptp(result.spec.law(name, each).at((-1.0, 1.0)).value) for each in (values, alike))
    return float(np.clip(np.nan_to_num((within / whole) ** 2, nan=1.0), 0, 1))


def widenings(scores: Scores, design: Design, at: Any) -> list[Widening]:
    """For each of the `comparisons`, how much more the scores vary at those conditions than in all the rows."""
    tried = list(comparisons(design, at, scores.counts))
    if not tried:
        return []
    square, ranked = _squares(scores, design)
    overall = np.average(square, weights=scores.counts)
    return [
        Widening(each.column, p_value(ranked, scores, each.weights) * len(tried), each.weights @ square / overall)
        for each in tried
    ]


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


def p_value(squares: Array, scores: Scores, weights: Array) -> float:
    """One-sided, for larger squares where the weights are larger. With ranks it is Klotz's (1962) test."""
    contrast = weights / scores.counts - 1 / scores.counts.sum()
    centred = squares - np.average(squares, weights=scores.counts)
    variance = np.average(centred**2, weights=scores.counts) * (scores.counts @ contrast**2)
    if variance < 1e-20:
        return 1.0
    # The sum is skewed, most of all when few rows are near, so a gamma law of the same skewness stands for it.
    skewness = np.average(centred**3, weights=scores.counts) * (scores.counts @ contrast**3) / variance**1.5
    if not scores.measured.all():  # censoring leaves some conditions with less to tell than others
        variance = max(variance, (scores.counts * contrast**2) @ centred**2)
    score, shape = (scores.counts * contrast) @ centred / np.sqrt(variance), 4 / max(skewness, 0.01) ** 2
    p = float(scipy.special.gammaincc(shape, max(shape + score * np.sqrt(shape), 0.0)))
    return grading.confirmed(p, lambda x: x @ contrast, centred) if scores.exchangeable else p


def _squares(scores: Scores, design: Design) -> tuple[Array, Array]:
    """The squared scores, as they are and from ranks. Each is enlarged by what the fit took from its row."""
    basis = np.linalg.qr(np.sqrt(scores.counts)[:, None] * design.matrix / np.abs(design.matrix).max(0))[0]
    left = np.maximum(1 - (basis**2).sum(1) / scores.counts, 0.25)
    left = np.where(scores.measured, left, 1.0)
    return scores.square / left, (scores.z**2 if scores.exchangeable else scores.square) / left
