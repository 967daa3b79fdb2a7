"""Strength and stress measured on the same units."""

import numpy as np
import pytest
from parts import X, Y
from pytest import approx

import bayes_ss as ss
from bayes_ss.samples.margin import margin

LOADS = np.array(Y[3:])


def paired(strength=X, stress=LOADS, **options):
    return ss.assess(
        strength=strength, stress=stress, **{"paired": True, "families": ["normal"], "random_seed": 1} | options
    )


@pytest.mark.parametrize(
    ("strength", "stress", "kind", "expected"),
    [
        (ss.Complete([6, 9]), ss.Complete([2, -1]), "difference", ss.Complete([4, 10])),
        (ss.Censored([6, 9], right=[0, 1]), ss.Complete([2, 4]), "ratio", ss.Censored([3, 2.25], right=[0, 1])),
        (ss.Complete([6, 9]), ss.Censored([2, 4], right=[0, 1]), "ratio", ss.Censored([3, 2.25], left=[0, 1])),
        (ss.IntervalCensored([6, 8], [7, 8]), ss.Complete([2, 4]), "ratio", ss.IntervalCensored([3, 2], [3.5, 2])),
    ],
)
def test_the_margin_keeps_what_is_known_of_each_unit(strength, stress, kind, expected):
    assert margin(strength, stress) == (kind, expected)


def test_it_is_the_assessment_of_the_ratios_and_survives_saving(tmp_path):
    ours = paired().at(stress_factor=1.2)
    ratios = ss.assess(strength=X / LOADS, stress=1.2, families=["normal"], random_seed=1)
    for of in ("R", ss.LoadFactor(0.9)):
        assert ours.interval(kind="lower", of=of) == approx(ratios.interval(kind="lower", of=of))
    assert str(ss.load(ours.save(tmp_path / "a.nc"))) == str(ours) and "its own stress" in str(ours)


def test_more_pairs_are_as_if_all_had_come_at_once():
    updated = paired(X[:8], LOADS[:8]).update(strength=X[8:], stress=LOADS[8:])
    assert updated.interval(kind="lower") == approx(paired().interval(kind="lower"))


SURVIVOR = [1] + [0] * 11


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: paired(ss.Summary(10, 1, 12)), "needs a row for each unit"),
        (lambda: paired(stress=Y), "12 strengths in 12 rows and 15 stresses"),
        (lambda: paired(ss.Censored(X, right=SURVIVOR), ss.Censored(LOADS, right=SURVIVOR)), "could be anything"),
        (lambda: paired(stress=5), "there are no pairs"),
        (lambda: paired(knowledge={"strength": ss.Knowledge(cv=0.1)}), "correlation="),
        (lambda: paired(correlation={("strength", "stress"): 0.5}), "for two plain sides"),
        (lambda: paired(stress=ss.Complete(LOADS).given({"t": X}), formula="stress ~ t", at={"t": 9}), "and no other"),
        (lambda: paired().basis("B"), "assess without paired=True"),
        (lambda: paired().characteristic(), "assess without paired=True"),
        (lambda: paired().estimate(of=ss.Required("stress", 0.9)), "ss.LoadFactor"),
        (lambda: paired().at(loads=2), "says nothing of a system"),
        (lambda: paired(stress=LOADS - 5).at(stress_factor=2), "Multiply the stresses"),
        (lambda: paired().update(strength=[9]), "need both"),
        (lambda: paired().update(strength=[9], stress=[-1]), "no ratio can be used"),
        (lambda: paired().update(strength=ss.Censored([9], right=[1]), stress=[5]), "Only paired rows of plain"),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=message):
        attempt()
