from itertools import pairwise

import arviz as az
import numpy as np
import pytest
from examples import BEARINGS, SIGMAS, direct, draws_of
from parts import APART, X
from pytest import approx
from scipy import integrate, special, stats

import bayes_ss as ss

Q = "failure_probability"


def student(x):
    """The predictive law of a normal sample under the default priors."""
    return stats.t(len(x) - 1, np.mean(x), np.std(x, ddof=1) * np.sqrt(1 + 1 / len(x)))


def overlap(strength, stress):
    edges = np.append(stress.median() + stress.std() * np.sinh(np.linspace(-8, 8, 60)), strength.median())
    edges.sort()
    parts = pairwise(edges)
    return sum(
        integrate.quad(lambda y: strength.cdf(y) * stress.pdf(y), a, b, epsabs=0, epsrel=1e-6)[0] for a, b in parts
    )


@pytest.mark.parametrize(("n", "gap"), [(4, 30), (10, 10), (10, 60), (30, 15), (100, 12), (1000, 9)])
@pytest.mark.parametrize("swap", [False, True])
def test_a_tiny_mean_is_that_of_two_student_laws_within_its_stated_error(n, gap, swap):
    low = stats.norm.ppf((np.arange(n) + 0.5) / n)
    high = 1.3 * low + gap
    data = {"strength": low, "stress": high} if swap else {"strength": high, "stress": low}
    mean = direct(ss.Model("normal"), data)._posterior.mean("R" if swap else Q)
    assert mean.value == approx(overlap(student(high), student(low)), abs=3 * mean.error)
    assert mean.relative_error < 0.011


def test_a_shared_spread_gives_one_student_law():
    x, y = map(np.array, APART.values())
    spread = np.sqrt((x.var(ddof=1) + y.var(ddof=1)) / 2 * (2 + 2 / 10))
    fit = direct(ss.Model("normal", shared="sigma"), APART)
    assert fit.estimate(of=Q) == approx(stats.t(18).sf((x.mean() - y.mean()) / spread), rel=0.005)


def test_a_weibull_against_a_number_by_a_one_dimensional_integral():
    x, shape = np.array(X) / 10, np.geomspace(0.05, 80, 20_001)
    total = (x ** shape[:, None]).sum(1)
    weight = special.softmax((len(x) - 1) * np.log(shape) + shape * np.log(x).sum() - len(x) * np.log(total))
    exact = weight @ -np.expm1(-len(x) * np.log1p(0.05**shape / total))
    assert exact < 1e-6
    assert direct(ss.Model(strength="weibull", stress=0.5), {"strength": X}).estimate(of=Q) == approx(exact, rel=0.005)


FAMILIES = ["normal", "weibull", "pareto", "gumbel"]
SLOW = ["lognormal", "gamma", "exp_pareto", "gumbel_min", "logistic", "loglogistic", "frechet", "lomax", "exponential"]


@pytest.mark.parametrize("family", [*FAMILIES, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_the_figures_do_not_move_with_the_seed_and_their_errors_are_true(family):
    # The exp_pareto has no scale, and in the original unit its power would exceed floating point.
    data = {role: np.divide(x, 100) for role, x in APART.items()}
    fits = [ss.Model(family).fit(**data, sampler="direct", random_seed=seed)._posterior for seed in range(16)]
    means = np.array([fit.mean(Q) for fit in fits])
    bounds = np.array([fit.ends(0.95, "upper", Q)[1] for fit in fits])
    assert means[:, 0] == approx(means[:, 0].mean(), rel=0.02)
    assert np.log(bounds[:, 0]).std() < 0.05
    # From 16 seeds a deviation is within a factor of 2.5 of the truth, bar once in 10,000 times.
    assert 0.4 < bounds[:, 0].std(ddof=1) / np.sqrt(np.square(bounds[:, 1]).mean()) < 2.5
    assert means[:, 0].std(ddof=1) < 2.5 * np.sqrt(np.square(means[:, 1]).mean())
    if family == "normal":
        assert means[:, 0] == approx(1.551784e-5, rel=0.005)
        assert np.log(bounds[:, 0]).mean() == approx(np.log(5.28e-6), abs=0.05)


@pytest.mark.parametrize("family", ["pareto", "gamma", "loglogistic", "frechet"])
def test_the_integral_agrees_with_the_draws_where_they_suffice(family):
    fit = direct(ss.Model(family, system=ss.KOutOfN(2, 3)), BEARINGS).at(stress_factor=0.6, loads=3)._posterior
    draws = fit.draws[fit.smaller]
    value, error = fit.integrate(draws.mean())
    assert value == approx(draws.mean(), abs=SIGMAS * np.hypot(value * error, fit._error(draws.ravel())))


def test_the_shortest_interval_is_arviz_s():
    fit = direct(ss.Model("weibull"), BEARINGS)
    assert fit.interval(0.9, of="stress_shape") == tuple(az.hdi(draws_of(fit, "stress_shape").ravel(), 0.9))


def test_the_draws_look_independent_to_arviz():
    table = direct(ss.Model("weibull"), BEARINGS).summary()
    assert table["ess_bulk"].between(3_000, 6_000).all() and (table["r_hat"] < 1.005).all()


@pytest.mark.slow
@pytest.mark.stack
def test_mcmc_says_when_its_draws_cannot_carry_the_mean():
    fit = ss.Model("normal").fit(**APART, random_seed=1)
    assert "rough" in repr(fit)
    with pytest.warns(ss.FitWarning, match=r'needs draws=[\d,]{6,} or more, or sampler="direct"'):
        fit.estimate(of=Q)
    bound = fit._posterior.ends(0.95, "upper", Q)[1]
    assert bound.value == approx(5.28e-6, abs=SIGMAS * bound.error) and bound.relative_error > 0.08
