"""Coordinates in which a posterior is close to a standard normal, whatever the data's unit or size.

Every chain can then start near zero and needs little adaptation, and one compiled model serves all data.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...errors import ModelError
from ...numerics import newton
from ...numerics.ops import NUMPY, Array, quiet
from ...problem import starts
from ...problem.chart import Chart
from ...problem.coordinates import Axis
from ...problem.problem import Problem
from ...problem.spec import Parameter
from ..density import Density, prior_terms
from . import pivot


@dataclass(frozen=True)
class Standard:
    """The axes' coordinates, in the order of `axes`, are `centre + matrix @ z`."""

    axes: dict[str, Axis]
    centre: Array
    matrix: Array
    parameters: tuple[Parameter, ...] = ()
    #: Each stands in for two of the axes.
    charts: tuple[Chart, ...] = ()
    pivots: tuple[pivot.Pivot, ...] = ()

    def values(self, z: Array) -> dict[str, Array]:
        u = self.centre + z @ self.matrix.T
        coordinates = pivot.apply(NUMPY, self.pivots, {name: u[..., i] for i, name in enumerate(self.axes)})[0]
        terms = prior_terms(NUMPY, self.parameters, self.axes, self.charts, coordinates)
        points = {name: (axis, terms[name][0]) for name, axis in self.axes.items()}
        return {name: axis.value(x.log if axis.positive else x.value) for name, (axis, x) in points.items()}


@quiet
def standardise(problem: Problem) -> Standard:
    axes: dict[str, Axis] = {}
    centres = []
    matrices = []
    charts = []
    pivots = []
    for block in problem.spec.blocks:
        density = Density(block, problem.likelihoods)
        start = starts.best_guess(block, problem.likelihoods)
        top = _mode(density, start)
        # Near a bound, an axis turns linear at about the mode's distance, so that neither tail meets a wall.
        mode = density.natural(dict(zip(density.axes, top.point[0], strict=True)))
        for name, axis in density.axes.items():
            if (axis.lower is None) != (axis.upper is None):
                distance = abs(mode[name] - (axis.upper if axis.lower is None else axis.lower))
                density.axes[name] = axis._replace(width=float(np.clip(distance, 1e-12 * axis.width, axis.width)))
        top = _mode(density, mode)
        if block_pivots := pivot.find(density, dict(zip(density.axes, top.point[0], strict=True))):
            top = _mode(density, mode, block_pivots)
            pivots += block_pivots
        covariance = top.axes[0] @ top.axes[0].T
        usable = top.converged[0] and np.linalg.cond(covariance) < 1e14
        axes |= density.axes
        charts += density.charts
        centres.append(top.point[0])
        matrices.append(np.linalg.cholesky(covariance) if usable else density.rough_error * np.eye(len(covariance)))
    return Standard(
        axes,
        np.concatenate(centres),
        scipy.linalg.block_diag(*matrices),
        problem.spec.free,
        tuple(charts),
        tuple(pivots),
    )


def _mode(density: Density, start: dict[str, Array], pivots: Sequence[pivot.Pivot] = ()) -> newton.Maximum:
    def objective(u: Array, rows: Array) -> Array:
        unpivoted, log_jacobian = pivot.apply(NUMPY, pivots, {name: u[..., i] for i, name in enumerate(density.axes)})
        return density(unpivoted) + log_jacobian

    options = np.array([list(density.coordinates(start).values()), list(density.start.values())])
    height = objective(options, np.arange(2))
    if not np.isfinite(height).any():
        raise ModelError(
            f"The {density.block.label} data have no probability at any starting point that the priors and known "
            "values allow. Check that they are in the data's unit."
        )
    return newton.maximise(objective, options[[height.argmax()]], density.rough_error, iterations=50)
