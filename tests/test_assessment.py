import re

import inside
import numpy as np
import pandas as pd
import pytest
from examples import SIGMAS, assert_same_bound, direct, doubts, draws_of, grade
from parts import APART, EVERYDAY, X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss

Q = "failure_probability"
CANDIDATES = {"strength": ["weibull", "lognormal", "normal"], "stress": ["lognormal", "gumbel", "normal"]}


@pytest.fixture(scope="module")
def result():
    return ss.assess(**EVERYDAY, families=CANDIDATES, draws=5_000, random_seed=1)


def test_the_weights_and_the_average_against_brute_force(result):
    weights = [0.44288, 0.22619, 0.33093, 0.33358, 0.51905, 0.14737]
    assert list(result.families["weight"]) == approx(weights, abs=1e-4)
    assert result.estimate(of=Q) == approx(0.00473, rel=0.01)
    assert 1 - result.interval(kind="lower")[0] == approx(0.01855, rel=0.04)
    assert len(result.pairs) == 9 and result.pairs["weight"].sum() == approx(1)
    assert result.pairs["weight"] @ result.pairs[Q] == approx(result.estimate(of=Q), rel=0.01)
    assert result.extrapolation == 1


def test_a_pair_s_fit_is_the_fit_of_that_model(result):
    fit = result.fit(strength="weibull", stress="lognormal")
    alone = direct(ss.Model(strength="weibull", stress="lognormal"), EVERYDAY, 5_000)
    assert fit.model == alone.model
    assert fit.interval(kind="lower", of=Q) == approx(alone.interval(kind="lower", of=Q), rel=0.01)
    assert result.pairs.loc[("weibull", "lognormal"), "lower_bound"] == fit.interval(kind="lower")[0]
    assert "R" in fit.model.to_pymc(**fit.data).named_vars
    assert result.fit().model == ss.Model(strength="weibull", stress="gumbel")


def test_each_side_is_fitted_once_for_each_family(monkeypatch):
    calls = []
    inside.before_sampling(monkeypatch, calls.append)
    assert len(ss.assess(**EVERYDAY, families=CANDIDATES, random_seed=1).pairs) == 9
    assert len(calls) == 6


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.usefixtures("same_noise")
def test_the_answer_does_not_depend_on_the_unit(unit):
    first, second = (ss.assess(strength=np.multiply(X, u), stress=np.multiply(Y, u), random_seed=1) for u in (1, unit))
    assert second.interval(kind="upper", of=Q) == approx(first.interval(kind="upper", of=Q), rel=0.01)
    assert second.basis("B") == approx(unit * first.basis("B"), rel=1e-3)


def test_near_one_the_figures_do_not_move_with_the_seed():
    results = [ss.assess(**APART, random_seed=seed) for seed in range(8)]
    means = [each.estimate(of=Q) for each in results]
    assert means == approx([means[0]] * 8, rel=0.02)
    assert np.log([each.interval(kind="upper", of=Q)[1] for each in results]).std() < 0.05


def test_the_extrapolated_share_against_simulation():
    stress = np.add(Y, 3.2)
    result = ss.assess(strength=X, stress=stress, families=["normal"], random_seed=1)
    x, y = (
        stats.t(len(v) - 1, np.mean(v), np.std(v, ddof=1) * np.sqrt(1 + 1 / len(v))).rvs(400_000, random_state=i)
        for i, v in enumerate((X, stress))
    )
    outside = ((y < min(X)) | (y > stress.max()))[x <= y]
    assert result.extrapolation == approx(outside.mean(), abs=SIGMAS * outside.std() / np.sqrt(len(outside)))


def test_a_specified_side():
    result = ss.assess(strength=np.linspace(10, 14, 29), stress=6, random_seed=1)
    assert result.distribution_free == approx(0.05 ** (1 / 29)) and result.extrapolation == 1
    assert ss.assess(strength=X, stress=10, random_seed=1).extrapolation == 0
    assert ss.assess(strength=X, stress=7.5, families="normal").estimate() == approx(0.982940, abs=2e-4)
    capacity = ss.assess(strength=stats.norm(9, 0.1), stress=Y, families="normal", random_seed=1)
    assert capacity.estimate(of=Q) == approx(direct(capacity.fit().model, {"stress": Y}).estimate(of=Q), rel=0.01)


def test_a_family_that_cannot_hold_the_data_is_left_out():
    result = ss.assess(strength=X, stress=np.subtract(Y, 5), families=CANDIDATES, random_seed=1)
    row = result.families.loc["stress", "lognormal"]
    assert row["weight"] == 0 and "positive values" in row["note"]
    with pytest.raises(ss.ModelError, match="not fitted"):
        result.fit(stress="lognormal")


