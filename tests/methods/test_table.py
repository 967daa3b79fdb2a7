import mpmath as mp
import numpy as np
import pytest
from examples import (
    BEARINGS,
    CARBON,
    DESIGNS,
    FLUID,
    GOS,
    GOS_SHARED,
    KNOWN,
    KNOWN_FLAT,
    LOMAX,
    MULTI,
    MULTI_KNOWN,
    PARALLEL,
    PARALLEL_KNOWN,
    SIGMAS,
    SIMULATED,
    STEEL,
    assert_rate,
    bounds,
    direct,
    simulate,
)
from pytest import approx
from reference import FAMILIES
from scipy import stats
from scipy.special import expit, logit

import bayes_ss as ss

ALWAYS = {"mle", "lindley", "boot_percentile", "boot_normal", "boot_basic", "boot_t"}
REGULAR = ALWAYS | {"asymptotic", "asymptotic_logit", "profile", "rstar"}
RATIO = REGULAR | {"umvue", "exact", "generalized", "empirical_bayes"}


@pytest.mark.parametrize(
    ("model", "data", "method", "expected"),
    [
        (KNOWN, STEEL, "exact", (0.4479830, 0.1223801, 0.8252651)),
        (KNOWN, STEEL, "lindley", (0.4796349,)),
        (KNOWN, STEEL, "umvue", (0.4312598,)),
        (KNOWN_FLAT, STEEL, "lindley", (0.4565587,)),
        (MULTI_KNOWN, FLUID, "umvue", (0.9726158,)),
        (MULTI_KNOWN, FLUID, "lindley", (0.7799324,)),
        (MULTI, FLUID, "lindley", (0.8633120,)),
        (PARALLEL_KNOWN, SIMULATED, "exact", (0.5771033, 0.3793781, 0.7634982)),
        (PARALLEL_KNOWN, SIMULATED, "empirical_bayes", (0.5738794, 0.4358300, 0.7065292)),
        (PARALLEL, SIMULATED, "asymptotic", (0.5861136, 0.38853, 0.78370)),
    ],
)
def test_reference_values(model, data, method, expected):
    assert tuple(model.compare(**data, methods=method).iloc[0, : len(expected)]) == approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "method", "expected"),
    [
        (GOS, "generalized", (0.1824, 0.6063)),
        (GOS, "boot_percentile", (0.1089, 0.5842)),
        (GOS_SHARED, "generalized", (0.3326, 0.5897)),
    ],
)
def test_reference_intervals_by_simulation(model, method, expected):
    # A 2.5% quantile has an error of 2.7 standard deviations over the root of the count.
    error = 2.7 * (expected[1] - expected[0]) / 3.9 / np.sqrt(200_000)
    assert bounds(model.compare(**BEARINGS, methods=method, resamples=200_000, random_seed=1), method) == approx(
        expected, abs=SIGMAS * error
    )


@pytest.mark.parametrize(
    ("model", "data", "expected"),
    [
        (GOS, BEARINGS, ALWAYS | {"generalized", "nonparametric"}),
        (MULTI, FLUID, ALWAYS | {"generalized"}),
        (KNOWN, STEEL, RATIO),
        (LOMAX, CARBON, REGULAR),
        (PARALLEL_KNOWN, SIMULATED, RATIO),
        (ss.Model("exp_pareto", known={"shape": 1}), FLUID, REGULAR),
        (ss.Model("weibull", known={"shape": 2}), FLUID, RATIO),
        (ss.Model("weibull", known={"strength_shape": 2, "stress_shape": 1}), FLUID, REGULAR | {"generalized"}),
        (
            ss.Model("exponential"),
            {"strength": ss.Censored([1, 2, 3], right=[0, 0, 1]), "stress": [1, 2]},
            REGULAR | {"empirical_bayes"},
        ),
        (ss.Model(strength="normal", stress="lognormal"), BEARINGS, REGULAR | {"generalized", "nonparametric"}),
        (ss.Model("exponential", known={"stress_scale": 2}), {"strength": [1, 5]}, REGULAR | {"exact", "generalized"}),
    ],
)
def test_the_structure_decides_which_methods_apply(model, data, expected):
    assert set(model.compare(**data, resamples=20, random_seed=1).index) == expected
    for method in (RATIO | {"nonparametric"}) - expected - {"profile", "rstar"}:
        with pytest.raises(ss.ModelError, match=f"'{method}' does not apply here: "):
            model.compare(**data, methods=[method])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
