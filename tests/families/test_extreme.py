"""The three-parameter families, whose support moves, through every engine."""

import inside
import numpy as np
import pytest
from examples import DESIGNS, SIGMAS, assert_rate, assert_same_distribution, direct, draws_of, plan, sweep
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reference import FAMILIES, PARAMETERS, THREE, exact_failure, random_pair, scipy_law
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.numerics.ops import NUMPY, Point, quiet
from bayes_ss.problem.chart import _WIDTH, Chart
from bayes_ss.problem.problem import total_loglik
from bayes_ss.samples import Hybrid, PassFail, Summary, Truncated

P = ss.priors
BOTH = pytest.mark.parametrize("family", THREE)
PARTNERS = [*THREE, *FAMILIES]
PAIRS = [pair for own in THREE for other in PARTNERS for pair in ((own, other), (other, own))]


def model_of(family, **options):
    return ss.Model(strength=family, stress=float(scipy_law(family, *THREE[family]).ppf(0.05)), **options)


def values(family, n, seed=1, params=None):
    return scipy_law(family, *(params or THREE[family])).rvs(n, random_state=seed)


def simulated(family, design):
    truth = dict(zip(PARAMETERS[family], THREE[family], strict=True))
    return model_of(family).simulate(truth, strength=design, random_seed=1)


def failure(strength, stress, system=(1, 1)):
    known = {
        f"{role}_{name}": value
        for role, (family, params) in (("strength", strength), ("stress", stress))
        for name, value in zip(PARAMETERS[family], params, strict=True)
    }
    return ss.Model(strength=strength[0], stress=stress[0], system=ss.KOutOfN(*system)).failure_probability(known)


def test_a_known_failure_probability():
    assert failure(("weibull3", (2.5, 4, 6)), ("gev", (3, 0.4, 0.1))) == approx(1.7746442956e-04, rel=1e-9)


@pytest.mark.parametrize("seed", sweep([0, 1, 2, 3, 14, 33, *range(60, 120)], quick=range(34), slow=range(60, 66)))
def test_the_failure_probability_against_mpmath(seed):
    strength, stress, system = random_pair(seed, PAIRS[seed % len(PAIRS)])
    assert failure(strength, stress, system) == approx(exact_failure(strength, stress, *system), rel=1e-6, abs=1e-45)


def test_supports_that_do_not_meet_give_exactly_zero():
    for stress in (5.9, stats.genextreme(0.5, 3, 1)):
        q = ss.Model(strength=stats.weibull_min(2, 6, 4), stress=stress).failure_probability()
        assert q == 0 and not np.signbit(q)


@given(z=st.floats(-3, 30), log_xi=st.floats(-40, -3), sign=st.sampled_from([-1, 0, 1]))
def test_the_gev_passes_smoothly_through_the_gumbel(z, log_xi, sign):
    xi = sign * np.exp(log_xi) / 2
    score = np.log1p(xi * z) / xi if abs(xi * z) > 1e-290 else z
    assert quiet(families.get("gev").logcdf)(NUMPY, Point(np.array(z)), 0, 1, xi) == approx(-np.exp(-score), rel=1e-13)


@BOTH
@given(level=st.floats(-3, 3), u=st.floats(-1, 2), bend=st.floats(0.02, 1), flip=st.booleans())
def test_a_chart_against_its_inverse_and_its_jacobian(family, level, u, bend, flip):
    chart = Chart(inside.spec(model_of(family)).strength, 2.0, 3.0)
    shape = 1 / bend if family == "weibull3" else -bend if flip else bend
    location, log_scale, log_jacobian = chart.place(NUMPY, level, u, shape)
    assert chart.coordinates(location, np.exp(log_scale), shape) == approx((level, u), abs=1e-8)
    ahead, behind = (np.array(chart.place(NUMPY, *([[level], [u]] + h * np.eye(2)), shape)[:2]) for h in (1e-5, -1e-5))
    assert np.log(abs(np.linalg.det((ahead - behind) / 2e-5))) == approx(log_jacobian + np.log(_WIDTH), abs=1e-4)


