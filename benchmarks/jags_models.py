"""The same posteriors in JAGS, run through its command line. Debian's package is `jags`."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from bayes_ss import Model

# Upper records of a Pareto are a Poisson process in log x, which JAGS samples conjugately. `zero` is the zeros trick.
_RECORDS = "nx ~ dpois(a * log(max(x) / s))  ny ~ dpois(b * log(max(y) / s))"
MODELS = {
    "gos_pareto": """
        a0 ~ dexp(2)  b0 ~ dexp(2)  a <- 1 + a0  b <- 1 + b0
        s0 ~ dbeta(3, 1) T(, min(x) / 4)  t0 ~ dbeta(3, 1) T(, min(y) / 4)  s <- 4 * s0  t <- 4 * t0
        zero ~ dpois(1000 - nx * log(a) + a * sum(log(x / s)) - ny * log(b) + b * sum(log(y / t)))
        R <- ifelse(s >= t, 1 - a / (a + b) * (t / s)^b, b / (a + b) * (s / t)^a)""",
    "records_multicomponent": f"""
        a ~ dgamma(3, 1.5)  b ~ dgamma(3, 1.5)  s ~ dgamma(3, 1.5) T(, min(x, y))
        zero ~ dpois(1000 + nx * log(log(max(x) / s)) + ny * log(log(max(y) / s)))
        {_RECORDS}
        R <- 1 - 24 / ((2 + b / a) * (3 + b / a) * (4 + b / a))""",
    "records_known_scale": f"a ~ dgamma(0.5, 0.5)  b ~ dgamma(0.5, 0.5)  s <- 51  {_RECORDS}  R <- b / (a + b)",
    "rss_lomax": """
        a ~ dgamma(2, 2)  b ~ dgamma(2, 2)  u ~ dgamma(2, 2)  v ~ dgamma(2, 2)
        for (i in 1:nx) { dx[i] <- log(1 + u * x[i])
          lx[i] <- log(a * u) - dx[i] - a * dx[i] * (nx - i + 1) + (i - 1) * log(1 - exp(-a * dx[i])) }
        for (i in 1:ny) { dy[i] <- log(1 + v * y[i])
          ly[i] <- log(b * v) - dy[i] - b * dy[i] * (ny - i + 1) + (i - 1) * log(1 - exp(-b * dy[i])) }
        zero ~ dpois(1000 - sum(lx) - sum(ly))
        strength_shape <- a  strength_scale <- 1 / u  stress_shape <- b  stress_scale <- 1 / v""",
    "exp_pareto_parallel": """
        a ~ dgamma(2, 1)  b ~ dgamma(2, 1)  c ~ dgamma(2, 1)
        lx <- nx * log(a * c) + (a - 1) * sum(log(1 - (1 + x)^(-c))) - c * sum(log(1 + x))
        ly <- ny * log(b * c) + (b - 1) * sum(log(1 - (1 + y)^(-c))) - c * sum(log(1 + y))
        zero ~ dpois(1000 - lx - ly)
        R <- 2 * a / (2 * a + b)""",
    "weibull_lognormal": """
        k ~ dunif(-5, 5)  l ~ dunif(-5, 8)  stress_mu ~ dnorm(0, 1.0E-8)  tau ~ dgamma(1.0E-6, 1.0E-6)
        strength_shape <- exp(k)  strength_scale <- exp(l)  stress_sigma <- 1 / sqrt(tau)
        rate <- exp(-l * strength_shape)
        for (i in 1:nx) { x[i] ~ dweib(strength_shape, rate) }
        for (i in 1:ny) { y[i] ~ dlnorm(stress_mu, tau) }""",
}


def sample(name: str, model: Model, strength, stress, seed):
    """Seconds for 4 chains of 1,000 draws after 1,000, and R by chain. An R without a closed form is not timed."""
    code = MODELS[name]
    watched = ["R"] if "R <-" in code else list(model.parameters)
    data = {"x": strength, "y": stress, "nx": [len(strength)], "ny": [len(stress)]} | (
        {"zero": [0]} if "zero" in code else {}
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.bug").write_text(f"model {{ {code} }}")
        Path(folder, "data.R").write_text("".join(f'"{k}" <- c({", ".join(map(str, v))})\n' for k, v in data.items()))
        steps = ["model in model.bug", "data in data.R", "compile, nchains(4)"]
        for chain in range(1, 5):
            Path(folder, f"{chain}.R").write_text(
                f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {4 * seed + chain}\n'
            )
            steps.append(f"parameters in {chain}.R, chain({chain})")
        steps += ["initialize", "update 1000"]
        steps += [*(f"monitor {each}" for each in watched), "update 1000", "coda *"]
        Path(folder, "run.cmd").write_text("\n".join(steps) + "\n")
        start = time.perf_counter()
        subprocess.run(["jags", "run.cmd"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        order = [line.split()[0] for line in Path(folder, "CODAindex.txt").read_text().splitlines()]
        chains = np.array(
            [np.loadtxt(Path(folder, f"CODAchain{i}.txt"))[:, 1].reshape(len(order), -1) for i in range(1, 5)]
        )
    draws = dict(zip(order, chains.swapaxes(0, 1), strict=True))
    return seconds, draws["R"] if "R" in draws else model.reliability(draws)
