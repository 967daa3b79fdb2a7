"""The command's arguments."""

import argparse
from typing import Any, NoReturn

from ..inference.settings import NUTS_SAMPLERS, SAMPLERS
from ..version import __version__
from . import case, data, fitting, models, planning, simulation

_EXAMPLES = """examples:
  bayes-ss assess data.csv --target 0.999 --report report.html
  bayes-ss assess strengths.csv --load 450 --json
  bayes-ss assess strengths.csv --cv 0.03,0.06
  bayes-ss assess --strength pulls.csv --stress logger.csv --threshold 30 --per '1 year' --gap 36h --loads 50
  bayes-ss run tie.toml --report tie.html
  bayes-ss fit data.csv --family weibull --compare --report report.html
  bayes-ss fit fibres.csv --family lognormal --group strength=10 --group stress=20
  bayes-ss fit --dataset fluid --shared scale --system 2/4 --prior 'shape=Gamma(3,1.5)' --prior 'scale=Gamma(3,1.5)'
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**options, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayes-ss",
        description="How likely is it that strength exceeds stress, and how sure can we be?",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    assess = commands.add_parser(
        "assess", help="bound R from data, with no family named", usage="%(prog)s [FILE] [options]", epilog=_EXAMPLES
    )
    assess.set_defaults(run=fitting.assess)
    data.add_options(assess)
    models.add_candidates(assess)
    models.add_service(assess)
    _sampling(assess, "direct")
    _output(assess.add_argument_group("output"))

    run = commands.add_parser("run", help="assess a part from a case file, which may compute its sides from variables")
    run.set_defaults(run=case.run)
    run.add_argument("file", metavar="CASE.toml")
    run.add_argument("--seed", type=int, metavar="N", help="in place of the file's")
    _output(run.add_argument_group("output"))
    run.set_defaults(prob=None)

    fit = commands.add_parser(
        "fit", help="estimate R under families that you name", usage="%(prog)s [FILE] [options]", epilog=_EXAMPLES
    )
    fit.set_defaults(run=fitting.fit)
    data.add_options(fit)
    models.add_options(fit)
    models.add_service(fit)
    add = _sampling(fit, "nuts").add_argument
    add("--nuts-sampler", choices=NUTS_SAMPLERS)
    add("--cores", type=int, metavar="N")
    add("--target-accept", type=float, metavar="P")
    _methods(fit.add_argument_group("methods"))
    _output(fit.add_argument_group("output"))

    report = commands.add_parser("report", help="make the HTML report of a saved fit or assessment")
    report.set_defaults(run=fitting.report)
    report.add_argument("file", metavar="FIT.nc")
    report.add_argument("-o", "--output", metavar="OUT.html", help="by default, the fit's name with .html")
    _report_options(report, None)
    _resamples(report)

    study = commands.add_parser("study", help="run the simulation studies of a TOML file")
    study.set_defaults(run=simulation.run_studies)
    _simulation_options(study)
    study.add_argument("--checkpoint", metavar="FOLDER", help="keep finished work here, and resume from it")
    study.add_argument("--latex", metavar="OUT.tex")
    study.add_argument("--plot", metavar="OUT.png", help="bias and coverage against the true R; also .pdf or .svg")

    calibrate = commands.add_parser("calibrate", help="simulation-based calibration of the models of a TOML file")
    calibrate.set_defaults(run=simulation.run_calibrations)
    _simulation_options(calibrate)
    planning.add_command(commands)
    return parser


def _sampling(parser: argparse.ArgumentParser, sampler: str) -> Any:
    group = parser.add_argument_group("sampling")
    add = group.add_argument
    add("--sampler", choices=SAMPLERS, default=sampler, help=f"{sampler} by default; direct takes milliseconds")
    for flag, default in (("draws", 1000), ("tune", 1000), ("chains", 4)):
        add(f"--{flag}", type=int, default=default, metavar="N", help=f"{default} by default")
    add("--seed", type=int, metavar="N")
    return group


def _methods(group: Any) -> None:
    add = group.add_argument
    add("--compare", action="store_true", help="add the table of every valid method")
    add("--methods", metavar="A,B", help="only these in that table")
    add("--one-sided", action="store_true", help="lower bounds in that table")
    add("--loss", metavar="LOSS", help="for the Bayesian estimates in that table, such as 'Linex(1)'")
    _resamples(group)


def _output(group: Any) -> None:
    add = group.add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--save", metavar="OUT.nc")
    add("--report", metavar="OUT.html")
    _report_options(group, 0.95)
    add("--strict", action="store_true", help="exit with 1 also if the target is demonstrated with reservations")
    add("--quiet", action="store_true", help="show no progress")


def _report_options(parser: Any, prob: float | None) -> None:
    add = parser.add_argument
    add(
        "--target",
        type=float,
        metavar="R",
        help="an R to demonstrate; exit with 1 if it is not" if prob else "an R to demonstrate",
    )
    add("--title", metavar="TEXT", help="of the report")
    add("--unit", metavar="TEXT", help="of the data, for the report's labels")
    add("--prob", type=float, default=prob, metavar="P", help="the level of every interval; 0.95 by default")


def _resamples(parser: Any) -> None:
    parser.add_argument("--resamples", type=int, metavar="N", help="for the bootstraps; 2000 by default")


def _simulation_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.toml")
    add("--only", action="append", default=[], metavar="NAME", help="run just this study of the file")
    add("--replications", type=int, metavar="N", help="in place of the file's")
    add("--sampler", choices=SAMPLERS, help="in place of the file's")
    add("--seed", type=int, metavar="N", help="in place of the file's")
    add("--workers", type=int, metavar="N", help="local processes")
    add("--csv", metavar="OUT.csv")
    add("--quiet", action="store_true", help="show no progress")
