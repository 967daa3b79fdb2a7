import numpy as np
import pytest
from examples import direct, posterior_of
from pytest import approx

import bayes_ss as ss
from bayes_ss.inference.direct import nested
from bayes_ss.inference.direct.interpolant import Interpolant
from bayes_ss.problem.compression import TOLERANCE

CENTRE, COVARIANCE = np.array([1.0, 0.0, 0.0]), np.diag([0.01, 0.04, 1.0])


def bent(u):
    """A peak at the centre, on a ridge that leaves its tangent by 24 standard deviations within the box."""
    a, b, c = u
    across = c - 30 * (a - 1) ** 2
    return 100 * (a - np.exp(a - 1)) - 12.5 * b**2 + 25 * (across / 5 - np.exp(across / 5))


def test_it_follows_a_bent_ridge_and_is_exact_outside_its_box():
    interpolant, rng = Interpolant(bent, CENTRE, COVARIANCE), np.random.default_rng(1)
    assert interpolant.is_accurate()
    a, b = 1 + rng.uniform(-1.2, 1.2, 300), rng.uniform(-2.4, 2.4, 300)
    log_density, ridge = interpolant.given([a, b])
    near = np.abs(a - 1) < 0.9
    assert ridge[near] == approx(30 * (a[near] - 1) ** 2, abs=0.01)
    columns = np.arange(0, 300, 3)
    c = ridge[columns] + rng.uniform(-14, 14, (20, 100))
    assert log_density(c, columns) == approx(bent([a[columns], b[columns], c]), abs=TOLERANCE)


@pytest.mark.parametrize(
    "flaw", [lambda u: 0.01 * np.abs(u[1] - 0.3), lambda u: np.where(u[0] > 1.5, -np.inf, 0)], ids=["kink", "wall"]
)
def test_it_knows_when_it_is_wrong(flaw):
    with np.errstate(all="ignore"):
        assert not Interpolant(lambda u: bent(u) + flaw(u), CENTRE, COVARIANCE).is_accurate()


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (ss.Model(strength="weibull3", stress=7.5), {"shape": 2.5, "scale": 4, "threshold": 6}),
        (ss.Model("gev", shared="xi"), {"strength_mu": 8, "stress_mu": 6, "sigma": 0.4, "xi": -0.2}),
    ],
)
def test_the_draws_are_those_of_the_exact_density(model, truth, monkeypatch):
    plans = dict.fromkeys(["strength", "stress"][: 1 + ("xi" in truth)], ss.RankedSet.plan(4, 1_500))
    data, used = model.simulate(truth, **plans, random_seed=1), set()
    given = Interpolant.given
    monkeypatch.setattr(Interpolant, "given", lambda self, others: used.add(self) or given(self, others))
    quick = posterior_of(direct(model, data, 250))
    monkeypatch.setattr(nested, "MANY", np.inf)
    monkeypatch.setattr(nested, "_NODES", (nested._FEWEST_NODES, *nested._NODES))  # the same grids as before
    exact = posterior_of(direct(model, data, 250))
    assert len(used) == len(plans)
    for name, draws in exact.items():  # a hundredth of a standard deviation is under the Monte Carlo error
        assert quick[name] == approx(draws, abs=0.01 * draws.std())
