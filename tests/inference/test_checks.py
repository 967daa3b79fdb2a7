"""Predictive draws, prior sensitivity, and the ranking of models."""

import numpy as np
import pytest
from examples import BEARINGS, CARBON, FLUID, KNOWN, LOMAX, MULTI, SIGMAS, STEEL, P, direct, draws_of, simulate
from pytest import approx
from scipy import special, stats

import bayes_ss as ss


def test_prior_draws_follow_the_priors_and_the_design():
    idata = MULTI.prior_predictive(**FLUID, draws=2_000, random_seed=1)
    scale, records = idata.prior["scale"].to_numpy()[0], idata.prior_predictive["stress"].to_numpy()[0]
    assert stats.kstest(scale, stats.gamma(3, scale=1 / 1.5).cdf).pvalue > 1e-5
    assert (
        stats.kstest(idata.prior["stress_shape"][0] * np.log(records[:, -1] / scale), stats.gamma(4).cdf).pvalue > 1e-5
    )


def test_an_improper_prior_has_no_draws():
    with pytest.raises(ss.ModelError, match=r"strength_shape ~ LogFlat\(\) is improper"):
        direct(ss.Model("weibull"), BEARINGS).prior_predictive()


def test_posterior_predictive_against_student_s_t():
    x = BEARINGS["strength"].values
    redrawn = direct(ss.Model("normal"), BEARINGS).posterior_predictive().posterior_predictive["strength"].to_numpy()
    assert redrawn.shape == (4, 1_000, 10)
    assert stats.kstest(redrawn[..., 0].ravel(), stats.t(9, x.mean(), x.std(ddof=1) * np.sqrt(1.1)).cdf).pvalue > 1e-5


def test_posterior_predictive_keeps_the_censoring_and_can_be_thinned():
    data = simulate("weibull", "censored")
    idata = direct(ss.Model("weibull"), data).posterior_predictive(draws=200)
    assert float(idata.posterior_predictive["strength"].max()) == data["strength"].values.max()
    assert np.isinf(idata.posterior_predictive["strength_upper"]).any()
    assert idata.posterior["R"].shape == idata.posterior_predictive["stress"].shape[:2] == (4, 50)


def test_four_records_hang_on_the_prior_and_hundreds_of_values_do_not():
    assert "R hangs on the prior" in direct(MULTI, FLUID).prior_sensitivity().loc["R", "verdict"]
    assert not direct(MULTI, simulate("pareto", "complete", 600, ("scale",))).prior_sensitivity()["sensitive"].any()


def test_power_scaling_against_a_refit_under_the_scaled_prior():
    row = direct(KNOWN, STEEL, draws=5_000).prior_sensitivity().loc["strength_shape"]
    for column, power in (("weaker_prior", 0.8), ("stronger_prior", 1.25)):
        exact = stats.gamma(3 + 1 - 0.5 * power, scale=1 / (np.log(140 / 51) + 0.5 * power))
        assert row[column] == approx(exact.mean(), abs=SIGMAS * 1.2 * exact.std() / np.sqrt(20_000))


def test_a_prior_s_bound_is_noticed_though_power_scaling_cannot_see_it():
    row = (
        direct(ss.Model("weibull", priors={"shape": P.Uniform(0, 1.5), "scale": P.Uniform(0, 99)}), BEARINGS)
        .prior_sensitivity()
        .loc["R"]
    )
    assert row["prior"] == 0
    assert row["sensitive"]


def test_a_bound_at_zero_counts_for_a_location():
    data = {role: sample.values - 8 for role, sample in BEARINGS.items()}
    assert (
        direct(ss.Model("normal", priors={"strength_mu": P.Uniform(0, 10)}), data)
        .prior_sensitivity()
        .loc["R", "sensitive"]
    )


def test_the_right_family_ranks_first():
    data = simulate("lognormal", "censored", 300)
    fits = {name: direct(ss.Model(name), data) for name in ("normal", "lognormal", "exponential")}
    table = ss.compare_models(fits)
    assert table.index[0] == table["elpd_loo"].idxmax() == "lognormal"
    assert table.loc["normal", "aicc"] == approx(-2 * fits["normal"].mle.loglik + 8 + 40 / 595)
    assert tuple(table.loc["normal", ["R", "lower", "upper"]]) == (
        fits["normal"].estimate(),
        *fits["normal"].interval(),
    )


def test_loo_refits_the_smallest_value_under_a_pareto_scale():
    x = np.array([1.0, 1.05, 1.2, 1.3, 1.6, 1.9, 2.5, 4.0, 1.1, 1.45])

    def log_evidence(values):  # under LogFlat priors
        n = len(values)
        return (
            special.gammaln(n - 1)
            - np.log(n)
            - (n - 1) * np.log(np.log(values / values.min()).sum())
            - np.log(values).sum()
        )

    fit = direct(ss.Model("pareto", known={"stress_shape": 1, "stress_scale": 1}), {"strength": x}, draws=10_000)
    row = ss.compare_models({"pareto": fit}).iloc[0]
    # The refit's 20,000 draws give its one term an error of about 0.01, and the other terms add as much again.
    assert row["elpd_loo"] == approx(
        sum(log_evidence(x) - log_evidence(np.delete(x, i)) for i in range(10)), abs=SIGMAS * 0.02
    )
    assert "refitted" in row["note"]


def test_loo_is_withheld_for_records_and_says_why():
    row = ss.compare_models({"pareto": direct(MULTI, FLUID)}).iloc[0]
    assert np.isnan(row["elpd_loo"])
    assert "not independent" in row["note"]


def test_only_fits_of_the_same_data_are_ranked():
    with pytest.raises(ss.DataError, match="different data"):
        ss.compare_models(
            {"a": direct(LOMAX, CARBON), "b": direct(LOMAX, {role: x.values for role, x in CARBON.items()})}
        )


def test_a_fragile_expectation_warns():
    fit = direct(ss.Model("exponential"), {"strength": [1.0], "stress": [2.0]})
    with pytest.warns(ss.FitWarning, match="few extreme draws"):
        assert fit.estimate(ss.Entropy(3)) < np.median(draws_of(fit))


@pytest.mark.parametrize(
    ("sample", "draws", "note"),
    [(ss.Summary(10, 1, 12), 1_000, "a summary has no values"), ([9.4, 11.8, 10.3, 8.1, 12.6], 20, "too few draws")],
)
@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
def test_loo_says_why_it_is_withheld(sample, draws, note):
    fits = {str(load): direct(ss.Model(strength="normal", stress=load), {"strength": sample}, draws) for load in (6, 7)}
    assert note in ss.compare_models(fits).to_string()
