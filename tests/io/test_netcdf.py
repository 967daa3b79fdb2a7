import datetime
import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from examples import BEARINGS, direct
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import bayes_ss as ss
from bayes_ss.inference import stack
from bayes_ss.io import attributes, netcdf

ACTIVE = [
    {"units": "hours since overhaul"},
    {"units": "days since 2020-01-01", "calendar": "noleap"},
    {"units": "seconds"},
    {"scale_factor": 0.5, "add_offset": 3},
    {"_FillValue": 1.0},
    {"missing_value": 2},
    {"dtype": "bool"},
    {"coordinates": "elsewhere", "bounds": "v0"},
    {"_Unsigned": "true", "_Encoding": "utf-8"},
]
TYPES = {
    "yes": True,
    "numpy_yes": np.True_,
    "nothing": None,
    "count": 3,
    "huge": 2**80,
    "nan": float("nan"),
    "single": np.float32(0.1),
    "empty": "",
    "nul": "a\0b",
    "text": "µ\n°",
    "bytes": b"\xff\0",
    "one": [1],
    "none": [],
    "mixed": [1, "a", (2.5, None)],
    "nested": {"a": {1: False}},
    "matrix": np.eye(2),
    "when": datetime.datetime(2020, 1, 2, 3),
    "day": np.datetime64("2020-01-02"),
    "file": Path("a/b"),
    "CLASS": "reserved",
    "a/b c": 1,
    "bayes_ss_model": "mine",
    7: "not a name",
}


def round_trip(folder, **groups):
    return netcdf.read(netcdf.write(folder / "x.nc", groups, {"bayes_ss_text": "kept"}, 1), 1)[0]


@pytest.fixture
def fit():
    return direct(ss.Model("exponential"), BEARINGS, draws=100)


def test_attributes_that_xarray_acts_on_change_nothing(tmp_path):
    data = xarray.Dataset(
        {f"v{i}": (f"c{i}", [0.0, 1.0, 2.0], attrs) for i, attrs in enumerate(ACTIVE)},
        {f"c{i}": (f"c{i}", [0, 1, 2], attrs) for i, attrs in enumerate(ACTIVE)},
    )
    data["v0"].encoding = {"dtype": "int8", "scale_factor": 7.0, "_FillValue": -1}
    before = data.copy(deep=True)
    xarray.testing.assert_identical(round_trip(tmp_path, g=data)["g"], before)
    xarray.testing.assert_identical(data, before)
    with xarray.open_dataset(tmp_path / "x.nc", group="g", engine="h5netcdf") as by_others:
        xarray.testing.assert_equal(by_others, before)


def test_attributes_keep_their_types(tmp_path):
    data = xarray.Dataset({"v": ("i", [1.0], TYPES)}, attrs=TYPES)
    found = round_trip(tmp_path, **{"g": data, "/": xarray.Dataset(attrs=TYPES)})
    assert repr(found["g"].attrs) == repr(found["g"]["v"].attrs) == repr(found["/"].attrs) == repr(TYPES)


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary() | st.dates(),
        lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner),
        max_leaves=6,
    )
    | arrays.arrays(
        st.sampled_from(["?", "i2", "u8", "f4", "c16", "M8[s]", "U3", "S2"]), arrays.array_shapes(min_dims=0)
    )
)
def test_any_attribute_survives_json(value):
    assert repr(attributes.decode(json.loads(json.dumps(attributes.encode(value))))) == repr(value)


