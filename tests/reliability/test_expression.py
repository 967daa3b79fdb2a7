"""The integral over several variables, against closed forms and SciPy's quadrature."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parts import evenly
from pytest import approx
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss.reliability.expression import integral

UNIT = stats.norm()
FY = [412, 398, 431, 405, 420, 389, 416, 409, 425, 401]
LIVE = [11.2, 14.8, 9.6, 12.9, 16.1, 10.7, 13.4, 12.1, 15.0, 11.8, 9.9, 13.9]


def specified(strength, stress, correlation=None, **variables):
    return ss.assess(strength=strength, stress=stress, variables=variables, correlation=correlation, random_seed=1)


def failure(result):
    return result.estimate(of="failure_probability")


@pytest.fixture(scope="module")
def tie():
    variables = {"fy": FY, "area": 70, "wear": stats.lognorm(0.03), "live": LIVE}
    return ss.assess(
        strength="fy * area * wear / 1000", stress="live", variables=variables, families=["lognormal"], random_seed=1
    )


def in_closed_form(size=400_000):
    """Draws of the mean and deviation of the tie's log margin, from the conjugate posteriors."""
    rng, mean, variance = np.random.default_rng(0), np.log(0.07), 0.03**2
    for sign, logs in ((1, np.log(FY)), (-1, np.log(LIVE))):
        own = (len(logs) - 1) * logs.var(ddof=1) / rng.chisquare(len(logs) - 1, size)
        mean, variance = mean + sign * rng.normal(logs.mean(), np.sqrt(own / len(logs))), variance + own
    return mean, np.sqrt(variance)


@settings(max_examples=12)
@given(st.lists(st.floats(0.1, 3), min_size=2, max_size=20), st.floats(0.5, 6), st.floats(-0.7, 0.7))
def test_a_sum_of_normals(weights, index, r):
    variance = np.square(weights).sum() + 2 * r * weights[0] * weights[1]
    stress = " + ".join(f"{w} * x{i}" for i, w in enumerate(weights))
    result = specified(index * variance**0.5, stress, {("x0", "x1"): r}, **{f"x{i}": UNIT for i in range(len(weights))})
    assert failure(result) == approx(UNIT.sf(index), rel=0.02)


@pytest.mark.parametrize(
    ("strength", "expected"),
    [
        ("36 - a**2 - b**2", np.exp(-18)),  # no slope at the mean, and a ring of design points
        ("(a - 3)**2 + (b + 2)**2 - 0.25", stats.ncx2.cdf(0.25, 2, 13)),  # an island
        ("min(6 - a, 40 * (b + 4))", UNIT.sf(6) + UNIT.sf(4)),  # the branch that is nearer has the larger margin
        ("max(3 - a, 3 - b) + 0 * a", UNIT.sf(3) ** 2),  # a corner
        ("5 - a * b", integrate.quad(lambda a: 2 * UNIT.pdf(a) * UNIT.sf(5 / a), 0, 20)[0]),  # two, either side
        (
            "4 + sin(5 * b) - a",
            integrate.quad(lambda b: UNIT.pdf(b) * UNIT.sf(4 + np.sin(5 * b)), -9, 9, limit=200)[0],
        ),
    ],
)
def test_regions_that_a_search_from_the_mean_would_miss(strength, expected):
    assert failure(specified(strength, 0, a=UNIT, b=UNIT)) == approx(expected, rel=0.02)


def test_an_integral_that_does_not_settle_withholds_the_verdict(monkeypatch):
    monkeypatch.setattr(integral, "PRECISE", integral.PRECISE._replace(rows=64))
    with pytest.warns(ss.FitWarning, match="did not settle"):
        result = specified("abs(a - 3 * sin(9 * b))", 1e-4, a=UNIT, b=UNIT)
    with pytest.warns(ss.FitWarning):
        assert not result.verdict(0.9).demonstrated


