"""A column is used because of what its header says, and never because it was left over."""

import pytest
from reading import strength

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")
ROWS = "1,61.2,3110 / 2,58.7,3052 / 3,63.9,3187"
BREAKS = ss.Complete([61.2, 58.7, 63.9])


@pytest.mark.parametrize(
    "header", ["Tensile stress at break (MPa)", "Load at failure", "Maximum load (N)", "Yield stress", "UTS", "Rm"]
)
@pytest.mark.parametrize("other", ["Modulus (MPa)", "Strain at break", "Temperature", "Strain at tensile strength"])
def test_a_stress_at_failure_is_the_strength(header, other):
    assert strength(f"Specimen,{header},{other} / {ROWS}") == BREAKS


@pytest.mark.parametrize("headers", ["Stress [MPa],Cycles", "Max stress,Cycles", "a,b", "UTS,Yield stress"])
def test_otherwise_the_candidates_are_listed(headers):
    with pytest.raises(ss.DataError) as caught:
        strength(f"Specimen,{headers} / {ROWS}")
    assert all(repr(header) in str(caught.value) for header in headers.split(","))


@pytest.mark.parametrize(
    "above",
    [
        " / ".join(f"# note {i}; gauge moved, datum changed" for i in range(200)) + " / strength",
        "Window panes, ring test / Second series / Number of values = 3 /  / Y / -------",
    ],
)
def test_a_preamble_is_passed_over(above):
    assert strength(f"{above} / 61.2 / 58.7 / 63.9") == BREAKS


def test_a_row_of_formats_and_skipped_rows():
    assert strength("site\tstrength / 5s\t10n / a\t61.2 / b\t58.7 / c\t63.9") == BREAKS
    assert strength("7 / 8 / strength / 61.2 / 58.7 / 63.9", skip_rows=2) == BREAKS


def test_kinds_of_censoring_as_words():
    sample = strength("strength,Event / 4,Right / 7.5,Left / 6,Failed")
    assert sample == ss.Censored([4, 7.5, 6], right=[1, 0, 0], left=[0, 1, 0])
    sample = strength("lower,upper,Type / 4,,Right / 1,2,Interval / ,3,Left")
    assert sample == ss.IntervalCensored([4, 1, -float("inf")], [float("inf"), 2, 3])


def test_a_staircase_is_offered_its_design():
    text = "Stress (MPa),Result / 300,runout / 310,fail / 300,fail / 290,runout"
    with pytest.raises(ss.DataError, match="pass_fail"):
        strength(text)
    assert strength(text, design="pass_fail") == ss.PassFail([300, 310, 300, 290], 1, [0, 1, 1, 0])
