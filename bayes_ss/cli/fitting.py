"""`bayes-ss assess`, `bayes-ss fit` and `bayes-ss report`."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from .. import assessment
from ..checks.verdict import Verdict
from ..errors import ModelError
from ..inference.settings import SAMPLERS
from ..io import files, text
from ..methods import table as methods
from ..problem.problem import bind
from ..problem.spec import ROLES
from ..regression.formula import parse
from ..reliability import Service
from ..report import answer, printing
from ..result.result import Result
from ..support import arguments, formatting, limits, progress
from . import models, plain, words
from .data import only_side, samples_of


def fit(args: Namespace, out: TextIO) -> int:
    """Fit the model that the flags name; save, print and report it as they ask; and give the exit status."""
    _check(args)
    resamples = arguments.count(
        2000 if args.resamples is None else args.resamples, "--resamples", least=2, most=limits.RESAMPLES
    )
    data = _samples(args)
    model = models.model_of(args)
    comparison = _comparison(args, model, data)
    settings = _settings(args, "nuts_sampler", "cores", "target_accept")
    with progress.hidden(args.quiet):
        result = model.fit(**data, **settings, progressbar=False if args.quiet else None)
        service = models.service_of(args)
        result = result.at(**service) if service else result
        posterior = result._result
        table = None
        if args.save:
            result.save(args.save)
        if comparison is not None:
            scale = "failure_probability" if posterior.near_one and not args.json else "R"
            table = result.compare(**comparison, of=scale, resamples=resamples)
        verdict = None if args.target is None else result.verdict(args.target, prob=args.prob)
        shown = plain.of_fit(posterior, args.prob, verdict, table) if args.json else _as_text(posterior, table, args)
        print(shown, file=out, flush=True)
        if args.report:
            result.report(args.report, **_for_report(args), resamples=args.resamples)
    return _status(verdict, args)


def _comparison(args: Namespace, model: Any, data: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments of `compare`, or None if no table of methods is wanted."""
    names = args.methods and words.split([args.methods])
    loss = args.loss and text.loss(args.loss)
    if not (args.compare or args.methods or args.one_sided or args.loss):
        return None
    # A method that does not apply is refused before sampling, not after.
    problem = bind(model._spec, data.get("strength"), data.get("stress"))
    methods.select(problem.spec, problem.plans, names, loss, posterior=True)
    return {"methods": names, "loss": loss, "prob": args.prob, "kind": "lower" if args.one_sided else "two-sided"}


def assess(args: Namespace, out: TextIO) -> int:
    _check(args)
    if args.paired and args.skip_missing:
        raise ModelError(
            "--skip-missing drops values from each column apart, which could break up the pairs of --paired. "
            "Delete the incomplete rows from the file."
        )
    specified = models.specified_of(args)
    data = _samples(args, alone=True)
    sides: dict[str, Any] = data | specified
    families = {
        role: words.families(getattr(args, f"{role}_families") or (args.families if role in data else []))
        for role in ROLES
    }
    with progress.hidden(args.quiet):
        result = assessment.assess(
            **sides,
            **models.common_of(args),
            **_settings(args),
            families={role: names for role, names in families.items() if names},
            knowledge=models.knowledge_of(args, list(data)),
            target=args.target,
            paired=args.paired,
            prob=args.prob,
        )
        service = models.service_of(args)
        return present(result.at(**service) if service else result, args, out)


def present(result: assessment.Assessment, args: Namespace, out: TextIO) -> int:
    """Save, print and report an assessment as the output flags ask, and give the exit status."""
    if args.save:
        result.save(args.save)
    verdict = None if args.target is None else result.verdict()
    shown = plain.of_assessment(result._result, verdict) if args.json else f"{result}\n\nSeed {result.random_seed}"
    print(shown, file=out, flush=True)
    if args.report:
        result.report(args.report, **_for_report(args))
    return _status(verdict, args)


def report(args: Namespace, out: TextIO) -> int:
    result = assessment.load(args.file)
    path = args.output or Path(args.file).with_suffix(".html")
    files.check_outputs([path], [args.file])
    print(result.report(path, **_for_report(args), resamples=args.resamples), file=out)
    return 0


def check_output(args: Namespace, inputs: Sequence[Any]) -> None:
    """Refuse bad output flags before any work is done."""
    files.check_outputs([args.save, args.report], inputs)
    if args.prob is not None:
        arguments.probability(args.prob, "--prob")
    if args.target is not None:
        arguments.share(args.target, "--target")
    elif args.strict:
        raise ModelError("--strict is about the verdict on a target, and there is none. Add --target R.")


def _check(args: Namespace) -> None:
    check_output(args, [args.file, args.strength, args.stress])
    Service().then(**models.service_of(args))
    if args.load is not None and args.capacity is not None:
        raise ModelError("--load and --capacity specify both sides, so there is nothing to estimate. Drop one.")
    if not SAMPLERS[args.sampler].independent and not args.quiet and sys.stderr.isatty():
        print("Compiling the model and sampling. --sampler direct needs neither.", file=sys.stderr)


def _samples(args: Namespace, *, alone: bool = False) -> dict[str, Any]:
    """With `alone`, a file of one column may be a strength with nothing against it."""
    specified = models.specified_of(args)
    only = next(role for role in ROLES if role not in specified) if specified else None
    columns = {formula.role: formula.needed for formula in map(parse, args.formula)}
    if alone and not specified and args.file and args.target is None and args.file != "-":
        only = only_side(args)
    return samples_of(args, only, columns or None)


def _settings(args: Namespace, *more: str) -> dict[str, Any]:
    names = "sampler", "draws", "tune", "chains", *more
    return {name: getattr(args, name) for name in names} | {"random_seed": args.seed}


def _for_report(args: Namespace) -> dict[str, Any]:
    return {
        name: getattr(args, name) for name in ("title", "unit", "target", "prob") if getattr(args, name) is not None
    }


def _status(verdict: Verdict | None, args: Namespace) -> int:
    if verdict is None:
        return 0
    return int(not verdict.demonstrated or (args.strict and bool(verdict.reservations)))


def _as_text(posterior: Result, table: Any, args: Namespace) -> str:
    spec = posterior.spec
    samples = posterior.problem.samples
    data = [
        (side.name, f"{side.specified}, specified")
        if side.specified
        else (side.name, f"{side.family.name}, {samples[side.name].describe() if side.name in samples else 'known'}")
        for side in spec.variables
    ]
    parts = [
        printing.as_text(answer.heading(spec.frame), printing.fit_lines(posterior, args.prob, args.target)),
        printing.as_text(
            "Model", [*data, *printing.model_lines(spec)[2:], ("seed", str(posterior.settings.random_seed))]
        ),
    ]
    if table is not None:
        level = formatting.percent(args.prob)
        scale = "R" if table.attrs["of"] == "R" else "1 - R"
        rows = [[label, *row] for label, row in zip(table.index, printing.method_rows(table), strict=True)]
        parts.append(formatting.aligned([["method", "", scale, f"{level} lower", f"{level} upper", "note"], *rows]))
    return "\n\n".join(parts)
