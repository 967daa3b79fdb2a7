"""How much of the failure probability of two sides arises where there are no data."""

from typing import NamedTuple

import numpy as np

from ..numerics.ops import Array, quiet
from ..reliability import interference
from ..reliability.two_sides import TwoSides
from ..samples import Sample
from .posterior import AveragedPosterior


class Extrapolation(NamedTuple):
    #: Of the mean failure probability, the share that comes from loads outside the range. NaN if there is no range.
    share: float = np.nan
    #: The range that every sample reaches, in service. It is empty if `low` is above `high`.
    low: float = np.nan
    high: float = np.nan


@quiet
def extrapolation(average: AveragedPosterior) -> Extrapolation:
    state = average.limit_state
    if average.why_no_posterior or average.frame.conditions or not isinstance(state, TwoSides):
        return Extrapolation()
    if not state.has_reliability:
        return Extrapolation()
    factors = {"strength": 1.0, "stress": state.service.stress_factor}
    ranges = np.array([factors[role] * _seen(sample) for role, sample in average.samples.items()])
    low, high = float(ranges[:, 0].max()), float(ranges[:, 1].min())
    if np.isnan(low + high):
        return Extrapolation()
    if low > high:
        return Extrapolation(1.0, low, high)
    edges, mass = interference.overlap(average.predictive("strength"), average.predictive("stress"), (low, high))
    middle = (edges[:-1] + edges[1:]) / 2
    inside = (low <= middle) & (middle <= high)
    if not mass[0].sum() > 0:  # nothing fails, as below a proof load
        return Extrapolation(0.0 if inside.all() else 1.0, low, high)
    return Extrapolation(float(np.clip(1 - mass[0, inside].sum() / mass[0].sum(), 0, 1)), low, high)


def _seen(sample: Sample) -> Array:
    """The range in which values were seen. A censored unit shows nothing beyond its limit."""
    return np.array([sample.values.min(), sample.values.max()] if sample.itemised else [np.nan, np.nan])
