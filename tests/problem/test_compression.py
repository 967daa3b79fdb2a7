import inside
import numpy as np
import pytest
from examples import TYPICAL, direct, posterior_of
from pytest import approx

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.likelihood import pointwise
from bayes_ss.problem import compression

N = 2_000


def sample(family, design):
    law, params, rng = families.get(family), TYPICAL[family][0], np.random.default_rng(1)
    with np.errstate(all="ignore"):
        x, limit = law.from_hazard(rng.standard_exponential((2, N)) * [[1], [2]], *params).value
        if design == "ranked":
            plan = ss.RankedSet.plan(4, N // 4)
            return plan.observe(plan.draw(law, params, rng, 1).take(0))
    return ss.Censored(np.minimum(x, limit), right=x > limit)


def points(problem):
    return sum(len(term.weight) for each in problem.likelihoods.values() for term in each.terms)


def error_at_the_draws(model, **data):
    """The largest error in the log-likelihood where the posterior lies, against the sum over every row."""
    problem = inside.problem(model, **data)
    draws = {name: x[0] for name, x in posterior_of(direct(model, data, 100)).items()}
    with np.errstate(all="ignore"):
        return max(
            np.abs(
                problem.likelihoods[side.name](*side.arguments(draws))
                - pointwise(side.family, problem.samples[side.name].rows, side.arguments(draws)).sum(-1)
            ).max()
            for side in problem.observed
        )


def test_a_gauss_rule_keeps_the_moments():
    rng = np.random.default_rng(1)
    t, weight = rng.lognormal(size=500), rng.random(500)
    nodes, weights = compression.gauss_rule(t, weight, 6)
    assert (weights > 0).all()
    assert weights @ np.vander(nodes, 12) == approx(weight @ np.vander(t, 12), rel=1e-9)
    nodes, weights = compression.gauss_rule(np.tile([1.0, 3.0], 50), np.ones(100), 6)
    assert (nodes, weights) == (approx([1, 3]), approx([50, 50]))


@pytest.mark.parametrize("design", ["censored", "ranked"])
@pytest.mark.parametrize("family", [name for name, (params, _) in TYPICAL.items() if len(params) <= 2])
def test_few_points_give_the_same_likelihood(family, design):
    model, data = ss.Model(strength=family, stress=2), sample(family, design)
    assert points(inside.problem(model, data)) < N / 10
    assert error_at_the_draws(model, strength=data) < 3 * compression.TOLERANCE  # up to three terms


def awkward(case):
    rng = np.random.default_rng(1)
    x, limit = 4 * rng.weibull(3, (2, N))
    censored = ss.Censored(np.minimum(x, limit), right=x > limit)
    return {
        "wrong family": ("frechet", {}, censored),
        "outliers": ("loglogistic", {}, [*x, 1e-6, 1e9]),
        "few failures": ("lognormal", {}, ss.Censored(np.minimum(x, limit / 6), right=x > limit / 6)),
        "a known shape far off": ("weibull", {"known": {"shape": 40}}, censored),
        "a prior far off": ("weibull", {"priors": {"shape": ss.priors.Uniform(20, 40)}}, censored),
        "a narrow prior far off": ("weibull", {"priors": {"shape": ss.priors.Normal(30, 0.01)}}, censored),
        "limits below the threshold": ("pareto", {}, ss.Censored(np.where(x > 2, x, limit), right=x <= 2)),
        "a limit for each row": ("weibull", {}, ss.samples.Truncated(x, lower=x * rng.random(N))),
    }[case]


@pytest.mark.parametrize(
    "case",
    [
        "wrong family",
        "outliers",
        "few failures",
        "a known shape far off",
        "a prior far off",
        "a narrow prior far off",
        "limits below the threshold",
        "a limit for each row",
    ],
)
def test_awkward_cases_lose_no_accuracy(case):
    family, options, data = awkward(case)
    assert error_at_the_draws(ss.Model(strength=family, stress=2, **options), strength=data) < 3 * compression.TOLERANCE


def test_a_shared_parameter_and_the_mle(monkeypatch):
    model = ss.Model("loglogistic", shared="shape")
    data = {"strength": sample("loglogistic", "censored"), "stress": sample("weibull", "ranked")}
    assert error_at_the_draws(model, **data) < 3 * compression.TOLERANCE
    short = model.mle(**data)
    monkeypatch.setattr(compression, "LEAST", np.inf)
    assert points(inside.problem(model, **data)) > 2 * N
    whole = model.mle(**data)
    assert (short.params, short.loglik) == (approx(whole.params, rel=1e-6), approx(whole.loglik, abs=1e-6))


@pytest.mark.parametrize(
    ("family", "params"),
    [("weibull3", {"shape": 2.5, "scale": 4, "threshold": 6}), ("gev", {"mu": 8, "sigma": 0.4, "xi": -0.2})],
)
def test_families_whose_support_moves(family, params):
    model = ss.Model(strength=family, stress=7.5)
    data = model.simulate(params, strength=ss.RankedSet.plan(4, N // 4), random_seed=1)
    assert points(inside.problem(model, data["strength"])) < N / 10
    assert error_at_the_draws(model, **data) < 3 * compression.TOLERANCE
