"""A lower bound on R that assumes no family. A unit that the data leave undecided counts against R."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..families.derived import Fixed
from ..numerics.ops import Array, Point, quiet
from ..problem.spec import ROLES, Frame
from ..reliability import Service, Sides
from ..reliability.laws import Law
from ..samples import Sample, Truncated
from ..samples.units import units_of
from ..systems import SINGLE, KOutOfN
from . import trials

Pair = tuple[float, float]
_NONE = (np.nan, np.nan)


class _Worst(NamedTuple):
    """The least that each strength can be, or the most that each stress can be."""

    value: Array
    #: Where the unit is known to lie strictly on the safe side of that value.
    strict: Array
    weight: Array


@quiet
def distribution_free(frame: Frame, samples: Mapping[str, Sample], prob: float) -> Pair:
    """R and 1 - R at a bound that holds with at least that probability, whatever the distributions; or NaN.

    Against a fixed value it is Clopper-Pearson's. Otherwise it is Hoeffding's (1963) bound for the mean of bounded
    values or for a U-statistic, which is the same where nothing overlaps.
    """
    if frame.designs:  # the rows are not the strengths and stresses in question
        return _NONE
    sides = frame.as_two_sides()
    if sides is None:
        return _of_any_margin(frame, samples, 1 - prob)
    if not all(name in samples for name in sides.variables.values()):
        return _NONE
    service = sides.service
    if service.size == 1 or "strength" in sides.known:
        return _as_tested(sides, samples, prob)
    # A piece of another size outlasts a stress as that many tested pieces would.
    piece = replace(service.of_sides(service.loads, 1), system=SINGLE)
    one = _as_tested(sides._replace(service=piece), samples, prob)
    return one if np.isnan(one[0]) else _of_mixed_system(_repeated(one, service.size), service.system)


def _of_any_margin(frame: Frame, samples: Mapping[str, Sample], alpha: float) -> Pair:
    """From parts that are put together from the data's rows."""
    state = frame.limit_state
    service = frame.limit_state.service
    strength, stress = (set(state.variables_in(role)) for role in ROLES)
    tied = strength & stress or any((one in strength) != (other in strength) for one, other in state.correlations)
    # Leaving out a proof test errs on the safe side, unless passing it also tells of the stress.
    if service.proof_load is not None and tied:
        return _NONE
    multiples = [(name, n, 1) for name, n in service.largest_of] + [(name, n, -1) for name, n in service.least_of]
    if any(frame.danger(name) != way for name, _, way in multiples):
        return _NONE
    seen = trials.of_all_combinations(frame, samples, cautious=True)
    if seen is None and state.correlations:
        seen = trials.row_by_row(frame, samples, cautious=True)
    if seen is None:
        return _NONE
    if seen.counted:
        failed = round(seen.share * seen.units)
        one = _clopper_pearson(np.array([True, False]), np.array([seen.units - failed, failed]), alpha)
    else:
        one = _hoeffding(seen.share, seen.units, alpha)
    return _of_mixed_system(_repeated(one, math.prod(max(n, 1) for _, n, _ in multiples)), service.system)


def _as_tested(sides: Sides, samples: Mapping[str, Sample], prob: float) -> Pair:
    alpha = 1 - prob
    loads = sides.service.loads
    seen = {role: _worst(sides, role, samples[name]) for role, name in sides.variables.items()}
    if None in seen.values():
        return _NONE
    strength, stress = (seen.get(role) for role in ROLES)
    if strength is not None and stress is not None:
        return _of_mixed_system(_repeated(_two_samples(strength, stress, alpha), loads), sides.service.system)
    if strength is not None:
        return _against_known_stress(sides, strength, alpha)
    if stress is None:
        return _NONE
    family, params = sides.known["strength"]
    if isinstance(family, Fixed):
        passed = _beats(-stress.value, stress.strict, -float(params[0]))
        return _repeated(_clopper_pearson(passed, stress.weight, alpha), loads)
    failing = np.average(_tails(sides.known_law("strength"), stress.value)[0], weights=stress.weight)
    return _repeated(_hoeffding(failing, stress.weight.sum(), alpha), loads)


def at_best(service: Service, units: float, prob: float) -> float:
    """No test whose smaller sample has that many units gives a bound above this, unless R is plainly 1."""
    r = (1 - prob) ** (1 / units)
    return max(r, float(_of_system(r, 1 - r, service.system)[0]))


def _worst(sides: Sides, role: str, sample: Sample) -> _Worst | None:
    proof = sides.service.proof_load if role == "strength" else None
    factor = sides.factor(role)
    if isinstance(sample, Truncated):  # it says nothing of the units unseen, unless a proof load removes them too
        if proof is None or factor * np.max(sample.lower) > proof or np.isfinite(sample.upper).any():
            return None
        sample = sample.sample
    units = units_of(sample)
    if units is None:
        return None
    low = factor * units.low
    high = factor * units.high
    count = units.weight
    if role == "stress":
        return _Worst(high, low < high, count)
    if proof is None:
        return _Worst(low, low < high, count)
    kept = high > proof
    return _Worst(np.maximum(low, proof)[kept], (low < high)[kept], count[kept]) if kept.any() else None


