import inside
import numpy as np
import pytest
from examples import (
    BEARINGS,
    CARBON,
    DESIGNS,
    FLUID,
    MULTI,
    POSTERIORS,
    SIGMAS,
    SIMULATED,
    P,
    assert_posterior,
    assert_same_distribution,
    direct,
    draws_of,
    prior_in_turn,
    simulate,
)
from pytest import approx
from reference import FAMILIES, PARAMETERS
from scipy import stats

import bayes_ss as ss
from bayes_ss.inference.density import Density
from bayes_ss.inference.direct import sampler
from bayes_ss.inference.direct.factored import Factored
from bayes_ss.numerics.ops import quiet
from bayes_ss.problem.coordinates import ceiling
from bayes_ss.problem.problem import block_loglik, total_loglik

LOADS = np.arange(200)
PASS_OR_FAIL = ss.Censored(LOADS, right=LOADS % 20 + 90 > LOADS, left=LOADS % 20 + 90 <= LOADS)


@pytest.mark.parametrize("name", POSTERIORS)
def test_the_papers_posteriors(name):
    model, data, mean, interval = POSTERIORS[name]
    assert_posterior(draws_of(direct(model, data, draws=100_000)), mean, interval)


def test_losses():
    fit = direct(MULTI, FLUID, draws=100_000)
    losses = [ss.Linex(-1), ss.Linex(1), ss.Entropy(-0.5), ss.Entropy(0.5)]
    error = fit.summary().loc["R", "mcse_mean"]
    assert [fit.estimate(loss) for loss in losses] == approx(
        [0.8166, 0.8019, 0.8045, 0.7932], abs=SIGMAS * 1.3 * error + 5e-5
    )
    assert fit.estimate(ss.Entropy(-1)) == approx(fit.estimate())
    assert fit.estimate(ss.Linex(1e-12)) == approx(fit.estimate(), abs=1e-11)


@pytest.mark.parametrize("closed_forms", [True, False])
@pytest.mark.parametrize("n", [3, 30, 100_000])
@quiet
def test_grid_quantiles_against_the_exact_law_without_monte_carlo_error(n, closed_forms):
    """Chosen normal scores go in as the noise, so only the grid's error comes out."""
    x = 1e6 + stats.norm.ppf((np.arange(n) + 0.5) / n)
    problem = inside.problem(ss.Model("normal", known={"stress_mu": 0, "stress_sigma": 1}), x)
    part = Factored(Density(problem.spec.blocks[0], problem.likelihoods), closed_forms=closed_forms)
    part.tabulate(0)
    inner, outer = np.meshgrid(np.linspace(-3, 3, 7), np.linspace(-3, 3, 13))
    draws = part.draw([inner.ravel(), outer.ravel()])
    sigma = np.exp(draws["strength_sigma"])
    assert stats.chi2.sf(n * x.var() / sigma**2, n - 1) == approx(stats.norm.cdf(outer.ravel()), abs=sampler.TOLERANCE)
    assert stats.norm.cdf(draws["strength_mu"], x.mean(), sigma / np.sqrt(n)) == approx(
        stats.norm.cdf(inner.ravel()), abs=sampler.TOLERANCE
    )


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
@quiet
def test_against_importance_sampling_from_the_prior(family, design):
    """Every family and design, with sharing and priors that take turns."""
    turn, names = DESIGNS.index(design) + FAMILIES.index(family), PARAMETERS[family]
    shared = [(), names[:1], names[-1:], names][turn % 4]
    priors = {name: P.Normal(0.5, 1) if name == "mu" else prior_in_turn(turn + 3 * i) for i, name in enumerate(names)}
    model, data = ss.Model(family, shared=shared, priors=priors), simulate(family, design, 6, shared)
    fit, problem, rng = direct(model, data), inside.problem(model, **data), np.random.default_rng(1)
    for block in problem.spec.blocks:
        # Draws above a Pareto scale's bound would all be wasted.
        ranges = {p: (0 if p.positive else -np.inf, ceiling(block, p, problem.likelihoods)) for p in block.free}
        for size in (60_000, 1_500_000):  # it needs enough effective draws to know its own error
            proposal = {p.name: p.prior.quantile(rng.random(size), *ends) for p, ends in ranges.items()}
            weight = np.exp(block_loglik(block, problem.likelihoods, proposal))
            weight /= weight.sum()
            if weight @ weight < 1 / 200:
                break
        else:
            pytest.fail("the reference has too few effective draws")
        for p in block.free:
            for level in (0.1, 0.5, 0.9):
                below = proposal[p.name] < np.quantile(draws_of(fit, p.name), level)
                error = np.sqrt(weight**2 @ (below - level) ** 2 + level * (1 - level) / 4_000)
                assert weight @ below == approx(level, abs=SIGMAS * error)
    assert np.isfinite(
        total_loglik(problem.spec, problem.likelihoods, {p: draws_of(fit, p) for p in model.parameters})
    ).all()


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("pareto", {"priors": {"scale": P.Gamma(2, 1)}}),
        ("pareto", {"shared": "shape", "priors": {"scale": P.Power(2, 1)}}),
        ("weibull", {}),
        ("exponential", {"priors": {"scale": P.InverseGamma(3, 2)}}),
        ("exponential", {"priors": {"scale": P.Flat()}}),
        ("lognormal", {"shared": "sigma"}),
        ("exp_pareto", {}),
    ],
)
def test_closed_forms_against_grids(family, options):
    problem = inside.problem(ss.Model(family, **options), **simulate(family, "complete", 6))
    first, second = (
        sampler.sample(problem, 40_000, np.random.default_rng(seed), closed_forms=bool(seed))[0] for seed in (0, 1)
    )
    for name in first:
        assert_same_distribution(first[name].reshape(4, -1), second[name].reshape(4, -1))


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("family", ["pareto", "lomax", "exponential", "weibull", "gamma", "normal", "lognormal"])
def test_the_default_priors_ignore_the_unit(family, unit):
    scaled = {role: np.multiply(values, unit) for role, values in SIMULATED.items()}
    assert direct(ss.Model(family), scaled).estimate() == approx(
        direct(ss.Model(family), SIMULATED).estimate(), abs=sampler.TOLERANCE
    )


