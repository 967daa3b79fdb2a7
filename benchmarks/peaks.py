"""Peaks over a threshold beside pyextremes, and the time for a long record. It needs `pip install pyextremes`."""

import time
import tracemalloc

import numpy as np
import pandas as pd
from scipy import signal, stats

import bayes_ss as ss

THRESHOLD, YEAR = 30.0, "365.2425D"


def record(size, seed):
    """Serially correlated loads with a long upper tail."""
    scores = signal.lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], np.random.default_rng(seed).normal(size=size))
    return 5 * np.exp(0.7 * scores)


def beside_pyextremes():
    from pyextremes import EVA

    loads = pd.Series(record(40 * 365, 1), pd.date_range("1980-01-01", periods=40 * 365))
    peer = EVA(loads)
    peer.get_extremes("POT", threshold=THRESHOLD, r="3D")
    peer.fit_model(distribution="genpareto")
    peaks = ss.Peaks.from_series(loads, THRESHOLD, per=YEAR, gap="3D")
    assert np.array_equal(np.sort(peaks.values), np.sort(peer.extremes))
    params = ss.Model(strength=1000, stress="gev").mle(stress=peaks).params
    law = stats.genextreme(-params["stress_xi"], params["stress_mu"], params["stress_sigma"])
    print(f"Both find the same {len(peaks)} peaks.\n\n| | bayes_ss | pyextremes |\n|---|---|---|")
    print(f"| Shape | {params['stress_xi']:.4f} | {peer.model.fit_parameters['c']:.4f} |")
    for years in (2, 10, 50, 1000):  # the load that peaks exceed once in that many years, on average
        print(f"| {years}-year load | {law.ppf(np.exp(-1 / years)):.2f} | {peer.get_return_value(years)[0]:.2f} |")


def long_records():
    print("\n| Readings | Time to find the peaks | Memory, against the record's |\n|---|---|---|")
    for size in (10**6, 10**7):
        loads = record(size, 2)
        tracemalloc.start()
        start = time.perf_counter()
        ss.Peaks.from_series(loads, 2 * THRESHOLD, per=100_000, gap=20)
        took, most = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {size:,} | {took:.2f} s | {most / loads.nbytes:.1f}x |")


if __name__ == "__main__":
    beside_pyextremes()
    long_records()