def test_values_keep_their_types(tmp_path):
    values = {
        "flag": np.array([True, False]),
        "small": np.array([1, 255], "u1"),
        "big": np.array([2**62 + 1, -1]),
        "odd": np.array([-np.nan, np.inf], "f4"),
        "text": np.array(["µ", ""]),
        "objects": np.array(["a", "bc"], object),
        "bytes": np.array([b"a", b"bc"]),
        "day": np.array(["2020-01-01", "NaT"], "M8[s]"),
        "span": np.array([1, 90], "m8[s]"),
    }
    data = xarray.Dataset({name: ("i", x) for name, x in values.items()} | {"scalar": 1.5, "empty": ("j", [])})
    data = data.assign_coords(i=["a", "b"], label=("i", [3, 4]), t=pd.date_range("2020", periods=2))
    found = round_trip(tmp_path, **{"g": data, "g/inner": data[["flag"]]})
    xarray.testing.assert_identical(found["g"], data)
    assert {k: x.dtype for k, x in found["g"].variables.items()} == {k: x.dtype for k, x in data.variables.items()}
    assert found["g/inner"]["flag"].to_numpy().tolist() == [True, False]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xarray.Dataset({"v": ("i", [1], {"tool": print})}), "attribute 'tool' of g/v"),
        (xarray.Dataset({"v": ("i", np.array(["a", None], object))}), "g/v|'v'"),
        (xarray.Dataset({"v": ("i", np.array([{}, 1], object))}), "'v'"),
        (xarray.Dataset({"a/b": 1}), "a/b"),
        (xarray.Dataset({"v": (("a", "b"), [[1]])}).stack(both=["a", "b"]), "both"),
    ],
)
def test_what_would_come_back_changed_is_refused(data, message, tmp_path):
    with pytest.raises(ss.DataError, match=f"(?s)Cannot save.*({message})"):
        round_trip(tmp_path, g=data)
    assert not list(tmp_path.iterdir())


def test_such_attributes_in_a_file_of_the_first_release(tmp_path):
    fit = ss.load(Path(__file__).parent / "saved" / "format1_attributes.nc")
    for each in (fit, ss.load(fit.save(tmp_path / "again.nc"))):
        for name, attrs in {"age": {"units": "hours since overhaul"}, "gauge": {"scale_factor": 0.5}}.items():
            assert each.idata.posterior[name].attrs == attrs
            assert np.array_equal(each.idata.posterior[name], np.arange(400.0).reshape(4, 100))


@pytest.mark.parametrize("name", ["fit::1.nc", "link/../fit.nc", "a::b/fit.nc", "*[1]?.nc", "http:/fit.nc", "fit.gz"])
def test_odd_paths(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("deep/er", "a::b", "http:"):
        Path(folder).mkdir(parents=True)
    Path("link").symlink_to("deep/er")
    netcdf.write(name, {"g": xarray.Dataset({"v": 1})}, {}, 1)
    assert Path(name).is_file()
    assert netcdf.read(name, 1)[0]["g"]["v"] == 1


@pytest.mark.parametrize(
    "change",
    [
        lambda group: group.isel(draw=slice(None, None, 3)),
        lambda group: group.isel(chain=0),
        lambda group: group.drop_vars("R"),
        lambda group: group.assign(R=group["R"].assign_attrs(checked=True)),
        lambda group: group * 100,
    ],
)
def test_the_fit_and_its_altered_container_both_come_back(fit, change, tmp_path):
    altered = change(stack.groups(fit.idata)["posterior"])
    if isinstance(fit.idata, xarray.DataTree):
        fit.idata["posterior"] = altered
    else:
        fit.idata.posterior = altered
    fit.idata.attrs["approved"] = False
    loaded = ss.load(ss.load(fit.save(tmp_path / "fit.nc")).save(tmp_path / "fit.nc"))
    xarray.testing.assert_identical(stack.groups(loaded.idata)["posterior"], altered)
    assert set(stack.groups(loaded.idata)) == {*stack.groups(fit.idata), "constant_data"}
    assert loaded.idata.attrs == {"approved": False}
    assert (loaded.estimate(), loaded.interval()) == (fit.estimate(), fit.interval())


@contextmanager
def held(path, then=""):
    code = f"import h5py, sys; f = h5py.File(sys.argv[1], 'r+'); {then}print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline()
        yield


def test_a_file_that_another_process_holds_is_not_called_damaged(fit, tmp_path):
    path = fit.save(tmp_path / "fit.nc")
    with held(path):
        assert ss.load(path).estimate() == fit.estimate()
    fit.save(path)
    half_way = "import os; os.pwrite(f.id.get_vfd_handle(), bytes(8), 0); "
    with held(path, half_way), pytest.raises(ss.DataError, match="open for writing elsewhere"):
        ss.load(path)
