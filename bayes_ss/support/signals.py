"""Put off Ctrl-C and requests to end the process, over a step that must not be cut short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def postponed() -> Iterator[None]:
    """A block in which Ctrl-C, SIGTERM and SIGHUP wait for its end. Only the main thread can arrange that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    # A handler that was not set from Python is reported as None, and could not be put back.
    handlers = {stop: handler for stop in _STOPS if (handler := signal.getsignal(stop)) not in (None, signal.SIG_IGN)}
    for stop in handlers:
        signal.signal(stop, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        for number in dict.fromkeys(received):
            signal.raise_signal(number)
