import inside
import numpy as np
import pytest
from examples import BEARINGS, CARBON, DESIGNS, GOS, LOMAX, SIGMAS, direct, plan
from parts import evenly
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import samples
from bayes_ss.classical.goodness import goodness_of_fit, screen
from bayes_ss.classical.recording import detect
from bayes_ss.classical.residuals import distances, extremes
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
        inside.spec(ss.Model("exponential", known=known)),
    )
    own = plan(design, true_family, params.values(), n)
    drawn = (source.simulate(params, strength=own, random_seed=seed)["strength"] for seed in range(repeats))
    return np.array(
        [goodness_of_fit(bind(spec, x, None), 99, seed).iloc[0, [2, 4]] for seed, x in enumerate(drawn, 10**6)], float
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


def screened(family, sample, seed=1, **options):
    return screen(inside.problem(ss.Model(strength=family, stress=1), sample), seed, **options)["strength"]


def stopped(x, limit):
    return ss.Censored(np.minimum(x, limit), right=x > limit)


def field_returns(rng):
    failures = 100 * rng.random(rng.poisson(12)) ** 0.5
    return ss.Censored([*failures, 100], right=[0] * len(failures) + [1], counts=[1] * len(failures) + [3_000_000])


LOADS = np.arange(8, 12.5, 0.5)
RIGHT_FAMILY = {
    "plain": ("normal", lambda rng: rng.normal(10, 1, 30)),
    "larger than the resamples": ("normal", lambda rng: rng.normal(10, 1, 3_000)),
    "rounded": ("normal", lambda rng: np.round(2 * rng.normal(10, 1, 100)) / 2),
    "rounded, and many": ("normal", lambda rng: np.round(2 * rng.normal(10, 1, 20_000)) / 2),
    "rounded and censored": ("normal", lambda rng: stopped(np.round(4 * rng.normal(10, 1, 200)) / 4, 10.625)),
    "rounded type II": ("normal", lambda rng: ss.TypeII(np.sort(np.round(2 * rng.normal(10, 1, 100)) / 2)[:70], 100)),
    "two digits": ("lognormal", lambda rng: [float(f"{x:.2g}") for x in rng.lognormal(2.3, 0.2, 300)]),
    "truncated": ("normal", lambda rng: samples.Truncated([x for x in rng.normal(10, 1, 60) if x > 9], lower=9)),
    "millions of survivors": ("weibull", field_returns),
    "pass or fail": ("normal", lambda rng: samples.PassFail(LOADS, 30, rng.binomial(30, stats.norm(10).cdf(LOADS)))),
}


@pytest.mark.parametrize("case", RIGHT_FAMILY)
@pytest.mark.parametrize("repeats", [6, pytest.param(60, marks=[pytest.mark.slow, pytest.mark.wide])])
def test_the_screen_seldom_rejects_the_right_family(case, repeats):
    (family, make), rng = RIGHT_FAMILY[case], np.random.default_rng(1)
    results = [screened(family, make(rng), seed, quick=False) for seed in range(repeats)]
    assert sum(result.verdict == "bad" for result in results) <= stats.binom(repeats, 0.025).isf(1e-5)
    assert np.mean([result.p_value for result in results]) == approx(0.51, abs=SIGMAS * np.sqrt(1 / 12 / repeats))


def test_allowing_for_rounding_keeps_the_power():
    rng = np.random.default_rng(1)
    result = screened("normal", np.round(2 * (10 + rng.exponential(2, 100))) / 2)
    assert result.verdict == "bad"
    assert "rounding to 0.5" in result.note


@pytest.mark.parametrize(
    ("record", "rule"),
    [
        (lambda x: np.round(x / 2.5) * 2.5, "rounding to 2.5"),
        (lambda x: np.floor(x) + 0.5, "rounding to 1"),
        (lambda x: np.round(np.round(x) * 6.894757, 2), "rounding to 6.89"),
        (lambda x: [float(f"{v:.2g}") for v in x], "rounding to 2 digits"),
        (lambda x: np.exp(np.round(np.log(x) * 5) / 5), "grouping"),
        (lambda x: np.round(x, 2), "None"),
        (lambda x: x, "None"),
    ],
)
def test_the_recording_step_is_found(record, rule):
    assert str(detect(ss.Complete(record(np.random.default_rng(1).lognormal(2.3, 0.4, 400))))).startswith(rule)


def test_a_few_values_near_a_step_are_not_taken_as_rounded():
    assert detect(ss.Complete([20, 37, 46, 63, 63])) is None


@pytest.mark.parametrize("strays", [[5.0, 5.2, 5.4], [15.0, 14.8, 14.6]])
def test_a_few_stray_units_among_thousands(strays):
    values = np.append(stats.norm(10).ppf((np.arange(5_000) + 0.5) / 5_000), strays)
    problem = inside.problem(ss.Model(strength="normal", stress=1), values)
    row = goodness_of_fit(problem, 199, 1).loc["strength"]
    assert min(row["p_value"], row["ad_p_value"]) > 0.5
    assert (row["extreme_p_value"], row["verdict"]) == (1 / 200, "bad")
    assert screen(problem, 1)["strength"].verdict == "bad"


def test_counted_residuals_give_the_statistics_of_the_units():
    low, high = np.array([0.0, 0.01, 0.35, 0.3, 0.7, 0.5]), np.array([0.1, 0.01, 0.35, 0.6, 1.0, 0.5])
    count = np.array([2, 3, 1, 20, 9, 0])
    for statistic in (distances, extremes):
        expected = statistic(np.repeat(low, count), np.repeat(high, count), pinned=False)
        assert statistic(low, high, count, pinned=False) == approx(expected)


def test_the_grade_of_the_screen():
    data = dict.fromkeys(("strength", "stress"), stats.weibull_min(4).ppf((np.arange(30) + 0.5) / 30))
    for family, grade in (("weibull", "good"), ("exponential", "bad")):
        assert set(direct(ss.Model(family), data, 100).checks.query("check == 'fit'")["grade"]) == {grade}
    ideal = stats.norm(10).ppf((np.arange(30) + 0.5) / 30)
    assert np.isnan(screened("normal", ideal).p_value)
    assert screened("normal", ideal, quick=False)[:3] == (approx(1, abs=0.1), "ok", "")
    assert screened("normal", ideal[::6]).verdict == "caution"


@pytest.mark.parametrize(
    "sample", [samples.Summary(10, 1, 30), samples.PassFail([9, 11], 20, [3, 15]), stopped(np.ones(9), 0.5)]
)
def test_data_that_cannot_show_a_misfit_get_a_caution(sample):
    result = screened("normal", sample)
    assert (result.verdict, result.note[:10]) == ("caution", "not tested")


MARKS = np.cumsum(np.linspace(0.1, 0.3, 60) ** 1.1)
WEIBULL = stats.weibull_min(5, scale=5)
# The family, values that follow it, and how they are recorded.
DEPENDENT = {
    "type II": ("weibull", WEIBULL, lambda x: ss.TypeII(x[:3_000], len(x))),
    "rounded type II": ("weibull", WEIBULL, lambda x: ss.TypeII(np.round(x[:3_000], 1), len(x))),
    "type II in classes": (
        "weibull",
        WEIBULL,
        lambda x: ss.TypeII(MARKS[np.abs(x[6::12, None] - MARKS).argmin(1)][:300], len(x[6::12])),
    ),
    "peaks": ("gumbel", stats.expon(), lambda x: ss.Peaks(x + 20, 20, 50)),
    "rounded peaks": ("gumbel", stats.expon(), lambda x: ss.Peaks(np.round(x + 20.05, 1), 20.05, 50)),
}


@pytest.mark.parametrize("kind", DEPENDENT)
def test_a_large_or_rounded_sample_of_dependent_values_is_judged_rightly(kind):
    family, right, record = DEPENDENT[kind]
    spec = inside.spec(ss.Model(strength=90, stress=family))
    found = [
        screen(bind(spec, None, record(evenly(law, 5_000))), 1, quick=False)["stress"].verdict
        for law in (right, stats.lognorm(0.9, 0.2))
    ]
    assert found == ["ok", "bad"]
