"""A logger's file gives the clean record's peaks and periods, or an error that names the cause, at every size."""

import io
import re
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_ss as ss
from bayes_ss.io.reader.logger import rows
from bayes_ss.samples import peaks_series

ASKED = {"threshold": 10, "per": "1 week", "gap": "12h"}
COUNTED = {"per": 168, "gap": 12}
PEAKS = [13, 14, 15.5, 17]


class Log:
    """Hourly readings of 1.5, with four storms. One spans midnight, and the last comes near the end."""

    def __init__(self, size):
        self.hours = pd.date_range("2020-01-10", periods=size, freq="h")
        self.stamps = self.hours.strftime("%Y-%m-%d %H:%M:%S")
        self.dates = self.hours.strftime("%Y-%m-%d")
        self.load = np.full(size, 1.5)
        self.load[[23, 24, 100, size - 60, size - 20, size - 19]] = [12, 13, 14, 15.5, 16, 17]
        self.count = np.arange(size)
        self.plain = self.table(time=self.stamps)

    def table(self, **columns):
        return pd.DataFrame(columns | {"load": columns.get("load", self.load)}).to_csv(index=False)

    def under(self, heading):
        return self.plain.replace("time,load\n", heading)

    def ending_in(self, code):
        return self.table(time=self.stamps, load=[*self.load[:-10], *[code] * 10])


@pytest.fixture(scope="module", params=[200, 12_000])
def log(request):
    return Log(request.param)


@pytest.fixture
def read(tmp_path):
    def read(text, codec="utf-8", **options):
        (tmp_path / "log.csv").write_bytes(text.encode(codec))
        return ss.read(stress=tmp_path / "log.csv", **ASKED | options)["stress"]

    return read


def ndbc(log):
    lines = [f"{hour:%Y %m %d %H %M}  {load:4.1f}\n" for hour, load in zip(log.hours, log.load, strict=True)]
    return "#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s\n" + "".join(reversed(lines))


def periods_of_waves(log):
    return {"T (s)": np.random.default_rng(0).uniform(5, 12, len(log.load)).round(1)}


def lines_of(log, *parts):
    header, *lines = log.plain.splitlines(keepends=True)
    return header + "".join(line for part in parts for line in lines[part])


ORDINARY = {
    "plain": lambda log: log.plain,
    "two returns": lambda log: log.plain.replace("\n", "\r\r\n"),
    "returns alone": lambda log: log.plain.replace("\n", "\r"),
    "double spaced": lambda log: log.plain.replace("\n", "\n\n"),
    "typographic minus": lambda log: log.plain.replace(",1.5\n", ",\u22121.5\n"),
    "units": lambda log: log.under("time,load\nTS,kN\n"),
    "other units": lambda log: log.under("time,load\nyyyy-mm-dd hh:mm:ss,m/s\n"),
    "TOA5": lambda log: log.under('"TOA5","mast","CR1000","4711"\n"TIMESTAMP","load"\n"TS","odd"\n"","Max"\n'),
    "NDBC": ndbc,
    "date and hour": lambda log: log.table(date=log.dates, hour=log.hours.hour),
    "hour ending": lambda log: log.table(**{"Date": log.dates, "Hour ending": log.hours.hour + 1}),
    "date and hhmm": lambda log: log.table(date=log.dates, time=log.hours.hour * 100),
    "time, then date": lambda log: log.table(**{"Time (UTC)": log.hours.strftime("%H:%M"), "Date": log.dates}),
    "day of year": lambda log: log.table(year=log.hours.year, doy=log.hours.day_of_year, hour=log.hours.hour),
    "American": lambda log: log.table(time=log.hours.strftime("%m/%d/%Y %I:%M %p")),
    "month by name": lambda log: log.table(time=log.hours.strftime("%d %b %Y %H:%M")),
    "groups of columns": lambda log: "Details,,Value\n" + log.table(time=log.stamps, mast="A"),
    "no header for the time": lambda log: log.under(",load\n"),
    "elapsed": lambda log: log.table(**{"Time (h)": log.count}),
    "wave periods": lambda log: log.table(time=log.stamps, **periods_of_waves(log)),
    "halves swapped": lambda log: lines_of(log, slice(90, None), slice(90)),
    "downloads overlap": lambda log: lines_of(log, slice(120), slice(80, None)),
    "closing notes": lambda log: log.plain + "# stopped at 12:00\nEnd of file\n",
    "a note over two lines": lambda log: log.table(time=log.stamps, note=[*[""] * (len(log.load) - 1), "a,\nb"]),
}


