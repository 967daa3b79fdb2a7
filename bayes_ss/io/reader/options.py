"""The reader's options, checked, and how a message names one for both Python and the command line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import DataError
from ...problem.spec import ROLES

#: What a column can mean for one side. In a wide table it carries the side's name, as in `strength_censored`.
FIELDS = (
    "value",
    "censored",
    "left_censored",
    "failed",
    "lower",
    "upper",
    "removed",
    "rank",
    "set_size",
    "total",
    "count",
)
_KEYS = ("role", *ROLES, *FIELDS, *(f"{role}_{field}" for role in ROLES for field in FIELDS[1:]))


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str]
    groups: Mapping[str, Any]
    ignore: tuple[str, ...]
    skip_missing: bool
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | None

    @classmethod
    def of(
        cls,
        columns: Any,
        groups: Any,
        ignore: Any,
        skip_missing: bool,
        decimal: Any,
        delimiter: Any,
        encoding: Any,
        sheet: Any,
    ) -> "Options":
        for name, given, valid in (("columns", columns, _KEYS), ("groups", groups, ROLES)):
            if not isinstance(given, Mapping | None):
                raise DataError(f"{name} must be a dict, such as {{'strength': ...}}, not {given!r:.60}.")
            if unknown := [key for key in given or () if key not in valid]:
                listed = ", ".join(valid[: 3 + len(FIELDS)])
                raise DataError(f"Unknown key {unknown[0]!r} in {name}. Valid keys: {listed}.")
        if decimal not in (None, ".", ","):
            raise DataError(f"decimal is {decimal!r}. Use '.' or ','.")
        delimiter = "\t" if delimiter in ("\\t", "tab") else delimiter
        if delimiter is not None and not (
            isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'
        ):
            raise DataError(f"delimiter is {delimiter!r}. Give one character, such as ';', or 'tab'.")
        headers = {key: str(value) for key, value in (columns or {}).items()}
        ignored = tuple(map(str, ignore if isinstance(ignore, list | tuple | set) else [ignore]))
        return cls(headers, dict(groups or {}), ignored, bool(skip_missing), decimal, delimiter, encoding, sheet)


def option(name: str, value: Any = True, key: str | None = None) -> str:
    """An option as Python and as the command line write it."""
    flag = "--" + name.replace("_", "-")
    if key is not None:
        return f"{name}={{{key!r}: {value!r}}} ({flag.removesuffix('s')} {_quoted(f'{key}={value}')})"
    return f"{name}={value!r} ({flag}{'' if value is True else ' ' + _quoted(str(value))})"


def _quoted(text: str) -> str:
    return text if all(c.isalnum() or c in "=_-" for c in text) else repr(text)
