"""Draws that were made elsewhere. Those here are exact, from the normal law's conjugate posterior."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import bayes_ss as ss

VALUES = np.array([298, 305, 287, 310, 301, 293, 315, 296, 303, 290.0])
RNG = np.random.default_rng(1)
SIGMA = np.sqrt(VALUES.var() * len(VALUES) / RNG.chisquare(len(VALUES) - 1, (4, 1000)))
MU = RNG.normal(VALUES.mean(), SIGMA / np.sqrt(len(VALUES)))


def posterior(**draws):
    return ss.Posterior(xr.Dataset({name: (("chain", "draw"), values) for name, values in draws.items()}))


def assessed(mu, sigma, data=VALUES):
    strength = posterior(mu=mu, sigma=sigma).variable("normal", mu="mu", sigma="sigma", data=data)
    return ss.assess(strength=strength, stress=260, random_seed=1)


@pytest.mark.parametrize("data", [VALUES, ss.Summary(n=10, mean=VALUES.mean(), sd=VALUES.std(ddof=1))])
def test_draws_that_describe_their_data_pass(data):
    result = assessed(MU, SIGMA, data)
    assert result.estimate(of="failure_probability") == approx(stats.norm.cdf(260, MU, SIGMA).mean(), rel=0.05)
    assert result.verdict(0.95).demonstrated


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(
    ("mu", "sigma"),
    [(MU, SIGMA**2), (MU, 1 / SIGMA), (MU, np.log(SIGMA)), (MU + 30, SIGMA)],
    ids=["a variance", "a precision", "a logarithm", "another variable"],
)
def test_draws_that_do_not_describe_their_data_withhold_the_verdict(mu, sigma):
    result = assessed(mu, sigma)
    assert list(result.checks.query("check == 'fit'").grade) == ["bad"]
    assert not result.verdict(0.9).demonstrated


def test_without_data_there_is_a_reservation():
    assert assessed(MU, SIGMA, None).verdict(0.95).reservations


def test_a_scipy_family_is_saved(tmp_path):
    strength = posterior(mu=MU, sigma=SIGMA).variable(stats.t, df=30, loc="mu", scale="sigma")
    result = ss.load(ss.assess(strength=strength, stress=260, random_seed=1).save(tmp_path / "outside.nc"))
    assert result.estimate(of="failure_probability") == approx(stats.t.cdf(260, 30, MU, SIGMA).mean(), rel=0.05)