@pytest.mark.filterwarnings("error::bayes_ss.FitWarning")
@pytest.mark.parametrize("write", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_files(log, read, write):
    peaks = read(write(log))
    assert list(peaks.values) == PEAKS
    assert peaks.periods == pytest.approx(len(log.load) / 168)
    assert list(peaks.times[:2]) == pytest.approx([24.5 / 168, 100.5 / 168])


@pytest.mark.parametrize("codec", ["utf-16", "cp1252"])
def test_encodings(log, read, codec):
    assert read(log.ending_in("\u2013"), codec) == read(log.ending_in(""))


def test_a_decimal_comma_that_shows_late(log, read):
    text = log.plain.replace(",1.5\n", ",1\n").replace(".0\n", "\n").replace(",", ";").replace(".", ",")
    assert list(read(text).values) == PEAKS


def test_a_sensor_that_starts_late_is_not_passed_over(log, read):
    late = np.where(log.count < len(log.load) - 70, np.nan, log.load)
    assert list(read(log.table(time=log.stamps, load=late)).values) == PEAKS[2:]
    with pytest.raises(ss.DataError, match="could be 'battery' or 'load'"):
        read(log.table(time=log.stamps, battery=log.load, load=late))


def test_wave_periods_are_no_clock(log, read):
    text = log.table(**periods_of_waves(log))
    assert list(read(text, **COUNTED).values) == PEAKS
    with pytest.raises(ss.DataError, match="no dates"):
        read(text)


def test_a_total_is_left_out(log, read):
    labelled = log.table(id=[f"r{i}" for i in log.count])
    for text, options in ((log.plain, {}), (labelled, COUNTED), (log.table(no=log.count), COUNTED)):
        with pytest.warns(ss.FitWarning, match="'Total'.*'Mean'"):
            assert list(read(text + "Total,20081\nMean,11.2\n", **options).values) == PEAKS


@pytest.mark.parametrize(
    ("write", "message", "remedy", "lost"),
    [
        (lambda log: log.ending_in(-9999), "missing=[-9999]", {"missing": [-9999]}, 10),
        (lambda log: log.ending_in(99.0), "missing=[99]", {"missing": [99]}, 10),
        (lambda log: log.ending_in(-9999), "missing=[]", {"missing": []}, 0),
        (lambda log: log.ending_in("MM"), "missing='MM'", {"missing": "MM"}, 10),
        (lambda log: log.ending_in("INF"), "missing='INF'", {"missing": "INF"}, 10),
        (lambda log: log.table(**{"t (h)": log.count % 90}), "row 92", {"ignore": "t (h)", **COUNTED}, 0),
        (lambda log: log.table(date=log.dates), "too coarse", {"gap": 12}, None),
        (lambda log: log.table(time=log.stamps[log.count % 90]), "restarts", {"ignore": "time", **COUNTED}, 0),
        (lambda log: log.table(time=[*log.stamps[:-1], "?"]), "ignore='time'", {"ignore": "time", **COUNTED}, 0),
        (
            lambda log: log.table(time=log.stamps, tag=np.where(log.load == 14, "max", "ok")),
            "ignore='tag'",
            {"ignore": "tag"},
            0,
        ),
    ],
)
def test_each_remedy_works(log, read, write, message, remedy, lost):
    with pytest.raises(ss.DataError, match=re.escape(message)):
        read(write(log))
    peaks = read(write(log), **remedy)
    assert list(peaks.values) == PEAKS
    assert peaks.periods == pytest.approx((len(log.load) - (lost or 0)) / 168, abs=1 / 7 if lost is None else 1e-9)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda log: log.plain.replace(",15.5\n", ",1,204.5\n"), "it has 3 cells"),
        (lambda log: log.table(time=log.stamps, load=log.load, note="").replace(",15.5,", ",1,204.5,"), "it has 4"),
        (lambda log: log.plain.replace(",15.5\n", ',"15.5\n'), "quotation mark"),
        (lambda log: log.plain + ",20081\n", "the time is missing"),
        (lambda log: log.plain.replace(",15.5\n", ",15.5\nSubtotal,900\n"), "looks like a summary"),
    ],
)
def test_what_is_refused(log, read, write, message):
    with pytest.raises(ss.DataError, match=message):
        read(write(log))


