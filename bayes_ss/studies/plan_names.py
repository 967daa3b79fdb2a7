"""Short names for plans, for print. A table's index holds each plan's repr, which programs and checkpoints rely on."""

import ast
import inspect
from collections.abc import Callable
from itertools import groupby
from typing import Any

from ..samples import KINDS


def short_name(text: str) -> str:
    """A plan's repr in a few words, such as "5 of 10" for a type II plan. Any other text, such as a label, stays."""
    if text.startswith("<") and text.endswith(">"):  # the design of an observed sample, in words already
        return text[1:-1]
    plan, given, conditions = text.partition(" given ")
    if ".plan(" not in plan:
        return text
    try:
        return _name(ast.parse(plan, mode="eval").body) + given + conditions
    except (SyntaxError, ValueError, TypeError, RecursionError):
        return text


def _name(node: ast.expr) -> str:
    """From the call that makes a plan."""
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)):
        raise ValueError("not a plan")
    kind = ast.unparse(node.func.value)
    values = [_argument(each) for each in node.args]
    keywords = {str(each.arg): _argument(each.value) for each in node.keywords}
    if kind in _NAMES:
        (sample,) = (each for each in KINDS.values() if each.__name__ == kind)
        return _NAMES[kind](**inspect.signature(sample.plan).bind(*values, **keywords).arguments)
    parts = [_plain(value) for value in values]
    parts += [f"{name} {_plain(value)}" for name, value in keywords.items() if value is not None]
    words = "".join(f" {letter.lower()}" if letter.isupper() else letter for letter in kind).strip()
    return f"{words}: {', '.join(parts)}"


def _argument(node: ast.expr) -> Any:
    if isinstance(node, ast.Call):
        return _name(node)
    return None if ast.unparse(node).lstrip("-") == "inf" else ast.literal_eval(node)


def _plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_plain, value))})"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _progressive(removed: list[int], limit: float | None = None, adaptive: bool = False) -> str:
    """As papers write a scheme, with 0*4 for four zeros."""
    runs = []
    for count, run in groupby(removed):
        length = len(list(run))
        runs += [f"{count}*{length}"] if length > 2 else [str(count)] * length
    scheme = f"({', '.join(runs)})"
    if limit is None:
        return scheme
    return f"{scheme}, {'adaptive, ' * adaptive}T = {_plain(limit)}"


def _hybrid(n: int, total: int, limit: float, stop: str = "first") -> str:
    return f"{n} of {total} {'or' if stop == 'first' else 'and'} T = {_plain(limit)}"


def _censored(n: int, right_at: float | None = None, left_at: float | None = None) -> str:
    ends = [f"{side} {_plain(at)}" for side, at in (("below", left_at), ("above", right_at)) if at is not None]
    return f"n = {n}, censored {' and '.join(ends)}" if ends else f"n = {n}, uncensored"


_NAMES: dict[str, Callable[..., str]] = {
    "Complete": lambda n: f"n = {n}",
    "TypeII": lambda n, total: f"{n} of {total}",
    "Progressive": _progressive,
    "Hybrid": _hybrid,
    "Censored": _censored,
    "UpperRecords": lambda n: f"{n} upper records",
    "LowerRecords": lambda n: f"{n} lower records",
    "RankedSet": lambda set_size, cycles=1: f"ranked sets of {set_size}" + (f", {cycles} cycles" if cycles > 1 else ""),
}
