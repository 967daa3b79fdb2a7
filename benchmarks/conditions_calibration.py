"""Check the posterior and the intervals under a formula, by simulation.

    python benchmarks/conditions_calibration.py [ranks] [coverage]

`ranks` is simulation-based calibration under proper priors. `coverage` is how often the 95% lower bounds lie below
the true R for a new batch, under the default priors.
"""

import sys
import warnings

import numpy as np
import scipy

import bayes_ss as ss
from bayes_ss.priors import Exponential, LogNormal, Normal

FORMULA = "strength ~ heat + (1|lot)"


def table(batches, each=6):
    return {"heat": np.resize([-1.0, 0.0, 1.0], batches * each), "lot": np.repeat(range(batches), each)}


def ranks():
    common = {"Intercept": Normal(3, 0.2), "heat": Normal(0, 0.2), "lot_sigma": Exponential(5)}
    cases = {
        "lognormal, complete": ("lognormal", {"sigma": LogNormal(-1.6, 0.4)}, ss.Complete.plan(24)),
        "weibull, censored": ("weibull", {"shape": LogNormal(1.6, 0.4)}, ss.Censored.plan(24, right_at=22)),
    }
    print("| Model | Replications | Failed | Least p-value of 7 | OK |\n" + "|---" * 5 + "|")
    for name, (family, priors, plan) in cases.items():
        model = ss.Model(strength=family, stress=12, formula=FORMULA, at={"heat": 1}, priors=common | priors)
        options = {"replications": 200, "sampler": "direct", "draws": 100, "workers": 1, "progressbar": False}
        found = ss.studies.calibrate(model, strength=plan.given(table(4)), random_seed=1, **options)
        counts = f"{found['replications'].iloc[0]} | {found['failed'].iloc[0]}"
        print(f"| {name} | {counts} | {found['p_value'].min():.3f} | {found['ok'].all()} |", flush=True)


def coverage():
    methods = ["bayes_eti", "rstar", "profile", "asymptotic_logit"]
    print(f"| Batches | Spread ratio | {' | '.join(methods)} |\n" + "|---" * 6 + "|")
    for batches in (2, 3, 5, 10):
        for ratio in (0.3, 3):
            model = ss.Model(strength="normal", stress=0, formula=FORMULA, at={"heat": 1})
            margin = scipy.stats.norm.ppf(0.999) * np.hypot(1, ratio)
            found = ss.study(
                model,
                truth={"Intercept": margin + 1, "heat": -1, "sigma": 1, "lot_sigma": ratio},
                strength=ss.Complete.plan(6 * batches).given(table(batches)),
                methods=methods,
                kind="lower",
                replications=250,
                draws=250,
                random_seed=1,
                workers=1,
                progressbar=False,
            )
            cells = (f"{row.coverage:.2f}" + f" ({row.failed} failed)" * bool(row.failed) for row in found.itertuples())
            print(f"| {batches} | {ratio} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for section in sys.argv[1:] or ["ranks", "coverage"]:
        {"ranks": ranks, "coverage": coverage}[section]()