def test_branches_that_stand_once_take_one_quadrature():
    laws = {"bolt": stats.weibull_min(20, scale=32), "weld": stats.beta(5, 3, 20, 25), "wind": stats.gumbel_r(12, 1.2)}
    result = specified("min(bolt, weld)", "wind", **laws).at(loads={"wind": 2.5}, size={"bolt": 4})

    def density(x):
        worst = 2.5 * laws["wind"].cdf(x) ** 1.5 * laws["wind"].pdf(x)
        return worst * (1 - laws["bolt"].sf(x) ** 4 * laws["weld"].sf(x))

    assert failure(result) == approx(integrate.quad(density, 5, 60, points=[20, 45])[0], rel=1e-5)
    assert "by quadrature" in str(result)


def test_a_product_from_data(tie):
    mean, deviation = in_closed_form()
    q = UNIT.sf(mean / deviation)
    assert tie.interval(kind="upper", of="failure_probability")[1] == approx(np.quantile(q, 0.95), rel=0.05)
    assert failure(tie) == approx(q.mean(), rel=0.05)
    required = np.quantile(70 * np.exp(UNIT.ppf(0.9999) * deviation - mean), 0.95)
    assert tie.interval(kind="upper", of=ss.Required("area", 0.9999))[1] == approx(required, rel=0.01)
    assert tie.interval(kind="lower", of=ss.LoadFactor(0.9999))[0] == approx(70 / required, rel=0.01)
    assert tie.at({"area": required}).probability(0.9999) == approx(0.95, abs=0.01)


def test_design_values_of_a_variable_are_its_own(tie):
    for name, role, values in (("fy", "strength", FY), ("live", "stress", LIVE)):
        alone = ss.assess(**{role: values}, families=["lognormal"], random_seed=1)
        assert (tie.basis("B", of=name), tie.characteristic(of=name)) == approx(
            (alone.basis("B"), alone.characteristic()), rel=0.005
        )


def test_influence_is_the_share_of_the_variance():
    table = specified("a", "b + c", a=stats.norm(20, 1), b=stats.norm(3, 2), c=stats.norm(3, 3)).influence
    assert list(table["scatter"]) == approx([1 / 14, 4 / 14, 9 / 14], abs=0.005) and not table["doubt"].any()
    rng = np.random.default_rng(0)
    strength, stress = rng.normal(20, 2, 2000), rng.normal(10, 1, 6)
    two = ss.assess(strength=strength, stress=stress, families=["normal"], random_seed=1).influence
    assert two.loc["strength", "scatter"] > 0.6 and two.loc["stress", "doubt"] > 0.95


def test_two_sides_are_the_simplest_expression():
    sides = ss.assess(strength=np.divide(FY, 20), stress=LIVE, random_seed=1)
    same = ss.assess(strength="x", stress="y + 0", variables={"x": np.divide(FY, 20), "y": LIVE}, random_seed=1)
    assert list(same.families["weight"]) == approx(list(sides.families["weight"]))
    for guarded in (False, True):
        first, second = (x.interval(kind="upper", of="failure_probability", guarded=guarded)[1] for x in (sides, same))
        assert second == approx(first, rel=0.1)


def test_a_constant_of_two_sides_has_a_required_value_too():
    result = ss.assess(strength=FY, stress=300, families=["normal"], random_seed=1)
    load = result.interval(kind="lower", of=ss.Required("stress", 0.999))[0]
    assert result.at({"stress": load}).interval(kind="lower")[0] == approx(0.999, abs=1e-4)


def test_names_and_expressions_stay_text(tmp_path):
    name = "<b>a/b $x$</b>"
    result = ss.assess(
        strength=f"`{name}`", stress="R", variables={name: FY, "R": LIVE}, families=["normal"], draws=100
    )
    page = ss.load(result.save(tmp_path / "a.nc")).report(tmp_path / "a.html").read_text()
    assert name not in page and "&lt;b&gt;a/b $x$&lt;/b&gt;" in page