def weibull3_profile(x):
    """The log-likelihood by the threshold's distance below the data, from the two-parameter score equation."""
    heights = []
    for gap in np.ptp(x) * np.exp(np.linspace(-14, 5, 150)):
        t = np.log(x - x.min() + gap)
        d = t - t.max()
        shape = optimize.brentq(lambda k, d=d: 1 / k + d.mean() - np.average(d, weights=np.exp(k * d)), 1e-3, 1e6)
        heights.append(len(x) * (np.log(shape) - np.log(np.exp(shape * d).mean()) - 1) + (shape * d - t).sum())
    return np.array(heights)


@pytest.mark.parametrize(("n", "shape"), [(8, 2.0), (15, 1.3), (15, 9.0), (60, 0.7), (60, 3.0)])
def test_the_interior_maximum_or_none_against_a_profile(n, shape):
    for seed in range(5):
        x = values("weibull3", n, seed, (shape, 4, 100))
        profile = weibull3_profile(x)
        peaks = profile[1:-1][(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])]
        if len(peaks):
            fitted = model_of("weibull3").mle(strength=x)
            assert -1e-7 < fitted.loglik - peaks.max() < 0.01 and fitted.params["strength_shape"] > 1
        else:
            with pytest.raises(
                ss.DataError, match="smallest value" if profile[-1] < profile[-2] else "gumbel_min|smallest"
            ):
                model_of("weibull3").mle(strength=x)


@pytest.mark.parametrize("xi", [-0.4, 0.0, 0.5])
def test_the_gev_maximum_against_scipy(xi):
    x = values("gev", 80, params=(1e4, 0.2, xi))
    c, mu, sigma = stats.genextreme.fit(x - 1e4, -xi, loc=0, scale=0.2)
    fitted = model_of("gev").mle(strength=x)
    assert list(fitted.params.values()) == approx([mu + 1e4, sigma, -c], abs=1e-3)
    assert fitted.loglik >= stats.genextreme.logpdf(x - 1e4, c, mu, sigma).sum() - 1e-8


def test_the_remedies_for_no_maximum_work():
    skewed = 20 - stats.lognorm(0.8).rvs(40, random_state=1)
    for family, x, remedy in [
        ("weibull3", values("weibull3", 40, params=(0.6, 4, 1)), "weibull"),
        ("weibull3", skewed, "gumbel_min"),
        ("gev", values("gev", 40, params=(1, 1, -1.5)), "gumbel"),
    ]:
        with pytest.raises(ss.DataError, match=f"the {remedy} family"):
            model_of(family).mle(strength=x)
        assert ss.Model(strength=remedy, stress=1).mle(strength=x).exists
        assert direct(model_of(family), {"strength": x}).mle is None


def assert_is_the_posterior(model, data):
    """Importance sampling in the ordinary parameters. The draws only suggest where to look."""
    fit, problem, rng = (
        direct(model, data),
        inside.problem(model, data["strength"], data.get("stress")),
        np.random.default_rng(1),
    )
    free = problem.spec.free
    ours = np.array([(np.log if p.positive else np.asarray)(draws_of(fit, p.name).ravel()) for p in free]).T
    parts = [
        stats.multivariate_t(part.mean(0), 1.3 * np.cov(part.T), df=3, seed=rng)
        for part in np.split(ours[ours[:, 0].argsort()], 8)
    ]
    t = np.vstack([part.rvs(8_000) for part in parts])
    with np.errstate(all="ignore"):
        proposal = {p.name: np.exp(t[:, i]) if p.positive else t[:, i] for i, p in enumerate(free)}
        log_weight = total_loglik(problem.spec, problem.likelihoods, proposal) - np.log(
            sum(part.pdf(t) for part in parts)
        )
        for i, p in enumerate(free):
            if p.prior.proper:  # the others are flat in t
                log_weight += p.prior.distribution().logpdf(proposal[p.name]) + p.positive * t[:, i]
    weight = np.nan_to_num(np.exp(log_weight - np.nanmax(log_weight)))
    weight /= weight.sum()
    assert weight @ weight < 1 / 500
    for i in range(len(free)):
        for level in (0.05, 0.5, 0.95):
            below = t[:, i] < np.quantile(ours[:, i], level)
            error = np.sqrt(weight**2 @ (below - level) ** 2 + level * (1 - level) / len(ours))
            assert weight @ below == approx(level, abs=SIGMAS * error)


