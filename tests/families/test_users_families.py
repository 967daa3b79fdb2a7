"""A family of three formulas gets its maximum on any scale of data, and exact methods if it declares a power."""

import numpy as np
import paper_families as papers
import pytest
from examples import assert_same_distribution, direct, draws_of
from pytest import approx
from scipy import integrate, optimize, stats

import bayes_ss as ss


@pytest.fixture(scope="module", autouse=True)
def registered():
    for family in papers.TRUTHS:
        ss.register_family(family)


def declaring(family, power, name="users_declared"):
    return type(family.__name__, (family,), {"name": name, "power": power})


@pytest.mark.parametrize(
    ("family", "truth"), [(family, truth) for family, truths in papers.TRUTHS.items() for truth in truths[1:]]
)
def test_no_search_from_the_truth_finds_more(family, truth):
    model = ss.Model(strength=family.name, stress=0.5)
    data = model.simulate(
        dict(zip(family.parameters, truth, strict=True)), strength=ss.Complete.plan(80), random_seed=1
    )
    x = ss.numerics.ops.Point(data["strength"].values)
    real = np.isin(family.parameters, family.real_parameters)

    def depth(u):
        return -family().logpdf(ss.numerics.ops.NUMPY, x, *np.where(real, u, np.exp(u))).sum()

    with np.errstate(all="ignore"):
        best = optimize.minimize(depth, np.where(real, truth, np.log(truth)), method="Nelder-Mead")
    assert model.mle(**data).loglik >= -best.fun - 1e-6


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_weibull_by_its_rate_has_the_weibull_fit(unit):
    data = {"strength": ss.TypeII(unit * np.array([9.4, 10.3, 10.9, 11.8, 12.1]), 9), "stress": unit * np.r_[5, 6, 8.5]}
    ours = ss.Model("users_weibull", shared="k").mle(**data)
    expected = ss.Model("weibull", shared="shape").mle(**data)
    assert (ours.loglik, ours.failure_probability) == approx((expected.loglik, expected.failure_probability), rel=1e-4)


def test_truncated_data_far_from_one_get_priors_that_leave_them_their_say():
    x = 1000 * np.random.default_rng(1).weibull(6, 300)
    data = {"strength": ss.Truncated(x[x > 700], lower=700)}
    model = ss.Model(strength="users_weibull", stress=800)
    fit = direct(model, data)
    assert abs(fit.estimate() - model.mle(**data).R) < draws_of(fit).std() / 2


def test_a_study_keeps_its_replications():
    model = ss.Model(strength="users_chen", stress=300)
    options = {"strength": ss.Complete.plan(8), "methods": "mle", "replications": 100, "random_seed": 1}
    assert ss.study(model, truth={"shape": 0.27, "rate": 6e-5}, **options)["failed"].item() == 0


def test_the_posterior_is_found_far_from_one_with_and_without_the_power():
    ss.register_family(declaring(papers.Chen, ss.PowerForm("rate")))
    data = {"strength": [1200, 2500, 3100, 4400, 5200, 6100]}
    fits = [direct(ss.Model(strength=name, stress=2000), data) for name in ("users_chen", "users_declared")]
    assert_same_distribution(*map(draws_of, fits))


@pytest.mark.parametrize(
    ("family", "power", "known", "depth"),
    [
        (papers.Burr, ss.PowerForm("k"), {"c": 2}, lambda x: np.log1p(x**2)),
        (papers.InverseWeibull, ss.PowerForm("theta", "cdf"), {"k": 3}, lambda x: x**-3.0),
    ],
)
def test_a_declared_power_has_the_exact_interval(family, power, known, depth):
    ss.register_family(declaring(family, power))
    x, y = np.array([0.9, 1.4, 0.7, 2.2, 1.1, 3.0]), np.array([0.3, 0.8, 0.5, 0.6, 1.0])
    v = depth(x).mean() / depth(y).mean() * stats.f.ppf([0.025, 0.975], 10, 12)
    expected = np.sort(v / (1 + v) if power.tail == "sf" else 1 / (1 + v))
    table = ss.Model("users_declared", known=known).compare(strength=x, stress=y, methods=["exact", "umvue"])
    assert table.loc["exact", ["lower", "upper"]].tolist() == approx(expected)
    assert expected[0] < table.loc["umvue", "estimate"] < expected[1]


@pytest.mark.parametrize(
    "family", [papers.Burr, papers.Chen, papers.InverseWeibull, papers.GeneralizedExponential, papers.Kumaraswamy]
)
def test_the_refusal_gives_a_declaration_that_works(family):
    data = {"strength": [0.5, 0.9, 0.7], "stress": [0.3, 0.6]}
    with pytest.raises(ss.ModelError, match="does not declare it") as caught:
        ss.Model(family.name).compare(**data, methods="exact")
    power = eval(str(caught.value).split("power = ")[1].split(" to its class")[0])
    ss.register_family(declaring(family, power))
    known = {name: 2 for name in family.parameters if name != power.parameter}
    assert ss.Model("users_declared", known=known).compare(**data, methods="exact")["lower"].item() > 0


@pytest.mark.parametrize(
    "power",
    [
        "k",
        ss.PowerForm("c"),
        ss.PowerForm("kk"),
        ss.PowerForm("k", "cdf"),
        ss.PowerForm("k", "survival"),
        ss.PowerForm("k", exponent=-1),
        ss.PowerForm("k", exponent=lambda c, k: c),
    ],
)
def test_a_false_declaration_is_refused_with_the_true_one(power):
    with pytest.raises(ss.ModelError, match=r'Write power = ss.PowerForm\("k"\)'):
        ss.register_family(declaring(papers.Burr, power))


def test_the_built_in_declarations_hold():
    for family in ss.families.BUILT_IN:
        if family.power:
            ss.families.verify.verify(family)


def test_a_power_that_is_only_called_scale_has_no_exact_interval_under_a_factor():
    family = declaring(papers.Burr, ss.PowerForm("scale"))
    family.parameters = ("c", "scale")
    ss.register_family(family)
    fit = direct(ss.Model("users_declared", known={"c": 2}), {"strength": [0.9, 1.4, 2], "stress": [0.3, 0.8]}, 250)
    with pytest.raises(ss.ModelError, match="more than the ratio"):
        fit.at(stress_factor=1.5).compare(methods="exact")


@pytest.mark.parametrize("sample", [[0.2, 1.3, 0.5], ss.Censored([0.2, 1.3, 0.5], right=[0, 1, 0])])
def test_a_value_beyond_the_support_is_named(sample):
    with pytest.raises(ss.DataError, match=r"strength\[1\] is 1.3"):
        ss.Model(strength="users_kumaraswamy", stress=0.1).mle(strength=sample)


def test_r_on_a_bounded_support():
    expected = integrate.quad(lambda y: 4 * (1 - y) ** 3 * (1 - y**3) ** 2, 0, 1)[0]
    params = {"strength_a": 3, "strength_b": 2, "stress_a": 1, "stress_b": 4}
    assert ss.Model("users_kumaraswamy").reliability(params) == approx(expected, rel=1e-6)
