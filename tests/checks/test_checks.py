"""Each check doubts the data that it is for, leaves clean data alone, and reaches every output."""

from functools import cache

import inside
import numpy as np
import parts
import pytest
from examples import command_json, doubts, grade, write_sides
from parts import X
from pytest import approx
from scipy import signal, stats

import bayes_ss as ss
from bayes_ss.checks import registry, strays
from bayes_ss.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")


def evenly(law, n, seed=0):
    """A sample with no sampling error, in no order."""
    return np.random.default_rng(seed).permutation(parts.evenly(law, n))


def assess(**options):
    return ss.assess(**{"families": ["normal"], **options}, draws=250, random_seed=1)


Z, OTHER = evenly(stats.norm, 60), evenly(stats.norm, 60, seed=1)
STRENGTHS, LOTS, HEAT = 100 + 5 * Z, np.repeat(list("ABCD"), 15), np.resize([20.0, 60, 100], 60)
SAME_UNITS = {"strength": STRENGTHS, "stress": 70 - 4 * Z + 3 * OTHER}
IN_LOTS = ss.Complete(100 + 3 * Z + np.repeat([-6, 6, -2, 2], 15)).given({"lot": LOTS})
LOGGED = 50 + 5 * signal.lfilter([0.3], [1, -0.95], np.random.default_rng(0).normal(size=900))[300:]
LOADS = evenly(stats.lognorm(0.8), 200)
STORMS = np.random.default_rng(0).permutation(np.r_[evenly(stats.expon(20, 0.3), 200), evenly(stats.expon(21, 6), 90)])


def by_heat(spreads, at=100):
    sample = ss.Complete(110 - 0.1 * HEAT + np.resize(spreads, 60) * Z).given({"heat": HEAT})
    return {"strength": sample, "stress": 85, "formula": "strength ~ heat", "at": {"heat": at}}


# The check, the arguments that it should doubt, and its grade for them.
MISLEADING = {
    "fit": ("fit", {"strength": 50 + evenly(stats.expon(0, 9), 200), "stress": 40}, "bad"),
    "a unit broke below the load": (
        "observed",
        {"strength": [7, *evenly(stats.norm(10, 0.1), 1000)], "stress": 7.01},
        "bad",
    ),
    "a load reads zero": (
        "families",
        {"strength": 15, "stress": np.round(2 * LOADS) / 2, "families": ["gumbel", "lognormal"]},
        "bad",
    ),
    "drift": ("order", {"strength": np.linspace(112, 98, 60) + 3 * Z, "stress": 85}, "bad"),
    "a logger": ("order", {"strength": 66, "stress": LOGGED}, "bad"),
    "the same units": ("pairing", SAME_UNITS, "bad"),
    "scatter grows": ("scatter", by_heat([1, 2, 6]), "bad"),
    "beyond the tests": ("range", by_heat([4], at=0), "caution"),
    "lots": ("batches", {"strength": IN_LOTS, "stress": 84}, "bad"),
    "parts": ("agreement", {"strength": ss.Combined(STRENGTHS, 88 + 5 * OTHER[:15]), "stress": 75}, "bad"),
    "pasted": ("copies", {"strength": np.tile(STRENGTHS[:12], 5), "stress": 85}, "bad"),
    "pasted in part": ("copies", {"strength": np.r_[STRENGTHS[:15], np.tile(STRENGTHS[:12], 3)], "stress": 85}, "bad"),
    "two units": ("units", {"strength": STRENGTHS * np.where(OTHER > 1, 145, 1), "stress": 85}, "caution"),
    "strengths below zero": ("families", {"strength": evenly(stats.gamma(6), 30), "stress": 0.1}, "caution"),
    "a zero among the parts": (
        "families",
        {"strength": 15, "stress": ss.Combined([0, 1.2], LOADS), "families": ["gumbel", "lognormal"]},
        "caution",
    ),
    "later is safer": ("order", {"strength": np.linspace(98, 112, 60) + 3 * Z, "stress": 85}, "caution"),
    "clipped": ("clipping", {"strength": 66, "stress": np.minimum(50 + 5 * Z, 55)}, "bad"),
    "screened": ("screening", {"strength": evenly(stats.truncnorm(-0.8, 9, 100, 5), 200), "stress": 85}, "caution"),
    "pascals": ("units", {"strength": STRENGTHS * 1e6, "stress": 85}, "caution"),
    "wrong knowledge": (
        "knowledge",
        {"strength": STRENGTHS[:10], "stress": 85, "knowledge": ss.Knowledge(cv=(0.01, 0.02))},
        "bad",
    ),
    "unchecked knowledge": (
        "knowledge",
        {"strength": [100], "stress": 85, "knowledge": ss.Knowledge(cv=0.03)},
        "caution",
    ),
    "a rare mode": ("modes", {"strength": ss.Modes(X, ["bolt"] * 11 + ["weld"]), "stress": 6}, "caution"),
    "unused modes": (
        "modes",
        {"strength": ss.Complete(STRENGTHS).given({"Failure mode": np.where(abs(Z) > 0.7, "a", "b")}), "stress": 85},
        "caution",
    ),
    "below the threshold": (
        "peaks",
        {"strength": stats.norm(22, 3), "stress": ss.Peaks(STORMS[:20], 20, 60), "families": ["gumbel"]},
        "caution",
    ),
    "a low threshold": (
        "peaks",
        {"strength": 50, "stress": ss.Peaks(STORMS, 20, 30), "families": ["gumbel"]},
        "caution",
    ),
}


