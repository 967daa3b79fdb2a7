"""A posterior's answer in words, with only the digits that its numerical error supports."""

from typing import NamedTuple

import numpy as np

from ..problem.spec import Frame
from ..result.estimates import ROUGH, Estimate
from ..result.result import Result
from ..support import formatting

Lines = list[tuple[str, str]]


class Wording(NamedTuple):
    """The mean and interval are of the failure probability if `near_one`, and otherwise of R."""

    near_one: bool
    mean: str
    #: Why the mean may surprise, or "".
    about_mean: str
    interval: str
    #: "at least ..." for R, and "at most ..." for the failure probability.
    bound: str
    failure_bound: str
    #: Whether the interval reaches R = 1, and so ends at the one-sided bound.
    one_sided: bool


def stated(frame: Frame) -> str:
    """The conditions and service that R is for, or ""."""
    return "; ".join(str(part) for part in (frame.conditions, frame.limit_state.service) if part)


def heading(frame: Frame) -> str:
    event = f"R = P({frame.limit_state.event})"
    if not frame.limit_state.has_reliability:
        event = f"The {next(name for name in frame.names if name not in frame.specified)} alone"
    return f"{event}, for {stated(frame)}" if stated(frame) else event


def of(fit: Result, prob: float) -> Wording:
    near = fit.near_one

    def text(r: Estimate, q: Estimate, cautious: int = 0) -> str:
        if near:
            return formatting.chance(q.value, q.error, cautious)
        return formatting.supported(r.value, q.value, q.error, -cautious)

    mean = fit.mean("R"), fit.mean("failure_probability")
    r, q = fit.ends(prob, "lower")[0], fit.ends(prob, "upper", "failure_probability")[1]
    (low, high), (least, most) = fit.ends(prob, "hdi"), fit.ends(prob, "hdi", "failure_probability")
    bound, failure = formatting.lower_bound(r.value, q.value, q.error), formatting.chance(q.value, q.error, 1)
    # The interval is never given more digits than the bound, or its end could round to the safe side of that.
    most = most._replace(error=max(most.error, q.error))
    one_sided = bool(near and np.mean(fit.of("failure_probability") < least.value) < 0.02 * (1 - prob))
    if one_sided or (near and most.value < formatting.MEANINGLESS):
        interval = limit("up to", text(low, most, 1))
        one_sided = text(low, most, 1) == failure
    else:
        ends = text(low, most, 1), text(high, least, -1)
        interval = " to ".join(ends[::-1] if near else ends)
    about = ""
    if fit.rough_mean and min(each.value for each in mean) >= formatting.MEANINGLESS:
        about = "rough, as a few extreme draws carry it: rely on the bound"
    elif near and mean[1].value > max(q.value, formatting.MEANINGLESS):
        about = f"above the bound, as the worst {formatting.percent(1 - prob)} of the posterior carries it"
    return Wording(near, text(*mean), about, interval, limit("at least", bound), limit("at most", failure), one_sided)


def computed(fit: Result) -> str:
    """R where every variable is specified, so that it has no doubt but the integral's error."""
    r, q = fit.mean("R"), fit.mean("failure_probability")
    failure = formatting.chance(q.value, q.error)
    return f"{formatting.supported(r.value, q.value, q.error)}; the failure probability is {failure}"


def limit(words: str, figure: str) -> str:
    return figure if figure.startswith(("above", "below")) else f"{words} {figure}"


def lines(fit: Result, prob: float) -> Lines:
    answer, level = of(fit, prob), formatting.percent(prob)
    mean, interval, bound = answer.mean, answer.interval, f"R is {answer.bound}"
    if answer.near_one:
        mean, interval = f"1 - R {'=' if mean[0].isdigit() else 'is'} {mean}", f"1 - R {interval}"
        bound += f"; the failure probability is {answer.failure_bound}"
    if answer.about_mean:
        mean += f" ({answer.about_mean})"
    if answer.one_sided:
        interval += ", which is the bound below"
    return [("Posterior mean", mean), (f"{level} HPD interval", interval), (f"{level} lower bound", bound)]


def notes(fit: Result, prob: float) -> list[str]:
    """What the figures alone would hide."""
    found = []
    ends = fit.ends(prob, "upper", "failure_probability")[1] if fit.smaller != "R" else fit.ends(prob, "lower")[0]
    for name, figure in (("mean", fit.mean(fit.smaller)), ("bound", ends)):
        if figure.relative_error > ROUGH and figure.value >= formatting.MEANINGLESS:
            found.append(too_few(fit, name, figure))
    return found


def too_few(fit: Result, name: str, figure: Estimate) -> str:
    """That the draws cannot carry a figure, and how many would."""
    text = f"{fit.size:,} draws cannot carry the {name}. It needs draws={fit.draws_needed(figure):,} or more"
    if not fit.settings.method.independent and not fit.frame.conditions:
        return f'{text}, or sampler="direct", which integrates it.'
    return f"{text}."
