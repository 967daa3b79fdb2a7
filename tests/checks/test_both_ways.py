"""A check treats the two sides alike, states the figures that SciPy finds, and grades as the manual says."""

import re

import numpy as np
import parts
import pytest
from examples import direct, doubts, found, grade
from pytest import approx
from scipy import signal, stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")


def evenly(law, n, seed=0):
    """A sample with no sampling error, in no order."""
    return np.random.default_rng(seed).permutation(parts.evenly(law, n))


def assess(**options):
    return ss.assess(**{"families": ["normal"], **options}, draws=100, random_seed=1)


def numbers_in(text):
    return [float(x.replace(",", "")) for x in re.findall(r"-?\d[\d,]*\.?\d*(?:e-?\d+)?", text)]


def states(text, value, rel=0.06):
    """Whether the text gives that figure, to the two digits or so that a check prints."""
    return any(x == approx(value, rel=rel) for x in numbers_in(text))


Z = evenly(stats.norm, 60)
OTHER = evenly(stats.norm, 60, seed=1)
MANY = evenly(stats.norm, 300)
LOTS = np.repeat(list("ABCD"), 15)
HEAT = np.resize([20.0, 60, 100], 60)
WANDER = signal.lfilter([0.3], [1, -0.95], np.random.default_rng(0).normal(size=600))[300:]
BY_HEAT = {"formula": "{} ~ heat", "at": {"heat": 100}}


def in_lots(values, column="lot"):
    return lambda turn: ss.Complete(turn(values)).given({column: LOTS})


def heated(values):
    return lambda turn: ss.Complete(turn(values)).given({"heat": HEAT})


def in_parts(first, second):
    return lambda turn: ss.Combined(old=turn(first), new=turn(second))


# The check, its grade, the data in standard deviations on the safe side of their mean, and any further arguments.
CASES = {
    "a worsening drift": ("order", "bad", 0.5 * Z + np.linspace(1.5, -1.5, 60)),
    "a bettering drift": ("order", "caution", 0.5 * Z + np.linspace(-1.5, 1.5, 60)),
    "a wander": ("order", "bad", WANDER),
    "a zigzag": ("order", "good", np.abs(Z) * np.resize([1, -1], 60)),
    "clipped at the dangerous end": ("clipping", "bad", np.maximum(Z, -1)),
    "clipped at the safe end": ("clipping", "caution", np.minimum(Z, 1)),
    "a few clipped at the safe end": ("clipping", "good", np.minimum(MANY, 1.9)),
    "stopping short of danger": ("screening", "caution", MANY[MANY > -0.8]),
    "stopping short of safety": ("screening", "good", MANY[MANY < 0.8]),
    "a dangerous stray": ("strays", "caution", np.append(Z, -7.5)),
    "a safe stray": ("strays", "good", np.append(Z, 7.5)),
    "three past the limit": ("observed", "bad", np.append(MANY * 0.3, [-8.1, -8.2, -8.3])),
    "none past the limit": ("observed", "good", Z),
    "a worse part": ("agreement", "bad", in_parts(Z, OTHER[:12] - 3)),
    "a wider part": ("agreement", "bad", in_parts(Z, 4 * evenly(stats.norm, 12))),
    "like parts": ("agreement", "good", in_parts(Z, evenly(stats.norm, 12))),
    "lots that differ": ("batches", "bad", in_lots(0.5 * Z + np.repeat([-1.2, 1.2, -0.4, 0.4], 15))),
    "colours that differ": ("batches", "caution", in_lots(0.5 * Z + np.repeat([-1.2, 1.2, -0.4, 0.4], 15), "colour")),
    "like lots": ("batches", "good", in_lots(Z)),
    "pasted": ("copies", "bad", np.tile(Z[:12], 5)),
    "wider at the stated heat": ("scatter", "bad", heated(Z * np.resize([0.3, 0.5, 2], 60)), BY_HEAT),
    "narrower at the stated heat": ("scatter", "good", heated(Z * np.resize([2, 0.5, 0.3], 60)), BY_HEAT),
    "a bend": ("formula", "caution", heated(0.5 * Z + np.resize([0, 1.5, 0], 60)), BY_HEAT),
}


def on_side(name, side):
    """The case as strengths of mean 100 against a load of 60, or as loads of mean 100 against a capacity of 140."""
    _, _, data, *more = CASES[name]
    safe = 1 if side == "strength" else -1

    def turn(values):
        return 100 + 5 * safe * values

    options = dict(*more)
    if options:
        options["formula"] = options["formula"].format(side)
    sides = dict.fromkeys(("strength", "stress"), 100 - 40 * safe)
    sides[side] = data(turn) if callable(data) else turn(data)
    return assess(**sides, **options)


