"""A variable's predictive law, which is its law averaged over the posterior, as a table.

The variables' posteriors are independent, so the posterior mean of the failure probability is the failure probability
under their predictive laws. That one integral reaches parameters so far out that no draw does.
"""

import numpy as np
import scipy

from ...numerics.ops import Array, Point
from ..interference import AverageLaw
from .space import Marginal, OfLaw, marginal

_REACH = 14.0  # in the normal score. Beyond it a table goes on in a straight line.
_GAP = 0.5  # the most that the score may rise between two values at which the tails are computed
_FINE = 1 / 128


def of(average: AverageLaw, *, correlated: bool) -> Marginal:
    law = average.parts[0][0]
    if len(average.parts) == 1 and law.params.shape[1] == 1:
        return marginal(law)
    return _GivenScore(average) if correlated else _Averaged(average)


class _Scale:
    """A scale for the values on which even a heavy tail is nearly straight against the normal score."""

    def __init__(self, average: AverageLaw) -> None:
        self.positive = all((law.ends[0] >= 0).all() for law, _ in average.parts)
        typical = average.typical()
        low, self.centre, high = typical.log if self.positive else typical.value
        self.width = high - low

    def to(self, x: Array) -> Array:
        return np.arcsinh(((Point(x).log if self.positive else x) - self.centre) / self.width).clip(-600, 600)

    def back(self, t: Array) -> Array:
        natural = self.centre + self.width * np.sinh(t)
        return np.exp(natural.clip(-690, 690)) if self.positive else natural


def _cell(position: Array, size: int) -> tuple[Array, Array]:
    """The cell of a table in which a position lies, or the nearest, and the share of the way across it."""
    cell = position.clip(0, size - 2).astype(int)
    return cell, position - cell


class _Averaged(Marginal):
    def __init__(self, average: AverageLaw) -> None:
        self.scale = _Scale(average)

        def score(t: Array) -> Array:
            x = Point(self.scale.back(t)[:, None])
            tails = sum(np.nan_to_num(law.tails(x)) @ weights[0] for law, weights in average.parts)
            below, above = np.asarray(tails)
            return (np.where(below < above, 1, -1) * scipy.special.ndtri(np.minimum(below, above))).clip(-38, 38)

        t = np.array([-40, -8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8, 40], float)
        z = score(t)
        rough = np.ones(len(t) - 1, bool)
        for _ in range(40):
            near = (z[1:] > -_REACH) & (z[:-1] < _REACH)
            split = np.flatnonzero(near & (rough | (np.diff(z) > _GAP)) & (np.diff(z) > 1e-3))
            if not len(split):
                break
            middle = (t[split] + t[split + 1]) / 2
            new = score(middle)
            rough[split] = (np.abs(new - (z[split] + z[split + 1]) / 2) > 0.02) & (np.abs(new) < 9)
            t, z = np.insert(t, split + 1, middle), np.insert(z, split + 1, new)
            rough = np.insert(rough, split + 1, rough[split])
        # Of the values at which the score has stopped rising, keep those next to the ones at which it has not.
        first = np.flatnonzero(z <= z[0] + 1e-9)[-1]
        t, z = t[first:], np.maximum.accumulate(z[first:])
        rising = np.diff(z, prepend=-np.inf) > 1e-9
        t, z = t[rising], z[rising]
        scores = np.arange(-_REACH, _REACH + _FINE / 2, _FINE)
        self.table = scipy.interpolate.PchipInterpolator(z, t)(scores.clip(z[0], z[-1]))

    def values(self, cases: Array, *scores: Array) -> Array:
        cell, across = _cell((scores[0].clip(-38, 38) + _REACH) / _FINE, len(self.table))
        low = self.table[cell]
        return self.scale.back(low + across * (self.table[cell + 1] - low))


class _GivenScore(Marginal):
    """For a variable whose score is correlated with another's. A second score stands for its parameters.

    It picks a quantile, over the posterior, of the value at the first score.
    """

    width = 2
    _STEPS = (0.25, 1 / 16)
    _REACH = 9.0

    def __init__(self, average: AverageLaw) -> None:
        self.scale = _Scale(average)
        own, doubt = (np.arange(-self._REACH, self._REACH + step / 2, step) for step in self._STEPS)
        weights = np.concatenate([weights[0] for _, weights in average.parts])
        columns = []
        for law, _ in average.parts:
            cases = np.arange(law.params.shape[1])
            columns.append(OfLaw(law).values(cases, np.broadcast_to(own, (len(cases), len(own)))))
        rows = []
        for t in self.scale.to(np.vstack(columns)[weights > 0]).T:
            order = np.argsort(t)
            mass = weights[weights > 0][order] / weights.sum()
            below, above = mass.cumsum() - mass / 2, mass[::-1].cumsum()[::-1] - mass / 2
            score = np.where(below < above, 1, -1) * scipy.special.ndtri(np.minimum(below, above))
            rows.append(np.interp(doubt, score, t[order]))
        fine = np.arange(-self._REACH, self._REACH + self._STEPS[1] / 2, self._STEPS[1])
        self.table = scipy.interpolate.PchipInterpolator(own, np.array(rows))(fine)

    def values(self, cases: Array, *scores: Array) -> Array:
        own, doubt = scores[0].clip(-38, 38), scores[1].clip(-self._REACH, self._REACH)
        (i, a), (j, b) = (_cell((z + self._REACH) / self._STEPS[1], len(self.table)) for z in (own, doubt))
        low, high = ((1 - b) * self.table[row, j] + b * self.table[row, j + 1] for row in (i, i + 1))
        return self.scale.back(low + a * (high - low))