def test_every_method_answers_or_says_why_not(family, design):
    table = ss.Model(family, system=ss.KOutOfN(1, 2)).compare(**simulate(family, design), resamples=20, random_seed=1)
    assert list(table.columns) == ["estimate", "lower", "upper", "note"]
    assert (table["estimate"].between(0, 1) | (table["note"] != "")).all()
    intervals = table.drop(["mle", "lindley", "umvue"], errors="ignore")
    assert ((intervals["lower"] <= intervals["upper"]) | (intervals["note"] != "")).all()
    assert table.loc["boot_percentile", "lower"] < table.loc["boot_percentile", "upper"]


def run(model, truth, plans, methods, replications, **options):
    plans = dict(zip(("strength", "stress"), plans, strict=False))
    table = ss.study(
        model,
        truth=truth,
        **plans,
        methods=methods,
        replications=replications,
        random_seed=1,
        progressbar=False,
        **options,
    )
    assert not table["failed"].any()
    return table


RATIO_CASES = [
    (
        ss.Model("pareto", known={"scale": 1}, system=ss.KOutOfN(2, 4)),
        {"strength_shape": 1, "stress_shape": 2},
        (ss.UpperRecords.plan(3), ss.TypeII.plan(5, 9)),
    ),
    (
        ss.Model("exp_pareto", known={"shape": 2}, system=ss.KOutOfN(2, 3)),
        {"strength_power": 3, "stress_power": 1},
        (ss.Complete.plan(4), ss.LowerRecords.plan(2)),
    ),
    (
        ss.Model("weibull", known={"shape": 3}),
        {"strength_scale": 1500, "stress_scale": 1000},
        (ss.Complete.plan(1), ss.Progressive.plan([1, 0, 2])),
    ),
]


@pytest.mark.parametrize(("model", "truth", "plans"), RATIO_CASES)
def test_the_umvue_is_unbiased_where_the_mle_is_not(model, truth, plans):
    table = run(model, truth, plans, ["umvue", "mle"], 8_000)
    z = (table["bias"] / table["bias_mcse"]).abs()
    assert z["umvue"] < SIGMAS < z["mle"]


def test_the_umvue_keeps_its_digits_in_a_large_system():
    data, (k, n) = {"strength": np.linspace(1, 3, 40), "stress": np.linspace(0.5, 2, 30)}, (30, 60)
    with mp.workdps(80):
        total, ratio = 0, mp.mpf(data["strength"].sum()) / mp.mpf(data["stress"].sum())
        for j in range(k, n + 1):  # j / (j + v) is estimated by P(B_2 > ratio B_1 / j)
            total += mp.fprod(mp.mpf(i) / (i - j) for i in range(k, n + 1) if i != j) * mp.hyp2f1(1, -29, 40, ratio / j)
    assert ss.Model("exponential", system=ss.KOutOfN(k, n)).compare(**data, methods="umvue").iloc[0, 0] == approx(
        float(1 - total), rel=1e-10
    )


@pytest.mark.parametrize("kind", ["two-sided", "lower"])
@pytest.mark.parametrize(
    ("model", "truth", "plans"),
    [
        *RATIO_CASES,
        (
            ss.Model(strength="exponential", stress="normal", known={"mu": 2, "sigma": 0.3}),
            {"scale": 9},
            (ss.TypeII.plan(3, 8),),
        ),
    ],
)
def test_the_exact_interval_covers_as_it_claims(model, truth, plans, kind):
    assert_rate(
        run(model, truth, plans, "exact", 8_000, prob=0.9, kind=kind).loc["exact", "coverage"] * 8_000, 8_000, 0.9
    )


