"""The profile-likelihood and modified-root intervals."""

import mpmath as mp
import numpy as np
import pytest
from examples import BEARINGS, CARBON, SIGMAS, assert_rate, bounds, simulate
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import bayes_ss as ss
from bayes_ss.classical import canonical, ridge
from bayes_ss.samples import PassFail, Summary

X = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5, 12.1, 10.1]
NEAR = {"strength": X[:8], "stress": [7.9, 6.2, 8.8, 7.1, 9.3, 6.7, 7.5, 8.2, 5.9, 7.7]}
LIVES = {"strength": [31, 4.2, 58, 17, 9.6, 112, 44, 23], "stress": [2.1, 7.4, 0.9, 12.8, 4.4, 3.3, 6.1]}
WHEELS = PassFail(
    [4, 10, 14, 18, 22, 26, 30, 34, 38, 42, 46],
    [39, 53, 33, 73, 30, 39, 42, 13, 34, 40, 36],
    [0, 4, 2, 7, 5, 9, 9, 6, 22, 21, 21],
)
BOTH = ["profile", "rstar"]


@pytest.mark.parametrize(
    ("model", "data", "method", "expected"),
    [
        # From the R package ProbYX 1.1.
        (ss.Model("normal"), NEAR, "profile", (0.79938, 0.99612)),
        (ss.Model("normal", shared="sigma"), NEAR, "profile", (0.82029, 0.99622)),
        (ss.Model("normal", shared="sigma"), NEAR, "rstar", (0.78617, 0.99449)),
        (ss.Model("exponential"), LIVES, "profile", (0.71245, 0.95166)),
        (ss.Model("exponential"), LIVES, "rstar", (0.70733, 0.95218)),
        # From SciPy, with R as a parameter.
        (ss.Model(strength="weibull", stress=8.0), {"strength": X}, "profile", (0.8644974, 0.9965777)),
        (ss.Model(strength="weibull", stress=12), {"strength": WHEELS}, "profile", (0.915973, 0.972085)),
    ],
)
def test_reference_values(model, data, method, expected):
    assert bounds(model.compare(**data, methods=method), method) == approx(expected, abs=1e-5)


def test_the_modified_root_of_two_normals_from_its_definition():
    """With the reliability index as a parameter, and the canonical parameters written out."""
    x, y = (np.array(values) for values in NEAR.values())

    def sides(index, mu, ours, theirs):
        return (x, mu + index * mp.hypot(ours, theirs), ours), (y, mu, theirs)

    def loglik(*p):
        return sum(-mp.log(s) - (v - m) ** 2 / (2 * s**2) for values, m, s in sides(*p) for v in values.tolist())

    def phi(*p):
        return mp.matrix([top / s**2 for _, m, s in sides(*p) for top in (m, 1)])

    def slope(function, p, *along):
        return mp.diff(function, p, [along.count(i) for i in range(4)])

    def information(p, axes):
        return mp.det(mp.matrix([[-slope(loglik, p, i, j) for j in axes] for i in axes]))

    def jacobian(p):
        return mp.matrix([[slope(lambda *q, i=i: phi(*q)[i], p, j) for j in range(4)] for i in range(4)])

    def modified_root(index):
        top = [(x.mean() - y.mean()) / np.hypot(x.std(), y.std()), y.mean(), x.std(), y.std()]
        at = [index, *optimize.minimize(lambda rest: -float(loglik(index, *rest)), top[1:], tol=1e-9).x]
        r, spanned = mp.sign(top[0] - index) * mp.sqrt(2 * (loglik(*top) - loglik(*at))), jacobian(at)
        spanned[:, 0] = phi(*top) - phi(*at)
        q = mp.det(spanned) / mp.det(jacobian(top)) * mp.sqrt(information(top, range(4)) / information(at, (1, 2, 3)))
        return float(r + mp.log(q / r) / r)

    ends = bounds(ss.Model("normal").compare(**NEAR, methods="rstar"), "rstar")
    assert [modified_root(special.ndtri(end)) for end in ends] == approx([1.959964, -1.959964], abs=1e-4)


