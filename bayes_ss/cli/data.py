"""The options that say where the data are and how to read them."""

import argparse
from argparse import Namespace

from .. import datasets, samples
from ..errors import DataError
from ..io.reader import read
from ..samples import Sample
from . import words


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, TSV or xlsx, or - for standard input; with columns strength and stress, or role and value",
    )
    add("--dataset", metavar="NAME", help=f"a paper's data: {', '.join(datasets.names())}")
    add("--strength", metavar="FILE", help="a file of strengths alone")
    add("--stress", metavar="FILE", help="a file of stresses alone")
    designs = f"{', '.join(samples.KINDS)}; by default it follows from the columns"
    add("--design", action="append", default=[], metavar="[ROLE=]D", help=designs)
    for flag, text in (
        ("total", "units on test, for type_ii"),
        ("set-size", "for ranked_set"),
        ("m", "for generalized_order"),
        ("k", "for generalized_order"),
    ):
        add(f"--{flag}", action="append", default=[], metavar="[ROLE=]N", help=text)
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
    add("--sheet", metavar="NAME")


def samples_of(args: Namespace) -> dict[str, Sample]:
    if sum(map(bool, (args.file, args.dataset, args.strength or args.stress))) != 1:
        raise DataError("Give the data in one way: FILE, --dataset NAME, or --strength FILE with --stress FILE.")
    options = {
        name: getattr(args, name)
        for name in ("ignore", "from_series", "skip_missing", "same_unit", "decimal", "delimiter", "encoding", "sheet")
    }
    options |= {"columns": words.pairs(args.column, "--column", str), "groups": words.pairs(args.group, "--group", str)}
    options |= {
        name: words.by_role(getattr(args, name), f"--{name.replace('_', '-')}", words.number)
        for name in ("total", "set_size", "m", "k")
    }
    options["design"] = words.by_role(args.design, "--design", str)
    if not args.dataset:
        return read(args.file, strength=args.strength, stress=args.stress, **options)
    data = datasets.load(args.dataset)
    if not any(options.values()):
        return data
    import pandas as pd  # the same values under another design

    if not isinstance(options["design"], str):
        options["design"] = {role: sample.kind for role, sample in data.items()} | (options["design"] or {})
    return read(pd.DataFrame({role: pd.Series(sample.values) for role, sample in data.items()}), **options)
