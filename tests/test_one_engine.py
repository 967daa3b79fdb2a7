"""A problem gets the same numbers, checks and verdict however it is written, sampled or stored."""

import numpy as np
import pytest
import xarray as xr
from examples import SIGMAS, assert_same_bound, command_json, draws_of, grade
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from parts import X, Y, evenly
from pytest import approx
from scipy import stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
TARGET = 0.95
STRENGTHS = {
    "complete": X,
    "censored": ss.Censored(np.minimum(X, 11.3), right=np.greater(X, 11.3)),
    "one broke": np.r_[evenly(stats.norm(10.5, 0.3), 59), 4.5],
    "in other units": np.multiply(X, 1000),
}
SERVICES = [{}, {"loads": 20}, {"size": 3}, {"proof_load": 8}, {"system": ss.Parallel(2), "stress_factor": 1.3}]


def doubts(result):
    table = result.checks.query("grade != 'good'")
    return sorted(zip(table["check"], table["grade"], strict=True))


def assert_same(result, reference):
    assert_same_bound(result, reference, of="failure_probability")
    assert doubts(result) == doubts(reference)
    assert sorted(result.not_checked["check"]) == sorted(reference.not_checked["check"])
    verdict, expected = result.verdict(TARGET), reference.verdict(TARGET)
    assert (verdict.demonstrated, len(verdict.reservations)) == (expected.demonstrated, len(expected.reservations))


@pytest.mark.slow
@settings(max_examples=6, phases=[Phase.generate])
@given(
    families=st.tuples(st.sampled_from(["weibull", "normal", "lognormal"]), st.sampled_from(["gumbel", "lognormal"])),
    sample=st.sampled_from(list(STRENGTHS)),
    service=st.sampled_from(SERVICES),
)
def test_written_in_any_way(families, sample, service, tmp_path_factory):
    strength, run = STRENGTHS[sample], {"draws": 500, "random_seed": 1}
    sides = ss.assess(strength=strength, stress=Y, families={"strength": [families[0]], "stress": [families[1]]}, **run)
    named = {"variables": {"b": Y, "a": strength}, "families": {"a": [families[0]], "b": [families[1]]}}
    ways = [
        ss.assess(strength="a", stress="b", **named, **run),
        ss.Model(strength=families[0], stress=families[1]).fit(strength=strength, stress=Y, sampler="direct", **run),
        ss.assess(strength="a + 0", stress="b ** 1", **named, **run),
    ]
    ways.append(ss.load(ways[0].save(tmp_path_factory.mktemp("saved") / "result.nc")))
    for result in ways:
        assert_same(result.at(**service), sides.at(**service))


@pytest.mark.slow
@pytest.mark.stack
@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
def test_sampled_in_any_way(sampler):
    problem = {"strength": "2 * a", "stress": "2 * b", "variables": {"a": X, "b": Y}, "families": ["lognormal"]}
    result = ss.assess(**problem, sampler=sampler, draws=4000 if sampler == "metropolis" else 1000, random_seed=1)
    assert_same(result, ss.assess(strength=X, stress=Y, families=["lognormal"], random_seed=1))


def test_as_a_case_file(tmp_path):
    text = f'strength = "a"\nstress = "b"\nseed = 1\ntarget = {TARGET}\n[variables]\na = {X}\nb = {Y}\n'
    (tmp_path / "case.toml").write_text(text)
    shown, sides = command_json("run", tmp_path / "case.toml"), ss.assess(strength=X, stress=Y, random_seed=1)
    assert shown["R"]["lower_bound"] == approx(sides.interval(kind="lower")[0], rel=1e-9)
    assert shown["distribution_free"] == sides.distribution_free
    assert [each["check"] for each in shown["checks"]] == list(sides.checks["check"])
    assert shown["target"]["demonstrated"] == sides.verdict(TARGET).demonstrated


@pytest.mark.parametrize("strength", ["a", "3 * a / 3", "a - 5 + 5", "sqrt(a ** 2)"])
def test_the_bound_that_needs_no_family(strength):
    values = 50 + evenly(stats.expon(scale=9), 200)
    result = ss.assess(strength=strength, stress=40, variables={"a": values}, families=["lognormal"], random_seed=1)
    assert result.distribution_free == approx(0.05 ** (1 / 200))
    assert result.verdict(0.98).demonstrated and not result.verdict(0.9995).demonstrated


def test_that_bound_for_a_margin_of_several_samples():
    sides = ss.assess(strength=np.subtract(X, 3), stress=Y, families=["normal"], random_seed=1)
    moved = ss.assess(strength="a - b", stress=3, variables={"a": X, "b": Y}, families=["normal"], random_seed=1)
    assert moved.distribution_free == approx(sides.distribution_free)
    assert moved.at(loads={"b": 4}).distribution_free == approx(sides.distribution_free**4)


