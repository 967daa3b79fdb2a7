"""How much of the failure probability of two sides arises where there are no data."""

from typing import NamedTuple

import numpy as np

from ..numerics.ops import Array, quiet
from ..reliability import Sides, interference
from ..samples import Sample
from .result import Result


class Extrapolation(NamedTuple):
    #: Of the mean failure probability, the share that comes from loads outside the range. NaN if there is no range.
    share: float = np.nan
    #: The range that every sample reaches, in service. It is empty if `low` is above `high`.
    low: float = np.nan
    high: float = np.nan


@quiet
def extrapolation(result: Result) -> Extrapolation:
    sides = sides_with_data(result)
    if sides is None:
        return Extrapolation()
    ranges = np.array([sides.factor(role) * _seen(result.samples[name]) for role, name in sides.variables.items()])
    low, high = float(ranges[:, 0].max()), float(ranges[:, 1].min())
    if np.isnan(low + high):
        return Extrapolation()
    if low > high:
        return Extrapolation(1.0, low, high)
    strength, stress = result.limit_state.average_laws(result.mixtures())
    edges, mass = interference.overlap(strength, stress, (low, high))
    middle = (edges[:-1] + edges[1:]) / 2
    inside = (low <= middle) & (middle <= high)
    if not mass[0].sum() > 0:  # nothing fails, as below a proof load
        return Extrapolation(0.0 if inside.all() else 1.0, low, high)
    return Extrapolation(float(np.clip(1 - mass[0, inside].sum() / mass[0].sum(), 0, 1)), low, high)


def sides_with_data(result: Result) -> Sides | None:
    """The result as two sides, if each that is not known is one variable, whose data are from the conditions of R."""
    sides = result.frame.as_two_sides()
    if sides is None or result.why_no_posterior or result.frame.conditions or not sides.variables:
        return None
    return sides if all(name in result.samples for name in sides.variables.values()) else None


def _seen(sample: Sample) -> Array:
    """The range in which values were seen. A censored unit shows nothing beyond its limit."""
    return np.array([sample.values.min(), sample.values.max()] if sample.itemised else [np.nan, np.nan])
