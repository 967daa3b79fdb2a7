"""Do the values drift, or follow one another, in the order of their rows? Do peaks come ever more often?"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..numerics.ops import Array
from ..samples import Peaks
from ..samples.combined import parts_of
from . import grading, remedies, scores, variables
from .record import Check, Result
from .scores import Scores

LEVEL = 0.01  # for each of the tests
_FEWEST = 8
_STRETCHES = 8  # into which a record is cut, to see a slow wander under quick noise
_LONGEST_TALLY = 30


class Pattern(NamedTuple):
    p_value: float
    correlation: float
    loss: float
    #: For values that follow one another, how many of them are worth one independent value.
    spacing: float = 1.0


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        of_rows = scores.of_values(sample.values) if isinstance(sample, Peaks) else variables.scores_of(result, name)
        found = None if of_rows is None or sample.rows.counted else patterns(sample.values, of_rows)
        findings = [] if found is None else [_judge(result, name, *found)]
        for part in parts_of(sample):
            if isinstance(part, Peaks) and part.times is not None and len(part) >= _FEWEST:
                findings.append(_judge_rate(name, part.times / part.periods))
        yield from [each for each in findings if each.grade != "good"] or findings[:1]


def change_of_rate(times: Array) -> tuple[float, float]:
    """From events' times, as shares of the record: the p-value of a steady rate, and the rate's logarithmic rise.

    At a steady rate the times are uniform, which is Laplace's test of their mean (Cox and Lewis, 1966). The rise is b
    in the likeliest rate of the form exp(b t), under which the times have the mean that was seen.
    """
    offset = float(np.clip(times.mean() - 0.5, -0.499, 0.499))
    p = 2 * scipy.special.ndtr(-abs(offset) * np.sqrt(12 * len(times)))
    rises = np.geomspace(1e-3, 1e3, 400)
    offsets = 0.5 / np.tanh(rises / 2) - 1 / rises
    return float(p), float(np.sign(offset) * np.interp(abs(offset), offsets, rises))


def _judge_rate(name: str, times: Array) -> Check:
    p, rise = change_of_rate(times)
    # A small failure probability is in proportion to the rate, so this is the factor at the record's worse end.
    factor = float(1 / scipy.special.exprel(-abs(rise)))
    grade = grading.grade(p, factor, LEVEL)
    if grade == "good":
        return Check("order", name, grade, f"The {name} peaks come at a steady enough rate.")
    way, end = ("more", "last") if rise > 0 else ("less", "first")
    text = (
        f"The {name} peaks come {way} and {way} often: {np.sum(times < 1 / 3):,} in the first third of the record, and "
        f"{np.sum(times > 2 / 3):,} in the last ({grading.p_text(p)}). R is for their mean rate, and the worse end has "
        f"about {factor:.2g} times that. Find the cause. For R at that end, take the peaks of the {end} part of the "
        "record alone."
    )
    return Check("order", name, grade if rise > 0 else "caution", text)


def patterns(values: Array, own: Scores) -> tuple[Pattern, Pattern] | None:
    """The drift and the serial correlation; or None if the rows show no order."""
    seen, z = values[own.measured], own.z[own.measured]
    if len(seen) < _FEWEST or np.ptp(z) == 0 or scores.is_sorted(seen, z) or scores.is_sorted(z, z):
        return None
    changes = np.flatnonzero(np.diff(seen))
    if len(changes) < min(_LONGEST_TALLY, len(seen) / 2) and len(changes) + 1 == len(np.unique(seen)):
        return None  # a tally, with each value written out as often as it occurred
    if own.measured.all():
        return drift(z), serial(z)
    # Censored rows may be listed last, and a limit that changes makes the others seem to drift. Both views must agree.
    return max(drift(z), drift(own.z)), max(serial(z), serial(own.z))


def drift(z: Array) -> Pattern:
    """The loss is that of the worse end of the record, against its middle."""
    n, place, z = len(z), _unit(np.arange(len(z), dtype=float)), _unit(z)
    r = float(z @ place)
    p = scipy.special.betainc((n - 2) / 2, 0.5, max(1 - r**2, 0.0))
    return Pattern(grading.confirmed(float(p), lambda x: np.abs(x @ place), z), r, abs(r) * 3**0.5)


def serial(z: Array) -> Pattern:
    """Between neighbours, about the straight line that `drift` tests. Only a positive correlation is dangerous."""
    n, place, z = len(z), _unit(np.arange(len(z), dtype=float)), _unit(z)

    def between_neighbours(x: Array) -> Array:
        rest = x - (x @ place)[..., None] * place
        return (rest[..., 1:] * rest[..., :-1]).sum(-1) / np.maximum((rest**2).sum(-1), 1e-12)

    r = float(between_neighbours(z))
    p = grading.confirmed(float(scipy.special.ndtr(-(r + 2 / n) * np.sqrt(n))), between_neighbours, z)
    rho = float(np.clip(r + (2 + 4 * r) / n, 0, 1 - 2 / n))  # without the bias of a short record
    spacing = (1 + rho) / (1 - rho)
    loss = grading.loss_from_dependence(n, spacing, (1 + rho**2) / (1 - rho**2))
    stretch = np.arange(n) * _STRETCHES // n
    sums = np.bincount(stretch, z - (z @ place) * place)
    share = max((sums**2 / np.bincount(stretch)).sum() - (_STRETCHES - 2) / n, 0.0)
    slow = grading.loss_from_clusters(n, _STRETCHES, share)
    return Pattern(p, r, max(loss, slow), max(spacing, share * n / _STRETCHES))


def _unit(x: Array) -> Array:
    x = x - x.mean()
    return x / np.sqrt(x @ x)


def _judge(result: Result, name: str, trend: Pattern, following: Pattern) -> Check:
    trend, following = (
        each._replace(p_value=grading.among(each.p_value, len(result.samples))) for each in (trend, following)
    )
    if min(trend.p_value, following.p_value) >= LEVEL:
        return Check("order", name, "good", f"The {name} values show no drift or serial correlation.")
    importance = variables.importance(result, name)
    by_trend, by_following = (
        grading.grade(each.p_value, grading.factor_of(importance * each.loss), LEVEL) for each in (trend, following)
    )
    if by_trend == "bad" and trend.correlation * result.danger(name) < 0:
        by_trend = "caution"  # the later values are the safer ones, if the rows run forward in time
    if by_following == "bad" or (by_following == "caution" and by_trend == "good"):
        return Check("order", name, by_following, _about_following(result, name, following))
    if by_trend != "good":
        return Check("order", name, by_trend, _about_drift(result, name, trend))
    return Check("order", name, "good", f"The order of the {name} values matters too little to move the bound.")


def _about_following(result: Result, name: str, found: Pattern) -> str:
    n, step = len(result.samples[name]), int(np.ceil(1.2 * found.spacing))
    thinned = f"Keep one row in {step:,}" if n >= _FEWEST * step else f"Gather more, and keep one row in {step:,}"
    if isinstance(result.samples[name], Peaks):
        remedy = "One event may be giving several peaks: raise the gap or the threshold."
    else:
        batches = remedies.with_batches(result, name, "run")
        in_runs = f"; or, if they come in runs or lots, label those in a column and use {batches}"
        remedy = f"{thinned}{in_runs if remedies.can_take_a_formula(result, name) else ''}."
    if result.danger(name) >= 0 and not isinstance(result.samples[name], Peaks):
        remedy = (
            "If they are a logger's readings, take their peaks with ss.Peaks.from_series (--threshold, --per and "
            f"--gap). If not: {remedy[0].lower()}{remedy[1:]}"
        )
    return (
        f"The {name} values follow one another (correlation {found.correlation:.2f} between neighbours, "
        f"{grading.p_text(found.p_value)}), so the {n:,} are worth about {max(n / found.spacing, 1):,.0f} independent "
        f"ones. {remedy}"
    )


def _about_drift(result: Result, name: str, found: Pattern) -> str:
    n, way = len(result.samples[name]), "rise" if found.correlation > 0 else "fall"
    worse = 1 if found.correlation * result.danger(name) < 0 else n
    remedy = f"number the rows from 1 in a column and use {remedies.with_term(result, name, 'row', 'row', worse)}"
    if not remedies.can_take_a_formula(result, name):
        remedy = "use only that part of the record"
    return (
        f"The {name} values {way} from the first row to the last (correlation {found.correlation:.2f}, "
        f"{grading.p_text(found.p_value)}), so they are not of one steady population. Find the cause. For R at the "
        f"worse end, {remedy}."
    )
