"""R and 1 - R for any two distributions, by quadrature that checks its own error.

With z a standard normal score and x(z) one side's quantile, each probability is the expectation of a tail of the
other side at x(z). Integrating over the narrower side makes the integrand smooth, and the trapezoid rule then
converges geometrically. Its error is bounded by the integrand's spectrum at the highest frequency the nodes can
see. The few cases that fail that test, at a kink or where the two widths cross, go to adaptive panels.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy

from ..errors import warn
from ..families import Family
from ..ops import Array, Tensor
from ..systems import KOutOfN
from .laws import Law

_TOLERANCE = 1e-7  # on the spectrum; the rule's own error is at twice the frequency, and far smaller
_ROWS = 1_000  # cases at a time
# Step and reach of each trapezoid rule, in the order tried.
_RULES = ((0.36, 6.5), (0.25, 10.0), (0.125, 10.0), (0.25, 37.0))
_EDGES = (0.0, 1.5, 3.0, 4.5, 6.0, 7.5, 9.0, 11.0, 14.0, 18.0, 23.0, 29.0, 37.0)
_BREAKS = tuple(sorted({sign * edge for edge in _EDGES for sign in (-1, 1)}))
_NEGLIGIBLE = 1e-280  # probabilities below this are held to absolute precision only


def integrate(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
) -> tuple[Array, Array]:
    arrays = np.broadcast_arrays(*strength_params, *stress_params)
    columns = tuple(np.asarray(a, float).reshape(-1, 1) for a in arrays)
    laws = Law(strength, columns[: len(strength_params)], system), Law(stress, columns[len(strength_params) :])
    result = np.full((len(columns[0]), 2), np.nan)
    valid = np.flatnonzero(np.isfinite(np.hstack(columns)).all(1))
    pending = np.concatenate([_first_pass(laws, rows, result) for rows in _batches(valid, _ROWS)] or [valid])
    for rows in _batches(pending, _ROWS // 10):
        result[rows] = _panels(laws[0].take(rows), laws[1].take(rows))
    # The smaller probability is the one computed to relative precision.
    r, q = result.T.reshape(2, *arrays[0].shape)
    return np.where(r < q, r, 1 - q), np.where(r < q, 1 - r, q)


def _batches(rows: Array, size: int) -> list[Array]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _first_pass(laws: tuple[Law, Law], rows: Array, result: Array) -> Array:
    """Fill in the rows that a trapezoid rule settles, and return the rest."""
    strength, stress = (law.take(rows) for law in laws)
    over_strength = _prefers(strength, stress)
    left = np.ones(len(rows), bool)
    for attempt, rule in enumerate(_RULES):
        for flip in (False, True) if attempt in (1, 2) else (False,):
            for first in (True, False):
                chosen = np.flatnonzero(left & (over_strength == (first != flip)))
                if len(chosen):
                    over, other = (strength, stress) if first else (stress, strength)
                    pair, settled = _trapezoid(over.take(chosen), other.take(chosen), *rule)
                    result[rows[chosen]] = pair if first else pair[:, ::-1]
                    left[chosen[settled]] = False
            if not left.any():
                return rows[left]
    return rows[left]


def _prefers(first: Law, second: Law) -> Array:
    """Whether to integrate over the first law: it is the narrower, or it starts later and so hides no kink."""
    if first.family.threshold and second.family.threshold:
        return (first.start >= second.start)[:, 0]
    real = "real" in (first.family.support, second.family.support)
    ends = (law.at((-2.0, 2.0)) for law in (first, second))
    ours, theirs = (np.diff(x.value if real else x.log)[:, 0] for x in ends)
    return ours < theirs


@lru_cache
def _rule(step: float, reach: float) -> tuple[tuple[float, ...], Array]:
    """Nodes, and columns of weights: the integral, then its Fourier components near the Nyquist frequency."""
    j = np.arange(-round(reach / step), round(reach / step) + 1)
    z = step * j
    waves = [np.ones(len(j)), np.cos(np.pi * j), np.cos(0.96 * np.pi * j), np.sin(0.96 * np.pi * j)]
    return tuple(z.tolist()), np.stack(waves, 1) * (step * _normal_density(z))[:, None]


def _trapezoid(over: Law, other: Law, step: float, reach: float) -> tuple[Array, Array]:
    """P(other <= over) and P(other > over), and whether the smaller is accurate."""
    scores, weights = _rule(step, reach)
    below, above = other.tails(over.at(scores))
    below_sums, above_sums = below @ weights, above @ weights
    smaller = below_sums[:, 0] < above_sums[:, 0]
    sums = np.where(smaller[:, None], below_sums, above_sums)
    # The integrand is monotone and at most 1, which bounds what lies beyond the last node.
    error = np.abs(sums[:, 1:]).max(1) + 10 * scipy.special.ndtr(-scores[-1] - step / 2)
    settled = error <= _TOLERANCE * np.maximum(sums[:, 0], _NEGLIGIBLE)
    return np.stack([below_sums[:, 0], above_sums[:, 0]], 1), settled


def _panels(strength: Law, stress: Law) -> Array:
    """Adaptive Gauss-Legendre panels over the stress's score, first cut at quantiles of both laws and at the kink."""
    size = len(stress.params[0])
    cuts = [np.broadcast_to(_BREAKS, (size, len(_BREAKS))), stress.score(strength.at(_BREAKS))]
    if strength.family.support != "real":
        cuts.append(stress.score(strength.family.from_natural(np.log(strength.start))))
    edges = np.sort(np.clip(np.nan_to_num(np.hstack(cuts)), _BREAKS[0], _BREAKS[-1]))
    case, position = np.nonzero(np.diff(edges) > 0)
    low, high = edges[case, position], edges[case, position + 1]
    nodes, weights = np.polynomial.legendre.leggauss(7)

    def panel(case: Array, low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        z = low[:, None] + half * (nodes + 1)
        below, above = strength.take(case).tails(stress.take(case).quantile(z))
        mass = half * weights * _normal_density(z)
        return np.stack([np.vecdot(above, mass), np.vecdot(below, mass)], 1)

    def by_case(case: Array, values: Array) -> Array:
        return np.stack([np.bincount(case, column, size) for column in values.T], 1)

    total, whole = np.zeros((size, 2)), panel(case, low, high)
    for _ in range(40):
        middle = (low + high) / 2
        left, right = panel(case, low, middle), panel(case, middle, high)
        scale = np.maximum(total + by_case(case, left + right), _NEGLIGIBLE)
        error = (np.abs(left + right - whole) / scale[case]).max(1)
        split = error > _TOLERANCE / 1000
        if not split.any() or np.bincount(case[split]).max() > 500:
            break
        total += by_case(case[~split], (left + right)[~split])
        case, whole = np.tile(case[split], 2), np.vstack([left[split], right[split]])
        low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
    else:
        left, right, error = whole, 0 * whole, np.tile(error[split], 2)
    if (worst := np.bincount(case, error).max()) > _TOLERANCE:
        warn(
            f"R is accurate only to a relative {worst:.0e} at some parameter values: a distribution is too narrow "
            "for floating point. Subtract a common offset from both sides, or check the parameters."
        )
    return total + by_case(case, left + right)


def _normal_density(z: Array) -> Array:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)
