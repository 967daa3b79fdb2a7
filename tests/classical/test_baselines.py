"""The BCa bootstrap, Tierney and Kadane's approximation, and the test of shared parameters."""

import numpy as np
import pytest
from examples import SIGMAS, direct
from parts import X, Y
from pytest import approx
from scipy import optimize, special, stats

import bayes_ss as ss

P = ss.priors
LIVES = {"strength": [2.1, 9.5, 4.4, 0.7, 6.3, 12.8, 3.0, 5.2], "stress": [0.4, 2.2, 1.1, 0.9, 3.6]}


def test_bca_has_efrons_levels_for_an_exponential_mean():
    """The mean is gamma, and the acceleration is 1 / (3 sqrt(n))."""
    n, mean = 8, np.mean(LIVES["strength"])
    law = stats.gamma(n, scale=mean / n)
    bias = stats.norm.ppf(law.cdf(mean))
    z = bias + stats.norm.ppf([0.05, 0.95])
    expected = -np.expm1(-1 / law.ppf(stats.norm.cdf(bias + z / (1 - z / (3 * n**0.5)))))
    options = {"methods": "boot_bca", "prob": 0.9, "resamples": 100_000, "random_seed": 1}
    table = ss.Model(strength="exponential", stress=1).compare(strength=LIVES["strength"], **options)
    found = np.array(table.attrs["failure_probability"]["boot_bca"][1:])
    assert (np.abs(found / expected - 1) < SIGMAS * np.array(table.attrs["error"]["boot_bca"][1:])).all()


@pytest.mark.parametrize("data", [LIVES, {"strength": LIVES["stress"], "stress": LIVES["strength"]}])
def test_bca_is_nearer_the_exact_interval_than_the_percentiles_are(data):
    methods = ["exact", "boot_percentile", "boot_bca"]
    table = ss.Model("exponential").compare(**data, methods=methods, resamples=100_000, random_seed=1)
    exact, plain, corrected = special.logit(table[["lower", "upper"]].to_numpy(float))
    assert (np.abs(corrected - exact) < np.abs(plain - exact) / 2).all()


def laplace(log_integrand, start):
    """By SciPy, in the parameters themselves."""
    top = optimize.minimize(lambda p: -log_integrand(p), start, method="Nelder-Mead", tol=1e-13).x
    steps = np.diag(1e-3 * top)
    hessian = [
        [sum(s * t * log_integrand(top + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4 for a in steps]
        for b in steps
    ]
    return np.exp(log_integrand(top)) * np.prod(top) / np.sqrt(np.linalg.det(hessian))


@pytest.mark.parametrize(
    ("loss", "g", "back"),
    [
        (None, lambda r: r, lambda mean: mean),
        (ss.Linex(2), lambda r: np.exp(-2 * r), lambda mean: -np.log(mean) / 2),
        (ss.Entropy(0.5), lambda r: r**-0.5, lambda mean: mean**-2),
    ],
)
def test_tierney_kadane_is_the_ratio_of_two_laplace_integrals(loss, g, back):
    def posterior(scales):
        loglik = sum(stats.expon.logpdf(x, scale=s).sum() for x, s in zip(LIVES.values(), scales, strict=True))
        return loglik + stats.gamma.logpdf(scales, 3, scale=1.5).sum()

    mean = laplace(lambda s: posterior(s) + np.log(g(s[0] / s.sum())), [5, 2]) / laplace(posterior, [5, 2])
    model = ss.Model("exponential", priors={"scale": P.Gamma(3, 1 / 1.5)})
    assert model.compare(**LIVES, methods="tierney_kadane", loss=loss)["estimate"].item() == approx(back(mean), 1e-4)


@pytest.mark.parametrize("loss", [None, ss.Linex(1), ss.Entropy(-0.5)])
def test_tierney_kadane_keeps_the_digits_of_a_small_failure_probability(loss):
    """The rate is Gamma(n, T), and 1 - R is its small multiple. Laplace's error in such a mean is 1 / (12 n ** 2)."""
    x = LIVES["strength"]
    model = ss.Model(strength="exponential", stress=1e-12)
    table = model.compare(strength=x, methods="tierney_kadane", loss=loss, of="failure_probability")
    assert table["estimate"].item() == approx(1e-12 * len(x) / sum(x), rel=1 / len(x) ** 2, abs=0)


def test_tierney_kadane_is_near_the_posterior_mean_where_r_needs_quadrature():
    model = ss.Model(strength="weibull", stress="gamma")
    data = model.simulate(
        {"strength_shape": 3, "strength_scale": 4, "stress_shape": 4, "stress_scale": 0.6},
        strength=ss.TypeII.plan(30, 40),
        stress=ss.Complete.plan(30),
        random_seed=1,
    )
    approximate, mean = direct(model, data, 10_000).compare(methods=["tierney_kadane", "bayes_eti"])["estimate"]
    assert approximate == approx(mean, abs=2 / 30**2)


def test_tierney_kadane_needs_no_mle_but_a_mode():
    proper = ss.Model(strength="exponential", stress=1, priors={"scale": P.InverseGamma(5, 20)})
    unfailed = ss.Censored([4] * 5, right=[True] * 5)
    assert proper.compare(strength=unfailed, methods="tierney_kadane")["estimate"].item() == approx(
        (40 / 41) ** 5, 0.01
    )
    bounded = ss.Model("exponential", priors={"scale": P.Uniform(0, 3)})
    assert bounded.compare(**LIVES, methods="tierney_kadane")["estimate"].isna().all()
    with pytest.raises(ss.ModelError, match="boundary"):
        ss.Model("pareto").compare(**LIVES, methods="tierney_kadane")


def test_the_shared_test_is_the_likelihood_ratio():
    pooled = (len(X) * np.var(X) + len(Y) * np.var(Y)) / (len(X) + len(Y))
    statistic = len(X) * np.log(pooled / np.var(X)) + len(Y) * np.log(pooled / np.var(Y))
    test = ss.Model("normal", shared="sigma").mle(strength=X, stress=Y).shared_test
    assert (test.statistic, test.df, test.p_value) == approx((statistic, 1, stats.chi2.sf(statistic, 1)), rel=1e-6)
    assert ss.Model("normal", shared=["mu", "sigma"]).mle(strength=X, stress=Y).shared_test.df == 2
    assert ss.Model("normal").mle(strength=X, stress=Y).shared_test is None
    assert ss.Model("normal", shared="sigma", known={"sigma": 1}).mle(strength=X, stress=Y).shared_test is None


def test_a_shared_threshold_has_uniform_p_values():
    model, rng = ss.Model("pareto", shared="scale"), np.random.default_rng(1)
    samples = 1 + rng.pareto(2, (150, 2, 60))
    p_values = [model.mle(strength=x, stress=y).shared_test.p_value for x, y in samples]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-3
