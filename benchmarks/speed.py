"""Speed against the alternatives, as ratios measured in one run. Run it on an otherwise idle machine.

    python benchmarks/speed.py [SECTION ...]

Every sampler makes 4 chains of 1,000 draws on two cores, and each time is the median of several runs.
"""

import json
import logging
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import arviz as az
import handwritten
import jags_models
import numpy as np
import nutpie
import pymc as pm
import scipy.optimize
from cases import CASES

import bayes_ss as ss

HERE = Path(__file__).parent


def timed(function, repeats):
    """The median time after one run to warm up, and the last result."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def process(*arguments, repeats=2):
    return timed(
        lambda: subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True), repeats
    )[0]


def plain(data):
    return {role: sample.values.tolist() for role, sample in data.items()}


def ess(draws):
    return float(az.ess(np.asarray(draws)))


def same_posterior(ours, theirs):
    """A rival must have sampled the same posterior, or its time means nothing."""
    error = np.hypot(*(np.std(x) / np.sqrt(ess(x)) for x in map(np.asarray, (ours, theirs))))
    assert abs(float(np.mean(ours)) - float(np.mean(theirs))) < 5 * error, (np.mean(ours), np.mean(theirs))


def header(title, *columns):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def direct():
    """Stratified draws are worth more than their number, so every sampler's are counted by the error of its figure.

    That error is taken over 40 seeds, about a reference from a million draws, so the count is uncertain by a fifth.
    """
    columns = "Model", "direct", "nutpie, compiled", "JAGS", "Ratio for the bound", "Ratio for the mean"
    header("Direct sampler: time, and effective draws for the 95% bound", *columns)
    for name, (model, data) in CASES.items():
        reference = model.fit(**data, sampler="direct", draws=250_000, random_seed=99)._result.draws["R"]
        compiled = nutpie.compile_pymc_model(handwritten.build(name, **plain(data)))

        def own(seed):
            start, fit = time.perf_counter(), model.fit(**data, sampler="direct", random_seed=seed)
            figures = fit.interval(kind="lower")[0], fit.estimate()
            return time.perf_counter() - start, *figures

        def nuts(seed):
            start = time.perf_counter()
            trace = nutpie.sample(compiled, draws=1000, tune=1000, chains=4, cores=2, seed=seed, progress_bar=False)
            return bound_and_mean(time.perf_counter() - start, trace.posterior["R"])

        def jags(seed):
            return bound_and_mean(*jags_models.sample(name, model, **plain(data), seed=seed))

        rates, cells = [], []
        for run in [own, nuts, jags] if shutil.which("jags") else [own, nuts]:
            times, bounds, means = np.transpose([run(seed) for seed in range(1, 41)])
            assert abs(means.mean() - reference.mean()) < 0.02 * reference.std(), "a sampler has another posterior"
            below = np.searchsorted(np.sort(reference, axis=None), bounds) / reference.size
            for_bound = 0.05 * 0.95 / np.mean((below - 0.05) ** 2)
            for_mean = reference.var() / np.mean((means - reference.mean()) ** 2)
            rates.append(np.array([for_bound, for_mean]) / np.median(times))
            cells.append(f"{1e3 * np.median(times):.1f} ms, {two_digits(for_bound)}")
        ratios = (f"{two_digits(ratio)}x" for ratio in rates[0] / np.max(rates[1:], 0))
        row(name, *cells, *["not installed"] * (3 - len(cells)), *ratios)


def bound_and_mean(seconds, draws):
    return seconds, np.quantile(np.asarray(draws), 0.05), np.mean(np.asarray(draws))


def two_digits(number):
    return f"{float(f'{number:.2g}'):,.0f}"


def refit():
    """Medians over seeds, since one run's ESS is itself uncertain by a tenth."""

    def measure(sample, seeds):
        runs = []
        for seed in range(seeds + 1):  # the first warms up
            start = time.perf_counter()
            result = sample(seed)
            seconds, trace = time.perf_counter() - start, getattr(result, "idata", result)
            runs.append((seconds, ess(trace.posterior["R"])))
        seconds, size = np.median(runs[1:], 0)
        return size / seconds, f"{seconds:.2f} s, ESS {size:,.0f}", trace

    columns = "Model", "bayes_ss", "pm.sample", "With its tune and target_accept", "Ratio"
    header("A further NUTS fit, on data of another size: effective draws of R per second", *columns)
    for name, (model, data) in CASES.items():
        model.fit(**data, progressbar=False)
        new = {role: type(sample)(sample.values[:-1]) for role, sample in data.items()}
        fit = partial(model.fit, **new, cores=2, progressbar=False)
        rate, ours, draws = measure(lambda seed: fit(random_seed=seed), 21)
        rival, theirs, trace = measure(lambda seed: handwritten.sample(name, **plain(new), seed=seed), 5)
        same_posterior(draws.posterior["R"], trace.posterior["R"])
        alike = {"tune": int(trace.posterior.attrs["tuning_steps"]), "target_accept": 0.8}
        matched = measure(lambda seed: fit(random_seed=seed, **alike), 21)[0]
        row(name, ours, theirs, f"{matched / rival:.0f}x", f"{rate / rival:.1f}x")


