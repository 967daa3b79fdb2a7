"""Each plan against its likelihood, and against the experiment that it stands for."""

import numpy as np
import pytest
from examples import DESIGNS, SIGMAS, TYPICAL, plan
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import FAMILIES, scipy_law
from scipy import special, stats

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.likelihood import Likelihood, pointwise
from bayes_ss.numerics.ops import quiet
from bayes_ss.problem import reduction

WEIBULL, PARAMS = families.get("weibull"), (2.0, 3.0)
LAW = scipy_law("weibull", *PARAMS)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", FAMILIES)
@quiet
def test_simulated_data_follow_the_likelihood(name, design):
    """If they do, the likelihood ratio to any nearby parameter has mean 1."""
    family, params = families.get(name), np.array(TYPICAL[name][0])
    rows = plan(design, name, params, 6).draw(family, params, np.random.default_rng(1), 4_000)
    likelihood = Likelihood.of(family, rows)
    for change in np.eye(len(params)):
        # A Pareto scale can move only upwards and stay within the support that was simulated.
        ratio = np.exp(likelihood(*(params * (1 + 0.03 * change))) - likelihood(*params))
        if not (name == "pareto" and design == "lower_records" and change[1]):  # that ratio has no variance
            assert ratio.mean() == pytest.approx(1, abs=SIGMAS * ratio.std() / np.sqrt(len(ratio)))


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", FAMILIES)
@quiet
def test_sufficient_statistics_change_nothing(name, design):
    family, params = families.get(name), TYPICAL[name][0]
    own = plan(design, name, params)
    rows = own.draw(family, params, np.random.default_rng(2), 3)
    for at in (params, TYPICAL[name][1], np.multiply(params, 1.3)):
        each = pointwise(family, rows, at).sum(-1)
        each = np.where(np.isnan(each), -np.inf, each)
        assert_allclose(Likelihood.of(family, rows)(*at), each, 1e-11)
        assert_allclose(Likelihood.of(family, own.observe(rows.take(0)).rows)(*at), each[0], 1e-11)


X = np.array([0.8, 1.9, 2.4, 4.1])
f, F, S = LAW.pdf(X), LAW.cdf(X), LAW.sf(X)


@pytest.mark.parametrize(
    ("sample", "density"),
    [
        (ss.Complete(X[::-1]), f.prod()),
        (ss.TypeII(X[::-1], 7), special.perm(7, 4) * f.prod() * S[-1] ** 3),
        (ss.Progressive(X, [1, 0, 2, 1]), 8 * 6 * 5 * 2 * (f * S ** [1, 0, 2, 1]).prod()),
        (ss.UpperRecords(X), (f / S).prod() * S[-1]),
        (ss.LowerRecords(X[::-1]), (f / F).prod() * F[0]),
        (ss.GeneralizedOrder(X, m=1, k=2), 8 * 6 * 4 * 2 * (f * S).prod()),
        (ss.RankedSet(X, [2, 1, 3, 3], 5), (f * stats.beta.pdf(F, [2, 1, 3, 3], [4, 5, 3, 3])).prod()),
        (ss.Censored(X, right=[0, 0, 0, 1], left=[1, 0, 0, 0]), F[0] * f[1] * f[2] * S[3]),
        (ss.IntervalCensored([0, 1.9, 0.8, 4.1], [0.8, 1.9, 2.4, np.inf]), F[0] * f[1] * (F[2] - F[0]) * S[3]),
    ],
)
@quiet
def test_likelihood_against_the_textbook_density(sample, density):
    assert Likelihood.of(WEIBULL, sample.rows)(*PARAMS) == pytest.approx(np.log(density), rel=1e-12)


def _progressive(rng):
    units, seen = list(LAW.rvs(9, random_state=rng)), []
    for removed in (2, 0, 4):
        seen.append(units.pop(int(np.argmin(units))))
        units = units[removed:]
    return seen


def _records(rng):
    return [(first := LAW.rvs(random_state=rng)), LAW.isf(LAW.sf(first) * rng.random())]


