"""Remedies that several checks name, as Python and as the command line write them."""

import re
import shlex
from typing import Any

from . import variables
from .record import Result

_BATCHES = re.compile(r"\(\s*1\s*\|\s*(`[^`]*`|[^)]*)\s*\)")


def quoted(column: str) -> str:
    """A column's name as a formula writes it."""
    return column if column.isidentifier() else f"`{column}`"


def can_take_a_formula(result: Result, name: str) -> bool:
    return result.samples[name].independent and not result.source_of[name].why_no_likelihood


def with_batches(result: Result, name: str, column: str) -> str:
    """The variable's formula with that column as its batches, in place of any that it has."""
    regression, term = variables.regression_of(result, name), f"(1|{quoted(column)})"
    if regression is None:
        return _options(f"{quoted(name)} ~ {term}")
    text = regression.design.formula.text
    if regression.batch is None:
        return _options(f"{text} + {term}")
    return _options(_BATCHES.sub(lambda _: term, text))


def with_term(result: Result, name: str, term: str, column: str, value: Any) -> str:
    """The variable's formula with one more term, and the value of its column at which to state R."""
    regression = variables.regression_of(result, name)
    text = f"{quoted(name)} ~ {term}" if regression is None else f"{regression.design.formula.text} + {term}"
    flags = f"--formula {shlex.quote(text)} --at {shlex.quote(f'{column}={value}')}"
    return f"formula={text!r}, at={{{column!r}: {value!r}}} ({flags})"


def censoring(side: str, limit: float) -> str:
    """How to mark the values at a limit as censored on that side, "left" or "right"."""
    if side == "right":
        return f"ss.Censored(x, right=x >= {limit:.10g}) (in a file, write >{limit:.10g})"
    return f"ss.Censored(np.maximum(x, {limit:.10g}), left=x <= {limit:.10g}) (in a file, write <{limit:.10g})"


def _options(formula: str) -> str:
    return f"formula={formula!r} (--formula {shlex.quote(formula)})"
