"""Each change of service, and each question in it, for each way of writing a limit state, against SciPy."""

from functools import cache

import numpy as np
import pytest
from examples import SIGMAS, direct, draws_of, in_service
from parts import X, Y
from pytest import approx
from scipy import optimize, special, stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
Q = "failure_probability"
STRENGTH = stats.weibull_min(8, scale=10)
STRESS = stats.gumbel_r(4, 0.7)
Z = np.linspace(-7, 7, 14_001)
WEIGHTS = special.softmax(-(Z**2) / 2)
SERVICES = {
    "loads": {"loads": 7},
    "size": {"size": 2.5},
    "factor": {"stress_factor": 1.3},
    "proof": {"proof_load": 6},
    "series": {"system": ss.Series(3)},
    "parallel pieces": {"system": ss.Parallel(2), "size": 3},
    "2 of 3 pieces": {"system": ss.KOutOfN(2, 3), "size": 4},
    "all": {"loads": 3, "size": 2, "stress_factor": 1.2, "proof_load": 5, "system": ss.KOutOfN(2, 3)},
}


def component_survival(x, strength=STRENGTH, size=1, proof_load=0, **_):
    return np.minimum(strength.sf(x) / strength.sf(proof_load), 1) ** size


def worst_load(p, loads=1, stress_factor=1, **_):
    return stress_factor * STRESS.ppf(p ** (1 / loads))


def failure(strength=STRENGTH, load=None, system=None, **service):
    """By a sum over quantiles of the worst load."""
    k, n = (1, 1) if system is None else (system.k, system.n)
    loads = worst_load(special.ndtr(Z), **service) if load is None else load * service.get("stress_factor", 1)
    return np.sum(WEIGHTS * stats.binom.cdf(k - 1, n, component_survival(loads, strength, **service)))


@cache
def written(form):
    """The same two laws, as two names or as multiples of two."""
    halves = {"a": stats.weibull_min(8, scale=5), "b": stats.gumbel_r(8, 1.4)}
    arguments = {
        "names": ("a", "b", {"a": STRENGTH, "b": STRESS}),
        "multiples": ("a * k", "b / k", halves | {"k": 2}),
    }[form]
    return ss.assess(**dict(zip(("strength", "stress", "variables"), arguments, strict=True)), random_seed=1)


@pytest.mark.parametrize("form", ["names", "multiples"])
@pytest.mark.parametrize("name", SERVICES)
def test_r_quantiles_and_the_load_factor(form, name):
    service = SERVICES[name]
    result = written(form).at(**service)
    assert result.estimate(of=Q) == approx(failure(**service), rel=1e-4)
    assert result.estimate(of=ss.Quantile("stress", 0.9)) == approx(worst_load(0.9, **service), rel=1e-4)
    assert component_survival(result.estimate(of=ss.Quantile("strength", 0.1)), **service) == approx(0.9, abs=1e-4)
    factor = result.estimate(of=ss.LoadFactor(0.95)) * service.get("stress_factor", 1)
    assert failure(**service | {"stress_factor": factor}) == approx(0.05, rel=0.01)


@pytest.mark.parametrize("name", SERVICES)
def test_a_load_that_is_a_number(name):
    service = SERVICES[name]
    result = ss.assess(strength="a", stress="load", variables={"a": STRENGTH, "load": 7}, random_seed=1).at(**service)
    assert result.estimate(of=Q) == approx(failure(load=7, **service), rel=1e-6)
    allowed = result.estimate(of=ss.Required("load", 0.95))
    assert failure(load=allowed, **service) == approx(0.05, rel=0.01)


def test_a_capacity_that_is_a_number():
    result = ss.assess(strength="c", stress="b", variables={"c": 9, "b": STRESS}, random_seed=1)
    served = result.at(loads=5, stress_factor=1.2)
    assert served.estimate(of=Q) == approx(1 - STRESS.cdf(9 / 1.2) ** 5)
    assert served.estimate(of=ss.Required("c", 0.99)) == approx(worst_load(0.99, 5, 1.2), rel=1e-4)


def test_changes_made_in_turn_multiply_and_the_higher_proof_load_stands():
    first = {"loads": 2, "size": 2, "stress_factor": 1.1, "proof_load": 6, "system": ss.Series(5)}
    second = {"loads": 3, "size": 1.5, "stress_factor": 1.2, "proof_load": 5, "system": ss.Parallel(2)}
    both = {"loads": 6, "size": 3, "stress_factor": 1.32, "proof_load": 6, "system": ss.Parallel(2)}
    assert written("names").at(**first).at(**second).estimate(of=Q) == approx(failure(**both), rel=1e-4)
    assert written("names").at(**first).at().estimate(of=Q) == approx(failure(**first), rel=1e-4)


