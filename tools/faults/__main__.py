"""Plant each listed fault in a copy of the tree, and run the quick tests that reach its line: python -m tools.faults.

The faults are listed in the TOML files beside this one. The quick tests first run once under coverage, to learn which
of them reach each line and how long each takes. The exit code is 1 if a fault goes unnoticed.
"""

import argparse
import contextlib
import importlib.util
import itertools
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest
from coverage import CoverageData

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "build" / "faults"
TREE = WORK / "tree"
COVERAGE = WORK / "coverage"
TIMES = WORK / "times.json"
#: The source as it was surveyed, since the survey knows its lines by number.
SURVEYED = WORK / "surveyed"
OUTPUT = WORK / "output.txt"
LIBRARIES = ("scipy.stats", "pandas", "xarray", "matplotlib.pyplot", "arviz", "pymc", "formulaic", "hypothesis")


class Fault(NamedTuple):
    name: str
    #: Within bayes_ss/.
    file: str
    #: The text that is there, once, and what replaces it.
    right: str
    wrong: str


def listed(texts):
    """The faults with any of these texts in their name, which begins with that of their list."""
    faults = []
    for path in sorted(HERE.glob("*.toml")):
        for name, entry in tomllib.loads(path.read_text(encoding="utf-8")).items():
            faults.append(Fault(f"{path.stem}/{name}", **entry))
    return [fault for fault in faults if any(text in fault.name for text in texts)]


def copy_the_tree():
    """Faults go in a copy, so that an interrupted run cannot leave one in the source."""
    for folder in ("bayes_ss", "tests", "tools", "docs", "models", "notebooks"):
        shutil.rmtree(TREE / folder, ignore_errors=True)
        shutil.copytree(ROOT / folder, TREE / folder)
    for file in ("pyproject.toml", "README.md", "CONTRIBUTING.md"):
        shutil.copy(ROOT / file, TREE)


def run_pytest(*arguments, patience=None, **settings):
    """The exit code and the output of quick tests in the copy. The code is None after `patience` seconds.

    They run in a fork, which finds the slow imports already done.
    """

    def in_the_copy():
        os.chdir(TREE)
        sys.dont_write_bytecode = False  # or each run would compile the package and the tests again
        sys.path.insert(0, str(TREE))
        for name in [name for name in sys.modules if name.partition(".")[0] == "tools"]:
            del sys.modules[name]
        os.environ.update(settings, PYTHONPATH=str(TREE), FAULTS_TIMES=str(TIMES))
        with OUTPUT.open("w") as output:
            os.dup2(output.fileno(), 1)
            os.dup2(output.fileno(), 2)
        # Some of the libraries are pytest's plugins too, and it would complain that they are imported already.
        options = "-q", "-m", "not slow", "-p", "tools.faults.plugin", "-Wignore::pytest.PytestAssertRewriteWarning"
        sys.exit(int(pytest.main([*options, *arguments])))

    child = multiprocessing.get_context("fork").Process(target=in_the_copy)
    child.start()
    child.join(patience)
    if child.is_alive():
        child.kill()
        child.join()
        return None, ""
    return child.exitcode, OUTPUT.read_text(encoding="utf-8")


def survey(paths):
    """Record which of these tests reach each line, and their times. Tests that fail unaided are given no time."""
    options = "--cov=bayes_ss", "--cov-context=test", "--cov-report=", "--cov-append"
    if not SURVEYED.exists():
        shutil.copytree(TREE / "bayes_ss", SURVEYED)
    status, output = run_pytest(*options, *paths, COVERAGE_FILE=str(COVERAGE), FAULTS_SURVEY="1")
    if status not in (0, 1) or not TIMES.exists():
        sys.exit(f"pytest could not run:\n{output}")
    for line in output.splitlines():
        if line.startswith(("FAILED", "ERROR")):
            print(f"With no fault planted, and so left out: {line}")


def is_current(fault):
    """Whether the fault's text is in its file just once, both now and as it was surveyed."""
    paths = [folder / fault.file for folder in (TREE / "bayes_ss", SURVEYED)]
    return all(path.exists() and path.read_text(encoding="utf-8").count(fault.right) == 1 for path in paths)


