"""How often the 95% lower bound holds, for the scripts in models/ that go out to PyMC and come back.

python benchmarks/outside_coverage.py [replications]
"""

import runpy
import sys
import warnings
from pathlib import Path

import numpy as np
import nutpie

import bayes_ss as ss

MODELS = Path(__file__).parents[1] / "models"


def coverage(name, replications):
    script = runpy.run_path(str(MODELS / f"{name}.py"))
    rng = np.random.default_rng(1)
    compiled = nutpie.compile_pymc_model(script["build"](script["simulate"](rng)))
    held = 0
    for seed in range(replications):
        model = compiled.with_data(**script["simulate"](rng))
        idata = nutpie.sample(model, draws=500, chains=2, cores=1, target_accept=0.95, seed=seed, progress_bar=False)
        held += script["assess"](idata, seed).interval(kind="lower")[0] <= script["true_reliability"]()
    return held


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)  # a bound counts whatever its short chains' diagnostics say
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    for each in ("measurement_error", "random_slope"):
        print(f"{each}: the bound held in {coverage(each, count)} of {count}", flush=True)