@pytest.mark.parametrize("side", ["strength", "stress"])
@pytest.mark.parametrize("name", CASES)
def test_a_flaw_gets_the_same_grade_on_either_side(name, side):
    check, expected, *_ = CASES[name]
    result = on_side(name, side)
    assert grade(result, check) == expected
    if check == "batches" and expected != "good":
        assert "'A'" in doubts(result, check) or "(1|lot)" in doubts(result, check)  # the worst, or any new one


@pytest.mark.parametrize("name", ["a worsening drift", "lots that differ", "a worse part", "pasted"])
def test_data_that_are_doubted_demonstrate_nothing_even_without_a_family(name):
    result = on_side(name, "strength")
    assert result.distribution_free > 0.9
    verdict = result.verdict(0.9)
    assert verdict.bound_reaches_target and not verdict.demonstrated


def test_units_that_all_survived_demonstrate_nothing_if_the_loads_are_doubted():
    loads = 50 + 2 * Z + np.linspace(-6, 6, 60)
    verdict = assess(strength=ss.Censored([100] * 60, right=[1] * 60), stress=loads).verdict(0.9)
    assert verdict.bound_reaches_target and not verdict.demonstrated


@pytest.mark.parametrize("side", ["strength", "stress"])
def test_the_figures_that_checks_state(side):
    safe = 1 if side == "strength" else -1
    drifting = CASES["a worsening drift"][2]
    ranks = stats.norm.ppf(stats.rankdata(drifting) / 61)
    assert states(doubts(on_side("a worsening drift", side), "order"), safe * np.corrcoef(ranks, range(60))[0, 1], 0.02)
    assert states(doubts(on_side("clipped at the dangerous end", side), "clipping"), np.sum(Z <= -1), 0)
    assert states(doubts(on_side("pasted", side), "copies"), 48, 0)

    kept = CASES["stopping short of danger"][2]
    missing = len(kept) * stats.norm(kept.mean(), kept.std()).cdf(kept.min())
    assert states(doubts(on_side("stopping short of danger", side), "screening"), missing)

    by_lot = (0.5 * Z + np.repeat([-1.2, 1.2, -0.4, 0.4], 15)).reshape(4, 15)
    between = 100 * by_lot.mean(1).var() / by_lot.var()
    assert states(doubts(on_side("lots that differ", side), "batches"), between, 0.1)


def test_the_failures_seen_are_judged_by_the_binomial_law():
    """One of 301 units fails. A bound that is as far below that as the check's levels gets their grades."""
    for spread, expected in ((2.5, "good"), (1.0, "bad")):
        result = assess(strength=np.append(100 + spread * MANY, 92.9), stress=93)
        p = stats.binom(301, result.interval(kind="upper", of="failure_probability")[1]).sf(0)
        assert p > 0.05 if expected == "good" else p < 0.005
        assert grade(result, "observed") == expected


def test_overlaps_of_two_samples_are_counted():
    strength = np.append(100 + MANY, [88.0, 88.5])
    stress = 88.5 + 0.5 * evenly(stats.norm, 200, seed=2)
    result = assess(strength=strength, stress=stress)
    assert grade(result, "observed") == "bad"
    assert states(doubts(result, "observed"), np.sum(strength[:, None] < stress), 0)


def test_the_failures_seen_are_those_under_the_factor_and_after_the_proof_load():
    result = assess(strength=np.append(100 + MANY, [90.0, 90.5]), stress=83)
    assert grade(result, "observed") == "good"
    assert grade(result.at(stress_factor=1.1), "observed") == "bad"
    assert grade(result.at(stress_factor=1.1, proof_load=91), "observed") == "good"


@pytest.mark.parametrize(("sign", "expected"), [(-1, "bad"), (1, "good")])
def test_a_correlation_is_harmful_by_where_the_variables_stand(sign, expected):
    """A strength and a load must not move apart, and two loads must not move together."""
    moved = sign * 0.9 * Z + 0.44 * OTHER
    assert grade(assess(strength=100 + 5 * Z, stress=70 + 5 * moved), "pairing") == expected
    loads = {"a": 30 + 5 * Z, "b": 40 - 5 * moved}
    assert grade(assess(strength=100, stress="a + b", variables=loads), "pairing") == expected


