"""Strength that falls with heat, at a rate that differs by lot: out to PyMC, and back to a verdict.

The data are simulated. R is for a unit of a new lot, in service at the highest heat that was tested.
"""

import numpy as np
import pymc as pm
from scipy import stats

import bayes_ss as ss

LOAD, SERVICE = 72.0, 120.0
LEVEL, SLOPE, LEVEL_SIGMA, SLOPE_SIGMA, SIGMA = 90.0, -5.0, 2.0, 1.5, 3.0
LOTS = 8
HEAT = np.tile([20.0, 70.0, 120.0], 2 * LOTS)
LOT = np.repeat(np.arange(LOTS), 6)


def standard(heat):
    return (heat - 70) / 50


def simulate(rng):
    levels = rng.normal(LEVEL, LEVEL_SIGMA, LOTS)
    slopes = rng.normal(SLOPE, SLOPE_SIGMA, LOTS)
    return {"values": rng.normal(levels[LOT] + slopes[LOT] * standard(HEAT), SIGMA)}


def of_a_new_lot(level, slope, level_sigma, slope_sigma, sigma):
    """The mean and deviation in service. A new lot's level and slope are unknown, so their spreads add to a unit's."""
    x = standard(SERVICE)
    return level + slope * x, np.sqrt(sigma**2 + level_sigma**2 + (slope_sigma * x) ** 2)


def true_reliability():
    return stats.norm.sf(LOAD, *of_a_new_lot(LEVEL, SLOPE, LEVEL_SIGMA, SLOPE_SIGMA, SIGMA))


def build(data):
    with pm.Model(coords={"lot": range(LOTS)}) as model:
        values = pm.Data("values", data["values"])
        level_sigma = pm.HalfNormal("level_sigma", 4)
        slope_sigma = pm.HalfNormal("slope_sigma", 4)
        levels = pm.Normal("level", 90, 20) + level_sigma * pm.Normal("level_scores", dims="lot")
        slopes = pm.Normal("slope", 0, 10) + slope_sigma * pm.Normal("slope_scores", dims="lot")
        pm.Normal("strength", levels[LOT] + slopes[LOT] * standard(HEAT), pm.HalfNormal("sigma", 10), observed=values)
    return model


def assess(idata, seed):
    draws = idata.posterior
    mu, sigma = of_a_new_lot(*(draws[name] for name in ("level", "slope", "level_sigma", "slope_sigma", "sigma")))
    strength = ss.Posterior(idata).variable("normal", mu=mu, sigma=sigma)
    return ss.assess(strength=strength, stress=LOAD, random_seed=seed)


if __name__ == "__main__":
    idata = pm.sample(model=build(simulate(np.random.default_rng(1))), chains=4, target_accept=0.97, random_seed=1)
    print(assess(idata, 1).verdict(0.95))
