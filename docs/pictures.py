"""Draws the manual's pictures: `python docs/pictures.py`."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import bayes_ss as ss
from bayes_ss.inference.density import Density
from bayes_ss.inference.direct import grid
from bayes_ss.inference.direct.factored import Factored
from bayes_ss.problem.problem import bind
from bayes_ss.report import style

HERE = Path(__file__).parent
data = ss.read(HERE / "bracket.csv")
ss.assess(**data, target=0.999, random_seed=1).plot_pairs().figure.savefig(HERE / "pairs.png", dpi=90)

with np.errstate(all="ignore"):
    problem = bind(
        ss.Model(strength="weibull", stress=1)._spec, [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6], None
    )
    density = Density(problem.spec.blocks[0], problem.likelihoods)
    part = Factored(density, closed_forms=False)
    part.tabulate(0)
    outer = part.table.grid.at(grid.fractions(41))
    inner = part.inner[0].table.grid.at(grid.fractions(33)[:, None])
    x, y = np.meshgrid(np.linspace(outer[0], outer[-1], 300), np.linspace(1.6, 3.4, 300))
    height = density({"strength_shape": x, "strength_scale": y})
figure, (top, main) = pyplot.subplots(2, sharex=True, figsize=(7, 4.4), height_ratios=(1, 3), layout="constrained")
marginal = part.table.log_mass[:, 0] - np.log(np.gradient(outer))
top.plot(outer, marginal - marginal.max(), ".-", color=style.BLUE)
top.set(ylabel="Log marginal", ylim=(-22, 3))
main.contour(x, y, height - height.max(), [-16, -8, -4, -1], colors=style.VERMILION, linestyles="-", linewidths=1)
main.plot(np.broadcast_to(outer, inner.shape), inner, ".", color=style.BLUE, markersize=2)
main.set(xlabel="Outer: log shape", ylabel="Inner: log scale", ylim=(1.6, 3.4))
figure.savefig(HERE / "grids.png", dpi=90)
