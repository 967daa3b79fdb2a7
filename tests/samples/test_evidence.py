"""Every kind of evidence, against every family and every engine."""

import pickle

import numpy as np
import pytest
from examples import SIGMAS, TYPICAL, assert_same_distribution, direct, draws_of, sweep
from matplotlib import pyplot
from pytest import approx
from reference import PARAMETERS, scipy_law
from scipy import stats

import bayes_ss as ss
from bayes_ss import families, samples
from bayes_ss.io import text
from bayes_ss.likelihood import Likelihood, pointwise
from bayes_ss.report.listing import listing
from bayes_ss.samples import Hybrid, PassFail, Summary, Truncated

P = ss.priors
FAMILIES = [name for name in TYPICAL if len(PARAMETERS[name]) <= 2]
CASES = ["counted", "counted_censored", "counted_intervals", "pass_fail", "hybrid", "lower", "upper", "both", "by_row"]
INNER = ["type_ii", "ranked", "records"]


def make(case, law):
    """A sample that suits the SciPy distribution, and its log-likelihood written out by hand."""
    x = law.ppf(np.linspace(0.22, 0.86, 9))
    (a, b, c, d), w = law.ppf([0.1, 0.4, 0.7, 0.93]), np.array([3, 1, 2, 1, 4, 1, 1, 2, 3])
    wide, floors = law.ppf((np.arange(9) + 0.5) / 9), np.where(np.arange(9) < 4, -np.inf, a)
    tested, failed, loads = np.array([20, 25, 20, 30]), np.array([2, 11, 13, 28]), np.array([a, b, c, d])
    left, right, ranks = np.arange(9) == 0, np.arange(9) == 8, np.array([1, 1, 2, 1, 2, 3, 2, 3, 3])

    def ranked(f):
        p = (f.cdf(x) - f.cdf(a)) / (f.cdf(d) - f.cdf(a))
        return (f.logpdf(x) - np.log(f.cdf(d) - f.cdf(a)) + stats.beta(ranks, 4 - ranks).logpdf(p)).sum()

    return {
        "counted": lambda: (ss.Complete(wide, counts=w), lambda f: w @ f.logpdf(wide)),
        "counted_censored": lambda: (
            ss.Censored(x, right=right, left=left, counts=w),
            lambda f: 3 * f.logcdf(x[0]) + w[1:8] @ f.logpdf(x[1:8]) + 3 * f.logsf(x[8]),
        ),
        "counted_intervals": lambda: (
            ss.IntervalCensored([-np.inf, *loads], [*loads, np.inf], counts=[9, 31, 28, 24, 8]),
            lambda f: [9, 31, 28, 24, 8] @ np.log(np.diff([0, *f.cdf(loads), 1])),
        ),
        "pass_fail": lambda: (
            PassFail(loads, tested, failed),
            lambda f: failed @ f.logcdf(loads) + (tested - failed) @ f.logsf(loads),
        ),
        "hybrid": lambda: (Hybrid(wide[:6], 7, 9, c), lambda f: f.logpdf(wide[:6]).sum() + 3 * f.logsf(c)),
        "lower": lambda: (
            Truncated(ss.Complete(wide[1:], counts=3 * w[1:]), lower=a),
            lambda f: 3 * w[1:] @ (f.logpdf(wide[1:]) - f.logsf(a)),
        ),
        "upper": lambda: (Truncated(wide[:8], upper=d), lambda f: (f.logpdf(wide[:8]) - f.logcdf(d)).sum()),
        "both": lambda: (
            Truncated(ss.Censored(x, right=right, left=left), a, d),
            lambda f: (
                f.logpdf(x[1:8]).sum()
                + np.log((f.cdf(x[0]) - f.cdf(a)) * (f.cdf(d) - f.cdf(x[8])))
                - 9 * np.log(f.cdf(d) - f.cdf(a))
            ),
        ),
        "by_row": lambda: (Truncated(wide, lower=floors), lambda f: f.logpdf(wide).sum() - 5 * f.logsf(a)),
        "type_ii": lambda: (
            Truncated(ss.TypeII(x, 11), lower=a),
            lambda f: f.logpdf(x).sum() + 2 * f.logsf(x[8]) - 11 * f.logsf(a) + np.log(np.arange(3, 12)).sum(),
        ),
        "ranked": lambda: (Truncated(ss.RankedSet(x, ranks), a, d), ranked),
        "records": lambda: (
            Truncated(ss.UpperRecords(x), upper=d),
            lambda f: f.logpdf(x).sum() - np.log(f.cdf(d) - f.cdf(x[:8])).sum() - f.logcdf(d),
        ),
        "summary": lambda: (Summary(wide.mean(), wide.std(ddof=1), 9), lambda f: f.logpdf(wide).sum()),
    }[case]()


