"""The papers' models as an analyst would write them in PyMC alone: the baseline of the benchmarks.

As a script, `python handwritten.py NAME DATA.json` makes one whole fit.
"""

import json
import sys

import numpy as np
import pymc as pm
import pytensor.tensor as pt

# A tanh-sinh rule on (0, 1), for an R without a closed form: -log(1 - u) at its nodes, and its weights.
_T = np.linspace(-3, 3, 61)
HAZARD = np.logaddexp(0, np.pi * np.sinh(_T))
WEIGHT = 0.1 * np.pi * np.cosh(_T) / (4 * np.cosh(np.pi * np.sinh(_T) / 2) ** 2)


def records(name, x, shape, scale):
    pm.Potential(name, len(x) * pt.log(shape) - shape * pt.log(x[-1] / scale))


def gos_pareto(x, y):
    sides = []
    for name, values in (("x", x), ("y", y)):
        shape = 1 + pm.Exponential(f"{name}_excess", 2)
        scale = pm.Uniform(f"{name}_scale", 0, min(values.min(), 4))
        pm.Potential(name, 2 * pt.log(scale) + pt.sum(pt.log(shape) - shape * pt.log(values / scale)))
        sides += [shape, scale]
    a, s, b, t = sides
    return pt.switch(s >= t, 1 - a / (a + b) * (t / s) ** b, b / (a + b) * (s / t) ** a)


def records_multicomponent(x, y):
    a, b = pm.Gamma("a", 3, 1.5), pm.Gamma("b", 3, 1.5)
    scale = pm.Uniform("scale", 0, min(x[0], y[0]))
    pm.Potential("scale_prior", 2 * pt.log(scale) - 1.5 * scale)
    records("x", x, a, scale)
    records("y", y, b, scale)
    return 1 - 24 / ((2 + b / a) * (3 + b / a) * (4 + b / a))


def records_known_scale(x, y):
    a, b = pm.Gamma("a", 0.5, 0.5), pm.Gamma("b", 0.5, 0.5)
    records("x", x, a, 51)
    records("y", y, b, 51)
    return b / (a + b)


def rss_lomax(x, y):
    sides = []
    for name, values in (("x", x), ("y", y)):
        shape, scale = pm.Gamma(f"{name}_shape", 2, 2), pm.InverseGamma(f"{name}_scale", 2, 2)
        rank, depth = np.arange(1, len(values) + 1), pt.log1p(values / scale)
        terms = pt.log(shape / scale) - depth - shape * depth * (len(values) - rank + 1)
        pm.Potential(name, pt.sum(terms + (rank - 1) * pt.log1mexp(-shape * depth)))
        sides += [shape, scale]
    a, s, b, t = sides
    return pt.sum(WEIGHT * (1 + t / s * pt.expm1(HAZARD / b)) ** -a)


def exp_pareto_parallel(x, y):
    a, b, shape = pm.Gamma("a", 2, 1), pm.Gamma("b", 2, 1), pm.Gamma("shape", 2, 1)
    for name, values, power in (("x", x, a), ("y", y, b)):
        depth = shape * np.log1p(values)
        pm.Potential(name, pt.sum(pt.log(power * shape) + (power - 1) * pt.log1mexp(-depth) - depth))
    return 2 * a / (2 * a + b)


def weibull_lognormal(x, y):
    shape, scale = pt.exp(pm.Flat("log_shape")), pt.exp(pm.Flat("log_scale"))
    mu, sigma = pm.Flat("mu"), pt.exp(pm.Flat("log_sigma"))
    pm.Weibull("x", shape, scale, observed=x)
    pm.LogNormal("y", mu, sigma, observed=y)
    z = (pt.log(scale) + np.log(HAZARD) / shape - mu) / sigma
    return pt.sum(WEIGHT * 0.5 * pt.erfc(-z / np.sqrt(2)))


def build(name, strength, stress):
    with pm.Model() as model:
        pm.Deterministic("R", globals()[name](np.asarray(strength), np.asarray(stress)))
    return model


def sample(name, strength, stress, seed=1):
    """`pm.sample` with its default sampler: PyMC's own in PyMC 5, and nutpie in PyMC 6."""
    return pm.sample(model=build(name, strength, stress), chains=4, cores=2, random_seed=seed, progressbar=False)


if __name__ == "__main__":
    with open(sys.argv[2]) as file:
        print(float(sample(sys.argv[1], **json.load(file)).posterior["R"].mean()))
