"""A model with a formula, its conditions, and the table that it is bound to."""

import pickle

import inside
import numpy as np
import pytest
from examples import direct
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.problem import spec as specs
from bayes_ss.samples import PassFail

TABLE = {
    "heat": np.resize([20.0, 60, 100], 24),
    "resin": np.resize(["epoxy", "vinyl"], 24),
    "lot": np.repeat([1, 2, 3, 4], 6),
}
VALUES = 10 - 0.03 * TABLE["heat"] + np.random.default_rng(0).normal(0, 0.5, 24)
FULL, AT = "heat + resin + (1|lot)", {"heat": 40, "resin": "vinyl"}


def spec_of(terms=FULL, at=AT, family="normal", **settings):
    return inside.spec(model_of(terms, at, family, **settings))


def model_of(terms=FULL, at=AT, family="normal", **settings):
    return ss.Model(strength=family, stress=5, formula=f"strength ~ {terms}", at=at, **settings)


def fitted(model, sample=None, **changes):
    return direct(model, {"strength": ss.Complete(VALUES).given(TABLE | changes) if sample is None else sample}, 100)


@pytest.mark.parametrize(
    ("terms", "at", "changes", "message"),
    [
        ("hat", {"hat": 1}, {}, "'hat'. Did you mean 'heat'"),
        ("heat", {"heat": 1}, {"heat": [20] * 24}, "heat is 20 in every"),
        ("heat", {"heat": 1}, {"heat": [*TABLE["heat"][:23], np.nan]}, r"heat\[23\] is missing"),
        ("(1|lot)", {}, {"lot": [None, *"ab" * 11, "a"]}, r"lot\[0\] is missing"),
        ("heat", {"heat": 1}, {"heat": [1, 2]}, "'heat' has 2 entries"),
        ("heat + k", {"heat": 1, "k": 2}, {"k": TABLE["heat"] + 273}, "k.*collinear.*Intercept, heat"),
        ("(1|lot)", {}, {"lot": ["A"] * 24}, "lot is A in every"),
        ("(1|lot)", {}, {"lot": range(24)}, "Each lot has one unit"),
        ("day + (1|lot)", {"day": "a"}, {"day": np.repeat(list("abcd"), 6)}, "day already give each lot"),
        ("log(heat - 20)", {"heat": 30}, {}, r"log\(heat - 20\).*heat = 20"),
        ("log(resin)", {"resin": 1}, {}, "resin holds the text 'epoxy'"),
        ("resin", {"resin": "vynil"}, {}, "resin.*'vynil'.*'vinyl'"),
        ("(1|lot)", {"lot": 9}, {}, "level of lot: '9'"),
        ("heat", {"heat": "hot"}, {}, "heat.*finite number"),
        ("heat", {"heat": np.nan}, {}, "heat"),
        ("log(heat)", {"heat": -1}, {}, "at heat = -1"),
        ("heat", {"heat": [1, 2]}, {}, "heat in at is"),
        ("heat + resin", {"heat": 1}, {}, "add 'resin' to at"),
        ("heat", {"heat": 1, "volts": 2}, {}, "column in at: 'volts'"),
        ("sigma", {"sigma": 1}, {}, "column sigma"),
        ("0", {}, {}, "no term"),
    ],
)
def test_bad_input_names_the_column(terms, at, changes, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=message):
        fitted(model_of(terms, at), **changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model_of(family="pareto"), "hard lower limit"),
        (lambda: model_of(family="exp_pareto"), "location nor a scale"),
        (lambda: ss.Model(strength="normal", stress=5, formula="stress ~ (1|lot)"), "stress is specified"),
        (lambda: ss.Model(strength="normal", stress=5, formula=["strength ~ a", "strength ~ b"]), "two formulas"),
        (lambda: ss.Model("normal", shared="sigma", formula="stress ~ (1|lot)"), "cannot be shared"),
        (lambda: ss.Model(strength="normal", stress=5, at={"heat": 1}), "no formula"),
        (lambda: fitted(ss.Model(strength="normal", stress=5), VALUES).at({"heat": 1}), "no formula"),
        (lambda: model_of(priors={"lot_sigma": priors.LogFlat()}), "proper prior"),
        (lambda: model_of(known={"lot_sigma": -1}), "zero or more"),
        (lambda: model_of().reliability({}), "fit.model"),
        (lambda: fitted(model_of(priors={"resin[wood]": priors.Flat()})), r"resin\[wood\]"),
        (lambda: fitted(model_of(), VALUES), r"heat, resin, lot .*=ss.Complete\(values\).given"),
        (lambda: fitted(model_of(), ss.TypeII(np.sort(VALUES), 30)), "on their own"),
        (lambda: fitted(model_of(), ss.RankedSet(VALUES).given(TABLE)), "on their own"),
        (lambda: fitted(model_of(), ss.Summary(1, 2, 3)), "(?i)on their own|summary"),
        (lambda: model_of(at=AT | {"lot": 1}).simulate({}, strength=ss.Complete.plan(24).given(TABLE)), "all new"),
        (lambda: ss.Complete.plan(5).given(TABLE), "'heat' has 24 entries for 5 rows"),
    ],
)
def test_what_cannot_take_a_formula_says_why(make, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=message):
        make()


