"""A logger's readings, as `Peaks.from_series` takes them."""

import re

import numpy as np
import pandas as pd
import pytest

import bayes_ss as ss

READINGS = np.array([1.5, 4.5, 2.5, 1.0, 5.5, 6.5, 2.0, 1.5])
DAYS = pd.date_range("2024-03-10", periods=8)
DATED = pd.Series(READINGS, DAYS)


def peaks(series, **options):
    return ss.Peaks.from_series(series, **{"threshold": 3, "per": 2, "gap": 1} | options)


@pytest.mark.parametrize(
    ("series", "per", "periods"),
    [
        (DATED, "1 year", 8 / 365.25),
        (DATED, "2 weeks", 8 / 14),
        (DATED.to_period("D"), "2D", 4),
        (DATED.iloc[[5, 0, 7, 2, 4, 1, 6, 3]], "2D", 4),
        (pd.Series(READINGS, DAYS[:4].repeat(2)), "1D", 4),
        (np.ma.masked_greater([*READINGS, 99, 99], 90), 2, 4),
    ],
)
def test_the_length_of_the_record(series, per, periods):
    found = peaks(series, per=per)
    assert list(found.values) == [4.5, 6.5] and found.periods == pytest.approx(periods)


def test_a_logger_that_records_only_when_it_pleases_is_noted():
    steps = np.random.default_rng(0).exponential(60, 400)
    with pytest.warns(ss.FitWarning, match="irregularly spaced"):
        peaks(pd.Series(np.tile(READINGS, 50), pd.to_timedelta(steps.cumsum(), unit="s")), per="1h")


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (READINGS, {"per": 0}, "per is 0"),
        (READINGS, {"gap": -1}, "cannot be negative"),
        (READINGS, {"threshold": 7}, "the largest is 6.5"),
        (READINGS * np.nan, {}, "Every reading in series is missing"),
        ([1, np.inf], {}, "series[1] is inf"),
        ("4.5", {}, "must be a list"),
        (["high", "low"], {}, "other than plain numbers"),
        (DAYS, {}, "other than plain numbers"),
        (READINGS.reshape(2, 4), {}, "shape (2, 4)"),
        (DATED.set_axis(DAYS.where(DAYS[2] != DAYS)), {}, "The time of series[2] is missing"),
        (DATED.set_axis(DAYS[:1].repeat(8)), {"per": "1D"}, "the same time"),
        *((DATED, {"per": span}, "not a span of time") for span in ("6m", "12", "a while", "NaT")),
    ],
)
def test_what_is_refused(series, options, message):
    with pytest.raises(ss.DataError, match=re.escape(message)):
        peaks(series, **options)


def test_the_peaks_times_leave_out_outages_and_are_saved(tmp_path):
    days = pd.Series(1.0, pd.date_range("2020-01-01", periods=100, freq="D"))
    days.iloc[[10, 11, 60, 80, 95]] = [12, 13, 14, 11, 16]
    days.iloc[20:30] = np.nan
    peaks = ss.Peaks.from_series(days.drop(days.index[40:50]), 10, per="10D", gap="2D")
    assert peaks.periods == 8
    assert list(peaks.times) == pytest.approx([1.15, 4.05, 6.05, 7.55])
    assert list(peaks.above(13.5).times) == pytest.approx([4.05, 7.55])
    model = ss.Model(strength="normal", stress="gumbel")
    fit = model.fit(strength=[30, 32, 35, 31], stress=peaks, sampler="direct", random_seed=1)
    assert list(ss.load(fit.save(tmp_path / "fit.nc"))._posterior.samples["stress"].times) == list(peaks.times)
    with pytest.raises(ss.DataError, match="within the record"):
        ss.Peaks([12, 13], 10, 2, times=[1, 2020])
