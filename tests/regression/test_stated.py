"""A model with a formula, its conditions, and the table that it is bound to."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.problem import spec as specs
from bayes_ss.problem.problem import bind
from bayes_ss.samples import PassFail, Summary

TABLE = {
    "heat": np.resize([20.0, 60, 100], 24),
    "resin": np.resize(["epoxy", "vinyl"], 24),
    "lot": np.repeat([1, 2, 3, 4], 6),
}
VALUES = 10 - 0.03 * TABLE["heat"] + np.random.default_rng(0).normal(0, 0.5, 24)
FULL, AT = "heat + resin + (1|lot)", {"heat": 40, "resin": "vinyl"}


def spec_of(terms=FULL, at=AT, family="normal", **settings):
    return specs.build(family, 5, formula=f"strength ~ {terms}", at=at, **settings)


def bound(spec, values=VALUES, **changes):
    return bind(spec, ss.Complete(values).given(TABLE | changes), None)


@pytest.mark.parametrize(
    ("terms", "at", "changes", "message"),
    [
        ("hat", {"hat": 1}, {}, "'hat'. Did you mean 'heat'"),
        ("heat", {"heat": 1}, {"heat": [20] * 24}, "heat is 20 in every"),
        ("heat", {"heat": 1}, {"heat": [*TABLE["heat"][:23], np.nan]}, r"heat\[23\] is missing"),
        ("(1|lot)", {}, {"lot": [None, *"ab" * 11, "a"]}, r"lot\[0\] is missing"),
        ("heat", {"heat": 1}, {"heat": [1, 2]}, "'heat' has 2 entries"),
        ("heat + k", {"heat": 1, "k": 2}, {"k": TABLE["heat"] + 273}, "k is collinear with Intercept, heat"),
        ("(1|lot)", {}, {"lot": ["A"] * 24}, "lot is A in every"),
        ("(1|lot)", {}, {"lot": range(24)}, "Each lot has one unit"),
        ("day + (1|lot)", {"day": "a"}, {"day": np.repeat(list("abcd"), 6)}, "day already give each lot"),
        ("log(heat - 20)", {"heat": 30}, {}, r"log\(heat - 20\) is not a finite number at heat = 20"),
        ("log(resin)", {"resin": 1}, {}, "resin holds the text 'epoxy'"),
        ("resin", {"resin": "vynil"}, {}, "level of resin: 'vynil'. Did you mean 'vinyl'"),
        ("(1|lot)", {"lot": 9}, {}, "level of lot: '9'"),
        ("heat", {"heat": "hot"}, {}, "heat in at must be a finite number"),
        ("heat", {"heat": np.nan}, {}, "heat"),
        ("log(heat)", {"heat": -1}, {}, "at heat = -1"),
        ("heat", {"heat": [1, 2]}, {}, "heat in at is"),
        ("heat + resin", {"heat": 1}, {}, "add 'resin' to at"),
        ("heat", {"heat": 1, "volts": 2}, {}, "column in at: 'volts'"),
        ("sigma", {"sigma": 1}, {}, "The column sigma has the name"),
        ("0", {}, {}, "no term"),
    ],
)
def test_bad_input_names_the_column(terms, at, changes, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=message):
        bound(spec_of(terms, at), **changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: spec_of(family="pareto"), "hard lower limit"),
        (lambda: spec_of(family="exp_pareto"), "neither a location nor a scale"),
        (lambda: specs.build("normal", 5, formula="stress ~ (1|lot)"), "stress is specified"),
        (lambda: specs.build("normal", 5, formula=["strength ~ a", "strength ~ b"]), "two formulas"),
        (lambda: specs.build("normal", "normal", "sigma", formula="stress ~ (1|lot)"), "cannot be shared"),
        (lambda: specs.build("normal", 5, at={"heat": 1}), "there is no formula"),
        (lambda: specs.build("normal", 5).frame.at({"heat": 1}), "has no formula"),
        (lambda: spec_of(priors={"lot_sigma": priors.LogFlat()}), "needs a proper prior"),
        (lambda: spec_of(known={"lot_sigma": -1}), "zero or more"),
        (lambda: spec_of().resolve({}), "fit.model"),
        (lambda: bound(spec_of(priors={"resin[wood]": priors.Flat()})), r"resin\[wood\]"),
        (lambda: bind(spec_of(), VALUES, None), r"needs heat, resin, lot .*=ss.Complete\(values\).given"),
        (lambda: bind(spec_of(), ss.TypeII(np.sort(VALUES), 30), None), "tested on their own"),
        (lambda: bind(spec_of(), ss.RankedSet(VALUES).given(TABLE), None), "tested on their own"),
        (lambda: bind(spec_of(), Summary(1, 2, 3), None), "(?i)tested on their own|summary"),
        (
            lambda: specs.bound_to(spec_of(at=AT | {"lot": 1}), {"strength": ss.Complete.plan(24).given(TABLE)}),
            "all new",
        ),
        (lambda: ss.Complete.plan(5).given(TABLE), "'heat' has 24 entries for 5 rows"),
    ],
)
def test_what_cannot_take_a_formula_says_why(make, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=message):
        make()


def test_settings_for_a_level_wait_for_the_table():
    spec = spec_of(priors={"strength_resin[vinyl]": priors.Normal(0, 1)}, known={"heat": -0.03})
    assert "strength_resin[vinyl]" not in spec.priors
    assert bound(spec).spec.priors["strength_resin[vinyl]"] == priors.Normal(0, 1)
    assert bound(spec).spec.known == {"strength_heat": -0.03}
    assert specs.from_dict(json.loads(json.dumps(specs.to_dict(spec)))) == spec


def test_spaces_in_a_coefficients_name_do_not_matter():
    assert spec_of("I(1/heat)", {"heat": 40}, known={"I(1/heat)": 2}).known == {"strength_I(1 / heat)": 2}


def test_a_bound_model_survives_json_and_pickle_and_can_be_bound_anew():
    problem = bound(spec_of(at=AT | {"lot": 2.0}))
    spec = problem.spec
    assert specs.from_dict(json.loads(json.dumps(specs.to_dict(spec))), problem.samples) == spec
    assert pickle.loads(pickle.dumps(spec)) == spec
    assert specs.unbound(spec) == spec_of(at=AT | {"lot": 2})
    assert bound(spec, 1000 * VALUES).spec == bound(specs.unbound(spec), 1000 * VALUES).spec != spec


@pytest.mark.parametrize(("family", "factor"), [("normal", 1e-6), ("gumbel", 1e-6), ("weibull", 1), ("gamma", 1)])
def test_the_default_prior_for_the_batches_follows_the_unit(family, factor):
    first, second = (
        bound(spec_of(family=family), unit * VALUES).spec.priors["strength_lot_sigma"] for unit in (1, 1e6)
    )
    assert second.lam == pytest.approx(factor * first.lam, rel=1e-4)


def test_other_conditions_keep_the_rest_and_warn_beyond_the_tests():
    spec = bound(spec_of()).spec
    assert str(spec.conditions) == "heat = 40, resin = vinyl; a new lot"
    assert str(spec.under(spec.frame.at({"lot": 3, "heat": "100"})).conditions) == "heat = 100, resin = vinyl, lot = 3"
    assert spec.under(spec.frame.at({"lot": 3}).at({"lot": None})) == spec
    with pytest.warns(ss.FitWarning, match="heat = 120 is outside the range tested, 20 to 100"):
        spec.under(spec.frame.at({"heat": 120})).frame.warn_if_untested()


def test_an_untested_combination_within_each_range_warns():
    volts = TABLE["heat"] / 10 + np.resize([-0.2, 0.2], 24)
    spec = bound(spec_of("heat + volts", {"heat": 60, "volts": 6}), volts=volts).spec
    spec.under(spec.frame.at({"heat": 90, "volts": 9})).frame.warn_if_untested()
    with pytest.warns(ss.FitWarning, match="heat and volts were never tested near this combination"):
        spec.under(spec.frame.at({"heat": 90, "volts": 3})).frame.warn_if_untested()


def test_simulated_rows_follow_their_conditions_and_share_their_batch():
    plan = ss.Complete.plan(24).given(TABLE)
    side = specs.bound_to(spec_of(), {"strength": plan}).strength
    size = 20_000
    x = plan.draw(side.family, (10.0, -0.03, 1.0, 0.5, 2.0), np.random.default_rng(1), size).x.value
    mean = 10 - 0.03 * TABLE["heat"] + (TABLE["resin"] == "vinyl")
    covariance = 0.25 * np.eye(24) + 4.0 * (TABLE["lot"] == TABLE["lot"][:, None])
    white = np.linalg.solve(np.linalg.cholesky(covariance), (x - mean).T)
    assert np.abs(white @ white.T / size - np.eye(24)).max() < 4.5 * np.sqrt(2 / size)


def test_simulated_trials_at_one_load_keep_their_own_conditions():
    plan = PassFail.plan([5, 5, 5], 4_000).given({"heat": [20, 60, 100]})
    side = specs.bound_to(spec_of("heat", {"heat": 40}), {"strength": plan}).strength
    sample = plan.observe(plan.draw(side.family, (8.0, -0.05, 2.0), np.random.default_rng(1), 1).take(0))
    for heat in (20, 60, 100):
        failed, chance = sample.rows.cdf[sample.covariates["heat"] == heat].sum(), stats.norm(8 - 0.05 * heat, 2).cdf(5)
        assert abs(failed - 4_000 * chance) < 4.5 * np.sqrt(4_000 * chance * (1 - chance))
