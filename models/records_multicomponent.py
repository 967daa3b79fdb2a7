"""Azhad, Arshad and Khandelwal (2021): a 2-out-of-4 system, from Pareto upper records with one unknown scale."""

import arviz as az
import pymc as pm

import bayes_ss as ss

data = ss.datasets.load("fluid")

with pm.Model() as model:
    strength_shape = pm.Gamma("strength_shape", alpha=3, beta=1.5)
    stress_shape = pm.Gamma("stress_shape", alpha=3, beta=1.5)
    # The scale is shared, so the smallest record of either side bounds it.
    scale = ss.blocks.bounded_scale("scale", data["strength"], data["stress"], prior=ss.priors.Gamma(3, 1.5))

    ss.blocks.observe("strength", "pareto", data["strength"], shape=strength_shape, scale=scale)
    ss.blocks.observe("stress", "pareto", data["stress"], shape=stress_shape, scale=scale)
    ss.blocks.reliability(
        "R",
        strength=("pareto", {"shape": strength_shape, "scale": scale}),
        stress=("pareto", {"shape": stress_shape, "scale": scale}),
        system=ss.KOutOfN(2, 4),
    )

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.95, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.3f}, 95% HPD interval {lower:.3f} to {upper:.3f}")
