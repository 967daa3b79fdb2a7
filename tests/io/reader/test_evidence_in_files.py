"""Counts, pass/fail tables, data sheets, truncation and covariates."""

import pytest
from reading import lines, read

import bayes_ss as ss
from bayes_ss.samples import Hybrid, PassFail, Summary, Truncated

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

TRIED = PassFail([10, 20], [5, 6], [1, 4])
SINGLY = PassFail([10, 20, 10], 1, [0, 1, 1])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("load,tested,failed / 10,5,1 / 20,6,4", {}, TRIED),
        ("Stress (MPa);No. tested;No. failed / 10;5;1 / 20;6;4", {}, TRIED),
        ("Height,n,Failures / 10,5,1 / 20,6,4", {}, TRIED),
        ("load,total,failed / 10,5,1 / 20,6,4", {}, TRIED),
        ("load,passed,failed / 10,4,1 / 20,2,4", {}, TRIED),
        ("load,trials,survived / 10,5,4 / 20,6,2", {}, TRIED),
        ("strength,strength_tested,strength_failed,stress / 10,5,1,3 / 20,6,4,2 / ,,,1", {}, TRIED),
        ("role,value,tested,failed / strength,10,5,1 / strength,20,6,4 / stress,3,,", {}, TRIED),
        ("x,a,b / 10,5,1 / 20,6,4", {"columns": {"tested": "a", "failed": "b"}}, TRIED),
        ("load,tested,failed / 10,5,0 / 20,6,1", {}, PassFail([10, 20], [5, 6], [0, 1])),
        ("load,failed / 10,0 / 20,1 / 10,1", {"design": "pass_fail"}, SINGLY),
        ("load,result / 10,Pass / 20,Fail / 10,fail", {"design": "staircase"}, SINGLY),
        ("load,runout / 10,yes / 20,no / 10,no", {"design": "pass/fail"}, SINGLY),
        ("strength,runout / 10,yes / 20,no / 10,no", {"design": "pass/fail"}, SINGLY),
        ("n,strength,failed / 1,10,0 / 2,20,1", {}, ss.Censored([10, 20], right=[1, 0])),
        ("role,value,tested,failed / strength,10,2024,0 / strength,20,2024,1", {}, ss.Censored([10, 20], [1, 0])),
        ("strength,count,censored / 10,1,0 / 20,0,1", {}, ss.Complete([10])),
        ("strength,n failed / 10,2 / 20,1", {}, ss.Complete([10, 10, 20])),
        ("strength,count / 10,2 / 20,1 / 30,0", {"keep_counts": True}, ss.Complete([10, 20], counts=[2, 1])),
        ('strength,count / 9,5 / >10,"3,000,000"', {}, ss.Censored([9, 10], right=[0, 1], counts=[5, 3e6])),
        ("strength;count / 9;5 / >10;3.000.000", {}, ss.Censored([9, 10], right=[0, 1], counts=[5, 3e6])),
        ("role,lower,upper,count / strength,1,2,2e6", {}, ss.IntervalCensored([1], [2], counts=[2e6])),
        ("role,mean,sd,n / strength,10.5,1.5,12 / stress,5,1,8", {}, Summary(10.5, 1.5, 12)),
        ("role,value,mean,sd,n / strength,,10.5,1.5,12 / stress,5,,, / stress,6,,,", {}, Summary(10.5, 1.5, 12)),
        ("strength_mean,strength_sd,strength_n / 10.5,1.5,12", {}, Summary(10.5, 1.5, 12)),
        ("strength_mean,strength_sd,strength_n,stress / 10.5,1.5,12,3 / ,,,4", {}, Summary(10.5, 1.5, 12)),
        (";Strength;Stress / Mean;10,5;5 / Std. dev.;1,5;1 / Max;13;7 / n;12;8", {}, Summary(10.5, 1.5, 12)),
        (",Resistance,Load / Mean,10.5,5 / SD,1.5,1 / n,12,8", {}, Summary(10.5, 1.5, 12)),
        ("role,a,b,c / strength,10.5,1.5,12", {"columns": {"mean": "a", "sd": "b", "n": "c"}}, Summary(10.5, 1.5, 12)),
        ("role,mean,sd,n / strength,10,1,5 / strength,11,2,5", {"columns": {"value": "mean"}}, ss.Complete([10, 11])),
        ("strength / 10 / 11", {"truncated_below": 9}, Truncated([10, 11], lower=9)),
        ("strength,stress / >10,1", {"truncated_above": {"strength": 20}}, Truncated(ss.Censored([10], [1]), upper=20)),
        ("strength / 1 / 2", {"total": 5, "failures": 3, "limit": 4}, Hybrid([1, 2], 3, 5, 4)),
        ("strength / 1 / >4 / >4", {"failures": 2, "limit": 4}, Hybrid([1], 2, 3, 4)),
    ],
)
def test_kinds_of_evidence(text, options, expected):
    assert read(text, **options)["strength"] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mean (MPa),Standard deviation (MPa),Min,N / 10.5,1.5,7,12", Summary(10.5, 1.5, 12)),
        ("Strength data / Mean strength,SD,Sample size / 10.5,1.5,12", Summary(10.5, 1.5, 12)),
        ("Statistic,Value / Mean,10.5 / SD,1.5 / Count,12", Summary(10.5, 1.5, 12)),
        ("Mean strength,SD,n / 10,1.5,12 / 11,1.2,12", ss.Complete([10, 11])),
        ("Stress,Tested,Failed / 10,5,1 / 20,6,4", TRIED),
    ],
)
def test_evidence_in_a_file_for_one_side(text, expected):
    assert ss.read(strength=lines(text)) == {"strength": expected}


