from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pytest
import xarray
from examples import BEARINGS, DESIGNS, FLUID, MULTI, direct, draws_of, simulate
from pandas.testing import assert_frame_equal

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.inference import stack

FIXTURES = sorted((Path(__file__).parent / "saved").glob("*_pymc*.nc"))


@pytest.fixture
def path(tmp_path):
    return direct(MULTI, FLUID, draws=100).save(tmp_path / "fit.nc")


@pytest.mark.parametrize("design", DESIGNS)
def test_a_loaded_fit_does_all_that_a_fresh_one_does(design, tmp_path):
    model = ss.Model(
        "weibull",
        known={"stress_shape": 2, "stress_scale": 1 / 3},
        priors={"strength_shape": ss.priors.Exponential(0.1, 0.2)},
        system=ss.Series(2),
    )
    fit = direct(model, {"strength": simulate("weibull", design)["strength"]}, draws=150)
    loaded = ss.load(ss.load(fit.save(tmp_path / "ü.nc")).save(tmp_path / "again.nc"))
    assert (loaded.model, loaded.data, loaded.random_seed, repr(loaded)) == (fit.model, fit.data, 1, repr(fit))
    for table in (
        ss.Fit.summary,
        ss.Fit.prior_sensitivity,
        lambda f: f.compare(resamples=20),
        lambda f: f.goodness_of_fit(resamples=20),
    ):
        assert_frame_equal(table(loaded), table(fit))
    for name, group in stack.groups(fit.idata).items():
        xarray.testing.assert_identical(stack.groups(loaded.idata)[name], group)


def test_arviz_opens_it_by_itself(path):
    assert az.summary(az.from_netcdf(path), round_to="none").loc["R", "mean"] == pytest.approx(
        draws_of(ss.load(path)).mean()
    )


def test_there_is_a_fixture_from_each_stack():
    assert [fixture.name for fixture in FIXTURES] == ["format1_pymc5.nc", "format1_pymc6.nc"]


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda fixture: fixture.stem)
def test_files_of_every_released_format_open_whole(fixture, tmp_path):
    fit = ss.load(fixture)
    with h5py.File(fixture) as file:
        assert np.array_equal(draws_of(fit), file["posterior/R"][:])
    assert fit.model == MULTI
    assert fit.data == {
        "strength": FLUID["strength"],
        "stress": ss.Censored([0.47, 0.73, 1.4, 2.38], right=[0, 0, 0, 1]),
    }
    assert draws_of(fit) == pytest.approx(MULTI.reliability({name: draws_of(fit, name) for name in MULTI.parameters}))
    assert (fit.random_seed, fit.diagnostics().divergences, fit.idata.log_likelihood["observations"].shape) == (
        7,
        0,
        (2, 25, 8),
    )
    assert f"pymc {fixture.stem[-1]}." in fit.report(tmp_path / "report.html", resamples=20).read_text()


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_earlier_file_whole(path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", fail)  # once the bytes are written
    with pytest.raises(type(failure)):
        direct(ss.Model("weibull"), BEARINGS).save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == before


def test_damage_anywhere_is_noticed(path):
    whole = path.read_bytes()
    for content in [
        b"",
        b"strength,stress\n",
        whole[: len(whole) // 2],
        *(whole[:at] + b"\xa5" * 8 + whole[at + 8 :] for at in range(0, len(whole) - 60, 3_777)),
    ]:
        path.write_bytes(content)
        with pytest.raises(ss.DataError, match="damaged"):
            ss.load(path)


def rewrite(path, change):
    with xarray.open_datatree(path, engine="h5netcdf") as opened:
        tree = opened.load()
    change(tree)
    tree.to_netcdf(path, engine="h5netcdf")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda tree: tree.attrs.update(bayes_ss_format_version=99), "format version 99.*Upgrade"),
        (lambda tree: tree.attrs.clear(), "not written by fit.save"),
        (lambda tree: tree["posterior/R"].values.put(0, 0.5), "damaged"),
        (lambda tree: tree.attrs.update(bayes_ss_model="{}"), "damaged"),
    ],
)
def test_newer_foreign_and_altered_files(path, change, message):
    rewrite(path, change)
    with pytest.raises(ss.DataError, match=message):
        ss.load(path)


def test_a_group_added_with_other_tools_is_kept(path):
    rewrite(path, lambda tree: tree.update({"predictions": xarray.DataTree(xarray.Dataset({"x": ("i", [1.0])}))}))
    assert float(ss.load(ss.load(path).save(path)).idata.predictions["x"][0]) == 1


def test_an_impossible_destination_is_named(path):
    for target, message in (
        (path.parent / "absent" / "fit.nc", "folder does not exist"),
        (path.parent, "folder or a device"),
    ):
        with pytest.raises(ss.DataError, match=message):
            ss.load(path).save(target)


def test_a_family_registered_before_it_was_built_in_wins(monkeypatch, tmp_path):
    old = Path(__file__).parent / "saved" / "format1_own_family.nc"
    built_in = direct(ss.Model("loglogistic"), BEARINGS, draws=100).save(tmp_path / "built_in.nc")
    with pytest.raises(ss.ModelError, match="Register a family"):
        ss.load(old)
    monkeypatch.setattr(families.registry, "_REGISTRY", dict(families.registry._REGISTRY))
    own = ss.register_family(type("Own", (type(families.built_in("loglogistic")),), {}))
    assert ss.Model("loglogistic") == ss.Model(own())
    fit = ss.load(ss.load(old).save(tmp_path / "again.nc"))
    assert fit.model == ss.Model(own())
    assert (fit.estimate(), *fit.interval()) == pytest.approx((0.2536834825348716, 0.06459023636668, 0.45691894043144))
    assert ss.load(built_in).model != ss.Model(own())


@pytest.mark.parametrize(
    ("name", "figures", "stated"),
    [
        ("assessment", (0.9917978801189816, 0.9700715624757796), "the worst of 10 loads"),
        ("conditions", (0.9926160743018335, 0.9625825269004237), "kelvin = 320, lot = B"),
    ],
)
def test_files_of_format_2_open_whole(name, figures, stated):
    result = ss.load(Path(__file__).parent / "saved" / f"format2_{name}.nc")
    # Figures that go beyond the stored draws are computed afresh, and so are held to one standard error of 400 draws.
    assert result.estimate() == pytest.approx(figures[0], abs=draws_of(result).std() / 20)
    assert result.probability(figures[1]) == pytest.approx(0.95, abs=np.sqrt(0.05 * 0.95) / 20)
    assert stated in repr(result) and draws_of(result).shape == (4, 100)


@pytest.mark.parametrize(
    ("name", "mean", "stated"),
    [
        (
            "variables",
            0.944820112072387,
            ["largest of 2.5", "a cv of 10 to 20%", "8 peaks above 4", "0.3 between dead"],
        ),
        ("modes", 0.9260216401737779, ["bolt", "weld", "4 right-censored"]),
        ("populations", 0.9538494983822084, ["MLE"]),
    ],
)
def test_files_of_format_3_open_whole(name, mean, stated):
    result = ss.load(Path(__file__).parent / "saved" / f"format3_{name}.nc")
    assert draws_of(result).mean() == pytest.approx(mean, rel=1e-12)
    # The estimate is computed afresh from the stored parameters, so it is held to the error of the 400 draws.
    assert result.estimate() == pytest.approx(mean, abs=4.5 * draws_of(result).std() / 20)
    assert all(text in repr(result) for text in stated)
