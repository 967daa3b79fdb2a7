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

from ...errors import warn
from ...families import Family
from ...families.derived import Survivors
from ...numerics.ops import Array, Point, Tensor, normal_density, normal_mass
from ...support.progress import progress
from ...systems import KOutOfN
from ..laws import Law, Order

# Bounds on the spectrum, relative to the smaller probability. The rule's own error lies at twice the frequency, and
# is about the square of this, except across a kink, where it can be a few times this.
PRECISE = 1e-8
FOR_DRAWS = 1e-4

# Shares of the tolerance: for the spectrum across a kink, for each panel, and for one that is not looked into.
_KINK_SHARE, _PANEL_SHARE, _UNSEEN_SHARE = 0.01, 0.01, 0.001
_CELLS = 16_000  # evaluated at once: few enough to stay in the processor's cache
_PANEL_ROWS = 300
# The trapezoid rules in the order tried: step, reach, and whether to integrate over the side that was not preferred.
_RULES = (
    (0.36, 6.1, False),
    (0.22, 6.2, False),
    (0.25, 10.0, False),
    (0.25, 10.0, True),
    (0.125, 10.0, False),
    (0.25, 18.0, False),
    (0.25, 37.0, False),
)
_SHORT_REACH = 7.0  # a rule within this settles no probability so small that 1 - S would lose digits
_EDGES = (0.0, 1.5, 3.0, 4.5, 6.0, 7.5, 9.0, 11.0, 14.0, 18.0, 23.0, 29.0, 37.0)
_BREAKS = tuple(sorted({sign * edge for edge in _EDGES for sign in (-1, 1)}))
_NEGLIGIBLE = 1e-280  # probabilities below this are held to absolute precision only


def integrate(
    strength: Family,
    strength_params: Sequence[Tensor],
    stress: Family,
    stress_params: Sequence[Tensor],
    system: KOutOfN,
    tolerance: float = PRECISE,
    loads: float = 1,
    enough: Array | None = None,
    size: float = 1,
) -> tuple[Array, Array]:
    """`enough` has a row for R and one for 1 - R: sizes below which they need no more than absolute precision."""
    arrays = np.broadcast_arrays(*strength_params, *stress_params)
    params = np.array(arrays, float).reshape(len(arrays), -1)
    of_strength, of_stress = np.split(params, [len(strength_params)])
    laws = Law(strength, of_strength, Order(system.k, system.n, size)), Law(stress, of_stress, Order(1, loads))
    result = np.full((2, params.shape[1]), np.nan)
    least = np.maximum(np.broadcast_to(0.0 if enough is None else enough, result.shape), _NEGLIGIBLE)
    pending, over_strength = np.isfinite(params).all(0), _prefers(*laws)
    at_most = np.ones(params.shape[1])  # of the smaller probability, generously, from the rules tried so far
    with progress(int(pending.sum()), "Computing R") as advance:
        for step, reach, flip in _RULES:
            beyond = rule(step, reach)[2]
            within_reach = pending & (beyond <= _share_beyond(tolerance) * np.maximum(at_most, least.max(0)))
            for first in (True, False) if within_reach.any() else ():
                over, other = laws if first else laws[::-1]
                chosen = np.flatnonzero(within_reach & (over_strength == (first != flip)))
                for rows in _batches(chosen, int(_CELLS * step / reach / 2)):
                    pair, settled = _trapezoid(
                        over.take(rows), other.take(rows), step, reach, tolerance, least[:: 1 if first else -1, rows]
                    )
                    result[:, rows], pending[rows] = pair if first else pair[::-1], ~settled
                    at_most[rows] = np.fmin(10 * (np.abs(pair).min(0) + beyond), 1.0)
                    advance(int(settled.sum()))
        for rows in _batches(np.flatnonzero(pending), _PANEL_ROWS):
            result[:, rows] = _panels(laws[0].take(rows), laws[1].take(rows), tolerance, least[:, rows].T)
            advance(len(rows))
    # The smaller probability is the one computed to relative precision.
    r, q = result.reshape(2, *arrays[0].shape)
    return np.where(r < q, r, 1 - q), np.where(r < q, 1 - r, q)


def _share_beyond(tolerance: float) -> float:
    """The share of a probability that may lie beyond a rule's last node."""
    return max(tolerance / 300, PRECISE)


def _batches(rows: Array, size: int) -> list[Array]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _prefers(first: Law, second: Law) -> Array:
    """Whether to integrate over the first law: it starts later and so hides no kink, or it is narrower, or cheaper."""
    if isinstance(first.family, Survivors) or (first.family.threshold and second.family.threshold):
        return first.ends[0] >= second.ends[0]
    real = "real" in (first.family.support, second.family.support)
    ends = (law.at((-2.0, 2.0)) for law in (first, second))
    first_width, second_width = (np.diff(x.value if real else x.log, axis=0)[0] for x in ends)
    narrower: Array = first_width / first.tail_cost < second_width / second.tail_cost
    return narrower | (first.ends[0] > second.at((-2.0,)).value[0]) if first.family.origin else narrower


