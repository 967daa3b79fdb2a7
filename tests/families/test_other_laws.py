"""PyMC's `.dist()` objects and SciPy's new-style laws, as specified variables and as priors."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import bayes_ss as ss

new_style = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="this SciPy has no new-style laws")


def cdf(law, x):
    """Of a stress, which is R for a strength that hardly scatters."""
    return ss.Model(strength="normal", stress=law).reliability({"mu": x, "sigma": 1e-6})


def prior_of(law):
    return ss.Model(strength="weibull", stress=1, priors={"shape": law}).priors["strength_shape"]


@pytest.mark.parametrize(
    "law",
    [
        pm.Beta.dist(2, 3),
        pm.Cauchy.dist(1, 2),
        pm.Exponential.dist(2),
        pm.Gamma.dist(2, 4),
        pm.Gumbel.dist(1, 2),
        pm.HalfCauchy.dist(2),
        pm.HalfNormal.dist(2),
        pm.InverseGamma.dist(3, 2),
        pm.Laplace.dist(1, 2),
        pm.Logistic.dist(1, 2),
        pm.LogNormal.dist(1, 2),
        pm.Normal.dist(1, 2),
        pm.Pareto.dist(3, 0.5),
        pm.StudentT.dist(4, mu=1, sigma=2),
        pm.Triangular.dist(lower=0, c=1, upper=3),
        pm.TruncatedNormal.dist(1, 2, lower=0.25),
        pm.Uniform.dist(0.25, 3),
        pm.Weibull.dist(2, 3),
    ],
    ids=lambda law: type(law.owner.op).__name__,
)
def test_a_pymc_law_has_pymcs_own_distribution_function(law):
    assert cdf(law, 0.75) == approx(np.exp(pm.logcdf(law, np.float64(0.75)).eval(mode="FAST_COMPILE")), rel=1e-4)


def test_pymcs_wald_has_the_closed_form():
    """PyMC's own distribution function for it disagrees with its density."""
    assert cdf(pm.Wald.dist(2, 3), 0.75) == approx(stats.norm.cdf(-1.25) + np.exp(3) * stats.norm.cdf(-2.75), rel=1e-4)


def test_a_pymc_prior():
    assert prior_of(pm.Gamma.dist(20, 2)) == ss.priors.Gamma(20, 2)


def test_a_variable_of_a_model_is_not_taken_for_a_law():
    with pm.Model():
        load = pm.Normal("load", 5, 1)
    for law in (load, pm.Normal.dist(load, 1), pm.Normal.dist([1, 2], 1), 2 * pm.Normal.dist()):
        with pytest.raises(ss.ModelError, match="cannot be read"):
            ss.Model(strength="normal", stress=law)


@new_style
def test_new_style_laws_as_sides(tmp_path):
    normal = stats.Normal(mu=5, sigma=0.7)
    mixture = stats.Mixture([normal, stats.Normal(mu=7, sigma=0.2)], weights=[0.9, 0.1])
    for law in (normal, stats.truncate(normal, 4, 8), stats.exp(normal / 3), stats.Uniform(a=1, b=8), mixture):
        assert cdf(law, 6.9) == approx(law.cdf(6.9), rel=1e-5)
    fit = ss.Model(strength="normal", stress=stats.truncate(normal, 4)).fit(
        strength=[9.4, 11.8, 10.3, 8.1], sampler="direct", draws=100, random_seed=1
    )
    assert approx(fit.mle.R) == ss.load(fit.save(tmp_path / "fit.nc")).mle.R


@new_style
def test_new_style_laws_as_priors():
    normal = stats.Normal(mu=5, sigma=0.7)
    assert prior_of(normal) == ss.priors.Normal(5, 0.7)
    assert prior_of(stats.truncate(normal, 4, 8)).bounds == approx((4, 8))
    with pytest.raises(ss.ModelError, match="not a prior"):
        prior_of(stats.Mixture([normal, stats.Normal(mu=7, sigma=0.2)]))


@pytest.mark.parametrize(("stress", "expected"), [(7, stats.norm.cdf(3)), (stats.norm(7, 0.75), stats.norm.cdf(2.4))])
def test_the_reliability_block_takes_a_specified_side(stress, expected):
    with pm.Model():
        r = ss.blocks.reliability(strength=("normal", {"mu": 10, "sigma": 1}), stress=stress)
    assert r.eval(mode="FAST_COMPILE") == approx(expected)
