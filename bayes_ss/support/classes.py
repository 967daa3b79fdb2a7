"""Tell a user's own classes from this package's."""

from typing import Any

_PACKAGE = __name__.partition(".")[0]


def is_users(kind: type) -> bool:
    return kind.__module__.partition(".")[0] != _PACKAGE


def users_subclasses(base: type) -> list[Any]:
    """The user's subclasses of `base` that are defined in this process, at any depth."""
    found: list[Any] = []
    children: list[type] = base.__subclasses__()
    for child in children:
        if is_users(child):
            found.append(child)
        found += users_subclasses(child)
    return found