@pytest.mark.slow
def test_a_few_weak_units_among_thousands_fail_every_single_family(tmp_path):
    strength = np.append(np.random.default_rng(1).normal(100, 3, 3_000), [70, 72, 75])
    with pytest.warns(ss.FitWarning, match="strength"):
        result = ss.assess(strength=strength, stress=65, target=0.9999, families=["normal", "weibull"], random_seed=1)
    assert result.interval(kind="lower")[0] > 0.9999
    assert grade(result, "fit") == "bad" and not result.verdict().demonstrated
    assert "Not demonstrated" in repr(result) and "BAD" in repr(result)
    top = re.search("<header>(.*?)</header>", result.report(tmp_path / "a.html").read_text(), re.S)[1]
    assert "Not demonstrated" in top and doubts(result, "fit")[:40] in top


def test_with_no_failures_there_is_still_a_bound(tmp_path):
    with pytest.warns(ss.FitWarning, match="distribution-free"):
        fresh = ss.assess(strength=ss.Censored([1000] * 29, right=[1] * 29), stress=500, target=0.9)
    for result in fresh, ss.load(fresh.save(tmp_path / "a.nc")):
        assert result.interval(kind="lower") == (approx(0.05 ** (1 / 29)), 1)
        assert "Demonstrated" in repr(result) and "0.901" in result.report(tmp_path / "a.html").read_text()
        assert result.at(system=ss.Series(2)).distribution_free == approx(0.05 ** (2 / 29))
        with pytest.raises(ss.ModelError, match="no posterior"):
            result.estimate()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stress": np.subtract(Y, 5), "families": ["weibull"]}, "positive values"),
        ({"strength": [10, 10, 10]}, "values equal 10"),
    ],
)
def test_where_no_family_can_be_fitted_the_cause_is_given(options, cause):
    with pytest.warns(ss.FitWarning, match=f"{cause}.*distribution-free"):
        result = ss.assess(**EVERYDAY | options)
    assert cause in repr(result)


def test_it_prints_what_a_design_engineer_needs(result):
    labels = [line[:20].strip() for line in repr(result).splitlines()[1:]]
    assert labels[0] == "95% lower bound" and {"Families", "Extrapolation", "Without a family"} < set(labels)
    assert "weibull 44%" in repr(result) and "weibull 44%" in result._repr_html_()


def test_with_a_formula(tmp_path):
    table = pd.DataFrame({"heat": np.repeat([20.0, 60, 100], 4)})
    data, stated = (
        ss.Complete(X - 0.03 * table["heat"]).given(table),
        {"formula": "strength ~ heat", "at": {"heat": 20}},
    )
    fresh = ss.assess(strength=data, stress=Y, families=["normal", "exp_pareto"], random_seed=1, **stated)
    assert fresh.families.loc[("strength", "exp_pareto"), "weight"] == 0
    result = ss.assess(strength=data, stress=5, families="normal", random_seed=1, **stated)
    alone = draws_of(direct(ss.Model(strength="normal", stress=5, **stated), {"strength": data}).at({"heat": 90}))
    for source in result, ss.load(result.save(tmp_path / "a.nc")):
        moved = source.at({"heat": 90})
        assert moved.estimate() == approx(alone.mean(), abs=SIGMAS * alone.std() * np.sqrt(2 / alone.size))
        assert "heat = 90" in repr(moved) and "heat = 90" in moved.report(tmp_path / "a.html").read_text()


@pytest.mark.slow
def test_nuts_gives_the_same_average():
    options = {"families": {"strength": ["normal", "lognormal"], "stress": "normal"}, "draws": 4_000, "random_seed": 1}
    ours, theirs = (ss.assess(**EVERYDAY, sampler=each, **options) for each in ("nuts", "direct"))
    assert_same_bound(ours, theirs)
    assert ours.diagnostics().ok and ours.fit().diagnostics().divergences == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": ["weibul"]}, "Did you mean 'weibull'"),
        ({"families": []}, "families is empty"),
        ({"families": {"stress": []}}, "empty for the stress"),
        ({"families": {"load": ["normal"]}}, "'load'"),
        ({"families": 3}, "Unknown family 3"),
        ({"stress": 5, "families": {"stress": ["normal"]}}, "the stress has no data"),
        ({"stress": None, "target": 0.9}, "assessed alone"),
        ({"stress": stats.zipf(1.5)}, "too many values"),
        ({"strength": [1, 1, 1]}, "for the strength"),
        ({"target": 99}, "For 99%, use 0.99"),
    ],
)
def test_bad_input_names_the_cause(options, message):
    with pytest.raises((ss.ModelError, ss.DataError), match=re.escape(message)):
        ss.assess(**EVERYDAY | options)
