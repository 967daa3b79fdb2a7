"""The options that say where the data are and how to read them."""

import argparse
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from .. import datasets
from ..errors import DataError
from ..io.reader import Sole, designs, read, reading
from ..problem.spec import ROLES
from ..samples import Sample
from . import words

# Options that take a number, or one for each side.
_NUMBERS = {
    "total": "units on test, for type_ii and the hybrid designs",
    "set_size": "for ranked_set",
    "m": "for generalized_order",
    "k": "for generalized_order",
    "failures": "for hybrid and type_ii_hybrid: the number of failures at which the test stops",
    "limit": "for the hybrid designs and adaptive_progressive: the value at which the test stops or adapts",
    "truncated_below": "units below this were never recorded",
    "truncated_above": "units above this were never recorded",
    "skip_rows": "rows to pass over at the top of the file",
}
_AS_GIVEN = ("ignore", "keep_counts", "from_series", "skip_missing", "same_unit", "decimal", "delimiter", "encoding")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, TSV, xlsx, xls or ods, or - for standard input; with columns strength and stress, or role and value",
    )
    add("--dataset", metavar="NAME", help=f"a paper's data: {', '.join(datasets.names())}")
    add("--strength", metavar="FILE", help="a file of strengths alone")
    add("--stress", metavar="FILE", help="a file of stresses alone")
    names = f"{', '.join(designs.NAMES)}; by default it follows from the columns"
    add("--design", action="append", default=[], metavar="[ROLE=]D", help=names)
    for name, text in _NUMBERS.items():
        add(f"--{name.replace('_', '-')}", action="append", default=[], metavar="[ROLE=]N", help=text)
    add("--threshold", type=float, metavar="X", help="take the peaks above this from a logger's file of stresses")
    add("--per", metavar="SPAN", help="for peaks: the period that R is for, as '1 year' or a number of readings")
    add("--gap", metavar="SPAN", help="for peaks: exceedances this close are one event, as 36h or a number of readings")
    codes = "a code for a missing reading, such as -9999; or none, if such readings are real"
    add("--missing", action="append", default=[], metavar="CODE", help=codes)
    add("--keep-counts", action="store_true", help="keep a count column as weights, however few units it counts")
    add("--from-series", action="store_true", help="pick the records out of a whole series")
    add(
        "--column", action="append", default=[], metavar="MEANING=HEADER", help="such as role=gauge_mm or failed=status"
    )
    add("--group", action="append", default=[], metavar="ROLE=LABEL", help="a side's label in the role column")
    add("--ignore", action="append", default=[], metavar="HEADER", help="a column to pass over")
    add("--skip-missing", action="store_true", help="leave out missing values, with a warning")
    add("--same-unit", action="store_true", help="accept headers that seem to name different units")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--delimiter", metavar="CHAR")
    add("--encoding", metavar="NAME")
    add("--sheet", action="append", default=[], metavar="[ROLE=]NAME")


def samples_of(
    args: Namespace, only: str | None = None, covariates: Mapping[str, Sequence[str]] | None = None
) -> dict[str, Any]:
    """The samples that the flags name, by side.

    `only` is the side that takes data when the other is specified. `covariates` names each side's columns.
    """
    if sum(map(bool, (args.file, args.dataset, args.strength or args.stress))) != 1:
        raise DataError("Give the data in one way: FILE, --dataset NAME, or --strength FILE with --stress FILE.")
    options = _options(args)
    options["covariates"] = covariates
    if args.dataset:
        return _dataset(args.dataset, only, options)
    if only is None:
        return read(args.file, strength=args.strength, stress=args.stress, **options)
    other = next(role for role in ROLES if role != only)
    if getattr(args, other):
        raise DataError(
            f"The {other} is specified, so it takes no data. Drop --{other}, and give the {only} data as FILE or "
            f"--{only} FILE."
        )
    options[only] = Sole(args.file) if args.file else getattr(args, only)
    return read(**options)


def only_side(args: Namespace) -> str | None:
    """The side that FILE holds, if it holds the values of one side and nothing that could be the other's."""
    if args.threshold is not None:
        return "stress"
    names = "columns", "groups", "ignore", "decimal", "delimiter", "encoding", "sheet", "skip_rows"
    return reading.only_side(args.file, {name: _options(args)[name] for name in names})


def _options(args: Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in _AS_GIVEN}
    options |= {"columns": words.pairs(args.column, "--column", str), "groups": words.pairs(args.group, "--group", str)}
    options |= {
        name: words.by_role(getattr(args, name), f"--{name.replace('_', '-')}", words.number) for name in _NUMBERS
    }
    options |= {"threshold": args.threshold, "modes": getattr(args, "modes", None)}
    options |= {name: words.number_or_text(getattr(args, name)) for name in ("per", "gap")}
    options["missing"] = [] if args.missing == ["none"] else args.missing or None
    options["design"] = words.by_role(args.design, "--design", str)
    by_side = any(title.startswith(("strength=", "stress=")) for title in args.sheet)  # a title may hold "=" too
    options["sheet"] = words.pairs(args.sheet, "--sheet", str) if by_side else next(reversed(args.sheet), None)
    return options


def _dataset(name: str, only: str | None, options: dict[str, Any]) -> dict[str, Sample]:
    data = {role: sample for role, sample in datasets.load(name).items() if only in (None, role)}
    if all(value is None or value is False or value in ([], {}) for value in options.values()):
        return data
    import pandas as pd  # the same values under another design

    if not isinstance(options["design"], str):
        options["design"] = {role: sample.kind for role, sample in data.items()} | (options["design"] or {})
    return read(pd.DataFrame({role: pd.Series(sample.values) for role, sample in data.items()}), **options)