@cache
def misled(name):
    return assess(**MISLEADING[name][1])


@pytest.mark.parametrize("name", MISLEADING)
def test_misleading_data_are_doubted(name):
    check, _, expected = MISLEADING[name]
    assert grade(misled(name), check) == expected


def test_every_check_has_such_data_or_a_test_elsewhere():
    elsewhere = {"sampling", "prior", "integration", "threshold", "formula", "populations", "strays", "shared"}
    assert {check for check, _, _ in MISLEADING.values()} | elsewhere == set(registry.CHECKS)


@pytest.mark.parametrize(
    "options",
    [
        {"strength": STRENGTHS, "stress": 70 + 5 * OTHER},
        {"strength": np.sort(STRENGTHS), "stress": np.sort(70 + 5 * OTHER)[::-1]},
        {"strength": np.round(STRENGTHS), "stress": 80},
        {"strength": ss.Complete(STRENGTHS).given({"lot": LOTS}), "stress": 80},
        {"strength": ss.Combined(STRENGTHS, ss.PassFail([85], [30], [0])), "stress": 80},
        {"strength": STRENGTHS, "stress": 70 + 4 * Z + 3 * OTHER},  # a correlation that errs on the safe side
        {"strength": evenly(stats.norm(100, 5), 50_000) + np.linspace(0.1, -0.1, 50_000), "stress": 80},
        by_heat([4]),
    ],
)
def test_clean_data_take_one_line(options):
    result = assess(**options, target=0.99)
    assert set(result.checks["grade"]) == {"good"} and result.verdict().demonstrated
    assert not result.verdict().reservations
    assert str(result).count("Check") == 1


def test_a_doubt_reaches_every_output(tmp_path):
    result = misled("lots")
    text = result.checks.query("grade == 'bad'")["text"].iloc[0]
    loaded = ss.load(result.save(tmp_path / "a.nc"))
    for each in (result, loaded, loaded.at(loads=2)):
        verdict = each.verdict(0.9)
        assert verdict.bound_reaches_target and not verdict and text in str(each)
    assert text[:60] in result.report(tmp_path / "a.html", target=0.9).read_text()


