"""Speed under a formula, as ratios of CPU time measured in one run.

    python benchmarks/conditions.py [handwritten] [large]

Every NUTS run makes 4 chains of 1,000 draws with nutpie, at a target acceptance of 0.9.
"""

import json
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import bayes_ss as ss

LOAD, KELVIN = 12.0, 320.0


def simulated(family, batches, each, ratio, seed=1):
    """`ratio` is the spread between batches over that within."""
    rng = np.random.default_rng(seed)
    table = {"kelvin": np.resize([300.0, 350.0, 400.0], batches * each), "lot": np.repeat(range(batches), each)}
    noise = np.log(rng.weibull(10, batches * each)) if family == "weibull" else rng.normal(0, 0.1, batches * each)
    effects = 0.1 * ratio * rng.standard_normal(batches)
    return ss.Complete(np.exp(1.5 + 500 / table["kelvin"] + effects[table["lot"]] + noise)).given(table)


def model(family):
    formula = "strength ~ I(1/kelvin) + (1|lot)"
    priors = {"lot_sigma": ss.priors.Exponential(2)}
    return ss.Model(strength=family, stress=LOAD, formula=formula, at={"kelvin": KELVIN}, priors=priors)


def by_hand(family, sample, centred):
    """The same posterior as a careful analyst writes it, with the covariate standardised."""
    import pymc as pm

    x, lot = 1 / sample.covariates["kelvin"], sample.covariates["lot"]
    with pm.Model() as built:
        level, slope = pm.Flat("level", initval=np.log(sample.values).mean()), pm.Flat("slope")
        width = pm.Deterministic("width", pm.math.exp(pm.Flat("log_width", initval=-2.0)))
        spread = pm.Exponential("spread", 2)
        if centred:
            effects = pm.Normal("effects", 0, spread, shape=len(set(lot)))
        else:
            effects = spread * pm.Normal("scores", shape=len(set(lot)))
        mu = level + slope * (x - x.mean()) / x.std() + effects[lot]
        pm.Deterministic("stated", level + slope * (1 / KELVIN - x.mean()) / x.std())
        if family == "weibull":
            pm.Weibull("strength", 1 / width, pm.math.exp(mu), observed=sample.values)
        else:
            pm.LogNormal("strength", mu, width, observed=sample.values)
    return built


def cpu(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def handwritten():
    """Effective draws per second of the slowest of four quantities. Ours includes R, and theirs does not."""
    import arviz as az
    import nutpie

    print("| Family | Batches | Spread ratio | Ours | Non-centred | Centred | Ratio to the better | Compiling |")
    print("|---" * 8 + "|")
    for family, ratio in (("weibull", 0.2), ("weibull", 3), ("lognormal", 0.2), ("lognormal", 3)):
        sample, own = simulated(family, 8, 12, ratio), model(family)
        first, _ = cpu(lambda: own.fit(strength=sample, cores=1, progressbar=False, random_seed=0))
        took, fit = cpu(lambda: own.fit(strength=sample, cores=1, progressbar=False, random_seed=1))
        draws = [fit._result.draws[name] for name in own.parameters]
        draws[0] = draws[0] + draws[1] / KELVIN
        rates = [(min(float(az.ess(x)) for x in draws) / took, fit.diagnostics().divergences)]
        for centred in (False, True):
            compiling, compiled = cpu(lambda: nutpie.compile_pymc_model(by_hand(family, sample, centred)))
            options = {"draws": 1000, "tune": 1000, "chains": 4, "cores": 1, "target_accept": 0.9, "seed": 1}
            seconds, trace = cpu(lambda: nutpie.sample(compiled, progress_bar=False, **options))
            theirs = [trace.posterior[name].to_numpy() for name in ("stated", "slope", "width", "spread")]
            error = np.hypot(*(x.std() / float(az.ess(x)) ** 0.5 for x in (draws[0], theirs[0])))
            assert abs(draws[0].mean() - theirs[0].mean()) < 5 * error  # or its time would mean nothing
            rates.append((min(float(az.ess(x)) for x in theirs) / seconds, int(trace.sample_stats["diverging"].sum())))
        cells = " | ".join(f"{rate:,.0f} ({divergences} div.)" for rate, divergences in rates)
        gain = rates[0][0] / max(rate for rate, _ in rates[1:])
        compiles = f"{first - took:.0f} s against {compiling:.0f} s"
        print(
            f"| {family} | 8 of 12 | {ratio} | {cells} | {gain:.1f}x | {compiles} |",
            flush=True,
        )


def large():
    """In a process of its own, so that its peak memory is its own."""
    print("| Family | 1,000 rows | 10,000 rows | Ratio | Peak memory |\n" + "|---" * 5 + "|")
    for family in ("weibull", "lognormal"):
        output = subprocess.run([sys.executable, __file__, "one", family], check=True, capture_output=True).stdout
        few, many, peak = json.loads(output)
        print(f"| {family} | {few:.1f} s | {many:.1f} s | {many / few:.1f} | {peak:.0f} MB |", flush=True)


def one(family):
    def fit(each, **options):
        result = model(family).fit(strength=simulated(family, 100, each, 1), cores=1, progressbar=False, **options)
        return result.mle, result.diagnostics().ok

    fit(10, draws=10, tune=10)
    runs = [cpu(lambda: fit(each, random_seed=1)) for each in (10, 100)]
    assert all(mle and ok for _, (mle, ok) in runs)
    peak = int(re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[1]) / 1e3  # Linux only
    print(json.dumps([*(seconds for seconds, _ in runs), peak]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["one"]:
        one(sys.argv[2])
    else:
        for section in sys.argv[1:] or ["handwritten", "large"]:
            {"handwritten": handwritten, "large": large}[section]()
