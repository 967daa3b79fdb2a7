import json

import numpy as np
import pandas as pd
import pytest
from parts import X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.cli import main

CASE = f"""
strength = "fy * area"
stress = "dead + live"
seed = 1
draws = 100
correlation = [["dead", "live", 0.5]]

[variables]
fy = {{ file = "data/coupons.csv", column = "Yield (MPa)", families = ["lognormal"], cv = [0.08, 0.15] }}
area = 1.5
dead = "scipy.uniform(1, 2)"
live = {{ values = {Y}, families = {{ gumbel = 2, normal = 1 }} }}

[service]
loads = {{ live = 5 }}
at = {{ area = 2 }}
"""


@pytest.fixture
def run(tmp_path, capsys):
    (tmp_path / "data").mkdir()
    rows = (f"C{i},{x},{y}" for i, (x, y) in enumerate(zip(X, Y, strict=False)))
    (tmp_path / "data/coupons.csv").write_text("\n".join(["Coupon,Yield (MPa),Load", *rows]))
    (tmp_path / "one.csv").write_text("\n".join(map(str, X)))

    def run(*words, case=CASE):
        (tmp_path / "case.toml").write_text(case)
        status = main([str(tmp_path / word) if word.endswith((".toml", ".csv")) else word for word in words])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


def test_a_case_file_is_the_same_analysis_as_in_python(run):
    result = ss.assess(
        strength="fy * area",
        stress="dead + live",
        variables={"fy": X, "area": 1.5, "dead": stats.uniform(1, 2), "live": Y},
        families={"fy": ["lognormal"], "live": {"gumbel": 2, "normal": 1}},
        knowledge={"fy": ss.Knowledge(cv=(0.08, 0.15))},
        correlation={("dead", "live"): 0.5},
        draws=100,
        random_seed=1,
    ).at({"area": 2}, loads={"live": 5})
    status, out, _ = run("run", "case.toml", "--json", "--target", "0.999999")
    assert status == 1 and out["R"]["lower_bound"] == result.interval(kind="lower")[0]
    assert out["data"]["fy"]["read_from"][0]["column"] == "Yield (MPa)" and out["influence"]["area"]["doubt"] == 0


def test_two_sides_need_no_variables(run):
    case = f'seed = 1\nstress = "normal(5, 1)"\nstrength = {{ values = {X} }}\n[service]\nsize = 2.5'
    expected = ss.assess(strength=X, stress=stats.norm(5, 1), random_seed=1).at(size=2.5)
    assert run("run", "case.toml", case=case)[1].startswith(str(expected))


@pytest.mark.parametrize(
    ("lines", "arguments"),
    [
        ("strength = { summary = { mean = 10, sd = 1, n = 9 } }", {"strength": ss.Summary(10, 1, 9)}),
        (f"strength = {{ values = {X}, modes = {['a', 'b'] * 6} }}", {"strength": ss.Modes(X, ["a", "b"] * 6)}),
        (f"stress = {{ values = {Y}, threshold = 3.8, periods = 5 }}", {"stress": ss.Peaks(Y, 3.8, 5)}),
        (f'strength = {X}\nsystem = "2/3"', {"strength": X, "system": ss.KOutOfN(2, 3)}),
    ],
)
def test_each_kind_of_entry(run, lines, arguments):
    other = {"stress": 6} if "strength" in arguments else {"strength": 12}
    case = 'seed = 1\ndraws = 100\nfamilies = ["normal"]\n{} = {}\n'.format(*next(iter(other.items()))) + lines
    expected = ss.assess(**arguments, **other, families=["normal"], draws=100, random_seed=1)
    assert run("run", "case.toml", "--json", case=case)[1]["R"]["lower_bound"] == expected.interval(kind="lower")[0]


