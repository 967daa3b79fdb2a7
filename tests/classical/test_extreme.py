"""The short routes to the MLE and its information, against the general ones."""

import inside
import numpy as np
import pytest
from examples import arguments, plan, truth
from pytest import approx

import bayes_ss as ss
from bayes_ss.classical import bootstrap, curvature, extreme, maximum, mle
from bayes_ss.numerics import newton
from bayes_ss.problem.problem import simulate
from bayes_ss.samples import Hybrid


@pytest.mark.parametrize(
    ("family", "design"),
    [
        *((family, "complete") for family in ("weibull", "frechet", "gumbel", "gumbel_min")),
        *(("weibull", design) for design in ("progressive", "upper_records", "generalized_order")),
        ("gumbel_min", "type_ii"),
        ("gumbel", "lower_records"),
        ("frechet", ss.Censored.plan(6, left_at=5.0)),
        ("weibull", ss.Censored.plan(6, right_at=2.5)),
        ("weibull", Hybrid.plan(3, 900, 0.5)),
        ("weibull", ss.Complete.plan(2)),
    ],
    ids=str,
)
@np.errstate(all="ignore")
def test_the_extreme_value_route(family, design, monkeypatch):
    spec, values = inside.spec(ss.Model(strength=family, stress=1)), truth(family)
    design = plan(design, family, arguments(family, "strength", values)) if isinstance(design, str) else design
    likelihoods = simulate(spec, {"strength": design}, values, np.random.default_rng(1), 200)
    (top, height, found), general = (fit(spec.blocks[0], likelihoods) for fit in (extreme.maximise, maximum.numerical))
    assert found.any()
    assert (found == general.found).all()
    assert height[found] == approx(general.loglik[found], abs=1e-8)
    for name, value in top.items():
        assert value[found] == approx(general.values[name][found], rel=1e-4, abs=1e-5)
    fits = mle.fit_batch(spec, likelihoods)
    short = curvature.Frame(likelihoods, fits, spec.free).axes[found]
    monkeypatch.setattr(extreme, "axes", lambda *_: None)
    long = curvature.Frame(likelihoods, fits, spec.free).axes[found]
    turn = np.linalg.solve(long, short)
    assert np.abs(turn @ turn.mT - np.eye(2)).max() < 2e-3


def test_a_resamples_standard_error_is_that_of_observed_data():
    spec, values = inside.spec(ss.Model("weibull")), truth("weibull")
    plans = dict.fromkeys(("strength", "stress"), ss.Complete.plan(8))
    drawn = bootstrap.resample(spec, plans, values, 300, np.random.default_rng(1), errors=True)
    ((likelihoods, fits),) = bootstrap.refits(spec, plans, values, 300, np.random.default_rng(1))
    assert drawn.errors == approx(curvature.log_odds_error(likelihoods, fits), rel=2e-3)


def test_the_closed_form_eigenvectors():
    halves = np.random.default_rng(1).normal(size=(200, 2, 2))
    matrices = np.vstack([halves + halves.mT, [np.eye(2), np.diag([1, -3]), np.zeros((2, 2))]])
    values, vectors = newton.eigh(matrices)
    assert values == approx(np.linalg.eigvalsh(matrices))
    assert vectors * values[:, None] @ vectors.mT == approx(matrices)
