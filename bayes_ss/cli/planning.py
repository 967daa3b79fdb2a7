"""`bayes-ss plan`."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any, TextIO

from ..assessment import load
from ..errors import ModelError
from ..io import files, text
from ..problem.spec import ROLES
from ..report.answer import heading
from ..studies import planning, plot_assurance, truth
from ..support import arguments, formatting
from . import models, plot_files, words

_EXAMPLES = """examples:
  bayes-ss plan --family normal --load 0 --truth mu=3.5 --truth sigma=1 --target 0.99
  bayes-ss plan --pilot pilot.nc --target 0.999 --size 10,20,40,80 --plot assurance.png
  bayes-ss plan --pilot pilot.nc --target 0.999 --strength-plan 20 --strength-plan 'TypeII.plan(15, 30)'
"""


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "plan", help="how many to test to demonstrate a target", usage="%(prog)s --target R [options]", epilog=_EXAMPLES
    )
    parser.set_defaults(run=plan)
    add = parser.add_argument_group("question").add_argument
    add("--target", type=float, required=True, metavar="R", help="to be demonstrated, such as 0.999")
    add("--prob", type=float, metavar="P", help="the level of the lower bound; the pilot assessment's, or else 0.95")
    add("--truth", action="append", default=[], metavar="P=V", help="a true parameter, such as mu=3.5")
    add("--pilot", metavar="FIT.nc", help="a saved fit or assessment to draw the truth from; also the default model")
    add = parser.add_argument_group(
        "test", "Without --size, a side that has no plan gets the smallest size that will do."
    ).add_argument
    add("--size", action="append", default=[], metavar="N,N", help="sizes to compare, for each side without a plan")
    for role in ROLES:
        add(
            f"--{role}-plan",
            action="append",
            default=[],
            metavar="PLAN",
            help="a size, or such as 'TypeII.plan(10, 20)'",
        )
    add("--assurance", type=float, metavar="P", help="the chance of success to search for; 0.8 by default")
    add("--limit", type=int, metavar="N", help="the largest size to search; 1000 by default")
    models.add_options(parser)
    add = parser.add_argument_group("simulation and output").add_argument
    add("--replications", type=int, default=2000, metavar="N", help="2000 by default")
    add("--seed", type=int, metavar="N")
    add("--workers", type=int, metavar="N", help="local processes")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", metavar="OUT.png", help="assurance against size; also .pdf or .svg")
    add("--quiet", action="store_true", help="show no progress")


def plan(args: Namespace, out: TextIO) -> int:
    """Print the assurance of the plans that the flags give, or the size that reaches an assurance."""
    files.check_outputs([args.plot], [args.pilot])
    plot_files.check(args.plot)
    given = _truth(args)
    model = _model(args, given)
    spec = truth.analysis(model, given).spec
    common: dict[str, Any] = {
        "target": arguments.share(args.target, "--target"),
        "truth": given,
        "prob": args.prob,
        "replications": args.replications,
        "random_seed": arguments.seed(args.seed),
        "workers": args.workers,
        "progressbar": False if args.quiet else None,
    }
    designs: dict[str, Any] = {role: [*map(_design, getattr(args, f"{role}_plan"))] or None for role in ROLES}
    open_sides = [side.name for side in spec.variables if side.free and designs[side.name] is None]
    sizes, search = _sizes_or_search(args, open_sides)
    found = None
    if open_sides and not sizes:
        found = planning.sample_size(model, **common, **search, **_single_plans(designs, open_sides[0]))
        sizes = _sizes_around(found) if args.plot else [found]
    designs |= dict.fromkeys(open_sides, sizes)
    table = planning.assurance(model, **common, **designs)
    goal = search.get("assurance", 0.8)
    if args.json:
        print(_as_json(table, found, goal), file=out)
    else:
        print(_as_text(table, _answer(found, goal, open_sides), heading(spec.frame)), file=out)
    if args.plot:
        plot_files.save(plot_assurance(table).figure, args.plot)
    return 0


def _truth(args: Namespace) -> Any:
    """The pilot's result, or the true parameters by name."""
    if bool(args.truth) == bool(args.pilot):
        raise ModelError("Give either the true parameters, as --truth P=V for each, or a saved fit, as --pilot FIT.nc.")
    if args.pilot:
        return load(args.pilot)
    return words.pairs(args.truth, "--truth", words.number, any_name=True)


