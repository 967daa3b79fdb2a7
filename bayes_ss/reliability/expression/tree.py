"""An expression as a tree: its value, its slopes, and its smooth branches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...numerics.ops import Tensor

_MOST_BRANCHES = 64
_MOST_JUMPS = 3  # each doubles the size of the tree that is searched


class Node(NamedTuple):
    """A "number", a "variable" with its place as its `value`, a "call" of the function in `value`, or an operation."""

    kind: str
    operands: tuple["Node", ...] = ()
    value: Any = None
    #: As the user wrote it, for messages.
    text: str = ""


class Operation(NamedTuple):
    function: Callable[..., Tensor]
    #: From the result and the operands, the derivative with respect to each operand.
    slopes: Callable[..., tuple[Tensor, ...]]


def _power(base: Tensor, exponent: Tensor) -> Tensor:
    if np.ndim(exponent) == 0 and exponent in (3, 4):  # many times quicker, above all for a negative base
        square = base * base
        return square * (base if exponent == 3 else square)
    return np.asarray(base, float) ** exponent


def _where(test: Tensor, above: Tensor, otherwise: Tensor) -> Tensor:
    return np.where(test > 0, above, np.where(test <= 0, otherwise, np.nan))


def _moved(x: Tensor, shift: Tensor, on_log_scale: Tensor, origin: Tensor) -> Tensor:
    return np.where(on_log_scale, origin + (x - origin) * np.exp(shift), x + shift)


def _moved_slopes(y: Tensor, x: Tensor, shift: Tensor, on_log_scale: Tensor, origin: Tensor) -> tuple[Tensor, ...]:
    return np.where(on_log_scale, np.exp(shift), 1.0), np.where(on_log_scale, y - origin, 1.0), 0.0, 0.0


OPERATIONS = {
    # A value whose law's location has been shifted, as by a lot's effect or by a condition.
    "moved": Operation(_moved, _moved_slopes),
    # A margin, among the units in which a second margin is above zero. `integral` does the conditioning.
    "given": Operation(lambda margin, condition: margin, lambda y, margin, condition: (1.0, 0.0)),
    # The second operand where the first is above zero, and otherwise the third.
    "where": Operation(_where, lambda y, test, a, b: (0.0, test > 0, test <= 0)),
    "+": Operation(np.add, lambda y, a, b: (1.0, 1.0)),
    "-": Operation(np.subtract, lambda y, a, b: (1.0, -1.0)),
    "*": Operation(np.multiply, lambda y, a, b: (b, a)),
    "/": Operation(np.divide, lambda y, a, b: (1 / b, -y / b)),
    "**": Operation(_power, lambda y, a, b: (b * _power(a, b - 1), y * np.log(a))),
    "negative": Operation(np.negative, lambda y, a: (-1.0,)),
    "min": Operation(np.minimum, lambda y, a, b: (a <= b, a > b)),
    "max": Operation(np.maximum, lambda y, a, b: (a >= b, a < b)),
    "abs": Operation(np.abs, lambda y, a: (np.sign(a),)),
    "sqrt": Operation(np.sqrt, lambda y, a: (0.5 / y,)),
    "exp": Operation(np.exp, lambda y, a: (y,)),
    "log": Operation(np.log, lambda y, a: (1 / a,)),
    "log10": Operation(np.log10, lambda y, a: (1 / (a * np.log(10)),)),
    "log2": Operation(np.log2, lambda y, a: (1 / (a * np.log(2)),)),
    "log1p": Operation(np.log1p, lambda y, a: (1 / (1 + a),)),
    "sin": Operation(np.sin, lambda y, a: (np.cos(a),)),
    "cos": Operation(np.cos, lambda y, a: (-np.sin(a),)),
    "tan": Operation(np.tan, lambda y, a: (1 + y * y,)),
}
#: The functions of one operand that rise wherever they are defined.
RISING = ("sqrt", "exp", "log", "log10", "log2", "log1p")


def number(value: float) -> Node:
    return Node("number", value=np.float64(value))


def variable(place: int) -> Node:
    return Node("variable", value=place)


def apply(kind: str, *operands: Node) -> Node:
    return Node(kind, operands)


def call(function: Callable[..., Tensor], *operands: Node) -> Node:
    """A node for any function of arrays. Its slopes are found numerically."""
    return Node("call", operands, function)


def operation_of(node: Node) -> Operation:
    if node.kind == "call":
        return Operation(node.value, partial(_numerical_slopes, node.value))
    return OPERATIONS[node.kind]


def _numerical_slopes(function: Callable[..., Tensor], result: Tensor, *operands: Tensor) -> tuple[Tensor, ...]:
    slopes = []
    for i, x in enumerate(operands):
        step = 1e-6 * np.where(x == 0, 1.0, np.abs(x))
        beside = function(*operands[:i], x + step, *operands[i + 1 :])
        slopes.append((beside - result) / step)
    return tuple(slopes)


def substituted(node: Node, replacements: Mapping[int, Node]) -> Node:
    """The same tree with other trees standing for the variables in some places."""
    if node.kind == "variable":
        return replacements.get(node.value, node)._replace(text=node.text)
    return node._replace(operands=tuple(substituted(operand, replacements) for operand in node.operands))


def walk(node: Node) -> Iterator[Node]:
    """Every node, each after its operands."""
    for operand in node.operands:
        yield from walk(operand)
    yield node


def walk_where_taken(node: Node, tests: tuple[Node, ...] = ()) -> Iterator[tuple[Node, tuple[Node, ...]]]:
    """As `walk`, with the trees that must all be above zero for each node's value to be used."""
    for i, operand in enumerate(node.operands):
        test = node.operands[0] if i == 1 else apply("negative", node.operands[0])
        yield from walk_where_taken(operand, (*tests, test) if node.kind == "where" and i else tests)
    yield node, tests