def test_flags_in_a_file_of_several_variables_must_be_claimed(run, tmp_path):
    rows = (f"{x},{y},{int(x > 12)}" for x, y in zip(X, Y, strict=False))
    (tmp_path / "two.csv").write_text("\n".join(["a,b,censored", *rows]))
    case = 'strength = "a"\nstress = "b"\n[variables]\na = { file = "two.csv" }\nb = { file = "two.csv" }'
    assert "holds other variables too" in run("run", "case.toml", case=case)[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("assess one.csv --load 5 --strict", "Add --target R"),
        ("assess --dataset bearings --cv 0.1", "say which --cv is about"),
        ("assess one.csv --load scipy.gamma(2)", "both loc and scale"),
        ("fit one.csv --load 5 --stress-family normal", "leave out --stress-family"),
        ("fit --dataset bearings --known scale=1 --known scale=2", "given twice"),
    ],
)
def test_a_slip_in_the_flags_is_named(run, words, message):
    status, _, err = run(*words.split())
    assert status == 2 and message in err


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("seed", "sede", "Did you mean 'seed'"),
        ("column =", "colunm =", "Did you mean 'column'"),
        ("loads", "load", "Did you mean 'loads'"),
        ("at = {", "target = 0.9\nat = {", "Move it above"),
        (', column = "Yield (MPa)"', "", "Say which column"),
        ("coupons", "cupons", "cupons.csv"),
        ("values =", 'file = "a", values =', "exactly one of"),
        ("uniform(1, 2)", "unifrom(1, 2)", "no continuous distribution"),
        ('[["dead", "live", 0.5]]', "0.5", "correlation = "),
        ("cv = [0.08, 0.15]", 'columns = "a"', 'Write it as { censored = "HEADER" }'),
        (f"values = {Y}", "summary = 3", "a table of keys and values"),
        ("[variables]", "[variables", "not valid TOML"),
    ],
)
def test_a_slip_is_named(run, right, wrong, message):
    status, _, err = run("run", "case.toml", case=CASE.replace(right, wrong, 1))
    assert status == 2 and message in err


@pytest.mark.parametrize("command", [["assess", "--families", "weibull"], ["fit", "--family", "weibull"]])
def test_service_and_knowledge_have_flags(run, command):
    flags = "--load normal(4,0.5) --loads 2.5 --size 3 --stress-factor 1.1 --proof-load 5 --cv 8,15% --seed 1 --json"
    out = run(*command, "one.csv", "--sampler", "direct", *flags.split())[1]
    model = ss.Model(strength="weibull", stress=stats.norm(4, 0.5), knowledge=ss.Knowledge(cv=(0.08, 0.15)))
    fit = model.fit(strength=X, sampler="direct", random_seed=1).at(loads=2.5, size=3, stress_factor=1.1, proof_load=5)
    assert out["failure_probability"]["upper_bound"] == approx(1 - fit.interval(kind="lower")[0], rel=0.05)
    assert out["failure_probability"]["bound_without_knowledge"] > 0


def test_one_column_and_no_load_gives_design_values(run):
    out = run("assess", "one.csv", "--seed", "1", "--json")[1]
    assert out["design_values"]["B_basis"] == ss.assess(strength=X, random_seed=1).basis("B") and "R" not in out
    assert run("assess", "one.csv", "--target", "0.9")[0] == run("assess", "data/coupons.csv")[0] == 2


def test_modes_come_from_a_column(run, tmp_path):
    labels = ["bolt", "weld", "survived"] * 4
    pd.DataFrame({"Breaking load": X, "How": labels}).to_csv(tmp_path / "m.csv", index=False)
    modes = ss.Modes(ss.Censored(X, right=[label == "survived" for label in labels]), labels)
    assert ss.read(strength=tmp_path / "m.csv", modes="How")["strength"] == modes
    assert "Governing mode" in run("assess", "m.csv", "--load", "6", "--modes", "How", "--families", "normal")[1]


@pytest.mark.parametrize("rows", [500, 40_000])  # the second is long enough to be read in bulk
@pytest.mark.parametrize(("form", "sep", "decimal"), [(None, ",", "."), ("%d.%m.%Y %H:%M", ";", ",")])
def test_a_logger_s_file_gives_its_peaks(run, tmp_path, rows, form, sep, decimal):
    times = pd.date_range("2021-03-01", periods=rows, freq="h", name="Time")
    series = pd.Series(np.random.default_rng(0).gumbel(3, 0.5, rows).round(2), times, name="Wind").drop(times[50:90])
    series.iloc[7] = np.nan
    (tmp_path / "log.csv").write_text("# mast 3\n" + series.to_csv(sep=sep, decimal=decimal, date_format=form))
    peaks = ss.Peaks.from_series(series, 4.5, per="30D", gap="6h")
    assert ss.read(stress=tmp_path / "log.csv", threshold=4.5, per="30D", gap="6h")["stress"] == peaks
    flags = "--threshold 4.5 --per 30D --gap 6h --families gumbel --strength one.csv --stress log.csv"
    assert peaks.describe() in run("assess", *flags.split())[1]
    (tmp_path / "log.csv").write_text((tmp_path / "log.csv").read_text() + f"2030-01-01{sep}ERR\n")
    assert f"row {len(series) + 3}, column 'Wind': 'ERR'" in run("assess", *flags.split())[2]
