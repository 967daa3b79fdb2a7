"""A tie in plain PyMC: a lognormal yield stress times an area, against a dead load and the worst live load of 50 years.

It is the posterior of `ss.assess(strength="fy * area / 1000", stress="dead + live", ...)` under one family for each
variable, as a start for what an expression cannot say: a yield stress that differs by supplier, for instance.
"""

import arviz as az
import numpy as np
import pymc as pm

AREA, DEAD_MEAN, DEAD_SD, YEARS = 90.0, 8.0, 0.8, 50
coupons = np.array([412.0, 398, 431, 405, 420, 389, 416, 409, 425, 401])
yearly = np.array([11.2, 14.8, 9.6, 12.9, 16.1, 10.7, 13.4, 12.1, 15.0, 11.8, 9.9, 13.9])

with pm.Model() as model:
    fy_mu, live_mu = pm.Flat("fy_mu", initval=6.0), pm.Flat("live_mu", initval=12.0)
    fy_sigma = pm.Deterministic("fy_sigma", pm.math.exp(pm.Flat("log_fy_sigma", initval=-3.0)))
    live_sigma = pm.Deterministic("live_sigma", pm.math.exp(pm.Flat("log_live_sigma", initval=0.5)))
    pm.LogNormal("fy", fy_mu, fy_sigma, observed=coupons)
    pm.Gumbel("live", live_mu, live_sigma, observed=yearly)

    # The tie holds if every year's live load is below its capacity less the dead load. That chance is averaged over
    # the yield stress and the dead load by a fixed rule, which suits them while they scatter less than the live load.
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    spare = AREA * pm.math.exp(fy_mu + fy_sigma * nodes[:, None]) / 1000 - (DEAD_MEAN + DEAD_SD * nodes)
    holds = pm.math.exp(-YEARS * pm.math.exp(-(spare - live_mu) / live_sigma))
    pm.Deterministic("R", (holds * np.outer(weights, weights)).sum() / weights.sum() ** 2)

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.9, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.4f}, 95% HPD interval {lower:.4f} to {upper:.4f}")
