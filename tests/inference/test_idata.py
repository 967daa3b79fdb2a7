"""The calls that an analyst makes with ArviZ and PyMC on a fit's container."""

import numpy as np
import pytest
import scipy
from examples import BEARINGS, arviz_power_scaling, direct

import bayes_ss as ss
from bayes_ss.inference import stack

az = stack.arviz()
LEGACY = az.__version__.startswith("0.")
SIDES = {role: np.asarray(getattr(sample, "values", sample)) for role, sample in BEARINGS.items()}
pytestmark = pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")


@pytest.fixture(scope="module")
def fit():
    return direct(ss.Model("normal"), BEARINGS, draws=1_000)


def left_out(x):
    """Each value's distribution given the others, under the default prior."""
    others = np.array([np.delete(x, i) for i in range(len(x))])
    return scipy.stats.t(len(x) - 2, others.mean(1), others.std(1, ddof=1) * np.sqrt(1 + 1 / (len(x) - 1)))


def elpd(idata, **options):
    result = az.loo(idata, pointwise=True, **options)
    return np.asarray(result.loo_i if LEGACY else result.elpd_i)


@pytest.mark.parametrize("name", ["strength", "stress", "observations"])
def test_loo_pit_against_student_s_t(fit, name):
    idata = fit.posterior_predictive()
    found = az.loo_pit(idata, y=name) if LEGACY else az.loo_pit(idata, var_names=name)[name]
    exact = np.concatenate([left_out(x).cdf(x) for role, x in SIDES.items() if name in (role, "observations")])
    # A weighted share of 4,000 draws, at least half of them effective.
    assert np.asarray(found) == pytest.approx(exact, abs=4.5 * 0.5 / np.sqrt(2_000))


def test_loo_counts_each_observation_once_with_or_without_predictions(fit):
    idata, terms = fit.posterior_predictive(), elpd(fit.idata)
    assert np.median(np.abs(terms - np.concatenate([left_out(x).logpdf(x) for x in SIDES.values()]))) < 0.03
    assert elpd(idata) == pytest.approx(terms)
    assert elpd(idata, var_name="stress") == pytest.approx(terms[len(SIDES["strength"]) :])
    assert arviz_power_scaling(idata) == pytest.approx(arviz_power_scaling(fit.idata))
    assert list(fit.idata.observed_data.data_vars) == ["strength", "stress"]


def test_tables(fit):
    assert az.summary(fit.idata, round_to="none").loc["R", "mean"] == pytest.approx(fit.estimate())
    assert float(az.ess(fit.idata)["R"]) == pytest.approx(fit.summary().loc["R", "ess_bulk"])
    assert float(az.rhat(fit.idata)["R"]) < 1.01
    assert az.extract(fit.idata, num_samples=7)["R"].shape == (7,)
    other = direct(ss.Model("exponential"), BEARINGS, draws=1_000)
    assert az.compare({"exponential": other.idata, "normal": fit.idata}).index[0] == "normal"


def test_plots_of_thinned_predictions(fit):
    from matplotlib import pyplot

    idata = fit.posterior_predictive(draws=400)
    if LEGACY:
        az.plot_loo_pit(idata, y="strength")
        az.plot_ppc(idata, num_pp_samples=5)
        az.plot_posterior(idata, var_names="R")
    else:
        az.plot_loo_pit(idata, backend="matplotlib")
        az.plot_ppc_dist(idata, num_samples=5, backend="matplotlib")
        az.plot_dist(idata, var_names="R", backend="matplotlib")
    assert [bool(pyplot.figure(n).axes[0].has_data()) for n in pyplot.get_fignums()] == [True] * 3


@pytest.mark.filterwarnings("ignore:.*Only 200 draws:bayes_ss.FitWarning")
def test_pymc_takes_the_draws_with_the_model_of_to_pymc():
    pm, fit = stack.pymc(), direct(ss.Model("normal"), BEARINGS, draws=50)
    with fit.model.to_pymc(**fit.data):
        terms = pm.compute_log_likelihood(fit.idata, extend_inferencedata=False, progressbar=False)
        again = pm.compute_deterministics(stack.groups(fit.idata)["posterior"], progressbar=False)
        redrawn = pm.sample_posterior_predictive(fit.idata, progressbar=False, random_seed=1).posterior_predictive
    joined = np.concatenate([terms[role] for role in SIDES], -1)
    assert joined == pytest.approx(fit.idata.log_likelihood["observations"].to_numpy())
    assert again["R"].to_numpy() == pytest.approx(fit.idata.posterior["R"].to_numpy())
    noise = ((redrawn["stress"] - fit.idata.posterior["stress_mu"]) / fit.idata.posterior["stress_sigma"]).to_numpy()
    assert noise.shape == (4, 50, len(SIDES["stress"]))
    assert abs(noise.mean()) < 4.5 / np.sqrt(noise.size)
