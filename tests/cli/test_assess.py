import json

import numpy as np
import pytest
from parts import EVERYDAY, X, Y
from pytest import approx

import bayes_ss as ss
from bayes_ss.cli import main

NORMAL = ["--family", "normal", "--sampler", "direct"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [f"strength,{x},{20 + 10 * (i % 3)}" for i, x in enumerate(X)] + [f"stress,{y},20" for y in Y]
    (tmp_path / "both.csv").write_text("\n".join(["role,value,temp", *rows]))
    (tmp_path / "one.csv").write_text("\n".join(["Breaking load (kN)", *map(str, X)]))

    def run(*words):
        status = main([*map(str, words), *["--seed", "1"] * (words[0] != "report")])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


def test_a_file_goes_in_and_a_bound_and_a_report_come_out(run, tmp_path):
    status, out, _ = run("assess", "both.csv", "--json", "--save", "a.nc")
    result = ss.assess(**EVERYDAY, random_seed=1)
    assert status == 0 and "target" not in out and out["fit"]["verdict"] == "ok"
    assert (out["R"]["mean"], out["R"]["lower_bound"]) == (result.estimate(), result.interval(kind="lower")[0])
    assert sum(row["weight"] for row in out["families"]["stress"].values()) == approx(1)
    assert run("report", "a.nc", "--target", 0.9)[0] == 0 and "Demonstrated" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize("words", [["fit", *NORMAL], ["assess", "--families", "normal,weibull"]])
@pytest.mark.parametrize(("target", "met"), [(0.85, True), (0.99, False)])
def test_a_pipeline_can_gate_on_the_target(run, words, target, met):
    status, out, _ = run(*words, "one.csv", "--load", 7.5, "--target", target, "--json")
    assert out["target"]["demonstrated"] is met and status == 1 - met
    assert ("Not demonstrated" in run(*words, "one.csv", "--load", 7.5, "--target", target)[1]) != met


def test_a_family_that_does_not_fit_demonstrates_nothing(run, tmp_path):
    (tmp_path / "many.csv").write_text("\n".join(map(str, np.random.default_rng(1).normal(10, 1, 80))))
    words = "fit", "many.csv", "--family", "pareto", "--sampler", "direct", "--load", 1, "--json"
    assert run(*words)[0] == 0
    status, out, _ = run(*words, "--target", 0.99)  # beyond what 80 values show with no family
    assert (status, out["fit"]["verdict"], out["target"]["bound_reaches_target"]) == (1, "bad", True)


def test_a_distribution_a_capacity_and_a_formula(run):
    out = run("fit", "one.csv", *NORMAL, "--load", "gumbel(5, sigma=0.5)", "--json")[1]
    assert out["model"]["stress"] == {"family": "gumbel", "mu": 5, "sigma": 0.5}
    assert list(run("assess", "--stress", "one.csv", "--capacity", 15, "--json")[1]["data"]) == ["stress"]
    for words in (["fit", *NORMAL], ["assess", "--families", "normal"]):
        assert "temp = 30" in run(*words, "both.csv", "--formula", "strength ~ temp", "--at", "temp=30")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["one.csv", "--load", 5, "--capacity", 9], "Drop one"),
        (["both.csv", "--load", 5], "stress"),
        (["one.csv", "--load", "five"], "not a number"),
        (["one.csv", "--load", "normal(5)"], "normal(mu, sigma)"),
        (["both.csv", "--target", 99.9], "use 0.999"),
        (["both.csv", "--families", "weibul"], "Did you mean"),
    ],
)
def test_bad_input_exits_with_two(run, words, message):
    status, _, err = run("assess", *words)
    assert status == 2 and message in err
