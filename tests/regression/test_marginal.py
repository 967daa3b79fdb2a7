"""The likelihood with the batches integrated out, and its maximum, against SciPy and published values."""

import inside
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayes_ss as ss
from bayes_ss.classical import mle
from bayes_ss.problem.problem import bind, simulate
from bayes_ss.samples import PassFail, Truncated

RAILS = ss.Complete([55, 53, 54, 26, 37, 32, 78, 91, 85, 92, 100, 96, 49, 51, 50, 80, 85, 83])  # Devore (2000)
HEAT, LOT = np.resize([-1.0, 0.0, 1.0], 18), np.resize([2, 0, 1, 1, 0, 2, 0], 18)
# The parameters other than the location, and SciPy's law at a predictor.
LAWS = {
    "normal": ((0.3,), lambda eta: stats.norm(eta, 0.3)),
    "lognormal": ((0.3,), lambda eta: stats.lognorm(0.3, scale=np.exp(eta))),
    "weibull": ((4.0,), lambda eta: stats.weibull_min(4, scale=np.exp(eta))),
    "frechet": ((4.0,), lambda eta: stats.invweibull(4, scale=np.exp(eta))),
    "exponential": ((), lambda eta: stats.expon(scale=np.exp(eta))),
    "gamma": ((9.0,), lambda eta: stats.gamma(9, scale=np.exp(eta))),
    "lomax": ((2.0,), lambda eta: stats.lomax(2, scale=np.exp(eta))),
    "loglogistic": ((6.0,), lambda eta: stats.fisk(6, scale=np.exp(eta))),
    "logistic": ((0.2,), lambda eta: stats.logistic(eta, 0.2)),
    "gumbel": ((0.3,), lambda eta: stats.gumbel_r(eta, 0.3)),
    "gumbel_min": ((0.3,), lambda eta: stats.gumbel_l(eta, 0.3)),
}


def sample_and_terms(kind, x):
    """A sample of that kind, and each row's log-likelihood under a SciPy law."""
    cut, counts, loads, floor = np.quantile(x, 0.6), np.resize([1, 3], 18), np.roll(x, 1), x - 0.1 * np.abs(x)
    right, failed = x > cut, np.resize([0, 1, 2, 3], 18)
    return {
        "complete": (ss.Complete(x), lambda law: law.logpdf(x)),
        "censored": (
            ss.Censored(np.minimum(x, cut), right=right),
            lambda law: np.where(right, law.logsf(cut), law.logpdf(x)),
        ),
        "intervals": (ss.IntervalCensored(floor, x), lambda law: np.log(law.cdf(x) - law.cdf(floor))),
        "counted": (ss.Complete(x, counts=counts), lambda law: counts * law.logpdf(x)),
        "truncated": (Truncated(ss.Complete(x), lower=floor), lambda law: law.logpdf(x) - law.logsf(floor)),
        "pass_fail": (
            PassFail(loads, 3, failed),
            lambda law: np.where(failed, failed * law.logcdf(loads), 0) + (3 - failed) * law.logsf(loads),
        ),
    }[kind]


def problem_of(family, sample, terms="heat + (1|lot)", **settings):
    model = ss.Model(strength=family, stress=1.0, formula=f"strength ~ {terms}", at={"heat": 0}, **settings)
    return inside.problem(model, sample.given({"heat": HEAT, "lot": LOT}))


def values_of(family):
    return LAWS[family][1](2 + 0.2 * HEAT + np.array([-0.3, 0.1, 0.3])[LOT]).rvs(random_state=1)


def on_a_grid(terms, law, predictor, spread, points=801):
    z = np.linspace(-8, 8, points)
    with np.errstate(all="ignore"):
        rows = terms(law(predictor + spread * z[:, None]))
    rows = np.where(np.isfinite(rows), rows, -np.inf)
    heights = np.array([rows[:, j == LOT].sum(1) for j in range(3)]) + stats.norm.logpdf(z)
    return z, np.exp(heights)


@pytest.mark.parametrize("kind", ["complete", "censored", "intervals", "counted", "truncated", "pass_fail"])
@pytest.mark.parametrize("family", LAWS)
def test_the_likelihood_is_the_integral_over_each_batch(family, kind):
    others, law = LAWS[family]
    sample, terms = sample_and_terms(kind, values_of(family))
    likelihood = problem_of(family, sample).likelihoods["strength"]
    for spread in (0.0, 0.25):
        z, heights = on_a_grid(terms, law, 2.1 + 0.15 * HEAT, spread)
        expected = np.log(integrate.trapezoid(heights, z)).sum()
        assert likelihood(2.1, 0.15, *others, spread) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("family", ["normal", "weibull", "logistic"])
