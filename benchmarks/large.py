"""Time one model on 10,000 and 100,000 values a side, in a process of its own so that its peak memory is its own."""

import json
import re
import sys
import timeit
from pathlib import Path

from cases import CASES

import bayes_ss as ss

PARETO = {"strength_shape": 2, "stress_shape": 3}
TRUTH = {
    "gos_pareto": PARETO | {"scale": 2},
    "records_multicomponent": PARETO | {"scale": 2},
    "records_known_scale": PARETO,
    "rss_lomax": {"shape": 2, "strength_scale": 3, "stress_scale": 2},
    "exp_pareto_parallel": {"strength_power": 2, "stress_power": 2.5, "shape": 1},
    "weibull_lognormal": {"shape": 3.5, "scale": 12, "mu": 0.9, "sigma": 0.5},
}

name = sys.argv[1]
model, truth = CASES[name][0], TRUTH[name]
times = []
for n in (10_000, 100_000):
    # So many records would overflow, so those models get complete samples.
    plan = ss.RankedSet.plan(5, n // 5) if name == "rss_lomax" else ss.Complete.plan(n)
    data = model.simulate(truth, strength=plan, stress=plan, random_seed=1)
    times.append(min(timeit.repeat(lambda: model.fit(**data, sampler="direct").estimate(), number=1, repeat=3)))
peak = int(re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[1]) / 1e3  # Linux only
print(json.dumps([*times, peak]))
