import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy
from examples import KNOWN, STEEL, P, draws_of

import bayes_ss as ss
from bayes_ss.families import get
from bayes_ss.inference import stack
from bayes_ss.inference.mcmc import cache, callbacks, machine, native, template

pytestmark = pytest.mark.skipif(machine.target() is None, reason="there is no disk cache on this platform")
fast_route = pytest.mark.skipif(not native.applies({"numbers": np.zeros(1)}), reason="this nutpie takes its own route")
KEY = (get("weibull"), P.Gamma, "shape", 2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_SS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_entries_are_private(folder):
    cache.store("a", b"code")
    (path,) = folder.iterdir()
    assert (cache.load("a"), cache.load("b")) == (b"code", None)
    assert (folder.stat().st_mode & 0o777, path.stat().st_mode & 0o777) == (0o700, 0o600)
    for shared, mode in ((path, 0o600), (folder, 0o700)):
        shared.chmod(mode | 0o020)
        assert cache.load("a") is None
        shared.chmod(mode)


def test_another_user_s_entry_is_not_loaded(folder, monkeypatch):
    cache.store("a", b"code")
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert cache.load("a") is None


def test_a_damaged_or_renamed_entry_is_passed_over_and_replaced(folder):
    cache.store("a", b"code")
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    path.with_stem("b").write_bytes(whole)
    assert cache.load("b") is None
    for content in (b"", whole[:-1], whole[:-1] + b"x", b"x" + whole):
        path.write_bytes(content)
        assert cache.load("a") is None
    cache.store("a", b"code")
    assert cache.load("a") == b"code"


def test_writers_at_once_leave_a_whole_entry(folder):
    contents = [bytes([i]) * 300_000 for i in range(4)] * 10

    def write_and_read(content):
        cache.store("a", content)
        return cache.load("a")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, contents)) <= set(contents)
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("variable", ["HOME", "BAYES_SS_CACHE"])
def test_no_place_to_write(variable, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.chdir(tmp_path)
    for name in ("BAYES_SS_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, str(tmp_path / "file") if variable == "HOME" else "")
    cache.store("a", b"code")
    assert cache.load("a") is None
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_only_the_least_recently_used_entries_are_dropped(folder, monkeypatch):
    monkeypatch.setattr(cache, "_KEPT", 2)
    for age, entry in enumerate("ab"):
        cache.store(entry, b"code")
        os.utime(folder / f"{entry}.template", (age, age))
    (folder / "notes.txt").touch()
    cache.load("a")
    cache.store("c", b"code")
    assert sorted(path.stem for path in folder.iterdir()) == ["a", "c", "notes"]


def test_the_name_changes_with_all_that_the_code_depends_on(monkeypatch):
    names = [cache.name(KEY, "cpu"), cache.name(KEY, "other"), cache.name((get("gamma"), *KEY[1:]), "cpu")]
    for change in (
        lambda: monkeypatch.setenv("NUMBA_OPT", "1"),
        lambda: monkeypatch.setattr(scipy, "__version__", "9"),
        lambda: monkeypatch.setattr(cache, "_sources", lambda: "edited"),
    ):
        change()
        names.append(cache.name(KEY, "cpu"))
    assert len(set(names) - {None}) == 6


def test_code_that_cannot_be_named_is_not_kept(monkeypatch):
    class Own(type(get("weibull"))):
        pass

    assert cache.name((Own(),), "cpu") is None
    monkeypatch.setattr(stack, "LOADED", 0)  # as if the package had been upgraded under a running process
    monkeypatch.setattr(cache, "_sources", cache._sources.__wrapped__)
    assert cache.name(KEY, "cpu") is None


def test_code_with_other_arithmetic_is_not_kept():
    from pytensor import config

    assert cache.name(KEY, "cpu") is not None
    with config.change_flags(numba__fastmath=False):
        assert cache.name(KEY, "cpu") is None


def test_code_that_is_bound_to_a_process_is_neither_kept_nor_loaded():
    import ctypes

    import numba

    @numba.njit
    def through_python(x):
        with numba.objmode(y="float64"):
            y = float(scipy.special.psi(x))
        return y

    by_address = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs)
    for function in (lambda x: through_python(x), lambda x: by_address(x)):
        assert machine.dump([numba.cfunc("float64(float64)")(function)]) is None
    assert machine.load(b'[["f", 0, ["no_such_symbol"]]]\n') is None


def test_digamma():
    x = np.geomspace(1e-12, 1e12, 200)
    assert callbacks.digamma(callbacks.pt.as_tensor(x)).eval(mode="FAST_COMPILE") == pytest.approx(
        scipy.special.psi(x), rel=1e-13, abs=1e-14
    )


@fast_route
@pytest.mark.slow
@pytest.mark.stack
def test_a_new_process_makes_the_same_draws_without_pymc(folder, monkeypatch):
    monkeypatch.setattr(template, "_templates", type(template._templates)())
    here = draws_of(KNOWN.fit(**STEEL, random_seed=1)).mean()
    code = f"""import sys; sys.path[:0] = {sys.path}
from examples import KNOWN, STEEL, draws_of
print(float(draws_of(KNOWN.fit(**STEEL, random_seed=1)).mean()), "pytensor" in sys.modules)"""
    there = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert there.stdout.split() == [str(here), "False"]


@fast_route
@pytest.mark.slow
@pytest.mark.stack
def test_a_censored_gamma_is_kept_too(folder, monkeypatch):
    model, data = ss.Model(strength="gamma", stress=2), ss.Censored([3, 4, 5, 6, 7, 8], right=[0, 0, 1, 0, 0, 1])
    runs = []
    for _ in range(2):
        monkeypatch.setattr(template, "_templates", type(template._templates)())
        runs.append(draws_of(model.fit(strength=data, random_seed=1, target_accept=0.95)))
        monkeypatch.setattr(callbacks, "compile_callbacks", None)
    assert np.array_equal(*runs)
