"""Chacko and Mathew: Lomax ("generalized Pareto") strength and stress, from ranked-set samples.

The Lomax fits these carbon fibres badly. Try "weibull" in its place.
"""

import arviz as az
import pymc as pm

import bayes_ss as ss

data = ss.datasets.load("carbon_rss")

with pm.Model() as model:
    sides = {}
    for role, sample in data.items():
        # The paper puts Gamma(2, 2) on the rate, 1 / scale. Flat priors on both logs would give no posterior.
        params = {
            "shape": pm.Gamma(f"{role}_shape", alpha=2, beta=2),
            "scale": pm.InverseGamma(f"{role}_scale", alpha=2, beta=2),
        }
        ss.blocks.observe(role, "lomax", sample, **params)
        sides[role] = ("lomax", params)
    ss.blocks.reliability("R", strength=sides["strength"], stress=sides["stress"])

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.95, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.3f}, 95% HPD interval {lower:.3f} to {upper:.3f}")
