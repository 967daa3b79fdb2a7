"""Test planning against a loop of `fit(sampler="direct")`, as ratios measured in one run.

python benchmarks/planning.py
"""

import time
import tracemalloc
import warnings

import bayes_ss as ss

TWENTY = ss.Complete.plan(20)
ONE, BOTH = {"strength": TWENTY}, {"strength": TWENTY, "stress": TWENTY}
CASES = {
    "normal, fixed load": (ss.Model(strength="normal", stress=0), {"mu": 3.5, "sigma": 1}, ONE),
    "normal": (ss.Model("normal"), {"strength_mu": 5, "stress_mu": 0, "sigma": 1}, BOTH),
    "weibull, fixed load": (ss.Model(strength="weibull", stress=5), {"shape": 10, "scale": 10}, ONE),
    "weibull": (ss.Model("weibull"), {"shape": 10, "strength_scale": 10, "stress_scale": 5}, BOTH),
    "gamma": (ss.Model("gamma"), {"shape": 40, "strength_scale": 2, "stress_scale": 1}, BOTH),
    "lognormal, censored": (
        ss.Model(strength="lognormal", stress=5),
        {"mu": 2.3, "sigma": 0.2},
        {"strength": ss.Censored.plan(30, right_at=11)},
    ),
    "weibull, ranked sets": (
        ss.Model(strength="weibull", stress=5),
        {"shape": 10, "scale": 10},
        {"strength": ss.RankedSet.plan(4, 5)},
    ),
}


def each(function, count):
    """The least time for one replication, over three runs."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        function(count)
        times.append((time.perf_counter() - start) / count)
    return min(times)


def measure(model, truth, plans):
    data = [model.simulate(truth, **plans, random_seed=seed) for seed in range(50)]

    def loop(count):
        for seed in range(count):
            model.fit(**data[seed], sampler="direct", random_seed=seed).interval(kind="lower")

    def batch(count):
        ss.assurance(model, target=0.99, truth=truth, **plans, replications=count, random_seed=1, progressbar=False)

    slow, fast = each(loop, len(data)), each(batch, 1000)
    tracemalloc.start()
    batch(2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return slow, fast, peak


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    print("| Model | Loop, ms a test | Batch, ms a test | Ratio | Peak memory, MB |\n|---|---|---|---|---|")
    ratios = []
    for name, case in CASES.items():
        slow, fast, peak = measure(*case)
        ratios.append(slow / fast)
        print(f"| {name} | {1e3 * slow:.1f} | {1e3 * fast:.2f} | {slow / fast:.0f} | {peak / 1e6:.0f} |", flush=True)
    raise SystemExit(0 if min(ratios) >= 5 else "The batch should be at least 5 times faster than the loop.")
