import re

import numpy as np
import pytest
from examples import assert_same_bound, direct, draws_of
from hypothesis import given
from hypothesis import strategies as st
from parts import APART, EVERYDAY, X
from pytest import approx
from scipy import integrate, stats

import bayes_ss as ss

Q = "failure_probability"


def test_target_index_and_load_factor():
    fit = direct(ss.Model("lognormal"), EVERYDAY, 10_000)
    assert fit.probability(0.99) == approx(0.9489, abs=0.003)
    assert fit.estimate(of="reliability_index") == approx(3.2406, abs=0.01)
    assert fit.interval(kind="lower", of="reliability_index")[0] == approx(2.3208, abs=0.02)
    factor = fit.interval(kind="lower", of=ss.LoadFactor(0.999))[0]
    assert factor == approx(0.7996, abs=0.005)
    assert fit.at(stress_factor=factor).probability(0.999) == approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("family", "b", "a"), [("normal", 7.889, 5.940), ("lognormal", 8.087, 6.692), ("weibull", 7.631, 5.266)]
)
def test_basis_values_are_the_exact_ones(family, b, a):
    fit = direct(ss.Model(strength=family, stress=5), {"strength": X}, 10_000)
    assert (fit.basis("B"), fit.basis("A")) == approx((b, a), rel=0.005)
    assert fit.at(system=ss.Series(5)).basis("b") == fit.basis("B")


@pytest.mark.parametrize(
    ("strength", "stress", "service"),
    [
        ("weibull", "gumbel", {}),
        ("normal", "normal", {"loads": 1000}),
        ("exp_pareto", "exp_pareto", {"system": ss.Parallel(2)}),
        ("pareto", "pareto", {}),
        ("logistic", "frechet", {"proof_load": 7, "stress_factor": 1.2}),
    ],
)
@pytest.mark.parametrize("target", [0.3, 0.99, 1 - 1e-7])
def test_at_a_bound_on_the_load_factor_that_share_of_the_draws_reach_the_target(strength, stress, service, target):
    fit = direct(ss.Model(strength=strength, stress=stress), EVERYDAY, 100).at(**service)
    for prob in (0.05, 0.25, 0.5):
        factor = fit.interval(prob, "lower", of=ss.LoadFactor(target))[0]
        # R falls as the factor rises, so the draws that reach the target at this factor are those whose own is larger.
        # The bound lies between two of the 400 draws, each found to 2 parts in 1,000 of 1 - R.
        failure = draws_of(fit.at(stress_factor=factor), Q) / (1 - target)
        assert np.mean(failure < 0.998) - 1 / 400 <= prob <= np.mean(failure < 1.002) + 1 / 400


def test_no_factor_helps_a_strength_that_is_too_often_negative():
    fit = direct(ss.Model(strength="normal", stress=1), {"strength": [1, 2, 3, 4, 5]})
    assert fit.interval(kind="lower", of=ss.LoadFactor(0.999))[0] == 0


