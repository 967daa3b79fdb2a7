"""Every service on every shape of margin, against quadrature; and the quick route against the general one."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss import reliability
from bayes_ss.families import built_in

UNIT = stats.norm()
A, B, LOAD = stats.lognorm(0.1, scale=30), stats.lognorm(0.05, scale=2), stats.gumbel_r(35, 3)
PRODUCT = stats.lognorm(np.hypot(0.1, 0.05), scale=60)
# One integral is sampled to 0.3%, and a table of a side joins several such: 4.5 errors of about 0.45%.
SAMPLED = 0.02


def failure(result):
    return result.estimate(of="failure_probability")


def specified(strength, stress, **variables):
    return ss.assess(strength=strength, stress=stress, variables=variables, draws=100, random_seed=1)


def by_quadrature(strength, load, *, loads=1, size=1, stress_factor=1, proof_load=None, system=ss.Series(1)):  # noqa: B008
    def failing(x):
        survives = (
            min(strength.sf(stress_factor * x) / (1 if proof_load is None else strength.sf(proof_load)), 1) ** size
        )
        density = loads * load.pdf(x) * load.cdf(x) ** (loads - 1)
        return density * stats.binom.cdf(system.k - 1, system.n, survives)

    edges = np.linspace(load.ppf(1e-12), load.isf(1e-14), 12)
    return sum(integrate.quad(failing, low, high, epsabs=0, epsrel=1e-5)[0] for low, high in pairwise(edges))


SERVICES = [
    {"proof_load": 52},
    {"system": ss.Parallel(2)},
    {"system": ss.KOutOfN(2, 3), "proof_load": 50},
    {"system": ss.Series(40), "stress_factor": 0.8},
    {"size": 2.5, "loads": 20},
]
MARGINS = {
    "a multiple": ("2 * s / 2", {"s": PRODUCT}),
    "rising in one variable": ("s ** 0.5 * 2", {"s": stats.lognorm(2 * np.hypot(0.1, 0.05), scale=900)}),
    "a product": ("a * b", {"a": A, "b": B}),
}


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_every_service_on_every_shape_of_one_strength(service):
    expected = by_quadrature(PRODUCT, LOAD, **service)
    for shape, (strength, variables) in MARGINS.items():
        found = failure(specified(strength, "load", **variables, load=LOAD).at(**service))
        assert found == approx(expected, rel=SAMPLED), shape


def test_a_whole_stress_of_several_variables_is_repeated():
    result = specified("r", "dead + live", r=stats.norm(50, 3), dead=stats.norm(10, 1), live=stats.norm(20, 3))
    expected = by_quadrature(stats.norm(50, 3), stats.norm(30, 10**0.5), loads=100)
    assert failure(result.at(loads=100)) == approx(expected, rel=SAMPLED)


@pytest.mark.parametrize(
    "service", [pytest.param({"proof_load": 52}, marks=pytest.mark.slow), {"system": ss.Parallel(2)}], ids=str
)
def test_design_values_in_service(service):
    result = specified("a * b * t", "load", a=A, b=B, t=1, load=LOAD).at(**service)
    factor = result.estimate(of=ss.LoadFactor(0.9999))
    # The root is found to 0.004 in the index, which is 1.6% of this probability, from integrals as above.
    assert by_quadrature(PRODUCT, LOAD, **service, stress_factor=factor) == approx(1e-4, rel=0.016 + SAMPLED)
    below = PRODUCT.cdf(service.get("proof_load", 0))
    assert result.estimate(of=ss.Quantile("strength", 0.1)) == approx(PRODUCT.ppf(below + 0.1 * (1 - below)), rel=0.002)


@pytest.mark.parametrize("service", [{"system": ss.Parallel(2)}, {"size": 3}, {"loads": 5}], ids=str)
def test_a_variable_on_both_sides_cannot_be_repeated(service):
    with pytest.raises(ss.ModelError, match="a stands in the"):
        specified("a * b", "load + a / 10", a=A, b=B, load=LOAD).at(**service)


@settings(max_examples=8, phases=[Phase.generate])
@given(
    families=st.tuples(*[st.sampled_from(["weibull", "lognormal", "gumbel", "normal"])] * 2),
    service=st.sampled_from([{}, *SERVICES]),
    factor=st.floats(0.8, 1.3),
)
def test_the_quick_route_agrees_with_the_general_one(families, service, factor):
    parameters = {"weibull": (12.0, 60.0), "lognormal": (4.1, 0.1), "gumbel": (58.0, 4.0), "normal": (60.0, 6.0)}
    laws = [(built_in(name), parameters[name]) for name in families]
    state = reliability.of_expressions(f"{factor} * r", "0.6 * s", ["r", "s"]).then(**service)
    assert state.is_smooth(laws) and not replace(state, general=True).is_smooth(laws)
    assert replace(state, general=True).reliability(laws)[1] == approx(state.reliability(laws)[1], rel=SAMPLED)


@pytest.mark.parametrize(
    ("strength", "expected"),
    [
        ("where(a > 0, 3 - a, 3.5 + a) + 0 * b", UNIT.sf(3) + UNIT.sf(3.5)),
        ("where(a >= 4, -1, 1) + 0 * b", UNIT.sf(4)),
        ("where(a < 3, 5, 2 - b)", UNIT.sf(3) * UNIT.sf(2)),
        ("2 - where(a > 0, sqrt(a), 0) + 0 * b", UNIT.sf(4)),
    ],
)
def test_where(strength, expected):
    assert failure(specified(strength, 0, a=UNIT, b=UNIT)) == approx(expected, rel=SAMPLED)


@pytest.mark.parametrize(
    "law",
    [stats.bernoulli(1e-4), stats.poisson(0.3), stats.binom(400, 0.005), stats.randint(-1, 3)],
    ids=lambda x: x.dist.name,
)
def test_a_discrete_law(law, tmp_path):
    counts = np.arange(-1, 60)
    expected = law.pmf(counts) @ UNIT.sf((10 - 2 * counts) / np.hypot(1, 0.3 * counts))
    result = specified("r", "n * each", r=stats.norm(10, 1), n=law, each=stats.norm(2, 0.3))
    assert failure(result) == approx(expected, rel=SAMPLED)
    assert failure(ss.load(result.save(tmp_path / "discrete.nc"))) == failure(result)


def test_a_discrete_law_of_many_values_and_one_as_a_side():
    law, counts = stats.poisson(400), np.arange(1000)
    expected = law.pmf(counts) @ stats.norm.cdf(counts, 490, 10)
    assert failure(ss.assess(strength=stats.norm(490, 10), stress=law, random_seed=1)) == approx(expected, rel=SAMPLED)


def test_a_load_that_is_usually_absent_comes_in_one_of_many_years():
    result = specified("r", "where(on == 1, quake, 0)", r=12, on=stats.bernoulli(0.02), quake=stats.norm(7, 2))
    one_year = 0.02 * UNIT.sf(2.5)
    assert failure(result) == approx(one_year, rel=SAMPLED)
    assert failure(result.at(loads=50)) == approx(1 - (1 - one_year) ** 50, rel=SAMPLED)


def test_a_hundred_variables():
    variables = {f"x{i}": UNIT for i in range(100)}
    assert failure(specified(30, " + ".join(variables), **variables)) == approx(UNIT.sf(3), rel=SAMPLED)
