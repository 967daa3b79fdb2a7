"""`bayes-ss plan`."""

import io
import json
import shlex

import pytest

import bayes_ss as ss
from bayes_ss.cli import parser

KNOWN = "--family normal --load 0 --truth mu=3.5 --truth sigma=1 --target 0.99"
MODEL = ss.Model(strength="normal", stress=0)
QUESTION = {"target": 0.99, "replications": 100, "random_seed": 1}


def run(words):
    commands = parser.build_parser()
    args, out = (
        commands.parse_args(["plan", "--replications", "100", "--seed", "1", *shlex.split(words)]),
        io.StringIO(),
    )
    assert args.run(args, out) == 0
    return out.getvalue()


def test_it_finds_the_size_that_the_library_does(tmp_path):
    n = ss.sample_size(MODEL, truth={"mu": 3.5, "sigma": 1}, assurance=0.7, **QUESTION)
    found = json.loads(run(f"{KNOWN} --assurance 0.7 --json --plot {tmp_path / 'a.svg'}"))
    assert found["sample_size"] == n and n in [row["strength"] for row in found["plans"]]
    assert (tmp_path / "a.svg").read_text().startswith("<?xml")
    assert run(f"{KNOWN} --assurance 0.7").startswith(f"Test {n} ")


def test_a_pilot_gives_the_truth_and_the_model(tmp_path):
    pilot = MODEL.fit(strength=[3.1, 4.4, 2.2, 3.9, 2.8, 4.9, 3.3, 1.9], sampler="direct", random_seed=1)
    words = (
        f"--pilot {pilot.save(tmp_path / 'p.nc')} --target 0.99 --strength-plan 1 --strength-plan 'TypeII.plan(9, 20)'"
    )
    table = ss.assurance(MODEL, truth=pilot, strength=[1, ss.TypeII.plan(9, 20)], **QUESTION)
    assert [row["assurance"] for row in json.loads(run(f"{words} --json"))["plans"]] == list(table["assurance"])
    text = run(words)
    assert f"levels off at {table.attrs['ceiling']:.3g}" in text and "Some tests had no posterior" in text
    with pytest.raises(ss.ModelError, match="leave out the model's flags"):
        run(f"{words} --system 2/3")


def test_a_saved_assessment_gives_the_level_too(tmp_path):
    pilot = ss.assess(strength=[3.1, 4.4, 2.2, 3.9, 2.8, 4.9], stress=1, families=["normal"], prob=0.8, random_seed=1)
    assert json.loads(run(f"--pilot {pilot.save(tmp_path / 'a.nc')} --target 0.9 --size 9 --json"))["prob"] == 0.8


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--family normal --target 0.99", "either the true parameters"),
        ("--load 0 --truth mu=3 --target 0.99", "Name the family"),
        (f"{KNOWN} --target 99.9", r"use 0\.999"),
        (f"{KNOWN} --size 10,ten", "not a number"),
        (f"{KNOWN} --size 10 --assurance 0.9", "sizes are given"),
        (f"{KNOWN} --size 10 --strength-plan 20", "there is none"),
        (f"{KNOWN} --size 10 --stress-plan 20", "takes no plan"),
        (f"{KNOWN} --limit 9", "passed its limit of 9"),
        (f"{KNOWN} --plot a.doc", "must end in"),
    ],
)
def test_bad_input(words, message):
    with pytest.raises((ss.ModelError, ss.DataError), match=message):
        run(words)
