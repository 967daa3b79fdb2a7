"""Read an expression as data. Python's own parser never sees it."""

import difflib
import math
import re
from collections.abc import Sequence

from ...errors import ModelError
from . import tree
from .tree import Node

MOST_CHARACTERS = 5_000
MOST_BRACKETS = 20  # within one another
MOST_DEPTH = 200  # operations that each need the result of the one before
MOST_VARIABLES = 200

FUNCTIONS = ("min", "max", "abs", "sqrt", "exp", "log", "log10", "log2", "log1p", "sin", "cos", "tan", "where")
_COMPARISONS = (">", "<", ">=", "<=", "==", "!=")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"`[^`\x00-\x1f]+`|[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|[<>=!]=|\S")
_ALLOWED = (
    f"An expression may hold variables, numbers, pi, + - * / and **, and {', '.join(FUNCTIONS)}. "
    "Put a variable's name in `backticks` if it has spaces or signs."
)


def parse(text: str, role: str, names: Sequence[str]) -> Node:
    """The tree of the "strength" or the "stress", in which a variable is known by its place among the names."""
    if len(text) > MOST_CHARACTERS:
        raise ModelError(
            f"The {role} has {len(text):,} characters, above the limit of {MOST_CHARACTERS:,}. Use shorter names, "
            "and multiply out the constants."
        )
    reader = _Reader(text, role, names)
    node = reader.sum(0)
    if reader.next:
        raise reader.out_of_place()
    return node


def check_names(names: Sequence[object]) -> None:
    if not names:
        raise ModelError('There are no variables. Give them by name, as in variables={"fy": coupons, "area": 70}.')
    if len(names) > MOST_VARIABLES:
        raise ModelError(
            f"There are {len(names)} variables, above the limit of {MOST_VARIABLES}. Write the constants into the "
            "expression as numbers."
        )
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(_NAME, f"`{name}`"):
            raise ModelError(f'A variable is named {name!r:.60}. Name it with plain text, such as "fy".')
        if names.count(name) > 1:
            raise ModelError(f"Two variables are named {name!r}. Rename one.")


