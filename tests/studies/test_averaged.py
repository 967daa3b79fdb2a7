"""Planning with an assessment as the pilot, and as the final analysis."""

import inside
import numpy as np
import pytest
from examples import SIGMAS
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.numerics.ops import quiet
from bayes_ss.problem.problem import simulate
from bayes_ss.studies import averaged, truth

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
X, Y = stats.weibull_min(9, scale=10).rvs(15, random_state=1), stats.norm(4, 0.6).rvs(12, random_state=2)
QUESTION = {"target": 0.99, "random_seed": 1, "progressbar": False}


@pytest.fixture(scope="module")
def pilot():
    return ss.assess(strength=X, stress=Y, random_seed=1)


@pytest.mark.parametrize("families", [None, {"strength": ["exponential", "weibull3", "gamma"], "stress": ["normal"]}])
def test_each_data_set_gets_the_posterior_of_assess(families):
    """The stresses may be negative, which rules out some families on some data sets."""
    spec, rng, size = inside.spec(ss.Model(strength="gamma", stress="normal")), np.random.default_rng(1), 4096
    values = {"strength_shape": 3, "strength_scale": 3, "stress_mu": 1.4, "stress_sigma": 1}
    plans = {"strength": ss.Censored.plan(20, right_at=15), "stress": ss.Complete.plan(8)}
    rows = {role: each.rows for role, each in simulate(spec, plans, values, rng, 4).items()}
    results = [
        ss.assess(**{role: plans[role].observe(rows[role].take(i)) for role in rows}, families=families, random_seed=1)
        for i in range(4)
    ]
    planned = truth.analysis(results[0], results[0])
    outcomes = quiet(lambda: list(averaged.sample(planned.spec.frame, planned.candidates, plans, rows, size, rng)))()
    for result, (r, _) in zip(results, outcomes, strict=True):
        for prob in (0.5, 0.95):
            error = (prob * (1 - prob) * (1 / size + 1 / 4000)) ** 0.5
            assert np.mean(r > result.interval(prob, "lower")[0]) == approx(prob, abs=SIGMAS * error)


def test_the_ceiling_is_the_pilot_s_probability_in_its_service(pilot):
    for own in (pilot, pilot.at(loads=20, system=ss.Series(2))):
        table = ss.assurance(ss.Model("normal"), truth=own, strength=10, stress=10, replications=20, **QUESTION)
        assert table.attrs["ceiling"] == approx(own.probability(0.99), abs=SIGMAS * (0.25 / 4000) ** 0.5)


def test_not_knowing_the_family_costs_assurance():
    pilot, model = ss.assess(strength=X, stress=5, random_seed=1), ss.Model(strength="lognormal", stress=5)
    ours, theirs = (
        ss.assurance(each, truth=pilot, strength=25, replications=200, **QUESTION) for each in (pilot, model)
    )
    assert ours["assurance"].item() + 0.1 < theirs["assurance"].item() and not ours["failed"].any()


def test_what_cannot_be_planned(pilot):
    with pytest.raises(ss.ModelError, match="parameters name no family"):
        ss.assurance(pilot, truth={"mu": 1, "sigma": 1}, strength=10, stress=10, **QUESTION)
    with pytest.raises(ss.ModelError, match="No family could be fitted"):
        ss.assurance(pilot, truth=pilot, strength=1, stress=10, replications=3, **QUESTION)


def test_an_assessment_is_planned_at_its_own_level():
    pilot = ss.assess(strength=X, stress=5, prob=0.8, families=["normal"], random_seed=1)
    tables = [
        ss.assurance(pilot, truth=pilot, strength=10, replications=20, prob=prob, **QUESTION)
        for prob in (None, 0.8, 0.95)
    ]
    assert tables[0].equals(tables[1]) and not tables[0].equals(tables[2]) and tables[0].attrs["prob"] == 0.8
