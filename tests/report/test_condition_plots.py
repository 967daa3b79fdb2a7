"""The plots of a fit with a formula show the numbers that they say they do."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.inference import posterior, settings
from bayes_ss.problem import spec as specs
from bayes_ss.problem.problem import bind
from bayes_ss.report import condition_plots

TABLE = {
    "heat": np.resize([20.0, 60, 100], 24),
    "resin": np.resize([r"$\bad{$", "vinyl"], 24),
    "lot": np.repeat(list("ABCD"), 6),
}
VALUES = np.random.default_rng(0).normal(10 - 0.03 * TABLE["heat"] + np.repeat([1, -1, 0.4, -0.4], 6), 0.3)


def sampled(formula, at=None):
    problem = bind(specs.build("normal", 4, formula=formula, at=at), ss.Complete(VALUES).given(TABLE), None)
    return posterior.sample(problem, settings.resolve("direct", 250, 0, 4, 1))


@pytest.fixture(scope="module")
def fit():
    return sampled("strength ~ heat + resin + (1|lot)", {"heat": 110, "resin": "vinyl"})


def test_the_curve_is_the_median_failure_probability_at_each_condition(fit):
    x, y = condition_plots.along(fit, "heat", 0.9, None, None).lines[0].get_data()
    draws = {name.removeprefix("strength_"): values for name, values in fit.flat().items()}
    mean = draws["Intercept"] + draws["resin[vinyl]"] + x[:, None] * draws["heat"]
    assert (x[0], x[-1]) == (20, 110)
    np.testing.assert_allclose(y, np.median(stats.norm(mean, np.hypot(draws["sigma"], draws["lot_sigma"])).cdf(4), 1))


def test_each_batch_and_a_new_one(fit):
    ax = condition_plots.along(fit, "lot", 0.9, None, None)
    assert [label.get_text() for label in ax.get_xticklabels()] == [*"ABCD", "new"]
    (ax,) = condition_plots.batches(fit, 0.9, None)
    assert [label.get_text() for label in ax.get_yticklabels()] == [*"BDCA"]


def test_the_residuals_are_those_within_each_batch(fit):
    (ax,) = condition_plots.residuals(fit, "heat", None)
    middle = {name.removeprefix("strength_"): np.median(values) for name, values in fit.draws.items()}
    mean = middle["Intercept"] + middle["heat"] * TABLE["heat"] + middle["resin[vinyl]"] * (TABLE["resin"] == "vinyl")
    mean += [middle[f"lot[{lot}]"] for lot in TABLE["lot"]]
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), (VALUES - mean) / middle["sigma"], atol=1e-9)


def test_the_reports_figures_draw_and_keep_users_text_as_text(fit):
    figures = condition_plots.figures(fit, 0.95)
    assert len(figures) == 4
    for figure in figures.values():
        np.ravel(figure.draw())[0].figure.canvas.draw()


def test_what_cannot_be_plotted_says_why(fit):
    plain = sampled(None)
    assert condition_plots.figures(plain, 0.95) == {}
    for draw, message in (
        (
            lambda: condition_plots.along(fit, None, 0.9, None, None),
            "Name the column to plot against: heat, resin, lot",
        ),
        (lambda: condition_plots.along(fit, "hat", 0.9, None, None), "Did you mean 'heat'"),
        (lambda: condition_plots.along(plain, None, 0.9, None, None), "no conditions"),
        (lambda: condition_plots.batches(plain, 0.9, None), "no batches"),
    ):
        with pytest.raises(ss.ModelError, match=message):
            draw()
