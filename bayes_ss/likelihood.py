"""The one likelihood: weighted sums of log f, log F and log S, for any family and any sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .families.base import Family, log_interval
from .families.rowwise import Rowwise, by_row
from .numerics.ops import NUMPY, Array, Ops, Point, Tensor, quiet
from .samples import Rows
from .samples.peaks import PeakRows

KINDS = ("pdf", "cdf", "sf", "inside")
_CHUNK = 60_000  # elements evaluated at once: few enough to stay in the processor's cache


class Term(NamedTuple):
    """Points at which one of the family's functions is taken, and their weights."""

    kind: str
    x: Point
    weight: Tensor
    upper: Point | None = None

    def evaluate(self, family: Family, xp: Ops, params: Sequence[Tensor]) -> Tensor:
        if self.upper is not None:
            return log_interval(family, xp, self.x, self.upper, *params)
        return getattr(family, f"log{self.kind}")(xp, self.x, *params)

    def select(self, index: Any, weight: Array) -> "Term":
        return Term(self.kind, self.x[index], weight, self.upper and self.upper[index])


@dataclass(frozen=True)
class Likelihood:
    """One sample's likelihood under one family, reduced to sufficient statistics where there are any.

    Parameters broadcast against the sample's leading axis, if it has one: a batch of B resamples takes
    parameters of shape (B,) or (..., B).
    """

    family: Family
    rows: Rows
    terms: tuple[Term, ...]
    constant: float

    @classmethod
    def of(cls, family: Family, rows: Rows) -> "Likelihood":
        if isinstance(family, Rowwise):
            own: Likelihood = family.likelihood(rows)
            return own
        rows = supported(family, rows)
        terms = [short for term in _row_terms(family, rows) for short in _shorten(family, rows, term)]
        if isinstance(rows, PeakRows):
            terms.append(_at_thresholds(rows, *rows.records))
        return cls(family, rows, tuple(terms), float(rows.constant.sum()))

    def __call__(self, *params: Tensor) -> Array:
        total = self.constant + sum(self.total(term, params) for term in self.terms)
        possible = total < np.inf  # NaN and overflow arise only far out in the tails
        if self.family.threshold is not None:  # a mean does not show where the values begin
            possible &= params[self.family.parameters.index(self.family.threshold)] <= self.ceiling * (1 + 1e-12)
        return np.where(possible, total, -np.inf)

    def total(self, term: Term, params: Sequence[Tensor]) -> Array:
        """The weighted sum of one term, in pieces of bounded size."""
        columns = [np.asarray(p)[..., None] for p in params]
        n, width = term.x.shape[-1], np.broadcast(*columns).size
        step = max(_CHUNK // width, 16)
        total: Any = 0.0
        for start in range(0, n, step):
            piece = (..., slice(start, start + step))
            part = term if step >= n else term.select(piece, term.weight[piece])
            value = part.evaluate(self.family, NUMPY, columns)
            total = total + (value @ part.weight if part.weight.ndim == 1 else _weigh(value, part.weight).sum(-1))
        return total

    def take(self, index: Any) -> "Likelihood":
        """Select along the axis of resamples."""
        terms = tuple(
            term.select(index, term.weight[index] if term.weight.ndim > 1 else term.weight) for term in self.terms
        )
        return replace(self, rows=self.rows.take(index), terms=terms)

    def has(self, *kinds: str) -> bool:
        return any(term.kind in kinds for term in self.terms)

    @cached_property
    def failures(self) -> Array:
        """The number of exact values."""
        return self.rows.pdf.sum(-1)

    @property
    def at_risk(self) -> Array:
        """The units at risk at the start. Times a Pareto's shape, it is the rate of the log scale below its bound."""
        return (self.rows.pdf + self.rows.sf).sum(-1)

    @cached_property
    def ceiling(self) -> Array:
        """The most that the lower end of the support can be. Right-censored units do not limit it."""
        least = (self.rows.x.value if self.rows.pdf.all() else self.rows.limits[1]).min(-1)
        return np.minimum(least, self.rows.threshold.min()) if isinstance(self.rows, PeakRows) else least

    @cached_property
    def size(self) -> float:
        """Roughly how many observations' worth of information there is: survivors in their millions add little."""
        rows = self.rows
        if not rows.counted:
            return len(rows)
        seen = (rows.pdf + rows.inside).sum(-1) + np.minimum(rows.cdf.sum(-1), rows.sf.sum(-1))
        return max(float(np.mean(seen)), 1.0)

    @property
    def typical(self) -> Point:
        """One value for each observation, for rough guesses."""
        if isinstance(self.rows, PeakRows):
            return self.rows.like_maxima(self.family)
        return Point(self.rows.shown) if self.has("inside") else self.rows.x


def supported(family: Family, rows: Rows) -> Rows:
    return rows if family.support == "real" else rows.above_zero()


@quiet
def pointwise(family: Family, rows: Rows, params: Sequence[Tensor]) -> Array:
    """Each observation's term of the log-likelihood, along a new last axis."""
    total, (family, columns) = rows.constant, by_row(family, rows, params)
    for term in row_terms(family, rows):
        total = total + _weigh(term.evaluate(family, NUMPY, columns), term.weight)
    return total


def row_terms(family: Family, rows: Rows) -> list[Term]:
    """Terms with an entry for every row, whose weighted sum with `rows.constant` is that row's log-likelihood.

    Where a weight is zero, the function may be infinite.
    """
    terms = _row_terms(family, supported(family, rows))
    return [*terms, _at_thresholds(rows, rows.threshold, rows.periods)] if isinstance(rows, PeakRows) else terms


def _at_thresholds(rows: Rows, thresholds: Array, periods: Array) -> Term:
    """The term for the time in which peaks were watched for."""
    return Term("cdf", Point(thresholds + np.zeros((*rows.x.shape[:-1], 1))), periods)


def _row_terms(family: Family, rows: Rows) -> list[Term]:
    if rows.window is None:
        terms = [Term(kind, rows.x, getattr(rows, kind), rows.upper if kind == "inside" else None) for kind in KINDS]
    else:
        floor, roof = rows.window
        x, floor = rows.x.value, floor if family.support == "real" else np.where(floor > 0, floor, -np.inf)
        terms = [
            Term("pdf", rows.x, rows.pdf),
            *_between(floor, np.minimum(x, roof), rows.cdf, x),
            *_between(np.maximum(x, floor), roof, rows.sf, x),
            *_between(np.maximum(x, floor), np.minimum(rows.upper.value, roof), rows.inside, x),
            *_between(floor, roof, -(rows.pdf + rows.cdf + rows.sf + rows.inside), x),
        ]
    return [term for term in terms if np.count_nonzero(term.weight)]


def _between(low: Array, high: Array, weight: Array, spare: Array) -> list[Term]:
    """Terms for log P(low < X <= high), where either end may be infinite."""
    if not np.count_nonzero(weight):
        return []
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    lower, upper = Point(np.where(has_low, low, spare)), Point(np.where(has_high, high, spare))
    return [
        Term("cdf", upper, weight * (has_high & ~has_low)),
        Term("sf", lower, weight * (has_low & ~has_high)),
        Term("inside", lower, weight * (has_low & has_high), upper),
    ]


def _weigh(value: Array, weight: Array) -> Array:
    return np.where(weight != 0, weight * value, 0.0)


def _shorten(family: Family, rows: Rows, term: Term) -> list[Term]:
    """The same sum from fewer points."""
    kind, weight = term.kind, term.weight
    used = weight != 0 if weight.ndim == 1 else (weight != 0).any(0)
    if family.support != "real":
        term.x.log  # noqa: B018 - computed once here, and not again in every slice
    if np.count_nonzero(used) < len(used):
        term = term.select((..., used), weight[..., used])
    if term.x.shape[-1] == 1:
        return [term]
    if kind == "pdf" and family.gaussian:
        return [_two_points(family, term)]
    # A unit censored below a Pareto scale has S = 1, so only terms at exact values are sure to be linear.
    at_exact = rows.window is None
    if kind in family.linear and (
        kind == "pdf" or family.threshold is None or (at_exact and rows.pdf[..., used].all())
    ):
        return _mean_points(term)
    return [term if kind == "pdf" or len(term.x.shape) > 1 else _merge_ties(term)]


def _mean_points(term: Term) -> list[Term]:
    """A linear term as its weighted mean point, or as one for each sign of its weights."""
    negative = np.minimum(term.weight, 0)
    mixed = 0 < np.count_nonzero(negative) < np.count_nonzero(term.weight)  # and then they could add up to zero
    return [
        _mean_point(term._replace(weight=w)) for w in ((negative, term.weight - negative) if mixed else [term.weight])
    ]


def _mean(values: Array, weight: Array) -> Array:
    if weight.ndim == 1:
        return (values @ weight)[..., None] / weight.sum()
    total = weight.sum(-1, keepdims=True)
    return _weigh(values, weight).sum(-1, keepdims=True) / np.where(total == 0, 1.0, total)


def _mean_point(term: Term) -> Term:
    """A function linear in x and log x sums to its value at their means."""
    x = Point(_mean(term.x.value, term.weight), _mean(term.x.log, term.weight))
    return Term(term.kind, x, term.weight.sum(-1, keepdims=True))


def _two_points(family: Family, term: Term) -> Term:
    """A quadratic sums to its values one standard deviation either side of the mean."""
    t = family.natural(term.x)
    mean = _mean(t, term.weight)
    deviation = np.sqrt(_mean((t - mean) ** 2, term.weight))
    half = term.weight.sum(-1, keepdims=True) / 2
    return Term(term.kind, family.from_natural(mean + deviation * [-1, 1]), half * [1, 1])


def _merge_ties(term: Term) -> Term:
    """Many units are often censored at one limit."""
    keys = term.x.log + 0j if not np.isfinite(term.x.value).all() else term.x.value + 0j
    if term.upper is not None:
        keys = keys + 1j * term.upper.value
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return term.select(first, np.bincount(group, term.weight)) if len(first) < len(keys) else term
