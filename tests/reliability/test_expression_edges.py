"""Expressions at the edges: awkward SciPy laws, overflow, awkward names, and the remedies that their errors offer."""

import json

import numpy as np
import pytest
from parts import X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.families import specified

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")


def failure(strength, stress, **variables):
    result = ss.assess(strength=strength, stress=stress, variables=variables, draws=50, random_seed=1)
    return result.estimate(of="failure_probability")


@pytest.mark.parametrize(
    "law",
    [stats.truncnorm(0, np.inf), stats.foldnorm(2), stats.vonmises(4), stats.exponnorm(1.5), stats.ncf(27, 27, 0.4)],
    ids=lambda law: law.dist.name,
)
def test_awkward_scipy_laws_in_a_sum(law):
    limit = float(law.ppf(0.999))
    expected = stats.norm(0, 0.2).expect(lambda b: law.sf(limit - b), lb=-1.2, ub=1.2)
    assert failure(limit, "a + b", a=law, b=stats.norm(0, 0.2)) == approx(expected, rel=4.5 * 0.003)


@pytest.mark.parametrize("law", [stats.foldnorm(2), stats.exponnorm(1.5), stats.argus(1), stats.recipinvgauss(0.6)])
def test_tabulated_quantiles_keep_their_digits_in_both_tails(law):
    hazard = np.array([1e-9, 1e-4, 0.3, 3, 9, 18])
    x = specified.specified(law, "a").family.from_hazard(hazard, 0, 1).value
    assert np.where(hazard < 1, -np.log1p(-law.cdf(x)), -law.logsf(x)) == approx(hazard, rel=1e-5)


def test_a_law_of_ones_own_needs_only_a_density():
    class Ramp(stats.rv_continuous):
        def _pdf(self, x):
            return 2 * x

    assert failure(1.9, "a + b", a=Ramp(a=0, b=1)(), b=stats.uniform()) == approx(0.01 - 0.001 / 3, rel=4.5 * 0.003)


def test_an_open_end_is_stored_as_plain_json():
    given = specified.specified(stats.truncnorm(-np.inf, 1, 5, 2), "stress")
    assert specified.from_plain(json.loads(json.dumps(given.to_plain(), allow_nan=False)), "stress") == given
    with pytest.raises(ss.ModelError, match="beta"):
        specified.specified(stats.beta(np.inf, 2), "stress")


@pytest.mark.parametrize(
    "strength", ["x**9**9", "exp(100 * x)", "1e308 * x", "x / 1e-308", "20 - 1 / x**400", "log(exp(x**3))"]
)
def test_an_overflow_is_refused(strength):
    with pytest.raises(ss.ModelError, match="overflows"):
        ss.assess(strength=strength, stress=5, variables={"x": X}, families=["normal"], draws=50, random_seed=1)


def test_the_remedies_for_an_undefined_expression_work():
    x = stats.norm(10, 1)
    assert failure("exp(min(100 * x, 700))", 1e300, x=x) == approx(x.cdf(3 * np.log(10)), rel=0.015)
    assert failure("sqrt(max(x - 8, 0))", 1, x=x) == approx(x.cdf(9), rel=0.015)
    assert failure("1 / max(x - 8, 1e-12)", 0.25, x=x) == approx(x.sf(12), rel=0.015)
    options = {"strength": "sqrt(x)", "stress": 1, "variables": {"x": X}, "draws": 50, "random_seed": 1}
    with pytest.raises(ss.ModelError, match="lognormal"):
        ss.assess(**options, families=["normal"])
    assert ss.assess(**options, families={"x": ["lognormal", "weibull"]}).estimate() > 0.99


def test_the_remedies_for_a_system_work():
    part = stats.norm(10, 1)
    assert failure("min(a, b)", 7, a=part, b=part) == approx(1 - part.sf(7) ** 2)
    assert failure("max(a, b)", 7, a=part, b=part) == approx(part.cdf(7) ** 2)
    three = ss.assess(strength="a", stress=7, variables={"a": part}, draws=50).at(size={"a": 3})
    assert three.estimate() == approx(part.sf(7) ** 3)


@pytest.mark.parametrize("wear", [0, 0.2])
def test_the_remedy_for_a_proof_load_is_cautious_after_wear(wear):
    strength, load = stats.norm(10, 1), stats.norm(6, 0.6)
    exact = strength.expect(lambda s: load.sf(s * (1 - wear)), lb=9, conditional=True)
    just_passing = strength.sf(9) * exact + strength.cdf(9) * load.sf(9 * (1 - wear))
    offered = failure(f"max(s, 9) * (1 - {wear})", "load", s=strength, load=load)
    assert exact < offered == approx(just_passing, rel=4.5 * 0.003)


def test_variables_named_as_arviz_s_dimensions(tmp_path):
    variables = {"chain": X, "draw": Y}
    result = ss.assess(strength="chain", stress="draw", variables=variables, families=["normal"], draws=50)
    for each in (result, ss.load(result.save(tmp_path / "a.nc"))):
        drawn = each.posterior_predictive()
        assert drawn["posterior_predictive"]["chain_values"].shape == (4, 50, len(X))
        assert list(drawn["observed_data"]["draw_values"]) == list(Y)
