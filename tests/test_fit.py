import arviz as az
import numpy as np
import pytest
from examples import (
    BEARINGS,
    CARBON,
    FLUID,
    LOMAX,
    MULTI,
    arviz_power_scaling,
    direct,
    doubts,
    draws_of,
    grade,
    simulate,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.inference import stack
from bayes_ss.support import formatting

SAFE = {
    "strength": stats.norm.ppf(np.linspace(0.0001, 0.9999, 5_000), 6.83),
    "stress": stats.norm.ppf(np.linspace(0.0001, 0.9999, 5_000)),
}


def test_intervals():
    fit = direct(MULTI, FLUID)
    r = np.sort(draws_of(fit).ravel())
    lower, upper = fit.interval(0.9)
    assert upper - lower == approx((r[3_600:] - r[:400]).min())
    assert fit.interval(0.8, "eti") == approx(np.quantile(r, [0.1, 0.9]))
    assert fit.interval(kind="lower") == (approx(np.quantile(r, 0.05)), 1.0)
    assert fit.interval(kind="upper", of="failure_probability") == (0.0, approx(1 - np.quantile(r, 0.05)))
    assert fit.interval(kind="lower", of="scale") == (approx(np.quantile(draws_of(fit, "scale"), 0.05)), np.inf)
    assert tuple(fit.summary().loc["R", ["hdi_lower", "hdi_upper"]]) == fit.interval()


def test_idata_goes_straight_into_arviz():
    fit = direct(ss.Model("weibull"), BEARINGS)
    theirs, ours = az.summary(fit.idata, round_to="none"), fit.summary()
    assert list(theirs.index) == list(ours.index) == ["R", "failure_probability", *fit.model.parameters]
    assert ours.loc["stress_shape", "mcse_mean"] < theirs.loc["stress_shape", "mcse_mean"]  # the draws are stratified
    for column in ("mean", "sd", "ess_bulk", "r_hat"):
        assert ours.loc["stress_shape", column] == approx(theirs.loc["stress_shape", column], rel=0.02)
    assert stack.loo(fit.idata)[0].shape == (20,)
    # ArviZ replaces the largest 5% of the weights by a fitted tail, and we do not.
    assert arviz_power_scaling(fit.idata)["stress_scale"] == approx(
        fit.prior_sensitivity().loc["stress_scale", "likelihood"], rel=1e-2
    )


def test_the_pointwise_log_likelihood_and_its_switch():
    fit = direct(ss.Model("normal"), BEARINGS)
    expected = stats.norm.logpdf(5.22, draws_of(fit, "stress_mu"), draws_of(fit, "stress_sigma"))
    assert fit.idata.log_likelihood["observations"].sel(observation="stress[1]").to_numpy() == approx(expected)
    assert "log_likelihood" not in stack.groups(direct(ss.Model("normal"), BEARINGS, log_likelihood=False).idata)
    assert "log_likelihood" not in stack.groups(direct(ss.Model("normal"), SAFE, draws=100).idata)
    assert "log_likelihood" in stack.groups(direct(ss.Model("normal"), SAFE, draws=100, log_likelihood=True).idata)


def test_a_fit_prints_a_short_answer():
    fit = direct(MULTI, FLUID)
    for text in (repr(fit), fit._repr_html_()):
        for part in (
            "at least 2 of 4",
            f"{fit.estimate():.3f}",
            "95% HPD",
            "95% lower bound",
            "0.912",
            "CAUTION",
            "OK: sampling (4,000 independent draws",
        ):
            assert part in text
    assert len([line for line in repr(fit).splitlines() if "CAUTION" not in line]) == 7
    assert "none exists; the exponential limit gives 0.507" in repr(direct(LOMAX, CARBON))


@pytest.mark.parametrize("shift", [0, 12])
def test_an_r_near_one_shows_its_failure_probability(shift):
    fit = direct(ss.Model("normal"), SAFE | {"strength": SAFE["strength"] + shift})
    q = draws_of(fit, "failure_probability").mean()
    assert 0 < q < 1e-6
    assert ("1 - R is below 1e-12" if shift else f"1 - R = {q:.1e}") in repr(fit)
    assert "1.0 " not in repr(fit) + repr(fit.mle)
    assert 0 < fit.interval(of="failure_probability")[0] < q


def test_a_wrong_family_is_shown_as_bad():
    fit = direct(ss.Model("pareto"), simulate("weibull", "complete", 60))
    assert grade(fit, "fit") == "bad" and "BAD" in repr(fit) and "pareto" in doubts(fit, "fit")


def test_a_sample_too_small_to_test_its_family_gets_a_caution():
    fit = direct(ss.Model("normal"), {"strength": [9, 10, 11, 10.4, 9.5], "stress": [5, 6, 7.2, 6.1]})
    assert grade(fit, "fit") == "caution" and "4 values" in doubts(fit, "fit")


def value_of(text):
    return 1 - float(text[4:]) if text.startswith("1 - ") else float(text)


@given(st.floats(-14, -0.31), st.booleans())
def test_text_keeps_the_smaller_probability(exponent, near_one):
    small = 10.0**exponent
    r, q = (1 - small, small) if near_one else (small, 1 - small)
    assert value_of(formatting.reliability(r, q, 3)) == approx(r, abs=0.06 * small)


def test_sides_that_share_everything_have_a_certain_r():
    fit = direct(ss.Model("weibull", shared=["shape", "scale"], system=ss.Parallel(3)), BEARINGS)
    assert fit.interval() == approx((0.75, 0.75))
    assert fit.diagnostics().ok


def test_an_r_near_zero_has_a_bound_of_zero():
    assert "R is at least 0\n" in repr(direct(ss.Model("normal"), SAFE | {"strength": SAFE["strength"] - 30}))


def test_the_share_in_which_failure_is_impossible_is_shown():
    fit = direct(ss.Model(strength="pareto", stress=2.5), {"strength": BEARINGS["strength"]})
    assert f"{(draws_of(fit, 'strength_scale') >= 2.5).mean():.0%}" in doubts(fit, "threshold")
