"""Censoring and units in the cell, other headers, statistics under the table, and the guesses that must allow them."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import lines, read

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

EXPECTED = {"strength": ss.Complete([9.4, 10.6]), "stress": ss.Complete([4.2, 6.3])}


@pytest.mark.parametrize("cell", [">12", "> 12", ">=12", "≥12", "≧ 12", "\uff1e12", "12+", "12 +", ">1.2e1"])
@pytest.mark.parametrize("low", ["<0.5", "≤ .5"])
def test_censoring_in_the_cell(cell, low):
    expected = {"strength": ss.Censored([12, 9.4], right=[1, 0]), "stress": ss.Censored([0.5, 6], left=[1, 0])}
    assert read(f"strength,stress / {cell},{low} / 9.4,6") == expected
    assert read(f"role,value / strength,{cell} / stress,{low} / strength,9.4 / stress,6") == expected
    assert ss.read(strength=lines(f"{cell} / 9.4"), stress=lines(f"Peak load / {low} / 6")) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("strength;stress / >12,5 kN;1 kN / 9 kN+;2 kN / 8+ kN;", ss.Censored([12.5, 9, 8], right=[1, 1, 1])),
        ("role,value,censored / strength,>3,1 / strength,>2, / strength,1,1", ss.Censored([3, 2, 1], right=[1, 1, 1])),
        ("strength,count / >3,2 / 1,1", ss.Censored([3, 3, 1], right=[1, 1, 0])),
        ("role,lower,upper / strength,>3, / strength,,<1", ss.IntervalCensored([3, -np.inf], [np.inf, 1])),
        ("role,value,lower,upper / strength,>3,, / strength,,1,2", ss.IntervalCensored([3, 1], [np.inf, 2])),
        ("kind,force,result / strength,9 kN,failed / strength,8 kN,failed", ss.Complete([9, 8])),
    ],
)
def test_marks_in_the_cell_with_other_columns(text, expected):
    assert read(text)["strength"] == expected


@pytest.mark.parametrize(
    "text",
    [
        "strength,stress / 9.4 kN,4.2 kN / 10.6kN,6.3 KN",
        "strength;stress / 9,4 N/mm²;4,2 MPa / 10,6 MPa;6,3 MPa",
        "Strength (kN);Stress (kN) / 9,4 kN;4,2 / 10,6;6,3\u00a0kN",
        "Test;Tensile strength / Speed;5 mm/min / Cell;10 kN / strength,stress / 9.4,4.2 / 10.6,6.3",
        "Load,Capacity / Batch,4 / strength,stress / 9.4,4.2 / 10.6,6.3",
        "strength,stress,10 mm / 9.4,4.2,7 / 10.6,6.3,8",
        "test,role,torque / 1,strength,9.4 N·m / 2,strength,10.6 N·m / 3,stress,4.2 N·m / 4,stress,6.3 N·m",
        "Load,Resistance / 4.2,9.4 / 6.3,10.6",
        "Strength test / Shear capacity (kN),Demand (kN),Load case / 9.4,4.2,a / 10.6,6.3,b",
        "Capacities,Loads / 9.4,4.2 / 10.6,6.3",
        "Breaking load,Applied load / 9.4,4.2 / 10.6,6.3",
        "strength,service_load / 9.4,4.2 / 10.6,6.3",
        "side,kN / Resistance,9.4 / Load,4.2 / resistance,10.6 / load,6.3",
        "side,kN / strength,9.4 / demand,4.2 / strength,10.6 / demand,6.3",
        "strength,stress,load,resistance / 9.4,4.2,5,6 / 10.6,6.3,7,8",
    ],
)
def test_ordinary_spellings(text):
    assert read(text) == EXPECTED


def test_a_pair_s_other_columns_carry_its_names():
    assert read("load,resistance,resistance_censored / 1,5,0 / 2,6,1")["strength"] == ss.Censored([5, 6], right=[0, 1])
    assert ss.read(strength=lines("Load,Resistance / 1,5 / 2,6")) == {"strength": ss.Complete([5, 6])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strength,stress / 9.4 kN,4 kN / 10600 N,5 kN", "row 3, column 'strength'.*different units: 'kN' and 'N'"),
        ("strength,stress / 9.4 kN,4000 N", "different units: 'kN' and 'N'"),
        ("strength,stress / 1 MV,4 mV", "different units"),
        ("strength (N),stress (N) / 9.4 kN,4", "different units: 'N' and 'kN'"),
        ("role,value,unit / strength,9 kN,N", "different units"),
        ("strength / 9.4 kN / 10600", "row 3.*has no unit"),
        *(
            (f"strength / {cell} / {cell}", "not a number")
            for cell in ("12k", "1.2m", "1 M", "12 S", "5%", "<3+", "1-2")
        ),
        ("strength;stress / 1.250 kN;2.500 kN", "'1.250 kN' is ambiguous"),
        ("strength;stress / 1,5;2,5 / >3.5;4,5", "one mark"),
        ("role,value,censored / strength,>12,0", r"row 2, column 'censored': it contradicts the value '>12'"),
        ("role,lower,upper / strength,<1,2", "is a limit"),
        ("strength,count / 1,>2", "whole number"),
        ("role,value / strength,9 kN / role,value / strength,8 kN", "row 3"),
        ("kind,force / strength,broke / stress,19 / strength,24", "row 2, column 'force': 'broke'"),
        ("kind,force / stress,3 / strength,broke / stress,19", "row 3, column 'force': 'broke'"),
        ("kind,force / stress,3 / stress,19 / strength,broke", "row 4, column 'force': 'broke'"),
        ("Load / 1 / 2", "load at which units broke"),
        ("Load,Strength / 1,2", "load in service"),
        ("Load,Stress / 1,2", "no strength column"),
        ("Breaking load,Resistance / 1,2", "no strength column"),
        ("Load,Resistance,Strength / 1,2,3", "no stress column"),
        ("name,strength / Anna,1 / Bob,2 / Max,3", "no stress column"),
        ("name,strength,stress / Anna,1,1 / Bob,2,1 / Max,3,1", "'Max' looks like a summary"),
        ("case,strength,stress / min,1,1 / mean,2,1 / max,3,1", "looks like a summary"),
        ("id,strength,stress / A1,1,1 / Mean (A),1,1 / B1,3,1", "row 3.*looks like a summary"),
    ],
)
def test_what_stays_in_doubt_is_refused(text, message):
    with pytest.raises(ss.DataError, match=message):
        read(text)


def test_units_in_a_one_column_file_are_not_taken_for_a_second_column():
    with pytest.raises(ss.DataError, match="'kN' and 'N'"):
        ss.read(strength=lines("Breaking load / 9.4 kN / 10600 N"))


def test_a_second_column_of_measurements_is_asked_about():
    with pytest.raises(ss.DataError, match="it could be 'width' or 'force'"):
        ss.read(strength=lines("width,force / 5,9.4 kN / 6,10.6 kN"))


@pytest.mark.parametrize("role", ["strength", "stress"])
@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header} / 9.4 / 10.6"
            for header in ("Load", "Breaking load (kN)", "Observed load", "Failure", "N", "Frequency", "Force, kN")
        ),
        "9.4 / 10.6",
        "9,4 / 10,6",
        "9.4, / 10.6,",
        "9.4 N/mm2 / 10.6 N/mm2",
        "Breaking load (kN) / 9,4 kN / 10,6 kN",
        *(f"1{mark}9.4 / 2{mark}10.6" for mark in ",;\t "),
        "Test,Load / 1,9.4 kN / 2,10.6 kN",
        "Sample,Load / 101,9.4 / 104,10.6",
        "Tensile strength / Load (kN) / 9.4 / 10.6",
        "Tensile strength / Specimen,Load / A,9.4 / B,10.6",
    ],
)
def test_a_file_for_one_side(role, text):
    assert ss.read(**{role: lines(text)}) == {role: EXPECTED["strength"]}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (",strength,stress / 1,9.4,4.2 / 2,10.6,6.3 / Mean,10,5 / Standard deviation,1,1", r"'Mean' \(row 4\), 'Stan"),
        (
            "id,strength,stress / A,9.4,4.2 / B,10.6,6.3 /  / Statistics / n,2,2 / Min,9,4 / Max,11,6 / CV (%),8%,9%",
            "CV",
        ),
        ("Nr;strength;stress / 1;9,4;4,2 / 2;10,6;6,3 / x̄;10;5 / s;0,8;1,5 / \u03bd;8;28", "'x̄'.*'s'"),
        ("id,strength,stress / Average,10,5 / S.D.,1,1 / A,9.4,4.2 / B,10.6,6.3", r"'Average' \(row 2\), 'S.D.'"),
        ("strength,stress,note / 9.4,4.2, / 10.6,6.3, / 10.6,6.3,Max", "'Max'"),
        ("id,strength,stress / 1,9.4,4.2 / 2,10.6,6.3 / Mean,10,5 / End of report", "'Mean'"),
        ("role,value / strength,9.4 / strength,10.6 / stress,4.2 / stress,6.3 / Mean:,7", "'Mean:'"),
        ("id,strength,stress / 1,9.4,4.2 / 2,10.6,6.3 / id,strength,stress / 平均值,10,5", "平均值"),
    ],
)
def test_statistics_are_left_out_by_name(text, named):
    with pytest.warns(ss.FitWarning, match=f"left out: .*{named}") as caught:
        assert read(text) == EXPECTED
    assert len(caught) == 1


def test_a_testing_machine_s_export():
    text = 'Results / ,Label,Peak force,Peak stress / ,,(N),(MPa) / "1","A1","1203","61.2" / "2","A2","1188","60.1" / '
    with pytest.warns(ss.FitWarning, match="Mean"):
        data = read(text + '"Mean","","1196","60.7"', columns={"strength": "Peak stress"})
    assert data == {"strength": ss.Complete([61.2, 60.1])}


def test_labels_that_only_look_like_statistics_stay():
    assert read("role,value,unit / strength,1,min / strength,2,min")["strength"] == ss.Complete([1, 2])
    data = read("case,value / Max,9.4 / Max,10.6 / Min,4.2 / Min,6.3", groups={"strength": "Max", "stress": "Min"})
    assert data == EXPECTED


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("role,value,Ende / strength,1,F / strength,2,S", {"status": "Ende"}),
        ("strength,Ende,stress / 1,failed,3 / 2,runout,4", {"strength_status": "Ende"}),
        ("role,value,Ende,Einheit / strength,1,F,kN / strength,2,S,kN", {"status": "Ende", "unit": "Einheit"}),
    ],
)
def test_every_known_column_can_be_named(text, columns):
    assert read(text, columns=columns)["strength"] == ss.Censored([1, 2], right=[0, 1])


CELLS = {
    "−12.5": ss.Complete([-12.5]),
    "–12.5": ss.Complete([-12.5]),
    "12.": ss.Complete([12]),
    "1’203.5": ss.Complete([1203.5]),
    "1\u00a0203.5": ss.Complete([1203.5]),
    "\uff11\uff12": ss.Complete([12]),
    "'12": ss.Complete([12]),
    "12.5 µm": ss.Complete([12.5]),
    "12.5 °C": ss.Complete([12.5]),
    "≥12": ss.Censored([12], right=[1]),
    "≧12": ss.Censored([12], right=[1]),
    "≤–3": ss.Censored([-3], left=[1]),
    "12+": ss.Censored([12], right=[1]),
}


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("codec", ["utf-8", "utf-16", "cp1252", "cp1251", "mac_roman", "cp932", "gbk", "cp949"])
def test_the_guesses_allow_whatever_a_cell_may_hold(cell, codec):
    if cell.encode(codec, "ignore").decode(codec) == cell:
        for mark in ",;\t|":
            assert read(f"strength{mark}stress / {cell}{mark}{cell}", codec=codec)["stress"] == CELLS[cell]


@pytest.mark.parametrize(
    ("codec", "headers"),
    [
        *(
            ("gbk", pair)
            for pair in (("强度", "应力"), ("抗拉强度", "工作载荷"), ("承受能力", "外部作用"), ("甲组", "乙组"))
        ),
        *(("cp949", pair) for pair in (("강도", "응력"), ("인장강도", "작용하중"), ("저항", "요구"))),
        *(("cp932", pair) for pair in (("強度", "応力"), ("引張強さ", "荷重"), ("つよさ", "ストレス"))),
        ("cp950", ("強度", "應力")),
        ("cp1251", ("Прочность", "Нагрузка")),
        ("cp1251", ("Прочность кН", "Нагрузка кН")),
    ],
)
def test_headers_in_other_scripts(codec, headers):
    text = f"{','.join(headers)} / 9.4,4.2 / 10.6,6.3"
    with pytest.raises(ss.DataError, match=f"among '{headers[0]}', '{headers[1]}'"):
        read(text, codec=codec)
    assert read(text, codec=codec, columns=dict(zip(EXPECTED, headers, strict=True))) == EXPECTED


def test_a_cyrillic_letter_is_not_taken_for_a_minus_sign():
    text = "Образец,Прочность\n\u04201,9.4\n\u04202,10.6"
    assert ss.read(strength=io.BytesIO(text.encode("cp1251")))["strength"] == EXPECTED["strength"]


@given(
    st.lists(
        st.tuples(st.integers(-99_999, 99_999), st.sampled_from(["{}", ">{}", "{}+", "≤ {}"])), min_size=1, max_size=6
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("|", ".")]),
    st.sampled_from(["", " kN", "MPa", " N/mm²"]),
    st.sampled_from("-−"),
)
def test_marked_cells_read_back(entries, style, unit, minus):
    texts = [form.format(f"{x / 100:.2f}{unit}".replace(".", style[1]).replace("-", minus)) for x, form in entries]
    sample = read("\n".join([f"id{style[0]}strength", *(f"A{i}{style[0]}{x}" for i, x in enumerate(texts))]))[
        "strength"
    ]
    assert list(sample.values) == [x / 100 for x, _ in entries]
    assert list(sample.rows.sf) == [form in (">{}", "{}+") for _, form in entries]
    assert list(sample.rows.cdf) == [form == "≤ {}" for _, form in entries]