@pytest.mark.parametrize("loads", [100, 10**9])
def test_the_worst_of_many_gumbel_loads_is_a_gumbel(loads):
    fit = direct(ss.Model(strength="normal", stress=stats.gumbel_r(2, 0.1)), {"strength": X}, 100)
    params = {name: draws_of(fit, name) for name in fit.model.parameters}
    worst = ss.Model(strength="normal", stress=stats.gumbel_r(2 + 0.1 * np.log(loads), 0.1))
    assert draws_of(fit.at(loads=loads), Q) == approx(worst.failure_probability(params), rel=1e-4, abs=0)
    assert draws_of(fit.at(loads=10).at(loads=loads // 10), Q) == approx(draws_of(fit.at(loads=loads), Q), abs=0)


def test_a_proof_load_and_a_system_against_a_number():
    fit = direct(ss.Model(strength="normal", stress=9), {"strength": X}, 100)
    strength = stats.norm(draws_of(fit, "strength_mu"), draws_of(fit, "strength_sigma"))
    assert draws_of(fit.at(proof_load=8)) == approx(strength.sf(9) / strength.sf(8))
    assert draws_of(fit.at(system=ss.Series(3))) == approx(strength.sf(9) ** 3)
    assert fit.at(proof_load=9.5).interval(kind="lower") == (1, 1) and fit.at(proof_load=9.5).estimate() == 1


def test_every_change_of_service_at_once_against_scipy():
    service = {"loads": 50, "stress_factor": 1.1, "proof_load": 8, "system": ss.KOutOfN(2, 3)}
    fit = direct(ss.Model(strength="weibull", stress="lognormal"), EVERYDAY, 100).at(**service)
    shape, scale, mu, sigma = (draws_of(fit, name)[0, 0] for name in fit.model.parameters)
    strength, load = stats.weibull_min(shape, scale=scale), stats.lognorm(sigma, scale=1.1 * np.exp(mu))

    def integrand(y):
        return stats.binom.cdf(1, 3, strength.sf(y) / strength.sf(8)) * 50 * load.cdf(y) ** 49 * load.pdf(y)

    assert draws_of(fit, Q)[0, 0] == approx(integrate.quad(integrand, 8, 60, epsabs=0)[0], rel=1e-4)
    for text in ("worst of 50 loads", "times 1.1", "proof load of 8", "at least 2 of 3"):
        assert text in repr(fit).splitlines()[0]
    assert fit.compare(methods="mle").loc["mle", "estimate"] == approx(fit.model.reliability(fit.mle.params))


def test_quantiles_are_those_in_service():
    fit = direct(ss.Model(strength="weibull", stress=stats.norm(5, 0.5)), {"strength": X}, 100)
    worst = fit.at(loads=10, stress_factor=2).estimate(of=ss.Quantile("stress", 0.5))
    assert worst == approx(2 * stats.norm(5, 0.5).ppf(0.5**0.1))
    assert fit.at(proof_load=9).basis("A") > 9 > fit.basis("A")


@given(st.floats(0.5, 0.999))
def test_the_bound_and_the_probability_of_a_target_are_one_statement(prob):
    bound = FIT.interval(prob, "lower")[0]
    assert FIT.probability(bound) == approx(prob, abs=1e-3)


FIT = direct(ss.Model("lognormal"), EVERYDAY)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.probability(99.9), "For 99.9%, use 0.999"),
        (lambda: FIT.probability(1), "between 0 and 1"),
        (lambda: ss.LoadFactor(0), "between 0 and 1"),
        (lambda: FIT.estimate(of=ss.Quantile("strenght", 0.1)), "Did you mean 'strength'"),
        (lambda: FIT.basis("C"), "A, B"),
        (lambda: FIT.at(proof_load=1000), "proof load of 1000"),
        (lambda: FIT.at(loads=0), "above zero"),
        (lambda: FIT.at(loads={"strength": 2}), "the stress alone"),
        (lambda: FIT.at(stress_factor=-1), "above zero"),
        (lambda: FIT.at(system="2/3"), "KOutOfN"),
        (lambda: FIT.at({"heat": 3}), "no formula"),
        (lambda: FIT.estimate(of="beta"), "reliability_index"),
        (
            lambda: direct(ss.Model(strength="normal", stress=0), {"strength": X}).estimate(of=ss.LoadFactor(0.9)),
            "Quantile",
        ),
    ],
)
def test_bad_questions_are_refused_by_name(call, message):
    with pytest.raises(ss.ModelError, match=re.escape(message)):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
def test_mcmc_answers_alike(sampler):
    model = ss.Model(strength="normal", stress=440)
    ours, theirs = (
        model.fit(strength=APART["strength"], sampler=each, draws=4_000, random_seed=1, progressbar=False).at(
            stress_factor=1.08
        )
        for each in (sampler, "direct")
    )
    for of in ("R", "reliability_index", ss.Quantile("strength", 0.1), ss.LoadFactor(0.99)):
        assert_same_bound(ours, theirs, of)
