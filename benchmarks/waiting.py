"""What users wait for, as ratios measured in one run. Run it on an otherwise idle machine."""

import compileall
import subprocess
import sys
import tempfile
import time
from functools import partial
from unittest import mock

import numpy as np

import bayes_ss as ss
from bayes_ss.checks import registry

DATA = {
    "strength": [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5, 12.1, 10.1],
    "stress": [4.9, 4.2, 5.8, 4.4, 7.3, 4.7, 5.1, 6.2, 3.9, 5.3, 4.6, 5.5, 6.6, 4.3, 5.0],
}
FLOOR = "Importing NumPy, `scipy.special` and pyplot"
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
    compileall.compile_dir(ss.__path__[0], quiet=1)  # as installing does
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
        runs[FLOOR] = ["-c", "import numpy, scipy.special, matplotlib.pyplot"]
        rounds = [[process(*run) for run in runs.values()] for _ in range(15)]
    times = dict(zip(runs, np.median(rounds, 0), strict=True))
    print("| Whole command | Time | Against the imports |\n|---|---|---|")
    for name in runs:
        print(f"| {name} | {times[name]:.2f} s | {times[name] / times[FLOOR]:.2f}x |")


def assessments():
    rng = np.random.default_rng(1)
    lots = np.repeat(list("ABCDEF"), 10)
    in_lots = ss.Complete(10.7 + np.repeat(rng.normal(0, 0.8, 6), 10) + rng.normal(0, 0.8, 60)).given({"lot": lots})
    far = {"strength": rng.normal(100, 4, 40), "stress": rng.gumbel(20, 2, 40)}
    cases = {
        "12 strengths and 15 stresses": DATA,
        "The same with a target": DATA | {"target": 0.9},
        "The same with knowledge of both sides": DATA | {"knowledge": dict.fromkeys(DATA, ss.Knowledge(cv=(0.1, 0.3)))},
        "Samples of 40 that lie far apart": far,
        "60 strengths with `(1\\|lot)`": DATA | {"strength": in_lots, "formula": "strength ~ (1|lot)"},
    }
    times = {name: call(lambda seed: str(ss.assess(**given, random_seed=seed))) for name, given in cases.items()}
    plain = next(iter(times.values()))
    basic = {name: registry.CHECKS[name] for name in ("sampling", "prior", "fit")}
    with mock.patch.dict(registry.CHECKS, basic, clear=True):
        times["The first, with only the checks of sampling and fit"] = call(lambda seed: str(assess(seed)))
    print("\n| An assessment, printed | Time | Against the first |\n|---|---|---|")
    print("\n".join(f"| {name} | {took:.2f} s | {took / plain:.2f}x |" for name, took in times.items()))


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
    rows = {"`assess`": call(assess) / one}
    rows["`assess` with its mean and bound, against a fit with its own"] = call(partial(answered, assess)) / call(
        partial(answered, fit)
    )
    rows |= {name: call(question, fit) / one for name, question in asked.items()}
    print(f"\n| Call | Direct fits of {1e3 * one:.0f} ms |\n|---|---|")
    print("\n".join(f"| {name} | {ratio:.1f}x |" for name, ratio in rows.items()))


if __name__ == "__main__":
    sections = {section.__name__: section for section in (commands, assessments, questions)}
    for name in sys.argv[1:] or sections:
        sections[name]()
