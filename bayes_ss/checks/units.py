"""Are all values in one unit, and are the strength and the stress the right way round?"""

from collections.abc import Iterator

import numpy as np

from ..families.specified import Specified
from ..numerics.ops import Array
from ..reliability.expression import Expression, tree
from ..reliability.laws import Law, Order
from ..reliability.two_sides import ROLES, TwoSides
from ..reliability.weakest_mode import WeakestMode
from . import stated_units, variables
from .record import Check, Result

_FEWEST = 8
_GAP = 4.0  # the least ratio across a gap: a pound-force is 4.4 newtons
_TIGHT = 6.0  # the logarithm of that ratio, over the standard deviation of the logarithms on each side
_WIDEST = 0.4  # that standard deviation: values that scatter more widely leave gaps of their own
_APART = 100.0  # a strength that many times the stress: a megapascal is 145 psi


def check(result: Result, prob: float) -> Iterator[Check]:
    doubts = list(_as_read(result)) or list(_between_sides(result))
    tested = sum(bool(sample.unit) for sample in variables.as_given(result).values()) > 1
    for name, sample in variables.as_given(result).items():
        values = sample.values[sample.rows.pdf != 0]
        if not sample.itemised or name in result.frame.designs or len(values) < _FEWEST:
            continue
        ends, tested = gap(values), True
        if ends is not None:
            below = int((values < np.mean(ends)).sum())
            text = (
                f"The {name} values fall into two groups, {below:,} up to {ends[0]:.6g} and {len(values) - below:,} "
                f"from {ends[1]:.6g}. If they are in different units, or a decimal mark has slipped, correct them."
            )
            doubts.append(Check("units", name, "caution", text))
    yield from doubts
    if tested and not doubts:
        yield Check("units", "", "good", "The values seem to be in one unit.")


def gap(values: Array) -> tuple[float, float] | None:
    """The ends of a gap that is wide beside the scatter on both sides of it, by ratio; or None."""
    if len(values) < _FEWEST or values.min() <= 0:
        return None
    logs = np.log(np.sort(values))
    at = int(np.diff(logs).argmax()) + 1
    width, scatter = logs[at] - logs[at - 1], max(logs[:at].std(), logs[at:].std())
    if width < np.log(_GAP) or width < _TIGHT * scatter or scatter > _WIDEST:
        return None
    return float(np.exp(logs[at - 1])), float(np.exp(logs[at]))


def _as_read(result: Result) -> Iterator[Check]:
    state = result.limit_state
    samples = variables.as_given(result)
    if sum(bool(sample.unit) for sample in samples.values()) < 2:
        return
    if isinstance(state, Expression) and not isinstance(state, WeakestMode):
        names = state.names
        margin = tree.apply("-", state.strength, state.stress)
    else:
        names = ROLES
        margin = tree.apply("-", *(tree.variable(i)._replace(text=f"the {role}") for i, role in enumerate(ROLES)))
    units = [samples[name].unit if name in samples else None for name in names]
    typical = [
        float(np.median(samples[name].values)) if name in samples else _median(result.frame.specified[name])
        for name in names
    ]
    for found in stated_units.mismatches(margin, units, typical):
        text = (
            f"The units differ: {found.first.text} was read in {found.first.unit}, and {found.second.text} in "
            f"{found.second.unit}. Nothing is converted for you. Convert the data, or write the factor into an "
            "expression; or, if the units do agree, read the files with same_unit=True (--same-unit)."
        )
        yield Check("units", "", "bad" if found.certain else "caution", text)


def _median(law: Specified) -> float:
    return float(Law.of(*law, Order()).at((0.0,)).value[0, 0])


def _between_sides(result: Result) -> Iterator[Check]:
    """As the sides were tested, so that a service that the user asks about raises no doubt."""
    if not isinstance(result.limit_state, TwoSides) or result.why_no_posterior or result.frame.designs:
        return
    if not result.limit_state.has_reliability:
        return
    ranges = []
    for place, side in enumerate(result.spec.variables):
        sample = variables.as_given(result).get(side.name)
        if sample is None:
            ranges.append(TwoSides().law(place, side.law({})).at((-2.0, 2.0)).value[:, 0])
        else:
            ranges.append(np.array([sample.values.min(), sample.values.max()]))
    (weakest, strongest), (lightest, heaviest) = ranges
    if heaviest > 0 and weakest > _APART * heaviest and strongest < _GAP * weakest:
        text = (
            f"The least strength, {weakest:.6g}, is {weakest / heaviest:,.0f} times the greatest stress, "
            f"{heaviest:.6g}. If they are in different units, convert one of them."
        )
        yield Check("units", "", "caution", text)
    elif strongest < lightest and variables.failure_bound(result, 0.5) > 0.5:
        text = (
            f"Every strength, up to {strongest:.6g}, is below every stress, from {lightest:.6g}. If the two were "
            "swapped, or are in different units, correct that."
        )
        yield Check("units", "", "caution", text)