def test_other_sources_read_alike(read, tmp_path):
    log = Log(200)
    frame = pd.DataFrame({"date": log.hours.normalize(), "hour": log.hours.hour, "load": log.load + 0.001})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    arrow = pd.DataFrame({"time": log.hours, "load": frame["load"]}).convert_dtypes(dtype_backend="pyarrow")
    text = frame.to_csv(index=False)
    expected = read(text)
    for source in (frame, arrow, tmp_path / "log.xlsx", io.StringIO(text), io.BytesIO(text.encode())):
        assert ss.read(stress=source, **ASKED)["stress"] == expected
    assert ss.Peaks.from_series(arrow.set_index("time")["load"], **ASKED) == expected


def test_codes_in_a_table_of_specimens():
    text = "strength\n5.5\n-9999\n6.5\nERR\n7.5"
    with pytest.warns(ss.FitWarning):
        sample = ss.read(strength=io.StringIO(text), missing=[-9999, "err"], skip_missing=True)["strength"]
    assert list(sample.values) == [5.5, 6.5, 7.5]


SPELLINGS = ["{:.2f}", " {:+.2f} ", '"{:.2f}"', "{:.4e}", "\u2212{:.2f}", "", "NAN", "-9999", "{:.0f}"]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    size=st.integers(5, 70),
    ending=st.sampled_from(["\n", "\r\n", "\r\r\n", "\r"]),
    comma=st.booleans(),
    lengths=st.sampled_from([{"per": "1D", "gap": "3h"}, {"per": 24, "gap": 2}, {"per": "1D", "gap": 0}]),
)
def test_the_size_of_the_pieces_plays_no_part(seed, size, ending, comma, lengths):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.choice([0, 1, 1, 1, 1, 1, 1, 9], 150).cumsum(), "h")
    written = [rng.choice(SPELLINGS).format(value) for value in rng.gamma(4, 2, 150)]
    values = [float(text.strip(' "').replace("\u2212", "-") or "nan") for text in written]
    lines = ["time;load", *(f"{time};{text}" for time, text in zip(times, written, strict=True))]
    text = ending.join(lines).replace(".", "," if comma else ".")
    options = {"threshold": 10, "missing": -9999, **lengths}
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore", ss.FitWarning)
        whole = ss.Peaks.from_series(pd.Series(values, times), **options)
        patch.setattr(peaks_series, "_PIECE", size)
        for name, value in {"_BATCH": size, "_BLOCK": 7 * size, "_HEAD": 300}.items():
            patch.setattr(rows, name, value)
        from_series = ss.Peaks.from_series(pd.Series(values, times), **options)
        from_file = ss.read(stress=io.BytesIO(text.encode()), **options)["stress"]
        patch.setattr(rows, "_split_plainly", lambda *arguments: None)
        with_care = ss.read(stress=io.BytesIO(text.encode()), **options)["stress"]
    for pieced in (from_series, from_file, with_care):
        assert pieced == whole
        assert list(pieced.times) == pytest.approx(list(whole.times))


def test_memory_does_not_grow_with_the_record(read, tmp_path, monkeypatch):
    for name in ("_BATCH", "_BLOCK", "_HEAD"):
        monkeypatch.setattr(rows, name, 2_000)
    most = []
    for size in (5_000, 5_000, 25_000):
        (tmp_path / "log.csv").write_text(Log(size).plain)
        tracemalloc.start()
        ss.read(stress=tmp_path / "log.csv", **ASKED)
        most.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert most[2] - most[1] < 8 * 20_000  # less than one more number for each row
