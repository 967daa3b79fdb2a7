"""Read a formula as data.

Formula libraries run their input as Python, so none ever sees a user's text. Each column or function of columns is
checked here against a short list, is computed here, and goes to the library as a placeholder: f0, f1 and so on.
"""

import ast
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, quiet

MOST_CHARACTERS = 1_000
MOST_COLUMNS = 50
#: What may follow a variable's name in a formula for its spread. The first stands for the spread of any family.
SPREADS = ("sigma", "shape", "scale")
_MOST_TERMS = 1_000  # before repeats are dropped
_MOST_DEPTH = 10
_MOST_TOKENS = 60  # in one function call

_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "I": np.asarray,
    **{name: getattr(np, name) for name in ("log", "log10", "log2", "log1p", "sqrt", "exp", "abs")},
}
_OPERATORS: dict[type, Callable[..., Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"`[^`\x00-\x1f]+`|[^\W\d][\w.]*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|\S")
_ALLOWED = (
    f"A formula may hold columns, + - * : / and **, (1|column), C(column), and {', '.join(_FUNCTIONS)} of arithmetic. "
    "Put a column's name in `backticks` if it has spaces or signs."
)


@dataclass(frozen=True)
class Factor:
    """A column, or a function of columns."""

    label: str
    columns: tuple[str, ...]
    #: Whether it is a category even if the column holds numbers.
    categorical: bool = False
    #: Arithmetic on c0, c1 and so on, which are the columns. None for a column as it stands.
    tree: ast.expr | None = field(default=None, compare=False)

    @quiet
    def evaluate(self, table: Mapping[str, Array]) -> Array:
        columns = [np.asarray(table[name], float) for name in self.columns]
        return columns[0] if self.tree is None else _evaluate(self.tree, columns)


@dataclass(frozen=True)
class Formula:
    text: str = field(compare=False)
    #: The name of the side or variable that it is for.
    role: str
    #: The terms other than the batch, with f0, f1 and so on for the factors.
    structure: str
    factors: tuple[Factor, ...]
    batch: str | None
    #: In a formula for a variable's spread, the user's name for that parameter.
    parameter: str | None = None
    #: In a formula for its location, any formula for its spread.
    spread: "Formula | None" = None

    @property
    def parts(self) -> tuple["Formula", ...]:
        """Itself, and any formula for the spread."""
        return (self,) if self.spread is None else (self, self.spread)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that the fixed terms of its parts name."""
        return tuple(dict.fromkeys(name for part in self.parts for factor in part.factors for name in factor.columns))

    @property
    def needed(self) -> list[str]:
        """Every column that it needs of a table."""
        return list(dict.fromkeys(filter(None, [*self.columns, self.batch])))


def parse(text: Any, variables: Collection[str] = ("strength", "stress")) -> Formula:
    """The formula of one of those variables, from a user's text."""
    if not isinstance(text, str):
        raise ModelError(f'formula must be text such as "strength ~ heat", or a list of such, not {text!r:.60}.')
    if len(text) > MOST_CHARACTERS:
        raise ModelError(
            f"The formula has {len(text):,} characters, above the limit of {MOST_CHARACTERS:,}. Shorten it."
        )
    tokens = ["**" if token == "^" else token for token in _TOKEN.findall(text)]
    subjects: dict[str, tuple[str, str | None]] = {
        f"{name}_{end}": (name, end) for name in variables for end in SPREADS
    }
    subjects |= {name: (name, None) for name in variables}
    if tokens[1:2] != ["~"] or tokens[0].strip("`") not in subjects:
        starts = " or ".join(f'"{name} ~"' for name in variables)
        raise ModelError(
            f"The formula {text!r:.80} must begin with {starts:.200}, whatever the column of values is "
            "called. For logarithms of the values, use a family such as lognormal or weibull. For the spread, add "
            "_sigma to the name."
        )
    reader = _Reader(text, tokens[2:])
    structure, _ = reader.sum(0)
    if reader.tokens:
        raise reader.refusal(f"{reader.tokens[0]!r} is not allowed there")
    role, parameter = subjects[tokens[0].strip("`")]
    if parameter and reader.batch:
        raise reader.refusal(
            "the spread of a batch that was not tested is not modelled",
            f"Write C({reader.batch}) to give each tested one a spread of its own, and name one in at. Or build that "
            "model in PyMC, and bring its draws back with ss.Posterior.",
        )
    return Formula(" ".join(text.split()), role, structure, tuple(reader.factors), reader.batch, parameter)


def quoted(name: str) -> str:
    """The name of a column or a variable as a formula writes it."""
    return name if name.isidentifier() else f"`{name}`"


class _Reader:
    """Each rule gives its part of the structure, and the most terms that it can expand to."""

    def __init__(self, text: str, tokens: list[str]) -> None:
        self.text, self.tokens = text, tokens
        self.factors: list[Factor] = []
        self.batch: str | None = None

    def refusal(self, reason: str, remedy: str = _ALLOWED) -> ModelError:
        return ModelError(f"The formula {self.text!r:.120} cannot be used: {reason}. {remedy}")

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in wanted else None

    def sum(self, depth: int) -> tuple[str, int]:
        text, size = "", 0
        sign: str | None = self.take("+", "-") or "+"
        while sign:
            if depth == 0 and sign == "+" and self.tokens[:3] == ["(", "1", "|"]:
                self.group()
            elif depth == 0 and (constant := self.take("0", "1")):
                text += f" {sign} {constant}"
            else:
                part, count = self.product(depth, "*/")
                text, size = f"{text} {sign} {part}", self.limited(size + count)
            sign = self.take("+", "-")
        return text.removeprefix(" +").strip() or "1", size

    def product(self, depth: int, operators: str) -> tuple[str, int]:
        def operand() -> tuple[str, int]:
            return self.power(depth) if operators == ":" else self.product(depth, ":")

        text, size = operand()
        while operator := self.take(*operators):
            part, count = operand()
            size = {":": size * count, "/": size + count, "*": size + count + size * count}[operator]
            text, size = f"{text} {operator} {part}", self.limited(size)
        return text, size

    def power(self, depth: int) -> tuple[str, int]:
        text, size = self.atom(depth)
        if not self.take("**"):
            return text, size
        if size == 1:  # it would silently be the column itself
            raise self.refusal("** outside I() crosses terms", "For the power of a column, write I(column ** 2).")
        if not (order := self.take(*"123456789")):
            raise self.refusal("** takes a whole number from 1 to 9")
        return f"{text} ** {order}", self.limited(size ** int(order))

    def atom(self, depth: int) -> tuple[str, int]:
        if self.take("("):
            if "|" in self.tokens[: (*self.tokens, ")").index(")")]:
                raise self.refusal("only the location can differ by batch", "Add (1|column) as a term of its own.")
            if depth >= _MOST_DEPTH:
                raise self.refusal(f"its brackets are more than {_MOST_DEPTH} deep", "Remove some.")
            text, size = self.sum(depth + 1)
            if not self.take(")"):
                raise self.refusal("a bracket is not closed")
            return f"({text})", size
        name = self.name()
        factor = self.call(name) if self.tokens[:1] == ["("] else Factor(name.strip("`"), (name.strip("`"),))
        if factor not in self.factors:
            self.factors.append(factor)
        return f"f{self.factors.index(factor)}", 1

    def name(self) -> str:
        if not self.tokens:
            raise self.refusal("it ends too soon")
        if not re.fullmatch(_NAME, self.tokens[0]):
            raise self.refusal(f"{self.tokens[0]!r} stands where a column should")
        return self.tokens.pop(0)

    def group(self) -> None:
        del self.tokens[:3]
        name = self.name().strip("`")
        if self.batch is not None or not self.take(")"):
            raise self.refusal(
                "a side can have one column of batches",
                "Keep the largest grouping as (1|column), and enter any other as an ordinary term.",
            )
        self.batch = name

    def call(self, function: str) -> Factor:
        levels = np.cumsum([(token == "(") - (token == ")") for token in self.tokens])
        if levels.min() > 0:
            raise self.refusal("a bracket is not closed")
        end = int((levels == 0).argmax()) + 1
        tokens, self.tokens = [function, *self.tokens[:end]], self.tokens[end:]
        if function == "C" and len(tokens) == 4 and re.fullmatch(_NAME, tokens[2]):
            return Factor(f"C({tokens[2].strip('`')})", (tokens[2].strip("`"),), categorical=True)
        if len(tokens) > _MOST_TOKENS:
            raise self.refusal(f"{function}() has more than {_MOST_TOKENS} parts", "Compute it as a column.")
        columns: dict[str, str] = {}
        words = [self.word(token, after, columns) for token, after in zip(tokens, [*tokens[1:], ""], strict=True)]
        try:
            tree = ast.parse(" ".join(words), mode="eval").body
            _evaluate_quietly(tree, [np.ones(1)] * len(columns))
        except (SyntaxError, ValueError, OverflowError):
            raise self.refusal(f"{''.join(tokens):.60} is not plain arithmetic") from None
        if not columns:
            raise self.refusal(f"{''.join(tokens):.60} names no column")
        names = tuple(columns)
        label = re.sub(r"\bc(\d+)\b", lambda match: names[int(match[1])], ast.unparse(tree))
        return Factor(label, names, tree=tree)

    def word(self, token: str, after: str, columns: dict[str, str]) -> str:
        """A token of a call as it goes to Python's parser, which is all that Python does with it."""
        if re.fullmatch(_NAME, token):
            if after != "(":
                return columns.setdefault(token.strip("`"), f"c{len(columns)}")
            if token.removeprefix("np.") not in _FUNCTIONS:
                raise self.refusal(f"{token}() is not allowed there")
        elif not re.fullmatch(_NUMBER, token) and token not in ("+", "-", "*", "/", "**", "(", ")"):
            raise self.refusal(f"{token!r} is not allowed there")
        return token

    def limited(self, size: int) -> int:
        if size > _MOST_TERMS:
            raise self.refusal(f"it expands to more than {MOST_COLUMNS} columns", "Use fewer interactions.")
        return size


def _evaluate(node: ast.expr, columns: list[Array]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as value):
            return np.float64(value)
        case ast.Name(id=name):
            return columns[int(name[1:])]
        case ast.UnaryOp(op=operator, operand=operand):
            return _OPERATORS[type(operator)](_evaluate(operand, columns))
        case ast.BinOp(left=left, op=operator, right=right):
            return _OPERATORS[type(operator)](_evaluate(left, columns), _evaluate(right, columns))
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[argument], keywords=[]):
            return _FUNCTIONS[name](_evaluate(argument, columns))
    raise ValueError("not arithmetic")


_evaluate_quietly = quiet(_evaluate)
