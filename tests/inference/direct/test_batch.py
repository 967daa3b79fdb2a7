"""The batch draws from the same posteriors as the direct sampler, and leaves to it whatever it cannot vouch for."""

import tracemalloc

import inside
import numpy as np
import pytest
from examples import DESIGNS, TYPICAL, arguments, plan, prior_in_turn, truth
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.inference.direct import batch, sampler
from bayes_ss.problem.problem import bind, simulate
from bayes_ss.samples import Hybrid, Summary, Truncated

P = ss.priors
LEVELS = np.array([0.01, 0.05, 0.5, 0.95, 0.99])
FAMILIES = [name for name, (own, _) in TYPICAL.items() if len(own) <= 2]


def simulated(model, values, plans, count):
    spec = inside.spec(model)
    likelihoods = simulate(spec, plans, spec.resolve_one(values), np.random.default_rng(1), count)

    def problem(i):
        samples = {role: plans[role].observe(each.rows.take(i)) for role, each in likelihoods.items()}
        return bind(spec, samples.get("strength"), samples.get("stress"))

    return likelihoods, problem


def assert_agrees(model, values, plans, count=3, least=2):
    """Both sets of draws are stratified, so the error of independent ones is a generous allowance for their noise."""
    (likelihoods, problem), size, rng = simulated(model, values, plans, count), 2**13, np.random.default_rng(2)
    covered = {i: draws for i, draws in enumerate(batch.sample(inside.spec(model), likelihoods, size, rng)) if draws}
    assert len(covered) >= least
    for i, draws in covered.items():
        for name, theirs in sampler.sample(problem(i), size, rng)[0].items():
            cuts, slack = np.quantile(draws[name], LEVELS), 4.5 * np.sqrt(LEVELS * (1 - LEVELS) / size)
            below, up_to = (theirs[:, None] < cuts).mean(0), (theirs[:, None] <= cuts).mean(0)  # R may round to 1
            assert (below < LEVELS + slack).all() and (up_to > LEVELS - slack).all(), (i, name, below)


def both(family, design, values, n=12):
    return {role: plan(design, family, arguments(family, role, values), n) for role in ("strength", "stress")}


@pytest.mark.parametrize(("turn", "family"), list(enumerate(FAMILIES)))
def test_each_family(turn, family):
    for design in ("complete", DESIGNS[1 + turn % (len(DESIGNS) - 1)]):
        assert_agrees(ss.Model(family), truth(family), both(family, design, truth(family)), least=1)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_and_design(family, design):
    values = {name: value for name, value in truth(family).items() if name.startswith("strength")}
    params = arguments(family, "strength", values)
    model = ss.Model(strength=family, stress=float(plan("censored", family, params).left_at) * 1.5)
    assert_agrees(model, values, {"strength": plan(design, family, params)}, count=6, least=1)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("weibull", {"shared": "shape", "system": ss.KOutOfN(2, 3)}),
        ("normal", {"shared": "sigma"}),
        ("pareto", {"shared": "scale", "priors": {"shape": P.Gamma(6, 3)}}),
        ("weibull", {"known": {"strength_shape": 3, "stress_shape": 2}}),
        *[("weibull", {"priors": {"shape": prior_in_turn(i), "scale": prior_in_turn(i + 1)}}) for i in (0, 2, 3, 5)],
    ],
)
def test_structure_and_priors(family, options):
    values = truth(family, shared=[options.get("shared")])
    assert_agrees(ss.Model(family, **options), values, both(family, "complete", values))


@pytest.mark.parametrize(
    "design",
    [
        ss.Complete.plan(4),
        Summary.plan(10**6),
        Hybrid.plan(10, 20, 1e6 + 0.3),
        Truncated.plan(ss.Complete.plan(200), lower=1e6 - 2),
    ],
    ids=repr,
)
def test_other_evidence_far_from_zero(design):
    priors = {"mu": P.Normal(1e6, 10), "sigma": P.LogNormal(0, 1)} if "Truncated" in repr(design) else {}
    assert_agrees(
        ss.Model(strength="normal", stress=1e6 - 3, priors=priors), {"mu": 1e6, "sigma": 1}, {"strength": design}
    )


@pytest.mark.parametrize("n", [3, 10, 200])
def test_against_the_exact_normal_posterior(n):
    """With this many draws, what is left is the error of the grids."""
    model = ss.Model(strength="normal", stress=0)
    likelihoods, problem = simulated(model, {"mu": 2, "sigma": 1}, {"strength": ss.Complete.plan(n)}, 2)
    for i, draws in enumerate(batch.sample(inside.spec(model), likelihoods, 2**17, np.random.default_rng(0))):
        x, margin = problem(i).samples["strength"].values, draws["strength_mu"] / draws["strength_sigma"]
        shares = stats.nct.sf(x.mean() / x.std(ddof=1) * n**0.5, n - 1, np.quantile(margin, LEVELS) * n**0.5)
        assert shares == approx(LEVELS, abs=1e-3)


def test_what_the_direct_sampler_refuses_is_never_covered():
    model, plans = ss.Model(strength="weibull", stress=1), {"strength": ss.Censored.plan(8, right_at=2.6)}
    likelihoods, problem = simulated(model, {"shape": 3, "scale": 4}, plans, 40)
    outcomes = set()
    for i, draws in enumerate(batch.sample(inside.spec(model), likelihoods, 64, np.random.default_rng(0))):
        try:
            sampler.sample(problem(i), 64, np.random.default_rng(0))
            outcomes.add((True, draws is not None))
        except (ss.DataError, ss.ModelError):
            outcomes.add((False, draws is not None))
    assert outcomes >= {(True, True), (False, False)} and (False, True) not in outcomes


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("lomax", {"priors": {"shape": P.LogFlat(), "scale": P.LogFlat()}}),  # improper
        ("normal", {"shared": "mu"}),  # may have two modes
        ("weibull", {"priors": {"scale": P.LogNormal(5, 0.5)}}),  # and so may a prior that contradicts the data
    ],
)
def test_doubtful_posteriors_are_left_out(family, options):
    model, values = ss.Model(family, **options), truth(family, shared=[options.get("shared")])
    likelihoods, _ = simulated(model, values, both(family, "complete", values, 30), 5)
    assert list(batch.sample(inside.spec(model), likelihoods, 64, np.random.default_rng(0))) == [None] * 5


def test_memory_does_not_grow_with_the_batch():
    model, peaks = ss.Model(strength="normal", stress=0), []
    for count in (200, 800):
        likelihoods, _ = simulated(model, {"mu": 3, "sigma": 1}, {"strength": ss.Complete.plan(10)}, count)
        tracemalloc.start()
        assert sum(map(bool, batch.sample(inside.spec(model), likelihoods, 1024, np.random.default_rng(0)))) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
