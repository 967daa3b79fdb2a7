"""Counts are weights: the answers are those of the units, and the work is that of the rows."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from examples import SIGMAS, TYPICAL, direct
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.samples import Hybrid, PassFail, Summary, Truncated
from bayes_ss.samples.grouped import order_statistics

X, COUNTS, RIGHT = np.array([3.1, 4.2, 5.3, 6.7, 8.0]), np.array([1, 4, 6, 3, 5]), np.array([0, 0, 0, 0, 1])
FIELD = ss.Censored([20, 37, 46, 63, 100], right=[0, 0, 0, 0, 1], counts=[1, 1, 1, 2, 3_000_000])


def test_the_answers_are_those_of_the_units():
    model, names = ss.Model("lognormal"), ["mle", "generalized", "asymptotic", "nonparametric"]
    counted = {"strength": ss.Complete(X, COUNTS), "stress": ss.Complete(X - 2, COUNTS[::-1])}
    expanded = {role: np.repeat(x.values, x.counts.astype(int)) for role, x in counted.items()}
    ours, theirs = (model.compare(**data, methods=names, random_seed=1).iloc[:, :3] for data in (counted, expanded))
    assert ours.to_numpy() == approx(theirs.to_numpy(), rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("family", ["weibull", "exponential"])
def test_scores_count_units(family):
    both = ss.Censored(X, RIGHT, counts=COUNTS), ss.Censored(np.repeat(X, COUNTS), np.repeat(RIGHT, COUNTS))
    ours, theirs = (
        ss.compare_models({"": direct(ss.Model(strength=family, stress=2), {"strength": x}, 5_000)}).iloc[0]
        for x in both
    )
    assert ours["aicc"] == approx(theirs["aicc"])
    assert ours["elpd_loo"] == approx(theirs["elpd_loo"], abs=0.05)


@pytest.mark.parametrize("total", [5, 256, 257, 3_000, 10**9])
def test_weighted_order_statistics_have_the_sampling_law_of_all(total):
    size = 2_000
    x, count = order_statistics(np.full((size, 1), total), 256, np.random.default_rng(1))
    assert (count.sum(1) == total).all()
    for f, mean, sd in ((x, 1, 1), (np.log(x), -np.euler_gamma, np.pi / 6**0.5)):
        z = ((f * count).sum(1) / total - mean) / sd * total**0.5
        assert (z.mean(), z.std()) == approx((0, 1), abs=SIGMAS / size**0.5)
    assert stats.kstest(total * x[:, 0], "expon").pvalue > 1e-5


@pytest.mark.parametrize(
    "sample",
    [
        ss.Censored([2, 3, 4, 5, 6], right=[0, 1, 0, 1, 1], counts=[20, 30_000, 9_000, 20_000, 5_000]),
        ss.IntervalCensored(np.arange(8), np.arange(8) + 1, counts=[1e4, 9e4, 2e5, 3e5, 2e5, 9e4, 2e4, 1e3]),
        ss.IntervalCensored([1, 2.5, 3.5, 5], [3, 4, 5, np.inf], counts=[2_000, 3_000, 4_000, 900]),
    ],
)
def test_the_bootstrap_of_many_units_has_the_asymptotic_width(sample):
    model = ss.Model(strength="weibull", stress=3)
    fitted = model.simulate(model.mle(strength=sample).params, strength=sample, random_seed=1)
    table = model.compare(**fitted, methods=["asymptotic", "boot_normal"], resamples=400, random_seed=1)
    width = table["upper"] - table["lower"]
    assert width["boot_normal"] / width["asymptotic"] == approx(1, abs=SIGMAS / np.sqrt(2 * 400))


@pytest.mark.parametrize("family", [name for name in TYPICAL if name not in ("weibull3", "gev")])
def test_every_family_fits_millions_of_units(family):
    model = ss.Model(strength=family, stress=30)
    fit = direct(model, {"strength": FIELD}, draws=100)
    assert fit.diagnostics().ok
    assert 1e-8 < fit.mle.failure_probability < 2e-6


def test_memory_follows_the_rows():
    from matplotlib import pyplot

    fit = direct(ss.Model(strength="weibull", stress=30), {"strength": FIELD}, draws=200)

    def everything():
        fit.compare(resamples=50)
        fit.goodness_of_fit(resamples=50)
        fit.posterior_predictive(draws=50)
        assert np.isfinite(ss.compare_models({"weibull": fit})["elpd_loo"]).all()
        for plot in (fit.plot_residuals, fit.plot_predictive):
            pyplot.close(plot()[0].figure)

    everything()  # the libraries load
    tracemalloc.start()
    everything()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * FIELD.units  # less than one number for each unit


def test_each_row_may_have_parameters_of_its_own():
    rng, mu = np.random.default_rng(1), np.tile(100.0 * np.arange(5), (3, 1))
    for sample in (ss.Complete(X), ss.Complete(X, [1, 2, 3, 10**6, 5]), Truncated(ss.Complete(X, COUNTS), lower=-9)):
        with np.errstate(all="ignore"):
            rows = sample.design.draw(families.get("normal"), (mu, 1.0), rng, 3)
        origin = np.arange(5) if rows.origin is None else rows.origin
        assert (np.abs(rows.x.value - mu[:, origin]) < 9).all()
        assert np.bincount(origin, rows.take(0).count).tolist() == sample.counts.tolist()


def test_a_table_follows_the_rows():
    table = pd.DataFrame({"heat": [20, 40, 60], "lot": ["a", None, "b"]}, index=[7, 8, 9])
    plain = ss.Complete([1, 2, 3], counts=[2, 0, 1])
    sample = plain.given(table)
    assert (sample.covariates["heat"].tolist(), sample.subset([1]).covariates["lot"].tolist()) == ([20, 60], ["b"])
    assert (plain.covariates, sample == plain, sample == plain.given(table)) == ({}, False, True)
    assert PassFail([1, 2, 3], 4, [0, 1, 4]).given(table).covariates["heat"].tolist() == [20, 40, 40, 60]
    assert Truncated([1, 2, 3], lower=[0, 0, 2]).given(table).subset([2]).covariates["heat"].tolist() == [60]
    with pytest.raises(TypeError):
        sample.covariates["heat"] = 1
    with pytest.raises(ValueError, match="read-only"):
        sample.covariates["heat"][0] = 1
    assert ss.Complete([1, 2], counts=[1, 1]) == ss.Complete([1, 2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Complete([1, 2], counts=[1]), "counts has 1 entries"),
        (lambda: ss.Complete([1, 2], counts=[1, 0.5]), r"counts\[1\] is 0.5"),
        (lambda: ss.Complete([1, 2], counts=[0, 0]), "sum of counts"),
        (lambda: ss.Complete([1, 2], counts=[1e9, 1]), "above the limit"),
        (lambda: ss.Complete([1, 2]).given({"heat": [1]}), "'heat' has 1 entries for 2 rows"),
        (lambda: ss.Complete([1, 2]).given({"heat": 1}), "'heat' is 1"),
        (lambda: ss.Complete([1, 2]).given([1, 2]), "DataFrame or a dict"),
        (lambda: ss.TypeII([1, 2], 3).given({"heat": [1, 2]}), "ss.Censored"),
        (lambda: PassFail([1, 2], [3, 3], [1, 4]), r"failed\[1\] is 4"),
        (lambda: PassFail([1, 2], [3], [1, 1]), "tested has 1"),
        (lambda: Summary(1, 0, 5), "sd must be above zero"),
        (lambda: Summary(1, 1, 1), "at least 2"),
        (lambda: Hybrid([1, 5], 3, 9, 4), "beyond the limit"),
        (lambda: Hybrid([1, 2], 1, 9, 4), "Raise n"),
        (lambda: Truncated([1, 2]), "lower=, upper= or both"),
        (lambda: Truncated([1, 2], lower=1.5), r"values\[0\] = 1 is not above lower"),
        (lambda: Truncated([1, 2], lower=3, upper=0), "Swap"),
        (lambda: Truncated(ss.Censored([1, 2], right=[0, 1]), upper=2), "not below upper"),
        (lambda: Truncated(Summary(1, 1, 5), lower=0), "Summary"),
        (lambda: Truncated(ss.TypeII([1, 2], 3), lower=[0, 0]), "one number"),
        (lambda: ss.Model(strength="pareto", stress=1).mle(strength=Truncated(X, lower=3)), "known="),
        (lambda: ss.Model(strength="normal", stress=1).mle(strength=ss.Complete([2], [9])), "All 9"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ss.DataError, match=message):
        make()
