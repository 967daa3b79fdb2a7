"""Direct fits of 10,000 values a side, each family against the Weibull; and `compare` on 30,000 values.

Times are by the clock, the least of several runs. "Uncompressed" is the same fit with every observation evaluated. With
three parameters that takes minutes, so there it is the fit without the interpolant.
"""

import itertools
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.inference.direct import nested
from bayes_ss.problem import compression

N = 10_000
TRUTH = {
    "weibull": ((3.0, 4.0), (2.0, 2.5)),
    "pareto": ((2.5, 1.4), (3.0, 1.1)),
    "lomax": ((1.5, 3.0), (2.0, 2.0)),
    "exp_pareto": ((3.0, 1.5), (2.0, 2.0)),
    "exponential": ((3.0,), (1.5,)),
    "gamma": ((5.0, 1.2), (3.0, 1.0)),
    "normal": ((1.0, 1.5), (-0.5, 1.0)),
    "lognormal": ((1.2, 0.5), (0.6, 0.7)),
    "gumbel": ((1.0, 1.5), (-0.5, 1.0)),
    "gumbel_min": ((1.0, 1.5), (-0.5, 1.0)),
    "logistic": ((1.0, 1.5), (-0.5, 1.0)),
    "loglogistic": ((3.0, 4.0), (2.0, 2.5)),
    "frechet": ((3.0, 4.0), (2.0, 2.5)),
    "weibull3": ((2.5, 4.0, 6.0), (3.0, 3.0, 5.0)),
    "gev": ((3.0, 0.4, 0.1), (2.5, 0.4, -0.1)),
}


def seconds(run: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def data(name: str, design: str, n: int = N) -> dict[str, ss.samples.Sample]:
    family, rng, result = families.get(name), np.random.default_rng(1), {}
    for role, params in zip(("strength", "stress"), TRUTH[name], strict=True):
        x, limit = family.from_hazard(rng.standard_exponential((2, n)) * [[1], [2]], *params).value
        if design == "ranked":
            plan = ss.RankedSet.plan(5, n // 5)
            result[role] = plan.observe(plan.draw(family, params, rng, 1).take(0))
        else:
            result[role] = (
                ss.Censored(np.minimum(x, limit), right=x > limit) if design == "censored" else ss.Complete(x)
            )
    return result


def fits() -> None:
    print("| Design | Family | Seconds | Against the Weibull | Uncompressed | Largest change in a draw of R |")
    print("|---|---|---|---|---|---|")
    for design in ("censored", "ranked"):
        times = {}
        for name in TRUTH:
            model, given, draws = ss.Model(name), data(name, design), []

            def run(model: ss.Model = model, given: dict = given, draws: list = draws) -> None:
                draws.append(model.fit(**given, sampler="direct", random_seed=1)._result.draws["R"])

            times[name] = seconds(run)
            threshold = (nested, "MANY") if len(TRUTH[name][0]) == 3 else (compression, "LEAST")
            with mock.patch.object(*threshold, np.inf):
                whole = seconds(run, 1)
            ratio, change = times[name] / times["weibull"], np.abs(draws[0] - draws[-1]).max()
            print(f"| {design} | {name} | {times[name]:.3f} | {ratio:.1f} | {whole:.3f} | {change:.0e} |", flush=True)


def comparisons() -> None:
    for design, name in itertools.product(("complete", "censored"), ("weibull", "gamma", "loglogistic")):
        model, given = ss.Model(name), data(name, design, 15_000)
        print(
            f"compare, {design} {name}: {seconds(lambda: model.compare(**given, random_seed=1), 1):.1f} s", flush=True
        )


if __name__ == "__main__":
    fits()
    comparisons()
