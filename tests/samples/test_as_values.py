"""Samples and plans are values: they compare, hash and print as such, and cannot be changed."""

import pytest
from parts import X, Y

import bayes_ss as ss

TEN = "Complete.plan(10)"
PLANS = [
    TEN,
    "TypeII.plan(5, total=20)",
    "Censored.plan(10, right_at=9)",
    "IntervalCensored.plan(10, limits=[8, 9, 10])",
    "PassFail.plan([8, 9], [5, 5])",
    "Hybrid.plan(5, total=20, limit=9)",
    "Summary.plan(10)",
    "Peaks.plan(threshold=8, periods=10)",
    f"Truncated.plan({TEN}, lower=8)",
    f"Combined.plan({TEN}, Summary.plan(5))",
]
SAMPLES = [
    lambda: ss.Complete(X, counts=[2] * 12),
    lambda: ss.Censored(X, right=[x > 11 for x in X]),
    lambda: ss.IntervalCensored(Y[:12], X),
    lambda: ss.TypeII(sorted(X), 20),
    lambda: ss.Hybrid(sorted(X), 15, 20, 13),
    lambda: ss.Truncated(X, lower=8),
    lambda: ss.Peaks(Y, 3, 4),
    lambda: ss.Combined(X, Y),
    lambda: ss.Complete(X).given({"lot": ["a", "b"] * 6}),
]


@pytest.mark.parametrize("text", PLANS)
def test_a_plan_prints_as_the_call_that_makes_it(text):
    names = {name: getattr(ss, name) for name in ss.__all__}
    plan = eval(text, names)
    assert eval(repr(plan), names) == plan and len({plan, eval(text, names)}) == 1


@pytest.mark.parametrize("make", SAMPLES)
def test_a_sample_and_its_design(make):
    sample = make()
    assert len({sample, make()}) == len({sample.design, make().design}) == 1
    assert sample.design.units == sample.units and " object at " not in repr(sample.design)
    with pytest.raises(AttributeError, match="immutable"):
        sample.values = Y


def test_modes_and_quantities():
    assert len({ss.Modes(X, ["a", "b"] * 6), ss.Modes(X, ["a", "b"] * 6), ss.Modes(X, ["b", "a"] * 6)}) == 2
    for quantity in (ss.Quantile("strength", 0.1), ss.LoadFactor(0.99), ss.Required("area", 0.99)):
        assert eval(f"ss.{quantity!r}") == quantity
