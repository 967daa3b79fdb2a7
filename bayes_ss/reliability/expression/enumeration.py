"""Discrete variables, which have no slope to follow. R is summed over their values, one integral for each."""

from typing import NamedTuple

import numpy as np

from ...families.discrete import Discrete
from ...numerics.ops import Array, Point
from ..laws import Law
from . import tree
from .space import OfLaw, Space
from .tree import Node

#: Combinations of values. A variable that would take them past this is sampled with the rest, as a staircase.
_MOST = 64


class Enumerated(NamedTuple):
    #: Each case once for every combination, with the discrete variables as constants.
    space: Space
    #: Of the combinations.
    probabilities: Array

    def by_combination(self, x: Array) -> Array:
        """A row for each of the original cases."""
        return np.broadcast_to(x, self.space.size).reshape(-1, len(self.probabilities))

    def mean(self, x: Array) -> Array:
        return np.asarray(self.by_combination(x) @ self.probabilities)


def of(margin: Node, space: Space) -> Enumerated | None:
    """None if the margin has no discrete variable of few values."""
    tables = {}
    for place in dict.fromkeys(tree.places(margin)):
        variable = space.marginals[place]
        if isinstance(variable, OfLaw) and isinstance(variable.law.family, Discrete):
            tables[place] = _table(variable.law, variable.law.family)
    columns: dict[int, Array] = {}
    probabilities = np.ones(1)
    for place, (values, mass) in sorted(tables.items(), key=lambda each: len(each[1][0])):
        if len(probabilities) * len(values) <= _MOST:
            columns = {other: np.repeat(x, len(values)) for other, x in columns.items()}
            columns[place] = np.tile(values, len(probabilities))
            probabilities = np.outer(probabilities, mass).ravel()
    if not columns:
        return None
    # The variables that are left over stay staircases, since all these are constants from now on.
    expanded = space.take(np.repeat(np.arange(space.size), len(probabilities)))
    for place, x in columns.items():
        expanded = expanded.with_constant(place, np.tile(x, space.size))
    return Enumerated(expanded, probabilities)


def is_staircase(variable: object) -> bool:
    return isinstance(variable, OfLaw) and isinstance(variable.law.family, Discrete)


def _table(law: Law, family: Discrete) -> tuple[Array, Array]:
    """The values, and their probabilities in service, as when the variable is the largest of many."""
    law = law._replace(params=law.params[:, :1])
    values = float(law.params[0, 0]) * np.array(family.values)
    below, above = law.tails(Point(values))
    mass = np.where(below < above, np.diff(below, prepend=0.0), -np.diff(above, prepend=1.0))
    return values[mass > 0], mass[mass > 0]