def test_loads_and_a_size_of_one_variable_join_those_of_its_side():
    result = written("multiples").at(loads={"b": 2}, size={"a": 3}).at(loads=4, size=1.5)
    assert result.estimate(of=Q) == approx(failure(loads=8, size=4.5), rel=1e-4)


@pytest.mark.parametrize(
    "name",
    ["factor", "size", "loads", *(pytest.param(name, marks=pytest.mark.slow) for name in ("proof", "2 of 3 pieces"))],
)
def test_sums_of_normals_on_both_sides(name):
    """These take the general route, though each side is itself normal."""
    service = SERVICES[name] | ({"proof_load": 8} if name == "proof" else {})
    laws = {"a": stats.norm(4, 0.9), "b": stats.norm(6, 1.2), "c": stats.norm(2, 0.6), "d": stats.norm(4, 0.8)}
    result = ss.assess(strength="a + b", stress="c + d", variables=laws, random_seed=1).at(**service)
    load = stats.norm(6, 1).ppf(special.ndtr(Z) ** (1 / service.get("loads", 1)))
    assert result.estimate(of=Q) == approx(failure(stats.norm(10, 1.5), load, **service), rel=0.02)


@pytest.mark.parametrize("rho", [-0.6, 0.6])
def test_a_correlation_between_the_sides(rho):
    laws = {"a": stats.norm(10, 1.5), "b": stats.norm(6, 1)}
    result = ss.assess(strength="a", stress="b", variables=laws, correlation={("a", "b"): rho}, random_seed=1)
    assert result.estimate(of=Q) == approx(stats.norm.sf(4 / np.sqrt(3.25 - 3 * rho)), rel=0.02)


def test_a_series_and_a_larger_piece_of_parts_with_two_modes():
    joints = ss.Modes(X, ["bolt", "weld"] * 6)
    result = ss.assess(strength=joints, stress=9, families=["normal"], draws=100, random_seed=1)
    one = draws_of(result)
    assert draws_of(result.at(system=ss.Series(3))) == approx(one**3, rel=1e-3)
    assert draws_of(result.at(size=2.5)) == approx(one**2.5, rel=1e-3)


def test_new_batches_on_both_sides_of_a_difference():
    """All is normal, so the margin's variance is the sum of four."""
    model = ss.Model("normal", formula=["strength ~ (1|lot)", "stress ~ (1|site)"])
    params = {"strength_Intercept": 10, "stress_Intercept": 5, "sigma": 0.5, "lot_sigma": 0.9, "site_sigma": 0.7}
    assert model.failure_probability(params) == approx(stats.norm.sf(5 / np.sqrt(0.5 + 0.81 + 0.49)))


def test_influence_is_each_side_s_share_of_the_scatter_and_of_the_doubt():
    """With the spreads known, the index is linear in the two means, whose variances are sigma ** 2 / n."""
    known = {"strength_sigma": 1.5, "stress_sigma": 0.6}
    found = direct(ss.Model("normal", known=known), {"strength": X, "stress": Y}, 250).influence
    assert found.loc["strength", "scatter"] == approx(2.25 / 2.61, abs=1e-3)
    share = (2.25 / 12) / (2.25 / 12 + 0.36 / 15)
    # Each effect is a mean of 1,000 squares, with a relative error of about sqrt(3 / 1000).
    assert found.loc["strength", "doubt"] == approx(share, abs=SIGMAS * share * (1 - share) * np.sqrt(6 / 1000))
    assert found.sum().tolist() == approx([1, 1])


def test_the_extrapolated_share_follows_the_factor_on_the_stress():
    factored = ss.assess(strength=X, stress=Y, families=["normal"], draws=100, random_seed=1).at(stress_factor=1.6)
    scaled = ss.assess(strength=X, stress=np.multiply(Y, 1.6), families=["normal"], draws=100, random_seed=1)
    assert 0 < factored.extrapolation < 0.9 and factored.extrapolation == approx(scaled.extrapolation, rel=0.01)


