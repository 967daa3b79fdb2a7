"""Every sample that is read says where from, and keeps the labels that stood beside its rows."""

import io
import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reading import lines, read

import bayes_ss as ss
from bayes_ss import samples
from bayes_ss.samples import Provenance

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")


def test_the_file_is_named_as_it_was_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/d.csv").write_text("Strength (kN),stress\n9.5,3\n12,\n")
    data = ss.read("lab/d.csv")
    assert data["strength"].provenance.describe() == "lab/d.csv, column 'Strength (kN)': 2 rows from 9.5 to 12"
    assert data["stress"].provenance.describe() == "lab/d.csv, column 'stress': 1 row at 3"
    plain = {"file": "lab/d.csv", "sheet": None, "column": "stress", "rows": 1, "least": 3, "greatest": 3, "unused": []}
    assert json.loads(json.dumps(data["stress"].provenance.to_plain())) == plain | {"unit": None}


def test_a_sheet_a_frame_and_a_column_with_no_header(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Bob's"
    for row in (["strength"], [1], [2]):
        book.active.append(row)
    book.save(path := tmp_path / "d.xlsx")
    assert ss.read(path)["strength"].provenance == Provenance(str(path), "Bob's", "strength", 2, 1, 2)
    assert ss.read(pd.DataFrame({"stress": [1]}))["stress"].provenance.file == "the DataFrame"
    assert ss.read(strength=lines("5 / 7"))["strength"].provenance.column == "#1"


@pytest.mark.parametrize(
    ("text", "options", "lots", "read_as"),
    [
        ("strength,lot / 3,a / 1,b / 2,", {}, ["a", "b", None], (3, 1, 3)),
        ("strength,lot / >3,a / 1,b", {"truncated_below": 0.5}, "ab", (2, 1, 3)),
        ("strength,lot,count / 3,a,2 / 1,b,0 / 2,c,1", {}, "aac", (3, 1, 3)),
        ("strength,lot,count / 3,a,2 / 1,b,0 / 2,c,1", {"keep_counts": True}, "ac", (3, 1, 3)),
        ("role,lower,upper,lot / strength,,2,a / strength,3,,b / stress,1,2,c", {}, "ab", (2, 2, 3)),
        ("load,tested,failed,lot / 1,5,0,a / 2,5,2,b / 3,5,5,c", {}, "abbc", (3, 1, 3)),
        ("strength,lot / >3,a / 3,b / 1,c / 1,d", {"design": "type_ii"}, "cdb", (4, 1, 3)),
        ("strength,lot / 2,a / 1,b / >4,c", {"failures": 3, "limit": 4}, ["b", "a", None], (3, 1, 4)),
        ("strength,lot / 2,a / 3,b / 1,c / 1,d", {"design": "lower_records", "from_series": True}, "ac", (4, 1, 3)),
        ("strength,lot,removed / 1,a,2 / 3,b,0", {}, "ab", (2, 1, 3)),
        ("strength,lot,rank / 4,a,2 / 3,b,1", {}, "ab", (2, 3, 4)),
        ("strength,lot / 1,a / 3,b", {"design": "gos", "m": 1, "k": 2}, "ab", (2, 1, 3)),
        ("role,mean,sd,n,lot / strength,10,1,5,a", {}, "", (1, 10, 10)),
        (",Strength / Mean,10 / SD,1 / n,5", {}, "", (1, 10, 10)),
    ],
)
def test_labels_follow_the_rows_of_every_design(text, options, lots, read_as):
    sample = read(text, **options)["strength"]
    record = sample.provenance
    assert (record.unused.get("lot", ()), (record.rows, record.least, record.greatest)) == (tuple(lots), read_as)
    description, arrays = samples.to_arrays(sample, "strength")
    restored = samples.from_arrays(json.loads(json.dumps(description)), "strength", arrays.get)
    assert restored == sample
    assert restored.provenance == pickle.loads(pickle.dumps(sample)).provenance == record


def test_which_columns_are_labels():
    text = (
        "Specimen,strength,Heat No.,Operator,Machine,Width (mm),Heat,Mode / "
        "a,5,11,Ann,1,10,20.5,bond / b,6,12,Bob,1,10,20.5,wire / c,7,13,Ann,2,11,30,bond"
    )
    record = ss.read(strength=lines(text))["strength"].provenance
    assert list(record.unused) == ["Heat No.", "Operator", "Machine", "Mode"]
    assert record.batches == {"Heat No.": "heat_no"}
    record = ss.read(strength=lines(text), covariates="heat_no", ignore="mode")["strength"].provenance
    assert (list(record.unused), record.batches) == (["Operator", "Machine"], {})
    wide = read("strength,stress,strength lot / 5,1,a / 6,2,a")
    assert [list(sample.provenance.unused) for sample in wide.values()] == [["strength lot"], []]


def test_it_stays_with_the_sample_and_changes_nothing():
    record = Provenance("d.csv", None, "x", 3, 1, 3, {"lot": "abc"}, {"lot": "lot"})
    bare = ss.Complete([1, 2, 3])
    sample = bare.with_provenance(record)
    assert bare.provenance is None
    assert (sample, hash(sample), sample.digest()) == (bare, hash(bare), bare.digest())
    for each in (sample, ss.Truncated(sample, 0), ss.Truncated(bare, 0).with_provenance(record)):
        conditioned = each.given({"t": [4, 5, 6]})
        assert conditioned.provenance == record
        assert conditioned.subset(np.array([True, False, True])).provenance.unused == {"lot": ("a", "c")}
    with pytest.raises(TypeError):
        record.unused["lot"] = "xyz"
    with pytest.raises(ss.DataError, match="3 labels for 2 rows"):
        ss.Complete([1, 2]).with_provenance(record)


def test_a_saved_fit_keeps_it(tmp_path):
    data = read("strength,stress,lot / 9,4,a / 10,5,b / 12,7,a")
    ss.Model("exponential").fit(**data, sampler="direct", draws=100, progressbar=False).save(tmp_path / "f.nc")
    assert ss.load(tmp_path / "f.nc").data["strength"].provenance == data["strength"].provenance


def test_modes_have_a_provenance():
    modes = ss.read(strength=io.StringIO("strength,how\n31,bolt\n29,weld\n33,bolt"), modes="how")["strength"]
    assert (modes.provenance.column, modes.provenance.rows) == ("strength", 3)


@pytest.mark.parametrize("label", ["=SUM(A1)", "=AVERAGE(A1:A3)", "@SUM(A1)", "-MAX(1)"])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_label_that_looks_like_a_formula_is_no_summary(label, place):
    lots = ["a", "a", "b", "b"]
    lots.insert(place, label)
    text = "lot,strength\n" + "".join(f"{lot},{30.5 + i}\n" for i, lot in enumerate(lots))
    assert list(ss.read(strength=io.StringIO(text))["strength"].provenance.unused["lot"]) == lots
