"""`bayes-ss study` and `bayes-ss calibrate`."""

import re
import zlib
from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

from ..errors import DataError, ModelError, unknown_name
from ..io import files
from ..methods import table as methods
from ..model import Model
from ..problem import spec as specs
from ..studies import calibrate, config, grid, lost, output, plot, to_latex
from ..studies.study import study
from ..support import formatting
from . import plot_files


def run_studies(args: Namespace, out: TextIO) -> int:
    """Run and print each study of a file, and write the tables and the plot that the flags ask for."""
    files.check_outputs([args.csv, args.latex, args.plot], [args.file])
    plot_files.check(args.plot)
    entries = _entries(args)
    for entry in entries:  # a mistake in the last study should not wait for the first
        _check_study(entry)
    if args.checkpoint:
        if Path(args.checkpoint).is_file():
            raise DataError(f"--checkpoint takes a folder, and {args.checkpoint!r} is a file. Name a folder.")
        Path(args.checkpoint).mkdir(parents=True, exist_ok=True)
    whole = _joined([_run_study(entry, args.checkpoint, out) for entry in entries])
    if args.csv:
        output.to_csv(whole, args.csv)
    if args.latex:
        factors = whole.index.names[:-1]
        constant = [name for name in factors if whole.index.get_level_values(name).nunique(dropna=False) == 1]
        to_latex(whole.droplevel(constant), args.latex)
    if args.plot:
        plot_files.save(plot(whole)[0].figure, args.plot)
    return 0


def _check_study(entry: config.Entry) -> None:
    if "truth" not in entry.arguments:
        raise ModelError(f"Study {entry.name!r} has no truth. Add a line such as truth = {{ shape = 2, scale = 1 }}.")
    given = [entry.arguments.get(key) for key in ("truth", "strength", "stress", "system", "priors")]
    names = entry.arguments.get("methods")
    for cell in grid.cells(entry.model._spec, *given):
        methods.select(cell.spec, cell.plans, names, entry.arguments.get("loss"), posterior=True)


def _run_study(entry: config.Entry, folder: str | None, out: TextIO) -> Any:
    """Run and print one study. Its table is returned with its name and its fixed factors in the index."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", entry.name)[:40] + f"-{zlib.crc32(entry.name.encode()):08x}"
    checkpoint = Path(folder, f"{stem}.jsonl") if folder else None
    table = study(entry.model, **entry.arguments, checkpoint=checkpoint)
    _print(f"Study {entry.name} (seed {table.attrs['random_seed']}; Monte Carlo errors in brackets)", table, out)
    factors = {"study": entry.name, "prob": table.attrs["prob"]} | table.attrs["fixed"]
    return table.reset_index().assign(**factors).set_index([*factors, *table.index.names])


def _joined(tables: list[Any]) -> Any:
    """One table, indexed by every factor of any study and then by the method."""
    import pandas as pd

    names = dict.fromkeys(name for table in tables for name in table.index.names)
    factors = [name for name in names if name != "method"]
    return pd.concat([table.reset_index() for table in tables]).set_index([*factors, "method"])


def run_calibrations(args: Namespace, out: TextIO) -> int:
    import pandas as pd

    files.check_outputs([args.csv], [args.file])
    tables = {}
    for name, model, arguments in _entries(args):
        arguments = {
            key: value
            for key, value in arguments.items()
            if key not in ("truth", "methods", "loss", "prob", "kind", "resamples")
        }
        if lists := [key for key, value in arguments.items() if _is_several(key, value)]:
            raise ModelError(
                f"In study {name!r}, {lists[0]} is a list, but a calibration takes one. Make a study of each."
            )
        spec = specs.varied(model._spec, arguments.pop("priors", {}), arguments.pop("system", None))
        tables[name] = calibrate(Model._of(spec), **arguments)
        _print(f"Calibration {name} (seed {tables[name].attrs['random_seed']})", tables[name], out)
    whole = pd.concat(tables, names=["study"])
    if args.csv:
        output.to_csv(whole, args.csv)
    return 0 if whole["ok"].all() else 1


def _is_several(key: str, value: Any) -> bool:
    return isinstance(value, list) or (key in ("strength", "stress") and isinstance(value, dict))


def _entries(args: Namespace) -> list[config.Entry]:
    entries = config.load(args.file)
    for name in args.only:
        if name not in (entry.name for entry in entries):
            raise unknown_name("study", name, (entry.name for entry in entries))
    given = {
        "replications": args.replications,
        "sampler": args.sampler,
        "random_seed": args.seed,
        "workers": args.workers,
    }
    given = {key: value for key, value in given.items() if value is not None} | {
        "progressbar": False if args.quiet else None
    }
    return [
        entry._replace(arguments=entry.arguments | given)
        for entry in entries
        if entry.name in args.only or not args.only
    ]


def _print(heading: str, table: Any, out: TextIO) -> None:
    flat = output.readable(table)
    lines = [heading, formatting.aligned([list(flat.columns), *flat.astype(str).to_numpy().tolist()])]
    if lost.rows(table).any():
        lines.append(f"{output.LOST_MARK} {lost.EXPLANATION}")
    if "note" in table:
        # A failure's reason is always shown; other remarks are left to the CSV.
        lines += dict.fromkeys(f"{row.method}: {row.note}" for row in table.reset_index().itertuples() if row.failed)
    lines += filter(None, [table.attrs.get("note")])
    print("\n".join(lines) + "\n", file=out, flush=True)