def _beats(value: Array, strict: Array, limit: float) -> Array:
    return (value > limit) | (strict & (value == limit))


def _against_known_stress(sides: Sides, strength: _Worst, alpha: float) -> Pair:
    system = sides.service.system
    n = strength.weight.sum()
    stress = sides.known_law("stress")
    if isinstance(stress.family, Fixed):
        load = float(stress.params[0, 0])
        proof = sides.service.proof_load
        if proof is not None and proof >= load:
            return 1.0, 0.0
        r, q = _of_system(
            *_clopper_pearson(_beats(strength.value, strength.strict, load), strength.weight, alpha), system
        )
        return float(r), float(q)
    exceeded = _tails(stress, strength.value)[1]
    if system.k == system.n:
        return _of_mixed_system(_hoeffding(np.average(exceeded, weights=strength.weight), n, alpha), system)
    # Spare components help only as far as the strengths' distribution is known: bound it at some ranks, all at once.
    order = strength.value.argsort()
    ranks = np.unique(np.round(np.geomspace(1, n, 12)))
    shares = 1 / np.arange(1.0, len(ranks) + 1) ** 1.5
    weak = scipy.special.betaincinv(ranks, n - ranks + 1, 1 - alpha * shares / shares.sum())
    above = exceeded[order][np.searchsorted(strength.weight[order].cumsum(), ranks)]
    failing = float(-np.diff(above, prepend=1.0) @ _of_system(1 - weak, weak, system)[1] + above[-1])
    return 1 - failing, failing


def _tails(known: Law, x: Array) -> tuple[Array, Array]:
    """Both tails of a known side, as the whole system's strength or the worst load."""
    inside = np.isfinite(x) & ((x > 0) | (known.family.support == "real"))
    below, above = known.tails(Point(np.where(inside, x, 1.0)))
    return np.where(inside, below, x == np.inf), np.where(inside, above, x < np.inf)


def _two_samples(strength: _Worst, stress: _Worst, alpha: float) -> Pair:
    order = stress.value.argsort()
    values = stress.value[order]
    total = np.append(0.0, stress.weight[order].cumsum())
    beaten = np.where(strength.strict, *(np.searchsorted(values, strength.value, end) for end in ("right", "left")))
    failing = np.average(total[-1] - total[beaten], weights=strength.weight) / total[-1]
    return _hoeffding(failing, min(strength.weight.sum(), total[-1]), alpha)


def _clopper_pearson(passed: Array, count: Array, alpha: float) -> Pair:
    good = count[passed].sum()
    bad = count[~passed].sum()
    if not good:
        return 0.0, 1.0
    return float(scipy.special.betaincinv(good, bad + 1, alpha)), float(scipy.special.betainccinv(bad + 1, good, alpha))


def _hoeffding(failing: float, n: float, alpha: float) -> Pair:
    """The largest chance of failure whose Kullback-Leibler divergence from the share seen is -log(alpha) / n."""
    if failing >= 1:
        return 0.0, 1.0
    entropy = scipy.special.xlogy(failing, failing) + (1 - failing) * np.log1p(-failing)
    low = max(float(scipy.special.logit(failing)), -60.0)
    high = 700.0
    for _ in range(64):
        odds = (low + high) / 2
        divergence = entropy + failing * np.logaddexp(0, -odds) + (1 - failing) * np.logaddexp(0, odds)
        low, high = (odds, high) if n * divergence < -np.log(alpha) else (low, odds)
    return float(scipy.special.expit(-high)), float(scipy.special.expit(high))


def _repeated(one: Pair, times: float) -> Pair:
    """Passing once makes it no less likely to pass again. Less than one time is no worse than once."""
    log_r = times * (np.log1p(-one[1]) if one[1] < 0.5 else np.log(one[0]))
    return one if times <= 1 else (float(np.exp(log_r)), float(-np.expm1(log_r)))


def _of_system(r: float | Array, q: float | Array, system: KOutOfN) -> tuple[Array, Array]:
    """Under one given stress."""
    k = system.k
    spare = system.n - system.k + 1
    return scipy.special.betainc(k, spare, r), scipy.special.betainc(spare, k, q)


def _of_mixed_system(one: Pair, system: KOutOfN) -> Pair:
    """Under a stress that varies: by Jensen's inequality, at least the greatest convex function below `_of_system`.

    That function follows the system's own up to some point, and is straight from there to (1, 1).
    """
    if system.k == 1:
        return one
    # As 1 - R against 1 - r, the curve lies below its tangent through the origin, and is concave after touching it.
    q = np.linspace(1, one[1], 10_000)
    slope = _of_system(1 - q, q, system)[1] / q
    if slope[-1] >= slope.max():
        r, failing = _of_system(*one, system)
        return float(r), float(failing)
    return 1 - float(slope.max() * one[1]), float(slope.max() * one[1])
