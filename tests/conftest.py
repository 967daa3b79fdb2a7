import os
import zlib

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

#: Tests that lean on PyMC, PyTensor, nutpie, ArviZ, xarray, pandas, matplotlib, formulaic, or a file format's library.
LEAN_ON_LIBRARIES = (
    "families/test_conformance",
    "inference/graph/",
    "inference/mcmc/",
    "inference/test_checks",
    "inference/test_diagnostics",
    "inference/test_idata",
    "io/",
    "methods/test_frame",
    "priors/",
    "regression/test_formula",
    "report/",
    "studies/test_execute",
    "test_fit",
    "test_lazy_imports",
    "test_public_api",
)
#: The other tests lean on NumPy and SciPy alone, and one in this many stands for them.
ONE_IN = 8


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as `stack` the quick tests that run again at the floors and on the newer stack."""
    seen = set()
    for item in items:
        if item.get_closest_marker("slow"):
            continue
        name = item.nodeid.removeprefix("tests/")
        function = name.partition("[")[0]
        # Of a sweep in those files, its first case will do, with the same share of the rest as elsewhere.
        is_first = name.startswith(LEAN_ON_LIBRARIES) and function not in seen
        seen.add(function)
        if is_first or zlib.crc32(name.encode()) % ONE_IN == 0:
            item.add_marker(pytest.mark.stack)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Keep compiled models out of the user's cache, and in one folder for all the workers of this run."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BAYES_SS_CACHE", os.environ.get("BAYES_SS_TEST_CACHE", str(folder / "cache")))
        yield


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """ArviZ 0.23 writes a file on the day's first import, and fails if two workers do so at once."""
    from bayes_ss.inference import stack

    stack.arviz()


@pytest.fixture
def same_noise(monkeypatch):
    """Keep the data out of the random stream, so that results of different data can be compared to many digits."""
    monkeypatch.setattr("bayes_ss.sources.streams._digest", lambda sample: 0)
