import numpy as np
import pytest
from examples import grade
from hypothesis import given
from hypothesis import strategies as st
from parts import X
from pytest import approx
from reference import scipy_law
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss.inference import stack
from bayes_ss.knowledge import moments
from bayes_ss.knowledge.prior import CentralRange
from bayes_ss.numerics.ops import NUMPY, Point

FIVE = np.array([512, 478, 531, 495, 506.0])
USUAL = ss.Knowledge(cv=(0.03, 0.06))


def assess(values=FIVE, knowledge=USUAL, **options):
    return ss.assess(strength=values, knowledge=knowledge, **{"stress": 400, **options}, random_seed=1)


@pytest.mark.parametrize("name", moments.NAMES)
@given(mean=st.floats(1e-3, 1e6), cv=st.floats(0.005, 3))
def test_a_mean_and_a_cv_give_the_member_that_has_them(name, mean, cv):
    family = ss.families.get(name)
    params = moments.ByMoments(family).unit((np.float64(mean), np.float64(cv)))[1]
    law = scipy_law(name, *params)
    assert (law.mean(), law.std()) == approx((mean, mean * cv), rel=1e-6)
    assert moments.mean_and_cv(family, params) == approx((mean, cv), rel=1e-6)


def test_a_tiny_cv_keeps_its_digits():
    shape = moments.ByMoments(ss.families.get("weibull")).unit((1.0, 1e-7))[1][0]
    assert shape == approx(np.pi / 6**0.5 / 1e-7, rel=1e-6)


def test_the_prior_holds_nine_tenths_in_its_range():
    prior = CentralRange(0.03, 0.06, 1e-8, 100)

    def density(x):
        return np.exp(prior.log_kernel(NUMPY, Point(np.array(x)), prior.hyperparameters) + prior.log_constant(0))

    assert integrate.quad(density, 0.03, 0.06)[0] == approx(0.9, abs=1e-5)
    assert prior.quantile(np.array([0.05, 0.95])) == approx([0.03, 0.06], rel=1e-4)


def test_weights_and_means_against_a_plain_grid():
    mean, cv = np.exp(np.meshgrid(np.linspace(5.7, 6.7, 500), np.linspace(-5, -0.5, 300)))
    prior = stats.t(4, np.log(0.03 * 0.06) / 2, np.log(2) / 2 / stats.t.ppf(0.95, 4)).pdf(np.log(cv))
    sigma = np.sqrt(np.log1p(cv**2))
    width = mean * cv * 6**0.5 / np.pi
    laws = {
        "lognormal": stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2)),
        "gumbel_min": stats.gumbel_l(mean + np.euler_gamma * width, width),
    }
    with np.errstate(all="ignore"):
        mass = {name: prior * np.prod([law.pdf(x) for x in FIVE], 0) for name, law in laws.items()}
    mass["gumbel_min"] *= 3
    total = sum(each.sum() for each in mass.values())
    result = assess(families={"lognormal": 1, "gumbel_min": 3})
    assert result.families.loc["strength", "weight"]["lognormal"] == approx(mass["lognormal"].sum() / total, abs=1e-3)
    q = sum((mass[name] * law.cdf(400)).sum() for name, law in laws.items()) / total
    assert result.estimate(of="failure_probability") == approx(q, rel=0.02)


@pytest.mark.usefixtures("same_noise")
def test_the_answer_does_not_depend_on_the_unit():
    in_kilo, plain = (
        assess(FIVE * k, ss.Knowledge(cv=0.05, mean=(480 * k, 560 * k)), stress=400 * k) for k in (1e3, 1)
    )
    assert in_kilo.basis("B") == approx(1e3 * plain.basis("B"), rel=1e-4)


