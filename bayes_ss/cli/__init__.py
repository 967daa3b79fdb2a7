"""The `bayes-ss` command. Results go to standard output; progress, warnings and errors to standard error."""

import atexit
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    It returns 0; 1 for a missed target or calibration; 2 for bad input; 3 for a fault of its own; or 130 for Ctrl-C.
    """
    if argv is None:  # the process is the command's, and need not search its libraries for garbage as they load or end
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        with _interruptible():
            return _run(argv)
    except KeyboardInterrupt:
        print("bayes-ss: interrupted", file=sys.stderr)
        return 130
    except Exception:  # left to Python it would end with 1, which means "not demonstrated"
        import traceback

        traceback.print_exc()
        print("bayes-ss: an unforeseen error stopped the analysis. This is no verdict on the data.", file=sys.stderr)
        return 3


@contextmanager
def _interruptible() -> Iterator[None]:
    """Any error after Ctrl-C is the interrupt: a compiled library that is loading turns it into an ImportError."""
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = False

    def interrupt(*details: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _run(argv: Sequence[str] | None) -> int:
    # Imported here, where Ctrl-C is caught.
    from ..errors import DataError, FitWarning, ModelError
    from ..support import console
    from .parser import build_parser

    args = build_parser().parse_args(argv)
    out = sys.stdout
    for stream in (out, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=console.SPELL_OUT)
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        with warnings.catch_warnings(), redirect_stdout(sys.stderr):  # PyMC draws its progress on standard output
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", FitWarning)
            warnings.showwarning = _show_warning
            status: int = args.run(args, out)
        out.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), out.fileno())
        return 141
    except (DataError, ModelError, OSError) as error:
        print(f"bayes-ss: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("bayes-ss: error: out of memory. Use fewer draws, resamples or observations.", file=sys.stderr)
        return 2
    return status


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"bayes-ss: warning: {message}", file=sys.stderr)
