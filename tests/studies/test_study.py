import csv
import io
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from examples import SIGMAS, P, assert_rate
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.classical.answer import IntervalEstimate, pair
from bayes_ss.studies import tally

RECORDS = {"strength": ss.UpperRecords.plan(10), "stress": ss.UpperRecords.plan(10)}
SMALL = RECORDS | {
    "truth": {"shape": 3, "strength_scale": 2, "stress_scale": 3},
    "methods": ["mle", "bayes_eti"],
    "draws": 100,
}


def run(model=None, **options):
    return ss.study(
        model or ss.Model("pareto"), **SMALL | {"replications": 250, "random_seed": 1, "progressbar": False} | options
    )


def test_figures_and_their_errors_against_the_exact_law():
    table = run(
        ss.Model("pareto", known={"scale": 1}),
        truth={"strength_shape": 1, "stress_shape": 3},
        methods=["mle", "exact"],
        replications=10_000,
    )
    law, row = stats.f(20, 20), table.loc["mle"]
    for column, function in (
        ("mean", lambda f: 3 * f / (1 + 3 * f)),
        ("mse", lambda f: (3 * f / (1 + 3 * f) - 0.75) ** 2),
    ):
        mean, square = law.expect(function), law.expect(lambda f, g=function: g(f) ** 2)
        assert row[column] == approx(mean, abs=SIGMAS * row[f"{column}_mcse"])
        assert row[f"{column}_mcse"] == approx(np.sqrt((square - mean**2) / 10_000), rel=0.1)
    assert row["bias"] == approx(row["mean"] - 0.75)
    assert np.isnan(row["coverage"])
    assert table.loc["exact", "length"] == approx(0.3260, abs=SIGMAS * table.loc["exact", "length_mcse"] + 5e-5)


def test_the_multicomponent_paper_s_cell():
    model = ss.Model(
        "pareto", shared="scale", system=ss.KOutOfN(2, 4), priors={"shape": P.Gamma(2, 1.5), "scale": P.Gamma(2, 1.5)}
    )
    row = run(
        model,
        truth={"strength_shape": 2, "stress_shape": 4, "scale": 1.5},
        methods="bayes_hdi",
        replications=600,
        draws=1_000,
    ).iloc[0]
    for column, expected in (("mean", 0.7274), ("mse", 0.0118), ("coverage", 0.970), ("length", 0.402)):
        assert row[column] == approx(expected, abs=SIGMAS * row[f"{column}_mcse"] + 5e-4)


def test_a_grid_is_one_tidy_table_whose_cells_stand_alone():
    plans, priors = (
        [ss.Complete.plan(5), ss.Complete.plan(9)],
        {"weak": {"shape": P.Gamma(1, 0.1)}, "tight": {"shape": P.Gamma(50, 10)}},
    )
    table = run(
        truth={"shape": 3, "strength_scale": [2, 4], "stress_scale": 3},
        strength=plans,
        stress=plans[1],
        system=[ss.Series(2), ss.Parallel(2)],
        priors=priors,
        replications=5,
        loss=[None, ss.Linex(1)],
    )
    assert table.index.names == ["priors", "system", "strength_scale", "strength", "method"]
    assert len(table) == 2 * 2 * 2 * 2 * 3
    model = ss.Model("pareto", system=ss.Parallel(2), priors=priors["tight"])
    alone = run(model, strength=plans[0], stress=plans[1], replications=5, loss=ss.Linex(1))
    assert (
        table.loc[("tight", "1/2", 2.0, "Complete.plan(5)", "bayes_eti Linex(1)"), "mse"]
        == alone.loc["bayes_eti", "mse"]
    )


def test_failures_are_counted_and_explained():
    plans = {"strength": ss.Censored.plan(3, right_at=0.5), "stress": ss.Complete.plan(3)}
    with pytest.warns(ss.FitWarning, match="lost"):
        table = run(ss.Model("exponential"), truth={"scale": 1}, **plans, replications=600)
    assert table["failed"].nunique() == 1
    assert_rate(table.loc["mle", "failed"], 600, np.exp(-1.5))
    assert f"{table.loc['mle', 'failed']} times: no maximum-likelihood" in table.loc["mle", "note"]
    assert "improper" in table.loc["bayes_eti", "note"]


@pytest.mark.slow
@pytest.mark.stack
def test_a_study_can_use_nuts():
    model, options = (
        ss.Model("pareto", known={"scale": 1}, priors={"shape": P.Gamma(2, 1)}),
        {"truth": {"shape": 2}, "replications": 4, "draws": 500},
    )
    ours, theirs = (run(model, **options, sampler=sampler).loc["bayes_eti", "mean"] for sampler in ("nuts", "direct"))
    assert ours != theirs
    assert ours == approx(theirs, abs=SIGMAS * 0.11 * np.sqrt(1 / 2_000 + 1 / 8_000))


def test_results_depend_on_the_seed_alone():
    alone = run()
    with ThreadPoolExecutor(3) as threads:
        assert run(executor=threads).equals(alone)
    assert run(workers=2).equals(alone)
    assert not run(random_seed=2).equals(alone)


