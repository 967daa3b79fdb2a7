"""Do the units that the variables were read with agree, wherever a margin adds, subtracts or compares them?

Nothing is converted. A margin may hold its own conversion, as a number or as a variable with no unit, so a mismatch
is certain only where it holds no such factor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support import unit_names
from ...support.unit_names import ONE, Measure
from . import tree
from .tree import Node

_COMPARING = ("+", "-", "min", "max")


class Term(NamedTuple):
    """A part of a margin that has a unit."""

    #: As the user wrote it, and its unit.
    text: str
    unit: str
    measure: Measure | None
    #: The product of its factors that have no unit, or None if it has no such factor.
    factor: float | None = None


class Mismatch(NamedTuple):
    first: Term
    second: Term
    #: Whether both are surely units, and nothing in the margin could be converting one to the other.
    certain: bool


def mismatches(margin: Node, units: Sequence[str | None], typical: Sequence[float]) -> list[Mismatch]:
    """The pairs of terms in different units. Each variable has, by its place, a unit or None and a typical value."""
    found: list[Mismatch] = []

    def follow(node: Node) -> Term | float | None:
        """Its term; or its value, if no variable in it has a unit; or None if its unit cannot be told."""
        if not any(units[place] for place in tree.places(node)):
            return abs(float(tree.evaluate(node, list(np.asarray(typical, float)))))
        if node.kind == "variable":
            unit = str(units[node.value])
            return Term(node.text, unit, unit_names.measure(unit))
        operands = [follow(operand) for operand in node.operands]
        terms = [each for each in operands if isinstance(each, Term)]
        if node.kind in _COMPARING and len(terms) == 2:
            found.extend(filter(None, [_compared(*terms)]))
        term = _result_of(node, operands, typical)
        return term._replace(text=node.text or term.text) if term else None

    follow(margin)
    return found


def _result_of(node: Node, operands: Sequence[Term | float | None], typical: Sequence[float]) -> Term | None:
    terms = [each for each in operands if isinstance(each, Term)]
    if not terms:
        return None
    if node.kind == "where":
        return next((each for each in operands[1:] if isinstance(each, Term)), None)
    if node.kind in (*_COMPARING, "negative", "abs"):
        # A term with no factor says most surely what the unit of the whole is.
        return min(terms, key=lambda term: term.factor is not None)
    first = operands[0]
    last = operands[-1]
    if first is None or last is None:
        return None
    if node.kind in ("*", "/"):
        return _product(first, last if node.kind == "*" else _raised(last, -1.0))
    if node.kind == "sqrt":
        return _product(_raised(first, 0.5), None)
    if node.kind == "**" and not isinstance(last, Term):
        exponent = float(tree.evaluate(node.operands[1], list(np.asarray(typical, float))))
        return _product(_raised(first, exponent), None)
    return None


def _raised(base: Term | float, power: float) -> Term | float:
    if not isinstance(base, Term):
        return float(np.float64(base) ** power)
    measure = ONE.times(base.measure, power) if base.measure and abs(power) <= 8 else None
    factor = None if base.factor is None else float(np.float64(base.factor) ** power)
    return Term(base.text, f"({base.unit})^{power:g}", measure, factor)


def _product(first: Term | float, second: Term | float | None) -> Term | None:
    terms = [each for each in (first, second) if isinstance(each, Term)]
    factors = [each.factor if isinstance(each, Term) else each for each in (first, second)]
    numbers = [each for each in factors if each is not None]
    factor = float(np.prod(numbers)) if numbers else None
    if len(terms) == 1:
        is_derived = terms[0].unit.startswith("(") and terms[0].measure is None
        return None if is_derived else terms[0]._replace(factor=factor)
    one, other = terms
    if one.measure is None or other.measure is None:
        return None
    return Term(one.text, f"{one.unit} * {other.unit}", one.measure.times(other.measure), factor)


def _compared(first: Term, second: Term) -> Mismatch | None:
    bare = first.factor is None and second.factor is None
    if first.measure is None or second.measure is None:
        if not bare or unit_names.same(first.unit, second.unit):
            return None
        known = all(term.measure or unit_names.is_known(term.unit) for term in (first, second))
        return Mismatch(first, second, certain=known)
    if not np.allclose(first.measure.dimension, second.measure.dimension):
        # A factor may have a dimension of its own, as an area has.
        return Mismatch(first, second, certain=True) if bare else None
    needed = np.log(second.measure.size / first.measure.size)
    if abs(needed) < 1e-9:
        return None
    # Other factors, such as a load's, blur the conversion. It counts as made if they are nearer to it than to 1.
    written = np.log(np.float64(second.factor or 1.0) / (first.factor or 1.0))
    if abs(written - needed) < abs(written):
        return None
    return Mismatch(first, second, certain=bare)