@BOTH
@pytest.mark.parametrize(
    "design", [d if d in ("complete", "censored") else pytest.param(d, marks=pytest.mark.slow) for d in DESIGNS]
)
def test_the_direct_sampler_with_each_design(family, design):
    # Eight upper records leave the GEV's mu a tail too long for the reference.
    priors = {"mu": P.Normal(1, 3)} if (family, design) == ("gev", "upper_records") else {}
    assert_is_the_posterior(model_of(family, priors=priors), simulated(family, plan(design, family, THREE[family], 24)))


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("kind", ["hybrid", "truncated", "counts", "pass_fail"])
def test_the_direct_sampler_with_other_evidence(family, kind):
    q, options = scipy_law(family, *THREE[family]).ppf, {}
    if kind == "counts":
        x = np.sort(values(family, 5_000))[:15]
        data = {"strength": ss.Censored([*x, x[-1]], right=[0] * 15 + [1], counts=[1] * 15 + [4_985])}
    else:
        plans = {
            "hybrid": Hybrid.plan(25, 40, q(0.6)),
            "truncated": Truncated.plan(ss.Complete.plan(60), lower=q(0.05)),
            "pass_fail": PassFail.plan(q([0.05, 0.3, 0.6, 0.9]), 40),
        }
        data = simulated(family, plans[kind])
    if kind in ("pass_fail", "truncated"):
        location, scale, _ = families.get(family).roles
        options = {"priors": {location: P.Normal(1, 2), scale: P.LogNormal(1, 1)}}
    assert_is_the_posterior(model_of(family, **options), data)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("weibull3", {"priors": {"threshold": P.Uniform(0, 100)}}),
        ("weibull3", {"priors": {"threshold": P.Uniform(0, 1.5), "scale": P.Gamma(4, 1)}}),
        ("weibull3", {"known": {"shape": 3}}),
        ("weibull3", {"known": {"scale": 4}}),
        ("weibull3", {"known": {"threshold": 1}}),
        ("gev", {"known": {"xi": -0.5}}),
        ("gev", {"known": {"sigma": 1.5}}),
        ("gev", {"priors": {"mu": P.Normal(0, 1), "sigma": P.Uniform(0, 10), "xi": P.Normal(0, 0.3)}}),
    ],
)
def test_the_direct_sampler_with_known_values_and_priors(family, options):
    assert_is_the_posterior(model_of(family, **options), {"strength": values(family, 20)})


@BOTH
def test_the_direct_sampler_with_a_shared_shape(family):
    model = ss.Model(family, shared=families.get(family).roles[2])
    assert_is_the_posterior(model, {"strength": values(family, 30), "stress": values(family, 30, 2) - 3})


def test_the_direct_sampler_with_three_parameters_of_a_user_s_own():
    class Burr(ss.Family):
        name, parameters = "burr", ("power", "shape", "scale")

        def logpdf(self, xp, x, power, shape, scale):
            t = shape * (x.log - xp.log(scale))
            return xp.log(power * shape) - x.log + t - (power + 1) * xp.softplus(t)

        def logcdf(self, xp, x, *params):
            return xp.log1mexp(self.logsf(xp, x, *params))

        def logsf(self, xp, x, power, shape, scale):
            return -power * xp.softplus(shape * (x.log - xp.log(scale)))

    model = ss.Model(strength=Burr(), stress=1, priors={"power": P.Gamma(4, 2)})
    assert_is_the_posterior(model, {"strength": stats.burr12(3, 2, scale=4).rvs(20, random_state=1)})


def test_other_service_against_simulation():
    model = ss.Model(strength="weibull3", stress=stats.genextreme(0.2, 1, 0.4))
    fit = direct(model, {"strength": values("weibull3", 20)}, draws=250).at(loads=3, stress_factor=1.5, proof_load=2.2)
    law = scipy_law("weibull3", *(draws_of(fit, name).ravel() for name in model.parameters))
    rng = np.random.default_rng(1)
    strength = law.isf(law.sf(2.2) * rng.random((300, 1000)))
    fails = strength < 1.5 * stats.genextreme(0.2, 1, 0.4).rvs((3, 300, 1000), random_state=rng).max(0)
    assert_rate(fails.sum(), fails.size, draws_of(fit, "failure_probability").mean())