@pytest.mark.parametrize("design", ["complete", "type_ii", "censored", "ranked_set"])
def test_the_profile_of_a_system_against_a_plain_one(design):
    """All three components must outlast the load, so R and the shape give the scale."""
    sample, load = simulate("weibull", design)["strength"], 0.3
    model = ss.Model(strength="weibull", stress=load, system=ss.Series(3))
    rows, top = sample.rows, model.mle(strength=sample).loglik - sample.rows.constant.sum()

    def fall(log_shape, r):
        law = stats.weibull_min(shape := np.exp(log_shape), scale=load * (-np.log(r) / 3) ** (-1 / shape))
        x = rows.x.value
        return top - rows.pdf @ law.logpdf(x) - rows.cdf @ law.logcdf(x) - rows.sf @ law.logsf(x)

    for end in bounds(model.compare(strength=sample, methods="profile"), "profile"):
        best = optimize.minimize_scalar(fall, bounds=(-1, 2.5), args=(end,), options={"xatol": 1e-7})
        assert 2 * best.fun == approx(stats.chi2(1).ppf(0.95), abs=1e-5)


def test_the_modified_root_is_steady_through_the_top_and_near_the_exact_bound():
    model, probs = ss.Model(strength="normal", stress=6.0), special.ndtr(np.linspace(-0.9, 0.9, 37))
    tables = [
        model.compare(strength=X[:6], methods=["exact", *BOTH], prob=prob, kind="lower", of="reliability_index")
        for prob in probs
    ]
    exact, profile, rstar = np.array([table["lower"] for table in tables]).T
    assert profile[18] == approx(tables[0].iloc[0, 0])
    assert np.abs(rstar - exact).max() < 0.15 * np.abs(profile - exact).min()
    for curve in (profile, rstar):  # a step or a kink would stand out from steps of 0.05 standard errors
        assert np.abs(np.diff(curve, 2)).max() < 0.01 * np.abs(np.diff(curve)).min()


def test_simulation_stands_in_for_the_pivot(monkeypatch):
    model, data = ss.Model("weibull", shared="shape"), simulate("weibull", "type_ii", shared=("shape",))

    def ends():
        table = model.compare(**data, methods=BOTH)
        return special.logit([bounds(table, method) for method in BOTH]), table.attrs["error"]["rstar"]

    (profile, pivoted), error = ends()
    assert error == [0, 0, 0]
    monkeypatch.setattr(canonical, "_has_pivot", lambda *_: False)
    (_, simulated), error = ends()
    assert 0 < max(error) < 0.02
    assert np.abs(simulated - pivoted).max() < 0.15 * np.abs(profile - pivoted).max()


def test_censored_data_against_skovgaards_expectations():
    """For an exponential stopped at c, the covariance of the log-likelihood with the score has a closed form."""
    times, c, n = np.array([0.21, 0.48, 0.77, 0.93]), 1.0, 12
    d, total = len(times), times.sum() + (n - len(times)) * c
    top, law = d / total, stats.expon(scale=total / d)

    def mean(f):
        return law.expect(lambda t: f(1, t), ub=c) + law.sf(c) * f(0, c)

    on_count, on_time = mean(lambda k, t: k * (k / top - t)), mean(lambda k, t: t * (k / top - t))

    def modified_root(rate):
        r = np.sign(top - rate) * np.sqrt(2 * (d * np.log(top / rate) - (top - rate) * total))
        q = (on_count * np.log(top / rate) - on_time * (top - rate)) / (on_count / top - on_time) * np.sqrt(d) / top
        return r + np.log(q / r) / r

    sample = ss.Censored([*times, *[c] * (n - d)], right=np.arange(n) >= d)
    model = ss.Model(strength="exponential", stress=1e-3)
    table = model.compare(strength=sample, methods="rstar", of="failure_probability")
    rates = [optimize.brentq(lambda x, z=z: modified_root(x) - z, *top * ends) for z, ends in (
        (1.959964, np.array([0.05, 0.9])), (-1.959964, np.array([1.1, 9])))]  # fmt: skip
    for end, rate, error in zip(bounds(table, "rstar"), rates, table.attrs["error"]["rstar"][1:], strict=True):
        assert end == approx(-np.expm1(-rate * 1e-3), rel=SIGMAS * error)
        assert error < 0.02
    assert table.equals(model.compare(strength=sample, methods="rstar", of="failure_probability"))


