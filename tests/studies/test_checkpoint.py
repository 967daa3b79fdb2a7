"""Checkpoints that earlier releases wrote. The files are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_ss as ss
from bayes_ss.methods import table as method_table
from bayes_ss.studies import checkpoint, schedule

FOLDER = Path(__file__).parent / "checkpoints"
DEFAULT = {
    "model": ss.Model("exponential"),
    "truth": {"strength_scale": [2, 4], "stress_scale": 1},
    "strength": ss.Complete.plan(8),
    "stress": ss.TypeII.plan(6, 9),
    "replications": 200,
    "resamples": 50,
}
NAMED = {
    "model": ss.Model(strength="weibull", stress="lognormal", priors={"shape": ss.priors.Gamma(4, 1)}),
    "truth": {"shape": 4, "scale": 3, "mu": 0, "sigma": 0.3},
    "strength": ss.Censored.plan(10, right_at=3.5),
    "stress": ss.Complete.plan(10),
    "methods": ["mle", "asymptotic_logit", "bayes_eti"],
    "kind": "lower",
    "replications": 400,
}
P = ss.priors
SAMPLE = ss.Censored([1, 2, 3, 4], right=[0, 1, 0, 0])
FIRST_CALLS = [
    {"strength": ss.UpperRecords.plan(4), "stress": ss.LowerRecords.plan(3), "loss": [None, ss.Linex(1 / 3)]},
    {"strength": ss.RankedSet.plan(2, cycles=2), "system": [ss.Series(2), ss.KOutOfN(2, 3)], "prob": 0.9},
    {"strength": ss.IntervalCensored.plan(9, [0.5, 1, 2]), "priors": [{"scale": P.InverseGamma(2, 1)}, {}]},
    {"strength": ss.Progressive.plan([1, 0, 2]), "loss": ss.Entropy(2), "sampler": "metropolis", "methods": "lindley"},
    {"strength": SAMPLE.design, "sampler": "nuts", "methods": ["boot_t", "mle"]},
    {"strength": ss.Censored.plan(6, right_at=2)},
]


def first_call(options, path):
    plan = ss.Complete.plan(5)
    given = {"truth": {"scale": 1}, "strength": plan, "stress": plan, "replications": 2, "resamples": 9, "draws": 25}
    return ss.study(ss.Model("exponential"), **given | options, random_seed=3, checkpoint=path, progressbar=False)


@pytest.fixture
def stored(tmp_path):
    return lambda name: Path(shutil.copy(FOLDER / f"{name}.jsonl", tmp_path))


def run(path, call, **changes):
    return ss.study(**{"draws": 100, "random_seed": 7, "progressbar": False} | call | changes, checkpoint=path)


def labels(path):
    return list(json.loads(path.read_text().splitlines()[1])["result"])


@pytest.mark.parametrize(("name", "old"), [("format1_finished", 400), ("format1_half", 200)])
def test_the_first_release_s_table_comes_back_with_a_note(stored, name, old):
    path, then = stored(name), pd.read_json(FOLDER / "format1_finished.table.json", precise_float=True)
    before = path.read_bytes()
    table = run(path, DEFAULT)
    now = table.reset_index()
    assert now["method"].tolist() == then["method"].tolist()
    # A later release may draw other resamples and posteriors from the same data.
    redrawn = now["method"].str.match("boot|bayes|generalized") & (now["strength_scale"] == 4) & (old < 400)
    for column in ("bias", "mse", "coverage", "length"):
        allowed = np.where(redrawn, 4.5 * then[f"{column}_mcse"], 1e-7)
        assert not (abs(now[column] - then[column]) > allowed).any(), column
        assert now[column].isna().equals(then[column].isna())
    assert table.attrs["note"] == f"{old} of 400 replications were computed by bayes_ss 0.1.0"
    assert now["note"].str.contains("200 of 200 replications were computed by bayes_ss 0.1.0").mean() == old / 400
    assert path.read_bytes().startswith(before)
    assert len(path.read_bytes().splitlines()) == 5
    assert run(path, DEFAULT, random_seed=None).equals(table)


@pytest.mark.slow
def test_named_methods_resume(stored):
    table = run(stored("format1_named_half"), NAMED)
    assert table["replications"].tolist() == [400] * 3
    assert table.attrs["note"] == "200 of 400 replications were computed by bayes_ss 0.1.0"


@pytest.mark.parametrize("number", range(len(FIRST_CALLS)))
def test_each_kind_of_plan_loss_and_sampler_is_recognised(stored, number):
    path = stored(f"format1_call{number}")
    before, table = path.read_bytes(), first_call(FIRST_CALLS[number], path)
    assert table.index.get_level_values("method").unique().tolist() == labels(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["format1_half", "format2_finished"])
@pytest.mark.parametrize(
    "change",
    [
        {"random_seed": 8},
        {"resamples": 51},
        {"draws": 101},
        {"kind": "lower"},
        {"methods": "mle"},
        {"loss": ss.Linex(1)},
        {"truth": {"scale": 1}},
        {"stress": ss.TypeII.plan(6, 10)},
        {"model": ss.Model("exponential", system=ss.Series(2))},
    ],
)
def test_another_study_is_still_refused(stored, name, change):
    path = stored(name)
    with pytest.raises(ss.DataError, match="another study"):
        run(path, DEFAULT, **change)
    assert path.read_bytes() == (FOLDER / path.name).read_bytes()


def test_a_later_release_with_more_methods_and_other_batches_resumes(stored, monkeypatch):
    path = stored("format2_finished")
    monkeypatch.setitem(method_table.METHODS, "newer", method_table.METHODS["mle"])
    monkeypatch.setattr(schedule, "_BATCH", 70)
    for module in (checkpoint, schedule):
        monkeypatch.setattr(module, "__version__", "9.0")
    table = run(path, DEFAULT)
    assert table.index.get_level_values("method").unique().tolist() == labels(path)
    assert table.attrs["note"] == "400 of 400 replications were computed by bayes_ss 0.2.0"


def test_one_release_s_work_has_no_note(tmp_path):
    for _ in range(2):
        table = run(tmp_path / "new", DEFAULT, methods="mle")
        assert not table.attrs["note"]
        assert not table["note"].any()


@pytest.mark.parametrize(
    ("old", "new", "message"), [("checkpoint 2", "checkpoint 3", "Upgrade"), ('"seed": 7', '"seed": 6', "damaged")]
)
def test_a_newer_or_altered_first_line(stored, old, new, message):
    path = stored("format2_finished")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ss.DataError, match=message):
        run(path, DEFAULT, random_seed=None)
