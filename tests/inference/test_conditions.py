"""The posterior under a formula, from each sampler, against closed forms and each other."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import inside
import numpy as np
import pytest
from examples import SIGMAS, doubts, draws_of, grade, posterior_of, sweep
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.inference import stack
from bayes_ss.inference.direct import rejection
from bayes_ss.samples import PassFail, Truncated

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
SCRIPT = Path(__file__).parents[2] / "models" / "conditions_and_batches.py"
RAILS = ss.Complete([55, 53, 54, 26, 37, 32, 78, 91, 85, 92, 100, 96, 49, 51, 50, 80, 85, 83])  # Devore (2000)
HEAT = np.repeat([20.0, 60, 100], 4)
VALUES = np.random.default_rng(0).normal(10 - 0.03 * HEAT, 1)
PROPER = {"Intercept": priors.Normal(2, 1), "I(1/kelvin)": priors.Normal(400, 200), "shape": priors.LogNormal(2, 1)}


def problem_of(family, stress, terms, at, sample, stress_data=None, **options):
    """A model with a formula for its strength, and its data."""
    model = ss.Model(strength=family, stress=stress, formula=f"strength ~ {terms}", at=at, **options)
    return model, {"strength": sample, "stress": stress_data}


def sampled(problem, sampler="direct", draws=1000):
    model, data = problem
    options = {} if sampler == "direct" else {"cores": 1, "progressbar": False}
    return model.fit(**data, sampler=sampler, draws=draws, random_seed=1, **options)


def drawn(problem, sampler="direct", draws=1000):
    return posterior_of(sampled(problem, sampler, draws))


def flat(fit):
    return {name: x.ravel() for name, x in posterior_of(fit).items()}


def lots(family="weibull", batches=4, ratio=1.0, unit=1.0, stress=12.0, stress_data=None, **options):
    """Censored tests at three temperatures. `ratio` is the spread between lots over that within."""
    rng, table = np.random.default_rng(batches), {"kelvin": np.resize([300.0, 350, 400], 6 * batches)}
    table["lot"] = np.repeat(range(batches), 6)
    effects = 0.1 * ratio * rng.standard_normal(batches)[table["lot"]]
    x = unit * np.exp(1.5 + 500 / table["kelvin"] + effects) * rng.weibull(10, 6 * batches)
    right = (rng.random(len(x)) < 0.25) & (family == "weibull")
    sample = ss.Censored(np.where(right, 0.9 * x, x), right=right).given(table)
    return problem_of(family, stress, "I(1/kelvin) + (1|lot)", {"kelvin": 320}, sample, stress_data, **options)


def assert_alike(ours, theirs):
    """The same share of two sets of draws lies below each of three quantiles."""
    for name, draws in theirs.items():
        for cut in np.quantile(ours[name], [0.1, 0.5, 0.9]):
            below = [(x < cut).astype(float) for x in (ours[name], draws)]
            error = np.hypot(*(x.std() / np.sqrt(stack.ess(x, "mean")) for x in below))
            assert abs(below[0].mean() - below[1].mean()) < SIGMAS * error, name


def test_normal_regression_is_students_t():
    fit = sampled(problem_of("normal", 5, "heat", {"heat": 20}, ss.Complete(VALUES).given({"heat": HEAT})), draws=5000)
    matrix, row = np.c_[np.ones(12), HEAT], np.array([1, 120])
    beta, (squares,), *_ = np.linalg.lstsq(matrix, VALUES)
    covariance = squares / 10 * np.linalg.inv(matrix.T @ matrix)
    draws = flat(fit)
    assert stats.kstest(draws["strength_heat"], stats.t(10, beta[1], covariance[1, 1] ** 0.5).cdf).pvalue > 1e-5
    assert stats.kstest(squares / draws["strength_sigma"] ** 2, stats.chi2(10).cdf).pvalue > 1e-5
    hot = draws_of(fit.at({"heat": 120}))
    expected = stats.t(10, row @ beta, np.sqrt(squares / 10 + row @ covariance @ row)).sf(5)
    assert hot.mean() == pytest.approx(expected, abs=SIGMAS * hot.std() / np.sqrt(hot.size))


@pytest.mark.parametrize("sampler", ["direct", pytest.param("nuts", marks=[pytest.mark.slow, pytest.mark.wide])])
def test_the_rails_agree_with_a_grid(sampler):
    """The expected values are from a brute-force grid over the three parameters."""
    sample = RAILS.given({"rail": np.repeat(list("ABCDEF"), 3)})
    problem = problem_of("normal", 20, "(1|rail)", {}, sample, priors={"rail_sigma": priors.Uniform(0, 60)})
    fit = sampled(problem, sampler, 5000)
    r = draws_of(fit)
    assert fit.diagnostics().ok
    assert r.mean() == pytest.approx(0.9148, abs=SIGMAS * stack.mcse(r))
    assert (r < 0.7322).mean() == pytest.approx(0.05, abs=SIGMAS * stack.mcse(1.0 * (r < 0.7322)))
    assert fit.at({"rail": "D"}).estimate() > 0.9999


def test_the_default_priors_do_not_depend_on_the_unit():
    first, second = (drawn(lots("gumbel", unit=unit, stress=12 * unit), draws=100) for unit in (1, 1e8))
    assert_alike({"R": first["R"]}, {"R": second["R"]})


@pytest.mark.parametrize(("family", "ratio"), [("weibull", 0.2), ("weibull", 3.0), ("loglogistic", 1.0)])
def test_proposing_the_effects_gives_what_integrating_them_out_does(family, ratio, monkeypatch):
    problem, draw, sizes = lots(family, ratio=ratio), rejection._draw, []

    def counted(density, size, *rest):
        sizes.append(size)
        return draw(density, size, *rest)

    monkeypatch.setattr(rejection, "_draw", counted)
    proposed = drawn(problem)
    monkeypatch.setattr(rejection, "_FEW_BATCHES", 0)
    assert_alike(proposed, drawn(problem))
    assert sizes == [4 + 4, 4]


def test_a_known_or_bounded_coefficient():
    sample, row = ss.Complete(VALUES).given({"heat": HEAT}), np.c_[np.ones(12), HEAT]
    known = flat(sampled(problem_of("normal", 5, "heat", {"heat": 20}, sample, known={"heat": -0.02, "sigma": 1})))
    assert stats.kstest(known["strength_Intercept"], stats.norm((VALUES + 0.02 * HEAT).mean(), 12**-0.5).cdf)[1] > 1e-5
    options = {"known": {"sigma": 1}, "priors": {"heat": priors.Uniform(-0.02, 0)}}
    bounded = flat(sampled(problem_of("normal", 5, "heat", {"heat": 20}, sample, **options)))["strength_heat"]
    mean, sd = np.linalg.lstsq(row, VALUES)[0][1], 1 / (HEAT.std() * 12**0.5)
    assert stats.kstest(bounded, stats.truncnorm((-0.02 - mean) / sd, -mean / sd, mean, sd).cdf).pvalue > 1e-5


@pytest.mark.parametrize(
    ("sample", "terms", "message"),
    [
        (ss.Censored(VALUES, right=HEAT == 100), "C(heat)", r"under strength_C\(heat\)\[100\] ~ Flat\(\): at some"),
        (ss.Censored(VALUES, right=np.arange(12) % 11 > 0), "heat", "2 observed failures cannot fix 2 coefficients"),
        (ss.Complete(3 + HEAT / 10), "heat", "shrink to nothing"),
        (ss.Complete(np.sqrt(HEAT)), "(1|heat)", "shrink to nothing"),
        (ss.IntervalCensored(VALUES - 3, VALUES + 3), "heat", "shrink to nothing"),
    ],
)
def test_an_improper_posterior_is_refused(sample, terms, message):
    at = {} if "|" in terms else {"heat": 20}
    with pytest.raises(ss.ModelError, match=message):
        sampled(problem_of("normal", 5, terms, at, sample.given({"heat": HEAT}), priors={"sigma": priors.LogFlat()}))


@pytest.mark.parametrize("family", ["weibull3", "gev"])
def test_a_family_whose_support_moves(family):
    """Against importance sampling of SciPy's density, with the draws' own mean and covariance for a proposal."""
    rng, heat = np.random.default_rng(0), np.resize([-1.0, 0, 1], 45)
    x = 3 + np.exp(1 + 0.3 * heat) * rng.weibull(3, 45)
    fit = sampled(problem_of(family, 3.5, "heat", {"heat": 0}, ss.Complete(x).given({"heat": heat})))
    draws = np.array([flat(fit)[name] for name in fit.model.parameters])
    proposal = stats.multivariate_t(draws.mean(1), np.cov(draws), df=4, seed=rng)
    points = proposal.rvs(100_000)
    a, b, c, d = points.T[..., None]
    if family == "gev":
        log = stats.genextreme(-d, a + b * heat, c).logpdf(x).sum(1) + stats.uniform(-1, 2).logpdf(d[:, 0])
        log -= np.log(np.abs(c[:, 0]))
    else:
        log = stats.weibull_min(c, d, np.exp(a + b * heat)).logpdf(x).sum(1) + stats.expon(1, 5).logpdf(c[:, 0])
    weight = np.nan_to_num(np.exp(log - proposal.logpdf(points) - np.nanmax(log)))
    error = 0.5 * np.sqrt(1 / draws.shape[1] + np.square(weight).sum() / weight.sum() ** 2)
    shares = weight @ (points < np.median(draws, 1)) / weight.sum()
    assert np.abs(shares - 0.5).max() < SIGMAS * error < 0.1


@pytest.mark.parametrize("kind", ["pass_fail", "truncated"])
def test_evidence_that_needs_proper_priors_gets_them_on_its_own_scale(kind):
    def fitted(unit):
        sample = {
            "pass_fail": PassFail(unit * VALUES, 6, [1, 3, 5, 2, 0, 4, 6, 3, 2, 2, 4, 1]),
            "truncated": Truncated(ss.Complete(unit * VALUES), lower=4 * unit),
        }[kind].given({"heat": HEAT / unit})
        return {"R": drawn(problem_of("logistic", 6 * unit, "heat", {"heat": 40 / unit}, sample))["R"]}

    assert_alike(fitted(1), fitted(1e6))


def test_one_load_at_each_condition_says_nothing_of_the_spread():
    sample = PassFail([9, 8, 7], 10, [2, 5, 4]).given({"heat": [20, 60, 100]})
    with pytest.raises(ss.ModelError, match="say nothing of strength_sigma"):
        sampled(problem_of("normal", 5, "heat", {"heat": 40}, sample))


def test_few_batches_are_noted_with_the_bound_under_other_priors():
    def bound(width):
        return sampled(lots("lognormal", 3, priors={"lot_sigma": priors.Exponential(5 / width)}), draws=5000)

    note = doubts(bound(1), "prior")
    assert "3 batches" in note
    for width, word in ((0.5, "half"), (2, "twice")):
        stated = float(re.findall(r"\d\.\d+", note.partition(word)[0])[-1])
        r = draws_of(bound(width))
        # The note's figure is rounded down to three decimals, and rests on at least 4,000 effective draws.
        slack = SIGMAS * np.sqrt(0.05 * 0.95 * (1 / 4000 + 1 / r.size))
        assert (r < stated).mean() - slack < 0.05 < (r < stated + 1e-3).mean() + slack
    assert grade(sampled(lots("lognormal", 6), draws=100), "prior") in ("good", None)


@pytest.mark.parametrize(("share", "expected"), [(0.98, "caution"), (1.02, "good")])
def test_a_bend_is_noted_by_the_f_test(share, expected):
    """Bend the data until the F test's p-value is just below the check's level, or just above it."""
    bend = (HEAT - 60) ** 2

    def p_value(amount):
        line, curve = (np.polyfit(HEAT, VALUES + amount * bend, degree, full=True)[1][0] for degree in (1, 2))
        return stats.f(1, 9).sf((line - curve) / (curve / 9))

    amount = optimize.brentq(lambda amount: p_value(amount) - share * 0.01, 0, 0.01, xtol=1e-12)
    sample = ss.Complete(VALUES + amount * bend).given({"heat": HEAT})
    assert grade(sampled(problem_of("normal", 5, "heat", {"heat": 20}, sample), draws=100), "formula") == expected


def textbook(problem, values):
    """The joint log density of a Weibull model's parameters and effects, from SciPy."""
    sample, spread = problem.samples["strength"], values["strength_lot_sigma"]
    effects = np.array([values[name] for name in problem.spec.effects])
    predictor = values["strength_Intercept"] + values["strength_I(1 / kelvin)"] / sample.covariates["kelvin"]
    law = stats.weibull_min(values["strength_shape"], scale=np.exp(predictor + effects[sample.covariates["lot"]]))
    total = np.where(sample.right, law.logsf(sample.values), law.logpdf(sample.values)).sum()
    total += sum(prior.distribution().logpdf(values[name]) for name, prior in problem.spec.priors.items())
    return total + stats.norm(0, spread).logpdf(effects).sum()


