"""Each option that a message offers is taken from the message itself, and tried in Python and on the command line."""

import argparse
import ast
import contextlib
import re
import shlex
import warnings

import pytest

import bayes_ss as ss
from bayes_ss.cli import case, data
from bayes_ss.samples import PassFail

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

OFFER = re.compile(r"(\w+)=(\{[^}]*\}|\[[^]]*\]|'[^']*'|\w+) \((--(?:'[^']*'|[^)])*)\)")
ONE_TWO, LAST_RAN_OUT, FIRST_RAN_OUT = ss.Complete([1, 2]), ss.Censored([1, 2], [0, 1]), ss.Censored([1, 2], [1, 0])
ONE_TO_FOUR = ss.Complete([1, 2, 3, 4])
WITHIN_NINE = ss.IntervalCensored([0] * 3, [9] * 3)
STAIRS = [1, 1, 2, 2], [0, 1, 0, 1]


def write(tmp_path, text):
    (tmp_path / "d.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return str(tmp_path / "d.csv")


def command(*words, **keywords):
    data.add_options(parser := argparse.ArgumentParser())
    return data.samples_of(parser.parse_args(words), **keywords)


# The file, whether it is given for the strength alone, what stands for HEADER, and the strength after each offer.
@pytest.mark.parametrize(
    ("text", "alone", "header", "results"),
    [
        ("Load / 1 / 2", False, "", [ONE_TWO, None]),
        ("Strength,Load / 1,5 / 2,6", False, "", [ONE_TWO, ONE_TWO]),
        ("strength,other / 1,5 / 2,6", False, "other", [ONE_TWO, ONE_TWO]),
        ("Applied stress / 1 / 2", True, "", [ONE_TWO]),
        ("a,b / 5,1 / 7,2 / 3,2", True, "b", [ss.Complete([1, 2, 2])]),
        ("strength,strength,stress / 1,5,3 / 2,6,3", False, "", [ONE_TWO]),
        (",strength,stress / Max,1,3 / Bob,2,3", False, "", [ONE_TWO]),
        ("role,value,status / strength,1,1 / strength,2,0", False, "", [LAST_RAN_OUT, FIRST_RAN_OUT, ONE_TWO]),
        ("strength,strength_status,stress / 1,1,3 / 2,0,3", False, "", [LAST_RAN_OUT, FIRST_RAN_OUT, ONE_TWO]),
        ("strength,status,stress / 1,F,3 / 2,S,3", False, "", [LAST_RAN_OUT]),
        ("strength,censored,stress / 1,0,3 / 2,1,3", False, "", [LAST_RAN_OUT]),
        ("strength,mark,stress / 1,0,3 / 2,1,3", False, "", [LAST_RAN_OUT, ONE_TWO]),
        ("strength,lower,top / 1,1,1 / 2,2,2", True, "top", [ss.IntervalCensored([1, 2], [1, 2]), ONE_TWO]),
        ("strength / 1 kN / 2 N", False, "", [ONE_TWO]),
        ("strength,stress / 1 kN,3 N / 2 kN,", False, "", [ONE_TWO]),
        ("strength;stress / 1,000 kN;3 kN / 2,000 kN;", False, "", [ss.Complete([1000, 2000]), ONE_TWO]),
        ("role,value,removed,censored / strength,1,1,1", False, "", []),  # to pass over either would lose units
        ("strength,lot size,failed / 1,5,2 / 2,6,3", True, "lot size", [PassFail([1, 2], [5, 6], [2, 3])]),
        ("strength,rank / 1,1 / 2,2 / 3,3 / 4,4", True, "", [ONE_TO_FOUR, ss.RankedSet([1, 2, 3, 4], [1, 2, 3, 4])]),
        ("strength,frequency / 1,2 / 2,2 / 3,2", True, "", [ss.Complete([1, 1, 2, 2, 3, 3]), ss.Complete([1, 2, 3])]),
        ("strength / 1 / NA / 2", True, "", [ONE_TWO]),
        ("5,6 / strength,stress / 1,3 / 2,4", False, "", [ONE_TWO]),
        ("a,b,value / strength,strength,1 / strength,strength,2", False, "", [ONE_TWO]),
        ("strength,end / 1,failed / 2,survived", True, "", [PassFail([1, 2], 1, [1, 0]), LAST_RAN_OUT]),
        ("lower,upper,UTS / 0,9,1 / 0,9,2 / 0,9,3", True, "", [ss.Complete([1, 2, 3]), WITHIN_NINE]),
        ("value,lower,upper / 1,0,9 / 2,0,9 / 3,0,9", True, "value", [WITHIN_NINE]),
        ("load,result / 1,pass / 2,fail", True, "", [PassFail([1, 2], 1, [0, 1]), ONE_TWO]),
        (
            "load,failed / 1,0 / 1,1 / 2,0 / 2,1",
            True,
            "",
            [PassFail(STAIRS[0], 1, STAIRS[1]), ss.Censored(STAIRS[0], [1, 0, 1, 0])],
        ),
    ],
)
def test_what_a_message_offers_works(tmp_path, text, alone, header, results):
    path = write(tmp_path, text)
    source, words = ({"strength": path}, ["--strength", path]) if alone else ({"source": path}, [path])
    with pytest.raises((ss.DataError, ss.FitWarning)) as caught:
        ss.read(**source)
    warnings.filterwarnings("ignore", ".*were left out")
    offers = [offer for offer in OFFER.findall(str(caught.value)) if offer[0] != "groups"]
    for (name, value, flag), expected in zip(offers, results, strict=True):
        value = ast.literal_eval(value.replace("HEADER", header))
        assert ss.read(**source, **{name: value}).get("strength") == expected
        assert (
            command(*words, *(word.replace("HEADER", header) for word in shlex.split(flag))).get("strength") == expected
        )


@pytest.mark.parametrize(
    ("text", "given", "header", "expected"),
    [
        ("strength / 1 / 3 / 2", {"from_series": True}, "", ss.UpperRecords([1, 3])),
        ("strength / 1 / 3 / 2", {"design": "upper_records"}, "", ss.UpperRecords([1, 3])),
        ("strength / 1 / 2", {"design": "type_ii"}, "", ss.TypeII([1, 2], 10)),
        ("strength,censored / 1,0 / 2,1", {"design": "type_ii"}, "", LAST_RAN_OUT),
        ("strength,x / 1,3 / 2,4", {"design": "progressive"}, "x", ss.Progressive([1, 2], [3, 4])),
        ("strength,x / 1,0 / 2,1", {"design": "pass_fail"}, "x", PassFail([1, 2], 1, [0, 1])),
        ("strength,failed,x / 1,0,4 / 2,3,4", {"design": "pass_fail"}, "x", PassFail([1, 2], 4, [0, 3])),
        ("strength,failed,x / 1,0,4 / 2,3,4", {}, "x", PassFail([1, 2], 4, [0, 3])),
        ("strength,rank / 1,2 / 2,1", {"design": "complete"}, "", ONE_TWO),
        ("strength,how,x / 1,a,0 / 2,,1", {"modes": "how"}, "x", ss.Modes(LAST_RAN_OUT, ["a", ""])),
        ("strength,count,censored / 1,1,0 / 1,2000000,1", {"design": "type_ii"}, "", None),
        ("strength / 10 / 12", {"design": "truncated"}, "", None),
    ],
)
def test_what_is_offered_after_an_option_works(tmp_path, text, given, header, expected):
    path = write(tmp_path, text)
    warnings.filterwarnings("ignore", "Column 'x'.*was not used")
    with pytest.raises(ss.DataError) as caught:
        ss.read(strength=path, **given)
    name, value, _ = OFFER.findall(str(caught.value))[0]
    given = {} if "with no design" in str(caught.value) else given
    found = ss.read(strength=path, **given | {name: ast.literal_eval(value.replace("HEADER", header))})["strength"]
    assert found == expected if expected is not None else found.units in (2, 2_000_001)


@pytest.mark.parametrize(
    ("text", "keys", "header"),
    [
        ("no,a,b / 1,5.5,1.0 kN / 2,7,2.0 kN", "", "b"),
        ("strength / 1 / NA / 2", "", ""),
        ("strength,status (a) / 1,1 / 2,1", "", ""),
        ("a,load / x,1 / x,-9999 / x,0 / x,-1 / x,2", "threshold = 0.5, per = 2, gap = 0,", ""),
    ],
)
def test_a_case_file_is_offered_its_own_syntax(tmp_path, text, keys, header):
    write(tmp_path, text)
    warnings.filterwarnings("ignore", ".*were left out")
    role = "stress" if keys else "strength"

    def values(more):
        (tmp_path / "case.toml").write_text(f'{role} = {{ {keys} {more} file = "d.csv" }}')
        return list(case._Case(tmp_path / "case.toml").arguments()[role].values)

    with pytest.raises(ss.DataError) as caught:
        values("")
    offer = re.search(r"\w+ = (\{.*?\}|\[.*?\]|\".*?\"|\w+)", str(caught.value))[0]
    assert "--" not in str(caught.value) and values(offer.replace("HEADER", header) + ",") == [1, 2]


def test_a_named_status_can_still_be_explained_or_passed_over(tmp_path):
    path = write(tmp_path, "role,value,end / strength,1,1 / strength,2,0")
    assert ss.read(path, columns={"status": "end", "failed": "end"})["strength"] == LAST_RAN_OUT
    assert ss.read(path, columns={"status": "end"}, ignore="end")["strength"] == ONE_TWO


@pytest.mark.parametrize(
    "text",
    ["strength,stress / 1,3 / 2,4", "Resistance,Load / 1,3 / 2,4", "role,x / strength,1 / strength,2 / stress,3"],
)
def test_a_specified_side_takes_no_data(tmp_path, text):
    path = write(tmp_path, text)
    with pytest.raises(ss.DataError, match=r"holds stress data too.*--strength FILE"):
        command(path, only="strength")
    with pytest.warns(ss.FitWarning, match="other groups") if text.startswith("role") else contextlib.nullcontext():
        assert command("--strength", path, only="strength") == {"strength": ONE_TWO}
    with pytest.raises(ss.DataError, match="Drop --stress"):
        command("--stress", path, only="strength")


def test_the_command_s_options_for_one_side(tmp_path):
    path = write(tmp_path, "Load,lot,count / 1,a,1 / 2,b,3")
    found = command(path, "--keep-counts", "--truncated-below", "0", only="stress", covariates={"stress": ["lot"]})
    sample = ss.Complete([1, 2], counts=[1, 3]).given({"lot": ["a", "b"]})
    assert found == {"stress": ss.samples.Truncated(sample, lower=0)}
    assert command("--dataset", "fluid", only="stress") == {"stress": ss.datasets.load("fluid")["stress"]}
