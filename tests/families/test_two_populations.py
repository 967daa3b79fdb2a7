import numpy as np
import pytest
from examples import draws_of, mean_and_error, sweep
from hypothesis import given
from hypothesis import strategies as st
from parts import evenly
from pytest import approx
from scipy import optimize, special, stats

import bayes_ss as ss
from bayes_ss.numerics.ops import NUMPY, Point

NORMAL = ss.TwoPopulations("normal")
MODEL = ss.Model(strength=NORMAL, stress=62)


VALUES = np.random.default_rng(0).permutation(np.r_[evenly(stats.norm(100, 4), 135), evenly(stats.norm(70, 6), 15)])


@pytest.fixture(scope="module")
def fit():
    return MODEL.fit(strength=VALUES, sampler="direct", random_seed=1)


@given(share=st.floats(0.001, 0.999), log_hazard=st.floats(-25, 4))
def test_its_functions_are_scipy_s_mixed(share, log_hazard):
    family, params = ss.TwoPopulations("weibull"), (share, 2.0, 5.0, 9.0, 20.0)
    laws = stats.weibull_min(2, scale=5), stats.weibull_min(9, scale=20)
    with np.errstate(all="ignore"):
        x = family.from_hazard(np.exp([log_hazard]), *params)
        for name in ("pdf", "cdf", "sf"):
            expected = share * getattr(laws[0], name)(x.value) + (1 - share) * getattr(laws[1], name)(x.value)
            assert np.exp(getattr(family, f"log{name}")(NUMPY, x, *params)) == approx(expected, rel=1e-9)
        assert -family.logsf(NUMPY, Point(x.value), *params) == approx(np.exp(log_hazard), rel=1e-8)
    assert np.exp(family.medians(NUMPY, params)) == approx([law.median() for law in laws])


def test_the_mle_of_censored_and_counted_data_is_scipy_s():
    values, counts = np.unique(np.minimum(VALUES.round(), 102), return_counts=True)

    def loss(u):
        share, laws = special.expit(u[0]), (stats.norm(u[1], np.exp(u[2])), stats.norm(u[3], np.exp(u[4])))
        each = [np.where(values == 102, law.sf(values), law.pdf(values)) for law in laws]
        return -counts @ np.log(share * each[0] + (1 - share) * each[1])

    best = optimize.minimize(loss, [-2, 70, 1.8, 100, 1.4], tol=1e-10)
    mle = MODEL.mle(strength=ss.Censored(values, right=values == 102, counts=counts))
    assert mle.loglik == approx(-best.fun, abs=1e-6) and mle.params["strength_lower_mu"] == approx(best.x[1], rel=1e-4)


def test_the_share_of_populations_far_apart_has_its_beta_posterior():
    values = np.where(VALUES < 85, VALUES - 40, VALUES)
    fit = MODEL.fit(strength=values, sampler="direct", random_seed=1)
    ends = fit.interval(0.9, "eti", of="strength_lower_share")
    assert stats.beta(16, 136).cdf(ends) == approx([0.05, 0.95], abs=4 * (0.05 * 0.95 / 2000) ** 0.5)


def test_the_prior_has_no_unit(fit):
    scaled = ss.Model(strength=NORMAL, stress=62e6).fit(strength=VALUES * 1e6, sampler="direct", random_seed=1)
    assert scaled.estimate() == approx(fit.estimate(), abs=4 * 2**0.5 * mean_and_error(draws_of(fit))[1])


@pytest.mark.parametrize("sampler", sweep(["nuts", "metropolis"], slow=["nuts"]))
def test_mcmc_agrees_and_keeps_the_labels_in_order(fit, sampler):
    other = MODEL.fit(strength=VALUES, sampler=sampler, draws=4000, random_seed=1, progressbar=False)
    error = np.hypot(mean_and_error(draws_of(fit))[1], mean_and_error(draws_of(other))[1])
    assert other.estimate() == approx(fit.estimate(), abs=4 * error)
    assert (other.idata.posterior["strength_lower_mu"] < other.idata.posterior["strength_upper_mu"]).all()


def test_assess_falls_back_on_two_populations_and_says_so(tmp_path):
    with pytest.warns(ss.FitWarning, match="two populations were tried"):
        result = ss.assess(strength=VALUES, stress=62, target=0.97, draws=250, random_seed=1)
    truth = 0.1 * stats.norm.cdf(62, 70, 6)
    assert truth < result.interval(kind="upper", of="failure_probability")[1] < 5 * truth
    assert result.verdict().reservations and str(ss.load(result.save(tmp_path / "a.nc"))) == str(result)


def test_a_sound_population_that_never_fails():
    weak = evenly(stats.weibull_min(3, scale=20), 40)
    sample = ss.Censored([*weak, 100], right=[0] * 40 + [1], counts=[1] * 40 + [960])
    with pytest.warns(ss.FitWarning, match="the rest beyond the test"):
        result = ss.assess(strength=sample, stress=60, draws=250, random_seed=1)
    assert result.interval(kind="lower")[0] == approx(stats.beta.ppf(0.05, 961, 41), abs=0.003)
    assert "None of the upper" in result.mle.note


def test_a_failed_search_does_not_deny_that_a_maximum_exists():
    with pytest.raises(ss.DataError, match="was found"):
        MODEL.mle(strength=[1, 1, 1, 2, 2, 2])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ss.TwoPopulations("gev"), "a location and a scale"),
        (lambda: ss.Model(strength=NORMAL, stress=NORMAL, shared="lower_mu"), "Drop shared"),
        (lambda: ss.Model(strength=NORMAL, stress=1, priors={"lower_mu": ss.priors.Flat()}), "proper priors"),
        (lambda: ss.Model(strength=NORMAL, stress=1, known={"lower_share": 2}), "below 1"),
        (lambda: ss.Model(strength=NORMAL, stress=1, formula="strength ~ x", at={"x": 1}), "takes no formula"),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises(ss.ModelError, match=message):
        attempt()


def test_the_pymc_model_has_no_mass_where_the_labels_are_swapped():
    model = MODEL.to_pymc(strength=VALUES)
    logp, point = model.compile_logp(mode="FAST_COMPILE"), model.initial_point()
    in_order, swapped = (point | {"strength_lower_mu": a, "strength_upper_mu": 170 - a} for a in (70.0, 100.0))
    assert np.isfinite(logp(in_order)) and logp(swapped) == -np.inf
