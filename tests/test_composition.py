"""Formulas, priors, the frequentist side, planning and ArviZ's workflow, on variables of any limit state."""

import numpy as np
import pandas as pd
import pytest
from examples import POSTERIORS, SIGMAS, assert_posterior, assert_same_bound, command_json, draws_of, grade
from parts import X, Y, evenly
from pytest import approx
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss.inference import stack

pytestmark = pytest.mark.filterwarnings("ignore:For the .* beyond the range tested:bayes_ss.FitWarning")
P = ss.priors
FY = [412, 398, 431, 405, 420, 389, 416, 409, 425, 401]
LIVE = [11.2, 14.8, 9.6, 12.9, 16.1, 10.7, 13.4, 12.1, 15.0, 11.8, 9.9, 13.9]
HEAT, LOT = np.resize([20.0, 70, 120], 48), np.repeat(list("ABCDEFGH"), 6)
HOT = np.exp(6 - 0.001 * HEAT + evenly(stats.norm(0, 0.03), 8).repeat(6) + evenly(stats.norm(0, 0.03), 48)).round(1)
COUPONS = pd.DataFrame({"fy": HOT, "heat": HEAT, "lot": LOT})
AREA, WIND = stats.lognorm(0.04), stats.lognorm(0.08, scale=250)


@pytest.fixture(scope="module")
def hot():
    variables = {"fy": COUPONS, "area": AREA, "wind": WIND}
    stated = {"formula": "fy ~ heat + (1|lot)", "at": {"heat": 80}, "families": ["lognormal"]}
    return ss.assess(strength="fy * area", stress="wind", variables=variables, **stated, draws=100, random_seed=1)


def margin_of(result, heat=80, heat_spread=0):
    """At each draw the log margin is normal: its mean, the deviation that components share, and that of each."""
    a, b, sigma, lots = (draws_of(result, f"fy_{name}").ravel() for name in ("Intercept", "heat", "sigma", "lot_sigma"))
    return a + b * heat - np.log(250), np.sqrt(lots**2 + 0.08**2 + (b * heat_spread) ** 2), np.hypot(sigma, 0.04)


def assert_each_draw(result, expected):
    """Each is sampled to 12% at worst, and independently."""
    errors = np.log(draws_of(result, "failure_probability").ravel() / expected)
    assert abs(errors.mean()) < SIGMAS * 0.12 / np.sqrt(len(errors)) and errors.std() < 0.12


def test_a_formula_on_a_variable(hot, tmp_path):
    mean, common, each = margin_of(hot)
    assert_each_draw(hot, stats.norm.sf(mean / np.hypot(common, each)))
    loaded = ss.load(hot.save(tmp_path / "hot.nc"))
    assert np.array_equal(draws_of(loaded.at({"heat": 100})), draws_of(hot.at({"heat": 100})))


def test_a_condition_that_varies(hot, tmp_path):
    mean, common, each = margin_of(hot, 70, 40)
    varying = hot.at({"heat": stats.norm(70, 40)})
    assert_each_draw(varying, stats.norm.sf(mean / np.hypot(common, each)))
    assert grade(varying, "range") == "caution" and grade(hot.at({"heat": stats.uniform(30, 80)}), "range") == "good"
    assert np.array_equal(draws_of(ss.load(varying.save(tmp_path / "varying.nc"))), draws_of(varying))
    assert np.array_equal(draws_of(varying.at({"heat": 80})), draws_of(hot))


def test_a_systems_components_share_their_lot_and_their_conditions(hot):
    mean, common, each = margin_of(hot, 70, 40)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    both_fail = stats.norm.sf((mean + common * nodes[:, None]) / each) ** 2
    assert_each_draw(hot.at({"heat": stats.norm(70, 40)}, system=ss.Parallel(2)), weights @ both_fail / weights.sum())
    with pytest.raises(ss.ModelError, match="Name the lot"):
        hot.at(size=100)


@pytest.mark.filterwarnings("ignore:For the .* outside the range tested:bayes_ss.FitWarning")
def test_the_condition_that_meets_a_target(hot):
    mean, common, each = margin_of(hot, 0)
    exact = (stats.norm.ppf(0.999) * np.hypot(common, each) - mean) / draws_of(hot, "fy_heat").ravel()
    # Each root is found to 0.1 in the index, which is 11 degrees, and the errors average out over 400 draws.
    assert hot.estimate(of=ss.Required("heat", 0.999)) == approx(exact.mean(), abs=SIGMAS * 11 / 20)
    model = ss.Model(strength="lognormal", stress=250, formula="strength ~ heat", at={"heat": 80})
    fit = model.fit(strength=COUPONS.rename(columns={"fy": "strength"}), sampler="direct", draws=100, random_seed=1)
    a, b, sigma = (draws_of(fit, f"strength_{name}") for name in ("Intercept", "heat", "sigma"))
    with pytest.warns(ss.FitWarning, match="outside the range tested"):
        lowest = fit.interval(kind="lower", of=ss.Required("heat", 0.999))[0]
    assert lowest == approx(np.quantile((np.log(250) + stats.norm.ppf(0.999) * sigma - a) / b, 0.05), rel=1e-3)


