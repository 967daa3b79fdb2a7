"""The variables as functions of independent standard normal coordinates, for many cases at once.

A case is one set of the variables' parameters, such as a posterior draw. Points are arrays of shape
(rows, coordinates, points in a row), and `cases` says which case each row belongs to.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...families.by_draw import ByDraw
from ...families.derived import Fixed
from ...families.discrete import Discrete
from ...numerics.ops import Array, Point
from ..laws import Law, Order
from . import tree
from .correlation import Correlation
from .tree import Node

FARTHEST = 37.0  # the normal score at which floating point ends
_STEP = 1e-3  # in the score, for a quantile's slope


class Marginal(ABC):
    """One variable as a function, rising in each, of as many normal scores as its `width`."""

    width = 1
    #: The number of cases, or 1 if it is the same in all.
    size = 1
    #: In the score, over which its slope is taken.
    step = _STEP

    @abstractmethod
    def values(self, cases: Array, *scores: Array) -> Array:
        """A row for each of the cases."""

    def scores(self, cases: Array, values: Array) -> Array:
        """The inverse of `values`, which only a search among several cases needs."""
        raise NotImplementedError

    def take(self, cases: Array) -> "Marginal":
        return self


class Constant(Marginal):
    width = 0

    def __init__(self, value: Array) -> None:
        self.value, self.size = value, len(value)

    def values(self, cases: Array, *scores: Array) -> Array:
        return self.value[cases, None] if self.size > 1 else self.value[0]

    def take(self, cases: Array) -> Marginal:
        return Constant(self.value[cases]) if self.size > 1 else self


class OfLaw(Marginal):
    def __init__(self, law: Law) -> None:
        self.law, self.size = law, law.params.shape[1]
        self.step = 1.0 if isinstance(law.family, Discrete) else _STEP  # a staircase is flat over a short one

    def columns(self, cases: Array) -> Law:
        """The law with parameters that broadcast against a row for each case."""
        return self.law._replace(params=self.law.params[:, cases if self.size > 1 else [0], None])

    def values(self, cases: Array, *scores: Array) -> Array:
        return _quantile(self.columns(cases), np.clip(scores[0], -FARTHEST, FARTHEST))

    def scores(self, cases: Array, values: Array) -> Array:
        return np.clip(self.columns(cases).score(Point(values)), -FARTHEST, FARTHEST)

    def tails(self, cases: Array, values: Array) -> tuple[Array, Array]:
        return self.columns(cases).tails(Point(values))

    def take(self, cases: Array) -> Marginal:
        return OfLaw(self.law.take(cases)) if self.size > 1 else self


def _quantile(law: Law, scores: Array) -> Array:
    if isinstance(law.family, ByDraw):
        index = np.broadcast_to(law.params[0, :, 0], len(scores))
        values = np.full(scores.shape, np.nan)
        for place, family in enumerate(law.family.families):
            rows = np.flatnonzero(index == place)
            if len(rows):
                params = law.params[1 : 1 + len(family.parameters), rows if law.params.shape[1] > 1 else [0]]
                values[rows] = _quantile(Law(family, params, law.system), scores[rows])
        return values
    if law.family.gaussian and law.system == Order():
        return law.family.from_natural(law.params[0] + law.params[1] * scores).value
    return law.quantile(scores).value


def marginal(law: Law) -> Marginal:
    return Constant(law.params[0]) if isinstance(law.family, Fixed) else OfLaw(law)


@dataclass(frozen=True)
class Space:
    marginals: tuple[Marginal, ...]
    correlation: Correlation = ()

    @cached_property
    def size(self) -> int:
        """The number of cases."""
        return max(each.size for each in self.marginals)

    @cached_property
    def coordinates(self) -> list[range]:
        """Those of each variable."""
        ends = np.cumsum([each.width for each in self.marginals])
        return [range(end - each.width, end) for each, end in zip(self.marginals, ends, strict=True)]

    @property
    def dimension(self) -> int:
        return self.coordinates[-1].stop

    @cached_property
    def mixing(self) -> Array | None:
        """The matrix that turns the coordinates into the variables' scores, if they are correlated."""
        matrix = np.eye(self.dimension)
        for first, second, value in self.correlation:
            if self.coordinates[first] and self.coordinates[second]:
                i, j = self.coordinates[first][0], self.coordinates[second][0]
                matrix[i, j] = matrix[j, i] = value
        return np.linalg.cholesky(matrix) if np.tril(matrix, -1).any() else None

    def take(self, cases: Array) -> "Space":
        return replace(self, marginals=tuple(each.take(cases) for each in self.marginals))

    def with_constant(self, place: int, value: Array) -> "Space":
        """With that variable, or one more after the last, held at a value for each case."""
        return replace(self, marginals=(*self.marginals[:place], Constant(value), *self.marginals[place + 1 :]))

    def only(self, node: Node) -> "Space":
        """Without the coordinates of the variables that the expression does not use."""
        used, unused = set(tree.places(node)), Constant(np.zeros(1))
        return replace(self, marginals=tuple(each if i in used else unused for i, each in enumerate(self.marginals)))

    def scores(self, points: Array) -> Array:
        return points if self.mixing is None else self.mixing @ points

    def values(self, cases: Array, points: Array) -> list[Array]:
        return self.at_scores(cases, self.scores(points))

    def at_scores(self, cases: Array, scores: Array) -> list[Array]:
        return [
            each.values(cases, *(scores[:, i] for i in own))
            for each, own in zip(self.marginals, self.coordinates, strict=True)
        ]

    def locate(self, cases: Array, values: Sequence[Array]) -> Array:
        """The points at which the variables have those values."""
        pairs = zip(self.marginals, values, strict=True)
        scores = np.stack([each.scores(cases, x) for each, x in pairs if each.width], 1)
        return scores if self.mixing is None else np.linalg.inv(self.mixing) @ scores

    def evaluate(self, node: Node, cases: Array, points: Array) -> Array:
        return np.broadcast_to(tree.evaluate(node, self.values(cases, points)), points[:, 0].shape)

    def slopes(self, node: Node, cases: Array, points: Array) -> tuple[Array, Array]:
        """The expression's value, and its derivative with respect to each variable's own score."""
        scores = self.scores(points)
        values = self.at_scores(cases, scores)
        value, by_variable = tree.gradient(node, values)
        slopes = np.empty(points.shape)
        for each, own, x, slope in zip(self.marginals, self.coordinates, values, by_variable, strict=True):
            for moved in own:
                step = np.where(scores[:, moved] > 0, -each.step, each.step)
                beside = each.values(cases, *(scores[:, i] + step * (i == moved) for i in own))
                slopes[:, moved] = slope * (beside - x) / step
        return np.broadcast_to(value, points[:, 0].shape), np.where(np.isfinite(slopes), slopes, 0.0)

    def gradient(self, node: Node, cases: Array, points: Array) -> tuple[Array, Array]:
        """The value and the gradient at one point for each of the cases, of shape (cases, coordinates)."""
        value, slopes = self.slopes(node, cases, points[:, :, None])
        return value[:, 0], slopes[:, :, 0] if self.mixing is None else slopes[:, :, 0] @ self.mixing


@dataclass(frozen=True)
class Event:
    """In each case, the rarer of failure and survival. A margin that is not above zero, or is undefined, fails."""

    margin: Node
    space: Space
    #: For each case, whether it is failure.
    failure: Array

    @classmethod
    def rarer(cls, margin: Node, space: Space) -> "Event":
        typical = np.random.default_rng(0).standard_normal((space.dimension, 8))
        points = np.broadcast_to(np.hstack([typical, -typical]), (space.size, space.dimension, 16))
        return cls(margin, space, (space.evaluate(margin, np.arange(space.size), points) > 0).mean(1) >= 0.5)

    def holds(self, cases: Array, points: Array) -> Array:
        return (self.space.evaluate(self.margin, cases, points) > 0) != self.failure[cases, None]
