"""Choose named methods and run them, for `compare` and `study` alike."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import losses
from ..classical import ratio
from ..classical.answer import IntervalEstimate, Level, joined, pair, unanswered
from ..errors import DataError, ModelError, unknown_name
from ..inference.settings import Settings
from ..losses import Loss
from ..numerics.ops import Array, quiet
from ..problem.problem import Problem
from ..problem.spec import Spec
from ..result.estimates import Of
from ..result.result import Result
from ..samples import Plan
from ..support import arguments
from . import advice, of_quantity
from .batch import MethodRun, Options
from .named import METHODS, valid, why_not

_DIRECT = Settings("direct", draws=5_000, tune=0, chains=4, random_seed=0)  # for Bayesian rows asked of a model
_NO_MLE = "no maximum-likelihood estimate was found for these data"


def title(label: str) -> str:
    """A row's name in words. A label that is no method's stays as it is."""
    name, _, loss = label.partition(" ")
    if name not in METHODS:
        return label
    return f"{METHODS[name].title}, {loss} loss" if loss else METHODS[name].title


class Row(NamedTuple):
    label: str
    method: str
    loss: Loss | None


def select(
    spec: Spec,
    plans: Mapping[str, Plan],
    names: Any,
    loss: Any,
    *,
    posterior: bool,
    first_release: bool = False,
    of: Of | None = None,
) -> list[Row]:
    """The rows asked for, or all that are valid. With a list of losses, a Bayesian method has a row for each.

    `first_release` gives the rows that were then the default, to resume a study begun then. `of` is what they
    estimate, if that is not R.
    """
    if names is None:
        names = _defaults(spec, plans, posterior=posterior, first_release=first_release)
        names = [name for name in names if of is None or name in of_quantity.METHODS]
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    several = isinstance(loss, list | tuple)
    each = list(dict.fromkeys(losses.check(one) for one in (loss if several else [loss])))
    if not names or not each:
        raise ModelError(f"{'loss' if names else 'methods'} is empty. Name at least one, or use None.")
    for name in names:
        _require_applicable(name, spec, plans, of)
    return _rows(names, each, several=several)


def _rows(names: list[str], each: list[Any], *, several: bool) -> list[Row]:
    """A row for each method, and for each loss if the method uses one. With `several`, the label names the loss."""
    rows = []
    for name in names:
        for one in each if METHODS[name].uses_loss else [None]:
            rows.append(Row(f"{name} {one!r}" if several and one else name, name, one))
    return list(dict.fromkeys(rows))


def _defaults(spec: Spec, plans: Mapping[str, Plan], *, posterior: bool, first_release: bool) -> list[str]:
    names = [name for name in valid(spec, plans) if posterior or not METHODS[name].uses_posterior]
    names = [name for name in names if not METHODS[name].baseline]
    if not first_release:
        return names
    later = ["rstar", "profile"]
    if ratio.why_not_exact(spec, plans):
        later.append("exact")
    return [name for name in names if name not in later]


def _require_applicable(name: Any, spec: Spec, plans: Mapping[str, Plan], of: Of | None) -> None:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("method", name, METHODS)
    if of is not None:
        of_quantity.require_method(name)
    if reason := why_not(name, spec, plans):
        others = ", ".join(valid(spec, plans))
        raise ModelError(f"The method {name!r} does not apply here: {reason}. These do: {others}.")


@quiet
def evaluate(analysis: MethodRun, rows: list[Row]) -> dict[str, IntervalEstimate]:
    """Each row's answer for the whole batch. A data set on which a method fails gets NaN and a note."""
    singles: dict[str, list[IntervalEstimate]] = {row.label: [] for row in rows if METHODS[row.method].singly}
    for member in analysis.members() if singles else ():  # one at a time, so that only one posterior is in memory
        for row in rows:
            if row.label in singles:
                singles[row.label].append(_attempt(member, row))
    answers = {}
    for row in rows:
        method = METHODS[row.method]
        answer = joined(singles[row.label]) if method.singly else _run(analysis, row)
        if method.uses_mle:
            fits = analysis.estimates
            answer.note(fits.any_limit & (row.method != "lindley"), "no MLE exists, so the limiting model is used")
            answer.note(fits.local, "the MLE is a local maximum, and the likelihood rises above it elsewhere")
            answer.note(fits.any_failed & np.isnan(answer.estimate[0]), _NO_MLE)
        if analysis.options.level.kind == "lower" and answer.lower is not None:
            answer.upper = _open_end(answer.lower[0], analysis.options.of)
        answers[row.label] = answer.note(row.loss is not None, f"estimate under {row.loss!r} loss")
    return answers


def compare(
    problem: Problem,
    posterior: Result | None,
    names: Any,
    level: Level,
    loss: Any,
    resamples: int,
    random_seed: arguments.Seed,
    of: Of = "R",
) -> Any:
    """The methods table for observed data, of R on that scale or of another quantity. See `frame.build`."""
    from . import frame  # loads pandas

    other = other_than_r(problem.spec, of, frame.SCALES)
    rows = select(problem.spec, problem.plans, names, loss, posterior=posterior is not None, of=other)
    options = options_for(rows, level=level, resamples=resamples, settings=_DIRECT, least_pivots=20_000, of=other)
    analysis = MethodRun.of(problem, options, arguments.seed(random_seed), posterior)
    answers = evaluate(analysis, rows)
    if other is not None:
        return frame.of_quantity(answers, str(other), level, analysis.seed[0])
    recommended = advice.recommended(problem, valid(problem.spec, problem.plans), answers)
    needy = [answers[row.label] for row in rows if METHODS[row.method].uses_mle]
    if needy and recommended is None and analysis.estimates.any_failed[0]:
        needy[0].note(True, advice.remedy(problem))
    return frame.build(answers, str(of), level, analysis.seed[0], recommended)


def other_than_r(spec: Spec, of: Of, scales: tuple[str, ...]) -> Of | None:
    """A user's `of`, checked; or None if it is among those scales of R."""
    if isinstance(of, str) and of in scales:
        return None
    of_quantity.check(spec, of, scales)
    return of


def level_for(prob: float, kind: str, of: Of) -> Level:
    """A user's level. The cautious bound is a lower one on R, so on the failure probability it may be called upper."""
    return Level(prob, "lower" if kind == "upper" and of == "failure_probability" else kind)


def options_for(rows: list[Row], **options: Any) -> Options:
    names = {row.method for row in rows}
    return Options(studentise="boot_t" in names, accelerate="boot_bca" in names, **options)


def _run(analysis: MethodRun, row: Row) -> IntervalEstimate:
    if analysis.options.of is None:
        return METHODS[row.method].run(analysis, row.loss)
    return of_quantity.METHODS[row.method](analysis, row.loss)


def _open_end(lower: Array, of: Of | None) -> Array:
    """The upper end that goes with a one-sided bound. It is NaN where that bound is."""
    return pair(lower * 0 + 1) if of is None else of_quantity.as_pair(lower * 0 + np.inf)


def _attempt(analysis: MethodRun, row: Row) -> IntervalEstimate:
    try:
        return _run(analysis, row)
    except (DataError, ModelError) as error:
        return unanswered(1, str(error))
