"""`bayes-ss fit` and `bayes-ss report`."""

import json
import math
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from ..fit import Fit
from ..io import files, text
from ..methods import table as methods
from ..model import load
from ..problem.problem import bind
from ..report import printing
from ..support import arguments, formatting, limits
from . import words
from .data import samples_of
from .models import model_of


def fit(args: Namespace, out: TextIO) -> int:
    files.check_outputs([args.save, args.report], [args.file, args.strength, args.stress])
    arguments.probability(args.prob, "--prob")
    resamples = arguments.count(
        2000 if args.resamples is None else args.resamples, "--resamples", least=2, most=limits.RESAMPLES
    )
    data, model = samples_of(args), model_of(args)
    names, loss = args.methods and words.split([args.methods]), args.loss and text.loss(args.loss)
    compare = args.compare or args.methods or args.one_sided or args.loss
    if compare:  # refuse a method that does not apply before sampling, not after
        methods.select(
            model._spec, bind(model._spec, data.get("strength"), data.get("stress")).plans, names, loss, posterior=True
        )
    if args.sampler != "direct" and not args.quiet and sys.stderr.isatty():
        print("Compiling the model and sampling. --sampler direct needs neither.", file=sys.stderr)
    settings = {
        name: getattr(args, name)
        for name in ("sampler", "nuts_sampler", "draws", "tune", "chains", "cores", "target_accept")
    }
    result = model.fit(**data, **settings, random_seed=args.seed, progressbar=False if args.quiet else None)  # type: ignore[arg-type]
    if args.save:
        result.save(args.save)
    kind = "lower" if args.one_sided else "two-sided"
    table = (
        result.compare(methods=names, prob=args.prob, kind=kind, loss=loss, resamples=resamples) if compare else None
    )
    print(_as_json(result, table, args.prob) if args.json else _as_text(result, table, args.prob), file=out, flush=True)
    if args.report:
        result.report(args.report, title=args.title, unit=args.unit, prob=args.prob, resamples=args.resamples)
    return 0


def report(args: Namespace, out: TextIO) -> int:
    result = load(args.file)
    path = args.output or Path(args.file).with_suffix(".html")
    files.check_outputs([path], [args.file])
    print(result.report(path, title=args.title, unit=args.unit, prob=args.prob, resamples=args.resamples), file=out)
    return 0


def _as_text(result: Fit, table: Any, prob: float) -> str:
    posterior = result._posterior
    spec = posterior.problem.spec
    data = [
        (role, f"{getattr(spec, role).family.name}, {result.data[role].describe() if role in result.data else 'known'}")
        for role in ("strength", "stress")
    ]
    parts = [
        printing.as_text(printing.heading(spec), printing.fit_lines(posterior, prob)),
        printing.as_text("Model", [*data, *printing.model_lines(spec)[2:], ("seed", str(result.random_seed))]),
    ]
    if table is not None:
        level = formatting.percent(prob)
        parts.append(
            formatting.aligned(
                [["method", "estimate", f"{level} lower", f"{level} upper", "note"], *formatting.method_rows(table)]
            )
        )
    return "\n\n".join(parts)


def _as_json(result: Fit, table: Any, prob: float) -> str:
    def figures(name: str) -> dict[str, float]:
        lower, upper = result.interval(prob, of=name)
        return {"mean": posterior.estimate(None, name), "lower": lower, "upper": upper}

    posterior, check = result._posterior, result.diagnostics()
    content = {
        "R": figures("R") | {"lower_bound": result.interval(prob, "lower")[0]},
        "failure_probability": figures("failure_probability")
        | {"upper_bound": result.interval(prob, "upper", of="failure_probability")[1]},
        "prob": prob,
        "mean_is_rough": posterior.rough_mean,
        "mle": asdict(result.mle)
        if result.mle
        else {"R": None, "exists": False, "note": "No MLE exists for these data."},
        "parameters": {name: figures(name) for name in result.model.parameters},
        "diagnostics": {"ok": check.ok} | asdict(check),
        "model": posterior.problem.spec.to_dict(),
        "data": {role: {"design": sample.kind, "n": sample.units} for role, sample in result.data.items()},
        "settings": asdict(posterior.settings),
        "versions": dict(posterior.versions),
    }
    if table is not None:
        content["methods"] = table.to_dict("index")
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