@pytest.mark.parametrize("family", ["pareto", "lomax", "weibull", "gamma", "lognormal"])
def test_a_large_sample_gives_the_asymptotic_answer(family):
    fit = direct(ss.Model(family), simulate(family, "complete", 100_000))
    assert fit.estimate() == approx(fit.mle.R, abs=0.15 * draws_of(fit).std())
    assert "log_likelihood" not in dir(fit.idata)


def test_it_names_nuts_when_it_cannot_reach_its_accuracy(monkeypatch):
    with pytest.raises(ss.ModelError, match=r"floating point.*nuts"):
        direct(ss.Model("weibull"), {"strength": [1, 1e4], "stress": [1, 1e3]})
    monkeypatch.setattr(sampler, "TOLERANCE", 1e-13)
    monkeypatch.setattr(sampler, "_LEVELS", 2)
    with pytest.raises(ss.ModelError, match=r"still changed.*nuts"):
        direct(ss.Model("weibull"), BEARINGS)


@pytest.mark.parametrize(("width", "far"), [(1, True), (4.5, True), (4.8, None), (5.2, False)])
def test_a_prior_that_contradicts_the_data_never_hides_the_other_mode(width, far):
    z = stats.norm.ppf((np.arange(50) + 0.5) / 50)
    model = ss.Model("normal", known={"stress_mu": 90, "stress_sigma": 5}, priors={"strength_mu": P.Normal(0, width)})
    data = {"strength": 100 + z / z.std()}
    if far is None:
        with pytest.raises(ss.ModelError, match="separate modes"):
            direct(model, data)
        return
    sigma = np.exp(np.linspace(-3, 8, 100_001))
    log_mass = -49 * np.log(sigma) - 25 / sigma**2 + stats.norm.logpdf(100, 0, np.sqrt(sigma**2 / 50 + width**2))
    expected, draws = (
        np.average(sigma, weights=np.exp(log_mass - log_mass.max())),
        draws_of(direct(model, data), "strength_sigma"),
    )
    assert (expected > 10) == far
    assert draws.mean() == approx(expected, abs=SIGMAS * draws.std() / np.sqrt(draws.size))


