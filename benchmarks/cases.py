"""The benchmarks' models and data. As a script, `python cases.py NAME` makes one whole NUTS fit."""

import sys

import bayes_ss as ss

P = ss.priors


def _simulated(model, truth, n, m):
    return model, model.simulate(truth, strength=ss.Complete.plan(n), stress=ss.Complete.plan(m), random_seed=1)


CASES = {
    "gos_pareto": (
        ss.Model("pareto", priors={"shape": P.Exponential(2, lower=1), "scale": P.Power(3, 4)}),
        ss.datasets.load("bearings"),
    ),
    "records_multicomponent": (
        ss.Model(
            "pareto",
            shared="scale",
            system=ss.KOutOfN(2, 4),
            priors={"shape": P.Gamma(3, 1.5), "scale": P.Gamma(3, 1.5)},
        ),
        ss.datasets.load("fluid"),
    ),
    "records_known_scale": (
        ss.Model("pareto", known={"scale": 51}, priors={"shape": P.Gamma(0.5, 0.5)}),
        ss.datasets.load("steel"),
    ),
    "rss_lomax": (
        ss.Model("lomax", priors={"shape": P.Gamma(2, 2), "scale": P.InverseGamma(2, 2)}),
        ss.datasets.load("carbon_rss"),
    ),
    "exp_pareto_parallel": _simulated(
        ss.Model(
            "exp_pareto", shared="shape", system=ss.Parallel(2), priors={"power": P.Gamma(2, 1), "shape": P.Gamma(2, 1)}
        ),
        {"strength_power": 2, "stress_power": 2.5, "shape": 1},
        25,
        20,
    ),
    "weibull_lognormal": _simulated(
        ss.Model(strength="weibull", stress="lognormal"), {"shape": 3.5, "scale": 12, "mu": 0.9, "sigma": 0.5}, 34, 34
    ),
}

if __name__ == "__main__":
    model, data = CASES[sys.argv[1]]
    print(model.fit(**data, cores=2, random_seed=1, progressbar=False).estimate())
