import inside
import numpy as np
import pytest
from examples import (
    BEARINGS,
    CARBON,
    DESIGNS,
    FLUID,
    GOS,
    GOS_SHARED,
    KNOWN,
    LOMAX,
    MULTI,
    PARALLEL,
    PARALLEL_KNOWN,
    SIMULATED,
    STEEL,
    arguments,
    simulate,
    truth,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reference import FAMILIES, PARAMETERS, scipy_law
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss.classical import maximum, mle


@pytest.mark.parametrize(
    ("model", "data", "expected"),
    [
        (GOS, BEARINGS, 0.3446220024),
        (GOS_SHARED, BEARINGS, 0.4449501513),
        (MULTI, FLUID, 0.9115526060),
        (KNOWN, STEEL, 0.4479829963),
        (PARALLEL, SIMULATED, 0.5861136),
        (PARALLEL_KNOWN, SIMULATED, 0.5771032807),
        (ss.Model("weibull"), CARBON, 0.4897577),
        (GOS, {role: ss.GeneralizedOrder(x.values, m=-1, k=1) for role, x in BEARINGS.items()}, 0.2812848124),
        (GOS, {role: ss.TypeII(x.values, total=12) for role, x in BEARINGS.items()}, 0.3891373799),
    ],
)
def test_reference_values(model, data, expected):
    assert approx(expected, abs=1e-6) == model.mle(**data).R


def scipy_loglik(family, data, values):
    total = 0.0
    for role, sample in data.items():
        law, rows = scipy_law(family, *arguments(family, role, values)), sample.rows
        x = rows.x.value
        terms = [(rows.pdf, law.logpdf(x)), (rows.cdf, law.logcdf(x)), (rows.sf, law.logsf(x))]
        terms.append((rows.inside, np.log(law.cdf(rows.upper.value) - law.cdf(x))))
        total += rows.constant.sum() + sum(weight[weight != 0] @ term[weight != 0] for weight, term in terms)
    return total


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
@np.errstate(all="ignore")
def test_no_nearby_point_is_more_likely_by_scipy(family, design):
    shared = [(), *PARAMETERS[family]][DESIGNS.index(design) % (len(PARAMETERS[family]) + 1)]
    shared = (shared,) if shared else ()
    data = simulate(family, design, 24, shared)
    fitted = ss.Model(family, shared=shared).mle(**data)
    assert fitted.loglik >= scipy_loglik(family, data, truth(family, shared=shared))
    if fitted.exists:
        assert fitted.loglik == approx(scipy_loglik(family, data, fitted.params), abs=1e-7)
        for steps in np.random.default_rng(0).normal(0, 1e-3, (12, len(fitted.params))):
            nearby = {
                name: value * (1 + step) for (name, value), step in zip(fitted.params.items(), steps, strict=True)
            }
            assert not scipy_loglik(family, data, nearby) > fitted.loglik + 1e-8


@pytest.mark.parametrize("design", ["complete", "progressive", "upper_records", "generalized_order"])
@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("pareto", {}),
        ("pareto", {"shared": "shape"}),
        ("pareto", {"shared": "scale"}),
        ("exponential", {}),
        ("weibull", {"known": {"shape": 2.5}}),
    ],
)
@np.errstate(all="ignore")
def test_closed_forms_against_the_optimiser(family, options, design):
    problem = inside.problem(ss.Model(family, **options), **simulate(family, design))
    for block in problem.spec.blocks:
        closed, general = (route(block, mle.as_batch(problem)) for route in (maximum.closed_form, maximum.numerical))
        assert general.found
        assert general.values == {name: approx(value, rel=1e-6) for name, value in closed.values.items()}


@given(st.sampled_from(["pareto", "lomax", "weibull", "gamma", "normal", "lognormal"]), st.floats(-60, 60))
def test_the_unit_does_not_matter(family, exponent):
    scaled = {role: np.multiply(values, 10.0**exponent) for role, values in SIMULATED.items()}
    assert approx(ss.Model(family).mle(**SIMULATED).R, abs=1e-5) == ss.Model(family).mle(**scaled).R


def test_the_pareto_scale_is_exactly_the_smallest_value():
    assert GOS.mle(**BEARINGS).params["strength_scale"] == 3.19


def test_under_ranked_sets_the_pareto_scale_can_lie_inside_its_bound():
    assert ss.Model("pareto").mle(**CARBON).params["stress_scale"] < CARBON["stress"].values.min() - 0.01


@pytest.mark.parametrize("shared", [(), "shape", "scale"])
def test_lomax_without_a_maximum_gives_the_exponential_limit(shared):
    with pytest.warns(ss.FitWarning, match="exponential limit"):
        fitted = ss.Model("lomax", shared=shared).mle(**CARBON)
    limit = ss.Model("exponential").mle(**CARBON)
    assert not fitted.exists
    assert set(fitted.params.values()) == {np.inf}
    assert (fitted.R, fitted.loglik) == approx((limit.R, limit.loglik))
    assert approx(0.506647, abs=1e-5) == limit.R