def setting(family, case):
    params = TYPICAL[family][0]
    law = scipy_law(family, *params)
    sample, loglik = make(case, law)
    known = {"scale": params[1]} if family == "pareto" and isinstance(sample, Truncated) else {}
    return ss.Model(strength=family, stress=float(law.ppf(0.3)), known=known), sample, loglik


EVERY = [(family, case) for family in FAMILIES for case in CASES + INNER] + [("normal", "summary")]
EACH = [("normal" if case == "summary" else "weibull", case) for case in [*CASES, *INNER, "summary"]]


@pytest.mark.parametrize(("family", "case"), EVERY)
def test_the_likelihood_and_the_posterior(family, case):
    model, sample, loglik = setting(family, case)
    params = np.multiply(TYPICAL[family][0], 0.97)
    expected = loglik(scipy_law(family, *params))
    with np.errstate(all="ignore"):
        assert Likelihood.of(families.get(family), sample.rows)(*params) == approx(expected, rel=1e-9)
    assert pointwise(families.get(family), sample.rows, params).sum() == approx(expected, rel=1e-9)
    fit = direct(model, {"strength": sample}, draws=100)
    assert fit.diagnostics().ok
    assert 0 < fit.estimate() < 1


@pytest.mark.parametrize(("family", "case"), [("gamma", "pass_fail"), ("weibull", "lower"), ("normal", "both")])
def test_the_posterior_against_a_brute_force_grid(family, case):
    _, sample, loglik = setting(family, case)
    (first, second), (one, two) = TYPICAL[family][0], PARAMETERS[family]
    model = ss.Model(
        strength=family, stress=1, priors={one: P.Uniform(first / 2, 2 * first), two: P.Uniform(second / 2, 2 * second)}
    )
    steps = 0.5 + 1.5 * (np.arange(30) + 0.5) / 30
    density = np.exp([[loglik(scipy_law(family, first * i, second * j)) for j in steps] for i in steps])
    draws = draws_of(direct(model, {"strength": sample}), f"strength_{one}")
    assert draws.mean() == approx(
        first * steps @ density.sum(1) / density.sum(), abs=SIGMAS * draws.std() / draws.size**0.5
    )


@pytest.mark.parametrize(("family", "case"), [*EACH, ("gumbel", "both"), ("pareto", "lower"), ("frechet", "pass_fail")])
def test_redrawn_data_follow_their_likelihood(family, case):
    """The score has mean zero only if the plan and the likelihood describe one design."""
    law, params, sample = families.get(family), np.array(TYPICAL[family][0]), setting(family, case)[1]
    with np.errstate(all="ignore"):
        rows = sample.design.draw(law, params, np.random.default_rng(1), 4_000)
        likelihood = Likelihood.of(law, rows)
        for step in 1e-5 * np.eye(len(params))[: 1 if family == "pareto" else None]:
            score = likelihood(*(params + step)) - likelihood(*(params - step))
            assert score.mean() == approx(0, abs=SIGMAS * score.std() / np.sqrt(len(score)))
        again = sample.design.observe(rows.take(0))
        assert (type(again), again.units) == (type(sample), sample.units)
        assert Likelihood.of(law, again.rows)(*params) == approx(likelihood(*params)[0])


@pytest.mark.parametrize(("family", "case"), EACH)
def test_methods_checks_and_plots(family, case):
    model, sample, _ = setting(family, case)
    fit = direct(model, {"strength": sample}, draws=200)
    table = fit.compare(resamples=40)
    assert (table["estimate"].notna() | (table["note"] != "")).all()
    assert table.loc["bayes_eti", "lower"] < table.loc["bayes_eti", "upper"]
    row = fit.goodness_of_fit(resamples=40).loc["strength"]
    assert row["n"] == sample.units
    assert row["combined_p_value"] > 0 or "not tested" in row["note"]
    assert fit.posterior_predictive(draws=8).posterior_predictive["strength"].shape[:2] == (4, 2)
    assert listing(sample)["description"] == sample.describe()
    for axes in (fit.plot_densities(), fit.plot_residuals()[0], fit.plot_predictive()[0]):
        assert axes.lines or axes.texts
        pyplot.close(axes.figure)


