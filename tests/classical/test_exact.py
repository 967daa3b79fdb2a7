"""Exact intervals against a known side, and in other service."""

import mpmath as mp
import numpy as np
import pytest
from examples import assert_rate, bounds, in_service
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.classical import exact
from bayes_ss.samples import Hybrid, PassFail, Summary, Truncated

X = np.array([9.4, 11.8, 10.3, 8.1, 12.6, 10.9])
SHAPE_KNOWN = ss.Model(strength="weibull", stress=500, known={"strength_shape": 2})


def serving(model, **service):
    roles = {name.partition("_")[0] for name in model.parameters}
    return in_service(model, dict.fromkeys(roles, X), **service)


def ends(model, kind="two-sided", of="R", **data):
    return bounds(model.compare(**data, methods="exact", kind=kind, of=of), "exact")


def test_the_noncentral_t_bound_in_each_guise():
    normal = ss.Model(strength="normal", stress=6.0)
    for model, data in (
        (normal, {"strength": X}),
        (normal, {"strength": Summary(X.mean(), X.std(ddof=1), 6)}),
        (ss.Model(strength="lognormal", stress=np.exp(6.0)), {"strength": np.exp(X)}),
        (ss.Model(strength=-6.0, stress="normal"), {"stress": -X}),
        (serving(ss.Model(strength="normal", stress=4.0), stress_factor=1.5), {"strength": X}),
        (serving(ss.Model(strength=-9.0, stress="normal"), stress_factor=1.5), {"stress": -X}),
    ):
        assert ends(model, "lower", **data) == approx((0.8765583, 1), abs=1e-7)
    assert ends(ss.Model(strength="normal", stress=6.0, system=ss.Series(3)), "lower", strength=X)[0] == approx(
        0.8765583**3
    )


@pytest.mark.parametrize("freedom", [1, 4, 29, 3000])
@pytest.mark.parametrize("t", [-7, 0.3, 60, 1500, 1e6])
def test_the_noncentrality_against_mpmath(t, freedom):
    def above(shift):
        """P(t S + Z < shift), by parts over S."""
        half, root = mp.mpf(freedom) / 2, mp.sqrt(2 * freedom)
        cuts = [1 + k / root for k in (-12, -6, -3, 0, 3, 6, 12)] + [(shift + k) / t for k in (-8, -3, 0, 3, 8)]

        def part(s):
            return (
                2 * mp.exp(half * mp.log(half * s * s) - half * s * s - mp.loggamma(half)) / s * mp.ncdf(shift - t * s)
            )

        return float(mp.quad(part, sorted({0, *(c for c in cuts if c > 0)}), method="gauss-legendre", maxdegree=4))

    low, high = exact.noncentrality(np.array([t]), np.array(freedom), 0.025)[:, 0]
    assert (above(low), above(high)) == approx((0.025, 0.975), abs=1e-6)


def test_a_tiny_failure_probability_keeps_its_digits():
    x = 100 + stats.norm.ppf(np.arange(0.5, 40) / 40)
    low, high = ends(ss.Model(strength="normal", stress=85), of="failure_probability", strength=x)
    assert 0 < low < high < 1e-25
    t = np.sqrt(40) * 15 / x.std(ddof=1)
    assert stats.nct.sf(t, 39, np.sqrt(40) * stats.norm.isf([high, low])) == approx([0.025, 0.975], abs=1e-7)


def coverage(model, truth, kind, size=4_000, **plans):
    table = ss.study(
        model,
        truth=truth,
        **plans,
        methods="exact",
        prob=0.9,
        kind=kind,
        replications=size,
        random_seed=1,
        progressbar=False,
    )
    assert not table["failed"].any()
    return table.loc["exact", "coverage"]


@pytest.mark.parametrize(
    ("model", "truth", "roles"),
    [
        (ss.Model(strength="lognormal", stress=1, system=ss.KOutOfN(2, 3)), {"mu": 2, "sigma": 0.6}, ["strength"]),
        (serving(ss.Model(strength=5, stress="normal", known={"mu": 1}), loads=50), {"sigma": 1}, ["stress"]),
        (ss.Model(strength="normal", stress=stats.norm(0, 2), known={"sigma": 1}), {"mu": 7}, ["strength"]),
        (
            serving(ss.Model("weibull", known={"shape": 3}), loads=20, stress_factor=1.4),
            {"strength_scale": 9, "stress_scale": 1},
            ["strength", "stress"],
        ),
    ],
)
def test_a_pivot_covers_as_it_claims(model, truth, roles):
    plans = dict.fromkeys(roles, ss.Complete.plan(4))
    assert_rate(coverage(model, truth, "lower", **plans) * 4_000, 4_000, 0.9)


