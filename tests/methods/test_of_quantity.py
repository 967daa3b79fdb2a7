"""Methods for a parameter or a quantity. The values are the closed forms of a normal sample."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import bayes_ss as ss

X = np.array([298, 305, 287, 310, 301, 293, 315, 296, 303, 290.0])
MODEL = ss.Model(strength="normal", stress=265)
CRITICAL = stats.chi2.ppf(0.95, 1)


def ends(table, method):
    return table.loc[method, ["lower", "upper"]].to_numpy(float)


def test_standard_errors():
    errors = MODEL.mle(strength=X).standard_errors
    assert errors == approx({"strength_mu": X.std() / np.sqrt(10), "strength_sigma": X.std() / np.sqrt(20)}, rel=1e-3)


def test_a_threshold_has_no_standard_error():
    mle = ss.Model(strength="pareto", stress=290).mle(strength=X)
    assert np.isnan(mle.standard_errors["strength_scale"])
    assert mle.standard_errors["strength_shape"] == approx(mle.params["strength_shape"] / np.sqrt(10), rel=1e-3)


def test_the_mean():
    methods = ["profile", "asymptotic", "boot_percentile", "boot_basic", "boot_normal", "bayes_eti"]
    table = MODEL.compare(strength=X, of="strength_mu", methods=methods, random_seed=1)
    assert f"{table.lower['profile']:.5g}" in repr(table)
    sides = np.array([-1, 1])
    assert ends(table, "profile") == approx(X.mean() + sides * X.std() * np.sqrt(np.expm1(CRITICAL / 10)), abs=0.01)
    wald = X.mean() + sides * np.sqrt(CRITICAL) * X.std() / np.sqrt(10)
    assert ends(table, "asymptotic") == approx(wald, abs=0.01)
    for method in methods[2:5]:  # four Monte Carlo errors of a quantile of 2,000 resamples
        assert ends(table, method) == approx(wald, abs=0.65)
    assert ends(table, "bayes_eti") == approx(stats.t.interval(0.95, 9, X.mean(), stats.sem(X)), abs=0.2)


def test_the_profile_of_a_quantile_and_of_a_load_factor():
    z = stats.norm.ppf(0.1)

    def fall(quantile):
        def cost(sigma):
            return -stats.norm.logpdf(X, quantile - z * sigma, sigma).sum()

        least = optimize.minimize_scalar(cost, bounds=(1, 100)).fun
        return 2 * (least + stats.norm.logpdf(X, X.mean(), X.std()).sum()) - stats.norm.ppf(0.95) ** 2

    expected = optimize.brentq(fall, 250, X.mean() + z * X.std())
    for of, unit in ((ss.Quantile("strength", 0.1), 1), (ss.LoadFactor(0.9), 265)):
        table = MODEL.compare(strength=X, of=of, methods="profile", kind="lower")
        assert ends(table, "profile") * unit == approx([expected, np.inf], abs=0.02)


def test_a_study_of_a_parameter(tmp_path):
    asked = {"truth": {"mu": 300, "sigma": 8}, "strength": ss.Complete.plan(10), "replications": 600, "random_seed": 1}
    asked |= {"methods": ["mle", "asymptotic"], "checkpoint": tmp_path / "study.jsonl"}
    row = ss.study(MODEL, of="strength_mu", kind="lower", **asked).loc["asymptotic"]
    assert row["true_value"] == 300
    assert row["mse"] == approx(6.4, abs=4 * row["mse_mcse"])
    assert row["coverage"] == approx(stats.t.cdf(stats.norm.ppf(0.95) * np.sqrt(0.9), 9), abs=4 * row["coverage_mcse"])
    with pytest.raises(ss.DataError, match="checkpoint"):
        ss.study(MODEL, of="strength_sigma", kind="lower", **asked)


def test_refusals():
    with pytest.raises(ss.ModelError, match="strength_mu"):
        MODEL.compare(strength=X, of="mu")
    with pytest.raises(ss.ModelError, match="profile"):
        MODEL.compare(strength=X, of="strength_mu", methods="rstar")
