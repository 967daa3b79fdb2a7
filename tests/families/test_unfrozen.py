"""SciPy's families, fitted. The values come from SciPy's own fits and from the built-in families."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.numerics.ops import NUMPY, Point

QUICK = {"sampler": "direct", "draws": 500, "random_seed": 1}


def evenly(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


VALUES = evenly(stats.weibull_min(6, scale=12), 20)
CENSORED = ss.TypeII(VALUES[:14], 20)


@pytest.mark.parametrize(
    ("law", "fixed"),
    [
        (stats.nakagami(4, scale=12), {"floc": 0}),
        (stats.beta(9, 3), {"floc": 0, "fscale": 1}),
        (stats.hypsecant(-3, 0.2), {}),
        (stats.weibull_max(3, scale=2), {"floc": 0}),
    ],
    ids=lambda each: getattr(getattr(each, "dist", None), "name", ""),
)
def test_the_maximum_is_scipys(law, fixed):
    values = evenly(law, 30)
    load = law.ppf(0.01)
    table = ss.Model(strength=law.dist, stress=load).compare(strength=values, methods="mle")
    assert table.estimate["mle"] == approx(law.dist.sf(load, *law.dist.fit(values, **fixed)), abs=1e-4)


def test_a_censored_posterior_is_that_of_the_built_in_equal(tmp_path):
    ours = ss.Model(strength="weibull", stress=6).fit(strength=CENSORED, **QUICK)
    theirs = ss.Model(strength=stats.weibull_min, stress=6).fit(strength=CENSORED, **QUICK)
    assert theirs.mle.params["strength_c"] == approx(ours.mle.params["strength_shape"], rel=1e-4)
    for each in (theirs, ss.load(theirs.save(tmp_path / "fit.nc"))):
        assert each.estimate(of="failure_probability") == approx(ours.estimate(of="failure_probability"), rel=0.01)


def test_it_is_averaged_with_the_built_in_families():
    result = ss.assess(strength=VALUES, stress=6, families=["scipy.weibull_min", "weibull"], draws=200, random_seed=1)
    assert list(result.families.weight) == approx([0.5, 0.5], abs=1e-4)


def test_known_ends_move_a_bounded_support(tmp_path):
    shares = evenly(stats.beta(9, 3), 15)
    plain = ss.Model(strength=stats.beta, stress=0.4).compare(strength=shares, methods="mle")
    moved = ss.Model(strength=stats.beta, stress=20, known={"loc": -20, "strength_scale": 100})
    fit = moved.fit(strength=100 * shares - 20, **QUICK)
    assert approx(plain.estimate["mle"], abs=1e-6) == ss.load(fit.save(tmp_path / "fit.nc")).mle.R
    with pytest.raises(ss.DataError, match="strength_scale"):
        ss.Model(strength=stats.beta, stress=40).fit(strength=100 * shares, **QUICK)


def test_pymc_has_the_same_density_and_slopes():
    points = {}
    for family in ("weibull", stats.weibull_min):
        model = ss.Model(strength=family, stress=6).to_pymc(strength=CENSORED)
        point = dict(zip((each.name for each in model.value_vars), np.log([5.0, 11.0]), strict=True))
        points[family] = np.hstack(model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")(point))
    assert points[stats.weibull_min] == approx(points["weibull"], rel=1e-6)


def test_the_tails_keep_their_digits_and_the_quantiles_invert_them():
    family = ss.families.get(stats.nakagami)
    hazards = np.array([1e-30, 0.3, 60.0])
    x = family.from_hazard(hazards, 4.0, 12.0)
    assert -family.logsf(NUMPY, Point(x.value), 4.0, 12.0) == approx(hazards, rel=1e-8, abs=0)
    assert pickle.loads(pickle.dumps(family)) == family


@pytest.mark.parametrize(
    ("family", "words"),
    [
        (stats.pareto, "'pareto'"),
        (stats.genextreme, "'gev'"),
        (stats.truncpareto, "support moves"),
        (stats.levy_stable, "slow"),
        (stats.uniform, "freeze"),
        (stats.poisson, "discrete"),
        ("burr12", "scipy.burr12"),
        ("scipy.bur12", "burr12"),
    ],
)
def test_what_cannot_be_fitted_says_why(family, words):
    with pytest.raises(ss.ModelError, match=words):
        ss.Model(strength=family, stress=1)


@pytest.mark.slow
def test_mcmc_refuses_a_posterior_that_runs_off_to_a_limit():
    """Burr's law tends to Weibull's as d grows."""
    with pytest.raises(ss.ModelError, match="improper"):
        ss.Model(strength=stats.burr12, stress=6).fit(strength=VALUES, sampler="nuts")


def test_other_names():
    assert ss.families.get("inverse_weibull") == ss.families.get("frechet")
    assert ss.families.get("burr_xii") == ss.families.get(stats.burr12)