@pytest.mark.parametrize("known", [False, True])
def test_lognormal_characteristic_values_follow_the_formulas_of_en_1990(known):
    logs, knowledge = np.log(FIVE), ss.Knowledge(cv=0.05) if known else None
    factor = (stats.norm.ppf(0.95) * np.log1p(0.05**2) ** 0.5) if known else stats.t.ppf(0.95, 4) * logs.std(ddof=1)
    for role, sign in (("strength", -1), ("stress", 1)):
        result = ss.assess(**{role: FIVE}, families=["lognormal"], knowledge=knowledge, random_seed=1)
        assert result.characteristic() == approx(np.exp(logs.mean() + sign * factor * 1.2**0.5), rel=1e-3)


def test_one_side_alone_has_basis_values_and_no_r(tmp_path):
    result = ss.load(ss.assess(strength=X, families=["normal"], random_seed=1).save(tmp_path / "a.nc"))
    factor = stats.nct.ppf(0.95, 11, stats.norm.ppf(0.9) * 12**0.5) / 12**0.5
    assert result.basis("B") == approx(np.mean(X) - factor * np.std(X, ddof=1), rel=2e-3)
    assert "B-basis" in str(result) and "R" not in result.summary().index and "R" not in result.idata.posterior
    questions = (
        result.estimate,
        result.interval,
        result.fit,
        result.plot_posterior,
        result.plot_tails,
        result.plot_loads,
    )
    for question in (*questions, lambda: result.verdict(0.9), lambda: result.at({"stress": 3}), lambda: result.pairs):
        with pytest.raises(ss.ModelError, match="assessed alone"):
            question()


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(
    ("p", "expected"),
    [(0.006, "bad"), (0.014, "caution"), (0.09, "caution"), (0.11, "good"), (0.99, "good"), (0.9995, "caution")],
)
def test_the_check_is_the_chi_square_test_when_the_cv_is_taken_as_known(p, expected):
    """State the cv at which the scatter seen has the p-value p, on either side of each of the check's levels."""
    variance = 4 * np.log(FIVE).var(ddof=1) / stats.chi2.isf(p, 4)
    result = assess(knowledge=ss.Knowledge(cv=np.sqrt(np.expm1(variance))), families=["lognormal"])
    assert grade(result, "knowledge") == expected


def test_a_test_with_no_failures_has_a_posterior_if_the_mean_is_known_too():
    survivors = ss.Censored([450], right=[1], counts=[10])
    result = assess(survivors, ss.Knowledge(cv=(0.03, 0.06), mean=(440, 560)))
    assert 0.9 < result.interval(kind="lower")[0] < 1 and grade(result, "knowledge") == "caution"
    with pytest.warns(ss.FitWarning, match="knowledge"):
        assert assess(survivors).interval(kind="lower")[0] == approx(0.05**0.1)


def test_under_a_formula_only_families_whose_cv_stays_are_used():
    sample = ss.Complete(X).given({"heat": np.tile([20.0, 60], 6)})
    result = assess(sample, ss.Knowledge(cv=0.12), stress=7, formula="strength ~ heat", at={"heat": 60})
    weights = result.families.loc["strength", "weight"]
    assert set(weights[weights > 0].index) == {"weibull", "lognormal", "loglogistic"} and "not used" in str(result)
    logs, sigma = np.log(X[1::2]), np.log1p(0.12**2) ** 0.5
    expected = stats.norm.cdf(np.log(7), logs.mean(), sigma * (1 + 1 / 6) ** 0.5)
    assert result.fit(strength="lognormal").estimate(of="failure_probability") == approx(expected, rel=0.1)


def test_earlier_tests_give_a_range_that_holds_a_new_material_nine_times_in_ten():
    rng, held = np.random.default_rng(0), []
    for _ in range(150):
        *earlier, new = 0.05 * np.exp(0.3 * rng.normal(size=7))
        low, high = ss.Knowledge.from_tests([rng.normal(100, 100 * cv, 8) for cv in earlier]).cv
        held.append(low < new < high)
    assert np.mean(held) == approx(0.9, abs=3 * (0.09 / 150) ** 0.5)


def test_earlier_tests_of_any_kind_agree():
    kinds = X, ss.Summary(np.mean(X), np.std(X, ddof=1), 12), ss.assess(strength=X, random_seed=1)
    first, *others = (ss.Knowledge.from_tests([each, FIVE]) for each in kinds)
    assert others == [first, first]


