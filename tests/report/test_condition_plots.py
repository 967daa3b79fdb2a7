"""The plots of a fit with a formula show the numbers that they say they do."""

import numpy as np
import pytest
from examples import direct, posterior_of
from scipy import stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")  # a heat of 110 is beyond the tests
TABLE = {
    "heat": np.resize([20.0, 60, 100], 24),
    "resin": np.resize([r"$\bad{$", "vinyl"], 24),
    "lot": np.repeat(list("ABCD"), 6),
}
VALUES = np.random.default_rng(0).normal(10 - 0.03 * TABLE["heat"] + np.repeat([1, -1, 0.4, -0.4], 6), 0.3)


def sampled(formula, at=None):
    model = ss.Model(strength="normal", stress=4, formula=formula, at=at)
    return direct(model, {"strength": ss.Complete(VALUES).given(TABLE)}, 250)


@pytest.fixture(scope="module")
def fit():
    return sampled("strength ~ heat + resin + (1|lot)", {"heat": 110, "resin": "vinyl"})


def test_the_curve_is_the_median_failure_probability_at_each_condition(fit):
    x, y = fit.plot_conditions("heat", prob=0.9).lines[0].get_data()
    draws = {name.removeprefix("strength_"): values.ravel() for name, values in posterior_of(fit).items()}
    mean = draws["Intercept"] + draws["resin[vinyl]"] + x[:, None] * draws["heat"]
    assert (x[0], x[-1]) == (20, 110)
    np.testing.assert_allclose(y, np.median(stats.norm(mean, np.hypot(draws["sigma"], draws["lot_sigma"])).cdf(4), 1))


def test_each_batch_and_a_new_one(fit):
    ax = fit.plot_conditions("lot", prob=0.9)
    assert [label.get_text() for label in ax.get_xticklabels()] == [*"ABCD", "new"]
    (ax,) = np.ravel(fit.plot_batches(prob=0.9))
    assert [label.get_text() for label in ax.get_yticklabels()] == [*"BDCA"]


def test_the_residuals_are_those_within_each_batch(fit):
    (ax,) = np.ravel(fit.plot_residuals(against="heat"))
    middle = {name.removeprefix("strength_"): np.median(values) for name, values in posterior_of(fit).items()}
    mean = middle["Intercept"] + middle["heat"] * TABLE["heat"] + middle["resin[vinyl]"] * (TABLE["resin"] == "vinyl")
    mean += [middle[f"lot[{lot}]"] for lot in TABLE["lot"]]
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), (VALUES - mean) / middle["sigma"], atol=1e-9)


def test_the_figures_draw_and_keep_users_text_as_text(fit):
    for axes in (*map(fit.plot_conditions, TABLE), fit.plot_batches(), fit.plot_residuals(against="resin")):
        np.ravel(axes)[0].figure.canvas.draw()
    labels = fit.plot_conditions("resin").get_xticklabels()
    assert sorted("bad" in label.get_text() for label in labels) == [False, True]


@pytest.mark.slow
def test_the_report_gains_a_figure_for_each_column_and_the_batches(fit, tmp_path):
    with_formula, without = (
        each.report(tmp_path / "a.html", resamples=20).read_text().count("<img") for each in (fit, sampled(None))
    )
    assert with_formula > without


def test_what_cannot_be_plotted_says_why(fit):
    plain = sampled(None)
    for draw, message in (
        (fit.plot_conditions, "heat, resin, lot"),
        (lambda: fit.plot_conditions("hat"), "Did you mean 'heat'"),
        (plain.plot_conditions, "no conditions"),
        (plain.plot_batches, "no batches"),
    ):
        with pytest.raises(ss.ModelError, match=message):
            draw()
