import numpy as np
import pytest
from examples import DESIGNS, plan
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import samples
from bayes_ss.classical.positions import plotting_positions


def test_benard_and_johnson():
    assert plotting_positions(ss.Complete([3, 1, 2]))[1] == approx((np.arange(1, 4) - 0.3) / 3.4)
    x, p = plotting_positions(ss.Censored([1, 2, 3, 4, 5], right=[0, 1, 0, 1, 0]))
    assert (x.tolist(), p * 5.4 + 0.3) == ([1, 3, 5], approx([1, 2.25, 4.125]))
    assert plotting_positions(ss.Complete([1, 2], counts=[3, 2]))[1] * 5.4 + 0.3 == approx([2, 4.5])


def test_left_censoring_mirrors_right_censoring():
    x, p = plotting_positions(ss.Censored([1, 2, 3, 4, 5], left=[0, 1, 0, 1, 0]))
    assert (x.tolist(), (1 - p) * 5.4 + 0.3) == ([1, 3, 5], approx([4.125, 2.25, 1]))


def test_the_largest_peak_has_the_median_rate_of_a_first_arrival():
    records = ss.Peaks([21, 26, 23], 20, 4), ss.Peaks([24], 22, 6)
    x, p = plotting_positions(ss.Combined(*records))
    assert x.tolist() == [23, 24, 26] and p[-1] == approx(0.5 ** (1 / 10))


def test_shares_that_fall_are_pooled():
    x, p = plotting_positions(samples.PassFail([1, 2, 3, 4, 5], [10, 10, 30, 10, 10], [0, 4, 6, 7, 10]))
    assert (x.tolist(), p) == ([2, 3, 4], approx([0.25, 0.25, 0.7]))


def test_turnbull_against_its_likelihood():
    # The masses on (1, 2], (3, 4] and beyond maximise a ** 2 (a + b) ** 3 b c ** 4.
    x, p = plotting_positions(ss.IntervalCensored([0, 1, 3, 5], [2, 4, 5, np.inf], counts=[2, 3, 1, 4]))
    assert (x.tolist(), p) == ([2, 4], approx([0.4, 0.6], abs=1e-5))


@pytest.mark.parametrize("design", [*DESIGNS, "unbalanced"])
def test_the_points_follow_the_distribution(design):
    model, values = ss.Model(strength="weibull", stress=1), {"shape": 2, "scale": 3}
    n, law = 3_000, stats.weibull_min(2, scale=3)
    own = (
        ss.RankedSet(np.ones(n), [1, 1, 3] * (n // 3)) if design == "unbalanced" else plan(design, "weibull", (2, 3), n)
    )
    repeats = 300 if "records" in design else 1
    points = [
        plotting_positions(model.simulate(values, strength=own, random_seed=i)["strength"]) for i in range(repeats)
    ]
    x, p = points[0]
    assert len(x) <= 300
    assert (np.diff(x) > 0).all()
    assert (np.diff(p) >= 0).all()
    if repeats == 1:
        assert law.cdf(x) == approx(p, abs=3 / np.sqrt(n))  # twice Kolmogorov's 1% point, for the uneven designs
    else:  # each position is a median
        assert np.mean([law.cdf(x) < p for x, p in points], 0) == approx(0.5, abs=4.5 * np.sqrt(0.25 / repeats))


def test_both_extremes_are_kept():
    assert plotting_positions(ss.Complete(np.arange(10_000)))[0][[0, 1, -2, -1]].tolist() == [0, 1, 9_998, 9_999]


@pytest.mark.parametrize(
    "sample", [samples.Summary(1, 1, 5), samples.Truncated([2, 3], lower=1), ss.Censored([5], right=[1])]
)
def test_samples_without_points(sample):
    assert plotting_positions(sample) is None
