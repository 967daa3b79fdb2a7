import numpy as np
import pymc as pm
import pytest
from examples import BEARINGS, SIGMAS, P, direct, draws_of, extras
from pytest import approx

import bayes_ss as ss
from bayes_ss.numerics.ops import NUMPY, Point
from bayes_ss.priors import foreign


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (extras("Gamma", mu=2, sigma=1), P.Gamma(4, 2)),
        (extras("InverseGamma", mu=2, sigma=1), P.InverseGamma(6, 10)),
        (extras("LogNormal", sigma=2), P.LogNormal(0, 2)),
    ],
)
def test_priors_from_other_libraries_become_our_own(theirs, ours):
    prior = ss.Model("pareto", priors={"shape": theirs}).priors["stress_shape"]
    assert (type(prior), prior.hyperparameters) == (type(ours), approx(ours.hyperparameters))


def test_preliz_priors_in_any_parametrisation():
    pz = pytest.importorskip("preliz")
    for theirs, ours in [
        (pz.Gamma(3, 1.5), P.Gamma(3, 1.5)),
        (pz.Gamma(mu=2, sigma=1), P.Gamma(4, 2)),
        (pz.Normal(1, tau=4), P.Normal(1, 0.5)),
        (pz.Exponential(scale=4), P.Exponential(0.25)),
    ]:
        assert ss.Model("pareto", priors={"shape": theirs}).priors["stress_shape"] == ours
    x = np.array([0.3, 0.5, 0.9])
    for theirs in (
        pz.HalfNormal(2),
        pz.Weibull(2, 3),
        pz.Beta(2, 3),
        pz.Wald(1, 2),
        pz.StudentT(3, 1, 2),
        pz.TruncatedNormal(1, 2, 0, np.inf),
    ):
        assert foreign.as_prior(theirs, "p").log_kernel(NUMPY, Point(x), None) == approx(theirs.logpdf(x))
    with pytest.raises(ss.ModelError, match="lacks alpha"):
        ss.Model("pareto", priors={"shape": pz.Gamma()})


@pytest.mark.parametrize("name", foreign._FOREIGN)
def test_other_priors_have_pymc_s_density_and_survive_json(name):
    values = {"lower": 0.1, "c": 0.6, "upper": 3.0, "m": 0.2, "mu": 1.3, "nu": 4.0, "alpha": 2.5}
    arguments = {key: values.get(key, 1.7) for key in foreign._FOREIGN[name][0]}
    prior, x = foreign.as_prior(extras(name, **arguments), "p"), np.array([0.3, 0.5, 0.9])
    gap = prior.log_kernel(NUMPY, Point(x), None) - pm.logp(getattr(pm, name).dist(**arguments), x).eval(
        mode="FAST_COMPILE"
    )
    assert np.ptp(gap) < 1e-6
    assert foreign.from_dict(foreign.to_dict(prior)) == prior


@pytest.mark.parametrize("sampler", ["direct", pytest.param("nuts", marks=pytest.mark.slow)])
def test_a_half_normal_prior_is_a_normal_one_cut_at_zero(sampler):
    theirs = (
        ss.Model("weibull", priors={"shape": extras("HalfNormal", sigma=1)})
        .fit(**BEARINGS, sampler=sampler, random_seed=2)
        .summary()
        .loc["stress_shape"]
    )
    ours = draws_of(
        direct(ss.Model("weibull", priors={"shape": P.Normal(0, 1)}), BEARINGS, draws=50_000), "stress_shape"
    )
    assert theirs["mean"] == approx(ours.mean(), abs=SIGMAS * theirs["mcse_mean"])