@pytest.mark.parametrize(("family", "case"), EACH)
def test_arrays_and_pickles_keep_everything(family, case):
    sample = setting(family, case)[1]
    if sample.independent:
        sample = sample.given({"a/b": np.arange(len(sample)) / 2, "lot": ["x", None, *"y" * (len(sample) - 2)]})
    description, arrays = samples.to_arrays(sample, "strength")
    assert all(array.dtype.kind in "biuf" for array in arrays.values())
    assert samples.from_arrays(description, "strength", arrays.get) == sample == pickle.loads(pickle.dumps(sample))


BY_MCMC = [("weibull", "pass_fail"), ("weibull", "lower"), ("normal", "summary")]


@pytest.mark.parametrize(
    ("family", "case", "sampler"),
    sweep(
        [(*each, sampler) for each in BY_MCMC for sampler in ("nuts", "metropolis")],
        slow=[("weibull", "lower", "nuts"), ("normal", "summary", "metropolis")],
    ),
)
def test_mcmc_agrees(family, case, sampler):
    model, sample, _ = setting(family, case)
    model = ss.Model(strength=family, stress=2, priors=dict.fromkeys(PARAMETERS[family], P.LogNormal(1, 0.5)))
    fit = model.fit(strength=sample, sampler=sampler, draws=3_000, random_seed=1, progressbar=False)
    assert_same_distribution(draws_of(direct(model, {"strength": sample})), draws_of(fit))


@pytest.mark.parametrize(("family", "case"), EACH)
def test_the_pymc_variable(family, case):
    import pymc as pm

    _, sample, loglik = setting(family, case)
    params = dict(zip(PARAMETERS[family], TYPICAL[family][0], strict=True))
    with pm.Model():
        variable = ss.blocks.observe("strength", family, sample, **params)
    assert pm.logp(variable, sample.values).eval(mode="FAST_COMPILE").sum() == approx(
        loglik(scipy_law(family, *params.values()))
    )
    drawn = pm.draw(variable, random_seed=1, mode="FAST_COMPILE")
    assert drawn.shape == sample.values.shape
    assert np.isfinite(drawn).all()


@pytest.mark.parametrize(
    "written",
    [
        "Summary.plan(30)",
        "PassFail.plan([0.0, 1.0, 2.0], [30, 30, 30])",
        "Hybrid.plan(20, total=30, limit=2.0)",
        "Truncated.plan(TypeII.plan(40, total=50), lower=-2.0)",
    ],
)
def test_plans_as_text_in_a_study(written):
    plan = text.plan(written)
    assert (repr(plan), plan) == (written, text.plan(f"ss.{written}"))
    table = ss.study(
        ss.Model(strength="normal", stress=0),
        truth={"mu": 1, "sigma": 1.5},
        strength=plan,
        methods=["asymptotic_logit", "bayes_eti"],
        replications=12,
        random_seed=1,
        workers=1,
        progressbar=False,
    )
    assert (table["coverage"] * 12 >= stats.binom(12, 0.95).ppf(1e-5)).all()


def test_values_of_scipy_and_r():
    wheels = PassFail(  # Nelson (1982)
        [4, 10, 14, 18, 22, 26, 30, 34, 38, 42, 46],
        [39, 53, 33, 73, 30, 39, 42, 13, 34, 40, 36],
        [0, 4, 2, 7, 5, 9, 9, 6, 22, 21, 21],
    )
    model = ss.Model(strength="weibull", stress=12)
    assert model.mle(strength=wheels).params["strength_shape"] == approx(2.1757799, rel=1e-5)
    field = ss.Censored([20, 37, 46, 63, 100], right=[0, 0, 0, 0, 1], counts=[1, 1, 1, 2, 3_000_000])
    assert list(model.mle(strength=field).params.values()) == approx([1.161632, 9.42248e6], rel=1e-4)


def test_a_summary_says_what_the_values_say():
    x, model = np.random.default_rng(1).normal(10, 1, 12), ss.Model(strength="normal", stress=7.5)
    summary, names = Summary(x.mean(), x.std(ddof=1), 12), ["mle", "exact", "generalized", "asymptotic", "bayes_eti"]
    ours, theirs = (model.compare(strength=data, methods=names, random_seed=1).iloc[:, :3] for data in (summary, x))
    assert ours.to_numpy() == approx(theirs.to_numpy(), abs=5e-4, nan_ok=True)
    with pytest.raises(ss.DataError, match="only the normal family"):
        ss.Model(strength="lognormal", stress=7.5).mle(strength=summary)
