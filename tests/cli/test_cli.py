import csv
import io
import json
import signal
import subprocess
import sys
import time

import pytest
from examples import BEARINGS, FLUID, MULTI, direct

import bayes_ss as ss
from bayes_ss.cli import main

DIRECT = ["--sampler", "direct", "--seed", "1"]
PAPER = [
    "--dataset",
    "fluid",
    "--shared",
    "scale",
    "--system",
    "2/4",
    "--prior",
    "shape=Gamma(3,1.5)",
    "--prior",
    "scale=Gamma(3, 1.5)",
]
STUDY = """
family = "exponential"
truth = { strength_scale = [1, 3], stress_scale = 1 }
strength = "Complete.plan(5)"
stress = "TypeII.plan(4, 9)"
replications = 40
random_seed = 1
priors = { scale = "InverseGamma(3, 2)" }
[[study]]
name = "=first"
methods = ["mle", "exact"]
[[study]]
name = "second"
system = "1/2"
methods = ["umvue"]
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs = zip(BEARINGS["strength"].values, BEARINGS["stress"].values, strict=True)
    (tmp_path / "data.csv").write_text("strength,stress\n" + "".join(f"{a},{b}\n" for a, b in pairs))
    (tmp_path / "study.toml").write_text(STUDY)

    def call(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


def test_json_holds_what_python_gives(run):
    status, out, err = run("fit", *PAPER, *DIRECT, "--json", "--compare", "--prob", "0.9")
    result, fit = json.loads(out), direct(MULTI, FLUID)
    assert (status, err) == (0, "")
    assert [result["R"][key] for key in ("mean", "lower", "upper")] == [fit.estimate(), *fit.interval(0.9)]
    assert result["mle"]["R"] == fit.mle.R
    assert result["methods"]["generalized"]["lower"] == fit.compare(prob=0.9).loc["generalized", "lower"]
    assert result["methods"]["mle"]["lower"] is None


def test_nuts_is_the_default_and_text_the_default_output(run):
    status, out, _ = run("fit", *PAPER, "--seed", "1", "--methods", "mle,bayes_hdi", "--one-sided")
    assert status == 0
    for part in ("at least 2 of 4", "OK: sampling (NUTS", "4 upper records", "Gamma(3, 1.5)", "bayes_hdi"):
        assert part in out


def test_a_file_standard_input_a_pair_and_a_data_set_agree(run, tmp_path, monkeypatch):
    for role, sample in BEARINGS.items():
        (tmp_path / role).write_text("\n".join(map(str, sample.values)))
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "data.csv").read_text().encode("utf-16")))
    )
    sources = [["data.csv"], ["-"], ["--strength", "strength", "--stress", "stress"], ["--dataset", "bearings"]]
    means = {
        json.loads(run("fit", *source, "--family", "weibull", *DIRECT, "--json")[1])["R"]["mean"] for source in sources
    }
    assert means == {direct(ss.Model("weibull"), BEARINGS).estimate()}


@pytest.mark.parametrize(
    ("options", "designs"),
    [
        (["--skip-missing"], ["upper_records"] * 2),
        (["--design", "strength=complete"], ["complete", "upper_records"]),
        (["--design", "type_ii", "--total", "9"], ["type_ii"] * 2),
    ],
)
def test_a_data_set_keeps_its_design_unless_told_otherwise(run, options, designs):
    data = json.loads(run("fit", "--dataset", "fluid", *options, *DIRECT, "--json")[1])["data"]
    assert [side["design"] for side in data.values()] == designs


def test_a_known_load_needs_no_data(run, tmp_path):
    (tmp_path / "s.csv").write_text("strength\n9\n10\n12\n")
    known = ["--known", "stress_mu=5", "--known", "stress_sigma=1"]
    assert (
        "normal, known"
        in run("fit", "s.csv", "--strength-family", "weibull", "--stress-family", "normal", *known, *DIRECT)[1]
    )


def test_a_family_that_was_not_chosen_is_pointed_out(run):
    assert "No --family was given, so pareto" in run("fit", "data.csv", *DIRECT)[2]


def test_save_and_then_report(run, tmp_path):
    assert run("fit", *PAPER, *DIRECT, "--save", "fit.nc", "--report", "first.html", "--resamples", "50")[0] == 0
    assert run("report", "fit.nc", "--resamples", "50")[:2] == (0, "fit.html\n")
    assert (tmp_path / "fit.html").read_text() == (tmp_path / "first.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit", "FILE, --dataset"),
        ("fit absent.csv", "no file 'absent.csv'"),
        ("fit data.csv --dataset fluid", "one way"),
        ("fit data.csv --family wiebull", "'weibull'"),
        ("fit data.csv --strength-family weibull", "--stress-family"),
        ("fit data.csv --family pareto --design upper_records", "--from-series"),
        ("fit --dataset bearings --design wrong", "ranked_set"),
        ("fit --dataset fluid --system 4/2", "KOutOfN(2, 4)"),
        ("fit --dataset fluid --known scale", "NAME=VALUE"),
        ("fit --dataset fluid --known scale=1,5", "'1,5'"),
        ("fit --dataset fluid --known scale=1", "0.4"),
        ("fit --dataset fluid --prior shape=exit(3)", "Unknown prior 'exit'"),
        ("fit --dataset fluid --methods exact", "does not apply"),
        ("fit --dataset fluid --prob 95", "0.95"),
        ("fit --dataset fluid --draws many", "'many'"),
        ("fit --dataset fluid --report absent/r.html", "folder does not exist"),
        ("fit data.csv --save data.csv", "also named as an input"),
        ("fit data.csv --group strength=", "NAME=VALUE"),
        ("report data.csv", "damaged"),
        ("study data.csv", "TOML"),
        ("study study.toml --only third", "second"),
        ("study study.toml --plot out.txt", ".png"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, tmp_path, arguments, message):
    if "upper_records" in arguments:
        (tmp_path / "data.csv").write_text("strength,stress\n2,1\n1,2\n")
    status, out, err = run(*arguments.split())
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_a_study_file_gives_a_table_csv_latex_and_a_plot(run, tmp_path):
    arguments = ["study", "study.toml", "--csv", "o.csv", "--latex", "o.tex", "--plot", "o.png", "--checkpoint", "a/b"]
    status, out, _ = run(*arguments)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "o.csv").read_text())))
    plans = {"strength": ss.Complete.plan(5), "stress": ss.TypeII.plan(4, 9)}
    expected = ss.study(
        ss.Model("exponential"),
        truth={"strength_scale": 3, "stress_scale": 1},
        **plans,
        methods="exact",
        replications=40,
        random_seed=1,
    )
    assert status == 0
    assert [(row["study"], row["method"]) for row in rows[3:5]] == [("'=first", "exact"), ("second", "umvue")]
    assert float(rows[3]["length"]) == expected["length"].item()
    assert (tmp_path / "o.tex").read_text().startswith(r"\begin{tabular}")
    assert (tmp_path / "o.png").read_bytes().startswith(b"\x89PNG")
    assert run(*arguments)[1] == out


def test_a_mistake_in_the_last_study_is_found_before_the_first_runs(run, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("umvue", "umv"))
    assert run("study", "study.toml")[:2] == (2, "")


def test_calibrate(run):
    status, out, _ = run("calibrate", "study.toml", "--only", "second", "--replications", "100")
    assert status == 0
    assert "log_likelihood" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        pytest.param(["--draws", "2000000"], marks=pytest.mark.stack),
        ["--draws", "2000000", "--sampler", "metropolis", "--cores", "1"],
        pytest.param(["--draws", "2000000", "--nuts-sampler", "pymc"], marks=pytest.mark.wide),
    ],
)
def test_ctrl_c_ends_cleanly(tmp_path, options):
    # The model is compiled first, so that the interrupt falls within the sampling.
    code = f"""import sys; from bayes_ss.cli import main
options = ["fit", "--dataset", "steel", "--known", "scale=51", "--prior", "shape=Gamma(1,1)", "--quiet", *{options}]
main([*options, "--draws", "10", "--tune", "10"]); print("ready", flush=True)
sys.exit(main([*options, "--save", "fit.nc"]))"""
    with subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(line for line in process.stdout if line == "ready\n")
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        try:
            _, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert err.endswith("bayes-ss: interrupted\n")
    assert "Traceback" not in err
    assert not list(tmp_path.iterdir())