def test_counts_are_repeated_up_to_a_million_units():
    assert len(read("strength,count / 1,999999 / 2,1")["strength"].values) == 1_000_000
    assert len(read("strength,count / 1,999999 / 2,2")["strength"].values) == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("load,tested,failed / 10,5,1 / 20,6,7", {}, "number failed in row 3 is 7, more than the 6"),
        ("load,tested,failed,passed / 10,5,2,2", {}, "row 2, the units passed and failed do not add up"),
        ("load,tested,failed / 10,5,2 / 20,6,", {}, "row 3, column 'failed'"),
        ("load,tested,failed / >10,5,2", {}, "no marks of censoring"),
        ("strength / 10", {"design": "pass_fail"}, "needs results"),
        ("strength;count / 9;5 / 10;3.000", {}, "'3.000' is ambiguous"),
        ("strength,count / 9,2e9", {}, "1,000,000,000 units"),
        ("strength,count / 9,2e6", {"design": "upper_records"}, "at most 1,000,000"),
        ("role,mean,sd,n / strength,10,1,5 / strength,11,2,5", {}, "2 rows of mean, sd and n"),
        ("role,mean (MPa),sd (ksi),n / strength,10,1,5", {}, "different units"),
        ("role,mean,sd (%),n / strength,10,8,5", {}, "percent"),
        ("role,mean,sd,n / strength,10,-1,5", {}, "sd"),
        ("role,mean,sd,n / strength,,1,5", {}, "row 2, column 'mean': the mean is missing"),
        ("role,mean,sd,n / strength,10,1,", {}, "needs n"),
        ("mean,sd,n / 10,1,5", {}, "--strength or --stress"),
        ("strength / 10 / 8", {"truncated_below": 9}, "row 3 = 8 is not above truncated_below = 9"),
        ("strength / 10", {"design": "truncated"}, "--truncated-below"),
        ("strength / 1 / >3", {"failures": 2, "limit": 4}, "censored at 4"),
        ("strength,t / 1,2", {"covariates": ["temp"]}, "no column 'temp'. Its columns are 'strength', 't'"),
        ("strength,t / 1,2 / 2, / 3,4", {"covariates": ["t"]}, "row 3, column 't': the strength has no t"),
        ("strength,t / 1,20 / 2,2O / 3,40", {"covariates": ["t"]}, "row 3, column 't': '2O' is not a number"),
        ("strength,t / 1,20 mm / 2,2 cm", {"covariates": ["t"]}, "column 't'.*different units"),
        ("strength,t / 1,a / 2,#REF!", {"covariates": ["t"]}, "row 3, column 't'.*error"),
        ("strength;t / 1;1,250", {"covariates": ["t"]}, "column 't'.*ambiguous"),
        ("strength,t / 1,2", {"covariates": {"stress": ["t"]}}, "no stress data"),
        ("strength,t / 1,2", {"covariates": {"strenght": ["t"]}}, "Unknown key 'strenght'"),
        ("strength,t / 2,2 / 1,3", {"covariates": ["t"], "total": 5}, "not independent"),
    ],
)
def test_faults_are_named(text, options, message):
    with pytest.raises(ss.DataError, match=message):
        read(text, **options)


def table(sample):
    return {name: column.tolist() for name, column in sample.covariates.items()}


def test_covariates_follow_the_rows_that_are_kept():
    text = (
        "id;strength;Temp (°C);Lot no.;coat;count / 1;9,5;1.200;1.1;None;2 / 2;;30;x;zinc;1 / 3;8;40,5;1.10;zinc;1 / "
    )
    with pytest.warns(ss.FitWarning):
        data = read(text + "Mean;9;;;;", covariates=["temp", "lot_no", "coat"], skip_missing=True)
    assert list(data["strength"].values) == [9.5, 9.5, 8]
    expected = {"temp": [1200, 1200, 40.5], "lot_no": ["1.1", "1.1", "1.10"], "coat": ["None", "None", "zinc"]}
    assert table(data["strength"]) == expected


def test_covariates_go_to_the_sides_that_have_them():
    long = read("role,value,batch / strength,1,7 / stress,2, / strength,3,8", covariates="batch")
    assert (table(long["strength"]), table(long["stress"])) == ({"batch": [7, 8]}, {})
    wide = read("strength,stress,t,strength_lot / 1,2,20 °C,007 / 3,,30 °C,7", covariates=["t", "strength_lot"])
    assert table(wide["strength"]) == {"t": [20, 30], "strength_lot": ["007", "7"]}
    assert table(wide["stress"]) == {"t": [20]}
    pair = ss.read(strength=lines("kv,minutes / 30,1 / 34,2"), stress=lines("5"), covariates=["kv"])
    assert pair == {"strength": ss.Complete([1, 2]).given({"kv": [30.0, 34.0]}), "stress": ss.Complete([5])}


def test_a_label_is_one_level_however_its_accent_is_stored():
    sample = read("strength,lot / 1,K\u00f6ln / 2,Ko\u0308ln", covariates="lot")["strength"]
    assert table(sample) == {"lot": ["Köln", "Köln"]}


def test_covariates_of_counted_tried_and_truncated_rows():
    options = {"covariates": {"strength": ["t"]}, "truncated_below": 0.5}
    counted = read("strength,count,t / 1,0,10 / 2,2e6,20 / 3,1,30", **options)["strength"]
    assert (list(counted.values), table(counted)) == ([2, 3], {"t": [20, 30]})
    tried = read("load,tested,failed,t / 1,5,0,10 / 2,5,2,20", **options)["strength"]
    assert (list(tried.values), table(tried)) == ([1, 2, 2], {"t": [10, 20, 20]})
