"""A limit state of several variables: its speed beside OpenTURNS, its cost by variable, and its bound's coverage.

    python benchmarks/limit_states.py [speed] [growth] [coverage]

It prints Markdown. `speed` needs `pip install openturns`.
"""

import sys
import time
import warnings

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss.support import progress

REPLICATIONS, FAILURE = 100, 1e-3
TRUE = {
    "fy": stats.lognorm(0.06, scale=410),
    "bolt": stats.weibull_min(14, scale=36),
    "weld": stats.norm(35, 3.5),
    "live": stats.gumbel_r(12, 1.8),
}
SPECIFIED = {"area": stats.norm(70, 2), "dead": stats.norm(8, 0.8), "depth": stats.uniform(0.9, 0.2)}
#: The strength and the stress of each problem.
PROBLEMS = {
    "A tie": ("fy * area / 1000", "dead + live"),
    "A joint, as weak as its bolt or its weld": ("min(bolt, weld)", "dead + live"),
    "A beam": ("fy * depth ** 2 / 10", "sqrt(live ** 2 + 3 * dead ** 2)"),
}


def timed(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def by_openturns(fy, live):
    """FORM and then importance sampling to 5%, for one draw of the two variables' parameters."""
    import openturns as ot

    laws = ot.JointDistribution([ot.LogNormal(*fy), ot.Normal(70, 2), ot.Gumbel(live[1], live[0])])
    margin = ot.SymbolicFunction(["fy", "area", "live"], ["fy * area / 1000 - live"])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(laws)), ot.Less(), 0.0)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(laws.getMean())
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setMaximumCoefficientOfVariation(0.05)
    sampling.setBlockSize(100)
    sampling.setMaximumOuterSampling(1000)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()


def speed():
    rng = np.random.default_rng(1)
    data = {"fy": TRUE["fy"].rvs(10, rng), "area": SPECIFIED["area"], "live": TRUE["live"].rvs(12, rng)}

    def assess():
        families = {"fy": ["lognormal"], "live": ["gumbel"]}
        result = ss.assess(strength="fy * area / 1000", stress="live", variables=data, families=families, random_seed=1)
        return result, np.quantile(result._result.draws["failure_probability"], 0.95)

    assess()
    own_time, (result, own_bound) = min((timed(assess) for _ in range(3)), key=lambda each: each[0])
    further, refined = timed(lambda: result.interval(kind="upper", of="failure_probability")[1])
    fy, live = (result._result.fits(name)[0][1] for name in ("fy", "live"))
    draws = [np.transpose([fit.flat()[p.name] for p in fit.spec.free]).tolist() for fit in (fy, live)]
    peer_time, failures = timed(lambda: [by_openturns(*each) for each in zip(*draws, strict=True)])
    print("| 4,000 draws of three variables | Time | 95% bound on 1 − R |\n|---|---|---|")
    print(f"| `ss.assess`, with its fits and checks | {own_time:.2f} s | {own_bound:.2e} |")
    print(f"| OpenTURNS, given the same draws | {peer_time:.0f} s | {np.quantile(failures, 0.95):.2e} |")
    print(f"| `interval` afterwards, which refines the bound with more draws | {further:.2f} s | {refined:.2e} |")
    print(f"| Ratio of the first two | {peer_time / own_time:.0f}x | |")


def growth():
    rng = np.random.default_rng(1)
    print("\n| Variables with data, in a sum | Time | For each |\n|---|---|---|")
    for count in (3, 5, 10, 20):
        data = {f"x{i}": rng.lognormal(0, 0.2, 20) for i in range(count)}
        case = {"strength": 1.02 * count + 0.8 * count**0.5, "stress": " + ".join(data), "variables": data}
        took, _ = timed(lambda: ss.assess(**case, families=["lognormal"], random_seed=1).interval(kind="lower"))
        print(f"| {count} | {took:.2f} s | {took / count:.2f} s |", flush=True)


def coverage():
    print("\n| Problem | The bound held | Median bound over the truth |\n|---|---|---|")
    for name, (strength, stress) in PROBLEMS.items():
        used = {key: law for key, law in (TRUE | SPECIFIED).items() if key in strength + stress}
        factor = factor_by_simulation(strength, stress, used)
        bounds = []
        for seed in range(REPLICATIONS):
            rng = np.random.default_rng(seed)
            data = {key: law.rvs(15, rng) if key in TRUE else law for key, law in used.items()}
            case = {"strength": strength, "stress": f"{factor} * ({stress})", "variables": data}
            result = ss.assess(**case, draws=250, random_seed=seed)
            bounds.append(result.interval(kind="upper", of="failure_probability")[1])
        held = np.mean(np.array(bounds) >= FAILURE)
        print(f"| {name} | {held:.0%} | {np.median(bounds) / FAILURE:.0f} |", flush=True)


def factor_by_simulation(strength, stress, laws):
    """The factor on the stress at which the true failure probability is FAILURE, found without the package."""
    rng = np.random.default_rng(0)
    names = {key: law.rvs(4_000_000, rng) for key, law in laws.items()} | {"min": np.minimum, "sqrt": np.sqrt}
    return float(np.quantile(eval(strength, names) / eval(stress, names), FAILURE))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    sections = {section.__name__: section for section in (speed, growth, coverage)}
    with progress.hidden(True):
        for wanted in sys.argv[1:] or sections:
            sections[wanted]()
