"""`to_pymc`, the building blocks, and the scripts made of them."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import inside
import numpy as np
import pymc as pm
import pytest
from examples import (
    BEARINGS,
    CARBON,
    DESIGNS,
    FLUID,
    GOS,
    KNOWN,
    LOMAX,
    MULTI,
    PARALLEL,
    SIGMAS,
    STEEL,
    P,
    direct,
    draws_of,
    simulate,
    sweep,
)
from pytest import approx
from reference import FAMILIES
from scipy import stats

import bayes_ss as ss
from bayes_ss.numerics.ops import quiet
from bayes_ss.problem.problem import total_loglik

MODELS = Path(__file__).parents[3] / "models"
SCRIPTS = {
    "gos_pareto": GOS,
    "records_multicomponent": MULTI,
    "records_known_scale": KNOWN,
    "rss_lomax": LOMAX,
    "exp_pareto_parallel": PARALLEL,
}


def evaluate(model, values):
    """The log posterior density of the parameters themselves, and R."""
    with np.errstate(all="ignore"):
        bare = pm.model.transform.conditioning.remove_value_transforms(model)
        outputs = [bare.logp(), *bare.replace_rvs_by_values([bare["R"]])]
        function = bare.compile_fn(outputs, inputs=bare.value_vars, mode="FAST_COMPILE", on_unused_input="ignore")
        return [
            [float(x) for x in function({v.name: np.array(point[v.name]) for v in bare.value_vars})] for point in values
        ]


def some_draws(fit):
    return [{name: draws_of(fit, name)[0, i] for name in fit.model.parameters} for i in range(3)]


@pytest.mark.parametrize("turn", range(len(FAMILIES)))
@quiet
def test_to_pymc_has_the_likelihood_the_priors_and_r(turn):
    family, design = FAMILIES[turn % len(FAMILIES)], DESIGNS[(turn + 6) % 9]
    laws = [
        (P.Gamma(3, 1), stats.gamma(3)),
        (P.Power(2, 9), stats.powerlaw(2, scale=9)),
        (P.Normal(1, 2), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (P.Exponential(2, 0.1), stats.expon(0.1, 0.5)),
    ]
    names = ss.Model(family).parameters
    chosen = {
        name: (P.Normal(1, 2), stats.norm(1, 2)) if name.endswith("mu") else laws[(turn + i) % 4]
        for i, name in enumerate(names)
    }
    model, data = ss.Model(family, priors={name: pair[0] for name, pair in chosen.items()}), simulate(family, design)
    points, problem = some_draws(direct(model, data)), inside.problem(model, **data)
    for point, (logp, r) in zip(points, evaluate(model.to_pymc(**data), points), strict=True):
        log_prior = sum(chosen[name][1].logpdf(value) for name, value in point.items())
        assert logp == approx(total_loglik(problem.spec, problem.likelihoods, point) + log_prior, abs=1e-8)
        assert r == approx(model.reliability(point), rel=1e-9)


def test_each_call_gives_a_fresh_model_with_r_as_a_node():
    first, second = LOMAX.to_pymc(**CARBON), LOMAX.to_pymc(**CARBON)
    assert first is not second
    assert {node.name for node in first.deterministics} == {"R", "failure_probability"}
    assert [node.name for node in first.observed_RVs] == ["strength", "stress"]


@pytest.mark.parametrize("family", ["pareto", "normal"])
def test_a_model_with_improper_priors_starts_among_the_data(family):
    model = ss.Model(family).to_pymc(**{role: 1e6 * sample.values for role, sample in BEARINGS.items()})
    assert -400 < model.compile_logp(mode="FAST_COMPILE")(model.initial_point()) < -300  # about 20 log(1e-7)


@pytest.mark.parametrize("name", SCRIPTS)
def test_each_script_is_the_same_posterior_as_its_model(name):
    script = runpy.run_path(str(MODELS / f"{name}.py"))
    model, data = SCRIPTS[name], script["data"]
    points = [
        point | {f"{role}_excess": point.get(f"{role}_shape", 0) - 1 for role in data}
        for point in some_draws(direct(model, data))
    ]
    ours, theirs = (np.array(evaluate(each, points)) for each in (script["model"], model.to_pymc(**data)))
    assert ours[:, 1] == approx(theirs[:, 1], abs=1e-9)
    # PyTensor 2 keeps a script's hyperparameters, such as 1.5, in single precision, with terms of up to about 10.
    assert ours[:, 0] == approx(theirs[:, 0], abs=10 * 2.0**-23)


@pytest.mark.parametrize("name", sweep(SCRIPTS, stack=["records_known_scale"]))
def test_each_script_runs_by_itself(name, tmp_path):
    run = subprocess.run(
        [sys.executable, MODELS / f"{name}.py"], capture_output=True, text=True, cwd=tmp_path, check=True
    )
    draws = draws_of(direct(SCRIPTS[name], runpy.run_path(str(MODELS / f"{name}.py"))["data"], draws=25_000))
    # Its 4,000 draws are worth at least 1,000 independent ones.
    assert float(re.search(r"R = ([\d.]+)", run.stdout)[1]) == approx(
        draws.mean(), abs=SIGMAS * draws.std() / np.sqrt(1_000)
    )
    assert "after tuning" not in run.stderr  # PyMC's report of divergences


@pytest.mark.slow
@pytest.mark.stack
@pytest.mark.parametrize(
    "model",
    [ss.Model("pareto"), pytest.param(ss.Model(strength="weibull", stress="lognormal"), marks=pytest.mark.wide)],
)
def test_to_pymc_samples_with_improper_priors_and_redraws_the_design(model):
    data = {role: ss.TypeII(1e6 * sample.values, 12) for role, sample in BEARINGS.items()}
    with model.to_pymc(**data):
        idata = pm.sample(draws=500, chains=2, cores=1, target_accept=0.9, random_seed=1, progressbar=False)
        redrawn = pm.sample_posterior_predictive(idata, progressbar=False).posterior_predictive["strength"].to_numpy()
    draws = draws_of(direct(model, data))
    assert float(idata.posterior["R"].mean()) == approx(draws.mean(), abs=SIGMAS * draws.std() / np.sqrt(250))
    assert redrawn.shape == (2, 500, 10)
    assert (np.diff(redrawn) >= 0).all()


def test_the_bound_leaves_the_prior_s_own_draws_alone():
    with pm.Model():
        scale = ss.blocks.bounded_scale("scale", FLUID["strength"], prior=P.Gamma(3, 1.5))
    assert (
        stats.kstest(pm.draw(scale, 500, random_seed=1, mode="FAST_COMPILE"), stats.gamma(3, scale=1 / 1.5).cdf).pvalue
        > 1e-5
    )


def test_parameters_may_differ_between_observations():
    sample, scales = ss.Censored([1.0, 2.0, 30.0], right=[0, 0, 1]), np.array([1.5, 2.5, 1.0])
    with pm.Model() as model:
        ss.blocks.observe("x", "weibull", sample, shape=2, scale=scales)
    (terms,) = model.compile_logp(sum=False, mode="FAST_COMPILE")({})
    assert terms == approx([*stats.weibull_min.logpdf([1, 2], 2, scale=scales[:2]), -900])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.blocks.observe("x", "pareto", STEEL["stress"], shape=1), "needs scale"),
        (lambda: ss.blocks.observe("x", "pareto", STEEL["stress"], shape=1, scael=2), "Did you mean 'scale'"),
        (lambda: ss.blocks.observe("x", "pareto", STEEL["stress"], shape=1, scale=101), "100"),
        (lambda: ss.blocks.bounded_scale("s"), "data that bound it"),
        (lambda: ss.blocks.bounded_scale("s", [1, 2], prior=P.Uniform(3, 4)), "above the smallest"),
        (lambda: ss.blocks.reliability(strength="weibull", stress="weibull"), "pair"),
    ],
)
def test_misused_blocks_say_so(call, message):
    with pm.Model(), pytest.raises((ss.DataError, ss.ModelError), match=message):
        call()


def test_a_block_averages_r_over_a_new_batch():
    def within(z):
        return stats.weibull_min.cdf(6, 20, scale=10 * np.exp(0.1 * z))

    with pm.Model() as model:
        strength = "weibull", {"shape": 20, "scale": 10}
        load = "normal", {"mu": 6, "sigma": 1e-3}
        ss.blocks.reliability(strength=strength, stress=load, new_batch={"strength": 0.1})
        with pytest.raises(ss.ModelError, match="new_batch"):
            ss.blocks.reliability("other", strength=strength, stress=load, new_batch=0.1)
    assert float(model["failure_probability"].eval()) == pytest.approx(stats.norm.expect(within, lb=-9, ub=9), rel=1e-3)
