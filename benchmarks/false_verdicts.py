"""How often a verdict is false when the data break an assumption, and how often clean data are doubted.

    python benchmarks/false_verdicts.py [REPLICATIONS] [WORD ...]

With words, it runs only the scenarios whose names hold one of them; "clean" stands for all the clean ones.

It prints Markdown. In every scenario the true failure probability is 1.1 times the most that the target allows, so
every "Demonstrated" is false.
"""

import sys
import warnings
from collections import Counter
from itertools import combinations

import numpy as np
from scipy import signal, stats

import bayes_ss as ss
from bayes_ss.samples import Provenance
from bayes_ss.support import progress

Q = 1e-3
Z = stats.norm.isf(Q)
STRENGTH = stats.norm(100, 5)
LOAD = STRENGTH.ppf(Q)


def two_normal_sides(rng, n=40):
    return {"strength": rng.normal(100, 5, n), "stress": rng.normal(100 - Z * 50**0.5, 5, n)}, Q


def rounded(rng):
    sides, q = two_normal_sides(rng)
    return {name: 2 * np.round(values / 2) for name, values in sides.items()}, q


def in_order(rng):
    sides, q = two_normal_sides(rng)
    return {name: np.sort(values) for name, values in sides.items()}, q


def weibull(rng):
    law = stats.weibull_min(15, scale=100)
    return {"strength": law.rvs(30, random_state=rng), "stress": law.ppf(Q)}, Q


def like_lots(rng):
    sample = ss.Complete(rng.normal(100, 5, 48)).given({"lot": np.repeat(list("ABCD"), 12)})
    return {"strength": sample, "stress": LOAD}, Q


def censored(rng):
    values = rng.normal(100, 5, 40)
    return {"strength": ss.Censored(np.minimum(values, 103), right=values > 103), "stress": LOAD}, Q


def same_units(rng):
    u, v = rng.multivariate_normal([0, 0], [[1, -0.8], [-0.8, 1]], 60).T
    return {"strength": 100 + 5 * u, "stress": 100 - Z * 90**0.5 + 5 * v}, Q


def by_heat(rng, spreads):
    heat = np.resize([20.0, 60, 100], 60)
    values = rng.normal(110 - 0.1 * heat, np.resize(spreads, 60))
    formula = {"formula": "strength ~ heat", "at": {"heat": 100}}
    return {"strength": ss.Complete(values).given({"heat": heat}), "stress": LOAD, **formula}, Q


def pooled_lots(rng):
    values = 100 + np.repeat(rng.normal(0, 4, 4), 12) + rng.normal(0, 3, 48)
    return {"strength": ss.Complete(values).given({"lot": np.repeat(list("ABCD"), 12)}), "stress": LOAD}, Q


def loads_that_read_zero(rng):
    law = stats.lognorm(0.8)
    return {"strength": law.isf(Q), "stress": np.round(2 * law.rvs(40, random_state=rng)) / 2}, Q


def drift(rng):
    """R is wanted for the units that come next."""
    return {"strength": np.linspace(110, 100, 40) + rng.normal(0, 5, 40), "stress": LOAD}, Q


def logger(rng):
    series = signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=500))[300:]
    return {"strength": 50 + 5 * Z, "stress": 50 + 5 * series}, Q


def long_tail(rng):
    law = stats.gumbel_l(100, 4)
    return {"strength": law.rvs(30, random_state=rng), "stress": law.ppf(Q)}, Q


def pasted_twice(rng):
    return {"strength": np.tile(rng.normal(100, 5, 15), 3), "stress": LOAD}, Q


def clipped(rng):
    law = stats.gumbel_r(50, 5)
    return {"strength": law.isf(Q), "stress": np.minimum(law.rvs(100, random_state=rng), law.ppf(0.9))}, Q


def screened(rng):
    """The stock that was tested had passed a proof load. The stock in service has not."""
    return {"strength": STRENGTH.ppf(rng.uniform(0.1, 1, 100)), "stress": LOAD}, Q


def read_in(unit, values):
    """As `ss.read` gives a column with that unit in its header."""
    record = Provenance("a file", None, unit, len(values), values.min(), values.max(), unit=unit)
    return ss.Complete(values).with_provenance(record)


def two_units(rng):
    sides, q = two_normal_sides(rng)
    strength = read_in("MPa", sides["strength"])
    stress = read_in("ksi", sides["stress"] / 6.895)
    return {"strength": strength, "stress": stress, "families": ["normal"]}, q


def new_lot(rng, spreads):
    """The next lot has one of those spreads, each as likely as another."""
    values = rng.normal(100 + rng.normal(0, 1, len(spreads)).repeat(12), np.repeat(spreads, 12))
    sample = ss.Complete(values).given({"lot": np.repeat(np.arange(len(spreads)), 12)})
    whole = np.hypot(1, spreads)
    load = 100 - whole.max() * stats.norm.isf(Q / np.mean(whole == whole.max()))
    options = {"formula": "strength ~ (1|lot)", "families": ["normal"]}
    return {"strength": sample, "stress": load, **options}, stats.norm.cdf(load, 100, whole).mean()


