import pickle

import numpy as np
import pytest
from examples import BEARINGS, GOS, P, direct, extras
from pytest import approx

import bayes_ss as ss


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


def test_a_model_is_a_plain_value(tmp_path):
    assert pickle.loads(pickle.dumps(GOS)) == GOS
    assert len({GOS, ss.Model("pareto", priors=GOS.priors), ss.Model("pareto")}) == 2
    assert ss.load(direct(GOS, BEARINGS, 100).save(tmp_path / "a.nc")).model == GOS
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


def test_a_sample_that_contradicts_a_known_side_is_pointed_out():
    with pytest.warns(ss.FitWarning, match="fully known"):
        ss.Model("normal", known={"stress_mu": 5, "stress_sigma": 1}).mle(strength=[8, 9, 11], stress=[50, 60])
