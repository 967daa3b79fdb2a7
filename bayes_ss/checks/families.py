"""Was a candidate family lost that could matter, and does the bound rest on strengths below zero?"""

from collections.abc import Iterator

import numpy as np

from .. import families
from ..errors import ModelError
from ..numerics.ops import Point
from ..result import again
from ..samples import Censored, Complete, IntervalCensored, Sample
from ..sources import candidates
from ..sources.source import PLAUSIBLE
from . import grading, remedies, variables
from .record import Check, Grade, Result

_NEGLIGIBLE = 1e-9  # a failure probability below which no target lies
_NEAR_ZERO = 0.25  # of the median, within which a negative value may be a gauge's error
_POSITIVE = ["weibull", "lognormal", "loglogistic"]
_SUITS = 0.1  # the weight from which a family that could not be sampled is missed


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior:
        return
    for name in result.samples:
        doubts = [*_below_zero(result, name, prob), *_lost_to_zero(result, name, prob), *_not_sampled(result, name)]
        yield from doubts or [Check("families", name, "good", f"No family that matters was lost for the {name}.")]


def _lost_to_zero(result: Result, name: str, prob: float) -> Iterator[Check]:
    """It applies the remedy, which is to censor the values that are not positive, and sees where the bound goes."""
    sample = result.samples[name]
    high = sample.rows.limits[1]
    lost = [
        each.name for each in result.source_of[name].candidates if each.posterior is None and _is_positive(each.name)
    ]
    if not lost or high.min() > 0 or not (high > 0).any():
        return
    positive = np.unique(sample.values[sample.values > 0])
    if len(positive) < 2:
        return
    limit = float(f"{max(1.5 * positive[0] - 0.5 * positive[1], positive[0] / 2):.3g}")
    limit = min(limit, positive[0])
    cause = f"A {name} of {high.min():.6g} rules out {_listed(lost)}"
    truly_negative = -high.min() > _NEAR_ZERO * np.median(positive)
    mended = _with_censoring(result, name, limit)
    if mended is None:
        if not truly_negative and result.danger(name) >= 0:
            text = f"{cause}, which may have a longer tail. If it only stands for a small value, give a positive one."
            yield Check("families", name, "caution", text)
        return
    yield from _compared(result, mended, name, lost, cause, limit, prob, truly_negative=truly_negative)


def _compared(
    result: Result,
    mended: Result,
    name: str,
    lost: list[str],
    cause: str,
    limit: float,
    prob: float,
    *,
    truly_negative: bool,
) -> Iterator[Check]:
    """A doubt, if the families that the `mended` sample regains would raise the bound."""
    regained = [each for each in mended.source_of[name].usable if each.name in lost and each.weight >= PLAUSIBLE]
    weight = sum(each.weight for each in regained)
    if not regained or (truly_negative and weight < 0.5):
        return
    before, after = (max(variables.failure_bound(each, prob), _NEGLIGIBLE) for each in (result, mended))
    if after < grading.NOTABLE * before:
        return
    # Values well below zero are evidence against those families, and no accident.
    grade: Grade = "bad" if after >= grading.SERIOUS * before and not truly_negative else "caution"
    text = (
        f"{cause}. Were it only a small value, {_listed([each.name for each in regained])} would carry {weight:.0%} of "
        f"the weight, and the bound on the failure probability would rise to {after:.1g}. If it is a reading rounded "
        f"down or below the gauge's range, give the {name} as {remedies.censoring('left', limit)}. "
        "If such values are real, name the candidates with families= (--families)."
    )
    yield Check("families", name, grade, text)


def _is_positive(name: str) -> bool:
    try:
        return families.get(name).support != "real"
    except ModelError:  # a family of the user's own, in a result that was loaded without it
        return False


def _with_censoring(result: Result, name: str, limit: float) -> Result | None:
    """The assessment with the values up to `limit` left-censored, from fewer draws; or None if they cannot be."""
    sample = result.samples[name]
    if not isinstance(sample, Complete | Censored | IntervalCensored):
        return None
    low, high = sample.rows.limits
    small, counts = high <= 0, sample.counts if sample.rows.counted else None
    censored: Sample = IntervalCensored(np.where(small, -np.inf, low), np.where(small, limit, high), counts)
    censored = censored.given(sample.covariates) if sample.covariates else censored
    return again.with_sample(result, name, censored)


def _not_sampled(result: Result, name: str) -> Iterator[Check]:
    tried = result.source_of[name].candidates
    for each, weight in zip(tried, candidates.shares(tried, if_all_were_sampled=True), strict=True):
        if each.posterior is None and weight >= _SUITS:
            text = (
                f"The {each.name} family suits the {name}, and would carry {weight:.0%} of the weight, but it could "
                f"not be sampled, so the bound may be too high. {each.note}"
            )
            yield Check("families", name, "bad" if weight > 0.5 else "caution", text)


def _below_zero(result: Result, name: str, prob: float) -> Iterator[Check]:
    sides = result.frame.as_two_sides()
    if sides is None or sides.variables.get("strength") != name or result.samples[name].values.min() <= 0:
        return
    real = [
        (w, fit) for w, fit in result.fits(name) if fit.spec.variable(name).family.support == "real" and w >= PLAUSIBLE
    ]
    if not real:
        return
    stress = (
        sides.known_law("stress")
        if "stress" in sides.known
        else variables.typical_law(result, sides.variables["stress"])
    )
    if stress.tails(Point(np.zeros(1)))[0] > 0.001:
        return
    bound, beyond = variables.failure_bound(result, prob), {}
    if bound < _NEGLIGIBLE:
        return
    for weight, fit in real:
        law = result.spec.with_variables({name: fit.spec.variable(name)}).law(name, fit.flat(200))
        beyond[fit.spec.variable(name).family.name] = weight * np.mean(law.tails(Point(np.zeros(1)))[0] >= bound / 2)
    if sum(beyond.values()) >= 1 - prob:
        family = max(beyond, key=beyond.__getitem__)
        remedy = "weibull or lognormal"
        if result.entry == "assess":
            flags = f" (--{name}-families {','.join(_POSITIVE)})" if name == "strength" else ""
            remedy = f"families={{{name!r}: {_POSITIVE}}}{flags}"
        text = (
            f"The bound is set by the mass that {family} puts on a {name} below zero, though every value is positive. "
            f"That errs on the safe side. If the {name} cannot be negative, use {remedy}."
        )
        yield Check("families", name, "caution", text)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
