"""The errors and warnings that users can catch."""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__) + os.sep


class DataError(ValueError):
    """The data cannot be used as given. The message names the value and the remedy."""


class ModelError(ValueError):
    """The model, or what was asked of it, is not valid. The message names the remedy."""


class FitWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it."""


class SamplingWarning(FitWarning):
    """The sampler's diagnostics are bad."""


class NoMaximumWarning(FitWarning):
    """The likelihood has no maximum, and a limiting model stands in for it."""


def warn(message: str, category: type[FitWarning] = FitWarning) -> None:
    """Issue a warning that points at the user's own line, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def unknown_name(what: str, name: object, valid: Iterable[str]) -> ModelError:
    """The error for a name that matches nothing: it lists the valid ones and suggests the nearest."""
    names = list(valid)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return ModelError(f"Unknown {what} {name!r}.{hint} Valid names: {', '.join(names) or 'none'}.")
