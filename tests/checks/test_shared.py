"""The check on shared parameters."""

import numpy as np
import pytest
from examples import SIGMAS, direct
from scipy import stats

import bayes_ss as ss
from bayes_ss.classical import mle, sharing

MODEL = ss.Model("normal", shared="sigma")


def scores(n):
    return np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(n) + 0.5) / n))


def grades(result):
    return result.checks.query("check == 'shared'")["grade"].tolist()


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(("spread", "expected"), [(1, "good"), (3, "bad")])
def test_a_few_strengths_cannot_borrow_the_narrow_spread_of_many_loads(spread, expected, tmp_path):
    data = {"strength": 16 + spread * scores(6), "stress": 10 + scores(80)}
    fit = direct(MODEL, data, 500)
    assessed = ss.assess(**data, families=["normal"], shared="sigma", draws=500, random_seed=1)
    assert grades(fit) == grades(assessed) == grades(ss.load(fit.save(tmp_path / "fit.nc"))) == [expected]
    assert bool(fit.verdict(0.99).demonstrated) == (expected == "good")


def test_it_is_absent_with_nothing_shared_and_not_checked_with_no_test():
    data = {"strength": [16.0], "stress": 10 + scores(20)}
    lone = direct(MODEL, data, 250)
    assert not grades(lone) and "shared" in str(lone.not_checked)
    assert not grades(direct(ss.Model("normal"), data | {"strength": [15, 16, 18]}, 250))


def test_the_corrected_p_value_holds_its_level_in_tiny_samples():
    """With three values a side the statistic's law follows from that of the variances' ratio, which is F(2, 2)."""
    problem = MODEL._bind(np.array([-9.0, 0, 9]), np.array([-1.0, 0, 1]))
    estimates = mle.fit(problem)
    exact = 2 * stats.f.sf(81, 2, 2)
    corrected = sharing.corrected_p_value(problem, estimates, np.random.default_rng(1))
    # The mean of 400 such statistics has a relative error of 0.07, and the p-value's logarithm about as much.
    assert abs(np.log(corrected) / np.log(exact) - 1) < SIGMAS * 0.07
    assert estimates.shared_test.p_value < exact / 5
