"""A combined sample does all that its parts do."""

import numpy as np
import pytest
from examples import SIGMAS, direct
from parts import X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss

MODEL = ss.Model(strength="normal", stress=7)
TRUTH = {"mu": 10, "sigma": 1}
HEAT = np.resize([20.0, 60, 100], 12)


def test_each_part_is_simulated_by_its_own_plan():
    plans = ss.Complete.plan(2000), ss.PassFail.plan([9.0], [5000]), ss.Truncated.plan(ss.Complete.plan(2000), lower=10)
    plan = ss.Combined.plan(*plans)
    measured, tried, cut = MODEL.simulate(TRUTH, strength=plan, random_seed=1)["strength"].parts.values()
    assert stats.kstest(measured.values, stats.norm(10).cdf).pvalue > 1e-5
    assert stats.binomtest(int(tried.failed[0]), 5000, stats.norm.cdf(-1)).pvalue > 1e-5
    assert isinstance(cut, ss.Truncated) and stats.kstest(cut.values, stats.halfnorm(10).cdf).pvalue > 1e-5
    assert plan.units == 9000 and repr(plan).startswith("Combined.plan(Complete.plan(2000), PassFail.plan(")


def test_a_plan_in_two_halves_is_as_good_as_the_whole():
    halves = ss.Combined.plan(ss.Complete.plan(5), ss.Complete.plan(5))
    table = ss.assurance(
        MODEL, target=0.95, truth=TRUTH, strength=[halves, ss.Complete.plan(10)], replications=400, random_seed=1
    )
    first, second = table["assurance"]
    assert first == approx(second, abs=SIGMAS * np.sqrt(2 * 0.25 / 400))


def test_under_a_formula_it_is_its_rows_together():
    model = ss.Model(strength="weibull", stress=7, formula="strength ~ heat", at={"heat": 40})
    right = np.arange(12) > 9
    first, second = ss.Complete(X[:6]), ss.Censored(X[6:], right=right[6:])
    parts = first.given({"heat": HEAT[:6]}), second.given({"heat": HEAT[6:]})
    whole = model.mle(strength=ss.Censored(X, right=right).given({"heat": HEAT}))
    for combined in (
        ss.Combined(*parts),
        ss.Combined(first, second).given({"heat": HEAT}),
    ):
        assert model.mle(strength=combined).params == approx(whole.params)
    again = model.simulate(whole.params, strength=combined.design.given({"heat": HEAT}), random_seed=1)["strength"]
    assert again.units == 12 and list(again.covariates["heat"]) == list(HEAT)


def test_a_subset_keeps_each_part_s_kind():
    combined = ss.Combined(X[:3], proof=ss.PassFail([8, 9], 20, [0, 1]))
    assert combined.subset([1, 3]) == ss.Combined([X[1]], proof=ss.PassFail([8], 20, [0]))


def test_parts_within_parts_are_laid_out_flat():
    assert list(ss.Combined(ss.Combined(X, late=Y), ss.Combined(Y)).parts) == ["part_1", "late", "part_3"]


def test_a_truncated_part_leaves_the_others_whole():
    cut = [x for x in X if x > 9.5]
    found = MODEL.mle(strength=ss.Combined(X, ss.Truncated(cut, lower=9.5)))
    law = stats.norm(*found.params.values())
    assert found.loglik == approx(law.logpdf([*X, *cut]).sum() - len(cut) * law.logsf(9.5))


@pytest.mark.parametrize(
    "sample",
    [ss.Combined(Y, ss.Censored([6.0], right=[1])), ss.Peaks(Y, 3.5, 4), ss.Combined(Y, ss.Peaks([6.1, 7], 6, 9))],
    ids=["combined", "peaks", "both"],
)
def test_it_is_redrawn_for_the_frequentist_methods_and_the_predictive_check(sample):
    fit = direct(ss.Model(strength=8, stress="gumbel"), {"stress": sample}, 200)
    table = fit.compare(methods=["profile", "rstar", "boot_percentile"], resamples=200, random_seed=1)
    assert (table["lower"] < fit.mle.R).all() and (table["upper"] > fit.mle.R).all()
    assert all(np.isfinite(line.get_ydata()).any() for line in np.ravel(fit.plot_predictive())[0].lines)


def test_peaks_are_simulated_at_their_rate():
    model = ss.Model(strength=50, stress="gumbel")
    peaks = model.simulate({"mu": 25, "sigma": 3}, stress=ss.Peaks.plan(20, 500), random_seed=1)["stress"]
    expected = 500 * np.exp(5 / 3)
    assert len(peaks) == approx(expected, abs=SIGMAS * expected**0.5)
    assert stats.kstest(peaks.values, stats.expon(20, 3).cdf).pvalue > 1e-5
    for threshold, message in ((90, "No peak came above"), (-90, "Raise the threshold")):
        with pytest.raises((ss.DataError, ss.ModelError), match=message):
            model.simulate({"mu": 25, "sigma": 3}, stress=ss.Peaks.plan(threshold, 5), random_seed=1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ss.Combined(**{"a b": X}), "letters, digits and underscores"),
        (lambda: ss.Combined(ss.Complete.plan(3)), "ss.Combined.plan"),
        (lambda: ss.Combined.plan(X), "takes plans"),
        (lambda: ss.Truncated(ss.Peaks(Y, 3, 4), lower=3.5), "(?i)peaks"),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises(ss.DataError, match=message):
        attempt()
