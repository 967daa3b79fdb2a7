"""A progress bar for anything that can take more than about two seconds."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_PATIENCE = 2.0
_allowed = ContextVar("progress", default=True)


@contextmanager
def hidden(hide: bool = True) -> Iterator[None]:
    """No bars within the block."""
    token = _allowed.set(_allowed.get() and not hide)
    try:
        yield
    finally:
        _allowed.reset(token)


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[int], None]]:
    """A function that advances a bar on standard error, if that is a terminal or a notebook.

    The bar appears only once the work has proved slow, and goes when it ends. Only the outermost one shows.
    """
    watched = _watched()
    start = time.monotonic()
    done = 0
    bar: Any = None

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif watched and done < total and (time.monotonic() - start) * min(total / max(done, 1), 4) > _PATIENCE:
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
            bar = tqdm(total=total, initial=done, desc=label, leave=False, bar_format=layout)

    try:
        with hidden():
            yield advance
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def notice(label: str) -> Iterator[None]:
    """A line in a bar's place, for a step that is always slow and cannot be counted."""
    from tqdm import tqdm

    with tqdm(desc=label, leave=False, bar_format="{desc}", disable=not _watched()), hidden():
        yield


def _watched() -> bool:
    return _allowed.get() and ("ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)())