def test_the_modified_root_holds_its_level_where_the_profile_does_not():
    truth = {"strength_shape": 12, "strength_scale": 3, "stress_shape": 4, "stress_scale": 1}
    plans = {"strength": ss.Complete.plan(6), "stress": ss.TypeII.plan(6, 8)}
    table = ss.study(
        ss.Model("weibull"),
        truth=truth,
        **plans,
        methods=BOTH,
        kind="lower",
        replications=1_500,
        random_seed=1,
        progressbar=False,
    )
    assert not table["failed"].any()
    assert_rate(table.loc["rstar", "coverage"] * 1_500, 1_500, 0.95)
    assert table.loc["profile", "coverage"] < 0.92


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(["normal", "weibull", "gamma", "gumbel", "loglogistic"]), st.integers(0, 99), st.integers(-9, 9))
def test_the_unit_does_not_matter_and_swapping_sides_mirrors(family, seed, power):
    x, y = (sample.values for sample in simulate(family, "complete", 7, seed=seed).values())
    model, unit = ss.Model(family), 10.0**power
    table = model.compare(strength=x, stress=y, methods=BOTH)
    mirror = model.compare(strength=y * unit, stress=x * unit, methods=BOTH, of="failure_probability")
    assert mirror[["lower", "upper"]].to_numpy() == approx(table[["lower", "upper"]].to_numpy(), abs=1e-4)


def test_summaries_and_counts_give_what_their_values_give():
    model, x = ss.Model("normal"), np.repeat(X[:5], [1, 2, 3, 1, 2])
    plain, *others = (
        model.compare(strength=sample, stress=NEAR["stress"], methods=BOTH)[["lower", "upper"]].to_numpy()
        for sample in (x, Summary(x.mean(), x.std(ddof=1), len(x)), ss.Complete(X[:5], counts=[1, 2, 3, 1, 2]))
    )
    for other in others:
        assert other == approx(plain, abs=1e-5)


def test_an_irregular_likelihood_is_said_to_be():
    table = ss.Model("pareto").compare(**BEARINGS, methods=BOTH)
    assert table["note"].str.contains("not regular").all()
    assert table.loc["profile", "lower"] < table.loc["profile", "estimate"] < table.loc["profile", "upper"]
    assert np.isnan(bounds(table, "rstar")).all()
    table = ss.Model("lomax").compare(**CARBON, methods=BOTH)
    assert table.loc["profile", "lower"] < table.loc["profile", "estimate"] < table.loc["profile", "upper"]
    assert np.isnan(bounds(table, "rstar")).all()
    assert "no regular peak" in table.loc["rstar", "note"]


def test_a_root_that_is_not_found_is_no_number(monkeypatch):
    monkeypatch.setattr(ridge, "_ITERATIONS", 2)
    table = ss.Model("normal").compare(**NEAR, methods=BOTH)
    assert table[["lower", "upper"]].isna().all(axis=None)
    assert table["note"].str.contains("no root was found").all()
    assert table.attrs["recommended"] is None


@pytest.mark.parametrize("margin", [12, 30, 45])
def test_far_tails_keep_their_digits_or_say_that_they_are_lost(margin):
    x = np.array(X[:10])
    model = ss.Model(strength="normal", stress=x.mean() - margin * x.std())
    table = model.compare(strength=x, methods=["exact", *BOTH], of="reliability_index")
    assert table.loc["rstar", "lower"] == approx(table.loc["exact", "lower"], rel=0.01)
    assert np.isinf(table.loc["rstar", "upper"]) == (margin > 12) == ("floating point" in table.loc["rstar", "note"])


def test_resamples_beyond_floating_point_widen_the_studentised_interval():
    x = np.array(X[:10])
    model = ss.Model(strength="normal", stress=x.mean() - 30 * x.std())
    table = model.compare(
        strength=x, methods=["exact", "boot_t"], resamples=400, random_seed=1, of="failure_probability"
    )
    assert table.loc["boot_t", "upper"] >= table.loc["exact", "upper"]
    assert "most extreme" in table.loc["boot_t", "note"]


def test_a_threshold_above_the_load_still_gives_a_bound():
    x, load = stats.weibull_min(3.5, 6, 4).ppf(np.arange(0.5, 40) / 40), 6.0
    model = ss.Model(strength="weibull3", stress=load)
    table, top = model.compare(strength=x, methods="profile", of="failure_probability"), model.mle(strength=x).loglik
    assert tuple(table.iloc[0, :2]) == (0, 0)

    def fall(t):
        shape, gap = np.exp(t)
        scale = gap * (-np.log1p(-table.iloc[0, 2])) ** (-1 / shape)
        return top - stats.weibull_min.logpdf(x, shape, load - gap, scale).sum()

    assert 2 * optimize.minimize(fall, [2, 1], method="Nelder-Mead").fun == approx(stats.chi2(1).ppf(0.95), abs=1e-3)


def test_a_threshold_with_no_mle_gives_no_estimate():
    table = ss.Model(strength="weibull3", stress=1).compare(strength=2 + np.geomspace(1e-3, 50, 12), resamples=20)
    assert table["estimate"].isna().all()
