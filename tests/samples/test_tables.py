"""The types that a table in Python may have."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from parts import X

import bayes_ss as ss

MOULDS = [1, 2, 3, 4] * 3
DAYS = [datetime.date(2024, 3, day) for day in MOULDS]


def column(table):
    return list(ss.Complete(X).given(table).covariates["x"])


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"x": pd.Categorical(MOULDS)}),
        pa.table({"x": pa.array(MOULDS).dictionary_encode()}),
        pl.DataFrame({"x": list(map(str, MOULDS))}, schema={"x": pl.Categorical}),
    ],
)
def test_categories_are_levels_and_not_numbers(table):
    assert column(table) == list(map(str, MOULDS))


@pytest.mark.parametrize("make", [pd.DataFrame, pa.table, pl.DataFrame])
def test_every_kind_of_table_gives_the_same(make):
    assert column(make({"x": MOULDS})) == MOULDS and column(make({"x": DAYS})) == list(map(str, DAYS))
    assert ss.read(make({"strength": X, "stress": MOULDS}))["strength"] == ss.Complete(X)
    assert ss.Complete(make({"x": X})["x"]) == ss.Complete(X)
    with pytest.raises(ss.DataError, match="spans of time"):
        column(make({"x": [datetime.timedelta(hours=h) for h in MOULDS]}))


def test_a_masked_entry_is_missing():
    assert np.isnan(column({"x": np.ma.masked_equal(MOULDS, 4)})[3])


@pytest.mark.parametrize("day", [DAYS[1], pd.Timestamp(DAYS[1]), "2024-03-02", "2024-03-02T00:00:00.000000000"])
def test_a_date_names_its_batch_however_it_is_written(day):
    model = ss.Model(strength="normal", stress=7, formula="strength ~ C(x)", at={"x": day})
    mle = model.mle(strength=ss.Complete(X).given({"x": pd.to_datetime(DAYS)}))
    as_numbers = ss.Model(strength="normal", stress=7, formula="strength ~ C(x)", at={"x": 2})
    assert mle.R == as_numbers.mle(strength=ss.Complete(X).given({"x": MOULDS})).R