@pytest.mark.parametrize(
    ("own", "experiment"),
    [
        (ss.TypeII.plan(3, 8), lambda rng: np.sort(LAW.rvs(8, random_state=rng))[:3]),
        (ss.Progressive.plan([2, 0, 4]), _progressive),
        (ss.RankedSet.plan(3), lambda rng: np.sort(LAW.rvs((3, 3), random_state=rng)).diagonal()),
        (ss.UpperRecords.plan(2), _records),
    ],
)
@quiet
def test_plans_against_the_experiment(own, experiment):
    rng = np.random.default_rng(3)
    ours, theirs = own.draw(WEIBULL, PARAMS, rng, 20_000).x.value, np.array([experiment(rng) for _ in range(1_500)])
    assert min(stats.ks_2samp(ours, theirs).pvalue) > 1e-5


def test_hundreds_of_records_stay_distinct():
    data = ss.Model("weibull").simulate(
        {"shape": 2, "scale": 1}, strength=ss.UpperRecords.plan(500), stress=ss.LowerRecords.plan(200), random_seed=1
    )
    assert data["strength"].values[-1] ** 2 == pytest.approx(500, abs=SIGMAS * np.sqrt(500))
    assert -np.log(data["stress"].values[-1] ** 2) == pytest.approx(200, abs=SIGMAS * np.sqrt(200))


@given(st.lists(st.integers(-50, 50), min_size=1, max_size=30))
def test_records_from_a_series(series):
    expected = [x for i, x in enumerate(series) if all(x > earlier for earlier in series[:i])]
    assert ss.UpperRecords.from_series(series).values.tolist() == expected
    assert ss.LowerRecords.from_series([-x for x in series]).values.tolist() == [-x for x in expected]


@quiet
def test_one_censoring_limit_is_kept_for_every_unit():
    sample = ss.Censored([1, 2, 3, 3, 3], right=[0, 0, 0, 1, 1])
    rows = sample.design.draw(WEIBULL, PARAMS, np.random.default_rng(1), 5_000)
    assert rows.x.value.max() == 3
    assert_allclose(rows.sf.mean(0), LAW.sf(3), atol=SIGMAS * 0.5 / np.sqrt(5_000))


@pytest.mark.parametrize(
    ("lower", "upper", "ends"),
    [([0, 1, 3, 1], [1, 3, np.inf, 3], {0, 1, 3}), ([1, 2, 4], [2, 3, 5], set(range(15)))],
    ids=["one schedule", "rounded"],
)
@quiet
def test_intervals_are_redrawn_on_the_same_inspections(lower, upper, ends):
    low, high = ss.IntervalCensored(lower, upper).design.draw(WEIBULL, PARAMS, np.random.default_rng(1), 500).limits
    assert {0, 1, 3} <= set(np.unique([low, high])) - {np.inf} <= ends
    assert (low < high).all()


@quiet
def test_censoring_is_redrawn_alike_however_it_was_written():
    x = np.array([1.0, 2.0, 2.5, 3.0, 3.0])
    loads, failed = np.array([1.0, 2, 2, 3, 4]), np.array([0, 1, 0, 1, 0], bool)
    for masks, intervals in (
        (ss.Censored(x, right=x == 3), ss.IntervalCensored(x, np.where(x == 3, np.inf, x))),
        (
            ss.Censored(loads, left=failed, right=~failed),
            ss.IntervalCensored(np.where(failed, -np.inf, loads), np.where(failed, loads, np.inf)),
        ),
    ):
        ours, theirs = (
            sample.design.draw(WEIBULL, PARAMS, np.random.default_rng(1), 200) for sample in (masks, intervals)
        )
        assert_allclose(ours.limits, theirs.limits)
    assert not ours.pdf.any()  # a pass-or-fail test never shows a value
    assert (ours.x.value == loads).all()


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("lomax", "progressive"),
        ("weibull", "upper_records"),
        ("exp_pareto", "lower_records"),
        ("exp_pareto", "complete"),
        ("pareto", "type_ii"),
        ("exponential", "generalized_order"),
    ],
)
@quiet
def test_a_known_baseline_reduces_a_sample_to_one_point(name, design):
    family, params = families.get(name), TYPICAL[name][0]
    whole = Likelihood.of(family, plan(design, name, params).draw(family, params, np.random.default_rng(1), 1).take(0))
    reduced = reduction.at_known_baseline(whole, params)
    varied = [
        value * np.array([0.5, 1, 3]) if key == family.power.parameter else value
        for key, value in zip(family.parameters, params, strict=True)
    ]
    assert [term.x.shape for term in reduced.terms] == [(1,)]
    assert np.ptp(whole(*varied) - reduced(*varied)) < 1e-9