def places(node: Node) -> list[int]:
    """The variables in it, each as often as it stands there."""
    return [each.value for each in walk(node) if each.kind == "variable"]


def evaluate(node: Node, values: Sequence[Tensor]) -> Tensor:
    """NaN where it is undefined."""
    if node.kind == "number":
        return node.value
    if node.kind == "variable":
        return values[node.value]
    return operation_of(node).function(*[evaluate(operand, values) for operand in node.operands])


class _Evaluated(NamedTuple):
    node: Node
    value: Tensor
    operands: list["_Evaluated"]


def gradient(node: Node, values: Sequence[Tensor]) -> tuple[Tensor, list[Tensor]]:
    """The value, and the derivative with respect to each variable, in one pass up the tree and one down."""
    top = _remember(node, values)
    slopes: list[Tensor] = [0.0] * len(values)
    pending: list[tuple[_Evaluated, Tensor]] = [(top, 1.0)]
    while pending:
        at, slope = pending.pop()
        if at.node.kind == "variable":
            slopes[at.node.value] = slopes[at.node.value] + slope
        elif at.node.kind == "where":
            # The operand that is not taken may be undefined there, which must not spoil the other's slope.
            for operand, taken in zip(
                at.operands[1:], (at.operands[0].value > 0, at.operands[0].value <= 0), strict=True
            ):
                for place, inner in enumerate(gradient(operand.node, values)[1]):
                    slopes[place] = slopes[place] + np.where(taken, slope * inner, 0.0)
        elif at.operands:
            own = operation_of(at.node).slopes(at.value, *[operand.value for operand in at.operands])
            pending += [(operand, slope * each) for operand, each in zip(at.operands, own, strict=True)]
    return top.value, slopes


def _remember(node: Node, values: Sequence[Tensor]) -> _Evaluated:
    if not node.operands:
        return _Evaluated(node, evaluate(node, values), [])
    operands = [_remember(operand, values) for operand in node.operands]
    return _Evaluated(node, operation_of(node).function(*[operand.value for operand in operands]), operands)


