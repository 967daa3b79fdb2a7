import inside
import numpy as np
import pytest
from examples import SIGMAS, in_service
from pytest import approx
from scipy import stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
STRONG = np.linspace(10, 14, 29)


def bound(strength, stress, prob=0.95, **service):
    result = ss.assess(strength=strength, stress=stress, families=["normal"], prob=prob, draws=25, random_seed=1)
    return result.at(**service).distribution_free


def clopper_pearson(passed, tested):
    return stats.binomtest(passed, tested, alternative="greater").proportion_ci().low


@pytest.mark.parametrize(
    ("sample", "passed", "tested"),
    [
        (STRONG, 29, 29),
        ([5, 6, 7, 8], 2, 4),
        (ss.Censored([1000] * 12, right=[1] * 12), 12, 12),
        (
            ss.Censored([3, 5, 6, 9, 9], right=[0, 1, 1, 0, 0], left=[0, 0, 0, 0, 1], counts=[1, 2, 400, 30, 4]),
            430,
            437,
        ),
        (ss.IntervalCensored([5, 6, 7], [7, 7, np.inf]), 2, 3),
        (ss.PassFail([5, 6, 8], 10, [0, 1, 3]), 16, 30),
        (ss.TypeII([4, 7, 8], 20), 19, 20),
        (ss.Progressive([4, 7, 8], [2, 0, 5]), 7, 10),
        (ss.Hybrid([4], 3, 20, 9), 19, 20),
    ],
)
def test_against_a_fixed_load(sample, passed, tested):
    assert bound(stress=6, strength=sample) == approx(clopper_pearson(passed, tested))


def test_a_fixed_capacity_systems_and_service():
    one = 0.05 ** (1 / 29)
    assert bound(strength=15, stress=STRONG) == approx(one)
    assert bound(strength=15, system=ss.Series(4), loads=3, stress=STRONG) == approx(one**3)
    assert bound(stress=6, system=ss.KOutOfN(2, 3), loads=5, strength=STRONG) == approx(stats.binom(3, one).sf(1))
    assert bound(stress=6, stress_factor=2, strength=STRONG) == approx(clopper_pearson(14, 29))
    assert bound(stress=6, proof_load=4, strength=[3, 5, *STRONG]) == approx(clopper_pearson(29, 30))
    assert bound(stress=6, proof_load=6, strength=[3, 5, *STRONG]) == 1
    assert bound(stress=6, proof_load=5, strength=ss.Truncated(STRONG, lower=5)) == approx(one)


def test_without_overlap_the_smaller_sample_decides():
    assert bound(strength=STRONG, stress=np.arange(9)) == approx(0.05 ** (1 / 9))
    assert bound(stress=stats.norm(0, 1), strength=STRONG) == approx(0.05 ** (1 / 29))
    assert bound(strength=[1, 2], stress=[3, 4]) == 0


def test_a_small_failure_probability_keeps_its_digits():
    result = ss.assess(strength=ss.Censored([9], right=[1], counts=[10**9]), stress=6)
    assert result.interval(kind="upper", of="failure_probability")[1] == approx(-np.log(0.05) / 1e9, rel=1e-7)


@pytest.mark.parametrize(
    "sample",
    [
        ss.Summary(10, 1, 30),
        ss.UpperRecords([7, 8]),
        ss.Truncated(STRONG, lower=9),
        ss.RankedSet([8, 9], [3, 3], 3),
    ],
)
def test_selected_or_summarised_data_give_none(sample):
    assert np.isnan(bound(stress=6, strength=sample))


@pytest.mark.parametrize("system", [None, ss.Series(3), ss.Parallel(2), ss.KOutOfN(2, 3)])
@pytest.mark.parametrize("known", [None, "stress", "strength"])
@pytest.mark.parametrize(
    ("strength", "stress", "loads"), [((1.3, 1), (0, 0.01), 1), ((1.8, 0.01), (0, 1), 3), ((2, 1), (0, 1), 2)]
)
def test_coverage(system, known, strength, stress, loads):
    """One side much narrower than the other is the hardest case: the bound is then nearly attained."""
    laws = {"strength": strength, "stress": stress}
    rng = np.random.default_rng(1)
    repeats = 150

    def data():
        return {role: rng.normal(*law, 15) for role, law in laws.items() if role != known}

    sides = {role: stats.norm(*law) if role == known else "normal" for role, law in laws.items()}
    model = in_service(ss.Model(**sides, system=system), data(), loads=loads)
    values = {f"{role}_{name}": x for role, law in laws.items() for name, x in zip(("mu", "sigma"), law, strict=True)}
    truth = model.reliability({name: values[name] for name in model.parameters})
    found = np.array([inside.distribution_free(model, 0.8, **data()) for _ in range(repeats)])
    assert np.mean(found > truth) <= 0.2 + SIGMAS * np.sqrt(0.16 / repeats)
    assert np.median(found) > 0.1  # a bound of zero would cover too
