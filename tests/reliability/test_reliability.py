import inside
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from examples import TYPICAL, sweep
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import FAMILIES, LATER, PARAMETERS, exact_failure, random_pair

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.numerics.ops import quiet
from bayes_ss.reliability.routes import quadrature


def model_and_params(strength, stress, system=(1, 1)):
    model = ss.Model(strength=strength[0], stress=stress[0], system=ss.KOutOfN(*system))
    sides = {"strength": strength, "stress": stress}
    return model, {
        f"{role}_{name}": value
        for role, (family, values) in sides.items()
        for name, value in zip(PARAMETERS[family], values, strict=True)
    }


def nodes(strength, stress, system):
    """R and 1 - R as PyTensor graphs of one vector of all the parameters."""
    theta, split = pt.dvector(), len(strength[1])
    sides = [
        (side[0], {name: theta[at + i] for i, name in enumerate(PARAMETERS[side[0]])})
        for side, at in ((strength, 0), (stress, split))
    ]
    with pm.Model() as model:
        ss.blocks.reliability(strength=sides[0], stress=sides[1], system=ss.KOutOfN(*system))
    return theta, model["R"], model["failure_probability"]


@pytest.mark.parametrize(
    ("strength", "stress", "system", "expected"),
    [
        (("lomax", (150.5, 1)), ("lomax", (150.5, 4)), (1, 1), 0.799361966388),
        (("lomax", (1 + 1e-12, 1)), ("lomax", (2, 10)), (1, 1), 0.7263141034312),
        (("lomax", (0.5, 2)), ("lomax", (0.5, 1)), (1, 1), 0.4142135623731),
        (("lomax", (2, 1e12)), ("lomax", (3, 1)), (1, 1), 9.99999999997e-13),
        (("lomax", (2, 5)), ("lomax", (3, 1)), (30, 60), 0.03557694622411),
        (("pareto", (2, 1)), ("pareto", (4, 1)), (30, 60), 0.2459016393443),
        (("pareto", (3, 2)), ("pareto", (2, 3)), (2, 4), 0.9028456739172),
        (("pareto", (3, 300)), ("pareto", (6, 2)), (1, 1), 2.926383173297e-14),
        (("exp_pareto", (2, 1)), ("exp_pareto", (2.5, 3)), (1, 2), 0.06296252770084),
        (("weibull", (3, 250)), ("lognormal", (5, 3)), (1, 1), 0.4565543366717),
        (("normal", (1000, 10)), ("normal", (950, 10)), (1, 1), 2.034760087e-4),
        (("weibull", (9, 12)), ("gumbel", (4, 0.5)), (1, 1), 2.6159383981e-04),
        (("gumbel_min", (20, 1)), ("logistic", (3, 0.7)), (1, 1), 1.1243091656e-07),
        (("loglogistic", (14, 30)), ("frechet", (8, 5)), (1, 1), 1.0962395321e-06),
        (("weibull", (2, 1e6)), ("weibull", (2, 1)), (1, 1), 1e-12),
        (("weibull", (0.5, 100)), ("weibull", (0.5, 1)), (1, 1), 1 / 11),
    ],
)
def test_reference_values(strength, stress, system, expected):
    model, params = model_and_params(strength, stress, system)
    assert model.failure_probability(params) == pytest.approx(expected, rel=1e-7, abs=0)
    assert model.reliability(params) == pytest.approx(1 - expected, rel=1e-7)


# Seeds 0 to 63 are each pair of families once. 2183 and 2918 put a kink where it barely shows.
@pytest.mark.parametrize(
    "seed",
    sweep(
        [*range(320), 2183, 2918, *range(LATER + 8, LATER + 169, 7), *range(LATER + 169, LATER + 507)],
        quick=[*range(8), 2183, 2918, *range(LATER + 8, LATER + 169, 14)],
        slow=[*range(8, 64, 3), *range(LATER + 8, LATER + 169)],
    ),
)
def test_numpy_and_the_pytensor_node_against_mpmath(seed):
    strength, stress, system = random_pair(seed)
    model, params = model_and_params(strength, stress, system)
    theta, _, q = nodes(strength, stress, system)
    ours = [model.failure_probability(params), pytensor.function([theta], q, mode="FAST_COMPILE")([*params.values()])]
    assert_allclose(ours, exact_failure(strength, stress, *system), rtol=1e-7, atol=1e-21)


