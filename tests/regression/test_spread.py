"""A spread that follows a formula. The values come from SciPy's optimiser and from closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import bayes_ss as ss

RNG = np.random.default_rng(1)
HEAT = np.repeat([20.0, 70, 120], 16)
LOT = np.tile(list("abcd"), 12)
SCORES = np.concatenate([RNG.permutation(stats.norm.ppf((np.arange(16) + 0.5) / 16)) for _ in range(3)])
VALUES = 90 - 0.1 * HEAT + np.exp(0.012 * HEAT) * SCORES
TABLE = {"heat": HEAT, "lot": LOT}
SAMPLE = ss.Complete(VALUES).given(TABLE)
BOTH = ["strength ~ heat", "strength_sigma ~ heat"]
QUICK = {"sampler": "direct", "draws": 500, "random_seed": 1}


def model(family="normal", formula=BOTH, **options):
    return ss.Model(strength=family, stress=68, formula=formula, **{"at": {"heat": 120}} | options)


def best(cost, start):
    return optimize.minimize(cost, start, method="BFGS", options={"gtol": 1e-7})


def test_the_maximum_for_censored_weibull_data():
    seen = np.minimum(VALUES, 88.5)
    survived = VALUES > 88.5

    def parameters(u, heat):
        x = (heat - 70) / 50
        return {"c": np.exp(u[2] + u[3] * x), "scale": 83 * np.exp((u[0] + u[1] * x) / 50)}

    def cost(u):
        at = parameters(u, HEAT)
        return -np.where(survived, stats.weibull_min.logsf(seen, **at), stats.weibull_min.logpdf(seen, **at)).sum()

    top = best(cost, [0, -3, 3.5, 0])
    mle = model("weibull").mle(strength=ss.Censored(seen, right=survived).given(TABLE))
    assert mle.loglik == approx(-top.fun, abs=1e-5)
    assert mle.params["strength_shape_heat"] == approx(top.x[3] / 50, rel=1e-3)
    assert mle.failure_probability == approx(stats.weibull_min.cdf(68, **parameters(top.x, 120)), rel=1e-3)


def test_the_likelihood_with_batches_is_a_multivariate_normal():
    values = VALUES + np.tile([-2.0, 0, 1, 2.5], 12)
    mle = model(formula=["strength ~ heat + (1|lot)", BOTH[1]]).mle(strength=ss.Complete(values).given(TABLE))
    p = {name.removeprefix("strength_"): value for name, value in mle.params.items()}
    within = p["sigma"] * np.exp(p["sigma_heat"] * (HEAT - 70))
    covariance = np.diag(within**2) + p["lot_sigma"] ** 2 * (LOT[:, None] == LOT)
    expected = stats.multivariate_normal.logpdf(values, p["Intercept"] + p["heat"] * HEAT, covariance)
    assert mle.loglik == approx(expected, abs=1e-4)


def test_a_level_with_its_own_mean_and_spread_has_students_predictive(tmp_path):
    fit = model(formula=["strength ~ C(heat)", "strength_sigma ~ C(heat)"]).fit(strength=SAMPLE, **QUICK)
    fit = ss.load(fit.save(tmp_path / "fit.nc"))
    for heat, load in ((120, 68), (20, 85)):
        rows = VALUES[heat == HEAT]
        expected = stats.t.cdf(load, 15, rows.mean(), rows.std(ddof=1) * np.sqrt(17 / 16))
        moved = fit.at({"heat": heat}, stress_factor=load / 68)
        assert moved.estimate(of="failure_probability") == approx(expected, rel=0.13)  # four Monte Carlo errors


def test_it_is_the_remedy_of_the_scatter_check():
    def scatter(formula):
        result = ss.assess(
            strength=SAMPLE,
            stress=68,
            formula=formula,
            at={"heat": 120},
            draws=200,
            random_seed=1,
            families=["normal", "weibull"],
        )
        return result.checks.query("check == 'scatter'").iloc[0]

    with pytest.warns(ss.FitWarning):
        assert repr(BOTH) in scatter(BOTH[0]).text
    assert scatter(BOTH).grade == "good"


def test_pymc_has_the_rows_own_spreads():
    built = model().to_pymc(strength=SAMPLE)
    wanted = [built[f"strength_{name}"] for name in ("Intercept", "heat", "sigma", "sigma_heat")]
    outputs = [*built.replace_rvs_by_values(wanted), built.observedlogp]
    point = {"strength_sigma_log__": 1.0, "strength_sigma_heat": 0.01, "strength_coefficients_standard": np.ones(2)}
    a, b, sigma, slope, found = built.compile_fn(outputs, mode="FAST_COMPILE")(point)
    assert found == approx(stats.norm.logpdf(VALUES, a + b * HEAT, sigma * np.exp(slope * (HEAT - 70))).sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"formula": "strength_sigma ~ (1|lot)"}, r"C\(lot\)"),
        ({"formula": "strength_sigma ~ 0 + heat"}, "intercept"),
        ({"formula": "strength_scale ~ heat", "family": "weibull"}, "its shape"),
        ({"family": "weibull3"}, "cannot follow"),
        ({"formula": [*BOTH, BOTH[1]]}, "two formulas"),
        ({"at": {"heat": stats.norm(70, 10)}}, "one value"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ss.ModelError, match=words):
        model(**options)