def test_no_failures():
    for sample in (
        ss.Censored([1000] * 12, right=[1] * 12),
        ss.Censored([1000], right=[1], counts=[12]),
        ss.Censored([2000, 1000, 500], right=[1, 1, 1], counts=[2, 3, 4]),  # the same sum of squares
        PassFail(1000, 12, 0),
        Hybrid([], 3, 12, 1000),
    ):
        table = SHAPE_KNOWN.compare(strength=sample, kind="lower", random_seed=1)
        assert tuple(table.loc["exact"])[:3] == approx((1, 0.05 ** (1 / 48), 1))
        assert table.attrs["recommended"] == "exact"


def test_a_few_failures_under_one_limit_are_binomial():
    sample = ss.Censored([310, 840] + [1000] * 10, right=[0, 0] + [1] * 10)
    expected = np.array(stats.binomtest(10, 12).proportion_ci()) ** 0.25
    assert ends(SHAPE_KNOWN, strength=sample) == approx(expected)
    assert ends(SHAPE_KNOWN, strength=PassFail(1000, 12, 2)) == approx(expected)
    capacity = ss.Model(strength=500, stress="weibull", known={"shape": 2})
    assert ends(capacity, of="failure_probability", stress=sample) == approx(expected)


@pytest.mark.parametrize("kind", ["two-sided", "lower"])
@pytest.mark.parametrize("scale", [600, 1500, 2500, 4000])
@pytest.mark.parametrize(
    "plan",
    [ss.Censored.plan(12, right_at=1000), Hybrid.plan(3, 12, 1000), PassFail.plan([400, 900, 1600], 4)],
    ids=repr,
)
def test_a_count_covers_at_least_as_it_claims(plan, scale, kind):
    assert coverage(SHAPE_KNOWN, {"scale": scale}, kind, 1_000, strength=plan) > 0.9 - 4.5 * np.sqrt(0.09 / 1_000)


@pytest.mark.parametrize(
    ("model", "method", "data", "reason"),
    [
        (ss.Model(strength="normal", stress=6), "exact", {"strength": ss.TypeII(X, 9)}, "not complete"),
        (ss.Model(strength="normal", stress=stats.norm(6, 1)), "exact", {"strength": X}, "fixed number"),
        (serving(ss.Model(strength="normal", stress=6), proof_load=5), "exact", {"strength": X}, "proof load"),
        (
            ss.Model(strength="weibull", stress=6),
            "exact",
            {"strength": PassFail(9, 5, 0)},
            "strength_shape to be known",
        ),
        (SHAPE_KNOWN, "exact", {"strength": Truncated(X, lower=5)}, "not a complete"),
        (serving(ss.Model("exponential"), proof_load=1), "exact", {"strength": X, "stress": X}, "proof load"),
        (
            serving(ss.Model("lomax", known={"scale": 1}), stress_factor=2),
            "empirical_bayes",
            {"strength": X, "stress": X},
            "times 2",
        ),
        (serving(ss.Model("exponential"), loads=3), "umvue", {"strength": X, "stress": X}, "3 loads"),
        (serving(ss.Model("exponential"), loads=3), "nonparametric", {"strength": X, "stress": X}, "service"),
    ],
)
def test_obstacles(model, method, data, reason):
    with pytest.raises(ss.ModelError, match=reason):
        model.compare(**data, methods=method)


def test_empirical_bayes_honours_a_factor_on_the_stress():
    model, y = ss.Model("weibull", known={"shape": 2}), X[:4] / 3
    served = serving(model, stress_factor=1.5).compare(strength=X, stress=y, methods="empirical_bayes")
    assert tuple(served.iloc[0, :3]) == approx(
        tuple(model.compare(strength=X, stress=1.5 * y, methods="empirical_bayes").iloc[0, :3])
    )
