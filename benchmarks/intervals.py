"""The speed of the classical methods, as ratios of processor time within one run.

    python benchmarks/intervals.py [CHECKOUT]

It times `profile` and `rstar` against 2,000 bootstrap resamples. Given the folder of another checkout, it also times
a large `compare` and a study against that one's, for the methods that both have.
"""

import json
import os
import subprocess
import sys
import time
import timeit
from pathlib import Path

import bayes_ss as ss

TRUTH = {
    "exponential": {"strength_scale": 20, "stress_scale": 1},
    "normal": {"strength_mu": 12, "strength_sigma": 1.5, "stress_mu": 5, "stress_sigma": 1.5},
    "weibull": {"strength_shape": 8, "strength_scale": 12, "stress_shape": 3, "stress_scale": 5},
    "gamma": {"strength_shape": 50, "strength_scale": 0.24, "stress_shape": 8, "stress_scale": 0.6},
    "lomax": {"strength_shape": 1.2, "strength_scale": 12, "stress_shape": 1.5, "stress_scale": 1},
}
BOOTSTRAPS = ["boot_percentile", "boot_normal", "boot_basic", "boot_t"]
COMMON = ["mle", "lindley", "asymptotic", "asymptotic_logit", *BOOTSTRAPS, "nonparametric"]


def seconds(work, repeat=3):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def sample(family, plan):
    return ss.Model(family).simulate(TRUTH[family], strength=plan, stress=ss.Complete.plan(plan.n), random_seed=1)


def against_the_bootstrap():
    cases = [(family, ss.Complete.plan(20)) for family in TRUTH]
    cases += [(family, ss.Censored.plan(20, right_at=12)) for family in ("exponential", "normal", "weibull", "gamma")]
    cases += [("weibull", ss.IntervalCensored.plan(20, [9, 10, 11, 12, 13])), ("weibull", ss.Complete.plan(1000))]
    print("| Family | Strength sample | 2,000 resamples | `profile` | `rstar` |\n|---|---|---|---|---|")
    for family, plan in cases:
        model, data = ss.Model(family), sample(family, plan)
        base, *others = (
            seconds(lambda: model.compare(**data, methods=name, random_seed=1), 5)
            for name in ("boot_percentile", "profile", "rstar")
        )
        ratios = " | ".join(f"{each / base:.2f}x" for each in others)
        print(f"| {family} | {data['strength'].describe()} | {base * 1e3:.0f} ms | {ratios} |", flush=True)


def waits():
    """Seconds for each long job. The other checkout runs this too."""
    times, small = {}, ss.Complete.plan(10)
    for family in ("weibull", "normal"):
        model, data = ss.Model(family), sample(family, ss.Complete.plan(15_000))
        model.compare(**sample(family, small), resamples=2)  # so that no import is timed
        times[f"compare, {family}, 30,000 values"] = seconds(lambda: model.compare(**data, random_seed=1), 1)

    def study(count):
        options = {"methods": [*COMMON, "bayes_hdi", "bayes_eti"], "random_seed": 1, "progressbar": False}
        ss.study(
            ss.Model("weibull"), truth=TRUTH["weibull"], strength=small, stress=small, replications=count, **options
        )

    study(1)
    return times | {"study, weibull, 10 values a side, 50 replications": seconds(lambda: study(50), 1)}


def against_a_checkout(folder):
    environment = os.environ | {"PYTHONPATH": str(Path(folder).resolve())}
    theirs = json.loads(subprocess.check_output([sys.executable, __file__, "--waits"], env=environment))
    print("\n| Job | Here | There | Faster by |\n|---|---|---|---|")
    for job, ours in waits().items():
        print(f"| {job} | {ours:.2f} s | {theirs[job]:.2f} s | {theirs[job] / ours:.1f}x |")


if __name__ == "__main__":
    if sys.argv[1:] == ["--waits"]:
        print(json.dumps(waits()))
    else:
        against_the_bootstrap()
        for checkout in sys.argv[1:]:
            against_a_checkout(checkout)
