"""Weibull strength read by a noisy gauge: out to PyMC, and back to a verdict. The data are simulated.

The gauge's error widens the readings, but not the strengths. The model takes it out, which no family alone can do.
"""

import numpy as np
import pymc as pm

import bayes_ss as ss

LOAD = 60.0
#: The standard deviation of the gauge's error, from its calibration.
GAUGE = 4.0
SHAPE, SCALE, UNITS = 12.0, 100.0, 30


def simulate(rng):
    return {"readings": SCALE * rng.weibull(SHAPE, UNITS) + rng.normal(0, GAUGE, UNITS)}


def true_reliability():
    return np.exp(-((LOAD / SCALE) ** SHAPE))


def build(data):
    with pm.Model() as model:
        readings = pm.Data("readings", data["readings"])
        # The readings cannot rule out that all their scatter is the gauge's, so the shape needs a proper prior.
        shape = pm.LogNormal("shape", np.log(10), 0.7)
        scale = pm.LogNormal("scale", np.log(100), 0.5)
        # Each true strength is its reading less an error, and has the Weibull density.
        errors = pm.Normal("errors", 0, 1, shape=UNITS)
        pm.Potential("strengths", pm.logp(pm.Weibull.dist(shape, scale), readings - GAUGE * errors))
    return model


def assess(idata, seed):
    # The readings are not values of this law, so they are not its data=. The verdict says that its fit is unchecked.
    strength = ss.Posterior(idata).variable("weibull", shape="shape", scale="scale")
    return ss.assess(strength=strength, stress=LOAD, random_seed=seed)


if __name__ == "__main__":
    idata = pm.sample(model=build(simulate(np.random.default_rng(1))), chains=4, target_accept=0.9, random_seed=1)
    print(assess(idata, 1).verdict(0.98))
