import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import lines, read

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

CLEAN = "strength,stress\n1203.5,3.25\n4.25,5\n7,\n"
EXPECTED = {"strength": ss.Complete([1203.5, 4.25, 7]), "stress": ss.Complete([3.25, 5])}
CENSORED = {"strength": ss.Censored([10, 12], right=[0, 1]), "stress": ss.Complete([5, 6])}


@pytest.mark.parametrize(
    "codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "mac_roman"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(codec, ending):
    assert read(("Prüfung bei 20 °C\n" + CLEAN).replace("\n", ending), codec=codec) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "strength;stress / 1203,5;3,25 / 4,25;5 / 7;",
        "strength;stress / 1.203,5;3,25 / 4,25;5 / 7",
        "strength\tstress / 1\u00a0203,5\t3,25 / 4,25\t5 / 7\t",
        'strength,stress / "1,203.5","3.25" / "4.25","5" / 7,""',
        "strength|stress / 1'203.5|3.25 / 4.25|5e0 / +7|",
        "sep=; / strength;stress / 1203.5;3.25 / 4.25;5 / 7;",
        "Strength and stress, batch 4 / Tested,2024 /  / STRENGTH (MPa) , Stress [N/mm²] / 1203.5 , 3.25 / ,, / "
        "4.25,5 / 7,NA",
        "Batch;4 / strength,stress,note / 1203.5,3.25,retest; 2 / 4.25,5,ok / 7,,ok",
        '"Big" test / 2024 / strengthMPa,stress_mpa / 1203.5,3.25 / 4.25,5 / 7,',
        "Low strength (n=3),Steady state stress (Y),stress ratio / 1203.5,3.25,0.1 / 4.25,5,0.1 / 7,,",
        "strength,stress / MPa,(MPa) / 1203.5,3.25 / 4.25,5 / 7,",
        ",strength,stress / 0,1203.5,3.25 / 1,4.25,5.0 / 2,7.0,",
        '"","strength","stress" / "1",1203.5,3.25 / "2",4.25,5 / "3",7,NA',
        '"strength" "stress" / "3" 1203.5 3.25 / "7" 4.25 5 / "9" 7 NA',
        "stress,strength,,, / 3.25,1203.5,,, / 5,4.25,,, / ,7,,, / ,,,,",
        "strength,stress / 1203.5, / 4.25, / 7, / ,3.25 / ,5",
        "Role,Value / Stress,3.25 / strength,1203.5 /  STRENGTH ,4.25 / stress,5 / strength,7",
        "id,kind,load / 1,strength,1203.5 / 2,strength,4.25 / 3,strength,7 / 4,stress,3.25 / 5,stress,5",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(text):
    assert read(text) == EXPECTED


@pytest.mark.parametrize(
    ("header", "no", "yes"),
    [
        ("censored", "0", "1"),
        ("Right-censored", "FALSE", "TRUE"),
        ("suspended (y/n)", "no", "Yes"),
        ("censored", "F", "T"),
        ("censored", "", "x"),
        ("failed", "1", "0"),
        ("event", "F", "S"),
        ("status", "Failed", "Runout"),
    ],
)
def test_flags(header, no, yes):
    assert (
        read(f"role,value,{header} / strength,10,{no} / strength,12,{yes} / stress,5,{no} / stress,6,{no}") == CENSORED
    )


@pytest.mark.parametrize(
    ("text", "design", "options", "expected"),
    [
        ("strength,strength_censored,stress / 10,0,5 / 12,1,6", None, {}, CENSORED["strength"]),
        (
            "role,value,status / strength,10,1 / strength,12,0",
            None,
            {"columns": {"failed": "status"}},
            CENSORED["strength"],
        ),
        ("role,value,Censored (left) / strength,10,1 / strength,12,0", None, {}, ss.Censored([10, 12], left=[1, 0])),
        ("role,value,removed / strength,1,2 / strength,3,", None, {}, ss.Progressive([1, 3], [2, 0])),
        ("role,value,rank / strength,4,2 / strength,3,1", None, {"set_size": 3}, ss.RankedSet([4, 3], [2, 1], 3)),
        (
            "role,lower,upper / strength,,1 / strength,1,2 / strength,2,2 / strength,2,Inf",
            None,
            {},
            ss.IntervalCensored([-np.inf, 1, 2, 2], [1, 2, 2, np.inf]),
        ),
        ("role,value,count / strength,4,2 / strength,3,1", None, {}, ss.Complete([4, 4, 3])),
        ("role,value,censored / strength,1,0 / strength,3,0 / strength,3,1", "type-II", {}, ss.TypeII([1, 3], 3)),
        ("strength / 1 / 3", "type_ii", {"total": {"strength": 5}}, ss.TypeII([1, 3], 5)),
        ("strength / 2 / 1 / 3", "upper_records", {"from_series": True}, ss.UpperRecords([2, 3])),
        (
            "strength / 1,5 / 3",
            {"strength": "generalized_order"},
            {"m": 1, "k": 2},
            ss.GeneralizedOrder([1.5, 3], 1, 2),
        ),
        ('strength / "1,234"', None, {"decimal": "."}, ss.Complete([1234])),
        ("strength;stress / 1,234;2,5", None, {}, ss.Complete([1.234])),
        (
            "gauge_mm,breaking_strength / 15,3 / 15,4 / 20,5",
            None,
            {"groups": {"strength": 15, "stress": "20"}},
            ss.Complete([3, 4]),
        ),
        ("a,b / 3,1 / 4,2", None, {"columns": {"strength": "A", "stress": "b"}}, ss.Complete([3, 4])),
    ],
)
def test_designs_and_options(text, design, options, expected):
    assert read(text, design, **options)["strength"] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('strength,stress / "1,234","2,500"', "row 2, column 'strength': '1,234' is ambiguous.*--decimal"),
        ("strength;stress / 12,500;9,800", "ambiguous"),
        ("strength\tstress / 1.250\t985", "ambiguous"),
        ("strength;stress / 1,5;2,5 / 3.5;4,5", "row 3, column 'strength'.*one mark"),
        ("strength,Strength 2,stress / 1,2,3", "both look like strength.*--column"),
        ("role,value,status / strength,1,1", "failed or censored.*--column failed=status"),
        ("role,value,Censored (1=failed) / strength,1,1", "failed or censored"),
        ("strength,stress,censored / 1,2,0", "strength or about stress.*strength_censored"),
        ("role,time,force / strength,0.5,300 / strength,0.7,320", "Cannot tell which column.*--column value"),
        ("gauge_mm,breaking_strength / 15,3 / 20,5", "--group"),
        *(
            (f"{pair} / 1,2", "different units.*--same-unit")
            for pair in (
                "Strength (MPa),Stress (ksi)",
                "strength_kn,stress_n",
                "strength_days,stress_years",
                "Strength N/mm2,Stress kN/mm2",
                "strength (MN),stress (mN)",
                "Strength (ultimate) (MPa),Stress (service) (ksi)",
            )
        ),
        ("role,value,unit / strength,1,MPa / stress,2,kPa", "different units"),
        ("strength,stress / 1,2 / 3,x4", "row 3, column 'stress': 'x4' is not a number"),
        ("strength,stress / 15*,2", "censored value as >12"),
        ("strength,stress / 1,2 / ,3 / 4,5", "row 3, column 'strength'.*--skip-missing"),
        ("role,value / strength,n/a / strength,2 / stress,1", "row 2, column 'value'"),
        ("role,value / strength,1 / strenght,2", "row 3, column 'role': 'strenght'"),
        ("role,value,censored / strength,1,0 / strength,2,maybe", "row 3, column 'censored': 'maybe'"),
        ("role,value,censored / strength,1,0 / strength,2,", "row 3, column 'censored'"),
        ("strength,stress / 1,2 / strength,stress / 3,4", "row 3"),
        ("strength,stress / 1,203.5,3 / 4,5", "row 2: it has 3 cells"),
        ("strength stress / 1 2 / 3", "row 3: a cell is missing"),
        ('strength,stress,note / 1,2,"a / 3,4,b / 5,6,c', "quotation mark"),
        ("Specimen,Strength,Stress / A,10,5 / Std. Dev.,1,1 / B,11,6", "row 3.*summary"),
        ("no,strength,stress / 1,10,5 / 2,11,6 / Insgesamt,21,11", "row 4.*summary"),
        ("1,2 / strength,stress / 3,4", "numbers above the header"),
        ("strength,strength_lower,strength_upper / 10,9,11", "row 2 comes with interval ends"),
        ("role,value,removed / strength,3,0 / strength,1,2", "row 3 = 1 is out of order"),
        ("role,value,removed,censored / strength,1,1,1", "'censored', which the progressive design cannot use"),
        ("1,2 / 3,4", "no header"),
        ("strength,stress", "no values"),
        ("", "empty"),
        ("\x00\x01\x02\x03abcdefghijklmnop", "not utf-8 text"),
    ],
)
def test_what_is_bad_or_ambiguous_is_named(text, message):
    with pytest.raises(ss.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("strength / 1 / NA / 2", {"skip_missing": True}, "1 missing strength values were left out, in rows 3"),
        (
            "kv,minutes / 30,1 / 30,2 / 34,5 / 38,7",
            {"groups": {"strength": 30, "stress": 34}},
            r"other groups.*'38' \(1\)",
        ),
        ("role,value,notes / strength,1, / strength,2,censored", {}, "'notes'.*seems to mark censoring"),
        ("role,value,ok / strength,1,0 / strength,2,1", {}, "'ok'.*seems to mark censoring"),
    ],
)
def test_nothing_is_left_out_silently(text, options, message):
    with pytest.warns(ss.FitWarning, match=message):
        assert read(text, **options)["strength"] == ss.Complete([1, 2])


