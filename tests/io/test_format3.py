"""Files that the last release of format 3 wrote give the answers that they gave there.

`SAVED` in tools/answers/cases.py says how each was made. Beside each file are its answers, which are never regenerated.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from examples import SIGMAS

import bayes_ss as ss
from tools.answers import cases, questions

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
FOLDER = Path(__file__).parent / "saved" / "format3"
NAMES = sorted(path.stem for path in FOLDER.glob("*.nc"))
DRAWS = 400
#: Answers that later releases give otherwise on purpose. None is an answer that is no longer given.
CORRECTED = {
    # The `prior` check no longer doubts the default flat priors.
    "direct": {"grades/prior": None},
    "shared": {"grades/prior": None},
    "mcmc": {"grades/prior": None, "verdict/reserved": "False"},
}


def recorded(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def nearly(value):
    """Far below any Monte Carlo error, and above what another release of SciPy does to a root or a maximum."""
    return pytest.approx(value, rel=1e-6, abs=0) if isinstance(value, float) else value


def test_every_file_is_there():
    assert len(NAMES) == 13


@pytest.mark.parametrize("name", NAMES)
def test_it_gives_the_answers_that_it_gave(name):
    expected = recorded(name)["answers"] | CORRECTED.get(name, {})
    found = questions.flatten(cases.of_file(name, FOLDER / f"{name}.nc"))
    changed = {key: (value, found.get(key)) for key, value in expected.items() if found.get(key) != nearly(value)}
    assert not changed


@pytest.mark.parametrize("name", [name for name in NAMES if "updated" in recorded(name)])
def test_it_can_be_updated(name):
    _, variable, _, more = cases.SAVED[name]
    expected = recorded(name)["updated"]
    updated = ss.load(FOLDER / f"{name}.nc").update(**more)
    if name == "no_posterior":
        assert updated.distribution_free == pytest.approx(expected["distribution-free"])
        return
    assert {key: sample.counts.sum() for key, sample in updated.data.items()} == expected["units"]
    # An update draws afresh. So the recorded bounds hold the same shares of the posterior, within two runs' error.
    of = ss.Quantile(variable, 0.1) if name == "alone" else "R"
    for prob, bound in zip((0.9, 0.5, 0.1), expected["bounds"], strict=True):
        slack = SIGMAS * np.sqrt(2 * prob * (1 - prob) / DRAWS)
        low, high = (updated.interval(prob + step, "lower", of=of)[0] for step in (slack, -slack))
        assert low < bound < high