@pytest.mark.parametrize(
    ("strength", "options", "message"),
    [
        ("fy * aera", {}, "area"),
        ("__import__('os')", {}, None),
        ("fy.real * area", {}, None),
        ("sqrt(fy - 410) * area", {}, r"fy has mass.*max\(fy - 410, 0\)"),
        ("fy / (area - 70)", {}, "zero"),
        ("fy", {}, "'area' stands in neither"),
        ("(" * 500 + "fy * area" + ")" * 500, {}, "more than 20 deep"),
        ("fy * area", {"formula": "strength ~ heat"}, 'begin with "fy ~"'),
        ("fy * area", {"correlation": {("fy", "area"): 2}}, "between -1 and 1"),
        ("fy * area", {"at": {"fy": 3}}, "fitted to data"),
        ("fy * area", {"at": {"aera": 3}}, "Did you mean 'area'"),
        ("", {}, "it is empty"),
        ("fy * area *", {}, "it ends too soon"),
        ("2 fy * area", {}, "nothing joins '2' to 'fy'"),
        ("(fy * area", {}, "a bracket is not closed"),
        ("fy * area * 1e999", {}, "too large a number"),
        ("fy * area * sqrt", {}, "sqrt is a function"),
        ("fy(area)", {}, "not a function"),
        ("fy * sqrt(area, 5)", {}, "takes one value, not 2"),
        ("area * min(fy)", {}, "use size= or loads="),
        ("fy * log(-area)", {}, "with area = 70"),
        ("fy * area" + " + 1" * 300, {}, "Group its terms"),
        ("fy * area" + " + 1" * 5000, {}, "characters, above the limit"),
        ("fy * area", {"correlation": 0.5}, "by pairs of variables"),
        ("fy * area", {"correlation": {"fy": 0.5}}, "not a pair"),
        ("fy * area", {"correlation": {("fy", "aera"): 0.5}}, "Did you mean 'area'"),
        ("fy * area", {"correlation": {("fy", "area"): 0.5, ("area", "fy"): 0.6}}, "given twice"),
    ],
)
def test_what_is_refused(strength, options, message):
    with pytest.raises(ss.ModelError, match=message):
        ss.assess(strength=strength, stress=2, variables={"fy": FY, "area": 70}, families=["normal"], **options)


@pytest.mark.parametrize(
    ("strength", "stress", "variables", "message"),
    [
        ("1", 2, {}, "There are no variables"),
        ("a", 2, [UNIT], "Give a dict by name"),
        ("a", None, {"a": UNIT}, "give both sides"),
        ("a", 2, {"a": UNIT, 3: UNIT}, "A variable is named 3"),
        ("a0", 2, {f"a{i}": 1 for i in range(500)}, "500 variables, above the limit"),
        ("2 * strength", 2, {"strength": UNIT}, "Rename the variable"),
        (FY, "2", {"strength": UNIT}, "Keep one of the two"),
        ("log(a)", 0, {"a": UNIT}, "positive values"),
    ],
)
def test_variables_that_are_refused(strength, stress, variables, message):
    with pytest.raises(ss.ModelError, match=message):
        ss.assess(strength=strength, stress=stress, variables=variables)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda tie: tie.at(loads={"live": 2}, size={"live": 2}), "both loads and a size"),
        (lambda tie: tie.at(loads={"liev": 2}), "Did you mean 'live'"),
        (lambda tie: tie.estimate(of=ss.Required("aera", 0.9)), "Did you mean 'area'"),
        (lambda tie: tie.estimate(of=ss.Required("fy", 0.9)), "only a constant"),
        (lambda tie: tie.basis("B", of="liev"), "Did you mean 'live'"),
        (lambda _: specified("9 - (a - k)**2", 0, a=UNIT, k=1).estimate(of=ss.Required("k", 0.9)), "neither always"),
        (lambda _: specified("a + 3", 0, a=UNIT).estimate(of=ss.LoadFactor(0.9)), "above zero"),
        (
            lambda _: specified("a + b + c", 0, {("a", "b"): 0.9, ("b", "c"): 0.9}, a=UNIT, b=UNIT, c=UNIT),
            "not positive definite",
        ),
    ],
)
def test_questions_that_are_refused(tie, attempt, message):
    with pytest.raises(ss.ModelError, match=message):
        attempt(tie)


@pytest.mark.parametrize(
    ("strength", "stress", "expected"),
    [
        ("16 - (a - 0.2)**2 + 0 * b", "0", UNIT.sf(4.2) + UNIT.sf(3.8)),
        ("27 - a**3 + 0 * b", "- -0", UNIT.sf(3)),
        ("81 - a**4 + 0 * b", "0", 2 * UNIT.sf(3)),
        ("pi + 0 * b", "-a", UNIT.sf(np.pi)),
        ("3 * b", "a", UNIT.sf(3)),
    ],
)
def test_one_variable_that_may_fail_at_either_end(strength, stress, expected):
    assert failure(specified(strength, stress, a=UNIT, b=1)) == approx(expected, rel=0.02)


