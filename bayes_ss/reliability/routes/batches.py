"""R for a batch that was not tested: the mean, over the batch's effect, of R within the batch.

A system's components share the effect, as do repeated loads. The two sides' batches are independent.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...families import BUILT_IN
from ...numerics.expectation import expect
from ...numerics.ops import NUMPY, Array, Point, Tensor
from ...regression.new_batch import NewBatch
from ...systems import KOutOfN
from ..laws import Distribution
from ..service import Service

#: R and 1 - R from the strength, the stress, a factor on it, and the sizes below which precision is not needed.
Within = Callable[[Distribution, Distribution, Array, Array], tuple[Array, Array]]


def simplified(
    strength: Distribution, stress: Distribution, system: KOutOfN, service: Service, factor: Tensor
) -> tuple[Distribution, Distribution]:
    """Laws with the same R and fewer effects to integrate over, if there are any. For NumPy or PyTensor."""
    (strength_family, strength_params), (stress_family, stress_params) = strength, stress = (
        _pooled(strength, system.n == service.size == 1),
        _pooled(stress, service.loads == 1),
    )
    if (
        not (isinstance(strength_family, NewBatch) and isinstance(stress_family, NewBatch))
        or service.proof_load is not None
    ):
        return strength, stress
    real = strength_family.location.additive
    if real != stress_family.location.additive or any(
        f.base not in BUILT_IN or f.location.origin for f in (strength_family, stress_family)
    ):
        return strength, stress
    # Both effects shift the same scale, so only their difference matters.
    other = stress_params[-1] * (service.stress_factor * factor if real else 1.0)
    return (strength_family, (*strength_params[:-1], (strength_params[-1] ** 2 + other**2) ** 0.5)), (
        stress_family.base,
        stress_params[:-1],
    )


def _pooled(given: Distribution, single: bool) -> Distribution:
    family, params = given
    if isinstance(family, NewBatch) and single and (pooled := family.pooled(params)):
        return family.base, pooled
    return given


def average(
    within: Within,
    strength: Distribution,
    stress: Distribution,
    system: KOutOfN,
    service: Service,
    tolerance: float,
    factor: Tensor,
    enough: Array | None,
) -> tuple[Array, Array]:
    """Over the strength's batch if it is new, and otherwise over the stress's.

    A proof load tells of the batch too: each counts by the chance that it gives a system whose components all pass.
    """
    arrays = np.broadcast_arrays(factor, *strength[1], *stress[1])
    table = np.array(arrays, float).reshape(len(arrays), -1)
    side = int(not isinstance(strength[0], NewBatch))
    family, proof = (strength, stress)[side][0], None if side else service.proof_load
    assert isinstance(family, NewBatch)
    location, base = family.location, family.base
    least = np.broadcast_to(0.0 if enough is None else enough, (2, table.shape[1]))

    def laws(cases: Array, z: Array) -> list[Distribution]:
        """In the batch whose normal score is z, where a higher score is safer."""
        of_strength, of_stress = np.split(table[1:, cases], [len(strength[1])])
        pair: list[Distribution] = [(strength[0], list(of_strength)), (stress[0], list(of_stress))]
        *own, spread = pair[side][1]
        pair[side] = base, location.moved(own, np.abs(spread) * (-z if side else z))
        return pair

    def passing(cases: Array, z: Array) -> Array:
        return np.exp(system.n * service.size * base.logsf(NUMPY, Point(np.full(len(z), proof)), *laws(cases, z)[0][1]))

    def factors(which: int, cases: Array, z: Array, enough: Array) -> Array:
        z, slack = z if which else -z, np.ones((2, len(z)))
        slack[which] = enough
        in_strength, in_stress = laws(cases, z)
        chance = within(in_strength, in_stress, table[0, cases], slack)[which]
        return np.array([chance] if proof is None else [chance, passing(cases, z)])

    cases, result = np.flatnonzero(np.isfinite(table).all(0)), np.full(least.shape, np.nan)
    passed = np.ones(table.shape[1])
    if proof is not None:
        passed[cases] = expect(lambda cases, z, _: passing(cases, -z)[None], cases, tolerance)
        # Where none passes within floating point, the survivors are from the best batch that it can hold.
        hopeless, cases = cases[passed[cases] < 1e-250], cases[passed[cases] >= 1e-250]
        for which in (0, 1) if len(hopeless) else ():
            result[which, hopeless] = factors(which, hopeless, np.full(len(hopeless), 68.0 * which - 34), 0 * hopeless)[
                0
            ]
    # The smaller probability is the one computed. That is nearly always the smaller in the median batch.
    failing = factors(1, cases, np.zeros(len(cases)), np.ones(len(cases)))[0] < 0.5 if len(cases) else cases > 0
    for _ in range(2):
        for which in (0, 1):
            some = cases[failing == which]
            mean = expect(partial(factors, which), some, tolerance, least[which, some] * passed[some]) / passed[some]
            result[which, some], result[1 - which, some] = np.minimum(mean, 1), np.maximum(1 - mean, 0)
        wrong = result[failing.astype(int), cases] > 0.8
        cases, failing = cases[wrong], ~failing[wrong]
    r, q = result.reshape(2, *arrays[0].shape)
    return r, q