def log_jacobian(function, z):
    steps = 1e-5 * np.eye(len(z))
    return np.linalg.slogdet([(function(z + step) - function(z - step)) / 2e-5 for step in steps])[1]


def test_the_template_is_the_textbook_density_after_its_change_of_variables():
    from bayes_ss.inference.mcmc.regression_template import Prepared

    stated, data = lots(priors=PROPER)
    problem = inside.problem(stated, **data)
    prepared = Prepared(problem)
    model = prepared.template().model
    stack.pymc().set_data(prepared.inputs, model=model)
    density = model.compile_fn(model.logp(), mode="FAST_COMPILE")
    gaps = [
        density({"z": z})
        - textbook(problem, prepared.values(z))
        - log_jacobian(lambda z: np.array(list(prepared.values(z).values())), z)
        for z in np.random.default_rng(0).standard_normal((4, 8))
    ]
    assert np.ptp(gaps) < 1e-6


def test_the_pymc_model_is_the_textbook_density_with_named_dims():
    stated, data = lots(priors=PROPER)
    problem = inside.problem(stated, **data)
    model = stated.to_pymc(**data)
    assert (model.named_vars_to_dims["strength_lot"], model.coords["lot"]) == (("lot",), ("0", "1", "2", "3"))
    names = [p.name.replace("/", "÷") for p in problem.spec.free]
    outputs = [model.logp(), *model.replace_rvs_by_values([model[name] for name in ("R", *names, "strength_lot")])]
    function = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")

    def at(z):
        parts = dict(zip((v.name for v in model.value_vars), (z[0], z[1], z[2:4], z[4:]), strict=True))
        return np.hstack(function(parts))

    z = np.array([2.0, -2.0, 0.3, -0.5, 1.0, -1.0, 0.2, 0.6])
    logp, r, *found = at(z)
    values = dict(zip((*(p.name for p in problem.spec.free), *problem.spec.effects), found, strict=True))
    assert logp == pytest.approx(textbook(problem, values) + log_jacobian(lambda z: at(z)[2:], z), abs=1e-6)
    fitted = sampled((stated, data), draws=25).model
    assert r == pytest.approx(fitted.reliability({name: values[name] for name in fitted.parameters}), abs=1e-12)