@BOTH
@pytest.mark.usefixtures("same_noise")
def test_nothing_depends_on_the_unit(family):
    x, load = values(family, 40), float(scipy_law(family, *THREE[family]).ppf(0.05))
    results = []
    for factor in (1e-9, 1, 1e9):
        model, data = ss.Model(strength=family, stress=factor * (load + 50)), {"strength": factor * (x + 50)}
        table = model.compare(**data, methods=["asymptotic_logit", "profile"])
        results.append([*direct(model, data).interval(kind="eti"), *table["lower"], model.mle(**data).R])
    assert results[0] == approx(results[1], rel=1e-4) and results[2] == approx(results[1], rel=1e-4)


@pytest.mark.parametrize(
    ("family", "options", "x", "message"),
    [
        ("weibull3", {"priors": {"shape": P.LogFlat()}}, [1, 2, 4, 5, 7], "gumbel_min"),
        ("weibull3", {"priors": {"shape": P.Gamma(2, 1)}}, [1, 1, 2, 4, 5], r"tie for the smallest.*above 0\.5"),
        ("gev", {"priors": {"xi": P.Normal(0, 1)}}, [1, 2, 4, 5, 5], "tie for the largest.*above -2"),
        ("gev", {}, [1, 1, 1, 1, 2, 4], "tie for the smallest.*below 0.667"),
        ("gev", {}, ss.Censored([1, 2, 2], right=[0, 1, 1]), "1 observed failure"),
        ("weibull3", {}, ss.IntervalCensored([1, 1, 1.5], [2, 3, 4]), "shrink to nothing"),
        (
            "weibull3",
            {"priors": {"scale": ss.priors.LogFlat(), "threshold": ss.priors.Flat()}},
            PassFail([1, 2, 3], 10, [1, 5, 9]),
            "0 observed failures",
        ),
    ],
)
def test_an_improper_posterior_is_refused_by_every_engine(family, options, x, message):
    model = model_of(family, **options)
    for call in (model.fit, model.to_pymc, lambda **data: direct(model, data)):
        with pytest.raises(ss.ModelError, match=f"improper.*{message}"):
            call(strength=x)


def test_the_default_priors_take_rounded_data():
    for family in THREE:
        assert direct(model_of(family), {"strength": [1, 1, 1, 2, 2, 3, 3, 4, 5, 5, 5]}).diagnostics().ok


def test_data_that_cannot_be_used():
    with pytest.raises(ss.DataError, match="not above the known strength_threshold"):
        model_of("weibull3", known={"threshold": 2}).mle(strength=[2, 3, 4, 5])
    with pytest.raises(ss.DataError, match="lower end of the prior"):
        direct(model_of("weibull3", priors={"threshold": P.Uniform(3, 4)}), {"strength": [2, 3, 4, 5]})
    with pytest.raises(ss.DataError, match="only the normal family"):
        model_of("gev").mle(strength=Summary(5, 1, 20))


@pytest.mark.parametrize("family", sweep(THREE, slow=["weibull3"]))
def test_nuts_does_not_diverge_and_agrees(family):
    for n in (8, 200):
        data = {"strength": values(family, n)}
        fit, other = model_of(family).fit(**data, random_seed=1, progressbar=False), direct(model_of(family), data)
        assert fit.diagnostics().ok
        for name in fit.model.parameters:
            assert_same_distribution(draws_of(fit, name), draws_of(other, name))


@BOTH
def test_the_pymc_variable_has_scipy_s_likelihood(family):
    import pymc as pm

    x = values(family, 25)
    with pm.Model():
        variable = ss.blocks.observe("x", family, x, **dict(zip(PARAMETERS[family], THREE[family], strict=True)))
    assert pm.logp(variable, x).eval(mode="FAST_COMPILE") == approx(scipy_law(family, *THREE[family]).logpdf(x))


@pytest.mark.slow
@pytest.mark.wide
def test_the_pymc_model_has_the_same_posterior():
    import pymc as pm

    model = ss.Model(strength="weibull3", stress="gev", priors={"stress_mu": P.Normal(0, 1)})
    data = {"strength": values("weibull3", 25), "stress": values("gev", 25)}
    with model.to_pymc(**data):
        options = {"cores": 1, "chains": 2, "progressbar": False, "compute_convergence_checks": False}
        trace = pm.sample(400, tune=300, target_accept=0.9, var_names=model.parameters, random_seed=1, **options)
    assert not trace.sample_stats["diverging"].any()
    other = direct(model, data)
    for name in model.parameters:
        assert_same_distribution(trace.posterior[name].to_numpy(), draws_of(other, name))
