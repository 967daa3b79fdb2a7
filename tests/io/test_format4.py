"""A file with one source of each kind, a condition that varies and a discrete law. It is never to be regenerated."""

from pathlib import Path

import numpy as np
import pytest
from examples import SIGMAS, draws_of
from pytest import approx

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.errors.SamplingWarning")


@pytest.fixture(scope="module")
def loaded():
    return ss.load(Path(__file__).parent / "saved" / "format4_sources.nc")


def test_it_gives_what_it_gave_when_saved(loaded):
    failure = draws_of(loaded, "failure_probability")
    assert failure.shape == (4, 100)
    # Each draw is sampled afresh to about 4%.
    error = 0.04 * np.sqrt(2 * np.sum(failure**2)) / failure.size
    assert loaded.estimate(of="failure_probability") == approx(0.0010687, abs=SIGMAS * error)
    assert ("fit", "gust") in set(zip(loaded.not_checked["check"], loaded.not_checked["side"], strict=True))
    assert "caution" in set(loaded.checks.query("check == 'prior'")["grade"])


@pytest.mark.slow
def test_its_report_passes_over_the_variable_with_no_data(loaded, tmp_path):
    assert len(loaded.plot_cdf()) == len(loaded.plot_families()) == 2
    assert "drawn elsewhere" in loaded.report(tmp_path / "page.html").read_text(encoding="utf-8")