@pytest.mark.slow
def test_nuts_agrees_with_direct_draws_and_never_diverges_for_weak_or_strong_batches():
    for ratio, unit in ((0, 1), (1, 1e8), (20, 1e-6)):
        problem = lots(ratio=ratio, unit=unit, stress="lognormal", stress_data=unit * np.array([9, 10, 12, 11, 8.5]))
        fit = sampled(problem, "nuts")
        assert fit.diagnostics().ok, fit.diagnostics()
        assert_alike(drawn(problem), posterior_of(fit))


@pytest.mark.parametrize("kind", sweep(["pass_fail", "truncated"], slow=["pass_fail"]))
def test_metropolis_agrees_with_direct_draws(kind):
    table = {"heat": HEAT, "lot": np.resize([1, 2, 3, 4], 12)}
    sample = {
        "pass_fail": PassFail(VALUES, 6, [1, 3, 5, 2, 0, 4, 6, 3, 2, 2, 4, 1]),
        "truncated": Truncated(ss.Complete(VALUES, counts=np.resize([1, 2], 12)), lower=5),
    }[kind].given(table)
    laws = {"sigma": priors.LogNormal(0, 0.5), "Intercept": priors.Normal(10, 3), "heat": priors.Uniform(-0.1, 0)}
    problem = problem_of("logistic", 5, "heat + (1|lot)", {"heat": 40}, sample, priors=laws)
    assert_alike(drawn(problem), drawn(problem, "metropolis", 1500))


