"""Weibull strength that follows Arrhenius's law and differs by lot, in plain PyMC. The data are simulated.

It is the posterior of `formula="strength ~ I(1/kelvin) + (1|lot)"`, as a start for what a formula cannot say: a
spread that changes with temperature, for instance, or a slope for each lot.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_ss as ss

LOAD, SERVICE = 14.0, 320.0

rng = np.random.default_rng(1)
kelvin, lot = np.resize([300.0, 350.0, 400.0], 72), np.repeat(np.arange(8), 9)
values = np.exp(1.5 + 500 / kelvin + rng.normal(0, 0.08, 8)[lot]) * rng.weibull(10, 72)
data = {"strength": ss.Complete(values).given({"kelvin": kelvin, "lot": lot})}


def standard(kelvin_at):
    """On the raw 1 / kelvin, the intercept and the slope would be too correlated to sample well."""
    return (1 / kelvin_at - np.mean(1 / kelvin)) / np.std(1 / kelvin)


with pm.Model(coords={"lot": range(8)}) as model:
    level, slope = pm.Flat("level", initval=np.log(values).mean()), pm.Flat("slope")
    shape = pm.Deterministic("shape", pm.math.exp(pm.Flat("log_shape", initval=2.0)))
    lot_sigma = pm.Exponential("lot_sigma", 4.0)
    effects = pm.Deterministic("effects", lot_sigma * pm.Normal("scores", dims="lot"), dims="lot")
    pm.Weibull("strength", shape, pm.math.exp(level + slope * standard(kelvin) + effects[lot]), observed=values)

    # R for a new lot is the mean over that lot's effect. This fixed rule suits a spread between lots that is no
    # wider than the scatter within them, and a failure probability above about 1e-10.
    nodes, weights = np.polynomial.hermite_e.hermegauss(61)
    log_scale = level + slope * standard(SERVICE) + lot_sigma * nodes
    within = pm.math.exp(-pm.math.exp(shape * (np.log(LOAD) - log_scale)))
    pm.Deterministic("R", (within * weights / weights.sum()).sum())

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.97, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.4f}, 95% HPD interval {lower:.4f} to {upper:.4f}")
