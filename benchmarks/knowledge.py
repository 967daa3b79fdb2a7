"""What knowledge of the cv buys when it is right, and costs when it is wrong. It prints Markdown.

    python benchmarks/knowledge.py [REPLICATIONS]

Strengths are lognormal, the load breaks one in 1,000, and the knowledge says that the cv is 3 to 6%. The target is
just out of reach, so every "Demonstrated" is false.
"""

import sys
import warnings

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss.support import progress

LOW, HIGH, FAILURE = 0.03, 0.06, 1e-3
KNOWN = ss.Knowledge(cv=(LOW, HIGH))
SIZES, SIZES_WITHOUT = (3, 5, 10), (3, 5, 7, 10, 14, 20, 30, 45, 70, 100)
TRUE_CV = {
    "Drawn from the range": lambda rng: np.exp(rng.uniform(np.log(LOW), np.log(HIGH))),
    "At its upper end, 6%": lambda rng: HIGH,
    "Twice that, 12%": lambda rng: 2 * HIGH,
}


def law_of(cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=100)


def outcome(draw_cv, n, seed):
    rng = np.random.default_rng([n, seed])
    law = law_of(draw_cv(rng))
    result = ss.assess(strength=law.rvs(n, rng), stress=law.ppf(FAILURE), knowledge=KNOWN, draws=250, random_seed=seed)
    verdict, checks = result.verdict(1 - FAILURE / 1.1), result.checks.set_index("check")["grade"]
    return (
        result.interval(kind="lower")[0] <= 1 - FAILURE,
        result.basis("B") <= law.ppf(0.1),
        checks["knowledge"] != "good",
        verdict.demonstrated and not verdict.reservations,
    )


def median_basis(n, knowledge, replications):
    law = law_of(np.sqrt(LOW * HIGH))
    samples = law.rvs((replications, n), np.random.default_rng(n))
    return np.median([ss.assess(strength=x, knowledge=knowledge, draws=250, random_seed=1).basis("B") for x in samples])


def main(replications):
    print(
        "| True cv | Specimens | Bound on R held | B-basis held | Knowledge doubted | False verdict, no reservation |"
    )
    print("|---" * 6 + "|")
    for name, draw_cv in TRUE_CV.items():
        for n in SIZES:
            shares = np.mean([outcome(draw_cv, n, seed) for seed in range(replications)], 0)
            print(f"| {name} | {n} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)
    without = np.maximum.accumulate([median_basis(n, None, replications) for n in SIZES_WITHOUT])
    print("\n| Specimens with the knowledge | Median B-basis | Without it | Specimens that give as much without it |")
    print("|---" * 4 + "|")
    for n in SIZES:
        basis = median_basis(n, KNOWN, replications)
        needed = np.exp(np.interp(basis, without, np.log(SIZES_WITHOUT)))
        print(f"| {n} | {basis:.1f} | {without[SIZES_WITHOUT.index(n)]:.1f} | {needed:.0f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    with progress.hidden(True):
        main(int(sys.argv[1]) if sys.argv[1:] else 200)
