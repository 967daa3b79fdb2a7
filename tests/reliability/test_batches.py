"""R and quantiles for a new batch, against closed forms, brute-force sums and simulation."""

import inside
import numpy as np
import pytest
from examples import direct, in_service
from hypothesis import given, settings
from hypothesis import strategies as st
from parts import X
from scipy import special, stats

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.numerics.expectation import expect
from bayes_ss.numerics.ops import NUMPY, Point
from bayes_ss.regression.new_batch import NewBatch

Z = np.linspace(-30, 30, 60_001)


def from_batches(column):
    """Any data from batches, with which to put a model in a service."""
    return ss.Complete(np.divide(X, 2)).given({column: np.repeat(list("ABCD"), 3)})


def over_batches(values):
    return float(values @ stats.norm.pdf(Z) * (Z[1] - Z[0]))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(-30, 5), st.floats(-3, 5))
def test_an_expectation_keeps_its_digits_however_small_or_sharp(score, log_ratio):
    ratio = 10**log_ratio
    found = expect(lambda _, z, __: special.ndtr(score * np.hypot(1, ratio) - ratio * z)[None], np.arange(1), 1e-8)
    assert found[0] == pytest.approx(special.ndtr(score), rel=1e-8, abs=0)


@pytest.mark.parametrize("system", [ss.KOutOfN(1, 1), ss.Series(4), ss.Parallel(3), ss.KOutOfN(2, 4)], ids=repr)
@pytest.mark.parametrize(("load", "spread"), [(0.7, 0.2), (0.01, 0.05), (0.01, 0.5), (4.0, 0.2)])
def test_a_systems_components_come_from_one_batch(system, load, spread):
    model = ss.Model(strength="weibull", stress=load, system=system, formula="strength ~ (1|lot)")
    params = {"Intercept": 0, "shape": 12, "lot_sigma": spread}
    r = model.reliability(params)
    q = model.failure_probability(params)
    each = stats.weibull_min(12, scale=np.exp(spread * Z))
    assert q == pytest.approx(over_batches(stats.binom.sf(system.n - system.k, system.n, each.cdf(load))), 1e-7, 0)
    assert r == pytest.approx(over_batches(stats.binom.sf(system.k - 1, system.n, each.sf(load))), 1e-7, 0)


@pytest.mark.parametrize("draws", [False, True])
def test_a_tiny_failure_probability_against_a_random_stress(draws):
    """A normal batch effect on a Gumbel strength can as well be put on the normal stress."""
    model = ss.Model(strength="gumbel", stress=stats.norm(0, 1), formula="strength ~ (1|lot)")
    spreads = np.array([0.1, 1.0, 4.0])
    params = {"Intercept": 20, "sigma": 1, "lot_sigma": spreads}
    found = inside.failure_as_for_draws(model, params) if draws else model.failure_probability(params)
    expected = [over_batches(stats.gumbel_r(20).cdf(np.hypot(1, spread) * Z)) for spread in spreads]
    assert expected[0] < 1e-50
    np.testing.assert_allclose(found, expected, rtol=1e-4 if draws else 1e-7)


STRESSES = {
    "lognormal": ({"stress_Intercept": 1.0, "stress_sigma": 0.2}, lambda b: stats.lognorm(0.2, scale=np.exp(1 + b))),
    "gumbel": ({"stress_Intercept": 2.5, "stress_sigma": 0.5}, lambda b: stats.gumbel_r(2.5 + b, 0.5)),
}