@pytest.mark.parametrize(
    ("name", "alike", "system"),
    [
        *(
            (name, alike, system)
            for name, alike in [
                ("pareto", 1),
                ("lomax", 1),
                ("weibull", 0),
                ("exp_pareto", 1),
                ("exponential", None),
                ("frechet", 0),
            ]
            for system in [(1, 1), (2, 4), (1, 200), (200, 200), (90, 200)]
        ),
        *((name, None, (1, 1)) for name in ("pareto", "normal", "lognormal", "gamma")),
    ],
)
@quiet
def test_closed_forms_against_quadrature(name, alike, system, monkeypatch):
    family, rng = families.get(name), np.random.default_rng(1)
    ours, theirs = (
        list(np.array(params)[:, None] * np.exp(rng.normal(0, 2, (len(params), 25)))) for params in TYPICAL[name]
    )
    if alike is not None:
        theirs[alike] = ours[alike]
    general = quadrature.integrate(family, ours, family, theirs, ss.KOutOfN(*system))
    monkeypatch.delattr(quadrature, "integrate")
    model, params = model_and_params((name, ours), (name, theirs), system)
    assert_allclose([model.reliability(params), model.failure_probability(params)], general, rtol=1e-7, atol=1e-21)


@pytest.mark.parametrize("pair", [("weibull", "lognormal"), ("pareto", "pareto"), ("normal", "normal")])
def test_the_node_has_a_gradient(pair):
    strength, stress = (pair[0], TYPICAL[pair[0]][0]), (pair[1], TYPICAL[pair[1]][1])
    (model, params), (theta, r, _) = model_and_params(strength, stress), nodes(strength, stress, (1, 1))
    slopes = [
        (model.reliability(params | {k: v + 1e-4}) - model.reliability(params | {k: v - 1e-4})) / 2e-4
        for k, v in params.items()
    ]
    assert_allclose(
        pytensor.function([theta], pt.grad(r, theta), mode="FAST_COMPILE")([*params.values()]), slopes, atol=1e-5
    )


@given(st.integers(0, 10**6))
def test_swapping_the_sides_swaps_r_and_its_complement(seed):
    strength, stress, _ = random_pair(seed)
    (model, params), (swapped, mirrored) = model_and_params(strength, stress), model_and_params(stress, strength)
    assert model.failure_probability(params) == pytest.approx(swapped.reliability(mirrored), rel=1e-7, abs=1e-21)


@given(st.sampled_from(FAMILIES), st.integers(1, 200), st.floats(0, 1))
@quiet
def test_a_stress_like_the_strengths_is_equally_likely_to_take_any_place(name, n, share):
    k = 1 + int(share * (n - 1))
    family = families.get(name)
    params = TYPICAL[name][0]
    assert quadrature.integrate(family, params, family, params, ss.KOutOfN(k, n))[1] == pytest.approx(
        k / (n + 1), rel=1e-7
    )


@quiet
def test_the_quicker_rule_for_draws_is_close():
    for seed in range(400):
        model, params = model_and_params(*random_pair(seed))
        exact = model.failure_probability(params)
        quick = inside.failure_as_for_draws(model, params)
        assert abs(quick - exact) <= 1e-5 * min(exact, model.reliability(params)) + 1e-15 * exact + 1e-21


def test_arrays_broadcast():
    model, scales = ss.Model(strength="weibull", stress="gamma"), np.array([[1.0], [2.0]])
    table = model.reliability({"shape": [1, 2, 3], "strength_scale": scales, "stress_scale": 0.5})
    assert table.shape == (2, 3)
    assert table[1, 2] == pytest.approx(model.reliability({"shape": 3, "strength_scale": 2, "stress_scale": 0.5}))
