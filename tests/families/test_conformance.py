"""Every family, through the same checks."""

import mpmath as mp
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from examples import TYPICAL
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import PARAMETERS, THREE, exact, scipy_law

from bayes_ss import families
from bayes_ss.families.base import log_interval
from bayes_ss.families.verify import verify
from bayes_ss.inference.graph.gamma_tail import GammaTail
from bayes_ss.inference.graph.tensor_ops import TENSOR
from bayes_ss.numerics.ops import NUMPY, Point, quiet

FUNCTIONS = ("logpdf", "logcdf", "logsf")
ORDINARY = {name: params for name, (params, _) in TYPICAL.items()} | THREE
FAR = {  # values at which F, and then S, underflows or nearly does
    "pareto": ((400.0, 1.0), [1 + 2**-20, 50.0]),
    "lomax": ((400.0, 1.0), [1e-200, 50.0]),
    "exp_pareto": ((30.0, 400.0), [1e-30, 50.0]),
    "exponential": ((1.0,), [1e-200, 900.0]),
    "weibull": ((40.0, 1.0), [1e-12, 1.2]),
    "gamma": ((300.0, 1.0), [1.0, 2500.0]),
    "normal": ((0.0, 1.0), [-60.0, 60.0]),
    "lognormal": ((0.0, 0.1), [1e-3, 1e3]),
    "gumbel": ((0.0, 1.0), [-7.0, 900.0]),
    "gumbel_min": ((0.0, 1.0), [-900.0, 7.0]),
    "logistic": ((0.0, 1.0), [-900.0, 800.0]),
    "loglogistic": ((40.0, 1.0), [1e-12, 1e10]),
    "frechet": ((40.0, 1.0), [0.83, 1e12]),
    "weibull3": ((40.0, 1.0, -2.0), [-2 + 2**-10, -0.8]),
    "gev": ((0.0, 1.0, 0.05), [-5.9, 1e20]),
}


def test_every_built_in_family_is_covered():
    assert {family.name: family.parameters for family in families.BUILT_IN} == PARAMETERS


@pytest.mark.parametrize("name", PARAMETERS)
@quiet
def test_against_scipy(name):
    family, params = families.get(name), ORDINARY[name]
    law, p = scipy_law(name, *params), np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])
    for function in FUNCTIONS:
        assert_allclose(
            getattr(family, function)(NUMPY, Point(law.ppf(p)), *params), getattr(law, function)(law.ppf(p)), 1e-9
        )
    assert_allclose(family.from_hazard(-np.log1p(-p), *params).value, law.ppf(p), 1e-9)
    verify(family)


@pytest.mark.parametrize("name", PARAMETERS)
@quiet
def test_far_tails_in_numpy_and_pytensor_against_mpmath(name):
    family, (params, far) = families.get(name), FAR[name]
    x = np.array([*far, scipy_law(name, *params).ppf(0.3)])
    theta = pt.dvector()
    symbols = [theta[i] for i in range(len(params))]
    graphs = [
        getattr(family, f)(TENSOR, Point(pt.as_tensor(x).astype("float64"), xp=TENSOR), *symbols) for f in FUNCTIONS
    ]
    compiled = pytensor.function(
        [theta], [*graphs, *(pt.grad(graph.sum(), theta) for graph in graphs)], mode="FAST_COMPILE"
    )
    results = compiled(params)
    for i, function in enumerate(FUNCTIONS):
        with mp.workdps(60):
            expected = [float(mp.log(exact(name, params, value)[i])) for value in x]
        in_numpy = getattr(family, function)
        assert np.isfinite(expected).all()
        assert_allclose(in_numpy(NUMPY, Point(x), *params), expected, 1e-8, 1e-50)
        assert_allclose(results[i], expected, 1e-8, 1e-50)
        for j, step in enumerate(1e-9 * np.diag(np.maximum(params, 1))):
            change = in_numpy(NUMPY, Point(x), *(params + step)) - in_numpy(NUMPY, Point(x), *(params - step))
            assert results[3 + i][j] == pytest.approx(change.sum() / (2 * step[j]), rel=2e-3, abs=1e-5)


@pytest.mark.parametrize("name", PARAMETERS)
@given(log_hazard=st.floats(-12, 7), stretch=st.floats(-3, 5))
def test_from_hazard_inverts_the_survival_function(name, log_hazard, stretch):
    family, (first, *rest) = families.get(name), ORDINARY[name]
    params, hazard = (first * np.exp(stretch), *rest), np.exp([log_hazard])
    with np.errstate(all="ignore"):
        if name in THREE:  # floating point cannot hold a value very near an end that is not zero
            x = family.from_hazard(hazard, *params).value
            assume(np.abs(x - np.array(family.ends(*params))).min() > 1e-6 * abs(x))
        assert_allclose(-family.logsf(NUMPY, family.from_hazard(hazard, *params), *params), hazard, 1e-7)


@pytest.mark.parametrize("name", ["weibull", "gamma", "normal"])
@quiet
def test_an_interval_far_out_keeps_a_finite_probability(name):
    params, (low, high) = FAR[name]
    for lower, upper, tail in ((low, low + abs(low) * 1e-3, 1), (high, high * 1.0001, 2)):
        with mp.workdps(40):
            expected = mp.log(abs(exact(name, params, upper)[tail] - exact(name, params, lower)[tail]))
        ends = Point(np.array([lower])), Point(np.array([upper]))
        assert_allclose(log_interval(families.get(name), NUMPY, *ends, *params), float(expected), 1e-9)


@pytest.mark.parametrize("upper", [True, False])
@quiet
def test_the_compiled_gamma_tail_against_scipy_s(upper):
    rng = np.random.default_rng(1)
    shape = np.exp(rng.uniform(-5, 12, 2_000))
    log_z = np.log(shape) + rng.normal(0, 6, 2_000) / np.sqrt(shape + 1)
    assert_allclose(
        GammaTail(upper).compute(np.array([shape, log_z]))[0],
        NUMPY.log_gamma_tail(shape, log_z, upper=upper),
        1e-8,
        1e-200,
    )
