import pickle
from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
from examples import BEARINGS, GOS, SIGMAS, P, direct, draws_of
from pytest import approx

import bayes_ss as ss
from bayes_ss import foreign_priors, spec
from bayes_ss.ops import NUMPY, Point


def test_a_prefixed_name_wins_over_a_bare_one():
    model = ss.Model(
        "weibull",
        known={"stress_scale": 2},
        priors={"shape": P.Gamma(2, 1), "stress_shape": P.Gamma(0, 0), "scale": P.Flat()},
    )
    assert model.priors == {"strength_shape": P.Gamma(2, 1), "strength_scale": P.Flat(), "stress_shape": P.LogFlat()}
    assert model.known == {"stress_scale": 2}
    assert model.reliability({"shape": 1, "scale": 6}) == approx(0.75)
    assert ss.Model("exponential").reliability({"strength_scale": 3, "scale": 1}) == approx(0.75)


def test_the_repr_shows_the_resolved_priors():
    text = repr(ss.Model(strength="lomax", stress="normal", system=ss.Series(3)))
    assert "all 3 strengths exceed" in text
    assert [line.split("~ ")[1] for line in text.splitlines() if "~" in line] == [
        "LogNormal(1, 1.5)",
        "LogFlat()",
        "Flat()",
        "LogFlat()",
    ]


def test_a_model_is_a_plain_value():
    assert pickle.loads(pickle.dumps(GOS)) == GOS
    assert len({GOS, ss.Model("pareto", priors=GOS.priors), ss.Model("pareto")}) == 2
    assert spec.from_dict(GOS._spec.to_dict()) == GOS._spec
    assert ss.Parallel(3) == ss.KOutOfN(1, 3) != ss.Series(3)
    with pytest.raises(AttributeError):
        GOS.system = ss.Series(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Model("wiebull"), "Did you mean 'weibull'"),
        (lambda: ss.Model(strength="weibull"), "each side"),
        (lambda: ss.Model("pareto", shared="sclae"), "sclae.*shape, scale"),
        (lambda: ss.Model("pareto", known={"alpha": 1}), "alpha.*strength_shape"),
        (lambda: ss.Model("pareto", shared="scale", known={"stress_scale": 1}), "stress_scale"),
        (lambda: ss.Model("pareto", known={"scale": -1}), "-1"),
        (lambda: ss.Model("pareto", known={"scale": 1}, priors={"scale": P.Flat()}), "both known and given a prior"),
        (
            lambda: ss.Model(
                "pareto", known={"scale": 1}, priors={"strength_scale": P.Flat(), "stress_scale": P.Flat()}
            ),
            "no effect",
        ),
        (lambda: ss.Model("pareto", priors={"scale": 2}), "known="),
        (lambda: ss.Model("pareto", priors={"scale": P.Uniform(-2, -1)}), "no mass above zero"),
        (lambda: ss.Model("normal", priors={"mu": P.LogFlat()}), "can be negative"),
        (lambda: ss.Model(strength="weibull", stress="gamma", shared="shape"), "cannot be shared"),
        (lambda: ss.Model("pareto", system=(2, 4)), "KOutOfN"),
        (lambda: ss.Model("pareto", priors={"shape": extras("Poisson", mu=2)}), "Poisson"),
        (lambda: ss.KOutOfN(4, 2), r"KOutOfN\(2, 4\)"),
        (lambda: ss.Series(2.5), "whole"),
        (lambda: P.Gamma(-1, 1), "negative"),
        (lambda: P.Normal(0, 0), "above zero"),
        (lambda: P.Uniform(2, 1), "empty"),
        (lambda: ss.Linex(0), "loss=None"),
        (lambda: GOS.reliability({"shape": 1}), "lacks strength_scale"),
        (lambda: GOS.reliability({"shape": [1, np.nan], "scale": 1}), "nan"),
        (lambda: GOS.fit(**BEARINGS, sampler="gibbs"), "nuts, metropolis, direct"),
        (lambda: GOS.fit(**BEARINGS, sampler="direct", target_accept=0.9), "no meaning"),
        (lambda: GOS.fit(**BEARINGS, draws=0), "draws"),
        (lambda: GOS.fit(**BEARINGS, random_seed=-1), "random_seed"),
        (lambda: GOS.compare(**BEARINGS, prob=95), "0.95"),
        (lambda: GOS.compare(**BEARINGS, methods=["umv"]), "umvue"),
        (lambda: GOS.compare(**BEARINGS, loss="linex"), "ss.Linex"),
        (lambda: GOS.simulate({"shape": 1, "scale": 1}, strength=10, stress=10), "plan"),
        (
            lambda: GOS.simulate(
                {"shape": 0.1, "scale": 1}, strength=ss.UpperRecords.plan(500), stress=BEARINGS["stress"]
            ),
            "floating point",
        ),
        (lambda: direct(GOS, BEARINGS).interval(kind="hpd"), "hdi, eti"),
        (lambda: ss.datasets.load("bearing"), "bearings"),
    ],
)
def test_the_error_names_the_value_and_the_remedy(call, message):
    with pytest.raises(ss.ModelError, match=message):
        call()


def extras(distribution, **parameters):
    """What pymc-extras' `Prior` shows of itself."""
    return SimpleNamespace(distribution=distribution, parameters=parameters, dims=(), transform=None)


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
        assert foreign_priors.as_prior(theirs, "p").log_kernel(NUMPY, Point(x), None) == approx(theirs.logpdf(x))
    with pytest.raises(ss.ModelError, match="lacks alpha"):
        ss.Model("pareto", priors={"shape": pz.Gamma()})


def test_a_sample_that_contradicts_a_known_side_is_pointed_out():
    with pytest.warns(ss.FitWarning, match="fully known"):
        ss.Model("normal", known={"stress_mu": 5, "stress_sigma": 1}).mle(strength=[8, 9, 11], stress=[50, 60])


@pytest.mark.parametrize("name", foreign_priors._FOREIGN)
def test_other_priors_have_pymc_s_density_and_survive_json(name):
    values = {"lower": 0.1, "c": 0.6, "upper": 3.0, "m": 0.2, "mu": 1.3, "nu": 4.0, "alpha": 2.5}
    arguments = {key: values.get(key, 1.7) for key in foreign_priors._FOREIGN[name][0]}
    prior, x = foreign_priors.as_prior(extras(name, **arguments), "p"), np.array([0.3, 0.5, 0.9])
    gap = prior.log_kernel(NUMPY, Point(x), None) - pm.logp(getattr(pm, name).dist(**arguments), x).eval(
        mode="FAST_COMPILE"
    )
    assert np.ptp(gap) < 1e-6
    assert foreign_priors.from_dict(foreign_priors.to_dict(prior)) == prior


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