@pytest.mark.parametrize(
    ("model", "truth", "plans"),
    [
        (ss.Model("pareto"), {"shape": 3, "strength_scale": 2, "stress_scale": 3}, (ss.Complete.plan(10),) * 2),
        (
            ss.Model("pareto", shared="shape"),
            {"shape": 2, "strength_scale": 3, "stress_scale": 2},
            (ss.TypeII.plan(6, 9),) * 2,
        ),
        (MULTI, {"strength_shape": 2, "stress_shape": 4, "scale": 1}, (ss.UpperRecords.plan(5),) * 2),
        (
            ss.Model("normal"),
            {"strength_mu": 3, "stress_mu": 0, "strength_sigma": 1, "stress_sigma": 2},
            (ss.Complete.plan(10),) * 2,
        ),
        (
            ss.Model("lognormal", shared="sigma"),
            {"strength_mu": 1, "stress_mu": 0, "sigma": 0.5},
            (ss.Complete.plan(5),) * 2,
        ),
    ],
)
def test_the_generalized_interval_covers_as_it_claims(model, truth, plans):
    assert_rate(
        run(model, truth, plans, "generalized", 1_500, resamples=1_000).loc["generalized", "coverage"] * 1_500,
        1_500,
        0.95,
    )


@pytest.mark.parametrize(("n", "m", "mu", "sigma"), [(10, 10, 0, 1), (10, 10, 3, 1), (8, 40, 2, 4), (40, 8, 1, 0.2)])
def test_the_nonparametric_interval_covers_at_least_as_claimed(n, m, mu, sigma):
    truth = {"strength_mu": mu, "stress_mu": 0, "strength_sigma": sigma, "stress_sigma": 1}
    row = run(ss.Model("normal"), truth, (ss.Complete.plan(n), ss.Complete.plan(m)), "nonparametric", 1_000).iloc[0]
    assert row["coverage"] > 0.95 - SIGMAS * np.sqrt(0.95 * 0.05 / 1_000)
    assert abs(row["bias"]) < SIGMAS * row["bias_mcse"]


def test_mann_whitney_counts_ties_as_halves_and_survives_separation():
    x, y, model = [1, 2, 2, 3, 5], [2, 2, 1, 4], ss.Model("normal")
    assert model.compare(strength=x, stress=y, methods="nonparametric").iloc[0, 0] == approx(
        stats.mannwhitneyu(x, y).statistic / 20
    )
    estimate, lower, upper, note = model.compare(strength=[5, 6, 7, 8], stress=[1, 2, 3], methods="nonparametric").iloc[
        0
    ]
    assert (estimate, upper) == (1, 1)
    assert 0.3 < lower < 0.7
    assert "do not overlap" in note


def test_the_studentised_bootstrap_against_a_plain_one():
    x, y, rng = np.array(SIMULATED["strength"]), np.array(SIMULATED["stress"]) / 10, np.random.default_rng(1)

    def fit(a, b):
        r = a / (a + b)
        return r, r * (1 - r) * np.sqrt(1 / 14 + 1 / 10)

    r, error = fit(x.mean(), y.mean())
    again, _ = fit(rng.gamma(14, x.mean() / 14, 10**6), rng.gamma(10, y.mean() / 10, 10**6))
    table = ss.Model("exponential").compare(strength=x, stress=y, resamples=40_000, random_seed=1)
    for method, ends in (
        ("boot_t", expit(logit(r) - (logit(again) - logit(r)))),  # the logit's standard error is a constant here
        ("boot_basic", 2 * r - again),
        ("boot_percentile", again),
    ):
        assert_rate((ends < table.loc[method, "lower"]).mean() * 40_000, 40_000, 0.025)
        assert_rate((ends > table.loc[method, "upper"]).mean() * 40_000, 40_000, 0.025)
    assert table.loc["boot_normal", "upper"] - r == approx(1.96 * again.std(), rel=SIGMAS / np.sqrt(80_000))
    assert bounds(table, "asymptotic") == approx((r - 1.959964 * error, r + 1.959964 * error), abs=1e-6)


