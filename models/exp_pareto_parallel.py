"""Two components in parallel, with exponentiated Pareto strength and stress of one shape (probably Cheng, 2018)."""

import arviz as az
import pymc as pm

import bayes_ss as ss

# The paper has no real data, so these are simulated at one of its settings, where R = 0.615.
# The strengths of both components are pooled.
data = ss.Model("exp_pareto").simulate(
    {"strength_power": 2, "stress_power": 2.5, "shape": 1},
    strength=ss.Complete.plan(25),
    stress=ss.Complete.plan(20),
    random_seed=1,
)

with pm.Model() as model:
    strength_power = pm.Gamma("strength_power", alpha=2, beta=1)
    stress_power = pm.Gamma("stress_power", alpha=2, beta=1)
    shape = pm.Gamma("shape", alpha=2, beta=1)

    ss.blocks.observe("strength", "exp_pareto", data["strength"], power=strength_power, shape=shape)
    ss.blocks.observe("stress", "exp_pareto", data["stress"], power=stress_power, shape=shape)
    ss.blocks.reliability(
        "R",
        strength=("exp_pareto", {"power": strength_power, "shape": shape}),
        stress=("exp_pareto", {"power": stress_power, "shape": shape}),
        system=ss.Parallel(2),
    )

if __name__ == "__main__":
    idata = pm.sample(model=model, chains=4, target_accept=0.95, random_seed=1)
    draws = idata.posterior["R"].to_numpy().ravel()
    lower, upper = az.hdi(draws, 0.95)
    print(f"R = {draws.mean():.3f}, 95% HPD interval {lower:.3f} to {upper:.3f}")
