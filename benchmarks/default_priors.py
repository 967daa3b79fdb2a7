"""How often the default priors' 95% intervals cover the true R, by family, kind of sample, size and R.

python benchmarks/default_priors.py OUT.csv [--workers N] [--checkpoint FOLDER] [--families F ...] [--samples S ...]
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.optimize

import bayes_ss as ss

# Both sides have these parameters, except that the strength's last one is solved for to give each R.
BASE = {
    "exponential": {"scale": 1.0},
    "pareto": {"shape": 3.0, "scale": 1.0},
    "weibull": {"shape": 3.0, "scale": 1.0},
    "normal": {"sigma": 1.0, "mu": 1.0},
    "lognormal": {"sigma": 0.5, "mu": 1.0},
    "lomax": {"shape": 3.0, "scale": 1.0},
    "exp_pareto": {"shape": 2.0, "power": 2.0},
    "gamma": {"shape": 4.0, "scale": 1.0},
}
SAMPLES = ["complete", "censored", "ranked set", "records"]
LEVELS, SIZES, GOAL = (0.5, 0.9, 0.999), (10, 30), (0.93, 0.975)


def truth_for(model, base, r):
    name = list(base)[-1]

    def at(t):
        return base | {f"strength_{name}": base[name] * np.exp(t)}

    return at(scipy.optimize.brentq(lambda t: model.reliability(at(t)) - r, -1, 15))


def plans(model, truth, kind, n):
    if kind == "censored":  # on the right, at each side's own upper quartile
        large = model.simulate(truth, strength=ss.Complete.plan(10**5), stress=ss.Complete.plan(10**5), random_seed=0)
        return {role: ss.Censored.plan(n, right_at=np.quantile(x.values, 0.75)) for role, x in large.items()}
    plan = {
        "complete": ss.Complete.plan(n),
        "records": ss.UpperRecords.plan(n),
        "ranked set": ss.RankedSet.plan(5, n // 5),
    }
    return {"strength": plan[kind], "stress": plan[kind]}


def measure(args):
    tables = {}
    for family in args.families:
        model = ss.Model(family)
        for kind in args.samples:
            for n in SIZES:
                for r in LEVELS:
                    truth, key = truth_for(model, BASE[family], r), (family, kind, n, r)
                    tables[key] = ss.study(
                        model,
                        truth=truth,
                        **plans(model, truth, kind, n),
                        methods=["bayes_hdi", "bayes_eti"],
                        replications=args.replications,
                        draws=500,
                        random_seed=zlib.crc32(repr(key).encode()),  # each cell has noise of its own
                        workers=args.workers,
                        checkpoint=args.checkpoint and Path(args.checkpoint, "-".join(map(str, key)) + ".jsonl"),
                        progressbar=False,
                    )
                    print(*key, *tables[key]["coverage"].round(3), "failed:", tables[key]["failed"].max(), flush=True)
    return pd.concat(tables, names=["family", "sample", "n", "R"])


def as_markdown(table, method):
    """The range of coverage, in percent, over the sizes and the values of R."""
    coverage = table["coverage"].xs(method, level="method").groupby(["family", "sample"], sort=False)
    text = coverage.agg(lambda c: f"{100 * c.min():.1f} to {100 * c.max():.1f}")
    text = text.where(coverage.agg(lambda c: c.between(*GOAL).all()).astype(bool), "**" + text + "**").unstack(
        sort=False
    )
    lines = [["Family", *text.columns], ["---"] * (text.shape[1] + 1), *([name, *row] for name, row in text.iterrows())]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv")
    parser.add_argument("--families", nargs="+", default=list(BASE), choices=list(BASE))
    parser.add_argument("--samples", nargs="+", default=SAMPLES, choices=SAMPLES)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint")
    arguments = parser.parse_args()
    result = measure(arguments)
    ss.studies.to_csv(result, arguments.csv)
    for each in ("bayes_hdi", "bayes_eti"):
        print(f"\n{each}\n\n{as_markdown(result, each)}")