def test_a_model_whose_condition_varies(tmp_path):
    model = ss.Model(strength="normal", stress=5, formula="strength ~ heat", at={"heat": stats.norm(70, 10)})
    params = {"Intercept": 12, "heat": -0.05, "sigma": 1}
    assert model.failure_probability(params) == approx(stats.norm.sf(3.5 / np.hypot(1, 0.5)), rel=0.02)
    data = ss.Complete(HOT / 40).given({"heat": HEAT})
    fit = model.fit(strength=data, sampler="direct", draws=100, random_seed=1)
    assert ss.load(fit.save(tmp_path / "fit.nc")).model == model


def test_variables_of_the_same_lots_are_said_to_be_independent():
    variables = {"fy": COUPONS, "fu": COUPONS.assign(fu=1.2 * HOT[::-1], heat=HEAT[::-1]).drop(columns="fy")}
    stated = {"formula": ["fy ~ heat + (1|lot)", "fu ~ heat + (1|lot)"], "at": {"heat": 70}}
    result = ss.assess(
        strength="min(fy, fu)", stress=250, variables=variables, **stated, families=["normal"], draws=100, random_seed=1
    )
    assert "independent" in str(result).partition("Batches")[2].splitlines()[0]


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(
    ("paper", "stated"),
    [
        ("gos", {"priors": {"shape": P.Exponential(2, lower=1), "scale": P.Power(3, 4)}}),
        ("gos-shared", {"shared": "shape", "priors": {"shape": P.Exponential(1), "scale": P.Power(1, 5)}}),
        ("known", {"known": {"scale": 51}, "priors": {"a_shape": P.Gamma(0.5, 0.5), "shape": P.Gamma(0.5, 0.5)}}),
    ],
)
def test_a_papers_model_in_an_expression(paper, stated, tmp_path):
    model, data, mean, interval = POSTERIORS[paper][:4]
    variables = {"a": data["strength"], "b": data["stress"]}
    result = ss.assess(
        strength="2 * a", stress="2 * b", variables=variables, families=["pareto"], random_seed=1, **stated
    )
    assert_posterior(draws_of(result), mean, interval)
    more = {"a": [200.0], "b": [210.0]} if paper == "known" else {"a": [5.0], "b": [6.0]}
    updated = ss.load(result.save(tmp_path / "paper.nc")).update(**more)
    assert_same_bound(
        updated, model.fit(**data, sampler="direct", random_seed=1).update(strength=more["a"], stress=more["b"])
    )


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"priors": {"fy_sigma": P.Gamma(2, 50)}, "families": ["normal", "lognormal"]}, "knowledge="),
        ({"priors": {"fy_sgima": P.Gamma(2, 50)}}, "fy_sigma"),
        ({"known": {"fy_mu": 6, "fy_sigma": 0.1}}, "SciPy"),
        ({"shared": "sigma", "families": {"fy": ["lognormal"], "live": ["weibull"]}}, "nothing to share"),
    ],
)
def test_priors_that_are_refused(stated, message):
    with pytest.raises(ss.ModelError, match=message):
        ss.assess(
            strength="fy / 15",
            stress="live",
            variables={"fy": FY, "live": LIVE},
            **{"families": ["lognormal"]} | stated,
        )


@pytest.fixture(scope="module")
def tie():
    variables = {"fy": FY, "area": stats.lognorm(0.03, scale=70), "live": LIVE}
    return ss.assess(
        strength="fy * area / 1000",
        stress="live",
        variables=variables,
        families=["lognormal"],
        draws=250,
        random_seed=1,
    )


def test_the_frequentist_side_of_a_sampled_r(tie):
    fy, live = np.log(FY), np.log(LIVE)

    def index(p):
        return (p[0] + np.log(0.07) - p[2]) / np.sqrt(np.exp(2 * p[1]) + 0.03**2 + np.exp(2 * p[3]))

    def loglik(p):
        return stats.norm.logpdf(fy, p[0], np.exp(p[1])).sum() + stats.norm.logpdf(live, p[2], np.exp(p[3])).sum()

    top = np.array([fy.mean(), np.log(fy.std()), live.mean(), np.log(live.std())])
    z = stats.norm.ppf(0.95)
    within = {"type": "ineq", "fun": lambda p: loglik(p) - loglik(top) + z**2 / 2}
    profile = stats.norm.sf(optimize.minimize(index, top, constraints=within).fun)
    errors = [fy.std() / 10**0.5, 20**-0.5, live.std() / 12**0.5, 24**-0.5]
    slopes = optimize.approx_fprime(top, lambda p: stats.norm.logsf(index(p)), 1e-7)
    delta = stats.norm.logsf(index(top)) + z * np.linalg.norm(slopes * errors)

    table = tie.compare(kind="upper", of="failure_probability", resamples=200)
    assert tie.mle.failure_probability == approx(stats.norm.sf(index(top)), rel=SIGMAS * 0.003)
    assert table.loc["profile", "upper"] == approx(profile, rel=0.01 + SIGMAS * 0.003)
    # Differences over 0.3 standard errors overstate the slope of a curve like exp(-2 u / sqrt(24)) by 0.3%.
    assert np.log(table.loc["asymptotic_logit", "upper"]) == approx(delta, rel=0.01)
    assert table.loc["mle", "estimate"] < table.loc["boot_percentile", "upper"] < profile
    with pytest.raises(ss.ModelError, match="sampling"):
        tie.compare(methods="rstar")


