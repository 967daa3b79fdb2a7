"""Is the bound consistent with the failures, or the overlaps of strength and stress, that were actually seen?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..families.derived import Fixed
from ..numerics.ops import Array, Point
from ..regression.design import level_text
from ..reliability.expression import Expression
from ..reliability.expression.service import ServiceByVariable
from ..reliability.limit_state import LimitState
from ..reliability.two_sides import ROLES, TwoSides
from ..samples import Truncated
from ..samples.units import Units, units_of
from ..support import formatting
from ..systems import SINGLE
from . import grading, variables
from .record import Check, Grade, Result

# The bound is already cautious, so a right model is doubted far less often than these levels say.
LEVEL, BAD_LEVEL = 0.05, 0.005


class Seen(NamedTuple):
    #: The least that the share of failures in the data can be.
    share: float
    #: The number of independent units behind it.
    units: float
    #: Whether each unit either failed or did not, so that the failures are binomial.
    counted: bool
    words: str


def check(result: Result, prob: float) -> Iterator[Check]:
    state = result.limit_state.as_two_sides()
    if state is None or result.why_no_posterior:
        return
    # The data show one component, of the size tested, under one load.
    single = replace(state, system=SINGLE, service=replace(state.service, loads=1, size=1))
    seen = _seen(result, single)
    if seen is None:
        return
    grade: Grade = "good"
    bound, p = 1.0, 1.0
    if seen.share > 0:
        simple = result if single == state else result.under(replace(result.frame, limit_state=_like(result, single)))
        bound = variables.failure_bound(simple, max(prob, 0.95))
        p = p_value(seen, bound)
        grade = grading.grade(p, _odds(seen.share) / _odds(bound), LEVEL, BAD_LEVEL)
    if grade == "good":
        yield Check("observed", "", "good", "The bound is consistent with the failures seen.")
        return
    subject = (
        "the failure probability" if single == state else "the failure probability of one component under one load"
    )
    text = (
        f"{seen.words}, yet the bound puts {subject} at no more than {max(bound, 1e-300):.2g} ({grading.p_text(p)}). "
        "The fitted tail misses those values. Find their cause and assess that population on its own; or, without a "
        "formula, go by the distribution-free bound."
    )
    yield Check("observed", "", grade, text)


def _like(result: Result, single: TwoSides) -> LimitState:
    """The result's own kind of limit state, in that service."""
    if isinstance(result.limit_state, Expression):
        return replace(result.limit_state, service=ServiceByVariable(stress_factor=single.service.stress_factor))
    return single


def p_value(seen: Seen, bound: float) -> float:
    """The chance of at least the failures seen, if the bound were the truth; or a ceiling on that chance."""
    if seen.share <= bound:
        return 1.0
    if seen.counted:
        failed = round(seen.share * seen.units)
        return float(scipy.special.betainc(failed, seen.units - failed + 1, bound))
    # Markov's inequality serves for a few overlaps, and Hoeffding's (1963) for many.
    divergence = scipy.special.rel_entr([seen.share, 1 - seen.share], [bound, 1 - bound]).sum()
    return float(min(bound / seen.share, np.exp(-seen.units * divergence)))


def _odds(p: float) -> float:
    return max(p, 1e-300) / max(1 - p, 1e-16)


def _seen(result: Result, single: TwoSides) -> Seen | None:
    units = {}
    for name in result.of_two_sides:
        found = _units(result, name)
        if found is None:
            return None
        units[name] = found
    if "strength" in units:
        low, high, weight = units["strength"]
        kept = high > (-np.inf if single.service.proof_load is None else single.service.proof_load)
        if not kept.any():
            return None
        # A unit that may have failed the proof load stays in the count, but not among the failures.
        doubtful = single.service.proof_load is not None and low < single.service.proof_load
        units["strength"] = Units(low[kept], np.where(doubtful, np.inf, high)[kept], weight[kept])
    if "stress" in units:
        units["stress"] = units["stress"]._replace(low=units["stress"].low * single.service.stress_factor)
    if len(units) == 2:
        return _overlaps(units["strength"], units["stress"])
    ((name, own),) = units.items()
    place = 1 - ROLES.index(name)
    known = single.law(place, result.spec.variable(ROLES[place]).law({}))
    values = own.high if name == "strength" else own.low
    total = own.weight.sum()
    if isinstance(known.family, Fixed):
        limit = float(np.ravel(known.params)[0])
        # A unit that broke in a test at the very load has failed. A strength equal to it may have been rounded.
        beyond = (values > limit) if name == "stress" else (values < limit) | ((values == limit) & (own.low < limit))
        failed, where = own.weight[beyond].sum(), "below the load" if name == "strength" else "above the strength"
        return Seen(
            failed / total, total, True, f"Of {total:,.0f} {name} values, {failed:,.0f} lay {where} of {limit:.6g}"
        )
    inside = np.isfinite(values) & ((values > 0) | (known.family.support == "real"))
    tail = known.tails(Point(np.where(inside, values, 1.0)))[name == "strength"]
    share = float(np.where(inside, tail, (values <= 0) == (name == "strength")) @ own.weight / total)
    return Seen(
        share, total, False, f"The {name} values as they are would fail with probability {formatting.small(share, 2)}"
    )


def _overlaps(strength: Units, stress: Units) -> Seen:
    order = stress.low.argsort()
    above = np.append(stress.weight[order][::-1].cumsum()[::-1], 0.0)
    failing = float(strength.weight @ above[np.searchsorted(stress.low[order], strength.high, "right")])
    sizes = strength.weight.sum(), stress.weight.sum()
    words = f"Of the {np.prod(sizes):,.0f} pairs of a strength and a stress in the data, {failing:,.0f} would fail"
    return Seen(failing / np.prod(sizes), min(sizes), False, words)


def _units(result: Result, name: str) -> Units | None:
    """Those that stand for the variable at the stated conditions."""
    sample = result.of_two_sides[name]
    if isinstance(sample, Truncated):
        # Units lost at the dangerous end can only hide failures.
        if np.isfinite(sample.upper if name == "strength" else sample.lower).any():
            return None
        sample = sample.sample
    units, design = units_of(sample), result.frame.designs.get(name)
    if units is None or design is None:
        return units
    at = result.frame.conditions_of(name)
    if design.formula.batch and design.formula.batch not in at:
        return None  # the units of one batch fail together, so their failures are not binomial
    there = np.all([_equal(design.table[column], value) for column, value in at.items()], 0)
    return Units(*(column[there] for column in units)) if np.any(there) and at else None


def _equal(column: Array, value: object) -> Array:
    levels, codes = np.unique(column, return_inverse=True)
    return np.array([level_text(level) == level_text(value) for level in levels])[codes]
