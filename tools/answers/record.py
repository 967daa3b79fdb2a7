"""Record the answers of whichever `bayes_ss` is on the path. `__main__` runs this in a process for each version.

It reads an order as JSON on standard input: the `tree` that must be the one imported, the `folder` to write to, the
folder of saved `files`, and the `runs` to make, as pairs of a case and a seed.
"""

import contextlib
import json
import os
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import bayes_ss as ss

from . import cases
from .questions import flatten, reply
from .store import SAVED, path_of

SAVED_DRAWS = 100


def answers(case, seed, files):
    """The flat answers of one case. A saved case writes its file first, unless the base has done so."""
    if not case.startswith(SAVED):
        return flatten(reply(lambda: cases.CASES[case](seed)))
    name = case.removeprefix(SAVED)
    path = files / f"{name}.nc"
    if not path.exists():
        files.mkdir(parents=True, exist_ok=True)
        make = cases.SAVED[name][0]
        make(seed, SAVED_DRAWS).save(path)
    return flatten(reply(lambda: cases.of_file(name, path)))


def record(order):
    """Make each run of the order, and write its answers to a file of its own."""
    if not Path(ss.__file__).is_relative_to(order["tree"]):
        sys.exit(f"bayes_ss was imported from {ss.__file__}, and not from {order['tree']}.")
    warnings.simplefilter("ignore")
    for case, seed in order["runs"]:
        start = time.process_time()
        try:
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                found = answers(case, seed, Path(order["files"]))
        except Exception as error:  # a crash is an answer too, and the other cases still run
            traceback.print_exc()
            found = {"": f"crashed: {type(error).__name__}"}
        path = path_of(Path(order["folder"]), case, seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(found, indent=0), encoding="utf-8")
        partial.replace(path)
        if order["verbose"]:
            print(f"{case}, seed {seed}: {time.process_time() - start:.1f} s", file=sys.stderr)


if __name__ == "__main__":
    if sys.argv[1:] == ["--names"]:
        print(json.dumps([*cases.CASES, *(SAVED + name for name in cases.SAVED)]))
    else:
        record(json.load(sys.stdin))
