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
        (READINGS, {"per": 1e-18}, "beyond the limits"),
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
    assert list(ss.load(fit.save(tmp_path / "fit.nc")).data["stress"].times) == list(peaks.times)
    with pytest.raises(ss.DataError, match="within the record"):
        ss.Peaks([12, 13], 10, 2, times=[1, 2020])


@pytest.mark.parametrize(
    ("span", "hours"),
    [
        *((span, 730.5) for span in ("P1M", "1 month")),
        *((span, 1.5) for span in ("PT1.5H", "1.5 hours", "1h 30m", "01:30:00", "PT90M")),
        *((span, 26) for span in ("P1DT2H", "1 day, 2:00:00", "1 days 02:00:00", "1d2h")),
    ],
)
def test_spans(span, hours):
    assert peaks(DATED, per=span).periods == pytest.approx(8 * 24 / hours)


@pytest.mark.parametrize("span", ["1,5 h", "1 5 h", "1 1/2 h", "1.5.5h", "1-2h", "1MS", "1M 2D", "1h30", "P", "1e3s"])
def test_a_span_that_could_be_misread_is_refused(span):
    with pytest.raises(ss.DataError, match="not a span of time"):
        peaks(DATED, per=span)


@pytest.mark.parametrize("step", ["1D", "12h", "6h"])
def test_a_day_of_25_hours_does_not_split_a_storm(step):
    record = pd.Series(1.0, pd.date_range("2021-10-01", "2021-11-30", freq=step).tz_localize("Europe/Berlin"))
    record["2021-10-30":"2021-11-01"] = 5
    assert len(peaks(record, gap=step)) == 1
    assert len(peaks(record, gap=pd.Timedelta(step) - pd.Timedelta("30min"))) == (record == 5).sum()


def test_jitter_does_not_split_a_storm():
    seconds = 3_600 * np.arange(100) + np.random.default_rng(0).integers(-2, 3, 100)
    assert len(peaks(pd.Series(5.0, pd.to_timedelta(seconds, "s")), gap="1h")) == 1


def test_the_repeated_hour_of_autumn_is_no_restart():
    local = pd.date_range("2021-10-25", "2021-11-05", freq="10min", tz="Europe/Berlin").tz_localize(None)
    record = pd.Series(np.linspace(0, 4, len(local)), local)
    assert peaks(record, per="1D").periods == pytest.approx(11, abs=0.01)


@pytest.mark.parametrize("offset", [0, 0.3])
def test_a_clock_that_restarts_is_refused(offset):
    record = pd.Series(np.tile(READINGS, 2), pd.to_timedelta([*range(8), *np.arange(8) + offset], "h"))
    with pytest.raises(ss.DataError, match=r"restarts at series\[8\]"):
        peaks(record)
    assert list(peaks(record.to_numpy()).values) == [4.5, 6.5] * 2


@pytest.mark.parametrize("code", [-9999, -999.9, 9999, -32768, 9.96921e36])
@pytest.mark.parametrize("dtype", [np.float32, float])
def test_a_code_is_refused_until_it_is_named(code, dtype):
    record = np.array([*READINGS, code, code], dtype)
    with pytest.raises(ss.DataError, match="missing="):
        peaks(record)
    assert peaks(record, missing=code) == peaks(READINGS)


def test_a_reading_of_999_among_its_like_is_no_code():
    assert list(ss.Peaks.from_series([400, 999, 700, 999, 950], 960, per=5, gap=0).values) == [999, 999]
