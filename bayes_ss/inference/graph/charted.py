"""A location and scale that PyMC samples in their chart, so that no step leaves the data outside the support."""

from collections.abc import Mapping

import numpy as np

from ...numerics.ops import Tensor
from .. import stack
from ..density import Density, chart_terms
from .tensor_ops import TENSOR


def names(density: Density) -> set[str]:
    return {p.name for chart in density.charts for p in chart.parameters[:2]}


def parameters(density: Density, values: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Each as a Deterministic of a flat variable, with the priors in a Potential. `values` holds any free shape."""
    pm, made = stack.pymc(), dict[str, Tensor]()
    for chart in density.charts:
        role, (location, scale, shape) = chart.side.name, chart.parameters
        u = pm.Flat(f"{role}_scores", shape=2) * 0.5 + np.array([density.start[p.name] for p in (location, scale)])
        hypers = {
            p.name: {key: np.float64(value) for key, value in p.prior.hyperparameters.items()}
            for p in (location, scale)
            if p.prior
        }
        bend = values[shape.name] if shape.value is None else np.float64(shape.value)
        terms = chart_terms(TENSOR, chart, density.axes, u[0], u[1], bend, hypers)
        pm.Potential(f"{role}_priors", terms[location.name][1])
        made |= {name: pm.Deterministic(name, x.value) for name, (x, _) in terms.items()}
    return made
