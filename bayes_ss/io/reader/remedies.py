"""The options that the reader's messages offer, rewritten as the keys of a variable in a case file."""

import ast
import json
import re
from typing import Any

from ...problem.spec import ROLES

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# As `options.option` writes it: the Python argument, and then the command's flags in brackets.
_OFFER = re.compile(
    rf"(?P<name>\w+)=(?P<value>[{{\[](?:{_TEXT}|[^'\"}}\]])*[}}\]]|{_TEXT}|[\w.+-]*) \(--(?:'[^']*'|[^')])*\)"
)


def in_toml(message: str) -> str:
    """The message with each offer such as `ignore='a' (--ignore a)` turned into `ignore = "a"`."""
    return _OFFER.sub(_as_key, message)


def _as_key(offer: re.Match[str]) -> str:
    name = offer["name"]
    if not offer["value"]:
        return f"{name} = N"
    try:
        value = ast.literal_eval(offer["value"])
    except (ValueError, SyntaxError):
        return offer[0]
    if isinstance(value, dict) and len(value) == 1 and set(value) <= set(ROLES):  # a variable is one side
        (value,) = value.values()
        name = {"columns": "column", "groups": "group"}.get(name, name)
    return f"{name} = {_written(value)}"


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_written(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
