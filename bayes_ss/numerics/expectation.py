"""The mean of a probability over a standard normal variable, to relative precision however small it is.

The integrand is a product of factors that each rise or fall, so its values at a panel's ends bound it within. Panels
that cannot matter are dropped unseen, and a step, however sharp, cannot hide between nodes.
"""

from collections.abc import Callable

import numpy as np
import scipy

from .ops import Array, normal_density, normal_mass

#: Takes cases, a score for each, and for each a size below which precision is not needed. Gives a row for each factor.
Factors = Callable[[Array, Array, Array], Array]

_EDGES = np.array([-38.0, -26.0, -18.0, -13.0, -9.0, -6.0, -3.0, 0.0, 3.0, 6.0, 9.0, 15.0, 38.0])
_ORDER = 16
_CASES = 1_000
_LEAST = 1e-290

_LOOSE = 1e-5  # the least tolerance that one trapezoid rule is tried for
_SPACING = 0.7
_SCORES = _SPACING * np.arange(-10, 8)
_FIRST = 8  # the node near which a falling product usually has its mass

_ANGLES = np.pi * np.arange(_ORDER, -1, -1) / _ORDER
_NODES = np.cos(_ANGLES)
_TO_SERIES = np.linalg.inv(np.cos(_ANGLES[:, None] * np.arange(_ORDER + 1)))
_WEIGHTS = (2 / (1 - np.arange(0, _ORDER + 1, 2) ** 2)) @ _TO_SERIES[::2]  # Clenshaw and Curtis's


def expect(factors: Factors, cases: Array, tolerance: float, enough: Array | float = 0.0) -> Array:
    """For each case, the mean of the product of factors between 0 and 1. It is quickest if that product falls.

    The tolerance is relative to the mean, or to `enough` if that is larger.
    """
    least = np.maximum(np.broadcast_to(enough, cases.shape), _LEAST)
    result = np.full(len(cases), np.nan)
    for start in range(0, len(cases), _CASES):
        part = np.arange(start, min(start + _CASES, len(cases)))
        if tolerance >= _LOOSE:
            result[part] = _by_trapezoid(factors, cases[part], tolerance, least[part])
            part = part[np.isnan(result[part])]
        if len(part):
            result[part] = _by_panels(factors, cases[part], tolerance, least[part])
    return result


def _by_trapezoid(factors: Factors, cases: Array, tolerance: float, least: Array) -> Array:
    """A quarter of the work, for the usual integrand that is smooth and near the middle. It gives NaN for any other.

    Where the logarithm bends slowly, the rule's error is at most about the square of its highest frequency's share.
    """
    weights = _SPACING * normal_density(_SCORES)[:, None]
    # One node's term is a floor under the total, so a node of little weight needs few digits.
    floor = np.fmax(least, weights[_FIRST] * factors(cases, np.full(len(cases), _SCORES[_FIRST]), least).prod(0))
    slack = np.minimum(floor / weights, 1.0)
    values = factors(np.tile(cases, len(_SCORES)), _SCORES.repeat(len(cases)), slack.ravel())
    values = values.prod(0).reshape(len(_SCORES), -1)
    terms = weights * values
    total, turns = terms.sum(0), np.arange(len(_SCORES))
    highest = np.maximum(*(np.abs(np.exp(1j * np.pi * share * turns) @ terms) for share in (1.0, 0.96)))
    bends = np.abs(np.diff(np.log(np.maximum(values, _LEAST)), 2, axis=0))
    smooth = ((bends < 0.5) | (terms[1:-1] < 0.1 * tolerance * total)).all(0) & (highest < 0.3 * tolerance**0.5 * total)
    # Beyond the first node the product is at most 1, and beyond the last it is taken to fall.
    beyond = scipy.special.ndtr(_SCORES[0]) + terms[-1]
    return np.where(smooth & (values[0] >= values[-1]) & (beyond < tolerance * total), total, np.nan)


def _by_panels(factors: Factors, cases: Array, tolerance: float, least: Array) -> Array:
    size, mass, ends = len(cases), normal_mass(_EDGES[:-1], _EDGES[1:]), []
    for i, edge in enumerate(_EDGES):
        ends.append(factors(cases, np.full(size, edge), least))
        if i:
            least = np.fmax(least, mass[i - 1] * np.minimum(ends[-2], ends[-1]).prod(0))
    case, low, high = np.tile(np.arange(size), len(mass)), _EDGES[:-1].repeat(size), _EDGES[1:].repeat(size)
    left, right, total = np.hstack(ends[:-1]), np.hstack(ends[1:]), np.zeros(size)
    for level in range(45):
        floor, roof = (normal_mass(low, high) * pick(left, right).prod(0) for pick in (np.minimum, np.maximum))
        least = np.fmax(least, total + np.bincount(case, floor, size))
        live = roof - floor > 0.1 * tolerance * least[case]
        total = total + np.bincount(case[~live], (floor + roof)[~live] / 2, size)
        case, low, high, left, right = case[live], low[live], high[live], left[:, live], right[:, live]
        if not len(case):
            break
        half = (high - low) / 2
        z = low + half * (_NODES[:, None] + 1)
        density = half * normal_density(z)
        slack = np.minimum(least[case] / np.maximum(density[1:-1], _LEAST), 1.0)
        inner = factors(np.tile(cases[case], _ORDER - 1), z[1:-1].ravel(), slack.ravel())
        values = np.concatenate([left[:, None], inner.reshape(len(left), _ORDER - 1, -1), right[:, None]], 1)
        integrand = values.prod(0) * density
        area = _WEIGHTS @ integrand
        # The last terms of the series are what the nodes cannot follow. They bound the error even across a step.
        error = 2 * np.abs(_TO_SERIES[-3:] @ integrand).sum(0)
        if len(left) > 1:  # one factor could rise and another fall between two nodes
            error = np.where(np.abs(np.diff(values, axis=1)).max((0, 1)) > 0.6, np.inf, error)
        split = error > tolerance * np.fmax(least, total + np.bincount(case, area, size))[case]
        split &= (np.bincount(case, minlength=size)[case] < 64) & (level < 44)  # or it is chasing rounding error
        total += np.bincount(case[~split], area[~split], size)
        middle, centre = (low + half)[split], values[:, _ORDER // 2, split]
        case, low, high = np.tile(case[split], 2), np.append(low[split], middle), np.append(middle, high[split])
        left, right = np.hstack([left[:, split], centre]), np.hstack([centre, right[:, split]])
    return total
