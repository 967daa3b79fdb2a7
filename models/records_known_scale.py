"""Juvairiyya and Anilkumar (2018): Pareto upper records with a known scale."""

import arviz as az
import pymc as pm

import bayes_ss as ss

data = ss.datasets.load("steel")
scale = 51

with pm.Model() as model:
    strength_shape = pm.Gamma("strength_shape", alpha=0.5, beta=0.5)
    stress_shape = pm.Gamma("stress_shape", alpha=0.5, beta=0.5)

    ss.blocks.observe("strength", "pareto", data["strength"], shape=strength_shape, scale=scale)
    ss.blocks.observe("stress", "pareto", data["stress"], shape=stress_shape, scale=scale)
    ss.blocks.reliability(
        "R",
        strength=("pareto", {"shape": strength_shape, "scale": scale}),
        stress=("pareto", {"shape": stress_shape, "scale": scale}),
    )

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.95, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.3f}, 95% HPD interval {lower:.3f} to {upper:.3f}")