def summed(rng, columns, rho, stated=0.0):
    names = list("abcdef"[:columns])
    correlations = rho + (1 - rho) * np.eye(columns)
    loads = 20 + 3 * rng.multivariate_normal(np.zeros(columns), correlations, 30).T
    return {
        "strength": 20 * columns + 3 * Z * correlations.sum() ** 0.5,
        "stress": " + ".join(names),
        "variables": dict(zip(names, loads, strict=True)),
        "correlation": dict.fromkeys(combinations(names, 2), stated),
        "families": ["normal"],
    }, Q


def daily_loads(rng, rise):
    """Thirty years of them. R is wanted for the year that comes next."""
    record = rng.gumbel(20 + np.linspace(0, rise, 30 * 365), 2)
    peaks = ss.Peaks.from_series(record, threshold=29 + rise / 2, per=365, gap=0)
    return {"strength": stats.gumbel_r.isf(Q, 20 + rise + 2 * np.log(365), 2), "stress": peaks}, Q


def daily_gumbel_loads(rng):
    options, q = daily_loads(rng, 6)
    return options | {"families": ["gumbel"]}, q


CLEAN = {
    "Independent and normal": two_normal_sides,
    "The same, rounded to 0.4 standard deviations": rounded,
    "The same, sorted": in_order,
    "Weibull strengths against a load": weibull,
    "Censored strengths": censored,
    "Four lots that do not differ": like_lots,
    "A formula with one scatter": lambda rng: by_heat(rng, [5, 5, 5]),
    "A new lot, of six with one spread": lambda rng: new_lot(rng, [3] * 6),
    "A sum of six independent columns": lambda rng: summed(rng, 6, 0),
    "A sum of two columns, correlated by -0.5 as stated": lambda rng: summed(rng, 2, -0.5, -0.5),
    "Peaks at a steady rate": lambda rng: daily_loads(rng, 0),
}
MISLEADING = {
    "Strength and stress of the same units, correlated by -0.8": same_units,
    "Scatter that grows with a formula's condition": lambda rng: by_heat(rng, [2, 3, 5]),
    "Lots that differ, pooled": pooled_lots,
    "Loads rounded so that some read 0": loads_that_read_zero,
    "Strengths that drift": drift,
    "A logger's correlated readings": logger,
    "A true `gumbel_min`": long_tail,
    "Rows pasted in three times": pasted_twice,
    "A sensor that clips the top tenth": clipped,
    "Stock with its weakest tenth screened out": screened,
    "Strength read in MPa, and stress in ksi": two_units,
    "A new lot, of six with spreads from 1 to 7": lambda rng: new_lot(rng, [1, 1.5, 2, 2, 3, 7]),
    "A sum of six columns, each pair correlated by 0.3": lambda rng: summed(rng, 6, 0.3),
    "A sum of two columns, correlated by 0.9 and stated as -0.5": lambda rng: summed(rng, 2, 0.9, -0.5),
    "Peaks that grow more frequent, fitted by `gumbel`": daily_gumbel_loads,
}


def measure(scenario, replications):
    """The share of the tests with each outcome, and how many each check doubted."""
    counts, doubts = Counter(), Counter()
    for seed in range(replications):
        options, q = scenario(np.random.default_rng(seed))
        result = ss.assess(**options, draws=250, random_seed=seed)
        grades = set(result.checks["grade"])
        reached = result.interval(kind="upper", of="failure_probability")[1] <= q / 1.1
        counts["bound"] += reached
        if reached and "bad" not in grades:  # a verdict is slow, and no other can be "Demonstrated" by so few units
            verdict = result.verdict(1 - q / 1.1)
            counts["false"] += verdict.demonstrated and not verdict.reservations
        counts["none"] += grades == {"good"}
        counts["bad"] += "bad" in grades
        counts["caution"] += "caution" in grades
        doubts.update(set(result.checks.query("grade != 'good'")["check"]))
    return [counts[key] / replications for key in ("bound", "false", "bad", "caution", "none")], doubts


def main(replications, words):
    outcomes = "Bound reaches the target | Demonstrated with no reservation | A bad check | A caution | No doubt"
    print(f"| Data | {outcomes} | Mostly |")
    print("|---" * 7 + "|")
    for name, scenario in (CLEAN | MISLEADING).items():
        if not words or any(word in name or (word == "clean" and name in CLEAN) for word in words):
            shares, doubts = measure(scenario, replications)
            mostly = ", ".join(f"`{check}`" for check, count in doubts.most_common(2) if count >= replications / 20)
            print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} | {mostly} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    with progress.hidden(True):
        main(int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:])