@pytest.mark.parametrize("side", ["strength", "stress"])
def test_knowledge_that_flatters_is_worse_than_knowledge_that_errs_on_the_safe_side(side):
    safe = 1 if side == "strength" else -1
    sides = dict.fromkeys(("strength", "stress"), 100 - 40 * safe) | {side: 100 + 5 * evenly(stats.norm, 12)}
    for shift, expected in ((20, "bad"), (-20, "caution")):
        known = ss.Knowledge(cv=(0.03, 0.08), mean=(98 + safe * shift, 102 + safe * shift))
        assert grade(assess(**sides, knowledge={side: known}), "knowledge") == expected


def test_swapped_sides_and_far_units_are_doubted():
    assert grade(assess(strength=50 + Z, stress=100 + OTHER), "units") == "caution"
    assert grade(assess(strength=145 * (100 + Z), stress=70 + OTHER), "units") == "caution"
    assert grade(assess(strength=50 * (100 + Z), stress=70 + OTHER), "units") == "good"


@pytest.mark.parametrize(("heat", "expected"), [(10, "caution"), (20, "good"), (100, "good"), (110, "caution")])
def test_conditions_beyond_the_tests_at_either_end(heat, expected):
    sample = ss.Complete(100 + 5 * Z).given({"heat": HEAT})
    result = assess(strength=sample, stress=60, formula="strength ~ heat", at={"heat": 60}).at({"heat": heat})
    assert (grade(result, "range") or "good") == expected


@pytest.mark.parametrize(("power", "expected"), [(1 / 4, "bad"), (4, "caution")])
def test_peaks_that_come_more_often_are_worse_than_peaks_that_die_away(power, expected):
    times = 10 * parts.evenly(stats.uniform, 80) ** power
    peaks = ss.Peaks(evenly(stats.expon(20), 80), 20, 10, times=times)
    assert grade(assess(strength=40, stress=peaks, families=["gumbel"]), "order") == expected


def test_a_threshold_between_the_wrong_readings_is_bad_where_it_shortens_the_tail():
    readings = np.round(evenly(stats.expon(20.25), 600) * 2) / 2
    result = assess(strength=34, stress=ss.Peaks(readings, 20, 50), families=["gev"])
    mended = assess(strength=34, stress=ss.Peaks(readings, 20.25, 50), families=["gev"])
    before, after = (each.interval(kind="upper", of="failure_probability")[1] for each in (result, mended))
    assert after > 3 * before and grade(result, "peaks") == "bad"


def test_too_few_draws_withhold_the_verdict():
    result = ss.assess(strength=100 + 5 * Z[:10], stress=60, families=["normal"], draws=20, random_seed=1)
    assert grade(result, "sampling") == "bad"
    assert result.verdict(0.99).bound_reaches_target and not result.verdict(0.99).demonstrated


def test_a_family_is_rejected_only_with_most_of_the_weight():
    skewed = 50 + evenly(stats.expon(0, 9), 200)
    for families in (["normal"], {"normal": 1, "logistic": np.exp(-4)}, {"normal": 1, "logistic": 1}):
        assert grade(assess(strength=skewed, stress=40, families=families), "fit") == "bad"
    # Odds that undo the data's preference give two wrong families half of the weight each.
    aicc = assess(strength=skewed, stress=40, families=["normal", "logistic"]).families["aicc"]["strength"]
    even = assess(strength=skewed, stress=40, families=dict(np.exp((aicc - aicc.min()) / 2)))
    assert list(even.families["weight"]) == approx([0.5, 0.5]) and grade(even, "fit") == "bad"


def test_each_side_has_a_row_of_its_own():
    fit = direct(ss.Model("normal"), {"strength": 100 + 5 * Z, "stress": np.tile(50 + 10 * OTHER[:12], 5)}, 100)
    assert dict(found(fit, "copies")[["side", "grade"]].to_numpy()) == {"strength": "good", "stress": "bad"}


def test_the_widening_that_a_correlation_causes_is_stated():
    """With equal spreads, a correlation of r makes the margin's deviation sqrt(1 - r) times what is assumed."""
    moved = stats.norm.ppf((stats.rankdata(-0.9 * Z + 0.44 * OTHER) - 0.5) / 60)
    text = doubts(assess(strength=100 + 5 * Z, stress=70 + 5 * moved), "pairing")
    assert states(text, np.sqrt(1 - np.corrcoef(Z, moved)[0, 1]), 0.01)
