"""What a method gives for a batch of data sets, and the level at which it is asked."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import unknown_name
from ..numerics.ops import Array
from ..support import arguments

KINDS = ("two-sided", "lower")


@dataclass(frozen=True)
class Level:
    prob: float = 0.95
    kind: str = "two-sided"

    def __post_init__(self) -> None:
        arguments.probability(self.prob)
        if self.kind not in KINDS:
            raise unknown_name("kind of interval", self.kind, KINDS)

    @property
    def tail(self) -> float:
        """The probability left outside each end. A one-sided bound then replaces the upper end by 1."""
        return (1 - self.prob) / (1 if self.kind == "lower" else 2)


@dataclass
class IntervalEstimate:
    """Each figure is a pair (R, 1 - R) of arrays over the batch, NaN where the method failed; None if it has none."""

    estimate: Array
    lower: Array | None = None
    upper: Array | None = None
    #: The Monte Carlo error of each of the three, relative to the smaller probability; None if nothing was drawn.
    error: Array | None = None
    #: Remarks, each with the data sets that it is about.
    notes: list[tuple[Array | bool, str]] = field(default_factory=list)

    def note(self, where: Any, text: str) -> "IntervalEstimate":
        if np.any(where):
            self.notes.append((where, text))
        return self


Answer = IntervalEstimate  # until methods/ and studies/ use the new name


def unanswered(size: int, reason: str) -> IntervalEstimate:
    nothing = np.full((2, size), np.nan)
    return IntervalEstimate(nothing, nothing, nothing).note(bool(reason), reason)


def joined(answers: list[IntervalEstimate]) -> IntervalEstimate:
    """Those of single data sets as one batch."""
    if len(answers) == 1:
        return answers[0]
    estimate, lower, upper = (np.hstack([getattr(a, part) for a in answers]) for part in ("estimate", "lower", "upper"))
    whole = IntervalEstimate(estimate, lower, upper)
    for i, answer in enumerate(answers):
        whole.notes += [(np.arange(len(answers)) == i, text) for _, text in answer.notes]
    return whole


def pair(r: Array, q: Array | None = None) -> Array:
    return np.array([r, 1 - r if q is None else q], float)


def from_log_odds(log_odds: Array) -> Array:
    return 1 / (1 + np.exp([-log_odds, log_odds]))


def to_log_odds(both: Array) -> Array:
    return np.log(both[0]) - np.log(both[1])


def shifted(centre: Array, by: Array) -> Array:
    """A pair with R moved by that much."""
    return centre + np.array([by, -by])


def difference(first: Array, second: Array) -> Array:
    """The first R less the second, from whichever of R and 1 - R has the digits."""
    return np.where(second[0] < 0.5, first[0] - second[0], second[1] - first[1])


def clipped(estimate: Array, lower: Array, upper: Array, level: Level) -> IntervalEstimate:
    """An interval brought back into [0, 1], with a note if it left."""
    outside = (lower < 0).any(0) | ((upper < 0).any(0) & (level.kind != "lower"))
    return IntervalEstimate(estimate, np.clip(lower, 0, 1), np.clip(upper, 0, 1)).note(
        outside, "interval clipped to [0, 1]"
    )


def ordered(estimate: Array, ends: Array, level: Level) -> IntervalEstimate:
    """From the pairs at a pivot's two quantiles, along the second axis, whether R rises or falls with the pivot."""
    rises = (difference(ends[:, 0], ends[:, 1]) <= 0) == (level.tail <= 0.5)
    return IntervalEstimate(estimate, np.where(rises, ends[:, 0], ends[:, 1]), np.where(rises, ends[:, 1], ends[:, 0]))


def quantiles(draws: Array, tail: float) -> tuple[Array, Array]:
    """The quantiles at `tail` and 1 - `tail` along the last axis, and their Monte Carlo errors, in a new first axis.

    An error is a quarter of the way between the quantiles two binomial standard errors either side.
    """
    size = draws.shape[-1]
    levels = np.array([tail, 1 - tail])
    places = np.clip(levels + np.array([[0], [-2], [2]]) * np.sqrt(tail * (1 - tail) / size), 0, 1) * (size - 1)
    ordered = np.moveaxis(np.sort(draws), -1, 0)
    below = np.minimum(places.astype(int), size - 2)
    share = (places - below).reshape(3, 2, *[1] * (draws.ndim - 1))
    at, less, more = ordered[below] + share * (ordered[below + 1] - ordered[below])
    return np.where(np.isnan(ordered[-1]), np.nan, at), (more - less) / 4


def relative(errors: Array, lower: Array, upper: Array) -> Array:
    """`IntervalEstimate.error` for one data set and an exact estimate, from the errors in R of the two ends."""
    smaller = np.array([lower.min(), upper.min()])
    return np.append(0.0, np.where(smaller > 0, errors / smaller, 0.0))[:, None]


def percentiles(draws: Array, tail: float) -> tuple[Array, Array, Array]:
    """The lower and upper ends from a pair of draws, each as a pair for a batch of one, and their errors."""
    ((r_low, q_low), (r_high, q_high)), errors = quantiles(draws, tail)
    lower = np.array([[r_low], [q_high]])
    upper = np.array([[r_high], [q_low]])
    errors = np.where([r_low < q_high, r_high < q_low], errors[:, 0], errors[::-1, 1])
    return lower, upper, relative(errors, lower, upper)
