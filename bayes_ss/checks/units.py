"""Are all values in one unit, and are the strength and the stress the right way round?"""

from collections.abc import Iterator

import numpy as np

from ..numerics.ops import Array
from ..regression.stated import median
from ..reliability.laws import Law, Order
from . import variables
from .record import Check, Result

_FEWEST = 8
_GAP = 4.0  # the least ratio across a gap: a pound-force is 4.4 newtons
_TIGHT = 6.0  # the logarithm of that ratio, over the standard deviation of the logarithms on each side
_WIDEST = 0.4  # that standard deviation: values that scatter more widely leave gaps of their own
_APART = 100.0  # a strength that many times the stress: a megapascal is 145 psi


def check(result: Result, prob: float) -> Iterator[Check]:
    doubts = list(_as_read(result)) or list(_between_sides(result))
    tested = sum(bool(sample.unit) for sample in result.as_given.values()) > 1
    for name, sample in result.as_given.items():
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
    samples = result.as_given
    if sum(bool(sample.unit) for sample in samples.values()) < 2:
        return
    typical = {name: median(law) for name, law in result.frame.specified.items()}
    typical |= {name: float(np.mean(_range_of(result, name))) for name in result.source_of if name not in samples}
    typical |= {name: float(np.median(sample.values)) for name, sample in samples.items()}
    for found in result.limit_state.unit_mismatches({name: x.unit for name, x in samples.items()}, typical):
        text = (
            f"The units differ: {found.first.text} was read in {found.first.unit}, and {found.second.text} in "
            f"{found.second.unit}. Nothing is converted for you. Convert the data, or write the factor into an "
            "expression; or, if the units do agree, read the files with same_unit=True (--same-unit)."
        )
        yield Check("units", "", "bad" if found.certain else "caution", text)


def _range_of(result: Result, name: str) -> Array:
    """That of the variable's data; or, if it has none, two deviations either side of its median."""
    sample = result.as_given.get(name) or result.samples.get(name)
    if sample is not None:
        measured = sample.values[sample.rows.pdf != 0] if result.limit_state.modes else sample.values
        return np.array([measured.min(), measured.max()]) if len(measured) else np.full(2, sample.values.max())
    family, params = result.frame.specified.get(name) or result.fits(name)[0][1].law(name, 100)
    return np.asarray(np.median(Law.of(family, params, Order()).at((-2.0, 2.0)).value, 1))


def _between_sides(result: Result) -> Iterator[Check]:
    """As the sides were tested, so that a service that the user asks about raises no doubt."""
    state = result.limit_state
    if result.why_no_posterior or not state.has_reliability or not result.sources:
        return
    low, high = np.transpose([_range_of(result, name) for name in state.names])
    (weakest, strongest), (lightest, heaviest) = state.ranges(low, high).values()
    # The rows of a formula are from other conditions, so their range says little of the scatter.
    tight = strongest < _GAP * weakest or bool(result.frame.designs)
    if heaviest > 0 and weakest > _APART * heaviest and tight:
        text = (
            f"The least strength, {weakest:.6g}, is {weakest / heaviest:,.0f} times the greatest stress, "
            f"{heaviest:.6g}. If they are in different units, convert one of them."
        )
        yield Check("units", "", "caution", text)
    elif strongest < lightest and not result.frame.designs and variables.failure_bound(result, 0.5) > 0.5:
        text = (
            f"Every strength, up to {strongest:.6g}, is below every stress, from {lightest:.6g}. If the two were "
            "swapped, or are in different units, correct that."
        )
        yield Check("units", "", "caution", text)
