"""Remedies that several checks name, as Python and as the command line write them."""

import re
import shlex
from typing import Any

from ..regression.family import can_follow_a_formula
from ..regression.formula import quoted as quoted
from ..reliability import ROLES
from . import variables
from .record import Result

_BATCHES = re.compile(r"\(\s*1\s*\|\s*(`[^`]*`|[^)]*)\s*\)")


def can_take_a_formula(result: Result, name: str) -> bool:
    return result.samples[name].independent and not result.source_of[name].why_no_likelihood


def with_batches(result: Result, name: str, column: str) -> str:
    """The variable's formula with that column as its batches, in place of any that it has."""
    regression, term = variables.regression_of(result, name), f"(1|{quoted(column)})"
    if regression is None:
        return _options(name, f"{quoted(name)} ~ {term}")
    text = regression.design.formula.text
    if regression.batch is None:
        return _options(name, f"{text} + {term}")
    return _options(name, _BATCHES.sub(lambda _: term, text))


def with_term(result: Result, name: str, term: str, column: str, value: Any) -> str:
    """The variable's formula with one more term, and the value of its column at which to state R."""
    regression = variables.regression_of(result, name)
    text = f"{quoted(name)} ~ {term}" if regression is None else f"{regression.design.formula.text} + {term}"
    flags = f"--formula {shlex.quote(text)} --at {shlex.quote(f'{column}={value}')}"
    return f"formula={text!r}, at={{{column!r}: {value!r}}}" + (f" ({flags})" if name in ROLES else "")


def with_spread(result: Result, name: str, column: str) -> str | None:
    """The variable's formulas, with its spread following that column; or None if it does already, or cannot."""
    regression = variables.regression_of(result, name)
    if regression is None or not can_follow_a_formula(regression.base) or column in result.frame.conditions.varying:
        return None
    formula = regression.design.formula
    if formula.spread and column in formula.spread.columns:
        return None
    term = quoted(column) if column in regression.design.numeric else f"C({quoted(column)})"
    text = f"{formula.spread.text} + {term}" if formula.spread else f"{quoted(name + '_sigma')} ~ {term}"
    return f"formula={[formula.text, text]!r} (--formula {shlex.quote(formula.text)} --formula {shlex.quote(text)})"


def censoring(side: str, limit: float) -> str:
    """How to mark the values at a limit as censored on that side, "left" or "right"."""
    if side == "right":
        return f"ss.Censored(x, right=x >= {limit:.10g}) (in a file, write >{limit:.10g})"
    return f"ss.Censored(np.maximum(x, {limit:.10g}), left=x <= {limit:.10g}) (in a file, write <{limit:.10g})"


def _options(name: str, formula: str) -> str:
    """Only a side has a flag. A case file writes a variable's formula as Python does."""
    return f"formula={formula!r}" + (f" (--formula {shlex.quote(formula)})" if name in ROLES else "")
