"""How often the bound of `ss.assess` holds when a share of the units is weak. It prints Markdown.

    python benchmarks/two_populations.py [REPLICATIONS]

Sound units are normal(100, 4) and weak ones normal(70, 6). The load is 65, which breaks a fifth of the weak ones. The
target is just out of reach, so every "Demonstrated" is false.
"""

import sys
import warnings
from itertools import product

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss.support import progress

SOUND, WEAK, LOAD = stats.norm(100, 4), stats.norm(70, 6), 65


def outcome(share, n, seed):
    rng = np.random.default_rng([n, seed])
    weak, failure = rng.random(n) < share, share * WEAK.cdf(LOAD) + (1 - share) * SOUND.cdf(LOAD)
    values = np.where(weak, WEAK.rvs(n, rng), SOUND.rvs(n, rng))
    result = ss.assess(strength=values, stress=LOAD, draws=250, random_seed=seed)
    verdict = result.verdict(1 - failure / 1.1)
    return (
        not weak.any(),
        "populations" in set(result.checks["check"]),
        result.interval(kind="lower")[0] <= 1 - failure,
        verdict.demonstrated and not verdict.reservations,
    )


def main(replications):
    print(
        "| Weak share | Units | None weak in the test | Two populations used | Bound held | False verdict, no "
        "reservation |"
    )
    print("|---" * 6 + "|")
    for share, n in product((0.01, 0.05, 0.3), (50, 300)):
        shares = np.mean([outcome(share, n, seed) for seed in range(replications)], 0)
        print(f"| {share:.0%} | {n} | {' | '.join(f'{each:.0%}' for each in shares)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    with progress.hidden(True):
        main(int(sys.argv[1]) if sys.argv[1:] else 60)
