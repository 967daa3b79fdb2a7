"""The unit that a sample was read with follows it to wherever it is compared."""

import numpy as np
import pytest
from scipy import constants

import bayes_ss as ss
from bayes_ss.support import unit_names

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")

HIGH = [298, 305, 287, 310, 301, 293, 315, 296, 303, 290]
LOW = [34.4, 39.7, 32.2, 43.0, 35.7, 36.8, 31.4, 40.3, 36.5, 33.6]
QUICK = {"families": ["normal"], "draws": 50, "random_seed": 1}


@pytest.fixture
def read(tmp_path):
    def read(unit, values=LOW, **options):
        (tmp_path / "a.csv").write_text("\n".join([f"Value ({unit})", *map(str, values)]), "utf-8")
        return ss.read(strength=tmp_path / "a.csv", **options)["strength"]

    return read


def grade(result):
    grades = set(result.checks.query("check == 'units'")["grade"])
    return next(each for each in ("bad", "caution", "good") if each in grades)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("MPa", "ksi", "bad"),
        ("kN", "MPa", "bad"),
        ("m/s", "mph", "bad"),
        ("°C", "°F", "bad"),
        ("MN", "mN", "bad"),
        ("MPa", "FEA", "caution"),
        ("MPa", "N/mm²", "good"),
        ("MPa", "MN/m^2", "good"),
    ],
)
def test_two_sides(read, first, second, expected):
    assert grade(ss.assess(strength=read(first, HIGH), stress=read(second), **QUICK)) == expected


def test_the_unit_survives_every_route(read, tmp_path):
    strength, stress = read("MPa", HIGH), read("ksi")
    result = ss.assess(strength=strength, stress=stress, **QUICK)
    modes = ss.Modes(strength, list("ab") * 5)
    routes = [
        result.update(stress=[35, 36]),
        ss.load(result.update(strength=[300, 301]).save(tmp_path / "a.nc")),
        ss.Model("normal").fit(strength=strength, stress=stress, sampler="direct", draws=50, random_seed=1),
        ss.assess(strength=ss.Combined([299, 301], ss.Truncated(strength, lower=100)), stress=stress, **QUICK),
        ss.assess(strength=strength, stress=stress, paired=True, **QUICK).update(strength=[300], stress=[35]),
        ss.assess(strength=modes, stress=stress, **QUICK).update(strength=ss.Modes([300, 301], ["a", "b"])),
    ]
    assert [grade(each) for each in routes] == ["bad"] * len(routes)


def test_values_in_two_units_are_not_joined_unless_they_are_said_to_be_one(read):
    result = ss.assess(strength=read("MPa", HIGH), stress=read("ksi", same_unit=True), **QUICK)
    assert grade(result) == "good"
    with pytest.raises(ss.DataError, match=r"'MPa'.*'ksi'"):
        result.update(strength=read("ksi"))
    assert ss.Combined([1, 2], read("MPa"), read("ksi", same_unit=True)).unit == "MPa"


@pytest.mark.parametrize(
    ("strength", "stress", "units", "expected"),
    [
        ("300", "a + b", "kN kip", "bad"),
        ("min(a, b)", "10", "kN kip", "bad"),
        ("a - b", "-50", "mm in", "bad"),
        ("300", "1.2 * a + 1.5 * b", "kN kip", "caution"),
        ("900", "1.2 * a + 1.5 * 4.448 * b", "kN kip", "good"),
        ("300", "1.2 * a + 1.5 * b", "kN kN", "good"),
        ("70 * a", "b", "MPa N", "good"),
        ("a * b", "c", "MPa mm2 kN", "bad"),
        ("a * b", "c", "MPa mm2 N", "good"),
        ("a * b**2 / 1000", "c", "MPa mm kN", "good"),
        ("300", "sqrt(a**2 + b**2)", "MPa ksi", "bad"),
        ("a * b", "900", "kN mm", "good"),
    ],
)
def test_terms_of_an_expression(read, strength, stress, units, expected):
    rng = np.random.default_rng(0)
    variables = {name: read(unit, rng.permutation(LOW)) for name, unit in zip("abc", units.split(), strict=False)}
    assert grade(ss.assess(strength=strength, stress=stress, variables=variables, **QUICK)) == expected


@pytest.mark.parametrize(
    ("unit", "size"),
    [("ksi", 1e3 * constants.psi), ("lbf", constants.lbf), ("mph", constants.mph), ("km/h", constants.kmh)],
)
def test_sizes(unit, size):
    assert unit_names.measure(unit).size == pytest.approx(size)