def test_a_doubt_reaches_the_json(tmp_path):
    path = write_sides(tmp_path / "a.csv", strength=MISLEADING["drift"][1]["strength"])
    printed = command_json("assess", path, "--load", 85, "--families", "normal", "--target", 0.9, "--seed", 1)
    assert [each["check"] for each in printed["checks"] if each["grade"] == "bad"] == ["order"]
    assert printed["target"]["bound_reaches_target"] and not printed["target"]["demonstrated"]


@pytest.mark.parametrize(
    ("check", "mended"),
    [
        ("pairing", SAME_UNITS | {"paired": True, "families": ["lognormal"]}),
        ("pairing", SAME_UNITS | {"correlation": {("strength", "stress"): -0.8}}),
        ("batches", {"strength": IN_LOTS, "stress": 84, "formula": "strength ~ (1|lot)"}),
        ("clipping", {"strength": 66, "stress": ss.Censored(np.minimum(50 + 5 * Z, 55), right=Z >= 1)}),
        ("order", {"strength": 66, "stress": ss.Peaks.from_series(LOGGED, 52, per=1, gap=5), "families": ["gumbel"]}),
    ],
)
def test_the_remedies_work(check, mended):
    assert grade(assess(**mended), check) in ("good", None)


@pytest.mark.parametrize(("threshold", "doubted"), [(20, True), (20.09, True), (20.05, False)])
def test_many_rounded_peaks_need_their_threshold_between_two_readings(threshold, doubted):
    readings = np.round(evenly(stats.expon(20.05), 1_500), 1)
    result = assess(strength=32, stress=ss.Peaks(readings, threshold, 50), families=["gumbel"])
    assert ("threshold=20.05" in doubts(result, "peaks")) == doubted
    assert doubted or set(result.checks["grade"]) == {"good"}


LOTS_AND_HEAT = IN_LOTS.given({"lot": LOTS, "heat": HEAT, "rig": np.resize([1, 2, 3, 4, 5], 60)})


@pytest.mark.parametrize(
    ("check", "options", "remedy"),
    [
        (
            "batches",
            {"strength": LOTS_AND_HEAT, "stress": 84, "formula": "strength ~ heat", "at": {"heat": 60}},
            "formula='strength ~ heat + (1|lot)'",
        ),
        (
            "batches",
            {"strength": LOTS_AND_HEAT, "stress": 84, "formula": "strength ~ (1|rig)"},
            "formula='strength ~ (1|rig) + C(lot)', at={'lot': 'A'}",
        ),
        (
            "batches",
            {"strength": ss.Complete(IN_LOTS.values).given({"colour": LOTS}), "stress": 84},
            "formula='strength ~ (1|colour)'",
        ),
        ("batches", {"strength": "fy", "stress": 84, "variables": {"fy": IN_LOTS}}, "formula='fy ~ (1|lot)'"),
        (
            "order",
            {"strength": "fy", "stress": 85, "variables": {"fy": np.linspace(112, 98, 60) + 3 * Z}},
            "formula='fy ~ row'",
        ),
        ("order", {"strength": 66, "stress": ss.Peaks(LOGGED[LOGGED > 50], 50, 60)}, "raise the gap"),
        ("pairing", SAME_UNITS | {"correlation": {}}, "correlation={('strength', 'stress'): -0."),
        ("pairing", SAME_UNITS | {"strength": ss.Modes(STRENGTHS, ["a"] * 60)}, "use a load of 1"),
    ],
)
def test_the_remedy_suits_the_model(check, options, remedy):
    assert remedy in doubts(assess(**options), check)


def test_lots_in_a_file_are_doubted_though_they_were_not_asked_for(tmp_path):
    rows = (f"{lot},{x}" for lot, x in zip(LOTS, IN_LOTS.values, strict=True))
    (tmp_path / "a.csv").write_text("\n".join(["Lot,strength", *rows]))
    result = assess(**ss.read(strength=tmp_path / "a.csv"), stress=84)
    assert "covariates={'strength': ['Lot']}" in doubts(result, "batches")


