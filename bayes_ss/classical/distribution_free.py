"""A lower bound on R that assumes no family. A unit that the data leave undecided counts against R."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..families.derived import Fixed
from ..families.specified import Specified
from ..numerics.ops import Array, Point, quiet
from ..problem.spec import ROLES, Frame
from ..reliability.laws import Law
from ..reliability.service import Service
from ..reliability.two_sides import STRENGTH, STRESS, TwoSides
from ..samples import Sample, Truncated
from ..samples.units import units_of
from ..systems import KOutOfN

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
    state, known = frame.limit_state.as_two_sides(), frame.specified
    if frame.designs or state is None:  # the rows are not the strengths and stresses in question
        return _NONE
    if state.service.size == 1 or "strength" in known:
        return _as_tested(state, known, samples, prob)
    # A piece of another size outlasts a stress as that many tested pieces would.
    one = _as_tested(TwoSides(service=replace(state.service, size=1)), known, samples, prob)
    return one if np.isnan(one[0]) else _of_mixed_system(_repeated(one, state.service.size), state.system)


def _as_tested(state: TwoSides, known: Mapping[str, Specified], samples: Mapping[str, Sample], prob: float) -> Pair:
    alpha, loads = 1 - prob, state.service.loads
    seen = {role: _worst(state.service, role, samples[role]) for role in ROLES if role not in known}
    if None in seen.values():
        return _NONE
    strength, stress = (seen.get(role) for role in ROLES)
    if strength is not None and stress is not None:
        return _of_mixed_system(_repeated(_two_samples(strength, stress, alpha), loads), state.system)
    if strength is not None:
        return _against_known_stress(state, known["stress"], strength, alpha)
    if stress is None:
        return _NONE
    if isinstance(known["strength"].family, Fixed):
        capacity = known["strength"].values[0]
        return _repeated(_clopper_pearson(_beats(-stress.value, stress.strict, -capacity), stress.weight, alpha), loads)
    failing = np.average(_tails(state.law(STRENGTH, known["strength"]), stress.value)[0], weights=stress.weight)
    return _repeated(_hoeffding(failing, stress.weight.sum(), alpha), loads)


def at_best(state: TwoSides, units: float, prob: float) -> float:
    """No test whose smaller sample has that many units gives a bound above this, unless R is plainly 1."""
    r = (1 - prob) ** (1 / units)
    return max(r, float(_of_system(r, 1 - r, state.system)[0]))


def _worst(service: Service, role: str, sample: Sample) -> _Worst | None:
    proof = service.proof_load if role == "strength" else None
    if isinstance(sample, Truncated):  # it says nothing of the units unseen, unless a proof load removes them too
        if proof is None or np.max(sample.lower) > proof or np.isfinite(sample.upper).any():
            return None
        sample = sample.sample
    units = units_of(sample)
    if units is None:
        return None
    low, high, count = units
    if role == "stress":
        return _Worst(high * service.stress_factor, low < high, count)
    if proof is None:
        return _Worst(low, low < high, count)
    kept = high > proof
    return _Worst(np.maximum(low, proof)[kept], (low < high)[kept], count[kept]) if kept.any() else None


def _beats(value: Array, strict: Array, limit: float) -> Array:
    return (value > limit) | (strict & (value == limit))


def _against_known_stress(state: TwoSides, stress: Specified, strength: _Worst, alpha: float) -> Pair:
    system, n = state.system, strength.weight.sum()
    if isinstance(stress.family, Fixed):
        load, proof = stress.values[0] * state.service.stress_factor, state.service.proof_load
        if proof is not None and proof >= load:
            return 1.0, 0.0
        r, q = _of_system(
            *_clopper_pearson(_beats(strength.value, strength.strict, load), strength.weight, alpha), system
        )
        return float(r), float(q)
    exceeded = _tails(state.law(STRESS, stress), strength.value)[1]
    if system.k == system.n:
        return _of_mixed_system(_hoeffding(np.average(exceeded, weights=strength.weight), n, alpha), system)
    # Spare components help only as far as the strengths' distribution is known: bound it at some ranks, all at once.
    order, ranks = strength.value.argsort(), np.unique(np.round(np.geomspace(1, n, 12)))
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
    values, total = stress.value[order], np.append(0.0, stress.weight[order].cumsum())
    beaten = np.where(strength.strict, *(np.searchsorted(values, strength.value, end) for end in ("right", "left")))
    failing = np.average(total[-1] - total[beaten], weights=strength.weight) / total[-1]
    return _hoeffding(failing, min(strength.weight.sum(), total[-1]), alpha)


def _clopper_pearson(passed: Array, count: Array, alpha: float) -> Pair:
    good, bad = count[passed].sum(), count[~passed].sum()
    if not good:
        return 0.0, 1.0
    return float(scipy.special.betaincinv(good, bad + 1, alpha)), float(scipy.special.betainccinv(bad + 1, good, alpha))


def _hoeffding(failing: float, n: float, alpha: float) -> Pair:
    """The largest chance of failure whose Kullback-Leibler divergence from the share seen is -log(alpha) / n."""
    if failing >= 1:
        return 0.0, 1.0
    entropy = scipy.special.xlogy(failing, failing) + (1 - failing) * np.log1p(-failing)
    low, high = max(float(scipy.special.logit(failing)), -60.0), 700.0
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
    k, spare = system.k, system.n - system.k + 1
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
