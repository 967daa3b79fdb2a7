"""The errors and warnings that users can catch."""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__) + os.sep


class DataError(ValueError):
    """The data cannot be used as given. The message names the value and the remedy.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> try:
    ...     ss.Complete([])
    ... except ss.DataError as error:
    ...     print(error)
    values is empty. Give at least one value.
    """


class ModelError(ValueError):
    """The model, or what was asked of it, is not valid. The message names the remedy.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> try:
    ...     ss.Knowledge()
    ... except ss.ModelError as error:
    ...     print(error)
    Knowledge needs cv= or mean=, as in ss.Knowledge(cv=(0.03, 0.06)).
    """


class FitWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ss.FitWarning)  # stop at any doubt
    ...     result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1], stress=6, random_seed=1)
    """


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
