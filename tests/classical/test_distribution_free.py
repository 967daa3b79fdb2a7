from dataclasses import replace

import numpy as np
import pytest
from examples import SIGMAS
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import samples
from bayes_ss.classical.distribution_free import distribution_free
from bayes_ss.samples import as_sample

STRONG = np.linspace(10, 14, 29)


def spec_of(strength="normal", stress="normal", system=None, **service):
    spec = ss.Model(strength=strength, stress=stress, system=system)._spec
    return replace(spec, limit_state=spec.limit_state.then(**service))


def bound(spec, prob=0.95, **data):
    r, q = distribution_free(spec.frame, {role: as_sample(x, role) for role, x in data.items()}, prob)
    assert r + q == approx(1) or np.isnan([r, q]).all()
    return r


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
        (samples.PassFail([5, 6, 8], 10, [0, 1, 3]), 16, 30),
        (ss.TypeII([4, 7, 8], 20), 19, 20),
        (ss.Progressive([4, 7, 8], [2, 0, 5]), 7, 10),
        (samples.Hybrid([4], 3, 20, 9), 19, 20),
    ],
)
def test_against_a_fixed_load(sample, passed, tested):
    assert bound(spec_of(stress=6), strength=sample) == approx(clopper_pearson(passed, tested))


def test_a_fixed_capacity_systems_and_service():
    one = 0.05 ** (1 / 29)
    assert bound(spec_of(strength=15), stress=STRONG) == approx(one)
    assert bound(spec_of(strength=15, system=ss.Series(4), loads=3), stress=STRONG) == approx(one**3)
    assert bound(spec_of(stress=6, system=ss.KOutOfN(2, 3), loads=5), strength=STRONG) == approx(
        stats.binom(3, one).sf(1)
    )
    assert bound(spec_of(stress=6, stress_factor=2), strength=STRONG) == approx(clopper_pearson(14, 29))
    assert bound(spec_of(stress=6, proof_load=4), strength=[3, 5, *STRONG]) == approx(clopper_pearson(29, 30))
    assert bound(spec_of(stress=6, proof_load=6), strength=[3, 5, *STRONG]) == 1
    assert bound(spec_of(stress=6, proof_load=5), strength=samples.Truncated(STRONG, lower=5)) == approx(one)


def test_without_overlap_the_smaller_sample_decides():
    assert bound(spec_of(), strength=STRONG, stress=np.arange(9)) == approx(0.05 ** (1 / 9))
    assert bound(spec_of(stress=stats.norm(0, 1)), strength=STRONG) == approx(0.05 ** (1 / 29))
    assert bound(spec_of(), strength=[1, 2], stress=[3, 4]) == 0


def test_a_small_failure_probability_keeps_its_digits():
    survivors = {"strength": ss.Censored([9], right=[1], counts=[10**9])}
    assert distribution_free(spec_of(stress=6).frame, survivors, 0.95)[1] == approx(-np.log(0.05) / 1e9, rel=1e-7)


@pytest.mark.parametrize(
    "sample",
    [
        samples.Summary(10, 1, 30),
        ss.UpperRecords([7, 8]),
        samples.Truncated(STRONG, lower=9),
        ss.RankedSet([8, 9], [3, 3], 3),
    ],
)
def test_selected_or_summarised_data_give_none(sample):
    assert np.isnan(bound(spec_of(stress=6), strength=sample))


@pytest.mark.parametrize("system", [None, ss.Series(3), ss.Parallel(2), ss.KOutOfN(2, 3)])
@pytest.mark.parametrize("known", [None, "stress", "strength"])
@pytest.mark.parametrize(
    ("strength", "stress", "loads"), [((1.3, 1), (0, 0.01), 1), ((1.8, 0.01), (0, 1), 3), ((2, 1), (0, 1), 2)]
)
def test_coverage(system, known, strength, stress, loads):
    """One side much narrower than the other is the hardest case: the bound is then nearly attained."""
    laws, rng, repeats = {"strength": strength, "stress": stress}, np.random.default_rng(1), 150
    spec = spec_of(**({known: stats.norm(*laws[known])} if known else {}), system=system, loads=loads)
    values = {f"{role}_{name}": x for role, law in laws.items() for name, x in zip(("mu", "sigma"), law, strict=True)}
    truth = spec.reliability(values)[0]
    found = [
        bound(spec, 0.8, **{role: rng.normal(*law, 15) for role, law in laws.items() if role != known})
        for _ in range(repeats)
    ]
    assert np.mean(found > truth) <= 0.2 + SIGMAS * np.sqrt(0.16 / repeats)
    assert np.median(found) > 0.1  # a bound of zero would cover too