@pytest.mark.parametrize("how", ["direct", "nuts", "to_pymc"])
@pytest.mark.parametrize(
    ("model", "strength"),
    [
        (ss.Model("lomax", priors={"shape": P.Gamma(0, 0)}), CARBON["strength"]),
        (ss.Model("lomax", priors={"shape": P.LogFlat()}), stats.lomax.ppf(np.linspace(0.001, 0.999, 500), 0.5)),
        (ss.Model("lomax", priors={"shape": P.Flat(), "scale": P.InverseGamma(0.5, 1)}), CARBON["strength"]),
        (ss.Model("weibull"), [3.0]),
        (ss.Model("pareto"), [3.0]),
        (ss.Model("exp_pareto"), [3.0]),
        (ss.Model("normal", priors={"mu": P.Normal(10, 5)}), PASS_OR_FAIL),
        (ss.Model("weibull"), ss.Censored([1, 2, 3, 4], right=[1, 0, 1, 1])),
        (ss.Model("weibull", priors={"scale": P.Flat()}), np.linspace(1, 2, 500)),
        (ss.Model("normal"), ss.Censored([1, 2, 2], right=[1, 0, 0])),
        (ss.Model("normal"), ss.IntervalCensored([1, 2, 2.5], [3, 4, 5])),
        (ss.Model("normal"), PASS_OR_FAIL),
        (ss.Model("exponential"), ss.Censored([1, 2], right=[1, 1])),
        (ss.Model("exponential", priors={"scale": P.Flat()}), [2.0]),
        (ss.Model("pareto", known={"scale": 3}), [3.0, 3.0]),
    ],
)
def test_an_improper_posterior_is_refused(model, strength, how):
    data = {"strength": strength, "stress": BEARINGS["stress"]}
    with pytest.raises(ss.ModelError, match=r"improper.*proper prior"):
        model.to_pymc(**data) if how == "to_pymc" else model.fit(**data, sampler=how)


def test_proper_priors_need_no_failures():
    model = ss.Model("exponential", known={"stress_scale": 1}, priors={"scale": P.InverseGamma(2, 3)})
    draws = draws_of(direct(model, {"strength": ss.Censored([4, 5], right=[1, 1])}), "strength_scale")
    assert stats.kstest(draws.ravel(), stats.invgamma(2, scale=12).cdf).pvalue > 1e-5


def test_a_shared_scale_lets_one_failure_suffice():
    data = {"strength": ss.Censored([6, 8, 9], right=[0, 1, 1]), "stress": BEARINGS["stress"]}
    assert 0 < direct(ss.Model("weibull", shared="scale"), data).estimate() < 1


def test_the_same_seed_gives_the_same_draws():
    first = MULTI.fit(**FLUID, sampler="direct")
    again, other = (MULTI.fit(**FLUID, sampler="direct", random_seed=seed) for seed in (first.random_seed, None))
    assert np.array_equal(draws_of(first), draws_of(again))
    assert not np.array_equal(draws_of(first), draws_of(other))


def test_a_lone_parameter_can_have_its_mass_at_the_prior():
    model = ss.Model("exponential", known={"stress_scale": 1}, priors={"strength_scale": P.Normal(1e6, 3e4)})
    # There the likelihood is scale ** -30, which moves the prior's mean down by 30 variances over the mean.
    assert direct(model, {"strength": np.linspace(0.2, 2, 30)}).estimate(of="strength_scale") == approx(
        1e6 - 30 * 3e4**2 / 1e6, rel=0.005
    )


def test_the_other_side_s_bound_makes_one_pareto_value_enough():
    fit = direct(ss.Model("pareto", shared="scale"), {"strength": [5.0], "stress": [1, 2, 3, 1.5, 1.2]}, draws=10_000)
    assert fit.estimate() == approx(0.760, abs=SIGMAS * fit.summary().loc["R", "mcse_mean"] + 5e-4)
