from itertools import pairwise

import arviz as az
import inside
import numpy as np
import pytest
from examples import BEARINGS, SIGMAS, command_json, direct, draws_of, sweep, write_sides
from parts import APART, EVERYDAY, X
from pytest import approx
from scipy import integrate, special, stats

import bayes_ss as ss

Q = "failure_probability"


def stated_mean(path, family, of=Q, seed=1):
    """The posterior mean for a data file, and its Monte Carlo error, as the command states them."""
    printed = command_json("fit", path, "--family", family, "--sampler", "direct", "--seed", seed)
    return printed[of]["mean"], printed[of]["mcse"]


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
def test_a_tiny_mean_is_that_of_two_student_laws_within_its_stated_error(n, gap, swap, tmp_path):
    low = stats.norm.ppf((np.arange(n) + 0.5) / n)
    high = 1.3 * low + gap
    data = {"strength": low, "stress": high} if swap else {"strength": high, "stress": low}
    mean, error = stated_mean(write_sides(tmp_path / "a.csv", **data), "normal", "R" if swap else Q)
    assert mean == approx(overlap(student(high), student(low)), abs=3 * error)
    assert error < 0.011 * mean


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


FAMILIES = ["normal", "weibull", "pareto", "gumbel", "lognormal", "gamma"]
FAMILIES += ["exp_pareto", "gumbel_min", "logistic", "loglogistic", "frechet", "lomax", "exponential"]


@pytest.mark.parametrize("family", sweep(FAMILIES, quick=["normal", "pareto"], slow=["weibull", "gumbel"]))
def test_the_figures_do_not_move_with_the_seed_and_their_errors_are_true(family, tmp_path):
    # The exp_pareto has no scale, and in the original unit its power would exceed floating point.
    data = {role: np.divide(x, 100) for role, x in APART.items()}
    fits = [ss.Model(family).fit(**data, sampler="direct", random_seed=seed) for seed in range(16)]
    means = np.array([fit.estimate(of=Q) for fit in fits])
    bounds = np.array([inside.failure_bound(fit) for fit in fits])
    path = write_sides(tmp_path / "a.csv", **data)
    errors = [stated_mean(path, family, seed=seed)[1] for seed in range(2)]
    assert means == approx(means.mean(), rel=0.02)
    assert np.log(bounds[:, 0]).std() < 0.05
    # From 16 seeds a deviation is within a factor of 2.5 of the truth, bar once in 10,000 times.
    assert 0.4 < bounds[:, 0].std(ddof=1) / np.sqrt(np.square(bounds[:, 1]).mean()) < 2.5
    assert means.std(ddof=1) < 2.5 * np.sqrt(np.square(errors).mean())
    if family == "normal":
        assert means == approx(1.551784e-5, rel=0.005)
        assert np.log(bounds[:, 0]).mean() == approx(np.log(5.28e-6), abs=0.05)


@pytest.mark.parametrize("family", ["pareto", "loglogistic", "frechet", pytest.param("gamma", marks=pytest.mark.slow)])
def test_the_integral_agrees_with_the_draws_where_they_suffice(family):
    """A few draws cannot carry a small mean, so it is integrated. A great many can."""
    model = ss.Model(family, system=ss.KOutOfN(2, 3))
    few, many = (direct(model, EVERYDAY, draws).at(stress_factor=0.8, loads=3) for draws in (100, 2_000))
    draws = draws_of(many, Q)
    assert few.estimate(of=Q) != approx(draws_of(few, Q).mean(), rel=1e-6)
    assert few.estimate(of=Q) == approx(draws.mean(), abs=SIGMAS * draws.std() / np.sqrt(draws.size))


def test_the_shortest_interval_is_arviz_s():
    fit = direct(ss.Model("weibull"), BEARINGS)
    assert fit.interval(0.9, of="stress_shape") == tuple(az.hdi(draws_of(fit, "stress_shape").ravel(), 0.9))


def test_the_draws_look_independent_to_arviz():
    table = direct(ss.Model("weibull"), BEARINGS).summary()
    assert table["ess_bulk"].between(3_000, 6_000).all() and (table["r_hat"] < 1.005).all()


@pytest.mark.slow
def test_mcmc_says_when_its_draws_cannot_carry_the_mean():
    fit = ss.Model("normal").fit(**APART, random_seed=1)
    assert "rough" in repr(fit)
    with pytest.warns(ss.FitWarning, match=r'needs draws=[\d,]{6,} or more, or sampler="direct"'):
        fit.estimate(of=Q)
    bound, error = inside.failure_bound(fit)
    assert bound == approx(5.28e-6, abs=SIGMAS * error) and error > 0.08 * bound
