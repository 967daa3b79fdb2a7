import numpy as np
import pytest

from bayes_ss.inference.diagnostics import diagnose
from bayes_ss.inference.settings import resolve

NOISE = np.random.default_rng(1).normal(size=(2, 4, 1_000))
WALK = NOISE[1].cumsum(1)


def verdict(draws=NOISE[0], chains=4, **stats):
    healthy = {
        "diverging": np.zeros((4, 1_000), bool),
        "reached_max_treedepth": np.zeros((4, 1_000), bool),
        "energy": NOISE[1],
    }
    return diagnose(
        {"R": 1 / (1 + np.exp(draws[:chains]))}, healthy | stats, resolve("nuts", 1_000, 1_000, chains, 1), None
    )


def test_healthy_draws_take_one_line():
    assert verdict().ok
    assert "\n" not in repr(verdict())


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ({"draws": NOISE[0] + [[0], [0], [0], [1]]}, "R-hat"),
        ({"draws": WALK / 30}, "bulk ESS"),
        ({"draws": WALK / 30}, "tail ESS"),
        ({"draws": np.arange(4.0)[:, None] * np.ones(1_000)}, "R-hat"),
        ({"chains": 1}, "One chain"),
        ({"diverging": NOISE[0] == NOISE[0].max()}, "1 of 4,000 transitions diverged"),
        ({"reached_max_treedepth": NOISE[0] > 1}, "tree depth"),
        ({"energy": WALK}, "BFMI"),
    ],
)
def test_each_fault_is_named(faults, message):
    found = verdict(**faults)
    assert not found.ok
    assert any(message in problem for problem in found.problems)
