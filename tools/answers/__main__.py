"""List the answers that differ between two versions of the library: python -m tools.answers BASE [OTHER].

Each version is a commit, or a folder that holds bayes_ss/. Both run every case at one seed. Where their answers differ,
the base runs at five more, whose spread is the Monte Carlo error. Where that does not explain the difference, so does
the other. Files saved by the base are loaded by both, and must give the same numbers. The exit code is 1 if a number
moved, a label changed or a key was removed.
"""

import argparse
import sys
from pathlib import Path

from .differences import ADDED, BREAKS, KINDS, REMOVED, ROUNDING, SAVED_ROUNDING, differences
from .store import ROOT, SAVED, Version

FIRST = [1]
SEEDS = [1, 2, 3, 4, 5, 6]
SHOWN = 6


def parse():
    parser = argparse.ArgumentParser(prog="python -m tools.answers", description=__doc__)
    parser.add_argument("base", help="a commit, or a folder")
    parser.add_argument("other", nargs="?", default=str(ROOT), help="a commit, or a folder (default: this one)")
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="cases with any of these in the name")
    parser.add_argument("--skip", nargs="+", default=[], metavar="TEXT", help="but not these; mcmc skips the slow ones")
    parser.add_argument("--cache", type=Path, default=ROOT / "build" / "answers", help="where the records are kept")
    parser.add_argument("--list", action="store_true", help="print the cases' names, and stop")
    parser.add_argument("--record", action="store_true", help="record the base at every seed, and stop")
    parser.add_argument(
        "--verbose", action="store_true", help=f"time each run, and list over {SHOWN} answers of a case"
    )
    return parser.parse_args()


def compare(base, other, cases):
    """The differences of each case, from as few runs as settle them."""

    def at(case, base_seeds, other_seeds):
        rounding = SAVED_ROUNDING if case.startswith(SAVED) else ROUNDING
        return differences(base.answers(case, base_seeds), other.answers(case, other_seeds), rounding)

    base.record(cases, FIRST)
    other.record(cases, FIRST)
    found = {case: at(case, FIRST, FIRST) for case in cases}
    for version, other_seeds in ((base, FIRST), (other, SEEDS)):
        unsettled = [case for case in cases if not case.startswith(SAVED) and _may_be_chance(found[case])]
        version.record(unsettled, SEEDS)
        found |= {case: at(case, SEEDS, other_seeds) for case in unsettled}
    return found


def _may_be_chance(found):
    crashed = any("crashed" in difference.detail for difference in found)
    return not crashed and any(difference.kind != ADDED for difference in found)


def show(found, verbose):
    """Print the differences by kind and by case."""
    for kind in KINDS:
        lines = []
        for case, of_case in found.items():
            chosen = [difference for difference in of_case if difference.kind == kind]
            shown = chosen if verbose else chosen[:SHOWN]
            if kind in (ADDED, REMOVED) and chosen:
                lines.append(f"  {case}: " + "; ".join(f"{each.key} = {each.detail}" for each in shown))
            else:
                lines += [f"  {case}: {each.key}: {each.detail}" for each in shown]
            if len(shown) < len(chosen):
                lines.append(f"  {case}: and {len(chosen) - len(shown)} more")
        if lines:
            print(kind, *lines, "", sep="\n")


def main():
    args = parse()
    cache = args.cache.resolve()
    base = Version(args.base, cache, verbose=args.verbose)
    cases = [name for name in base.names() if any(text in name for text in args.only)]
    cases = [name for name in cases if not any(text in name for text in args.skip)]
    if not cases:
        sys.exit("No case has such a name. Use --list without --only to see them.")
    if args.list:
        print(*cases, sep="\n")
        return 0
    if args.record:
        base.record(cases, FIRST)
        base.record([case for case in cases if not case.startswith(SAVED)], SEEDS)
        return 0

    found = compare(base, Version(args.other, cache, base, args.verbose), cases)
    show(found, args.verbose)
    broken = [case for case in cases if any(difference.kind in BREAKS for difference in found[case])]
    count = sum(len(base.answers(case, FIRST)[0]) for case in cases)
    print(f"{count:,} answers of {len(cases)} cases were compared. {len(broken)} of the cases changed.")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