def test_workers_can_use_a_family_defined_in_an_unguarded_script(tmp_path):
    (tmp_path / "script.py").write_text(
        """
import bayes_ss as ss
@ss.register_family
class Rayleigh(ss.Family):
    name, parameters = "rayleigh", ("scale",)
    def logsf(self, xp, x, scale): return -(x.value / scale) ** 2
    def logcdf(self, xp, x, scale): return xp.log1mexp(self.logsf(xp, x, scale))
    def logpdf(self, xp, x, scale): return xp.log(2 / scale**2) + x.log + self.logsf(xp, x, scale)
plan = ss.Complete.plan(5)
options = dict(truth={"scale": 1}, strength=plan, stress=plan, methods="mle", replications=200, random_seed=1)
print(ss.study(ss.Model("rayleigh"), **options, workers=2).equals(ss.study(ss.Model("rayleigh"), **options)))
"""
    )
    assert (
        subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=True).stdout
        == "True\n"
    )


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    checkpoint = tmp_path / "study.jsonl"
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as side,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        study = side.submit(run, executor=client, replications=3_000, checkpoint=checkpoint)
        wait_for_lines(checkpoint, 3)
        os.kill(victim, signal.SIGKILL)
        assert not study.done()
        assert study.result(timeout=300).equals(run(replications=3_000))


def wait_for_lines(path, count):
    deadline = time.monotonic() + 120
    while not path.exists() or len(path.read_bytes().splitlines()) < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_study_resumes_without_redoing_finished_work(tmp_path):
    checkpoint = tmp_path / "study.jsonl"
    code = f"""import bayes_ss as ss; plan = ss.UpperRecords.plan(10)
ss.study(ss.Model("pareto"), truth={SMALL["truth"]}, strength=plan, stress=plan, methods={SMALL["methods"]}, draws=100,
         replications=900, random_seed=1, checkpoint={str(checkpoint)!r})"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as process:
        wait_for_lines(checkpoint, 3)
        process.kill()
    kept = checkpoint.read_bytes()
    assert len(kept.splitlines()) < 10
    checkpoint.write_bytes(kept + b'{"task": 8, "res')  # as if it died within a write
    assert run(replications=900, checkpoint=checkpoint, random_seed=None).equals(run(replications=900))
    assert checkpoint.read_bytes().startswith(kept)
    assert len(checkpoint.read_bytes().splitlines()) == 1 + 9 + 1


def test_an_altered_line_of_a_checkpoint_is_run_again(tmp_path):
    path = tmp_path / "study.jsonl"
    first = run(methods="mle", checkpoint=path)
    path.write_text(path.read_text().replace('"done": 100', '"done": 101', 1))
    assert run(methods="mle", checkpoint=path).equals(first)


@pytest.mark.parametrize(
    "change",
    [
        {"random_seed": 2},
        {"replications": 300},
        {"prob": 0.9},
        {"stress": ss.UpperRecords.plan(9)},
        {"truth": {"shape": 3, "scale": 2}},
        {"priors": {"shape": P.Gamma(1, 1)}},
        {"methods": "lindley"},
    ],
)
def test_the_checkpoint_of_another_study_is_refused(tmp_path, change):
    run(methods="mle", checkpoint=tmp_path / "a")
    before = (tmp_path / "a").read_bytes()
    with pytest.raises(ss.DataError, match="another study"):
        run(**{"methods": "mle"} | change, checkpoint=tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == before


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "data.csv").write_text("strength,stress\n")
    with pytest.raises(ss.DataError, match="not a checkpoint"):
        run(checkpoint=tmp_path / "data.csv")


def test_memory_does_not_hold_every_replication_s_draws():
    run(replications=1)
    tracemalloc.start()
    run(ss.Model("exponential"), truth={"scale": 1}, replications=100, draws=10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 40_000 * 8 / 2  # half of R's draws alone


def test_the_progress_bar_goes_to_standard_error(capsys):
    run(methods="mle", progressbar=True)
    out, err = capsys.readouterr()
    assert not out
    assert "250/250" in err


def test_text_stays_text_in_csv_and_latex(tmp_path):
    labels = ['=HYPERLINK("x")', r"50% \input{x} & $_", "[1]"]
    table = run(
        priors={label: {"shape": P.Gamma(i + 1, 1)} for i, label in enumerate(labels)},
        methods="lindley",
        replications=20,
    )
    ss.studies.to_csv(table, tmp_path / "out.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert [row["priors"] for row in rows] == ["'" + labels[0], *labels[1:]]
    assert [float(row["bias"]) for row in rows] == table["bias"].tolist()
    latex = ss.studies.to_latex(table)
    assert r"50\% \textbackslash{}input\{x\} \& \$\_" in latex
    assert "{[}1]" in latex


def test_a_true_r_near_one_is_not_written_as_one():
    table = run(
        ss.Model("exponential"), truth={"strength_scale": 1e20, "stress_scale": 1}, methods="exact", replications=400
    )
    assert r"$1 - 1.0{\times}10^{-20}$ & $1 - 1." in ss.studies.to_latex(table)
    assert_rate(table["coverage"].item() * 400, 400, 0.95)


def test_the_plot_shows_bias_and_the_coverage_band():
    table = run(
        truth={"shape": 3, "strength_scale": [2, 4], "stress_scale": 3},
        methods="generalized",
        replications=50,
        resamples=100,
    )
    bias, coverage = ss.studies.plot(table)
    assert bias.containers[0].lines[0].get_ydata().tolist() == table["bias"].tolist()
    assert coverage.lines[0].get_ydata().tolist() == table["coverage"].tolist()
    assert coverage.patches[0].get_y() == approx(0.95 - 2 * np.sqrt(0.95 * 0.05 / 50))


def test_a_rare_cause_of_failure_comes_before_common_remarks():
    answer = IntervalEstimate(pair(np.array([np.nan, 0.5, 0.6]))).note(np.array([True, False, False]), "the cause")
    for remark in "abcde":
        answer.note(True, remark)
    row = tally.summarise([tally.tally(answer, pair(np.array([0.5])))], 0.5, 0.5)
    assert (row["failed"], row["note"]) == (1, "1 times: the cause; a; b; c")
