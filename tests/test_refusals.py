"""A slip in a call gets our own error, which names a remedy."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from examples import direct
from parts import EVERYDAY, X, Y
from scipy import stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")

MODEL = ss.Model(strength="normal", stress=7)
TRUTH = {"mu": 10, "sigma": 1}
TEN = ss.Complete.plan(10)
HEATED = ss.Complete(X).given({"heat": np.resize([20.0, 60, 100], 12)})
BY_HEAT = {"strength": HEATED, "stress": 7, "formula": "strength ~ heat", "at": {"heat": 40}}
PEAKS = ss.Peaks(Y, 3.5, 4)
MODES = ss.Modes(X, ["a", "b"] * 6)


def assess(**options):
    return ss.assess(**{"families": ["normal"], "draws": 100, "random_seed": 1} | options)


@cache
def result():
    return assess(strength=X, stress=7)


@cache
def fit():
    return direct(MODEL, {"strength": X}, 100)


@cache
def specified():
    return ss.assess(strength="a", stress=-3, variables={"a": stats.norm()})


@cache
def two_loads():
    return assess(strength=20, stress="wind + snow", variables={"wind": PEAKS, "snow": PEAKS})


def study(model=MODEL, **options):
    return ss.study(model, **{"truth": TRUTH, "strength": TEN, "replications": 2} | options)


SLIPS = {
    "samples": [
        (lambda: ss.Complete(ss.Complete(X)), "is a sample already"),
        (lambda: ss.Complete([[1, 2], [3]]), "nested lists"),
        (lambda: ss.Complete(np.array([1, 2], "m8[h]")), "spans of time"),
        (lambda: ss.Complete(X).given(pd.DataFrame(np.c_[X, X], columns=["a", "a"])), "two columns named 'a'"),
        (lambda: ss.Censored.plan(9, left_at=5, right_at=4), "Swap them"),
        (lambda: ss.Summary(1e20, 1, 9), "Subtract a nominal value"),
        (lambda: ss.Truncated(TEN, lower=1), "ss.Truncated.plan"),
        (lambda: ss.Truncated.plan(X, lower=1), "takes a plan"),
        (lambda: ss.Truncated(ss.Truncated(X, lower=1), upper=20), "both limits at once"),
        (lambda: ss.Modes(X, "bolt"), "a label for each value"),
        (lambda: ss.Modes(ss.Censored([1], right=[1]), [""]), "0 modes"),
    ],
    "knowledge": [
        (lambda: ss.Knowledge.from_tests(ss.Complete(X)), "takes a list of earlier tests"),
        (lambda: ss.Knowledge.from_tests([X, np.negative(X)]), "Leave it out"),
        (lambda: assess(**EVERYDAY, knowledge={"strenght": ss.Knowledge(cv=0.1)}), "Did you mean 'strength'"),
        (lambda: assess(**EVERYDAY, knowledge={"strength": 0.1}), "Give an ss.Knowledge"),
        (lambda: assess(**BY_HEAT, knowledge=ss.Knowledge(cv=0.1, mean=(9, 11))), "a cv alone"),
    ],
    "assess": [
        (lambda: ss.assess(stress=7), "No strength was given"),
        (lambda: assess(strength=MODES), "give the stress too"),
        (lambda: assess(strength=MODES, stress=7).update(strength=[9]), "new ones must be too"),
        (lambda: assess(strength=MODES, stress=7).at(size=2).update(strength=ss.Modes(X, ["c"] * 12)), "before `at`"),
        (lambda: assess(strength=X).basis("B", of="stress"), "assessed alone"),
        (lambda: assess(strength=X).estimate(of=ss.LoadFactor(0.9)), "assessed alone"),
        (lambda: assess(strength=X).estimate(of=ss.Required("stress", 0.9)), "assessed alone"),
        (lambda: assess(strength=X).at(loads=2), "only size= and proof_load="),
        (lambda: result().to_pymc({"strenght": "normal"}), "Did you mean 'strength'"),
        (lambda: result().fit(stress="normal"), "no family to choose"),
        (lambda: result().fit(strength="nromal"), "Did you mean 'normal'"),
        (lambda: result().to_pymc("normal"), "one for each variable"),
        (lambda: result().verdict(), "no target"),
        (lambda: result().basis("B", of="strenght"), "Did you mean 'strength'"),
        (lambda: result().interval(guarded=True), "has one side"),
        (lambda: specified().fit(), "Every variable is specified"),
    ],
    "quantities and models": [
        (lambda: ss.Quantile(0.1, "strength"), "Name it first"),
        (lambda: ss.Required(0.9, "area"), "Name it first"),
        (lambda: ss.Model("normal", known=[1]), "must be a dict by parameter name"),
        (lambda: ss.Model(strength="normal", stress=7, known=TRUTH).mle(strength=X), "Every parameter is known"),
        (lambda: MODEL.reliability({"mu": [1, 2], "sigma": [1, 2, 3]}), "do not broadcast"),
        (lambda: MODEL.reliability({"mu": "ten", "sigma": 1}), "must be a number"),
        (lambda: MODEL.simulate({"mu": [9, 10], "sigma": 1}, strength=TEN), "one number for each parameter"),
        (lambda: MODEL.fit(strength=X, nuts_sampler="nutpy"), "Did you mean 'nutpie'"),
        (lambda: fit().compare(methods=[]), "Name at least one"),
        (lambda: direct(ss.Model("normal", shared="sigma"), EVERYDAY, 100).influence, "cannot be split"),
        (lambda: ss.compare_models([fit()]), "takes fits by name"),
    ],
    "plots": [
        (lambda: specified().plot_posterior(), "R is one number"),
        (lambda: specified().plot_families(), "no family was fitted"),
        (lambda: assess(**BY_HEAT).plot_tails(), "Use plot_conditions"),
        (lambda: result().plot_loads(), "Use plot_load_factor"),
        (lambda: two_loads().plot_loads(), "Say which repeats"),
        (lambda: two_loads().plot_loads(of="wnid"), "Did you mean 'wind'"),
        (lambda: two_loads().plot_return_levels(), "Say which to plot"),
        (lambda: two_loads().plot_return_levels(of="wnid"), "Did you mean 'wind'"),
        (lambda: assess(strength=12, stress=ss.Combined(PEAKS, Y)).plot_threshold(), "no one threshold"),
        (lambda: ss.studies.plot(pd.DataFrame()), "the table that ss.study returns"),
    ],
    "studies": [
        (lambda: study("normal"), "Give an ss.Model"),
        (lambda: study(workers=2, executor=object()), "but not both"),
        (lambda: study(ss.Model(strength="normal", stress=7, known=TRUTH)), "nothing to estimate"),
        (lambda: study(truth=[]), "an empty list"),
        (lambda: study(truth=[1]), "Give a dict of the true parameters"),
        (lambda: study(priors=[1]), "Give dicts of priors"),
    ],
}


@pytest.mark.parametrize(
    ("attempt", "message"), [pytest.param(*slip, id=f"{kind}: {slip[1]}") for kind in SLIPS for slip in SLIPS[kind]]
)
def test_a_slip_is_named(attempt, message):
    with pytest.raises((ss.DataError, ss.ModelError), match=re.escape(message)):
        attempt()
