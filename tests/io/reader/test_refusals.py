"""Each slip in a file or an option is named, and odd files that are right are read."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from reading import lines, read, strength

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

BOTH = "strength,stress / 5,1 / 6,2 / 7,3"
LONG = "side,value / a,5 / a,6 / b,1 / b,2"
GROUPS = {"groups": {"strength": "a", "stress": "b"}}
LOGGER = {"threshold": 3, "per": 2, "gap": 1}
PASS_FAIL = {"design": "pass_fail"}
VALUES = [5.5, 6.25, 7.5, 4.75]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BOTH, {"columns": "strength"}, "columns must be a dict"),
        (BOTH, {"columns": {"strenght": "a"}}, "Unknown key 'strenght' in columns"),
        (BOTH, {"decimal": ";"}, "decimal is ';'"),
        (BOTH, {"delimiter": ";;"}, "Give one character"),
        (BOTH, {"encoding": "utf-99"}, "Unknown encoding 'utf-99'"),
        (BOTH, {"skip_rows": {"strength": 1}}, "both sides are in one file"),
        (BOTH, {"sheet": {"strength": "A"}}, "needs a source for each"),
        (BOTH, {"sheet": "A"}, "not a workbook"),
        (BOTH, {"stress": "other.csv"}, "but not both"),
        (BOTH, LOGGER, "a file of its own"),
        (BOTH, {"columns": {"time": "stress"}}, "is for a logger's record"),
        (BOTH, {"from_series": True}, "from_series picks out records"),
        (BOTH, {"design": "complete", "set_size": 3}, "for the other side alone, or not at all"),
        (BOTH, {"columns": {"strength": "stress", "stress": "stress"}}, "named as both"),
        ("x,x,stress / 5,6,1 / 6,7,2", {"columns": {"strength": "x"}}, "2 columns called 'x'"),
        ("strength,stress / 5,1 / inf,2", {}, "is not finite"),
        ("strength,stress / 5,NA / 6,NA", {}, "has no stress values"),
        (LONG, {"groups": {"strength": "a", "stress": "a"}}, "both have the label 'a'"),
        (LONG, {"groups": {"strength": "a", "stress": "c"}}, "holds the labels 'a' and 'c'"),
        (LONG, {"groups": {"strength": "a", "stress": "c"}, "columns": {"role": "side"}}, "No row has 'c'"),
        (LONG + " / ,3", GROUPS, "Give every row its group"),
        ("p,q,value / a,b,5 / a,b,6 / b,a,1 / b,a,2", GROUPS, "could each give the groups"),
    ],
)
def test_a_slip_with_both_sides(text, options, message):
    with pytest.raises(ss.DataError, match=re.escape(message)):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Specified strength,Load at break / 40,51.5 / 40,48.1 / 40,50.2 / 40,47", {}, "Cannot tell which column"),
        ("lower,upper,Reading / 40,60,51.5 / 40,60,48.1 / 40,60,50.2", {}, "pass over both limits"),
        ("Specimen,Result / 1, / 2, / 3,", {}, "it has 'Specimen'"),
        ("Sample / 1 / 2 / 3", {}, "it has 'Sample'"),
        ("strength,count / 5,1 / 6,2.5", {}, "is not a count"),
        ("strength,frequency / 5,10 / 6,10 / 7,10", {}, "If it is the frequency of loading"),
        ("strength,censored / 5,0 / ,1 / 7,0", {}, "a censored unit has no value"),
        ("strength,censored,failed / 5,0,1 / 6,1,1", {}, "contradicts the other column"),
        ("strength,status / 5,right / 6,interval", {}, "an interval has two ends"),
        ("strength,status / 5,failed / 6,pass", {}, "If each unit was tried at its load"),
        ("strength,status / 5,failed / 6,odd", {}, "Write failed for a measured value"),
        ("lower,upper,status / 5,6,right / 6,7,interval", {}, "does not fit the row's ends"),
        ("lower,upper,censored / 5,5,1 / 6,7,0", {}, "its ends are equal"),
        ("strength,Note / 5.1,fail / 6.2,runout / 7.3,fail", {}, "some units did not fail"),
        ("Load,Verdict / 5,pass / 5,fail / 6,pass / 6,fail / 6,fail / 5,pass", {}, "passed and failed at the same"),
        ("strength,censored / 5,0 / 6,0 / 7,1", {"design": "type_ii"}, "censored at the last failure"),
        ("strength,rank / 5,1 / 6,2", {"design": "complete"}, "pass over that column"),
        ("strength,rank,set_size / 5,1,2 / 6,2,3", {}, "set_size differs between rows, from 2 to 3"),
        ("strength,rank / " + " / ".join(f"{i + 0.5},{i}" for i in range(1, 13)), {}, "only puts the strength values"),
        ("strength,Result / 5,pass / 6,maybe", PASS_FAIL | {"columns": {"failed": "Result"}}, "is not a result"),
        ("load,failed / 5,2 / 6,3", PASS_FAIL, "Name the column of units tested"),
        ("strength,How / 5,bolt / 6,none / 7,weld", {"modes": "How"}, "it names no mode"),
        ("strength,How / 5,bolt / 6,weld", {"modes": "How", "design": "upper_records"}, "needs a row for each unit"),
    ],
)
def test_a_slip_in_the_strengths(text, options, message):
    with pytest.raises(ss.DataError, match=re.escape(message)):
        strength(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strength,rank / 5.5,2 / 6.25,3 / 7.5,4 / 4.75,1", "They were read as ranked sets"),
        ("strength;;Note / 5.5;3;a / 6.25;8;b / 7.5;2;c / 4.75;9;d", "holds numbers but has no header"),
        ("# Rig 2 / strength / 5.5 / 6.25 / # 9.1 / 7.5 / 4.75", "left out as comments"),
    ],
)
def test_a_guess_is_stated(text, message):
    with pytest.warns(ss.FitWarning, match=message):
        assert sorted(strength(text).values) == sorted(VALUES)


NOTES = [f"Note {'x' * i} on the rig" for i in range(1, 71)]
COLUMN = list(map(str, VALUES))


@pytest.mark.parametrize(
    "rows",
    [
        ["Sample", *COLUMN],
        ["n,Reading", *(f"{i},{x}" for i, x in zip((1, 2, 4, 7), VALUES, strict=True))],
        ["Frequency (Hz),strength", *(f"10,{x}" for x in VALUES)],
        ["Reading,Rate", *(f"{x},5 (set)" for x in VALUES)],
        [*(f"# {note}" for note in NOTES), "# strength", *COLUMN],
        [*NOTES, "strength", *COLUMN],
        ["These are the tests of March.", "They were made on one rig.", "Number of values = 4", "-----", *COLUMN],
        [*NOTES[:12], "Y", *COLUMN],
        [*NOTES, "Id,strength", *(f"A{i},{x}" for i, x in enumerate(2 * VALUES))][:-3],
    ],
)
def test_an_odd_file_is_read(rows):
    assert list(strength("\n".join(rows)).values[:4]) == VALUES


def test_a_table_in_python_has_no_rows_to_skip():
    with pytest.raises(ss.DataError, match="skip_rows is for files"):
        ss.read(pd.DataFrame({"strength": VALUES, "stress": VALUES}), skip_rows=1)


def test_a_stress_has_no_modes():
    with pytest.raises(ss.DataError, match="no strengths were read"):
        ss.read(stress=lines("stress,How / 5,a / 6,b"), modes="How")


def test_a_wrong_encoding_is_named():
    with pytest.raises(ss.DataError, match="encoding"):
        read("strength (°),stress (°) / 5,1 / 6,2", codec="cp1252", encoding="utf-8")


READINGS = [1.5, 4.5, 2.5, 1.0, 5.5, 6.5, 2.0, 1.5]


def logged(header, times, **options):
    rows = (",".join(map(str, row)) for row in zip(*times, READINGS, strict=True))
    return ss.read(stress=io.StringIO("\n".join([header, *rows])), **LOGGER | options)["stress"]


DAYS = [f"2024-03-{day:02}" for day in range(10, 18)]


@pytest.mark.parametrize(
    ("header", "times", "options"),
    [
        ("Wind", [], {}),
        ("t (s),Wind", [np.arange(8) / 2], {"per": "1s", "gap": "0.5s"}),
        ("Date,Time,Wind", [np.repeat(DAYS[:4], 2), ["00:00", "12:00"] * 4], {"per": "1D", "gap": "12h"}),
        ("Start time,End time,Wind", [DAYS, ["-"] * 8], {"per": "2D", "columns": {"time": "Start time"}}),
    ],
)
def test_a_logger_s_clock(header, times, options):
    assert logged(header, times, **options) == ss.Peaks([4.5, 6.5], 3, 4)


@pytest.mark.parametrize(
    ("header", "times", "options", "message"),
    [
        ("Wind", [], {"gap": None}, "threshold, per and gap together"),
        ("Start time,End time,Wind", [DAYS, DAYS], {}, "could each be the time"),
        ("Date,Wind", [[f"0{i}/03/2024" for i in range(1, 9)]], {}, "cannot be read in just one way"),
        ("Date,Wind", [list("abcdefgh")], {}, "cannot be read in just one way"),
    ],
)
def test_a_slip_in_a_logger_s_file(header, times, options, message):
    with pytest.raises(ss.DataError, match=message):
        logged(header, times, **options)


def test_a_side_s_file_that_holds_only_the_other_side():
    with pytest.raises(ss.DataError, match="No row has 'stress'"):
        ss.read(stress=lines("role,value,lot / strength,5,a / strength,6,b"))