@pytest.mark.parametrize("load", [6, 10.5, 14])
def test_bounds_and_chances_are_the_noncentral_t_s_whether_r_is_high_or_low(load):
    fit = direct(ss.Model(strength="normal", stress=load), {"strength": X})
    t = (np.mean(X) - load) / stats.sem(X)

    def chance_above(r):
        return stats.nct.cdf(t, 11, stats.norm.ppf(r) * np.sqrt(12))

    def near(p):
        return approx(p, abs=SIGMAS * np.sqrt(p * (1 - p) / 4000))

    assert chance_above(fit.interval(0.9, "lower")[0]) == near(0.9)
    assert chance_above(fit.interval(0.9, "upper")[1]) == near(0.1)
    assert [chance_above(end) for end in fit.interval(0.6, "eti")] == [near(0.8), near(0.2)]
    for p in (0.7, 0.98):
        middle = t / np.sqrt(12)
        target = optimize.brentq(lambda r, p=p: chance_above(r) - p, *stats.norm.cdf([middle - 2.5, middle + 0.5]))
        assert fit.probability(target) == near(p)
        assert fit.verdict(target).bound_reaches_target == (p > 0.95)


@pytest.mark.parametrize(
    ("strength", "threshold"),
    [("90 / b", 90 / 14), ("200 / b / 2", 100 / 14), ("20 - b", 6), ("(30 - 2 * b) / 0.5", 11.5), ("84 / (b + 1)", 5)],
)
def test_a_strength_that_falls_as_its_variable_rises(strength, threshold):
    result = ss.assess(strength=strength, stress=14, variables={"b": stats.lognorm(0.2, scale=4)}, random_seed=1)
    assert result.estimate(of=Q) == approx(stats.lognorm(0.2, scale=4).sf(threshold), rel=0.02)


@pytest.mark.parametrize("count", [3, 4, 5])
def test_the_least_of_several_takes_every_one(count):
    laws = {name: stats.norm(10 + place / 4, 1) for place, name in enumerate("abcde"[:count])}
    result = ss.assess(strength=f"min({', '.join(laws)})", stress=8, variables=laws, random_seed=1)
    assert result.estimate() == approx(np.prod([law.sf(8) for law in laws.values()]), rel=1e-4)


def test_an_expression_that_overflows_is_refused():
    with pytest.raises(ss.ModelError, match="overflows"):
        ss.assess(strength="exp(a ** 4)", stress="b", variables={"a": STRENGTH, "b": STRESS})


def test_a_multiple_of_a_variable_is_judged_as_its_multiplied_values():
    options = {"families": ["normal"], "draws": 100, "random_seed": 1}
    expressed = ss.assess(strength="a / 2", stress="0.8 * b", variables={"a": X, "b": Y}, **options)
    multiplied = ss.assess(strength=np.divide(X, 2), stress=np.multiply(Y, 0.8), **options)
    assert 0 < multiplied.distribution_free < 0.7
    assert expressed.distribution_free == approx(multiplied.distribution_free)
    assert expressed.extrapolation == approx(multiplied.extrapolation, abs=0.01)


def test_a_new_batch_keeps_its_spread_in_an_expression_of_averaged_families():
    """A sum with a load that hardly varies takes the general route, and must agree with the two sides' own."""
    lots = np.repeat(list("ABCD"), 3)
    sample = ss.Complete(np.add(X, np.repeat([-2, 2, -1, 1], 3))).given({"lot": lots})
    options = {"families": ["normal", "lognormal"], "formula": "a ~ (1|lot)", "draws": 100, "random_seed": 1}
    plain = ss.assess(strength="a", stress=7, variables={"a": sample}, **options)
    summed = ss.assess(strength="a - e", stress=7, variables={"a": sample, "e": stats.norm(0, 0.01)}, **options)
    failure = draws_of(plain, Q)
    assert draws_of(summed, Q).mean() == approx(failure.mean(), abs=SIGMAS * failure.std() * np.sqrt(2 / 400))


@pytest.mark.parametrize("service", [{}, {"stress_factor": 1.3}, {"size": 3}, {"loads": 4}], ids=str)
def test_the_pymc_model_has_r_in_the_service(service):
    model = in_service(ss.Model("normal"), {"strength": X, "stress": Y}, **service).to_pymc(strength=X, stress=Y)
    values = {"strength_mu": 10.0, "strength_sigma": 1.5, "stress_mu": 6.0, "stress_sigma": 1.0}
    load = stats.norm(6, 1).ppf(special.ndtr(Z) ** (1 / service.get("loads", 1)))
    found = model[Q].eval({model[name]: x for name, x in values.items()}, mode="FAST_COMPILE")
    assert found == approx(failure(stats.norm(10, 1.5), load, **service), rel=1e-4)