@pytest.mark.stack
def test_arviz_on_an_assessment(tmp_path):
    result = ss.assess(strength=X, stress=Y, draws=250, random_seed=1)
    posterior = result.idata.posterior
    names = np.array(posterior["strength_family"].attrs["families"].split())
    assert (names[posterior["strength_family"]] == posterior["strength_family_name"]).all()
    normal = (posterior["strength_family_name"] == "normal").values
    mu, sigma = (
        draws_of(result.fit(strength="normal"), f"strength_{name}").reshape(4, -1)[normal] for name in ("mu", "sigma")
    )
    terms = result.idata.log_likelihood["observations"].sel(observation="strength[3]").values
    assert terms[normal] == approx(stats.norm.logpdf(X[3], mu, sigma))
    assert len(stack.loo(result.idata)[0]) == len(X) + len(Y)
    assert "R" in stack.arviz().summary(result.idata).index
    assert not result.prior_sensitivity().loc["R", "sensitive"]
    assert result.plot_trace() and result.plot_rank() and len(result.plot_predictive()) == 2


def test_a_report_states_the_priors_and_the_estimates(tmp_path):
    result = ss.assess(
        strength=X, stress=6, families=["normal"], priors={"sigma": P.Gamma(4, 3)}, draws=100, random_seed=1
    )
    page = result.report(tmp_path / "page.html").read_text(encoding="utf-8").partition("Priors and estimates")[2]
    row = page.partition("strength_mu")[2].partition("</td>")[0]
    assert float(row.rpartition(">")[2]) == approx(np.median(draws_of(result, "strength_mu")), abs=0.01)
    assert repr(P.Gamma(4, 3)) in page


def test_planning_for_a_limit_state():
    run = {"target": 0.99, "replications": 200, "random_seed": 1, "progressbar": False}
    families = ["normal", "lognormal"]
    sides = ss.assess(strength=X, stress=Y, families=families, draws=250, random_seed=1)
    moved = ss.assess(
        strength="a - b", stress=0, variables={"a": X, "b": Y}, families=families, draws=250, random_seed=1
    )
    expected = ss.assurance(sides, truth=sides, strength=30, stress=40, **run)["assurance"].iloc[0]
    found = ss.assurance(moved, truth=moved, variables={"a": 30, "b": 40}, **run | {"replications": 60})
    assert list(found.index.names) == ["a", "b"]
    assert found["assurance"].iloc[0] == approx(expected, abs=SIGMAS * np.sqrt(expected * (1 - expected) / 46))
    with pytest.raises(ss.ModelError, match="variables="):
        ss.assurance(moved, truth=moved, strength=30, **run)


@pytest.mark.slow
def test_it_all_goes_in_a_case_file(tmp_path):
    COUPONS.to_csv(tmp_path / "coupons.csv", index=False)
    (tmp_path / "case.toml").write_text(f"""
        strength = "fy * 2"
        stress = "live + 100 * on"
        formula = "fy ~ heat + (1|lot)"
        families = ["lognormal"]
        draws = 100
        seed = 1
        at = {{ heat = "scipy.uniform(30, 80)" }}
        priors = {{ live_sigma = "Gamma(4, 20)" }}
        [variables]
        fy = {{ file = "coupons.csv" }}
        live = {[35 * x for x in LIVE]}
        on = "scipy.bernoulli(0.1)"
        [service]
        proof_load = 650
    """)
    result = ss.assess(
        strength="fy * 2",
        stress="live + 100 * on",
        variables={"fy": COUPONS, "live": [35 * x for x in LIVE], "on": stats.bernoulli(0.1)},
        formula="fy ~ heat + (1|lot)",
        families=["lognormal"],
        at={"heat": stats.uniform(30, 80)},
        priors={"live_sigma": P.Gamma(4, 20)},
        draws=100,
        random_seed=1,
    )
    shown = command_json("run", tmp_path / "case.toml")
    assert shown["R"]["lower_bound"] == approx(result.at(proof_load=650).interval(kind="lower")[0], rel=1e-9)