def without_jumps(margin: Node, most: int = _MOST_JUMPS) -> Node:
    """A margin of the same sign with `min` and `max` in place of `where`, so that a search has slopes to follow.

    A part fails if the test holds and the margin with the first value is negative, or likewise with the second.
    """
    jump = next((node for node in walk(margin) if node.kind == "where"), None)
    if jump is None or not most:
        return margin
    test, above, otherwise = jump.operands
    first = apply("max", without_jumps(_replaced(margin, jump, above), most - 1), apply("negative", test))
    second = apply("max", without_jumps(_replaced(margin, jump, otherwise), most - 1), test)
    return apply("min", first, second)


def _replaced(node: Node, old: Node, new: Node) -> Node:
    return new if node is old else node._replace(operands=tuple(_replaced(each, old, new) for each in node.operands))


def branches(node: Node, low: bool = True) -> list[Node]:
    """The separate ways in which it can become low, or else high: one for each operand of a `min`, and so on.

    Factors are taken to be positive. Branches only say where to search, so one that is wrong costs only time.
    """
    if not node.operands or node.kind in ("call", "moved", "where"):
        return [node]
    first, last = node.operands[0], node.operands[-1]
    if node.kind == ("min" if low else "max"):
        return (branches(first, low) + branches(last, low))[:_MOST_BRANCHES]
    if node.kind == "abs" and not low:
        return (branches(first, low) + branches(apply("negative", first), low))[:_MOST_BRANCHES]
    if len(node.operands) == 1:
        if node.kind != "negative" and node.kind not in RISING:
            return [node]
        return [apply(node.kind, each) for each in branches(first, low != (node.kind == "negative"))]
    return _branches_of_two(node, low=low)


def _branches_of_two(node: Node, *, low: bool) -> list[Node]:
    """Every pairing of the branches of its two operands; or, if those are too many, one operand at a time."""
    first, last = node.operands[0], node.operands[-1]
    left, right = branches(first, low), branches(last, low != (node.kind in ("-", "/")))
    if len(left) * len(right) <= _MOST_BRANCHES:
        return [apply(node.kind, a, b) for a in left for b in right]
    one_at_a_time = [apply(node.kind, first, b) for b in right] + [apply(node.kind, a, last) for a in left]
    return one_at_a_time[:_MOST_BRANCHES]


def direction(node: Node, place: int, values: Sequence[Tensor]) -> int:
    """1 if it rises with that variable at these values and -1 if it falls, whichever branch is taken. Otherwise 0."""
    signs = _signs(_remember(node, values), place)
    return signs.pop() if len(signs) == 1 else 0


def _signs(at: _Evaluated, place: int) -> set[int]:
    if not at.operands:
        return {1} if at.node.kind == "variable" and at.node.value == place else set()
    slopes = operation_of(at.node).slopes(at.value, *[operand.value for operand in at.operands])
    found = {-1, 1} if at.node.kind == "where" and place in places(at.node.operands[0]) else set()
    for operand, slope in zip(at.operands, slopes, strict=True):
        outer = {1} if at.node.kind in ("min", "max") else {s for s in (-1, 1) if np.any(s * slope > 0)}
        found |= {sign * inner for inner in _signs(operand, place) for sign in outer}
    return found


def only_added(node: Node, place: int) -> bool:
    """Whether that variable is never more than a term of a sum: an offset, and not a size."""
    holding = [operand for operand in node.operands if place in places(operand)]
    return all(
        node.kind in ("+", "-") if operand.kind == "variable" else only_added(operand, place) for operand in holding
    )


def only_multiplied(node: Node, place: int) -> bool:
    """Whether the tree is that variable, standing once, times things that do not hold it."""
    if node.kind == "variable":
        return True
    holding = [i for i, operand in enumerate(node.operands) if place in places(operand)]
    scales = (node.kind == "*" and len(holding) == 1) or (node.kind == "/" and holding == [0])
    return scales and only_multiplied(node.operands[holding[0]], place)
