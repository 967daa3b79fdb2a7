"""Full disks, signals while a file is written, narrow consoles and files that are too large."""

import errno
import io
import json
import signal
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.io import files

STRENGTHS = [305.0, 298.5, 311.2, 302.4, 295.1, 308.8, 300.3, 304.9]
ASSESS = "assess --strength a.csv --load 200 --families normal --draws 100 --seed 1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("\n".join(map(str, ["strength", *STRENGTHS])))
    return tmp_path


@posix
@pytest.mark.parametrize("output", ["--save=out.nc", "--report=out.html"])
def test_a_full_disk_is_named_and_loses_nothing(folder, capsys, output):
    import resource

    earlier = folder / output.partition("=")[2]
    earlier.write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        status = main([*ASSESS.split(), output])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 2 and earlier.name in capsys.readouterr().err
    assert earlier.read_text() == "earlier" and len(list(folder.iterdir())) == 2


def test_a_failure_to_write_is_still_an_os_error():
    with pytest.raises(OSError, match=r"out\.txt") as caught, files.atomic("out.txt"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert caught.value.errno == errno.ENOSPC


@posix
def test_sigterm_leaves_no_temporary_file(folder):
    code = """if True:
        import signal
        from bayes_ss.io import files
        with files.atomic("out.txt") as temporary:
            temporary.write_text("whole")
            signal.raise_signal(signal.SIGTERM)"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "out.txt"]


def test_ctrl_c_waits_until_hdf5_is_done(folder, capsys, monkeypatch):
    import h5py

    close = h5py.File.close
    closed = []

    def interrupted(file):
        signal.raise_signal(signal.SIGINT)
        closed.append(close(file))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(h5py.File, "close", interrupted)
            assert main([*ASSESS.split(), "--save=out.nc"]) == 130
    finally:
        signal.signal(signal.SIGINT, previous)
    assert closed and capsys.readouterr().err == "bayes-ss: interrupted\n"
    assert [path.name for path in folder.iterdir()] == ["a.csv"]


def test_a_saved_file_that_lacks_its_end_is_refused(folder):
    main([*ASSESS.split(), "--save=out.nc"])
    whole = (folder / "out.nc").read_bytes()
    for lacking in (1, 32, 47, 48, 49):
        (folder / "cut.nc").write_bytes(whole[:-lacking])
        with pytest.raises(ss.DataError, match="damaged"):
            ss.load("cut.nc")


def test_columns_that_differ_only_in_their_sign_of_division():
    table = {"a/b": [1, 2, 3, 4, 1, 2, 3, 4], "a÷b": [1, 1, 2, 2, 4, 3, 3, 5], "strength": STRENGTHS}
    model = ss.Model(strength="normal", stress=295, formula="strength ~ `a/b` + `a÷b`", at={"a/b": 2, "a÷b": 4})
    fit = model.fit(strength=ss.Complete(table.pop("strength")).given(table), sampler="direct", random_seed=1)
    loaded = ss.load(fit.save("fit.nc"))
    assert loaded.estimate() == fit.estimate() and loaded.summary().equals(fit.summary())


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "ascii"])
def test_printing_on_a_narrow_console(encoding):
    modes = ss.Modes(STRENGTHS, ["\N{GREEK SMALL LETTER PSI} weld", "bolt"] * 4)
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as console:
        result = ss.assess(strength=modes, stress=200, families=["normal"], target=0.9, draws=100, random_seed=1)
        print(result, modes, result.verdict(), result.verdict().verdict, result.diagnostics, flush=True)
    printed = console.buffer.getvalue()
    assert b"R >= 0.9" in printed and b"psi weld" in printed and b"\\u" not in printed


def test_json_has_null_for_an_open_end():
    from bayes_ss.cli import plain

    assert json.loads(plain._text({"shapes": [0.0, float("inf")]})) == {"shapes": [0, None]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'strength = { file = "C:\Users\me\a.csv" }', "with slashes"),
        (r'strength = { file = "data\tests.csv" }', "with slashes"),
        (f"strength = {'9' * 5_000}", "300 digits"),
        (f"strength = [1, {'9' * 400}]", "300 digits"),
        (f"seed = 0x{'f' * 5_000}", "300 digits"),
    ],
    ids=range(5),
)
def test_slips_in_a_case_file(folder, capsys, line, message):
    (folder / "case.toml").write_text(f"stress = 200\n{line}\n")
    assert main(["run", "case.toml"]) == 2 and message in capsys.readouterr().err


def test_a_case_file_s_size_is_limited(folder, capsys):
    with (folder / "case.toml").open("wb") as file:
        file.truncate(10**8)
    assert main(["run", "case.toml"]) == 2 and "larger than the limit" in capsys.readouterr().err


def test_codes_for_missing_readings_reach_the_reader(folder, capsys):
    (folder / "log.csv").write_text("\n".join(map(str, ["load", *[1, 9, 2, 12, -9999, "ERR", 11, 3] * 3])))
    case = 'strength = 40\nfamilies = ["gumbel"]\ndraws = 100\n[stress]\nfile = "log.csv"\nthreshold = 5\nper = 6\n'
    (folder / "case.toml").write_text(case + 'gap = 0\nmissing = [-9999, "ERR"]')
    flags = "assess --capacity 40 --stress log.csv --threshold 5 --per 6 --gap 0 --families gumbel --missing ERR"
    for words, periods in (("run case.toml", 3), (f"{flags} --missing -9999", 3)):
        assert main(words.split()) == 0 and f"9 peaks above 5 in {periods} periods" in capsys.readouterr().out
