"""Type II hybrid, progressive hybrid and adaptive progressive censoring; and a table of systems."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from examples import SCHEMES, SIGMAS, direct, plan
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.io import text

REMOVED = [4, 0, 2, 0]
EXPONENTIAL = ss.Model(strength="exponential", stress=0.3)


def run_test(lives, removed, limit, rng, *, adaptive):
    """The failures of a progressive test with a limit, unit by unit, and the total time on test."""
    alive, failures, exposure = sorted(lives), [], 0.0
    for stage, planned in enumerate(removed):
        if alive[0] > limit and not adaptive:
            return failures, exposure + limit * len(alive)
        failures.append(now := alive.pop(0))
        leaving = len(alive) if stage == len(removed) - 1 else planned * (now <= limit)
        exposure += now * (1 + leaving)
        alive = sorted(rng.permutation(alive)[leaving:])
    return failures, exposure


def run_hybrid(lives, n, limit):
    end = max(np.sort(lives)[n - 1], limit)
    return np.sort(lives[lives <= end]), np.minimum(lives, end).sum()


CASES = {
    "type_ii_hybrid": (ss.Hybrid.plan(5, 10, 0.7, stop="last"), lambda x, rng: run_hybrid(x, 5, 0.7)),
    "progressive_hybrid": (
        ss.Progressive.plan(REMOVED, limit=0.5),
        lambda x, rng: run_test(x, REMOVED, 0.5, rng, adaptive=False),
    ),
    "adaptive_progressive": (
        ss.Progressive.plan(REMOVED, limit=0.3, adaptive=True),
        lambda x, rng: run_test(x, REMOVED, 0.3, rng, adaptive=True),
    ),
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_plan_draws_what_a_test_of_single_units_gives(scheme):
    design, by_hand = CASES[scheme]
    rng = np.random.default_rng(1)
    tests = [by_hand(rng.exponential(size=10), rng) for _ in range(3000)]
    expected = np.array([[len(failures), sum(failures), exposure] for failures, exposure in tests])
    rows = design.draw(ss.families.get("exponential"), [1.0], rng, 3000)
    x = rows.x.value
    drawn = np.stack([rows.pdf.sum(1), (rows.pdf * x).sum(1), (rows.count * x).sum(1)], 1)
    error = np.hypot(stats.sem(drawn), stats.sem(expected))
    assert (np.abs(drawn.mean(0) - expected.mean(0)) <= SIGMAS * error).all()
    assert (rows.count.sum(1) == 10).all()


@pytest.mark.parametrize(
    ("sample", "exposure"),
    [
        (ss.Hybrid([1, 2, 3], 2, 10, 4, stop="last"), 6 + 7 * 4),
        (ss.Hybrid([1, 2, 5], 3, 10, 4, stop="last"), 8 + 7 * 5),
        (ss.Hybrid([1, 2, 3], 2, 3, 4, stop="last"), 6),
        (ss.Progressive([1, 2], REMOVED, limit=2.5), 5 * 1 + 2 + 4 * 2.5),
        (ss.Progressive([1, 2, 3, 4], REMOVED, limit=9), 5 * 1 + 2 + 3 * 3 + 4),
        (ss.Progressive([1, 2, 3, 4], REMOVED, limit=2.5, adaptive=True), 5 * 1 + 2 + 3 + 3 * 4),
        (ss.Progressive([1, 2, 3, 4], REMOVED, limit=0.5, adaptive=True), 1 + 2 + 3 + 7 * 4),
    ],
)
def test_the_exponential_mean_is_the_time_on_test_for_each_failure(sample, exposure, tmp_path):
    assert EXPONENTIAL.mle(strength=sample).params["strength_scale"] == approx(exposure / len(sample.failures))
    saved = ss.load(direct(EXPONENTIAL, {"strength": sample}, 250).save(tmp_path / "fit.nc")).data["strength"]
    assert saved == sample == pickle.loads(pickle.dumps(sample)) == type(sample)(**sample.arguments)
    assert saved.design == sample.design == text.plan(repr(sample.design))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=6), st.floats(0.01, 3), st.booleans(), st.integers(0, 99))
def test_a_simulated_sample_keeps_its_plan_and_every_unit(removed, limit, adaptive, seed):
    design = ss.Progressive.plan(removed, limit, adaptive=adaptive)
    sample = EXPONENTIAL.simulate({"scale": 1}, strength=design, random_seed=seed)["strength"]
    assert sample.design == design
    assert sample.units == len(removed) + sum(removed)


@pytest.mark.parametrize("scheme", ["type_ii_hybrid", "adaptive_progressive"])
def test_the_exact_bound_holds(scheme):
    options = {"methods": "exact", "kind": "lower", "prob": 0.9, "replications": 2000, "random_seed": 1}
    coverage = ss.study(EXPONENTIAL, truth={"scale": 1}, strength=CASES[scheme][0], **options)["coverage"].item()
    slack = SIGMAS * np.sqrt(0.09 / 2000)
    assert 0.9 - slack < coverage < (0.9 + slack if scheme == "adaptive_progressive" else 1)


def test_an_adaptive_test_has_an_unbiased_estimate():
    plans = dict.fromkeys(["strength", "stress"], CASES["adaptive_progressive"][0])
    truth = {"strength_scale": 2, "stress_scale": 0.5}
    table = ss.study(ss.Model("exponential"), truth=truth, **plans, methods="umvue", replications=2000, random_seed=1)
    assert abs(table["bias"].item()) < SIGMAS * table["bias_mcse"].item()


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("family", ["exponential", "pareto"])
def test_every_method_runs_on_a_batch(family, scheme):
    model = ss.Model(family)
    truth = dict.fromkeys(ss.families.get(family).parameters, 2)
    plans = dict.fromkeys(["strength", "stress"], plan(scheme, family, tuple(truth.values())))
    table = ss.study(model, truth=truth, **plans, replications=3, resamples=20, draws=100, random_seed=1)
    assert (table["failed"] < 3).all()


def test_no_exact_bound_is_claimed_where_units_leave_at_others_failures():
    with pytest.raises(ss.ModelError, match="does not apply"):
        EXPONENTIAL.compare(strength=ss.Progressive([1, 2], REMOVED, limit=2.5), methods="exact")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_method_and_the_fit_test_run(scheme):
    model = ss.Model(strength="weibull", stress=1.5)
    data = model.simulate({"shape": 3, "scale": 4}, strength=plan(scheme, "weibull", (3, 4), 20), random_seed=1)
    fit = direct(model, data, 250)
    assert np.isfinite(fit.compare(resamples=100, random_seed=1)["estimate"]).all()
    assert 0 < fit.goodness_of_fit(resamples=50, random_seed=1)["p_value"].item() <= 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Hybrid([1], 2, 10, 4, stop="last"), "List every failure"),
        (lambda: ss.Hybrid([1, 2, 5], 2, 10, 4, stop="last"), "beyond 4"),
        (lambda: ss.Hybrid.plan(2, 10, 4, stop="later"), "'later'"),
        (lambda: ss.Progressive([1, 3], REMOVED, limit=2), "beyond the limit"),
        (lambda: ss.Progressive([1, 3], REMOVED, limit=2, adaptive=True), "4 entries for 2"),
        (lambda: ss.Progressive([1, 2, 3], [1, 1], limit=5), "2 entries for 3"),
        (lambda: ss.Progressive.plan(REMOVED, adaptive=True), "limit="),
        (lambda: ss.Progressive.plan(REMOVED, 1, adaptive="no"), "True or False"),
    ],
)
def test_a_sample_that_the_scheme_cannot_give_is_refused(make, message):
    with pytest.raises(ss.DataError, match=message):
        make()


def read(lines, **options):
    return ss.read(io.StringIO(lines.replace(" / ", "\n")), **options)["strength"]


def test_the_schemes_in_files():
    hybrid = {"design": "type_ii_hybrid", "failures": 1, "limit": 4}
    assert read("strength / 1 / 2 / >4", **hybrid) == ss.Hybrid([1, 2], 1, 3, 4, stop="last")
    assert read("strength / 1 / 2", **hybrid, total=9) == ss.Hybrid([1, 2], 1, 9, 4, stop="last")
    stopped = "strength,removed / 1,4 / 2,0 / >2.5,2 / >2.5,0"
    assert read(stopped, design="progressive_hybrid", limit=2.5) == ss.Progressive([1, 2], REMOVED, limit=2.5)
    whole = "strength,removed / 1,4 / 2,0 / 3,2 / 4,0"
    expected = ss.Progressive([1, 2, 3, 4], REMOVED, limit=2.5, adaptive=True)
    assert read(whole, design="adaptive_progressive", limit=2.5) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of two designs"),
        ({"design": "progressive_hybrid"}, "needs total"),
        ({"design": "progressive_hybrid", "total": 10}, "come to 6 units"),
    ],
)
def test_a_file_cannot_lose_the_survivors_at_the_limit(options, message):
    with pytest.raises(ss.DataError, match=message):
        read("strength,removed / 1,4 / 2,0", limit=2.5, **options)


def test_a_table_of_systems_is_its_components_strengths():
    table = 10 + np.random.default_rng(1).normal(size=(8, 3))
    model = ss.Model(strength="normal", stress=9, system=ss.KOutOfN(2, 3))
    expected = model.mle(strength=table.ravel())
    for form in (table, table.tolist(), pd.DataFrame(table, columns=list("abc"))):
        assert model.mle(strength=form) == expected
    with pytest.raises(ss.DataError, match="3 components"):
        model.mle(strength=table[:, :2])
    with pytest.raises(ss.DataError, match="columns of the strength differ"):
        model.mle(strength=table + np.array([0, 0, 70]))
