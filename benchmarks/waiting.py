"""What users wait for around a direct fit, as ratios measured in one run. Run it on an otherwise idle machine."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import zip_longest

import numpy as np

import bayes_ss as ss

DATA = {
    "strength": [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5, 12.1, 10.1],
    "stress": [4.9, 4.2, 5.8, 4.4, 7.3, 4.7, 5.1, 6.2, 3.9, 5.3, 4.6, 5.5, 6.6, 4.3, 5.0],
}
MODEL = ss.Model(strength="weibull", stress="gumbel")


def process(*words):
    start = time.perf_counter()
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    return time.perf_counter() - start


def call(function, prepare=lambda seed: seed, repeats=7):
    """The median time of a function of something that is made afresh each time, so that nothing is cached."""
    times = []
    for seed in range(repeats):
        given, start = prepare(seed), time.process_time()
        function(given)
        times.append(time.process_time() - start)
    return np.median(times)


def fit(seed):
    return MODEL.fit(**DATA, sampler="direct", random_seed=seed)


def assess(seed):
    return ss.assess(**DATA, random_seed=seed)


def answered(make, seed):
    result = make(seed)
    return result.estimate(), result.interval(kind="lower")


def commands():
    with tempfile.TemporaryDirectory() as folder:
        page = ["--report", f"{folder}/page.html"]
        fitting, assessing = ["fit", "--family", "weibull", "--sampler", "direct"], ["assess"]
        cases = {
            "`fit`": fitting,
            "`assess`": assessing,
            "`fit --report`": fitting + page,
            "`assess --report`": assessing + page,
        }
        runs = {name: ["-m", "bayes_ss", *words, "--dataset", "bearings"] for name, words in cases.items()}
        for libraries in ("scipy.special", "scipy.special, matplotlib.pyplot", "pymc"):  # the first two are floors
            runs[f"`import {libraries}`"] = ["-c", f"import {libraries}"]
        times = dict(zip(runs, np.min([[process(*run) for run in runs.values()] for _ in range(5)], 0), strict=True))
    print("| Whole command | Time | Against `import pymc` | Target |\n|---|---|---|---|")
    for name, target in zip_longest(runs, ("0.4x", "0.4x", "1.0x", "1.0x"), fillvalue=""):
        print(f"| {name} | {times[name]:.2f} s | {times[name] / times['`import pymc`']:.2f}x | {target} |")


def questions():
    one = call(fit)
    asked = {
        "`probability`": lambda result: result.probability(0.99),
        "`basis`": lambda result: result.basis("B"),
        "The mean, by integration": lambda result: result.estimate(),
        "`LoadFactor`": lambda result: result.interval(kind="lower", of=ss.LoadFactor(0.999)),
        "`at(loads=1e9)`": lambda result: result.at(loads=10**9),
        "`at(proof_load=)`": lambda result: result.at(proof_load=8),
    }
    rows = {"`assess` (target 12x)": call(assess) / one}
    rows["`assess` with its mean and bound, against a fit with its own"] = call(partial(answered, assess)) / call(
        partial(answered, fit)
    )
    rows |= {name: call(question, fit) / one for name, question in asked.items()}
    print(f"\n| Call | Direct fits of {1e3 * one:.0f} ms |\n|---|---|")
    print("\n".join(f"| {name} | {ratio:.1f}x |" for name, ratio in rows.items()))


if __name__ == "__main__":
    for section in sys.argv[1:] or ("commands", "questions"):
        {"commands": commands, "questions": questions}[section]()
