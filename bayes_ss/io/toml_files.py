"""A user's TOML file as a dict, or an error that says how to mend it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ..errors import DataError
from . import files

_LARGEST_INTEGER = 10**300  # a float can still hold it


def load(path: Path, most_bytes: int) -> dict[str, Any]:
    """The content of an existing file, which is refused unread if it is larger than `most_bytes`."""
    too_large = DataError(
        f"{path.name} is larger than the limit of {most_bytes // 10**6} MB. Keep long lists of values in data files."
    )
    if path.stat().st_size > most_bytes:
        raise too_large
    with files.opened(path) as file:
        content = file.read(most_bytes + 1)  # a pipe has no size until it is read
    if len(content) > most_bytes:
        raise too_large
    try:
        table = tomllib.loads(content.decode("utf-8-sig"))
        _check_integers(table)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise DataError(f"{path.name} is not valid TOML in UTF-8: {error}. {_remedy(content, error)}") from None
    except ValueError:  # Python's own limit on digits, or ours
        raise DataError(f"{path.name} holds a number of more than 300 digits. Correct it.") from None
    return table


def _check_integers(value: Any) -> None:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            _check_integers(item)
    elif isinstance(value, int) and abs(value) >= _LARGEST_INTEGER:
        raise ValueError


def _remedy(content: bytes, error: Exception) -> str:
    if isinstance(error, UnicodeDecodeError):
        return "Save it as UTF-8."
    line = re.search(r"at line (\d+)", str(error))
    faulty = content.split(b"\n")[int(line[1]) - 1 if line else -1]
    if b"\\" in faulty:
        return 'Within double quotes a backslash starts an escape, so write a path with slashes, as in "C:/data/a.csv".'
    return "Correct it."
