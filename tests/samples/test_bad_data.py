import numpy as np
import pandas as pd
import pytest
from examples import BEARINGS, KNOWN

import bayes_ss as ss

GOOD = BEARINGS["stress"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Complete([]), "empty"),
        (lambda: ss.Complete([1, np.nan]), r"values\[1\] is missing.*dropna"),
        (lambda: ss.Complete(pd.array([1, None], "Int64")), r"values\[1\] is missing"),
        (lambda: ss.Complete([1, np.inf]), "inf.*Censored"),
        (lambda: ss.Complete([1, "2"]), r"values\[1\] is '2'"),
        (lambda: ss.Complete([True, False]), "True"),
        (lambda: ss.Complete([[1, 2], [3, 4]]), r"shape \(2, 2\)"),
        (lambda: ss.Complete(3.0), "list"),
        (lambda: ss.Complete(np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: ss.UpperRecords([60, 51, 83]), "51.*from_series"),
        (lambda: ss.UpperRecords([1, 1]), "out of order"),
        (lambda: ss.LowerRecords([1, 2]), "below"),
        (lambda: ss.TypeII([1, 2, 3], 2), "total is 2"),
        (lambda: ss.Progressive([1, 2], [1, -1]), r"removed\[1\] is -1"),
        (lambda: ss.Progressive([1, 2], [0.5, 1]), "0.5"),
        (lambda: ss.Progressive([2, 1], [0, 1]), "Sort"),
        (lambda: ss.Progressive([1, 2], [1]), "1 entries for 2"),
        (lambda: ss.GeneralizedOrder([1, 2, 3], m=-2, k=1), "g_2"),
        (lambda: ss.GeneralizedOrder([1, 2, 3], m=[0], k=1), "n - 1"),
        (lambda: ss.RankedSet([1, 2], [1, 4], 3), r"ranks\[1\] is 4"),
        (lambda: ss.RankedSet([1, 2], [0, 1]), r"ranks\[0\] is 0"),
        (lambda: ss.RankedSet([1, 2, 3], set_size=2), "whole cycles"),
        (lambda: ss.Censored([1, 2], right=[0, 2]), r"right\[1\] is 2"),
        (lambda: ss.Censored([1, 2], right=[1, 0], left=[1, 0]), "both"),
        (lambda: ss.IntervalCensored([2], [1]), "swap"),
        (lambda: ss.IntervalCensored([-np.inf], [np.inf]), "finite limit"),
        (lambda: ss.Model("weibull").mle(strength=[3, -1], stress=GOOD), r"strength\[1\] is -1.*normal"),
        (lambda: ss.Model("lomax").mle(strength=[3, 0], stress=GOOD), "left-censored"),
        (lambda: ss.Model("weibull").mle(strength=[2, 2, 2], stress=GOOD), "All 3 strength values equal 2"),
        (lambda: ss.Model("weibull").mle(strength=GOOD), "No stress data"),
        (lambda: ss.Model("weibull").mle(strength=ss.Complete.plan(3), stress=GOOD), "simulate"),
        (lambda: KNOWN.mle(strength=[60, 50], stress=[60, 70]), r"strength\[1\] is 50.*51"),
        (lambda: ss.Model("pareto", priors={"scale": ss.priors.Uniform(5, 9)}).fit(**BEARINGS), "3.19.*Uniform"),
    ],
)
def test_the_error_names_the_value_and_the_remedy(make, message):
    with pytest.raises(ss.DataError, match=message):
        make()


@pytest.mark.parametrize(
    "values",
    [
        (3, 1, 2),
        np.array([3, 1, 2], np.uint8),
        pd.Series([3, 1, 2], index=list("zxy")),
        pd.Series([3, 1, 2], [2, 0, 1], "Int64"),
        pd.array([3, 1, 2], "Float32"),
    ],
)
def test_any_column_of_numbers_is_taken_in_its_order(values):
    assert ss.Censored(values, right=pd.Series([True, False, False], [5, 4, 3], "boolean")) == ss.Censored(
        [3.0, 1.0, 2.0], right=[1, 0, 0]
    )


def test_a_sample_keeps_its_own_copy():
    values = np.array([1.0, 2.0])
    sample = ss.Complete(values)
    values[0] = 9
    assert sample.values[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.values[0] = 9


def test_a_unit_censored_below_a_pareto_scale_says_nothing():
    with_it = ss.Censored([10, 60, 70, 90], right=[1, 0, 0, 0])
    for model in (KNOWN, ss.Model("pareto")):
        assert (
            pytest.approx(model.mle(strength=[60, 70, 90], stress=[55, 65]).R)
            == model.mle(strength=with_it, stress=[55, 65]).R
        )
