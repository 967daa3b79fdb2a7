import re

import numpy as np
import pytest
from examples import TYPICAL, direct
from parts import X, Y
from pytest import approx
from reference import PARAMETERS, scipy_law
from scipy import stats

import bayes_ss as ss
from bayes_ss.studies import config


@pytest.mark.parametrize("name", [name for name in PARAMETERS if name != "exp_pareto"])
def test_a_frozen_distribution_is_the_family_at_its_parameters(name):
    law = scipy_law(name, *{"weibull3": (2.5, 4, 6), "gev": (3, 0.4, 0.1)}.get(name) or TYPICAL[name][1])
    model = ss.Model(strength=float(law.ppf(0.9)), stress=law)
    assert model.reliability() == approx(0.9) and model.parameters == () and model.known == {}


def test_bare_names_are_for_the_other_side_alone():
    model = ss.Model("weibull", stress=stats.weibull_min(c=9, scale=4), known={"shape": 9})
    assert model.failure_probability({"scale": 12}) == approx(1 / (1 + 3**9))


def test_a_fixed_load_gives_student_s_mean_and_the_noncentral_bound():
    fit = direct(ss.Model(strength="normal", stress=7.5), {"strength": X})
    assert (fit.estimate(), fit.interval(kind="lower")[0]) == (approx(0.982940, abs=2e-4), approx(0.93245, abs=2e-3))


@pytest.mark.parametrize(
    ("strength", "stress", "system"),
    [("weibull", 7, None), ("weibull", 7, ss.Series(2)), (8, "gumbel", None), ("normal", stats.gumbel_r(5, 1), None)],
)
def test_the_pymc_node(strength, stress, system):
    model = ss.Model(strength=strength, stress=stress, system=system)
    data = {"stress": Y} if strength == 8 else {"strength": X}
    graph, params = model.to_pymc(**data), dict(model.mle(**data).params)
    value = graph["failure_probability"].eval({graph[k]: np.float64(v) for k, v in params.items()}, mode="FAST_COMPILE")
    assert value == approx(model.failure_probability(params), rel=1e-7)


def test_in_a_study(tmp_path):
    (tmp_path / "s.toml").write_text('family = "normal"\nload = 0')
    model = config.load(tmp_path / "s.toml")[0].model
    assert model == ss.Model(strength="normal", stress=0)
    table = ss.study(model, truth={"mu": 2, "sigma": 1}, strength=ss.Complete.plan(8), methods="mle", replications=20)
    assert table.loc["mle", "true_R"] == approx(stats.norm.cdf(2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Model("normal", stress=5).mle(strength=X, stress=Y), "takes no data"),
        (lambda: ss.Model(strength=9, stress=5).mle(), "Both sides are specified"),
        (lambda: ss.Model("normal", stress=np.nan), "finite"),
        (lambda: ss.assess(strength=[9.0, 10.0, 12.0], stress=stats.norm), "families="),
        (lambda: ss.Model("normal", stress=stats.norm(5, -1)), "above zero"),
        (lambda: ss.Model("normal", stress=stats.poisson(-2)), "does not allow"),
        (lambda: ss.Model("normal", stress=stats.beta(-1, 2)), "does not allow"),
        (lambda: ss.Model("normal", stress=5, shared="sigma"), "specified side"),
        (lambda: ss.Model("normal", stress=stats.norm(5), known={"stress_mu": 1}), "Unknown parameter"),
        (lambda: ss.Model("normal", stress=Y), "The data go to model.fit"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ss.ModelError, ss.DataError), match=re.escape(message)):
        call()


@pytest.mark.parametrize(
    "law",
    [stats.gamma(2, 3), stats.uniform(4, 5), stats.t(3, 5, 0.5), stats.triang(0.3, 4, 5), stats.truncnorm(-1, 2, 6)],
    ids=lambda law: law.dist.name,
)
def test_any_continuous_distribution_of_scipy_s_can_be_specified(law):
    strength = stats.weibull_min(8, scale=11)
    expected = law.expect(strength.cdf, lb=max(law.support()[0], 0), epsabs=1e-13)
    model = ss.Model(strength="weibull", stress=law)
    assert model.failure_probability({"shape": 8, "scale": 11}) == approx(expected, rel=1e-6)


def test_a_distribution_of_one_s_own_works_but_is_not_saved(tmp_path):
    law = stats.rv_histogram(([1, 1], [4, 6.5, 9]), density=True)()
    own, same = (
        ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6], stress=each, families=["normal"], random_seed=1)
        for each in (law, stats.uniform(4, 5))
    )
    assert own.estimate() == approx(same.estimate(), abs=1e-4)
    with pytest.raises(ss.ModelError, match="code is never stored"):
        own.save(tmp_path / "a.nc")
