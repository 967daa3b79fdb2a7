"""The empirical against the fitted distribution function."""

import numpy as np
import pytest
from examples import direct
from parts import X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss

MODEL = ss.Model(strength="normal", stress=6)


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


@pytest.mark.parametrize(
    ("sample", "failures", "survivors"),
    [
        (ss.Censored([8, 9, 9, 10, 11, 12], right=[0, 1, 0, 0, 1, 0]), [8, 9, 10, 12], [9, 11]),
        (ss.Progressive([8, 9, 11], [2, 0, 1]), [8, 9, 11], [8, 8, 11]),
        (ss.Progressive([8, 9], [2, 0, 1], limit=10), [8, 9], [8, 8, 10, 10]),
        (ss.Hybrid([8, 9, 9.5], 2, 5, 10, stop="last"), [8, 9, 9.5], [10, 10]),
    ],
)
def test_the_steps_are_kaplan_and_meiers(sample, failures, survivors):
    (ax,) = direct(MODEL, {"strength": sample}, 250).plot_cdf()
    x, y = lines(ax)["Kaplan-Meier"].T
    assert y == approx(stats.ecdf(stats.CensoredData(failures, right=survivors)).cdf.evaluate(x))
    assert lines(ax)["Censored"][:, 0].tolist() == sorted(set(survivors))


def test_an_assessment_shows_each_family_at_its_mle():
    result = ss.assess(strength=X, stress=Y, families=["normal", "gumbel"], draws=250, random_seed=1)
    drawn = lines(result.plot_cdf()[1])
    for name, law in (("normal", stats.norm), ("gumbel", stats.gumbel_r)):
        x, y = drawn[f"{name}, MLE"].T
        assert y == approx(law.cdf(x, *law.fit(Y)), abs=1e-5)


def test_truncated_data_are_held_against_the_truncated_law():
    fit = direct(MODEL, {"strength": ss.Truncated([x for x in X if x > 9], lower=9)}, 250)
    x, y = lines(fit.plot_cdf()[0])["normal, MLE"].T
    mu, sigma = fit.mle.params.values()
    assert y == approx(stats.truncnorm.cdf(x, (9 - mu) / sigma, np.inf, mu, sigma))