@pytest.mark.parametrize(
    "strength",
    [
        "1203.5 / 4.25 / 7",
        "Tensile test / Load / 1203,5 / 4,25 / 7",
        ",0 / 0,1203.5 / 1,4.25 / 2,7",
        "no,MPa / 1,1203.5 / 2,4.25 / 3,7",
    ],
)
def test_a_pair_of_files(strength):
    assert ss.read(strength=lines(strength), stress=lines("stress / 3.25 / 5")) == EXPECTED


@pytest.mark.parametrize(
    ("strength", "message"),
    [
        ("x / ~5 / ~5 / 10", "row 2.*'~5'"),
        ("1O.5 / 3", "row 1.*'1O.5'"),
        ("NA / 3", "row 1"),
        ("stress / 3", "swapped"),
        ("MPa / 3", "different units"),
    ],
)
def test_faults_in_a_pair_of_files(strength, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read(strength=lines(strength), stress=lines("ksi / 3"))


def test_one_file_of_a_pair_can_show_the_other_s_decimal_mark():
    assert ss.read(strength=lines("1.250 / 1.300"), stress=lines("950,5 / 1.020,5"))["strength"] == ss.Complete(
        [1250, 1300]
    )


def test_data_frames():
    wide = pd.DataFrame(
        {"Strength": [1203.5, 4.25, 7], "stress": pd.array([3.25, 5, None], "Float64"), "tags": [[1], [], np.ones(2)]},
        index=list("zyx"),
    )
    long = pd.DataFrame(
        {
            "role": pd.Categorical(["strength"] * 2 + ["stress"] * 2),
            "value": pd.array([10, 12, 5, 6], "Int64"),
            "censored": pd.array([False, True, False, False], "boolean"),
        }
    )
    assert ss.read(wide) == EXPECTED
    assert ss.read(long) == ss.read(long.set_index("role")) == ss.read(long.set_index("censored")) == CENSORED
    assert ss.read(strength=wide["Strength"], stress=pd.Series([3.25, 5])) == EXPECTED
    with pytest.raises(ss.DataError, match="row y, column 'Strength'"):
        ss.read(wide.assign(Strength=[1, np.nan, 2]))


def test_a_missing_file_is_both_kinds_of_error(tmp_path):
    with pytest.raises(ss.DataError, match="no file") as caught:
        ss.read(tmp_path / "absent.csv")
    assert isinstance(caught.value, FileNotFoundError)


@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", ".")]),
)
def test_what_pandas_writes_reads_back_exactly(values, style):
    frame = pd.DataFrame({"strength": pd.Series(values), "stress": pd.Series([0.5])})
    assert read(frame.to_csv(sep=style[0], decimal=style[1]))["strength"] == ss.Complete(values)


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@given(
    st.lists(
        st.sampled_from(
            [
                "strength",
                "stress",
                "role",
                "value",
                "censored",
                "lower",
                "1",
                "2,5",
                "NA",
                "",
                '"',
                ",",
                ",",
                ";",
                "\t",
                " ",
                "\n",
                "\n",
                "(",
                "=",
            ]
        ),
        max_size=25,
    )
)
def test_any_text_gives_samples_or_a_data_error(pieces):
    try:
        result = read("".join(pieces))
    except ss.DataError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert set(result) <= {"strength", "stress"} and all(map(len, result.values()))
