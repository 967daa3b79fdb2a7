import json
import sys

import numpy as np
import pymc as pm
import pytest
from examples import BEARINGS, SIGMAS, P, direct, draws_of, extras, sweep
from pytest import approx
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss.numerics.ops import NUMPY, Point
from bayes_ss.priors import foreign, named
from bayes_ss.priors.truncated import Truncated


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


@pytest.fixture
def pz():
    if sys.version_info < (3, 12):
        pytest.skip("PreliZ's last release for Python 3.11 does not import with matplotlib 3.11")
    import preliz

    return preliz


def test_preliz_priors_in_any_parametrisation(pz):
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


@pytest.mark.parametrize("name", named._FOREIGN)
def test_other_priors_have_pymc_s_density_and_survive_json(name):
    values = {"lower": 0.1, "c": 0.6, "upper": 3.0, "m": 0.2, "mu": 1.3, "nu": 4.0, "alpha": 2.5}
    arguments = {key: values.get(key, 1.7) for key in named._FOREIGN[name][0]}
    prior, x = foreign.as_prior(extras(name, **arguments), "p"), np.array([0.3, 0.5, 0.9])
    gap = prior.log_kernel(NUMPY, Point(x), None) - pm.logp(getattr(pm, name).dist(**arguments), x).eval(
        mode="FAST_COMPILE"
    )
    assert np.ptp(gap) < 1e-6
    assert foreign.from_dict(foreign.to_dict(prior)) == prior


@pytest.mark.parametrize("sampler", ["direct", pytest.param("nuts", marks=[pytest.mark.slow, pytest.mark.wide])])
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


X = np.array([0.3, 0.5, 0.9])


def log_density(prior, x):
    return prior.log_kernel(NUMPY, Point(x), prior.hyperparameters) + prior.log_constant(prior.bounds[0])


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("Exponential", {"scale": 3.0}),
        ("Exponential", {}),
        ("Normal", {"mu": 1.0, "tau": 4.0}),
        ("LogNormal", {"tau": 4.0}),
        ("HalfNormal", {"tau": 4.0}),
        ("TruncatedNormal", {"tau": 4.0, "lower": 0.25, "upper": None}),
        ("StudentT", {"nu": 3.0, "lam": 4.0}),
        ("HalfStudentT", {"nu": 3.0, "lam": 4.0}),
        ("Beta", {"mu": 0.25, "sigma": 0.125}),
        ("Beta", {"mu": 0.25, "nu": 5.0}),
        ("InverseGamma", {"alpha": 3.0}),
        ("Wald", {"mu": 2.0}),
        ("Wald", {"mu": 2.0, "phi": 3.0}),
        ("Wald", {"lam": 2.0, "phi": 3.0, "alpha": 0.25}),
        ("Logistic", {}),
        ("Uniform", {"upper": 5.0}),
        ("Triangular", {"upper": 2.0}),
    ],
)
def test_every_parametrisation_and_default_is_pymc_s(name, given):
    theirs = pm.logp(getattr(pm, name).dist(**given), X).eval(mode="FAST_COMPILE")
    assert log_density(foreign.as_prior(extras(name, **given), "p"), X) == approx(theirs, abs=1e-5)


@pytest.mark.parametrize(("loc", "scale"), [(0, 1), (0, 2.5), (0.7, 2.5), (-0.4, 0.5)])
@pytest.mark.parametrize("name", foreign._SCIPY)
def test_frozen_scipy_distributions(name, loc, scale):
    family = getattr(stats, name)
    shapes = {"triang": [0.3], "truncweibull_min": [1.5, 0.2, np.inf]}.get(name, [2, 3.5][: family.numargs])
    law, p = family(*shapes, loc, scale=scale), np.array([0.01, 0.4, 0.95])
    prior = foreign.as_prior(law, "p")
    assert prior.bounds == approx(law.support())
    assert prior.quantile(p) == approx(law.ppf(p))
    assert log_density(prior, law.ppf(p)) == approx(law.logpdf(law.ppf(p)))
    assert foreign.from_dict(json.loads(json.dumps(foreign.to_dict(prior), allow_nan=False))) == prior


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *[(name, [1.5]) for name in ("Exponential", "HalfNormal", "HalfCauchy", "ChiSquared")],
        *[(name, [1.5, 2.5]) for name in ("Gamma", "InverseGamma", "LogNormal", "Normal", "Weibull", "Beta")],
        *[(name, [0.125, 2.5]) for name in ("Cauchy", "Gumbel", "Laplace", "Logistic", "Uniform", "HalfStudentT")],
        ("StudentT", [3.0, 0.5, 2.0]),
    ],
)
def test_truncated_priors_of_pymc_extras(name, values):
    given = dict(zip(named.argument_names(name), values, strict=True))
    whole = foreign.as_prior(extras(name, **given), "p")
    mass = integrate.quad(lambda x: np.exp(log_density(whole, np.array(x))), 0.25, 0.95)[0]
    for inner in (extras(name, **given), getattr(pm, name).dist(**given)):
        prior = foreign.as_prior(extras("Truncated", dist=inner, lower=0.25, upper=0.95), "p")
        assert prior.bounds == (0.25, 0.95)
        assert log_density(prior, X) == approx(log_density(whole, X) - np.log(mass), abs=1e-5)