@lru_cache
def rule(step: float, reach: float) -> tuple[tuple[float, ...], Array, float]:
    """The nodes; weights for the integral and for its spectrum near the Nyquist frequency; and the mass beyond."""
    j = np.arange(-round(reach / step), round(reach / step) + 1)
    z = step * j
    waves = np.array([np.ones(len(j)), np.cos(np.pi * j), np.cos(0.96 * np.pi * j), np.sin(0.96 * np.pi * j)])
    return tuple(z.tolist()), waves * step * normal_density(z), 2 * scipy.special.ndtr(-z[-1] - step / 2)


def _trapezoid(over: Law, other: Law, step: float, reach: float, tolerance: float, least: Array) -> tuple[Array, Array]:
    """P(other <= over) and P(other > over), and whether the smaller is accurate."""
    scores, weights, beyond = rule(step, reach)
    x = over.at(scores)
    if reach < _SHORT_REACH:
        above = weights @ other.survival(x)
        below = weights.sum(1, keepdims=True) - above
    else:
        below, above = (weights @ tail for tail in other.tails(x))
    sums = np.where(below[0] < above[0], below, above)
    size = np.maximum(sums[0], np.where(below[0] < above[0], *least))
    smooth: Array | bool = True
    if other.family.moving_support or over.family.support == "real":
        start, end = other.ends
        smooth = (start <= x[0].value) & (end >= x[-1].value)
    settled = np.abs(sums[1:]).max(0) <= np.where(smooth, tolerance, max(_KINK_SHARE * tolerance, PRECISE)) * size
    settled &= beyond <= _share_beyond(tolerance) * size  # the integrand is at most 1 beyond the last node
    return np.array([below[0], above[0]]), settled


def _panels(strength: Law, stress: Law, tolerance: float = PRECISE, least: Array | float = _NEGLIGIBLE) -> Array:
    """Adaptive Gauss-Legendre panels over the stress's score, first cut at quantiles of both laws and at the kink."""
    size = stress.params.shape[1]
    cuts = [np.repeat(np.array(_BREAKS)[:, None], size, 1), stress.score(strength.at(_BREAKS))]
    if strength.family.support != "real" or strength.family.moving_support:
        ends = strength.ends
        cuts.append(stress.score(Point(np.where(np.isfinite(ends), ends, ends[0]))))
    edges = np.sort(np.clip(np.nan_to_num(np.vstack(cuts).T), _BREAKS[0], _BREAKS[-1]))
    total, live = _between_edges(strength, stress, edges.T, tolerance, least)
    case, position = np.nonzero(live.T)
    if not len(case):
        return total.T
    low, high = edges[case, position], edges[case, position + 1]
    nodes, weights = np.polynomial.legendre.leggauss(7)

    def panel(case: Array, low: Array, high: Array) -> Array:
        half = (high - low) / 2
        z = low + half * (nodes[:, None] + 1)
        below, above = strength.take(case).tails(stress.take(case).quantile(z))
        density = half * normal_density(z)
        return np.stack([weights @ (above * density), weights @ (below * density)], 1)

    def by_case(case: Array, values: Array) -> Array:
        return np.stack([np.bincount(case, column, size) for column in values.T], 1)

    whole = panel(case, low, high)
    for _ in range(40):
        middle = (low + high) / 2
        left, right = panel(case, low, middle), panel(case, middle, high)
        scale = np.maximum(total + by_case(case, left + right), least)
        error = (np.abs(left + right - whole) / scale[case]).max(1)
        split = error > _PANEL_SHARE * tolerance
        if not split.any() or np.bincount(case[split]).max() > 500:
            break
        total += by_case(case[~split], (left + right)[~split])
        case, whole = np.tile(case[split], 2), np.vstack([left[split], right[split]])
        low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
    else:
        left, right, error = whole, 0 * whole, np.tile(error[split], 2)
    worst = np.bincount(case, error).max()
    if worst > 10 * tolerance:
        warn(
            f"R is accurate only to a relative {worst:.0e} at some parameter values: a distribution is too narrow "
            "for floating point. Subtract a common offset from both sides, or check the parameters."
        )
    return (total + by_case(case, left + right)).T


def _between_edges(
    strength: Law, stress: Law, edges: Array, tolerance: float, least: Array | float
) -> tuple[Array, Array]:
    """The sums of the panels that their own ends settle, and which the others are.

    A tail only rises or only falls, so its values at a panel's ends bound it within.
    """
    ends = np.array(strength.tails(stress.quantile(edges))[::-1])
    low, high = edges[:-1], edges[1:]
    floor, roof = (normal_mass(low, high) * pick(ends[:, :-1], ends[:, 1:]) for pick in (np.minimum, np.maximum))
    scale = np.fmax(np.nansum(floor, 1), np.transpose(least))
    settled = (roof - floor <= _UNSEEN_SHARE * tolerance * scale[:, None]).all(0)
    return np.where(settled, (floor + roof) / 2, 0.0).sum(1).T, ~settled & (high > low)