def test_lomax_on_a_flat_ridge():
    x = np.array([120, 340, 560, 910, 1500, 2300, 4100, 9800, 26000.0])
    assert list(LOMAX.mle(strength=x, stress=x / 1e6).params.values()) == approx(
        [1.130018, 1873.407, 1.130018, 1873.407e-6], rel=1e-4
    )


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
def test_lomax_finds_the_highest_of_several_maxima():
    model, rng = ss.Model("lomax", known={"stress_shape": 1, "stress_scale": 1}), np.random.default_rng(1)
    scales = np.exp(np.linspace(-16, 16, 4_000))[:, None]
    for _ in range(150):
        x = stats.lomax(1.5).rvs(4, random_state=rng)
        profile = stats.lomax.logpdf(x, 1 / np.log1p(x / scales).mean(1, keepdims=True), scale=scales).sum(1)
        assert model.mle(strength=x).loglik >= profile.max() - 1e-6


def test_heavy_censoring():
    strength = ss.Censored([1, 2, 3, 4, 5] + [6] * 100, right=[False] * 5 + [True] * 100)
    params = ss.Model("weibull").mle(strength=strength, stress=BEARINGS["stress"]).params
    assert (params["strength_shape"], params["strength_scale"]) == approx((1.215545, 71.83223), rel=1e-5)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "gamma", "pareto", "exp_pareto"])
@pytest.mark.parametrize(
    "strength",
    [
        ss.Censored([800, 900, 1200, 1300, 1400], right=[1, 1, 1, 1, 0]),
        ss.Censored([5, 6, 7], right=[1, 1, 1]),
        ss.Censored([5, 6, 7], left=[1, 1, 1]),
        ss.IntervalCensored([1, 2, 2.5], [3, 4, 5]),
        [4.0],
        ss.Censored([100] * 10, right=[1] * 10),
        ss.IntervalCensored([90] * 5, [100] * 5),
        ss.IntervalCensored([1, 1, 2], [2, 2, 3]),
        ss.Censored([1, 2, 3, 4], right=[1, 1, 0, 0], left=[0, 0, 1, 1]),
    ],
    ids=[
        "only the largest fails",
        "none fails",
        "all below limits",
        "overlapping intervals",
        "one value",
        "one limit",
        "one interval",
        "touching intervals",
        "separated",
    ],
)
def test_no_maximum_is_an_error(family, strength):
    with pytest.raises(ss.DataError, match="no maximum"):
        ss.Model(family).mle(strength=strength, stress=BEARINGS["stress"])


def test_a_known_side_needs_no_sample():
    x, model = BEARINGS["strength"].values, ss.Model("normal", known={"stress_mu": 2, "stress_sigma": 0.5})
    assert approx(stats.norm.cdf((x.mean() - 2) / np.hypot(x.std(), 0.5))) == model.mle(strength=x).R


def test_gamma_against_its_likelihood_equation():
    x = BEARINGS["strength"].values
    shape = optimize.brentq(
        lambda a: np.log(a) - stats.loggamma(a).mean() - np.log(x.mean()) + np.log(x).mean(), 0.1, 100
    )
    assert ss.Model("gamma").mle(**BEARINGS).params["strength_shape"] == approx(shape, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("lomax", {}),
        ("exponential", {}),
        ("normal", {"shared": "sigma"}),
        ("normal", {"known": {"sigma": 1}}),
        ("weibull", {"shared": "shape"}),
        ("gamma", {"known": {"scale": 1}}),
    ],
)
@pytest.mark.parametrize("side", ["right", "left"])
def test_no_failure_gives_no_maximum_whatever_is_fixed(family, options, side):
    with pytest.raises(ss.DataError, match="no maximum"):
        ss.Model(family, **options).mle(strength=ss.Censored([10] * 8, **{side: [1] * 8}), stress=BEARINGS["stress"])


def test_tied_values_can_borrow_a_shared_spread():
    assert ss.Model("normal", shared="sigma").mle(strength=[5, 5], stress=[1, 2, 3, 4]).params["sigma"] == approx(
        np.sqrt(5 / 6)
    )


@pytest.mark.parametrize("offset", [1e2, 3e4, 1e6])
def test_very_tight_weibull_data_tend_to_the_gumbel_fit(offset):
    x = np.array([0.4, 0.9, 1.5, 0.2, 1.0])
    shape = (
        ss.Model("weibull", known={"stress_shape": 1, "stress_scale": 1})
        .mle(strength=x + offset)
        .params["strength_shape"]
    )
    assert 1 / shape == approx(stats.gumbel_l.fit(np.log1p(x / offset) * offset)[1] / offset, rel=1e-4)