def test_settings_for_a_level_wait_for_the_table(tmp_path):
    model = model_of(priors={"strength_resin[vinyl]": priors.Normal(0, 1)}, known={"heat": -0.03})
    assert "strength_resin[vinyl]" not in model.priors
    loaded = ss.load(fitted(model).save(tmp_path / "a.nc")).model
    assert loaded.priors["strength_resin[vinyl]"] == priors.Normal(0, 1)
    assert loaded.known == {"strength_heat": -0.03}


def test_spaces_in_a_coefficients_name_do_not_matter():
    assert model_of("I(1/heat)", {"heat": 40}, known={"I(1/heat)": 2}).known == {"strength_I(1 / heat)": 2}


def test_a_fit_s_model_survives_a_file_and_pickle_and_can_be_fitted_anew(tmp_path):
    stated = model_of(at=AT | {"lot": 2.0})
    fit = fitted(stated)
    assert ss.load(fit.save(tmp_path / "a.nc")).model == fit.model == pickle.loads(pickle.dumps(fit.model))
    larger = ss.Complete(1000 * VALUES).given(TABLE)
    again, afresh = (fitted(model, larger).interval(of="strength_lot_sigma") for model in (fit.model, stated))
    assert again == afresh


@pytest.mark.parametrize(("family", "factor"), [("normal", 1e-6), ("gumbel", 1e-6), ("weibull", 1), ("gamma", 1)])
def test_the_default_prior_for_the_batches_follows_the_unit(family, factor):
    first, second = (
        inside.problem(model_of(family=family), ss.Complete(unit * VALUES).given(TABLE)).spec.priors[
            "strength_lot_sigma"
        ]
        for unit in (1, 1e6)
    )
    assert second.lam == pytest.approx(factor * first.lam, rel=1e-4)


def test_other_conditions_keep_the_rest_and_warn_beyond_the_tests():
    fit = fitted(model_of())
    assert "heat = 40, resin = vinyl; a new lot" in repr(fit.model)
    assert "heat = 100, resin = vinyl, lot = 3" in repr(fit.at({"lot": 3, "heat": "100"}).model)
    assert fit.at({"lot": 3}).at({"lot": None}).model == fit.model
    with pytest.warns(ss.FitWarning, match="heat = 120.*20 to 100"):
        fit.at({"heat": 120})


def test_an_untested_combination_within_each_range_warns():
    volts = TABLE["heat"] / 10 + np.resize([-0.2, 0.2], 24)
    fit = fitted(model_of("heat + volts", {"heat": 60, "volts": 6}), volts=volts)
    fit.at({"heat": 90, "volts": 9})
    with pytest.warns(ss.FitWarning, match="heat and volts"):
        fit.at({"heat": 90, "volts": 3})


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