def first():
    header(
        "The first NUTS fit: whole process, warm disk cache",
        "Model",
        "bayes_ss",
        "PyMC script",
        "Ratio",
    )
    for name, (_, data) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "data.json").write_text(json.dumps(plain(data)))
            ours, theirs = (
                process(HERE / "cases.py", name),
                process(HERE / "handwritten.py", name, Path(folder, "data.json")),
            )
        row(name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}x")


def imports():
    header("Start-up", "Command", "Time", "import pymc", "Ratio")
    theirs = process("-c", "import pymc", repeats=5)
    for label, arguments in (
        ("import bayes_ss", ("-c", "import bayes_ss")),
        ("bayes-ss --help", ("-m", "bayes_ss", "--help")),
    ):
        ours = process(*arguments, repeats=5)
        row(label, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}x")


def scaling():
    header(
        "Direct sampler, 10,000 to 100,000 values a side",
        "Model",
        "10,000",
        "100,000",
        "Peak memory",
        "Ratio",
    )
    for name in CASES:
        run = subprocess.run([sys.executable, HERE / "large.py", name], check=True, capture_output=True)
        small, large, megabytes = json.loads(run.stdout)
        row(
            name,
            f"{1e3 * small:,.1f} ms",
            f"{1e3 * large:,.1f} ms",
            f"{megabytes:.0f} MB",
            f"{large / small:.1f}x",
        )


def _lomax_loss(u, x, y):
    total = 0.0
    for values, (shape, scale) in zip((x, y), np.exp(u).reshape(2, 2), strict=True):
        rank, depth = np.arange(1, len(values) + 1), np.log1p(values / scale)
        terms = np.log(shape / scale) - depth - shape * depth * (len(values) - rank + 1)
        total -= np.sum(terms + (rank - 1) * np.log(-np.expm1(-shape * depth)))
    return total


def _exp_pareto_loss(u, x, y):
    total, (*powers, shape) = 0.0, np.exp(u)
    for values, power in zip((x, y), powers, strict=True):
        depth = shape * np.log1p(values)
        total -= np.sum(np.log(power * shape) + (power - 1) * np.log(-np.expm1(-depth)) - depth)
    return total


def bootstrap():
    header("2,000 bootstrap resamples", "Model", "bayes_ss", "Loop of minimize", "Ratio")
    for name, loss in (("rss_lomax", _lomax_loss), ("exp_pareto_parallel", _exp_pareto_loss)):
        model, data = CASES[name]
        seconds, _ = timed(lambda: model.compare(**data, methods="boot_percentile", random_seed=1), 5)
        fitted = model.mle(**data)
        truth = fitted.params if fitted.exists else {"shape": 1e9, "scale": 3.2e9}  # the exponential limit
        resamples = [
            tuple(s.values for s in model.simulate(truth, **data, random_seed=i).values()) for i in range(2000)
        ]
        start = time.perf_counter()
        for resample in resamples:  # only the fits are timed, and not the simulation or R
            scipy.optimize.minimize(loss, np.zeros(len(model.parameters)), resample)
        took = time.perf_counter() - start
        row(name, f"{seconds:.3f} s", f"{took:.1f} s", f"{took / seconds:.0f}x")


def study():
    header("Studies of the multicomponent records model", "Case", "bayes_ss", "Against", "Ratio")
    (model, data), plan = CASES["records_multicomponent"], ss.UpperRecords.plan(10)
    truth = {"strength_shape": 2, "stress_shape": 4, "scale": 1.5}

    def run(**options):
        return ss.study(
            model, truth=truth, strength=plan, stress=plan, methods="bayes_hdi", progressbar=False, **options
        )

    ours = timed(lambda: run(replications=1000), 3)[0]
    theirs = 2 * timed(lambda: handwritten.sample("records_multicomponent", **plain(data)), 3)[0]
    row(
        "1,000 replications",
        f"{ours:.1f} s",
        f"two pm.sample fits, {theirs:.1f} s",
        f"{ours / theirs:.2f}x",
    )
    times = []
    for workers in (1, 2):
        start = time.perf_counter()
        run(replications=30_000, workers=workers)
        times.append(time.perf_counter() - start)
    one, two = times
    row(
        "30,000 replications, two workers",
        f"{two:.0f} s",
        f"one worker, {one:.0f} s",
        f"{one / two:.2f}x",
    )


SECTIONS = {f.__name__: f for f in (direct, refit, first, imports, scaling, bootstrap, study)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"Unknown section {unknown.pop()!r}. The sections are {', '.join(SECTIONS)}.")
    warnings.simplefilter("ignore")
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    print(f"Python {sys.version.split()[0]}, PyMC {pm.__version__}, nutpie {nutpie.__version__}")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
