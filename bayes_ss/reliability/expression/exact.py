"""R by one quadrature, where each variable stands once, under nothing but `min`, `max` and constants.

Each side then has a distribution function in closed form. The failure probability is a sum over one side's variables:
the mean, over that variable's score, of the chance that it decides its side and that the other side is beyond it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...numerics.ops import Array
from ..routes import quadrature
from . import tree
from .enumeration import is_staircase
from .space import OfLaw, Space
from .tree import Node

_RULES = ((0.3, 7.5), (0.15, 10.0), (0.25, 37.0), (0.04, 10.0), (0.01, 12.0))  # steps and reaches, in the order tried
_ROUGH = 1e-3  # the last rule settles for this, as it must at a kink
_CELLS = 16_000


class Side(NamedTuple):
    """An expression of that kind."""

    node: Node
    space: Space

    @property
    def varies(self) -> bool:
        return any(self.space.marginals[place].width for place in tree.places(self.node))

    @property
    def parts(self) -> list["Side"]:
        return [Side(operand, self.space) for operand in self.node.operands]

    @property
    def is_simple(self) -> bool:
        if not self.varies:
            return True
        if self.node.kind == "variable":
            variable = self.space.marginals[self.node.value]
            return isinstance(variable, OfLaw) and not is_staircase(variable)
        varying = [part.varies for part in self.parts]
        if self.node.kind in ("min", "max"):
            fits = all(varying)
        elif self.node.kind == "/":
            fits = not varying[1]
        else:
            fits = self.node.kind in ("+", "-", "*", "negative") and sum(varying) == 1
        return fits and all(part.is_simple for part in self.parts)

    def constant(self, cases: Array) -> Array:
        values = [None if each.width else each.values(cases) for each in self.space.marginals]
        return np.broadcast_to(tree.evaluate(self.node, values), (len(cases), 1))

    def line(self, cases: Array) -> tuple["Side", Array, Array]:
        """The operand that varies, and the intercept and slope of the operation as a function of it."""
        operation, parts = tree.OPERATIONS[self.node.kind], self.parts
        place = [part.varies for part in parts].index(True)
        operands = [np.float64(0) if i == place else part.constant(cases) for i, part in enumerate(parts)]
        intercept = operation.function(*operands)
        slope = operation.slopes(intercept, *operands)[place]
        return parts[place], intercept, np.where(np.isfinite(slope) & (slope != 0), slope, np.nan)

    def tails(self, cases: Array, x: Array) -> tuple[Array, Array]:
        """P(side <= x) and P(side > x)."""
        if self.node.kind == "variable":
            return self.space.marginals[self.node.value].tails(cases, x)
        if self.node.kind in ("min", "max"):
            (below, above), (other_below, other_above) = (part.tails(cases, x) for part in self.parts)
            if self.node.kind == "min":
                return below + above * other_below, above * other_above
            return below * other_below, above + below * other_above
        inner, intercept, slope = self.line(cases)
        below, above = inner.tails(cases, (x - intercept) / slope)
        if (slope > 0).all():
            return below, above
        lost = 0 * slope
        return np.where(slope > 0, below, above) + lost, np.where(slope > 0, above, below) + lost

    def outcomes(self, cases: Array, scores: Array) -> Iterator[tuple[Array, Array | float]]:
        """For each variable at those scores: the side's value if that variable decides it, and the chance of that."""
        if self.node.kind == "variable":
            marginal = self.space.marginals[self.node.value]
            own = cases if marginal.size > 1 else cases[:1]
            values = marginal.values(own, np.broadcast_to(scores, (len(own), len(scores))))
            yield np.broadcast_to(values, (len(cases), len(scores))), 1.0
        elif self.node.kind in ("min", "max"):
            for part, other in (self.parts, self.parts[::-1]):
                for x, chance in part.outcomes(cases, scores):
                    yield x, chance * other.tails(cases, x)[self.node.kind == "min"]
        else:
            inner, intercept, slope = self.line(cases)
            for x, chance in inner.outcomes(cases, scores):
                yield intercept + slope * x, chance


def applies(margin: Node, space: Space) -> bool:
    """`margin` is one side less the other."""
    if margin.kind != "-":
        return False
    varying = [place for place in tree.places(margin) if space.marginals[place].width]
    once = len(varying) == len(set(varying))
    return once and space.mixing is None and all(side.is_simple for side in Side(margin, space).parts)


def integrate(margin: Node, space: Space, tolerance: float) -> Array:
    """Rows of R, 1 - R, and the relative error of the smaller. They are NaN where the quadrature did not settle."""
    strength, stress = Side(margin, space).parts
    cases, result = np.arange(space.size), np.full((3, space.size), np.nan)
    if not (strength.varies and stress.varies):
        if strength.varies:
            result[1], result[0] = (tail[:, 0] for tail in strength.tails(cases, stress.constant(cases)))
        else:
            result[0], result[1] = (tail[:, 0] for tail in stress.tails(cases, strength.constant(cases)))
        result[2] = 0 * result[0]
        return result
    for step, reach in _RULES:
        scores, weights, beyond = quadrature.rule(step, reach)
        for over, other in ((stress, strength), (strength, stress)):
            pending, size = cases[np.isnan(result[0])], max(_CELLS // len(scores), 1)
            for first in range(0, len(pending), size):
                rows = pending[first : first + size]
                sums = np.zeros((2, len(rows), len(weights)))
                for x, chance in over.outcomes(rows, np.array(scores)):
                    sums += (np.array(other.tails(rows, x)) * chance) @ weights.T
                r, q = sums[::-1] if over is stress else sums
                small = np.where(r[:, :1] < q[:, :1], r, q)
                lost = beyond * len(tree.places(over.node))
                error = (np.abs(small[:, 1:]).max(1) + lost) / np.maximum(small[:, 0], 1e-280)
                settled = error <= (_ROUGH if step == _RULES[-1][0] else tolerance)
                result[:, rows[settled]] = np.array([r[:, 0], q[:, 0], error])[:, settled]
    r, q, error = result
    return np.array([np.where(r < q, r, 1 - q), np.where(r < q, 1 - r, q), error])
