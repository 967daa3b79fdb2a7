"""Karimi Ezmareh and Yari (2023): Pareto strength and stress, seen as generalized order statistics."""

import arviz as az
import pymc as pm

import bayes_ss as ss

# m = 0 and k = 1 is a complete sample; m = -1 and k = 1 would be upper records.
bearings = ss.datasets.load("bearings")
data = {role: ss.GeneralizedOrder(sample.values, m=0, k=1) for role, sample in bearings.items()}

with pm.Model() as model:
    sides = {}
    for role, sample in data.items():
        # The paper's priors: a shape of 1 plus an Exponential(2), and a scale with density 3 x^2 / 4^3 below 4.
        shape = pm.Deterministic(f"{role}_shape", 1 + pm.Exponential(f"{role}_excess", lam=2))
        scale = ss.blocks.bounded_scale(f"{role}_scale", sample, prior=ss.priors.Power(3, 4))
        ss.blocks.observe(role, "pareto", sample, shape=shape, scale=scale)
        sides[role] = ("pareto", {"shape": shape, "scale": scale})
    ss.blocks.reliability("R", strength=sides["strength"], stress=sides["stress"])

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.95, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.3f}, 95% HPD interval {lower:.3f} to {upper:.3f}")
