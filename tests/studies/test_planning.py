"""Assurance and sample size, against the noncentral t and against fitting simulated tests one at a time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from examples import SIGMAS, assert_rate
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import assurance, sample_size
from bayes_ss.studies import planning

MODEL, TRUTH = ss.Model(strength="normal", stress=0), {"mu": 3.5, "sigma": 1}
QUESTION = {"target": 0.99, "truth": TRUTH, "random_seed": 1, "progressbar": False}
PILOT = [3.1, 4.4, 2.2, 3.9, 2.8, 4.9, 3.3, 1.9]


def exact(n, margin=3.5, target=0.99, prob=0.95):
    """Under the default priors the bound is the normal tolerance limit."""
    return stats.nct.sf(stats.nct.ppf(prob, n - 1, stats.norm.ppf(target) * n**0.5), n - 1, margin * n**0.5)


def assert_table(table, expected, replications):
    for found, rate in zip(table["assurance"], expected, strict=True):
        assert_rate(found * replications, replications, rate)


@pytest.fixture(scope="module")
def pilot():
    return MODEL.fit(strength=PILOT, sampler="direct", random_seed=1)


def test_assurance_against_the_noncentral_t():
    assert [exact(n) for n in (10, 20, 40)] == approx([0.3641, 0.6726, 0.9396], abs=1e-4)
    table = assurance(MODEL, **QUESTION, strength=[10, 20, 40])
    assert_table(table, [exact(n) for n in table.index], 2000)
    assert list(table["assurance_se"]) == approx([(exact(n) * (1 - exact(n)) / 2000) ** 0.5 for n in table.index], 0.2)
    for n, row in table.iterrows():  # half of all tests reach the median bound
        assert_rate(exact(n, target=row["lower_bound"]) * 2000, 2000, 0.5)
    assert list(table["lower_bound"] + table["failure_probability"]) == approx([1, 1, 1])
    assert not table["failed"].any() and not table["note"].any() and table.attrs["ceiling"] == 1


def test_a_target_near_one_at_another_level():
    question = QUESTION | {"target": 1 - 1e-12, "truth": {"mu": 10, "sigma": 1}}
    table = assurance(MODEL, **question, strength=30, prob=0.99, replications=800)
    assert_table(table, [exact(30, 10, 1 - 1e-12, 0.99)], 800)


def test_sample_size_against_the_noncentral_t():
    assert exact(26) < 0.8 <= exact(27)
    n, slack = sample_size(MODEL, **QUESTION, replications=1000), SIGMAS * (0.16 / 1000) ** 0.5
    assert exact(n) > 0.8 - slack and exact(n - 1) < 0.8 + slack
    below, at = assurance(MODEL, **QUESTION, strength=[n - 1, n], replications=1000)["assurance"]
    assert below < 0.8 <= at


@given(answer=st.integers(1, 1000), scouted=st.floats(0.5, 1))
def test_the_search_finds_a_step_wherever_the_scouts_put_it(answer, scouted):
    found = planning._search(lambda n, count: float(n >= answer * (scouted if count < 2000 else 1)), 0.8, 1000, 2000)
    assert answer <= found <= 1.01 * answer


def test_the_size_of_a_plan_with_the_other_side_held():
    model, truth = ss.Model("exponential"), {"strength_scale": 30, "stress_scale": 1}
    question = QUESTION | {"target": 0.93, "truth": truth, "replications": 600}
    n = sample_size(model, **question, strength=lambda n: ss.TypeII.plan(n - 10, n), stress=40)

    def chance(failures):  # the ratio of the two means is F
        law = stats.f(2 * failures, 80)
        return law.sf(law.ppf(0.95) * 0.93 / 0.07 / 30)

    slack = SIGMAS * (0.16 / 600) ** 0.5
    assert chance(n - 10) > 0.8 - slack and chance(n - 11) < 0.8 + slack


def test_any_plan_against_a_loop_of_fits():
    model, truth = ss.Model(strength="weibull", stress=5), {"shape": 10, "scale": 10}
    plans = [20, ss.Censored.plan(12, right_at=8.7), ss.RankedSet.plan(3, 4)]
    table = assurance(model, **QUESTION | {"truth": truth, "target": 0.98}, strength=plans, replications=400)
    assert list(table.index) == ["Complete.plan(20)", *map(repr, plans[1:])]
    for plan, (_, row) in zip(plans[1:], table[1:].iterrows(), strict=True):
        bounds = np.full(200, np.nan)  # NaN where there is no posterior
        for seed in range(200):
            try:
                fit = model.fit(
                    **model.simulate(truth, strength=plan, random_seed=seed), sampler="direct", random_seed=0
                )
                bounds[seed] = fit.interval(kind="lower")[0]
            except ss.ModelError:
                continue
        for planned, looped in (
            (row["assurance"], np.mean(bounds >= 0.98)),
            (int(row["note"].partition(" ")[0] or 0) / 400, np.isnan(bounds).mean()),
        ):
            pooled = (2 * planned + looped) / 3
            assert planned == approx(looped, abs=SIGMAS * (pooled * (1 - pooled) * (1 / 400 + 1 / 200)) ** 0.5)
    assert planning.RESCUED in table["note"].iloc[1] and not table["failed"].any()


def test_a_success_run_under_a_known_shape_takes_the_exact_bound():
    model, plan = ss.Model(strength="weibull", stress=1000, known={"shape": 2}), ss.Censored.plan
    question = QUESTION | {"target": 0.95, "truth": {"scale": 1e9}, "replications": 20}
    table = assurance(model, **question, strength=[plan(n, right_at=2000) for n in (14, 15)])
    assert list(table["assurance"]) == [0, 1]
    assert list(table["lower_bound"]) == approx([0.05 ** (1 / (4 * n)) for n in (14, 15)])
    real = model.compare(strength=ss.Censored([2000], right=[1], counts=[15]), methods="exact", kind="lower")
    assert real.loc["exact", "lower"] == approx(table["lower_bound"].iloc[1])


@pytest.mark.filterwarnings("ignore:No candidate family can be used")
def test_a_success_run_gets_the_verdict_of_the_real_analysis():
    plans = [ss.PassFail.plan([1], [n]) for n in (58, 59)]
    table = assurance(
        MODEL, **QUESTION | {"target": 0.95, "truth": {"mu": 4, "sigma": 1}}, strength=plans, replications=200
    )
    assert table["assurance"].iloc[0] == 0
    assert_table(table[1:], [stats.norm.cdf(3) ** 59], 200)
    for n, planned in zip((58, 59), table["lower_bound"], strict=True):
        real = ss.assess(strength=ss.PassFail([1], [n], [0]), stress=0, target=0.95)
        assert real.verdict().demonstrated == (n == 59) and real.distribution_free == approx(planned)


def test_the_distribution_free_bound_stands_in_where_the_family_s_is_worse():
    """An exponential fitted to values near 3.5 puts a quarter of them below 1, where hardly any lies."""
    pilot = ss.Model(strength="lognormal", stress=1).fit(
        strength=np.linspace(3, 4, 50), sampler="direct", random_seed=1
    )
    question = QUESTION | {"target": 0.95, "truth": pilot, "replications": 20}
    assert list(assurance(ss.Model(strength="exponential", stress=1), **question, strength=[58, 59])["assurance"]) == [
        0,
        1,
    ]


def test_a_pilot_carries_its_uncertainty_and_levels_off(pilot, tmp_path):
    table = assurance(MODEL, **QUESTION | {"truth": pilot}, strength=[15, 2000], replications=600)
    draws = pilot.idata.posterior
    margins = (draws["strength_mu"] / draws["strength_sigma"]).to_numpy().ravel()[:1000]
    assert_table(table, [np.nanmean(exact(n, margins)) for n in table.index], 600)
    ceiling = stats.nct.cdf(np.mean(PILOT) / np.std(PILOT, ddof=1) * 8**0.5, 7, stats.norm.ppf(0.99) * 8**0.5)
    assert_rate(table.attrs["ceiling"] * 4000, 4000, ceiling)
    assert set(table["note"]) == {f"levels off at {table.attrs['ceiling']:.3g}"}
    loaded = ss.load(pilot.save(tmp_path / "pilot.nc"))
    assert assurance(loaded, **QUESTION | {"truth": loaded}, strength=15, replications=600).equals(table[:1])
    with pytest.raises(ss.ModelError, match=r"0\.95.*levels off at"):
        sample_size(MODEL, **QUESTION | {"truth": pilot}, assurance=0.95)


def test_the_model_s_own_load_is_the_one_planned_for(pilot):
    draws, model = pilot.idata.posterior, ss.Model(strength="logistic", stress=0.5)
    margins = (draws["strength_mu"] - 0.5) / draws["strength_sigma"]
    table = assurance(model, **QUESTION | {"truth": pilot}, strength=10, replications=20)
    assert table.attrs["ceiling"] == approx(float((margins > stats.norm.ppf(0.99)).mean()))


def test_results_depend_on_the_seed_alone():
    question = QUESTION | {"strength": [6, 12], "replications": 250}
    with ThreadPoolExecutor(2) as executor:
        assert assurance(MODEL, **question, executor=executor).equals(assurance(MODEL, **question))
    assert not assurance(MODEL, **question | {"random_seed": 2}).equals(assurance(MODEL, **question))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": 99}, r"For 99%, use 0\.99"),
        ({"target": 0.9999}, "no test of any size"),
        ({"truth": [3.5, 1]}, "dict of the true parameters"),
        ({"truth": {"mu": 3.5}}, "lacks strength_sigma"),
        ({"strength": 2.5}, "whole number"),
        ({"strength": 0}, "at least 1"),
        ({"strength": "ten"}, "not a plan"),
        ({"strength": 1}, "No simulated test could be analysed"),
        ({"prob": 1 - 1e-9}, "too far in the tail"),
        ({"replications": 0}, "at least 1"),
    ],
)
@pytest.mark.parametrize("function", [assurance, sample_size])
def test_bad_input(function, changes, message):
    question = QUESTION | {"strength": 10, "replications": 10} | changes
    if function is sample_size:
        question["strength"] = lambda n, size=question["strength"]: size
    with pytest.raises(ss.ModelError, match=message):
        function(MODEL, **question)


def test_questions_that_have_no_answer(pilot):
    with pytest.raises(ss.ModelError, match="passed its limit of 1,000"):
        sample_size(MODEL, **QUESTION | {"truth": {"mu": 2.35, "sigma": 1}})
    with pytest.raises(ss.ModelError, match=r"use 0\.8"):
        sample_size(MODEL, **QUESTION, assurance=80)
    with pytest.raises(ss.ModelError, match="no size to find"):
        sample_size(MODEL, **QUESTION, strength=10)
    with pytest.raises(ss.ModelError, match="every draw of the pilot"):
        assurance(ss.Model(strength="normal", stress=6), **QUESTION | {"truth": pilot}, strength=10)
    with pytest.raises(ss.ModelError, match="Give the model stress=0"):
        assurance(ss.Model("normal"), **QUESTION | {"truth": pilot}, strength=10, stress=10)
    with pytest.raises(ss.DataError, match="only the normal family"):
        assurance(ss.Model(strength="logistic", stress=0), **QUESTION | {"truth": pilot}, strength=ss.Summary.plan(9))
    with pytest.raises(ss.ModelError, match="nothing to estimate"):
        assurance(ss.Model(strength=1, stress=0), **QUESTION)


def test_the_plots(pilot):
    question = QUESTION | {"truth": pilot, "replications": 50}
    table = assurance(MODEL, **question, strength=[40, 10, 20])
    ax = ss.studies.plot_assurance(table, title="$x")
    assert ax.lines[0].get_xydata().tolist() == [[n, table["assurance"][n]] for n in (10, 20, 40)]
    assert ax.lines[-1].get_ydata()[0] == table.attrs["ceiling"]
    ax.figure.canvas.draw()
    table = assurance(MODEL, **question, strength=[10, ss.TypeII.plan(10, 20)])
    ax = ss.studies.plot_assurance(table)
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"strength: {plan}" for plan in table.index]
    pyplot.close("all")
    with pytest.raises(ss.ModelError, match="takes the table"):
        ss.studies.plot_assurance(table[["failed"]])


def test_a_plan_under_a_formula():
    """At the mean of the heats, the bound is a tolerance limit with one degree of freedom fewer."""
    model = ss.Model(strength="normal", stress=0, formula="strength ~ heat", at={"heat": 0})
    plan, truth = ss.Complete.plan(20).given({"heat": [-1, 1] * 10}), {"Intercept": 3.5, "heat": 1, "sigma": 1}
    table = assurance(model, **QUESTION | {"truth": truth}, strength=plan, replications=60)
    critical = stats.nct.ppf(0.95, 18, stats.norm.ppf(0.99) * 20**0.5)
    assert_table(table, [stats.nct.sf(critical, 18, 3.5 * 20**0.5)], 60)
    assert not table["failed"].any()