@pytest.mark.slow
def test_the_plain_script_is_the_same_posterior(tmp_path):
    run = subprocess.run([sys.executable, SCRIPT], capture_output=True, text=True, cwd=tmp_path, check=True)
    sample, laws = runpy.run_path(str(SCRIPT))["data"]["strength"], {"lot_sigma": priors.Exponential(4)}
    r = drawn(problem_of("weibull", 14, "I(1/kelvin) + (1|lot)", {"kelvin": 320}, sample, priors=laws))["R"]
    # Its 4,000 draws are worth at least 500 independent ones.
    assert float(run.stdout.split("R = ")[1][:6]) == pytest.approx(r.mean(), abs=SIGMAS * r.std() / np.sqrt(400))
    assert "after tuning" not in run.stderr  # PyMC's report of divergences


def test_the_pymc_model_draws_its_coefficients_from_their_priors():
    model = ss.Model(
        strength="normal",
        stress=5,
        formula="strength ~ heat",
        at={"heat": 20},
        priors={"Intercept": priors.Normal(10, 2), "heat": priors.Normal(0, 0.1), "sigma": priors.LogNormal(0, 1)},
    ).to_pymc(strength=ss.Complete(VALUES).given({"heat": HEAT}))
    slopes = stack.pymc().draw(model["strength_heat"], 500, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(slopes, stats.norm(0, 0.1).cdf).pvalue > 1e-5


def test_the_default_spread_between_batches_has_no_prior_draws():
    formula = "strength ~ I(1/kelvin) + (1|lot)"
    model = ss.Model(strength="weibull", stress=9, formula=formula, at={"kelvin": 320}, priors=PROPER)
    assert "scatter" in repr(model) and "scatter" in model._repr_html_()
    with pytest.raises(ss.ModelError, match="from the data"):
        model.prior_predictive(strength=ss.Complete.plan(12).given({"kelvin": HEAT + 273, "lot": [1, 2, 3] * 4}))