def test_the_stronger_of_two_parts_takes_one_quadrature():
    expected = integrate.quad(lambda x: UNIT.pdf(x) * UNIT.cdf(x - 3) * UNIT.cdf(x - 4), -9, 12)[0]
    result = specified("max(a, b)", "c", a=stats.norm(3), b=stats.norm(4), c=UNIT)
    assert failure(result) == approx(expected, rel=1e-5)


def test_a_region_that_few_draws_show_is_sought_in_all_of_them():
    """The island is far likelier than the plane that the search from the mean leads to, and has no slope towards it."""
    values = np.random.default_rng(0).permutation(evenly(UNIT, 200))
    strength = "6 - a - 20 * exp(-2 * ((a + 2.2)**2 + (b - 2.2)**2))"
    result = ss.assess(
        strength=strength, stress=0, variables={"a": values, "b": UNIT}, families=["normal"], draws=100, random_seed=1
    )
    a = np.linspace(-3, -1.4, 4001)
    half = np.sqrt(np.maximum(np.log(20 / (6 - a)) / 2 - (a + 2.2) ** 2, 0))
    # The conjugate posterior, in 200 draws at even quantiles.
    sigma = np.sqrt(199 * values.var(ddof=1) / evenly(stats.chi2(199), 200))
    law = stats.norm((values * sigma / np.sqrt(200))[:, None], sigma[:, None])
    expected = law.pdf(a) @ (UNIT.cdf(2.2 + half) - UNIT.cdf(2.2 - half)) * (a[1] - a[0]) + law.sf(6)[:, 0]
    found = result.idata.posterior["failure_probability"].to_numpy()
    # A draw that missed the island would be a million times too low.
    assert expected.min() / 2 < found.min() and found.max() < 2 * expected.max()
    assert found.mean() == approx(expected.mean(), abs=4.5 * expected.std() / 20)


def test_specified_laws_that_only_just_reach_the_target_have_a_reservation():
    result = specified("5 - a * b", 0, a=UNIT, b=UNIT)
    assert result.verdict(1 - 2 * failure(result)) and not result.verdict(1 - 2 * failure(result)).reservations
    assert result.verdict(1 - 1.0001 * failure(result)).reservations


def test_what_needs_two_sides_says_what_to_write(tie):
    for remedy, attempt in {"families=": tie.fit, "plot_densities": tie.plot_tails}.items():
        with pytest.raises(ss.ModelError, match=remedy):
            attempt()


@pytest.mark.slow
def test_the_pymc_model_has_the_same_r(tie):
    values = {"fy_mu": 6.0, "fy_sigma": 0.03, "live_mu": 2.6, "live_sigma": 0.2}
    model = tie.to_pymc()
    q = model["failure_probability"].eval({model[name]: x for name, x in values.items()})
    assert q == approx(UNIT.sf((6 + np.log(0.07) - 2.6) / np.sqrt(2 * 0.03**2 + 0.2**2)), rel=0.05)


@pytest.mark.slow
def test_the_plain_script_has_the_same_posterior(tmp_path):
    script = Path(__file__).parents[2] / "models" / "tie.py"
    own = runpy.run_path(str(script))
    variables = {"fy": own["coupons"], "area": own["AREA"], "dead": stats.norm(8, 0.8), "live": own["yearly"]}
    families = {"fy": ["lognormal"], "live": ["gumbel"]}
    tie = ss.assess(
        strength="fy * area / 1000", stress="dead + live", variables=variables, families=families, random_seed=1
    ).at(loads={"live": own["YEARS"]})
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path, check=True).stdout
    # Its 4,000 draws are worth at least 1,000 independent ones.
    error = float(tie.idata.posterior["R"].std()) / np.sqrt(1_000)
    assert float(re.search(r"R = ([\d.]+)", printed)[1]) == pytest.approx(tie.estimate(), abs=4.5 * error)
