"""Priors, plans, losses and systems written as text. The text is parsed, never evaluated."""

import ast
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from .. import priors, samples
from ..errors import DataError, ModelError, unknown_name
from ..losses import Entropy, Linex, Loss
from ..systems import KOutOfN, Parallel, Series

_LONGEST = 10_000


def prior(text: str) -> priors.Prior:
    """Such as "Gamma(3, 1.5)" or "Exponential(2, lower=1)"."""
    made: priors.Prior = _call(text, "prior", {name: getattr(priors, name) for name in priors.__all__}, "Gamma(3, 1.5)")
    return made


def plan(text: str) -> samples.Plan:
    """Such as "UpperRecords.plan(10)" or "Truncated.plan(Complete.plan(10), lower=9)"."""
    made: samples.Plan = _call(
        text, "plan", {f"{k.__name__}.plan": k.plan for k in samples.KINDS.values()}, "Complete.plan(10)"
    )
    return made


def loss(text: str) -> Loss | None:
    """Such as "Linex(1)"; "squared" is the posterior mean."""
    made: Loss | None = _call(text, "loss", {"squared": lambda: None, "Linex": Linex, "Entropy": Entropy}, "Linex(1)")
    return made


def system(text: str) -> KOutOfN:
    """Such as "2/4" or "Parallel(3)"."""
    if isinstance(text, str) and (match := re.fullmatch(r"\s*(\d{1,18})\s*/\s*(\d{1,18})\s*", text)):
        return KOutOfN(int(match[1]), int(match[2]))
    made: KOutOfN = _call(text, "system", {"KOutOfN": KOutOfN, "Parallel": Parallel, "Series": Series}, "2/4")
    return made


def _argument(node: ast.expr, what: str) -> Any:
    return plan(ast.unparse(node)) if what == "plan" and isinstance(node, ast.Call) else ast.literal_eval(node)


def _call(text: Any, what: str, makers: Mapping[str, Callable[..., Any]], example: str) -> Any:
    unreadable = ModelError(f"Cannot read {text!r:.80} as a {what}. Write it like {example}, with plain numbers.")
    match = (
        isinstance(text, str)
        and len(text) < _LONGEST
        and re.fullmatch(r"([A-Za-z_][\w.]*)\s*(\(.*\))?", text.strip(), re.S)
    )
    if not match:
        raise unreadable
    name = match[1].removeprefix("ss.").removeprefix("priors.")
    maker = {key.lower(): value for key, value in makers.items()}.get(name.lower())
    if maker is None:
        raise unknown_name(what, name, makers)
    try:
        call = ast.parse("f" + (match[2] or "()"), mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
            raise unreadable
        arguments = [_argument(node, what) for node in call.args]
        keywords = {str(keyword.arg): _argument(keyword.value, what) for keyword in call.keywords}
    except (DataError, ModelError):
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise unreadable from None
    signature = inspect.signature(maker)
    try:
        signature.bind(*arguments, **keywords)
    except TypeError:
        raise ModelError(
            f"{text!r:.80} has the wrong arguments. Write {name}({', '.join(signature.parameters)})."
        ) from None
    return maker(*arguments, **keywords)
