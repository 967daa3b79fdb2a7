"""Do batches differ that the model pools? They are the groups of any column of labels that it does not use."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from ..regression.design import level_text
from ..samples import Sample, covariates
from . import grading, remedies, variables
from .record import Check, Result
from .scores import Scores

LEVEL = 0.05  # shared by the columns
_BATCH = re.compile(r"(?<![a-z])(batch|lot|heat|cast|melt|charge)(e?s|id|no|nr|num|number|code|name)?(?![a-z])")
# These are settled by the test, and not before it.
_OUTCOME = re.compile(r"(?<![a-z])(mode|failure|fracture|result|outcome|status|verdict|remark|comment|note)s?(?![a-z])")


class Column(NamedTuple):
    name: str
    labels: Array
    is_batch: bool
    #: Whether a formula can use it without the file being read again.
    attached: bool


class Difference(NamedTuple):
    p_value: float
    groups: int
    #: Of the variance, between the groups.
    share: float
    loss: float
    #: The labels of the groups with the lowest and the highest values.
    ends: tuple[str, str]


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        regression = variables.regression_of(result, name)
        columns = list(pooled(sample, tuple(regression.design.table) if regression else ()))
        own = variables.scores_of(result, name) if columns else None
        if own is None:
            continue
        tested = [(column, found) for column in columns if (found := difference(own, column.labels))]
        doubts = []
        for column, found in tested:
            p = found.p_value * len(tested)
            if p >= LEVEL:
                continue
            grade = grading.grade(p, grading.factor_of(variables.importance(result, name) * found.loss), LEVEL)
            if grade != "good":
                # A column of another name may only describe the outcome, so it cannot withhold the verdict.
                grade = grade if column.is_batch else "caution"
                doubts.append(Check("batches", name, grade, _about(result, name, column, found, p)))
        yield from doubts
        if tested and not doubts:
            names = " or ".join(column.name for column, _ in tested)
            yield Check(
                "batches", name, "good", f"The {name} shows no difference by {names} that would move the bound."
            )


def pooled(sample: Sample, used: tuple[str, ...]) -> Iterator[Column]:
    """The sample's columns of labels, other than those `used` and those that the test settled."""
    columns = [Column(name, x, bool(_BATCH.search(name.lower())), True) for name, x in sample.covariates.items()]
    if sample.provenance is not None:
        batches = sample.provenance.batches
        columns += [
            Column(batches.get(header, header), np.array(labels, object), header in batches, False)
            for header, labels in sample.provenance.unused.items()
            if batches.get(header, header) not in sample.covariates
        ]
    for column in columns:
        if column.name not in used and (column.is_batch or not _OUTCOME.search(column.name.lower())):
            yield column


def difference(own: Scores, labels: Array) -> Difference | None:
    """By van der Waerden's (1952) test, in which a censored unit counts for the information that it holds.

    It is None if the labels make no groups to compare. Rows with no label are left out.
    """
    levels, codes = covariates.encode(labels)
    known = np.isfinite(codes) if levels is None else np.array([bool(level) for level in levels])[codes]
    distinct, group = np.unique(codes[known], return_inverse=True)
    own, k = own.take(known), len(distinct)
    n = own.counts.sum()
    if k < 2 or n - k < max(3, n / 4) or np.ptp(own.z) == 0:
        return None
    information = np.bincount(group, own.counts * own.information) + 1e-9
    z = own.z - own.information * (own.counts @ own.z) / information.sum()
    if own.measured.all():
        z = z * np.sqrt((information.sum() - 1) / (own.counts @ z**2))
    sums = np.bincount(group, own.counts * z)
    statistic = (sums**2 / information).sum()
    p = float(scipy.special.chdtrc(k - 1, statistic))
    if own.exchangeable:
        sizes = np.bincount(group)
        starts = sizes.cumsum() - sizes
        in_groups = z[np.argsort(group, kind="stable")]
        p = grading.confirmed(p, lambda x: (np.add.reduceat(x, starts, -1) ** 2 / sizes).sum(-1), in_groups)
    total = information.sum()
    share = float(np.clip((statistic - (k - 1)) / max(total - k, 1.0), 0, 1))
    # A few large groups among many small ones count as few.
    loss = grading.loss_from_clusters(total, total**2 / (information @ information), share)
    low, high = (distinct[end(sums / information)] for end in (np.argmin, np.argmax))
    ends = (level_text(low), level_text(high)) if levels is None else (str(levels[low]), str(levels[high]))
    return Difference(p, k, share, loss, ends)


def _about(result: Result, name: str, column: Column, found: Difference, p: float) -> str:
    regression = variables.regression_of(result, name)
    worst = found.ends[result.danger(name) > 0]
    fixed = remedies.with_term(result, name, f"C({remedies.quoted(column.name)})", column.name, worst)
    if regression and regression.batch:
        remedy = f"Use {fixed} for the worst of them"
    elif column.is_batch:
        remedy = f"Use {remedies.with_batches(result, name, column.name)}"
    else:
        remedy = (
            f"For the worst of them use {fixed}, and for a new one {remedies.with_batches(result, name, column.name)}"
        )
    if not column.attached:
        wanted = [*result.samples[name].covariates, column.name]
        remedy += f"; in Python, first read the file with covariates={{{name!r}: {wanted}}}"
    if not remedies.can_take_a_formula(result, name):
        remedy = f"Use the rows of {worst} alone for the worst of them, or one row from each for a new one"
    return (
        f"The {name} differs between the {found.groups:,} groups of {column.name}, which hold about {found.share:.0%} "
        f"of its variance ({grading.p_text(p)}). Pooling them makes R look surer than it is. {remedy}."
    )
