"""The `bayes-ss` command. Results go to standard output; progress, warnings and errors to standard error."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ..errors import DataError, FitWarning, ModelError
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 for success, 1 for a failed calibration, 2 for bad input and 130 for Ctrl-C."""
    args = build_parser().parse_args(argv)
    out = sys.stdout
    if hasattr(out, "reconfigure"):
        out.reconfigure(errors="backslashreplace")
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
    except KeyboardInterrupt:
        print("bayes-ss: interrupted", file=sys.stderr)
        return 130
    return status


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"bayes-ss: warning: {message}", file=sys.stderr)