def test_update_is_the_analysis_of_all_the_evidence():
    proof = ss.PassFail([470], [20], [0])
    updated, whole = assess(families={"weibull": 2, "normal": 1}).update(strength=proof), ss.Combined(FIVE, proof)
    assert str(updated) == str(assess(whole, families={"weibull": 2, "normal": 1}))
    fit = ss.Model(strength="weibull", stress=400, knowledge=USUAL).fit(strength=FIVE, sampler="direct", random_seed=1)
    assert fit.update(strength=proof).estimate() == approx(updated.fit(strength="weibull").estimate(), abs=1e-5)


def test_predictive_checks():
    result = assess(knowledge=ss.Knowledge(cv=(0.03, 0.06), mean=(480, 560)), families={"weibull": 3, "normal": 1})
    prior = stack.groups(result.prior_predictive(draws=4000))
    weibull = prior["prior"]["strength_family"].attrs["families"].split().index("weibull")
    assert float((prior["prior"]["strength_family"] == weibull).mean()) == approx(0.75, abs=0.01)
    assert float(prior["prior_predictive"]["strength"].median()) == approx((480 * 560) ** 0.5, rel=0.01)
    redrawn = stack.groups(result.posterior_predictive())["posterior_predictive"]["strength"]
    assert float((redrawn < result.characteristic()).mean()) == approx(0.05, abs=3 * (0.05 / 4000) ** 0.5)
    with pytest.raises(ss.ModelError, match="mean="):
        assess().prior_predictive()


def test_knowledge_is_planned_with():
    question = {"target": 0.99, "strength": 3, "replications": 100, "random_seed": 1}
    pilot = ss.assess(strength=np.random.default_rng(0).normal(500, 22, 200), stress=400, families=["normal"])
    informed, plain = (assess(knowledge=each, families=["normal", "weibull"]) for each in (USUAL, None))
    chances = [ss.assurance(each, truth=pilot, **question)["assurance"].iloc[0] for each in (informed, plain)]
    assert chances[0] > chances[1] + 0.3


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ss.Knowledge(), "cv= or mean="),
        (lambda: ss.Knowledge(cv=(3, 6)), "write 3% as 0.03"),
        (lambda: ss.Knowledge(cv=(0.06, 0.03)), "low end first"),
        (lambda: ss.Knowledge(mean=500), r"\(low, high\)"),
        (lambda: ss.Knowledge.from_tests([1, 2, 3]), "each test as a list"),
        (lambda: ss.Knowledge.from_tests([[5, 5]]), "no scatter"),
        (lambda: ss.assess(strength=X, stress=X, knowledge=USUAL), "Say what it is about"),
        (lambda: assess(knowledge={"stress": USUAL}), "specified"),
        (lambda: ss.Model(strength="weibull3", stress=4, knowledge=USUAL), "do not fix a member"),
        (lambda: ss.assess(strength=X, stress=X, knowledge={"strength": USUAL}, paired=True), "Drop paired"),
        (lambda: ss.Model(strength="weibull", stress=4, knowledge=USUAL, known={"shape": 3}), "Drop one of the two"),
        (lambda: ss.Model("weibull", shared="shape", knowledge={"stress": USUAL}), "share no parameter"),
        (lambda: assess().update(stress=[1]), "no data to add to"),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises((ss.ModelError, ss.DataError), match=message):
        attempt()


@pytest.mark.usefixtures("same_noise")
def test_a_summary_with_knowledge_is_as_its_values():
    values = np.array([9.4, 11.8, 10.3, 8.1, 12.6])
    summary, known = ss.Summary(values.mean(), values.std(ddof=1), 5), ss.Knowledge(cv=(0.1, 0.2))
    model = ss.Model(strength="normal", stress=6, knowledge=known)
    first, second = (model.fit(strength=x, sampler="direct", random_seed=1) for x in (summary, values))
    assert first.interval(kind="lower") == pytest.approx(second.interval(kind="lower"), abs=1e-4)
