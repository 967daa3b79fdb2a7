"""Were rows entered more than once, so that the sample seems larger than it is?"""

from collections.abc import Iterator

import numpy as np

from ..numerics.ops import Array
from . import grading, scores, variables
from .record import Check, Grade, Result

LEVEL = 0.005
_FEWEST = 10
_MOST_ROWS = 5_000  # beyond which a stretch that was pasted twice cannot move the bound
_BY_CHANCE = 1e-6  # that a stretch of the length looked for comes twice


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        if not scores.lists_units(sample) or sample.rows.counted:
            continue
        exact = sample.rows.pdf != 0
        if exact.sum() < _FEWEST:
            continue
        copies, p, sign = repeats(sample.values[exact])
        n = int(exact.sum())
        grade: Grade = "good"
        if p < LEVEL:
            loss = grading.loss_from_dependence(n, n / (n - copies), n / (n - copies))
            grade = grading.grade(p, grading.factor_of(variables.importance(result, name) * loss), LEVEL)
        if grade == "good":
            yield Check("copies", name, grade, f"No copied rows of the {name} move the bound.")
            continue
        text = (
            f"Of the {n:,} {name} values, {copies:,} seem to be copies: {sign}. The sample then seems larger than it "
            "is. Keep one row for each unit."
        )
        yield Check("copies", name, grade, text)


def repeats(values: Array) -> tuple[int, float, str]:
    """How many values are copies, the chance of such a sign among independent values, and the sign in words."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    times = int(np.gcd.reduce(counts))
    if times > 1:
        # One count sets the number, and each of the others is a multiple of it by chance at most half of the time.
        return len(values) - len(values) // times, 0.5 ** (len(counts) - 1), f"every value occurs {_multiple(counts)}"
    alike = (counts @ (counts - 1)) / len(values) ** 2  # the chance that two rows are equal
    if not 0 < alike < 0.1 or len(values) > _MOST_ROWS or scores.is_sorted(values, scores.of_values(values).z):
        return 0, 1.0, ""
    length = max(int(np.ceil(np.log(_BY_CHANCE / len(values) ** 2) / np.log(alike))), 5)
    if 2 * length > len(values):
        return 0, 1.0, ""
    stretches = np.lib.stride_tricks.sliding_window_view(codes, length)
    _, first, kind = np.unique(stretches, axis=0, return_index=True, return_inverse=True)
    original = first[kind.ravel()]
    # A slow signal, coarsely read, does repeat itself, but in small steps.
    lively = np.abs(np.diff(stretches)).mean(1) > 0.1 * len(counts)
    again = np.flatnonzero((original < np.arange(len(stretches))) & lively)
    if not len(again):
        return 0, 1.0, ""
    copied = len(np.unique(again[:, None] + np.arange(length)))
    return copied, _BY_CHANCE, f"from value {again[0] + 1:,} on they repeat those from value {original[again[0]] + 1:,}"


def _multiple(counts: Array) -> str:
    times = int(np.gcd.reduce(counts))
    return f"{times:,} times" if (counts == times).all() else f"a multiple of {times:,} times"
