"""A sample as one score for each row, standard normal if the model is right, whatever the kind of sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..classical import residuals
from ..families import Family
from ..families.rowwise import Rowwise
from ..numerics.ops import Array, Tensor, normal_density, quiet
from ..samples import Sample

_FARTHEST = 8.0


class Scores(NamedTuple):
    #: For exact values, the normal scores of their ranks. For others, the mean score between the row's limits.
    z: Array
    #: The mean of the squared score, before any ranking.
    square: Array
    #: What each unit tells of the location, as a share of what an exact value would.
    information: Array
    counts: Array
    #: Where the value was measured, exactly or between two limits.
    measured: Array
    #: Whether every row is one exact value, so that under the model any order of the scores is as likely as another.
    exchangeable: bool

    def take(self, rows: Array) -> "Scores":
        z, square, information, count, measured = (column[rows] for column in self[:5])
        return Scores(z, square, information, count, measured, self.exchangeable)


def of_values(values: Array, count: Array | None = None) -> Scores:
    """From the ranks alone. Tied values share the score of their middle rank."""
    count = np.ones(len(values)) if count is None else count
    place = np.unique(values, return_inverse=True)[1]
    ties = np.bincount(place, count)
    z = scipy.special.ndtri((ties.cumsum() - ties / 2) / ties.sum())[place]
    z = z - np.average(z, weights=count)
    z = z / (np.sqrt(np.average(z**2, weights=count)) or 1.0)
    return Scores(z, z**2, np.ones(len(z)), count, np.ones(len(z), bool), bool((count == 1).all()))


@quiet
def of_residuals(low: Array, high: Array, count: Array, measured: Array, *, ranked: bool = True) -> Scores:
    """From the least and the most that each row's uniform residual can be. Exact ones are `ranked` by default."""
    start, end = (np.clip(scipy.special.ndtri(u), -_FARTHEST, _FARTHEST) for u in (low, high))
    if ranked and (low == high).all():
        # Rounded, so that equal values under equal conditions stay tied.
        return of_values(start.round(9), count)._replace(square=start**2)
    mass = np.where(start > 0, scipy.special.ndtr(-start) - scipy.special.ndtr(-end), high - low)
    at_start, at_end = normal_density(start), normal_density(end)
    narrow = end - start < 1e-3
    z = np.where(narrow, start, (at_start - at_end) / mass)
    square = np.where(narrow, start**2, 1 + (start * at_start - end * at_end) / mass)
    reach = 0.5 - scipy.special.ndtri(0.5 / count.sum())  # so that one outlier cannot make a pattern
    information = np.clip(1 - (square - z**2), 0, 1)
    return Scores(np.clip(z, -reach, reach), np.minimum(square, reach**2), information, count, measured, False)


def of_sample(sample: Sample, family: Family | None = None, params: Sequence[Tensor] = ()) -> Scores | None:
    """None if the rows are not independent units, or if they need a fitted family and there is none."""
    if not lists_units(sample):
        return None
    rows = sample.rows
    if rows.pdf.all() and rows.window is None and not isinstance(family, Rowwise):
        return of_values(sample.values, rows.count)
    if family is None:
        return None
    low, high = residuals.uniforms(family, sample.design, rows, params)
    if not np.isfinite(low + high).all():
        return None
    return of_residuals(low, high, rows.count, (rows.pdf != 0) | (rows.inside != 0))


def lists_units(sample: Sample) -> bool:
    """Whether the rows are units drawn at random, and not ranked, or stand-ins for a summary."""
    core = getattr(sample, "sample", sample)
    return sample.independent and sample.itemised and core.kind != "ranked_set"


def is_sorted(values: Array, z: Array) -> bool:
    """Whether the values are sorted, as a whole or within groups. `z` holds their scores.

    Within groups, nearly every step goes one way, and the rest are single long steps back. A drift steps back only
    a little, and a smooth signal does so many times in a row.
    """
    moves = np.flatnonzero(np.diff(values))
    rising = np.diff(values)[moves] > 0
    back = ~rising if 2 * rising.sum() > len(rising) else rising
    if back.sum() <= 1 and len(moves) >= 6 * back.sum():
        return True
    excess = len(back) - 2 * back.sum()
    one_way = back.mean() < 0.36 and excess > 2.5 * np.sqrt((len(back) + 2) / 3)
    single = (back[1:] & back[:-1]).sum() <= 0.15 * back.sum()
    return bool(one_way and single and np.median(np.abs(np.diff(z))[moves][back]) > 1.1)
