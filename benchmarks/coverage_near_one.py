"""How often 95% bounds hold with few data and small failure probabilities. `compare` recommends from this.

    python benchmarks/coverage_near_one.py [CASE ...]

Each cell is the range over the failure probabilities, in percent: for the lower bound, and then for the interval.
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import optimize

import bayes_ss as ss
from bayes_ss.classical.answer import Level
from bayes_ss.methods import table
from bayes_ss.methods.batch import MethodRun
from bayes_ss.problem.problem import simulate

SIZES, RISKS, KINDS = (5, 10, 30), (1e-1, 1e-3, 1e-6), ("lower", "two-sided")
QUICK, SLOW = 2000, 300  # replications: of most methods, and of the bootstraps
METHODS = ["rstar", "generalized", "boot_t", "profile", "asymptotic_logit", "boot_percentile"]
LOAD = ss.Model(strength="weibull", stress=1)
#: The model, its parameters, and the one that is set to give each failure probability.
CASES = {
    "normal": (ss.Model("normal"), {"strength_sigma": 1.5, "stress_mu": 0, "stress_sigma": 1}, "strength_mu"),
    "weibull": (ss.Model("weibull"), {"strength_shape": 8, "stress_shape": 3, "stress_scale": 1}, "strength_scale"),
    "gamma": (ss.Model("gamma"), {"strength_shape": 20, "stress_shape": 5, "stress_scale": 0.2}, "strength_scale"),
    "pareto": (ss.Model("pareto"), {"strength_shape": 3, "stress_shape": 5, "stress_scale": 1}, "strength_scale"),
    "weibull, fixed load": (LOAD, {"strength_shape": 8}, "strength_scale"),
    "the same, 30% censored": (LOAD, {"strength_shape": 8}, "strength_scale"),
}


def truth_for(model, others, name, risk):
    def miss(t):
        return np.log(model.failure_probability(others | {name: np.exp(t)}) / risk)

    return others | {name: float(np.exp(optimize.brentq(miss, -3, 3)))}


def cell(case, n, risk):
    """By method and kind, whether each replication covered; NaN where it had no answer."""
    model, truth = CASES[case][0], truth_for(*CASES[case], risk)
    plans = dict.fromkeys(["strength"] if model is LOAD else ["strength", "stress"], ss.Complete.plan(n))
    if censored := "censored" in case:
        plans["strength"] = ss.Censored.plan(n, right_at=truth["strength_scale"] * (-np.log(0.3)) ** (1 / 8))
    spec, covered = model._spec, defaultdict(list)
    valid = [row for row in table.select(spec, plans, None, None, posterior=False) if row.method in METHODS]
    for boot, count, resamples in ((False, QUICK // (4 if censored else 1), 2000), (True, SLOW, 400)):
        rows = [row for row in valid if row.method.startswith("boot") == boot]
        options = table.options_for(rows, level=Level(), resamples=resamples, settings=None)
        batch = MethodRun(spec, plans, simulate(spec, plans, truth, np.random.default_rng(n), count), options, (n,))
        for part in batch.members() if boot else [batch]:  # so that both kinds use one set of resamples
            for kind in KINDS:
                part.options = replace(options, level=Level(kind=kind))
                vars(part).pop("profile_ends", None)
                for method, answer in table.evaluate(part, rows).items():
                    most, least = answer.lower[1], answer.upper[1]
                    covered[method, kind] += [
                        np.where(np.isnan(least + most), np.nan, (least <= risk) & (risk <= most))
                    ]
    return {key: np.concatenate(parts) for key, parts in covered.items()}


def span(cells, key):
    low, high = (round(100 * pick(np.nanmean(each[key]) for each in cells)) for pick in (min, max))
    return f"{low}" if low == high else f"{low}–{high}"


np.seterr(all="ignore")
print("| Model | n | " + " | ".join(f"`{method}`" for method in METHODS) + " |\n" + "|---" * (2 + len(METHODS)) + "|")
unanswered = []
for case in sys.argv[1:] or CASES:
    for n in SIZES:
        cells = [cell(case, n, risk) for risk in RISKS]
        texts = [" / ".join(span(cells, (m, kind)) for kind in KINDS if (m, kind) in cells[0]) for m in METHODS]
        print(f"| {case} | {n} | {' | '.join(texts)} |", flush=True)
        for method in METHODS:
            if share := max(np.isnan(each.get((method, kind), 0)).mean() for each in cells for kind in KINDS):
                unanswered.append(f"{case}, {n}, {method}: {share:.1%}")
print("\nReplications with no answer, which are left out:", "; ".join(unanswered) or "none")
print(f"{time.process_time() / 60:.1f} minutes of processor time")
