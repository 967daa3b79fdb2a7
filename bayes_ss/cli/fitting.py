"""`bayes-ss fit` and `bayes-ss report`."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from .. import datasets
from ..errors import DataError, ModelError, warn
from ..fit import Fit
from ..io import files, text
from ..io.reader import read
from ..methods import table as methods
from ..model import Model, load
from ..problem.problem import bind
from ..report import printing
from ..samples import Sample
from ..support import arguments, formatting, limits


def fit(args: Namespace, out: TextIO) -> int:
    files.check_outputs([args.save, args.report], [args.file, args.strength, args.stress])
    arguments.probability(args.prob, "--prob")
    resamples = arguments.count(
        2000 if args.resamples is None else args.resamples, "--resamples", least=2, most=limits.RESAMPLES
    )
    data, model = _data(args), _model(args)
    names, loss = args.methods and _split([args.methods]), args.loss and text.loss(args.loss)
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


def _data(args: Namespace) -> dict[str, Sample]:
    if sum(map(bool, (args.file, args.dataset, args.strength or args.stress))) != 1:
        raise DataError("Give the data in one way: FILE, --dataset NAME, or --strength FILE with --stress FILE.")
    options = {
        name: getattr(args, name)
        for name in ("ignore", "from_series", "skip_missing", "same_unit", "decimal", "delimiter", "encoding", "sheet")
    }
    options |= {"columns": _pairs(args.column, "--column", str), "groups": _pairs(args.group, "--group", str)}
    options |= {
        name: _by_role(getattr(args, name), f"--{name.replace('_', '-')}", _number)
        for name in ("total", "set_size", "m", "k")
    }
    options["design"] = _by_role(args.design, "--design", str)
    if not args.dataset:
        return read(args.file, strength=args.strength, stress=args.stress, **options)
    data = datasets.load(args.dataset)
    if not any(options.values()):
        return data
    import pandas as pd  # the same values under another design

    if not isinstance(options["design"], str):
        options["design"] = {role: sample.kind for role, sample in data.items()} | (options["design"] or {})
    return read(pd.DataFrame({role: pd.Series(sample.values) for role, sample in data.items()}), **options)


def _model(args: Namespace) -> Model:
    family = args.family
    if family is None and not (args.strength_family and args.stress_family):
        if args.strength_family or args.stress_family:
            raise ModelError(
                "Only one side has a family. Give both --strength-family and --stress-family, or --family."
            )
        family = "lomax" if args.dataset == "carbon_rss" else "pareto"
        if not args.dataset:
            warn("No --family was given, so pareto is used. Most strengths are not Pareto: try weibull or lognormal.")
    return Model(
        family,
        strength=args.strength_family,
        stress=args.stress_family,
        shared=_split(args.shared),
        known=_pairs(args.known, "--known", _number),
        priors=_pairs(args.prior, "--prior", text.prior),
        system=None if args.system is None else text.system(args.system),
    )


def _split(items: Iterable[str]) -> list[str]:
    return [name.strip() for item in items for name in item.split(",")]


def _number(value: str) -> float:
    try:
        return float(value)
    except ValueError:
        raise ModelError(f"{value!r} is not a number. Write it with a decimal point, such as 1.5.") from None


def _pairs(items: Iterable[str], flag: str, convert: Callable[[str], Any]) -> dict[str, Any]:
    pairs = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not value or not name.isidentifier():
            raise ModelError(f"{flag} takes NAME=VALUE, not {item!r:.80}. See bayes-ss fit --help.")
        if name in pairs:
            raise ModelError(f"{flag} {name} is given twice. Keep one.")
        pairs[name] = convert(value)
    return pairs


def _by_role(items: list[str], flag: str, convert: Callable[[str], Any]) -> Any:
    if len(items) == 1 and "=" not in items[0]:
        return convert(items[0])
    return _pairs(items, flag, convert) or None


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
        "data": {role: {"design": sample.kind, "n": len(sample)} for role, sample in result.data.items()},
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
