from pathlib import Path

import inside
import pytest
from examples import MULTI, sweep

import bayes_ss as ss
from bayes_ss.families.pareto import Pareto
from bayes_ss.studies import config, grid

MODELS = Path(__file__).parents[2] / "models"
PAPERS = config.load(MODELS / "calibration.toml")
RECORDS = {
    "strength": ss.UpperRecords.plan(4),
    "stress": ss.UpperRecords.plan(4),
    "replications": 200,
    "random_seed": 1,
}


@pytest.mark.parametrize(
    ("name", "sampler", "replications"),
    [
        *((paper.name, "direct", 200) for paper in PAPERS),
        *sweep([(paper.name, "nuts", 300) for paper in PAPERS], slow=[("records_known_scale", "nuts", 300)]),
    ],
)
def test_each_paper_s_model_is_calibrated(name, sampler, replications):
    (entry,) = (paper for paper in PAPERS if paper.name == name)
    arguments = entry.arguments | {"replications": replications, "sampler": sampler}
    model = inside.varied(entry.model, arguments.pop("priors"), arguments.pop("system", None))
    table = ss.studies.calibrate(model, **arguments, progressbar=False)
    assert set(table.index) == {"R", "log_likelihood", *model.parameters}
    assert table["p_value"].min() > 1e-4
    assert table["failed"].max() < replications / 3


def test_it_catches_records_taken_for_a_complete_sample():
    assert not ss.studies.calibrate(MULTI, **RECORDS, transform=lambda sample: sample.values)["ok"].all()


def test_it_catches_a_wrong_density(monkeypatch):
    right = Pareto.logpdf
    monkeypatch.setattr(
        Pareto, "logpdf", lambda self, xp, x, shape, scale: right(self, xp, x, shape, scale) + 0.4 * xp.log(shape)
    )
    model = ss.Model("pareto", known={"scale": 1}, priors={"shape": ss.priors.Uniform(0.5, 9)})
    monkeypatch.setattr(Pareto, "power", None)  # so that the density itself is used, and no closed form
    assert not ss.studies.calibrate(model, **RECORDS)["ok"].all()


def test_it_needs_proper_priors():
    with pytest.raises(ss.ModelError, match="improper"):
        ss.studies.calibrate(ss.Model("pareto"), **RECORDS)


@pytest.mark.parametrize("script", [MODELS / f"{paper.name}.py" for paper in PAPERS], ids=lambda script: script.stem)
def test_each_paper_s_script_has_a_study_file_whose_studies_run(script):
    for _, model, arguments in config.load(script.with_suffix(".toml")):
        cell = grid.cells(inside.spec(model), *map(arguments.get, ("truth", "strength", "stress", "system", "priors")))[
            -1
        ]
        one = {"truth": cell.truth, **cell.plans, "system": None, "priors": None, "replications": 3, "resamples": 20}
        assert ss.study(inside.model_of(cell.spec), **arguments | one)["mean"].notna().any()