def test_units_that_differ_within_a_part():
    variables = {"fy": np.multiply(X, 40), "area": 70, "live": Y}
    for strength, expected in (("fy * area", "caution"), ("fy * area / 1000", "good")):
        result = ss.assess(strength=strength, stress="live", variables=variables, families=["lognormal"], random_seed=1)
        assert grade(result, "units") == expected


def test_failures_in_the_rows_of_a_table():
    dead, live = evenly(stats.norm(20, 2), 60), np.random.default_rng(2).permutation(evenly(stats.norm(20, 2), 60))

    def observed():
        variables = {"dead": dead, "live": live}
        result = ss.assess(strength=47.7, stress="dead + live", variables=variables, families=["normal"], random_seed=1)
        return int((dead + live > 47.7).sum()), grade(result, "observed") == "good"

    assert observed() == (0, True)
    for row, rank in zip(np.argsort(dead)[-2:], np.argsort(live)[-2:], strict=True):
        live[[row, rank]] = live[[rank, row]]
    assert observed() == (2, False)


def test_two_specified_sides():
    result = ss.assess(strength=stats.norm(10, 0.6), stress=stats.norm(6, 0.8), random_seed=1)
    assert result.estimate(of="failure_probability") == approx(stats.norm.sf(4), rel=1e-9)
    assert result.verdict(0.9999).demonstrated and not result.verdict(0.99999).demonstrated


def test_a_check_that_cannot_run_is_never_good():
    result = ss.assess(strength=ss.Summary(10.6, 1.3, 12), stress=Y, families=["normal"], random_seed=1)
    skipped = set(zip(result.not_checked["check"], result.not_checked["side"], strict=True))
    assert {("order", "strength"), ("observed", "strength")} <= skipped and ("order", "stress") not in skipped
    assert skipped.isdisjoint(zip(result.checks["check"], result.checks["side"], strict=True))


@pytest.mark.parametrize("entry", [ss.assess, lambda **given: ss.Model("normal").fit(**given, sampler="direct")])
def test_the_data_enter_the_stream(entry):
    def draws(strength):
        return draws_of(entry(strength=strength, stress=Y, random_seed=1), "failure_probability").ravel()

    assert np.array_equal(draws(X), draws(X))
    assert abs(stats.spearmanr(draws(X), draws(np.add(X, 0.01))).statistic) < SIGMAS / np.sqrt(4000)


def test_fit_and_assessment_define_nothing_twice():
    assert not {name for name in set(vars(ss.Fit)) & set(vars(ss.Assessment)) if callable(getattr(ss.Fit, name))}


MU = np.random.default_rng(1).normal(300, 3, (4, 1000))


def posterior(**draws):
    return ss.Posterior(xr.Dataset({name: (("chain", "draw"), x) for name, x in draws.items()}))


def test_outside_draws_are_one_more_source(tmp_path):
    fy, exact = posterior(mu=MU).variable("normal", mu="mu", sigma=9.0), stats.norm.cdf(270, MU, 9)
    side = ss.assess(strength=fy, stress=270, random_seed=1)
    written = ss.assess(strength="2 * fy + 1", stress=541, variables={"fy": fy}, random_seed=1)
    for result in (side, written, ss.load(written.save(tmp_path / "outside.nc"))):
        assert result.estimate(of="failure_probability") == approx(exact.mean(), rel=1e-6)
        assert result.interval(kind="upper", of="failure_probability")[1] == approx(np.quantile(exact, 0.95), rel=1e-6)
        assert "fit" in set(result.not_checked["check"]) - set(result.checks["check"])
        assert result.verdict(0.99).demonstrated and result.verdict(0.99).reservations
    with pytest.raises(ss.ModelError, match="made elsewhere"):
        side.compare()


def test_one_posterior_is_joint_and_two_are_independent():
    def failure(first, second):
        variables = {"fy": first.variable("normal", mu="mu", sigma=3.0), "level": second.constant("mu")}
        return draws_of(
            ss.assess(strength="fy", stress="level - 9", variables=variables, random_seed=1), "failure_probability"
        )

    one = posterior(mu=MU)
    assert failure(one, one) == approx(stats.norm.sf(3))
    apart = failure(one, posterior(mu=MU))
    assert apart.mean() == approx(stats.norm.sf(9 / np.sqrt(9 + 2 * MU.var())), abs=SIGMAS * stats.sem(apart, None))


def test_chains_that_disagree_withhold_the_verdict():
    fy = posterior(mu=MU + np.array([[0], [0], [0], [12]])).variable("normal", mu="mu", sigma=9)
    result = ss.assess(strength=fy, stress=200, random_seed=1)
    assert grade(result, "sampling") == "bad" and not result.verdict(0.9).demonstrated