@pytest.mark.parametrize("stress", STRESSES)
@pytest.mark.parametrize("service", [{}, {"loads": 3, "stress_factor": 1.2}, {"proof_load": 3.5}], ids=str)
def test_batches_on_both_sides_in_other_service_agree_with_simulation(stress, service):
    model = ss.Model(
        strength="weibull", stress=stress, system=ss.Series(2), formula=["strength ~ (1|lot)", "stress ~ (1|site)"]
    )
    params = {"strength_Intercept": 1.6, "shape": 8, "lot_sigma": 0.25, "site_sigma": 0.3} | STRESSES[stress][0]
    q = inside.failure_as_for_draws(model, params, **service)
    rng, size = np.random.default_rng(0), 200_000
    weakest = (np.exp(1.6 + 0.25 * rng.standard_normal(size)) * rng.weibull(8, (2, size))).min(0)
    loads = STRESSES[stress][1](0.3 * rng.standard_normal(size)).rvs((service.get("loads", 1), size), random_state=rng)
    failed = (weakest < service.get("stress_factor", 1) * loads.max(0))[weakest > service.get("proof_load", 0)]
    assert abs(failed.mean() - q) < 4.5 * np.sqrt(q * (1 - q) / len(failed))


def test_a_proof_load_just_below_the_load_is_not_missed_between_nodes():
    model = ss.Model(strength="lognormal", stress=0.5, system=ss.Series(2), formula="strength ~ (1|lot)")
    proved = in_service(model, {"strength": from_batches("lot")}, proof_load=0.499)
    held, passed = (over_batches(stats.norm(0.3 * Z, 0.002).sf(np.log(x)) ** 2) for x in (0.5, 0.499))
    q = proved.failure_probability({"Intercept": 0, "sigma": 0.002, "lot_sigma": 0.3})
    assert q == pytest.approx(1 - held / passed, rel=1e-6)


@pytest.mark.parametrize("spread", [0.02, 0.15, 2.0])
def test_the_law_of_a_unit_from_a_new_batch(spread):
    family, params = NewBatch(families.get("weibull")), (8.0, 5.0, spread)
    shares = np.array([1e-12, 0.01, 0.5, 0.999])
    x, each = family.from_hazard(-np.log1p(-shares), *params).value, stats.weibull_min(8, scale=5 * np.exp(spread * Z))
    np.testing.assert_allclose([over_batches(each.cdf(at)) for at in x], shares, rtol=1e-6)
    density = np.exp(family.logpdf(NUMPY, Point(x[1:3]), *params))
    np.testing.assert_allclose(density, [over_batches(each.pdf(at)) for at in x[1:3]], rtol=2e-3)


def test_the_worst_of_many_loads_is_that_of_one_site():
    known = {"sigma": 0.2, "site_sigma": 0.5}
    model = ss.Model(strength=9.0, stress="normal", formula="stress ~ (1|site)", known=known)
    fit = direct(model, {"stress": from_batches("site")}, 100).at(loads=50, stress_factor=2)
    # The quantile rises with the one free parameter, so their medians go together.
    middle = fit.interval(0.5, "lower", of="stress_Intercept")[0]
    x = fit.interval(0.5, "lower", of=ss.Quantile("stress", 0.84))[0]
    assert over_batches(stats.norm(middle + 0.5 * Z, 0.2).cdf(x / 2) ** 50) == pytest.approx(0.84, rel=1e-6)


def test_a_named_batch_is_at_its_own_effect():
    model = ss.Model(strength="normal", stress=1.0, formula="strength ~ heat + (1|lot)", at={"heat": 2, "lot": "B"})
    params = {"Intercept": 5, "heat": -1, "sigma": 0.5, "lot_sigma": 9, "lot[B]": 0.5}
    assert model.failure_probability(params) == pytest.approx(stats.norm(3.5, 0.5).cdf(1))


@pytest.mark.parametrize("family", ["weibull3", "gev"])
@pytest.mark.parametrize("formula", [None, "strength ~ (1|lot)"])
def test_a_failed_fit_has_no_r_against_a_fixed_load(family, formula):
    spec = inside.spec(ss.Model(strength=family, stress=0.9, formula=formula))
    r, q = spec.reliability({p.name: np.array([0.5, np.nan]) for p in spec.free})
    assert np.isnan([r, q]).tolist() == [[False, True]] * 2