class _Reader:
    """One method for each level of precedence, which is Python's. `nesting` counts brackets and exponents."""

    def __init__(self, text: str, role: str, names: Sequence[str]) -> None:
        self.text, self.role, self.names = text, role, list(names)
        self.tokens, self.position = list(_TOKEN.finditer(text)), 0

    @property
    def next(self) -> str:
        return self.tokens[self.position][0] if self.position < len(self.tokens) else ""

    def take(self, *wanted: str) -> str | None:
        token = self.next
        if token not in wanted:
            return None
        self.position += 1
        return token

    def refusal(self, reason: str, remedy: str = _ALLOWED) -> ModelError:
        return ModelError(f"The {self.role} {self.text!r:.120} cannot be used: {reason}. {remedy}")

    def out_of_place(self) -> ModelError:
        if not self.next:
            return self.refusal("it ends too soon" if self.tokens else "it is empty")
        if self.position and re.fullmatch(rf"{_NUMBER}|{_NAME}|\(", self.next):
            before = self.tokens[self.position - 1][0]
            return self.refusal(f"nothing joins {before!r} to {self.next!r}", "Write * for a product.")
        return self.refusal(f"{self.next!r} is not allowed there")

    def node(self, start: int, kind: str, *operands: Node) -> Node:
        """An operation whose text began at the token `start`, and has just been read."""
        node = Node(kind, operands, text=self.text[self.tokens[start].start() : self.tokens[self.position - 1].end()])
        if _depth(node) > MOST_DEPTH:
            raise self.refusal(f"it chains more than {MOST_DEPTH} operations", "Group its terms in brackets.")
        return node

    def sum(self, nesting: int) -> Node:
        start, node = self.position, self.product(nesting)
        while operator := self.take("+", "-"):
            node = self.node(start, operator, node, self.product(nesting))
        return node

    def product(self, nesting: int) -> Node:
        start, node = self.position, self.signed(nesting)
        while operator := self.take("*", "/"):
            node = self.node(start, operator, node, self.signed(nesting))
        return node

    def signed(self, nesting: int) -> Node:
        if nesting > MOST_BRACKETS:
            raise self.refusal(f"its brackets and powers are more than {MOST_BRACKETS} deep", "Remove some.")
        start, negative = self.position, False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        base, node = self.position, self.atom(nesting)
        if self.take("**", "^"):
            node = self.node(base, "**", node, self.signed(nesting + 1))
        return self.node(start, "negative", node) if negative else node

    def atom(self, nesting: int) -> Node:
        start, token = self.position, self.next
        if self.take("("):
            node = self.sum(nesting + 1)
            self.close()
            return node
        if not re.fullmatch(f"{_NUMBER}|{_NAME}", token):
            raise self.out_of_place()
        self.position += 1
        if re.fullmatch(_NUMBER, token):
            if not math.isfinite(float(token)):
                raise self.refusal(f"{token:.40} is too large a number", "Use other units.")
            return tree.number(float(token))._replace(text=token)
        if self.take("("):
            return self.call(start, token, nesting + 1)
        name = token.strip("`")
        if name in self.names:
            return tree.variable(self.names.index(name))._replace(text=token)
        if name == "pi":
            return tree.number(math.pi)._replace(text=token)
        if name in FUNCTIONS:
            raise self.refusal(f"{name} is a function", f"Write {name}(...).")
        remedy = f"{_suggestion(name, self.names)}The variables are {', '.join(self.names)}."
        raise self.refusal(f"there is no variable {name!r}", remedy)

    def call(self, start: int, function: str, nesting: int) -> Node:
        if function in self.names and function not in FUNCTIONS:
            raise self.refusal(f"{function} is a variable, not a function", "Write * for a product.")
        if function not in FUNCTIONS:
            hint = "For the natural logarithm, write log. " if function == "ln" else _suggestion(function, FUNCTIONS)
            raise self.refusal(f"there is no function {function!r}", hint + _ALLOWED)
        if function == "where":
            return self.where(start, nesting)
        operands = [self.sum(nesting)]
        while self.take(","):
            operands.append(self.sum(nesting))
        self.close()
        if function not in ("min", "max"):
            if len(operands) > 1:
                raise self.refusal(f"{function}() takes one value, not {len(operands)}", "Write decimals with a point.")
            return self.node(start, function, *operands)
        if len(operands) == 1:
            remedy = "For the least or the largest of many like values, use size= or loads= in at()."
            raise self.refusal(f"{function}() needs at least two values", remedy)
        return self.in_pairs(start, function, operands)

    def where(self, start: int, nesting: int) -> Node:
        """`where(a > b, x, y)`, as a node that takes its second operand where its first is above zero."""
        example = "Write it like where(a > b, x, y)."
        left = self.sum(nesting)
        comparison = self.take(*_COMPARISONS)
        if comparison is None:
            raise self.refusal(f"where() begins with a comparison by one of {' '.join(_COMPARISONS)}", example)
        right = self.sum(nesting)
        test = self.node(start, "-", *((left, right) if comparison in (">", "<=") else (right, left)))
        if comparison in ("==", "!="):
            test = self.node(start, "abs", test)
        values = []
        while self.take(","):
            values.append(self.sum(nesting))
        if len(values) != 2:
            raise self.refusal("where() takes one comparison and then two values", example)
        self.close()
        # A comparison that allows equality is the opposite of one that does not.
        return self.node(start, "where", test, *(values if comparison in (">", "<", "!=") else values[::-1]))

    def in_pairs(self, start: int, function: str, operands: list[Node]) -> Node:
        if len(operands) == 1:
            return operands[0]
        halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
        return self.node(start, function, *(self.in_pairs(start, function, half) for half in halves))

    def close(self) -> None:
        if not self.take(")"):
            raise self.out_of_place() if self.next else self.refusal("a bracket is not closed", "Add the ).")


def _depth(node: Node) -> int:
    return 1 + max(map(_depth, node.operands)) if node.operands else 0


def _suggestion(name: str, valid: Sequence[str]) -> str:
    lower = {each.lower(): each for each in valid}
    close = difflib.get_close_matches(name.lower(), lower, n=1, cutoff=0.5)
    return f"Did you mean {lower[close[0]]!r}? " if close else ""
