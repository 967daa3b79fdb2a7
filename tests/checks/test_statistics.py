"""The checks on correlations, spreads, fitted ends, peaks and priors: their levels, power and remedies."""

import ast

import numpy as np
import pytest
from parts import X
from scipy import stats

import bayes_ss as ss
from bayes_ss.checks import grading, lot_spreads, order, pairing, scores, threshold

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
QUICK = {"families": ["normal"], "draws": 100, "random_seed": 1}


def doubts(result, check):
    return list(result.checks.query("check == @check and grade != 'good'")["text"])


def at_most(level, tests):
    return level + 4.5 * np.sqrt(level * (1 - level) / tests)


def table(rng, rows, correlations):
    return rng.multivariate_normal(np.zeros(len(correlations)), correlations, rows).T


def alike(rho, columns):
    return rho + (1 - rho) * np.eye(columns)


def share_doubted(true, stated, rows, tests):
    rng = np.random.default_rng(0)
    margin = pairing.Margin(np.ones(len(true)), np.ones(len(true)), stated)
    pairs = list(zip(*np.triu_indices(len(true), 1), strict=True))
    tables = ({i: scores.of_values(x).z for i, x in enumerate(table(rng, rows, true))} for _ in range(tests))
    return np.mean([pairing.departure(each, pairs, margin).grade != "good" for each in tables])


@pytest.mark.parametrize(("rho", "columns", "rows"), [(0, 4, 15), (-0.9, 2, 10), (0.5, 3, 300)])
def test_rightly_stated_correlations_are_seldom_doubted(rho, columns, rows):
    assert share_doubted(alike(rho, columns), alike(rho, columns), rows, 200) < at_most(pairing.LEVEL, 200)


def test_one_strong_pair_among_many_is_found_and_a_cautious_statement_passes():
    true = np.eye(6)
    true[0, 1] = true[1, 0] = 0.9
    assert share_doubted(true, np.eye(6), 30, 5) == 1
    assert share_doubted(np.eye(2), alike(0.8, 2), 30, 5) == 0


@pytest.mark.parametrize(("rho", "columns", "stated"), [(0.4, 4, None), (0.9, 2, {("a", "b"): -0.5})])
def test_the_correlations_that_are_offered_settle_the_doubt(rho, columns, stated):
    variables = dict(zip("abcd", 20 + 3 * table(np.random.default_rng(1), 40, alike(rho, columns)), strict=False))
    options = {"strength": 28 * columns, "stress": " + ".join(variables), "variables": variables, **QUICK}
    (text,) = doubts(ss.assess(**options, correlation=stated), "pairing")
    offered = ast.literal_eval(text.partition("correlation=")[2].rstrip("."))
    assert not doubts(ss.assess(**options, correlation=offered), "pairing")


@pytest.mark.parametrize(("lots", "size"), [(6, 12), (10, 2), (100, 3), (5, 60)])
def test_like_spreads_are_seldom_told_apart(lots, size):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(lots), size)
    found = [lot_spreads.compare(scores.of_values(rng.gumbel(size=len(groups))), groups) for _ in range(300)]
    assert np.mean([each.p_value < 0.03 for each in found]) < at_most(0.03, 300)


def test_the_factor_of_unequal_spreads_is_the_mean_over_them():
    variances = stats.lognorm(np.log(1.5) ** 0.5, scale=1.5**-0.5)  # with a mean of 1 and a variance of 0.5
    failure = variances.expect(lambda v: stats.norm.sf(grading.INDEX / np.sqrt(0.3 + 0.7 * v)))
    assert lot_spreads.factor(0.5, 0.7) == pytest.approx(failure / stats.norm.sf(grading.INDEX), rel=1e-4)


@pytest.mark.parametrize("formula", [None, "strength ~ (1|lot)"])
def test_lots_of_unequal_spread_are_doubted_and_the_widest_alone_is_cautious(formula):
    spreads = np.repeat([1, 1.5, 2, 2, 3, 7], 12)
    lots = np.repeat(list("ABCDEF"), 12)
    sample = ss.Complete(np.random.default_rng(1).normal(100, spreads)).given({"lot": lots})
    (text,) = doubts(ss.assess(strength=sample, stress=85, formula=formula, **QUICK), "scatter")
    assert "lot F" in text
    alone = ss.assess(strength=sample.subset(lots == "F"), stress=85, **QUICK)
    assert alone.interval(kind="upper", of="failure_probability")[1] > stats.norm.cdf(85, 100, spreads).mean()


def test_a_fitted_end_is_doubted_only_if_the_bound_rests_on_it():
    failure = np.random.default_rng(0).lognormal(-12, 2, 4000)
    zeros = [np.where(np.arange(4000) < count, 0, failure) for count in (0, 800, 3600, 4000)]
    assert [threshold.rests_on_an_end(each, 0.95) for each in zeros] == [False, False, True, True]


def fitted(strength, load, **options):
    model = ss.Model(strength="normal", stress=load, **options)
    return model.fit(strength=strength, sampler="direct", random_seed=1)


def in_lots(count):
    rng = np.random.default_rng(2)
    values = 100 + np.repeat(rng.normal(0, 1, count), 8) + rng.normal(0, 2, 8 * count)
    return ss.Complete(values).given({"lot": np.repeat(np.arange(count), 8)})


def test_default_priors_raise_no_doubt_in_a_fit_or_its_file(tmp_path):
    for fit in (fitted(X[:3], 2), fitted(in_lots(6), 85, formula="strength ~ (1|lot)")):
        assert not doubts(fit, "prior") and not doubts(ss.load(fit.save(tmp_path / "a.nc")), "prior")


def test_a_prior_is_a_reservation_only_if_the_verdict_could_change():
    narrow = fitted(X[:6], 4, priors={"strength_sigma": ss.priors.Gamma(30, 60)})
    by_default = fitted(X[:6], 4).interval(kind="upper", of="failure_probability")[1]
    (text,) = doubts(narrow, "prior")
    assert narrow.verdict(1 - by_default / 2).demonstrated and text in narrow.verdict(1 - by_default / 2).reservations
    assert text not in narrow.verdict(1 - 10 * by_default).reservations

    few = fitted(in_lots(3), 70, formula="strength ~ (1|lot)")
    bound = few.interval(kind="upper", of="failure_probability")[1]
    (text,) = doubts(few, "prior")
    assert text in few.verdict(1 - 1.5 * bound).reservations and not few.verdict(0.5).reservations


def test_the_rise_in_the_rate_of_events_is_recovered():
    evenly = (np.arange(2000) + 0.5) / 2000
    assert order.change_of_rate(evenly)[0] > 0.99
    assert order.change_of_rate(stats.truncexpon(2, scale=0.5).ppf(evenly))[1] == pytest.approx(-2, abs=0.01)


def test_peaks_that_grow_more_frequent_are_doubted_and_the_last_part_alone_is_not(tmp_path):
    loads = np.random.default_rng(1).gumbel(20 + np.linspace(0, 6, 30 * 365), 2)

    def assessed(record):
        peaks = ss.Peaks.from_series(record, threshold=32, per=365, gap=1)
        return ss.assess(strength=55, stress=peaks, **QUICK | {"families": ["gumbel"]})

    whole = assessed(loads)
    for each in (whole, whole.update(stress=ss.Peaks([33, 35], 32, 1)), ss.load(whole.save(tmp_path / "a.nc"))):
        assert "more often" in doubts(each, "order")[0]
    assert not doubts(assessed(loads[-6 * 365 :]), "order")
