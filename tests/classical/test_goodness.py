import numpy as np
import pytest
from examples import BEARINGS, CARBON, DESIGNS, GOS, LOMAX, SIGMAS, direct, plan
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.classical.goodness import goodness_of_fit
from bayes_ss.classical.residuals import distances
from bayes_ss.problem.problem import bind


def test_p_values_allow_for_the_fitting():
    table = direct(GOS, BEARINGS).goodness_of_fit(resamples=20_000)
    assert table["ks"].tolist() == approx([0.305801, 0.288035], abs=1e-5)
    assert table["p_value"].tolist() == approx([0.082, 0.122], abs=SIGMAS * np.sqrt(0.11 / 20_000))


def test_lomax_is_a_poor_fit_to_the_carbon_fibres_and_weibull_is_not():
    assert (direct(LOMAX, CARBON).goodness_of_fit(resamples=500)[["p_value", "ad_p_value"]] < 0.05).all(axis=None)
    assert (direct(ss.Model("weibull"), CARBON).goodness_of_fit(resamples=500)[["p_value", "ad_p_value"]] > 0.05).all(
        axis=None
    )


def test_statistics_against_scipy():
    row, x = (
        direct(ss.Model("normal"), BEARINGS).goodness_of_fit(resamples=20).loc["strength"],
        BEARINGS["strength"].values,
    )
    for ours, statistic in (("ks", "ks"), ("ad", "ad")):
        theirs = stats.goodness_of_fit(
            stats.norm, x, known_params={"loc": x.mean(), "scale": x.std()}, statistic=statistic, n_mc_samples=2
        )
        assert row[ours] == approx(theirs.statistic, rel=1e-6)


def test_statistics_of_censored_residuals_against_their_definition():
    low, high = np.array([0.0, 0.2, 0.35, 0.3, 0.7]), np.array([0.1, 0.2, 0.35, 0.6, 1.0])
    t = (np.arange(10**6) + 0.5) / 10**6
    excess = np.clip((t[:, None] - low) / np.maximum(high - low, 1e-12), 0, 1).mean(1) - t
    assert distances(low, high, pinned=False) == approx(
        (np.abs(excess).max(), 5 * (excess**2 / (t * (1 - t))).mean()), abs=1e-5
    )


def p_values(design, true_family, params, repeats, n):
    """Of the exponential family, for data from another."""
    known = {"stress_scale": 1}
    source, spec = (
        ss.Model(strength=true_family, stress="exponential", known=known),
        ss.Model("exponential", known=known)._spec,
    )
    own = plan(design, true_family, params.values(), n)
    samples = (source.simulate(params, strength=own, random_seed=seed)["strength"] for seed in range(repeats))
    return np.array(
        [goodness_of_fit(bind(spec, x, None), 99, seed).iloc[0, [2, 4]] for seed, x in enumerate(samples, 10**6)], float
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_size_and_power(design):
    null = p_values(design, "exponential", {"scale": 2}, 100, 24)
    assert (null <= 0.2).mean(0) == approx(0.2, abs=SIGMAS * np.sqrt(0.16 / 100))
    # Far above the 5% of no power. There are only six or eight records.
    assert (
        (p_values(design, "weibull", {"shape": 4, "scale": 2}, 30, 24) <= 0.05).mean(0)
        > 0.05 + SIGMAS * np.sqrt(0.0475 / 30)
    ).all()


def test_a_side_without_a_maximum_does_not_cost_the_other_its_test():
    model = ss.Model("weibull", priors={"shape": ss.priors.Gamma(4, 2), "scale": ss.priors.Gamma(4, 0.5)})
    table = direct(model, BEARINGS | {"strength": ss.Censored([5, 6], right=[1, 1])}).goodness_of_fit(resamples=50)
    assert "not tested" in table.loc["strength", "note"]
    assert table["p_value"].isna().tolist() == [True, False]