@pytest.mark.parametrize("loss", [None, ss.Linex(3), ss.Entropy(2)])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_lindley_is_much_nearer_the_posterior_than_the_mle_is(family, loss):
    fit = direct(ss.Model(family), simulate(family, "complete", 30), draws=50_000)
    lindley = fit.compare(methods="lindley", loss=loss).iloc[0, 0]
    assert abs(lindley - fit.estimate(loss)) < 0.25 * abs(fit.mle.R - fit.estimate(loss))


def test_shaky_results_carry_a_note():
    notes = MULTI_KNOWN.compare(**FLUID, random_seed=1)["note"]
    assert "clipped" in notes["asymptotic"]
    assert "twice" in notes["empirical_bayes"]
    assert "formal" in MULTI.compare(**FLUID, methods="lindley").iloc[0, 3]
    assert "used the limit" in LOMAX.compare(**CARBON, resamples=50, random_seed=1).loc["boot_t", "note"]
    few = ss.Censored([1, 2, 3, 3, 3, 3], right=[0, 0, 1, 1, 1, 1])
    assert (
        "failed and were left out"
        in ss.Model("weibull")
        .compare(strength=few, stress=[1, 2, 3], resamples=200, random_seed=1)
        .loc["boot_basic", "note"]
    )
    outside = (
        ss.Model("exponential", system=ss.Parallel(5))
        .compare(strength=[1, 3], stress=[1.2, 2], methods="umvue")
        .iloc[0]
    )
    assert not 0 <= outside["estimate"] <= 1
    assert "outside [0, 1]" in outside["note"]


def test_a_one_sided_bound_is_the_end_of_the_wider_interval():
    fit = direct(KNOWN, STEEL)
    one, two = fit.compare(kind="lower").dropna(), fit.compare(prob=0.9).dropna().drop("bayes_hdi")
    assert one.loc[two.index, "lower"].tolist() == approx(two["lower"].tolist())
    assert (one["upper"] == 1).all()
    assert bounds(one, "bayes_hdi") == fit.interval(kind="lower")


def test_a_row_does_not_depend_on_which_others_are_asked_for():
    every = GOS.compare(**BEARINGS, random_seed=3)
    for method in ("generalized", "boot_basic"):
        assert bounds(GOS.compare(**BEARINGS, methods=method, random_seed=3), method) == bounds(every, method)


def test_a_list_of_losses_gives_a_row_for_each():
    fit = direct(MULTI, FLUID)
    table = fit.compare(methods=["mle", "bayes_hdi"], loss=[None, ss.Linex(1)])
    assert table["estimate"].to_dict() == {
        "mle": approx(fit.mle.R),
        "bayes_hdi": approx(fit.estimate()),
        "bayes_hdi Linex(1)": approx(fit.estimate(ss.Linex(1))),
    }


@pytest.mark.parametrize("loss", [ss.Linex(1), ss.Entropy(1)])
def test_a_loss_keeps_a_tiny_failure_probability(loss):
    """So near to 1, either loss is as good as squared error."""
    model, data = (
        ss.Model("exponential", system=ss.Parallel(6)),
        {"strength": 1e5 * np.arange(1.0, 30), "stress": np.arange(1.0, 30)},
    )
    tables = (
        model.compare(**data, methods=["lindley", "empirical_bayes", "bayes_eti"], loss=each, random_seed=1)
        for each in (None, loss)
    )
    plain, lossy = ([q[0] for q in table.attrs["failure_probability"].values()] for table in tables)
    assert max(plain) < 1e-20
    assert lossy == approx(plain, rel=1e-6, abs=0)
