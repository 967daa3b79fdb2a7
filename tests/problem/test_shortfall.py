"""Data that fix too little: every remedy that an error offers is tried."""

import re

import inside
import numpy as np
import pytest
from examples import TYPICAL, direct
from pytest import approx
from reference import PARAMETERS

import bayes_ss as ss
from bayes_ss.samples import Hybrid, PassFail, Truncated

P = ss.priors
CASES = {
    "None of the 12 units failed": ss.Censored([4] * 12, right=[1] * 12),
    "None of the 30 units failed": PassFail([3, 4], 15, [0, 0]),
    "None of the 9 units failed": Hybrid([], 3, 9, 4),
    "All 12 units lie below": ss.Censored([4], left=[1], counts=[12]),
    "show complete separation": PassFail([2, 3, 4, 5], 5, [0, 0, 5, 5]),
    "quasi-complete separation": PassFail([2, 3, 4], 5, [0, 2, 5]),
    "tried at 3": PassFail([3], 20, [4]),
    "no more often at higher loads": PassFail([2, 3, 4], 10, [6, 5, 3]),
}


@pytest.mark.parametrize("family", ["weibull", "normal", "gamma", "frechet", "exponential", "lognormal"])
@pytest.mark.parametrize("case", CASES)
def test_every_remedy_works(family, case):
    if family == "exponential" and "units" not in case:
        assert ss.Model(strength=family, stress=2).mle(strength=CASES[case]).exists
        return
    data, typical = {"strength": CASES[case]}, dict(zip(PARAMETERS[family], TYPICAL[family][0], strict=True))
    model = ss.Model(strength=family, stress=2)
    with pytest.raises(ss.DataError, match=case) as refusal:
        model.mle(**data)
    with pytest.raises(ss.ModelError, match=f"{case}.*improper") as other:
        direct(model, data)
    remedies = str(refusal.value).partition("You can ")[2]
    assert str(other.value).endswith(remedies)
    for remedy in remedies.split("; or "):
        named = {name: typical[name] for name in re.findall(r"strength_(\w+)", remedy)}
        if "proper priors" in remedy:
            priors = {name: P.LogNormal(np.log(value), 1) for name, value in named.items()}
            assert direct(ss.Model(strength=family, stress=2, priors=priors), data, 100).diagnostics().ok
        elif "exact" in remedy:
            table = ss.Model(strength=family, stress=2, known=named).compare(**data, methods="exact", kind="lower")
            assert 0 <= table.loc["exact", "lower"] < 1
        elif "assess" in remedy:
            with pytest.warns(ss.FitWarning, match="distribution-free"):
                assert 0 <= ss.assess(**data, stress=2, families=[family]).distribution_free < 1
        else:
            known = ss.Model(strength=family, stress=2, known=named)
            assert known.mle(**data).exists
            assert direct(known, data, 100).diagnostics().ok


def test_no_failures_under_a_conjugate_prior():
    model = ss.Model(strength="exponential", stress=500, priors={"scale": P.InverseGamma(2, 3_000)})
    fit = direct(model, {"strength": ss.Censored([1_000], right=[1], counts=[12])}, 20_000)
    assert fit.estimate() == approx((15_000 / 15_500) ** 2, abs=7e-4)  # 4.5 times 0.043 / sqrt(80,000)


@pytest.mark.parametrize("family", ["weibull", "normal", "logistic"])
@pytest.mark.parametrize(
    "make",
    [
        lambda k: PassFail(k * np.array([2, 3, 4]), 20, [2, 9, 17]),
        lambda k: Truncated(k * np.linspace(3, 6, 20), lower=2.5 * k),
    ],
)
def test_weak_priors_follow_the_unit_and_never_replace_a_given_one(family, make):
    fits = [direct(ss.Model(strength=family, stress=2 * k), {"strength": make(k)}) for k in (1, 1e6)]
    assert fits[0].estimate() == approx(fits[1].estimate(), abs=1e-3)  # the same noise, and each within 5e-4
    flat = {name: P.Flat() if name == "mu" else P.LogFlat() for name in PARAMETERS[family]}
    with pytest.raises(ss.ModelError, match="improper"):
        direct(ss.Model(strength=family, stress=2, priors=flat), {"strength": make(1)})
    assert not any(prior.proper for prior in direct(fits[0].model, {"strength": [3, 4, 6]}, 100).model.priors.values())


LOADS, FAILED = [284, 294, 304, 314, 324], [1, 2, 4, 5, 5]


def priors_for(model, sample):
    return [x for prior in inside.problem(model, sample).spec.priors.values() for x in prior.hyperparameters.values()]


@pytest.mark.parametrize("family", ["lognormal", "weibull", "normal", "gamma", "gumbel_min"])
@pytest.mark.parametrize(("load", "failed"), [(1e-3, 0), (50, 0), (3_000, 1)])
def test_a_trial_whose_outcome_was_certain_leaves_the_prior(family, load, failed):
    model, more = ss.Model(strength=family, stress=260), PassFail([load, *LOADS], [1, *[5] * 5], [failed, *FAILED])
    assert priors_for(model, more) == approx(priors_for(model, PassFail(LOADS, 5, FAILED)), rel=1e-3)


def test_nor_does_it_move_the_prior_under_a_formula():
    model = ss.Model(strength="lognormal", stress=260, formula="strength ~ heat", at={"heat": 0})
    before = PassFail(LOADS * 2, 5, [*FAILED, 0, 1, 3, 3, 5]).given({"heat": [0] * 5 + [1] * 5})
    after = PassFail([*LOADS * 2, 1], 5, [*FAILED, 0, 1, 3, 3, 5, 0]).given({"heat": [0] * 5 + [1] * 6})
    assert priors_for(model, after) == approx(priors_for(model, before), rel=1e-3)


@pytest.mark.parametrize("family", ["lognormal", "weibull", "normal"])
def test_nor_does_an_early_survivor_among_truncated_data(family):
    model, values = ss.Model(strength=family, stress=260), [291, 296, 302, 305, 311, 320]
    after = Truncated(ss.Censored([*values, 11], right=[0] * 6 + [1]), lower=10)
    assert priors_for(model, after) == approx(priors_for(model, Truncated(values, lower=10)))


TRIED = {"values": [2, 3, 4, 5] * 3, "left": [0, 0, 1, 1, 0, 1, 0, 1, 0, 0, 1, 1]}


@pytest.mark.parametrize(
    ("sample", "told"),
    [
        (PassFail([2, 3, 4, 5], 3, [0, 1, 2, 3]), True),
        (ss.Censored(TRIED["values"], left=TRIED["left"], right=np.logical_not(TRIED["left"])), True),
        (Truncated(ss.Complete([3.1, 4.2, 3.6, 5.0, 4.4, 3.9]), lower=3), True),
        (ss.Complete([3.1, 4.2, 3.6, 5.0, 4.4, 3.9]), False),
    ],
)
def test_an_assessment_says_when_it_has_put_priors_in(sample, told, tmp_path):
    result = ss.assess(strength=sample, stress=1.5, families="weibull", random_seed=1)
    for each in (result, ss.load(result.save(tmp_path / "a.nc"))):
        assert any("each family has wide priors" in text for text in each.checks["text"]) == told
