"""Rounded values that are given as exact."""

import numpy as np
import pytest
from examples import direct, doubts, grade
from scipy import stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")


def blames_rounding(model, **data):
    """Whether the `fit` check is bad, and its remedy is to give the classes."""
    fit = direct(model, data, 250)
    return grade(fit, "fit") == "bad" and "ss.IntervalCensored" in doubts(fit, "fit")


def middles(law, edges, units):
    return ss.Complete((edges[:-1] + edges[1:]) / 2, counts=np.round(units * np.diff(law.cdf(edges))))


def test_class_middles_that_bend_a_threshold_family_are_bad():
    sample = middles(stats.weibull_min(1.2, 1.1, 2.0), np.arange(1, 16, 0.5), 50_000)
    assert blames_rounding(ss.Model(strength=20, stress="weibull3"), stress=sample)


def test_coarse_classes_are_bad_only_where_they_move_the_bound():
    # Classes 1.5 deviations wide add 19% to the variance: a factor of 1.6 at 2 deviations, and 20 at 6.
    sample = middles(stats.norm(100, 2), np.arange(85.0, 116, 3), 5_000)
    assert not blames_rounding(ss.Model(strength="normal", stress=96), strength=sample)
    assert blames_rounding(ss.Model(strength="normal", stress=88), strength=sample)


@pytest.mark.parametrize("family", ["normal", "weibull"])
@pytest.mark.parametrize("size", [12, 300])
def test_everyday_rounding_passes(family, size):
    values = np.random.default_rng(size).normal(100, 4, size).round()
    assert not blames_rounding(ss.Model(strength=family, stress=85), strength=values)