def test_a_family_that_suits_but_cannot_be_sampled_withholds_the_verdict(monkeypatch):
    inside.before_sampling(monkeypatch, refuse_lognormal)
    result = assess(strength=15, stress=LOADS, families=["gumbel", "lognormal"])
    assert grade(result, "families") == "bad" and "It cannot be drawn." in doubts(result, "families")


def refuse_lognormal(families):
    if "lognormal" in families:
        raise ss.ModelError("It cannot be drawn.")


def test_many_survivors_demonstrate_what_no_family_fits():
    result = misled("fit")
    assert result.distribution_free == approx(0.05 ** (1 / 200))
    assert result.verdict(0.985) and "0.985" in result.verdict(0.98).text
    assert not result.verdict(0.986)


def test_paired_rows_get_the_noncentral_t_bound_of_their_difference():
    strength, stress = 5 * Z + 20, -4 * Z + 3 * OTHER
    margin = strength - stress
    bound = ss.assess(strength=strength, stress=stress, paired=True, families=["normal"], random_seed=1)
    q = bound.interval(kind="upper", of="failure_probability")[1]
    t = margin.mean() / margin.std(ddof=1) * 60**0.5
    assert stats.nct.cdf(t, 59, stats.norm.isf(q) * 60**0.5) == approx(0.95, abs=0.01)


def test_the_guarded_bound_is_the_worst_plausible_family_s_and_its_miss_is_a_reservation():
    result = ss.assess(strength=X, stress=5, random_seed=1)
    plausible = result.pairs.query("weight >= 0.02")["lower_bound"]
    average, guarded = result.interval(kind="lower")[0], result.interval(kind="lower", guarded=True)[0]
    assert guarded == plausible.min() < average
    verdict = result.verdict((guarded + average) / 2)
    assert verdict.demonstrated and "gumbel_min" in verdict.reservations[0]
    assert result.basis("A", guarded=True) < result.basis("A")


def test_strict_fails_on_a_reservation_and_a_fault_has_a_status_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "d.csv").write_text("\n".join(["strength", *map(str, STRENGTHS * 1e6)]))
    words = ["assess", str(tmp_path / "d.csv"), "--load", "85", "--target", "0.99", "--families", "normal"]
    assert (main(words), main([*words, "--strict"])) == (0, 1)
    monkeypatch.setitem(registry.CHECKS, "broken", registry.Entry(lambda result, prob: 1 / 0, False))
    assert main(words) == 3


def test_one_failure_among_survivors_is_bounded_without_a_family():
    result = ss.assess(strength=ss.Censored([9, 10], right=[0, 1], counts=[1, 300]), stress=9.5, target=0.98)
    assert result.distribution_free == approx(stats.beta.ppf(0.05, 300, 2)) and result.verdict().demonstrated


def test_one_weak_unit_that_rejects_no_family_is_still_a_reservation():
    sound = np.random.default_rng(0).permutation(100 + 4 * stats.norm.ppf((np.arange(49) + 0.5) / 49))
    near, far = (ss.assess(strength=[*sound, x], stress=65, random_seed=1) for x in (89, 76))
    assert (grade(near, "strays"), grade(far, "strays")) == ("good", "caution")
    assert "76" in doubts(far, "strays") and doubts(far, "strays") in far.verdict(0.99).reservations


@pytest.mark.parametrize("step", [None, 0.5])
def test_the_longest_tail_seldom_shows_strays(step):
    values = np.sort(stats.gumbel_l.rvs(size=(4_000, 50), random_state=1))[:, :16]
    values = values if step is None else step * np.round(values / step)
    share, level = np.mean([strays.standing_apart(end)[0] > 0 for end in values]), sum(strays.LEVELS)
    assert 0 < share < level + 4.5 * np.sqrt(level / len(values))
