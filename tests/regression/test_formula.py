"""A formula is data: what is read, what is refused, and the design matrix that it gives."""

import contextlib

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_ss as ss
from bayes_ss.regression.design import Design
from bayes_ss.regression.formula import parse
from bayes_ss.samples.covariates import columns

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "heat": RNG.uniform(20, 90, 36),
        "volts": RNG.uniform(1, 5, 36),
        "resin": np.resize(["epoxy", "vinyl", "pe"], 36),
        "wet": np.resize([0, 1], 36),
    }
)


def design(text, table=TABLE):
    return Design(parse(f"strength ~ {text}"), columns(table), {})


@pytest.mark.parametrize(
    "text",
    [
        "heat",
        "heat * resin",
        "0 + resin + volts",
        "resin - 1",
        "resin / heat",
        "resin:C(wet)",
        "(heat + volts + resin) ** 2",
        "heat * volts - heat:volts",
        "log(volts) + I(11605 / (heat + 273.15)) + np.sqrt(heat):exp(-volts)",
        "heat + I(heat ** 2)",
    ],
)
def test_the_matrix_is_the_one_that_the_library_makes_of_the_same_text(text):
    theirs = formulaic.model_matrix(text, TABLE, context={})
    ours = design(text)
    assert ours.names == tuple(name.replace("[T.", "[") for name in theirs.columns)
    np.testing.assert_allclose(ours.matrix, theirs.to_numpy(float), rtol=1e-14)


def test_names_keep_the_users_own_words():
    table = {"test temp (°C)": TABLE["heat"], "yield": TABLE["volts"], "c1": TABLE["resin"], "lot no": TABLE["wet"]}
    found = design("I(1/`test temp (°C)`) + I(yield^2) + c1 + (1 | `lot no`)", table)
    assert found.names == ("Intercept", "I(1 / test temp (°C))", "I(yield ** 2)", "c1[pe]", "c1[vinyl]")
    assert found.batches == ("0", "1")
    np.testing.assert_allclose(found.matrix[:, 2], TABLE["volts"] ** 2)


@pytest.mark.parametrize(
    "code",
    [
        "I(open({path!r}, 'w').write('x') * heat)",
        "{{open({path!r}, 'w')}}",
        "heat + __import__('pathlib').Path({path!r}).touch()",
        "C(heat, open({path!r}, 'w'))",
        "np.save({path!r}, heat)",
        "(1|open({path!r}, 'w'))",
        "I(`open({path!r}, 'w')`)",
        "`open({path!r}, 'w')`",
    ],
)
def test_a_formula_is_never_run(code, tmp_path):
    formula = "strength ~ " + code.format(path=str(tmp_path / "ran"))
    with pytest.raises(ss.ModelError):
        model = ss.Model(strength="normal", stress=1, formula=formula, at={"heat": 30})
        model.mle(strength=ss.Complete(TABLE["volts"]).given(TABLE))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time ~ heat", "must begin with"),
        ("log(strength) ~ heat", "lognormal"),
        ("strength ~", "ends too soon"),
        ("strength ~ heat volts", "'volts' is not allowed"),
        ("strength ~ heat^2", r"I\(column \*\* 2\)"),
        ("strength ~ (heat|lot)", "only the location"),
        ("strength ~ (1|lot) + (1|day)", "one column of batches"),
        ("strength ~ (1|lot/day)", "one column of batches"),
        ("strength ~ poly(heat, 2)", r"poly\(\) is not allowed"),
        ("strength ~ I(heat > 3)", "'>' is not allowed"),
        ("strength ~ I(heat[0])", "is not allowed"),
        ("strength ~ log(heat", "not closed"),
        ("strength ~ log()", "not plain arithmetic"),
        ("strength ~ log(*heat)", "not plain arithmetic"),
        ("strength ~ I(9**9**9**9)", "names no column"),
        ("strength ~ " + "(" * 11 + "heat" + ")" * 11, "deep"),
        ("strength ~ I(" + "-" * 99 + "heat)", "more than 60 parts"),
        ("strength ~ " + "*".join(f"x{i}" for i in range(30)), "more than 50 columns"),
        ("strength ~ (a+b+c+d+e+f)**9", "more than 50 columns"),
        ("strength ~ " + "heat + " * 200, "above the limit of 1,000"),
        (7, "must be text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_refused(text, message):
    with pytest.raises(ss.ModelError, match=message):
        parse(text)


def test_levels_cannot_multiply_without_limit():
    table = {name: np.arange(5_000).astype(str) for name in "abc"}
    with pytest.raises(ss.ModelError, match=r"a has 5,000 levels: write \(1\|a\)"):
        design("a:b:c", table)


PIECES = [*"+-*/:()|01^`,.'[ ", "**", "heat", "resin", "log(", "I(", "C(", "(1|", "2.5", "np.", "wet", "(1|wet)"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=8))
def test_any_text_gives_a_design_of_full_rank_or_our_own_error(pieces):
    with contextlib.suppress(ss.ModelError, ss.DataError):
        found = design("".join(pieces))
        assert np.linalg.matrix_rank(found.matrix / np.abs(found.matrix).max(0)) == len(found.names)


@pytest.mark.parametrize("table", [None, {"heat": [1, 2, 3, 4]}])
def test_a_formula_of_no_column_is_refused_with_or_without_a_table(table):
    sample = ss.Complete([9, 11, 10, 12])
    with pytest.raises(ss.ModelError, match="drop the formula"):
        ss.Model(strength="normal", stress=5, formula="strength ~ 1").mle(
            strength=sample.given(table) if table else sample
        )