def test_preliz_s_own_truncations(pz):
    for theirs in (
        pz.Truncated(pz.Normal(1, 2), 0.1),
        pz.Truncated(pz.Gamma(mu=2, sigma=1), 0.2, 1),
        pz.Wald(1, phi=2),
    ):
        assert log_density(foreign.as_prior(theirs, "p"), X) == approx(theirs.logpdf(X))


def test_pymc_extras_own_objects():
    library = pytest.importorskip("pymc_extras.prior")
    inner = library.Prior("Exponential", scale=4)
    assert foreign.as_prior(inner, "p") == P.Exponential(0.25)
    assert log_density(foreign.as_prior(library.Scaled(inner, 2), "p"), X) == approx(stats.expon(0, 8).logpdf(X))
    assert foreign.as_prior(library.Prior("Truncated", dist=inner, upper=3), "p").bounds == (0, 3)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (extras("Normal", sigma=1, tau=1), "given sigma, tau"),
        (extras("Wald", mu=1, lam=1, phi=1), "given mu, lam, phi"),
        (extras("Exponential", scale=0), "scale"),
        (extras("Beta", mu=0.5, sigma=2), "nu"),
        (extras("TruncatedNormal", sigma=0, lower=1), "not a valid"),
        (extras("Truncated", dist=extras("Beta", alpha=1, beta=1), lower=2), "no probability"),
        (extras("Truncated", dist=extras("Normal"), lower=2, upper=1), "no probability"),
        (extras("Truncated", dist=extras("Flat"), lower=2), "improper"),
        (stats.gamma(-1), r"gamma\(.*a=-1"),
        (stats.norm([1, 2]), "loc"),
        (stats.poisson(3), "'poisson'.*Valid names"),
        (stats.gamma, "frozen"),
    ],
)
def test_bad_priors_are_refused(prior, message):
    with pytest.raises(ss.ModelError, match=message):
        ss.Model("weibull", priors={"shape": prior})


VALUES = [1.2, 2.9, 0.6, 4.1]
CUT = {
    "conjugate": (extras("Truncated", dist=extras("InverseGamma", alpha=3, beta=2), lower=1.5, upper=3), None),
    "shifted": (stats.gamma(0.7, 1.5, 2),) * 2,
    "stretched": (stats.beta(2, 3, 1, 4),) * 2,
    "log-uniform": (stats.loguniform(0.5, 3),) * 2,
}


@pytest.mark.parametrize(
    ("case", "sampler"),
    [*((case, "direct") for case in CUT), *sweep([(case, "nuts") for case in CUT], stack=[("stretched", "nuts")])],
)
def test_the_posterior_under_a_cut_or_moved_prior_against_quadrature(case, sampler, tmp_path):
    prior, law = CUT[case]
    model, law = (
        ss.Model("exponential", known={"stress_scale": 1}, priors={"scale": prior}),
        law or stats.invgamma(3, 0, 2),
    )
    fit = ss.load(model.fit(strength=VALUES, sampler=sampler, random_seed=1).save(tmp_path / "fit.nc"))
    bounds = model.priors["strength_scale"].bounds
    moment = [
        integrate.quad(lambda s, k=k: s**k * law.pdf(s) * stats.expon(0, s).pdf(VALUES).prod(), *bounds)[0]
        for k in (0, 1)
    ]
    row = fit.summary().loc["strength_scale"]
    assert row["mean"] == approx(moment[1] / moment[0], abs=SIGMAS * row["mcse_mean"])
    assert fit.model == model
    if sampler == "direct":
        x, graph = np.array(2.0), model.to_pymc(strength=VALUES)
        found = pm.logp(graph["strength_scale"], x).eval(mode="FAST_COMPILE")
        assert found == approx(law.logpdf(x) - np.log(np.diff(law.cdf(bounds))[0]))


@pytest.mark.parametrize(
    "prior",
    [
        ss.priors.Gamma(3, 2),
        ss.priors.InverseGamma(3, 2),
        ss.priors.Exponential(2),
        ss.priors.Uniform(0, 2),
        ss.priors.Power(3, 2),
        Truncated(ss.priors.Gamma(3, 2), upper=5),
        Truncated(ss.priors.InverseGamma(3, 2), lower=1),
        Truncated(ss.priors.Gamma(3, 2), shift=-1, scale=2),
    ],
    ids=repr,
)
def test_the_stated_tails_are_the_slopes_of_the_log_density(prior):
    for stated, ends in zip(prior.tails, ([-30.0, -60.0], [30.0, 60.0]), strict=True):
        x = np.exp(ends)
        with np.errstate(all="ignore"):
            near, far = prior.log_kernel(NUMPY, Point(x), prior.hyperparameters) + np.array(ends)
        if np.isfinite(stated):
            assert (far - near) / 30 == pytest.approx(stated, abs=1e-6)
        else:
            assert not prior.bounds[0] < x[1] < prior.bounds[1] or far < -1e6
