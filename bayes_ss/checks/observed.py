"""Is the bound consistent with the failures, or the overlaps of strength and stress, that were actually seen?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..classical import trials
from ..families.derived import Fixed
from ..numerics.ops import Array, Point
from ..regression.design import Design, level_text
from ..reliability import Service, Sides
from ..reliability.laws import Law
from ..samples import Truncated
from ..samples.units import Units, units_of
from ..support import formatting
from . import grading, variables
from .record import GRADES, Check, Grade, NotChecked, Result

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
    #: Whether they are a table's own rows. Those are judged by the whole posterior, and not by its bound alone, since
    #: what ties the columns together in the tail shows in no single column.
    of_a_table: bool = False


def check(result: Result, prob: float) -> Iterator[Check | NotChecked]:
    state = result.limit_state
    if result.why_no_posterior or not state.has_reliability or not result.sources:
        return
    sides = result.frame.as_two_sides()
    # The data show one component, of the size tested, under one load. Only two plain sides show a proof test too.
    single = state.service.of_one_unit()
    of_sides = None if sides is None else _seen(result, sides._replace(service=single))
    views = [(of_sides, single)] if sides else []
    views += [(seen, replace(single, proof_load=None)) for seen in _parts(result, all_combinations=sides is None)]
    judged = [_judge(result, seen, service, prob) for seen, service in views if seen is not None]
    if judged:
        yield max(judged, key=lambda each: GRADES.index(each.grade))
    else:
        yield NotChecked("observed", "", "the rows are not random units at the stated conditions")


def _judge(result: Result, seen: Seen, service: Service, prob: float) -> Check:
    as_stated = service == result.limit_state.service
    grade: Grade = "good"
    bound, p = 1.0, 1.0
    if seen.share > 0:
        frame = replace(result.frame, limit_state=result.limit_state.with_service(service))
        single = result if as_stated else result.under(frame)
        bound = variables.failure_bound(single, max(prob, 0.95))
        p = p_value(seen, bound)
        if seen.of_a_table and seen.counted:
            p = float(np.mean(_at_least(seen, single.draws["failure_probability"])))
        grade = grading.grade(p, _odds(seen.share) / _odds(bound), LEVEL, BAD_LEVEL)
    if grade == "good":
        return Check("observed", "", "good", "The bound is consistent with the failures seen.")
    subject = "the failure probability" if as_stated else "the failure probability of one component under one load"
    text = (
        f"{seen.words}, yet the bound puts {subject} at no more than {max(bound, 1e-300):.2g} ({grading.p_text(p)}). "
        "The fitted tail misses those values. Find their cause and assess that population on its own; or, without a "
        "formula, go by the distribution-free bound."
    )
    return Check("observed", "", grade, text)


def _parts(result: Result, *, all_combinations: bool) -> Iterator[Seen]:
    """What parts put together from the data show: those of a table's own rows, and those of any rows."""
    if rows := trials.row_by_row(result.frame, result.samples, cautious=False):
        yield Seen(*rows, _in_words(rows, "rows of the data, taken as parts,"), of_a_table=True)
    if all_combinations and (parts := trials.of_all_combinations(result.frame, result.samples, cautious=False)):
        yield Seen(*parts, _in_words(parts, "parts with the values in the data,"))


def _in_words(seen: trials.Trials, what: str) -> str:
    if seen.counted:
        return f"Of {seen.units:,.0f} {what} {seen.share * seen.units:,.0f} would fail"
    return f"The {what} as they are, would fail with probability {formatting.small(seen.share, 2)}"


def p_value(seen: Seen, bound: float) -> float:
    """The chance of at least the failures seen, if the bound were the truth; or a ceiling on that chance."""
    if seen.share <= bound:
        return 1.0
    if seen.counted:
        return float(_at_least(seen, bound))
    # Markov's inequality serves for a few overlaps, and Hoeffding's (1963) for many.
    divergence = scipy.special.rel_entr([seen.share, 1 - seen.share], [bound, 1 - bound]).sum()
    return float(min(bound / seen.share, np.exp(-seen.units * divergence)))


def _at_least(seen: Seen, failure: Array | float) -> Array:
    """The binomial chance of so many failures or more."""
    failed = round(seen.share * seen.units)
    return np.asarray(scipy.special.betainc(failed, seen.units - failed + 1, failure))


def _odds(p: float) -> float:
    return max(p, 1e-300) / max(1 - p, 1e-16)


def _seen(result: Result, sides: Sides) -> Seen | None:
    """What the values of one side or of both show, in the sides' service."""
    units = {}
    for role, name in sides.variables.items():
        found = _units(result, name, role)
        if found is None:
            return None
        units[role] = found._replace(low=sides.factor(role) * found.low, high=sides.factor(role) * found.high)
    proof = sides.service.proof_load
    if "strength" in units and proof is not None:
        low, high, weight = units["strength"]
        kept = high > proof
        if not kept.any():
            return None
        # A unit that may have failed the proof load stays in the count, but not among the failures.
        units["strength"] = Units(low[kept], np.where(low < proof, np.inf, high)[kept], weight[kept])
    if len(units) == 2:
        return _overlaps(units["strength"], units["stress"])
    if not units:
        return None
    ((role, of_side),) = units.items()
    return _against_known(role, of_side, sides.known_law(*sides.known))


def _against_known(name: str, units: Units, known: Law) -> Seen:
    values = units.high if name == "strength" else units.low
    total = units.weight.sum()
    if isinstance(known.family, Fixed):
        limit = float(np.ravel(known.params)[0])
        # A unit that broke in a test at the very load has failed. A strength equal to it may have been rounded.
        beyond = (values > limit) if name == "stress" else (values < limit) | ((values == limit) & (units.low < limit))
        failed, where = units.weight[beyond].sum(), "below the load" if name == "strength" else "above the strength"
        return Seen(
            failed / total, total, True, f"Of {total:,.0f} {name} values, {failed:,.0f} lay {where} of {limit:.6g}"
        )
    inside = np.isfinite(values) & ((values > 0) | (known.family.support == "real"))
    tail = known.tails(Point(np.where(inside, values, 1.0)))[name == "strength"]
    share = float(np.where(inside, tail, (values <= 0) == (name == "strength")) @ units.weight / total)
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


def _units(result: Result, name: str, role: str) -> Units | None:
    """Those that stand for the variable at the stated conditions."""
    sample = result.evidence.get(name)
    if sample is None:
        return None
    if isinstance(sample, Truncated):
        # Units lost at the dangerous end can only hide failures.
        if np.isfinite(sample.upper if role == "strength" else sample.lower).any():
            return None
        sample = sample.sample
    units, design = units_of(sample), result.frame.designs.get(name)
    if units is None or not (design or (result.limit_state.modes and result.frame.designs)):
        return units
    if design is None:  # the modes have formulas, and the strengths as given have none of their own
        return None
    return _at_the_conditions(units, design, result.frame.conditions_of(name))


def _at_the_conditions(units: Units, design: Design, at: Mapping[str, Any]) -> Units | None:
    """Those of the units that were tested at those conditions; or None if there are none that can stand for R."""
    if design.formula.batch and design.formula.batch not in at:
        return None  # the units of one batch fail together, so their failures are not binomial
    there = np.all([_equal(design.table[column], value) for column, value in at.items()], 0)
    return Units(*(column[there] for column in units)) if np.any(there) and at else None


def _equal(column: Array, value: object) -> Array:
    levels, codes = np.unique(column, return_inverse=True)
    return np.array([level_text(level) == level_text(value) for level in levels])[codes]