def _sizes_or_search(args: Namespace, open_sides: list[str]) -> tuple[list[float], dict[str, Any]]:
    """The sizes to compare for the sides without a plan, and the arguments of a search for one. One is empty."""
    sizes = [words.number(word) for word in words.split(args.size)]
    search = {name: getattr(args, name) for name in ("assurance", "limit") if getattr(args, name) is not None}
    if sizes and not open_sides:
        raise ModelError("--size is for a side without a plan, and there is none. Leave it out.")
    if search and (sizes or not open_sides):
        raise ModelError(
            f"--{next(iter(search))} is for finding a size, but the sizes are given. Leave one or the other out."
        )
    return sizes, search


def _single_plans(designs: dict[str, Any], open_side: str) -> dict[str, Any]:
    """Each side's one plan, or None, for a search."""
    if any(plans and len(plans) > 1 for plans in designs.values()):
        raise ModelError(f"Several plans are compared, but the {open_side} has none. Give --size too.")
    return {role: plans[0] if plans else None for role, plans in designs.items()}


def _sizes_around(size: int) -> list[float]:
    return sorted({max(round(size * factor), 1) for factor in (0.5, 0.75, 1, 1.5, 2)})


def _answer(size: int | None, goal: float, open_sides: list[str]) -> str:
    if not size:
        return ""
    return f"Test {size:,} for the {' and as many for the '.join(open_sides)}, to reach an assurance of {goal:g}."


def _as_json(table: Any, size: int | None, goal: float) -> str:
    content = dict(table.attrs)
    if size:
        content |= {"assurance": goal, "sample_size": size}
    content["plans"] = table.reset_index().to_dict("records")
    return json.dumps(content, indent=2)


def _model(args: Namespace, given: Any) -> Any:
    """The model of the flags; without any, the pilot's own analysis."""
    bare = ArgumentParser()
    models.add_options(bare)
    flags = [name for name, default in vars(bare.parse_args([])).items() if getattr(args, name) != default]
    if args.pilot and not flags:
        return given
    if not any(name.endswith("family") for name in flags):
        also = ", or leave out the model's flags to use the pilot's model" if args.pilot else ""
        raise ModelError(f"Name the family that will be fitted, such as --family weibull{also}.")
    return models.model_of(args)


def _design(word: str) -> Any:
    return int(word) if word.strip().isdecimal() and len(word) < 20 else text.plan(word)


def _as_text(table: Any, answer: str, title: str) -> str:
    attrs = table.attrs
    roles = list(table.index.names)
    rows = [[*roles, "assurance", "median bound", "failed"]]
    for row in table.reset_index().to_dict("records"):
        bound = (
            formatting.supported(row["lower_bound"], row["failure_probability"], 0.0, -1)
            if row["lower_bound"]
            else "none"
        )
        chance = f"{row['assurance']:.3f} ({row['assurance_se']:.3f})"
        rows.append([*(str(row[role]) for role in roles), chance, bound, f"{row['failed']:,}"])
    ceiling = (
        f"Assurance levels off at {attrs['ceiling']:.3g} however many are tested: by the pilot, that is the "
        "probability that R meets the target at all."
    )
    causes = (note.rpartition(planning.FAILED)[2] for note in table["note"] if planning.FAILED in note)
    lines = [
        answer,
        title,
        f"Assurance is the chance that the {formatting.percent(attrs['prob'])} lower bound on R reaches "
        f"{attrs['target']:.12g} (seed {attrs['random_seed']}; Monte Carlo errors in brackets).",
        formatting.aligned(rows),
        ceiling if attrs["ceiling"] < 0.9995 else "",
        f"Some {planning.RESCUED}." if any(planning.RESCUED in note for note in table["note"]) else "",
        *(f"A failed test gave no bound: {cause}" for cause in dict.fromkeys(causes)),
    ]
    return "\n".join(filter(None, lines))