def tests_that_reach(fault, seconds):
    """The tests that run the fault's lines, the quickest first, up to that many seconds in all."""
    source = (SURVEYED / fault.file).read_text(encoding="utf-8")
    first = source[: source.index(fault.right)].count("\n") + 1
    data = CoverageData(str(COVERAGE))
    data.read()
    by_line = data.contexts_by_lineno(str(TREE / "bayes_ss" / fault.file))
    times = json.loads(TIMES.read_text(encoding="utf-8"))

    def reaching(lines):
        return {context.rpartition("|")[0] for line in lines for context in by_line.get(line, ())} & times.keys()

    def cost(test):
        """Tests in the folder of the same name are ten times as likely to notice."""
        return times[test] / (10 if test.split("/")[1] == fault.file.split("/")[0] else 1)

    # A line that runs only on import, such as a constant's, bears on every test that uses its file.
    tests = reaching(range(first, first + fault.right.count("\n") + 1))
    if not tests and first in by_line:
        tests = reaching(by_line)
    ordered = sorted(tests, key=cost)
    spent = itertools.accumulate(times[test] for test in ordered)
    return [test for test, total in zip(ordered, spent, strict=True) if total <= seconds]


@contextlib.contextmanager
def planted(fault):
    path = TREE / "bayes_ss" / fault.file
    source = path.read_text(encoding="utf-8")
    # Python would take its bytecode for current, if the size is the same and the time within a second.
    bytecode = Path(importlib.util.cache_from_source(str(path)))
    bytecode.unlink(missing_ok=True)
    path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    try:
        yield
    finally:
        path.write_text(source, encoding="utf-8")
        bytecode.unlink(missing_ok=True)


def caught_by_tests(tests):
    """The first of these tests to fail, or None."""
    if not tests:
        return None
    order = WORK / "order.json"
    order.write_text(json.dumps(tests), encoding="utf-8")
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    times = json.loads(TIMES.read_text(encoding="utf-8"))
    patience = 60 + 3 * sum(times[test] for test in tests)
    status, output = run_pytest("-x", "--tb=no", *files, patience=patience, FAULTS_ORDER=str(order))
    if status is None:
        return "the tests hang"
    if status == 0:
        return None
    for line in output.splitlines():
        if line.startswith(("FAILED", "ERROR")):
            return line.split(" - ")[0].partition(" ")[2]
    sys.exit(f"pytest could not run:\n{output}")


def caught_by_answers(options):
    """The first answer that the fault changes, or None."""
    command = [sys.executable, "-m", "tools.answers", str(ROOT), str(TREE), *options]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if run.returncode == 0:
        return None
    if not run.stdout:
        sys.exit(run.stderr)
    return run.stdout.splitlines()[1].strip()


def parse():
    parser = argparse.ArgumentParser(prog="python -m tools.faults", description=__doc__)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="faults with any of these in the name")
    parser.add_argument("--survey", nargs="+", metavar="PATH", help="survey these tests, such as new ones, and stop")
    parser.add_argument("--seconds", type=float, default=float("inf"), help="give up on a fault after about this long")
    parser.add_argument("--fresh", action="store_true", help="forget the survey, as is needed after the source changes")
    parser.add_argument("--answers", nargs=argparse.REMAINDER, help="ask tools.answers instead, with these options")
    return parser.parse_args()


def main():
    args = parse()
    if args.fresh:
        shutil.rmtree(WORK, ignore_errors=True)
    copy_the_tree()
    os.environ.update(OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")
    with warnings.catch_warnings(action="ignore"):
        for library in LIBRARIES:
            importlib.import_module(library)
    if args.survey:
        survey(args.survey)
        return 0
    if not TIMES.exists():
        survey(["tests"])

    outcomes = []
    for fault in listed(args.only):
        if not is_current(fault):
            print(f"outdated  {fault.name}: its text is not in {fault.file} just once", flush=True)
            continue
        tests = tests_that_reach(fault, args.seconds)
        with planted(fault):
            catcher = caught_by_tests(tests) if args.answers is None else caught_by_answers(args.answers)
        outcomes.append(catcher is not None)
        if catcher:
            print(f"caught    {fault.name}: {catcher}", flush=True)
        else:
            print(f"MISSED    {fault.name}, by {len(tests)} tests", flush=True)
    print(f"{sum(outcomes)} of {len(outcomes)} faults were caught.")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