@pytest.mark.parametrize("spread", [3.0, 15.0])
def test_a_batch_without_failures_far_narrower_than_the_spread(family, spread):
    others, law = LAWS[family]
    x = values_of(family)
    likelihood = problem_of(family, ss.Censored(x, right=LOT == 1)).likelihoods["strength"]
    z, heights = on_a_grid(lambda f: np.where(LOT == 1, f.logsf(x), f.logpdf(x)), law, 3 + 0 * HEAT, spread, 20_001)
    expected = np.log(integrate.trapezoid(heights, z)).sum()
    assert likelihood(3.0, 0.0, *others, spread) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", ["normal", "weibull", "gumbel"])
def test_draws_of_the_effects_follow_their_conditional_law(family):
    others, law = LAWS[family]
    x, size = values_of(family), 5_000
    right = (LOT == 1) & (family != "normal")
    likelihood = problem_of(family, ss.Censored(x, right=right)).likelihoods["strength"]
    draws = likelihood.draw_effects((np.full(size, 2.0), 0.2, *others, 0.6), np.random.default_rng(0))
    z, heights = on_a_grid(lambda f: np.where(right, f.logsf(x), f.logpdf(x)), law, 2 + 0.2 * HEAT, 0.6, 4001)
    for j, cdf in enumerate(integrate.cumulative_trapezoid(heights, z, initial=0)):
        assert stats.kstest(np.interp(draws[:, j], 0.6 * z, cdf / cdf[-1]), "uniform").pvalue > 1e-5


def fitted(problem):
    return mle.summarise(mle.fit(problem), warning=False)


def test_the_rails_agree_with_lme():
    model = ss.Model(strength="normal", stress=20, formula="strength ~ (1|rail)")
    found = fitted(inside.problem(model, RAILS.given({"rail": np.repeat(list("ABCDEF"), 3)})))
    assert list(found.params.values()) == pytest.approx([66.5, 4.020779, 22.62435], rel=1e-6)
    assert found.loglik == pytest.approx(-64.28002, abs=1e-5)
    assert pytest.approx(stats.norm(66.5, np.hypot(4.020779, 22.62435)).sf(20), rel=1e-6) == found.R


def test_censored_weibull_regression_agrees_with_scipy():
    sample, terms = sample_and_terms("censored", values_of("weibull"))

    def cost(p):
        return -terms(stats.weibull_min(p[2], scale=np.exp(p[0] + p[1] * HEAT))).sum()

    best = optimize.minimize(cost, [2, 0, 3], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    found = fitted(problem_of("weibull", sample, "heat"))
    assert [*found.params.values(), found.loglik] == pytest.approx([*best.x, -best.fun], rel=1e-6)


def test_the_units_and_origins_of_raw_columns_do_not_matter():
    x, kelvin = values_of("gumbel"), 3_000 + HEAT
    plain = fitted(problem_of("gumbel", ss.Complete(x), "heat + I(heat ** 2) + (1|lot)"))
    model = ss.Model(strength="gumbel", stress=1e9, formula="strength ~ k + I(k ** 2) + (1|lot)", at={"k": 3_000})
    raw = fitted(inside.problem(model, ss.Complete(1e9 * x).given({"k": kelvin, "lot": LOT})))
    assert raw.failure_probability == pytest.approx(plain.failure_probability, rel=1e-4)
    assert raw.loglik + 18 * np.log(1e9) == pytest.approx(plain.loglik, abs=1e-6)


def test_equal_batches_give_a_spread_of_zero_and_the_pooled_fit():
    x = np.tile([4.0, 5, 7, 9, 6, 8], 3)
    model = ss.Model(strength="weibull", stress=1.0, formula="strength ~ (1|lot)")
    found = fitted(inside.problem(model, ss.Complete(x).given({"lot": np.repeat([1, 2, 3], 6)})))
    pooled = ss.Model(strength="weibull", stress=1.0).mle(strength=x)
    assert found.params["strength_lot_sigma"] == 0
    assert (found.loglik, found.failure_probability) == pytest.approx((pooled.loglik, pooled.failure_probability))


@pytest.mark.parametrize("kind", ["censored", "counted", "truncated", "pass_fail"])
def test_resamples_fitted_together_are_as_those_fitted_alone(kind):
    problem = problem_of("loglogistic", sample_and_terms(kind, values_of("loglogistic"))[0])
    truth = dict(zip((p.name for p in problem.spec.free), (2.0, 0.2, 6.0, 0.3), strict=True))
    likelihoods = simulate(problem.spec, problem.plans, truth, np.random.default_rng(0), 4)
    together = mle.fit_batch(problem.spec, likelihoods)
    assert not together.any_failed.all()
    for i in np.flatnonzero(~together.any_failed):
        sample = problem.plans["strength"].observe(likelihoods["strength"].rows.take(i))
        assert fitted(bind(problem.spec, sample, None)).loglik == pytest.approx(together.loglik[i], abs=1e-6)


def test_a_condition_without_failures_has_no_maximum():
    sample = ss.Censored(values_of("weibull"), right=HEAT == 1)
    with pytest.raises(ss.DataError, match="No maximum"):
        fitted(problem_of("weibull", sample, "C(heat)"))
