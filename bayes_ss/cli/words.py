"""Lists, numbers and NAME=VALUE pairs, as they are written on the command line."""

from collections.abc import Callable, Iterable
from typing import Any

from ..errors import ModelError


def split(items: Iterable[str]) -> list[str]:
    return [name.strip() for item in items for name in item.split(",")]


def number(value: str) -> float:
    try:
        return float(value)
    except ValueError:
        raise ModelError(f"{value!r} is not a number. Write it with a decimal point, such as 1.5.") from None


def pairs(items: Iterable[str], flag: str, convert: Callable[[str], Any], *, any_name: bool = False) -> dict[str, Any]:
    """A dict from NAME=VALUE items. `any_name` allows names that are not identifiers, as a column's may be."""
    found = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not value or not (name if any_name else name.isidentifier()):
            raise ModelError(f"{flag} takes NAME=VALUE, not {item!r:.80}. See bayes-ss fit --help.")
        if name in found:
            raise ModelError(f"{flag} {name} is given twice. Keep one.")
        found[name] = convert(value)
    return found


def by_role(items: list[str], flag: str, convert: Callable[[str], Any]) -> Any:
    if len(items) == 1 and "=" not in items[0]:
        return convert(items[0])
    return pairs(items, flag, convert) or None


def number_or_text(value: str | None) -> float | str | None:
    try:
        return None if value is None else float(value)
    except ValueError:
        return value


def one_or_range(value: str) -> float | tuple[float, ...]:
    """A number, or the two ends of a range with a comma between them. A percentage is taken as a share."""
    parts = split([value])
    ends = tuple(number(part.removesuffix("%")) / (100 if parts[-1].endswith("%") else 1) for part in parts)
    return ends[0] if len(ends) == 1 else ends


def families(items: Iterable[str]) -> dict[str, float]:
    """Names of families with their odds, as in "weibull=3,normal". The odds are 1 where none are given."""
    parts = (item.partition("=") for item in split(items))
    return {name.strip(): number(odds) if equals else 1.0 for name, equals, odds in parts}
