"""Draws, data, log-likelihoods and log priors as the datasets that ArviZ's groups hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..likelihood import pointwise
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..problem.problem import Problem
from ..samples import Sample
from ..support.formatting import storable

_CELLS = 500_000  # of the pointwise log-likelihood, computed at a time


def by_draw(variables: Mapping[str, Array], dims: Mapping[str, str] | None = None, **attrs: Any) -> Any:
    """A dataset of arrays whose first axes are chain and draw. `dims` names the third axis of those that have one."""
    import xarray

    chains, draws = next(iter(variables.values())).shape[:2]
    data = {
        stored_name(name): (("chain", "draw", *([storable(dims[name])] if dims else [])), x)
        for name, x in variables.items()
    }
    return xarray.Dataset(data, {"chain": np.arange(chains), "draw": np.arange(draws)}, attrs)


def stored_name(name: str) -> str:
    """A variable cannot share its name with a dimension, so one that is called chain becomes chain_values."""
    return f"{name}_values" if name in ("chain", "draw") else storable(name)


def observed_data(samples: Mapping[str, Sample]) -> Any:
    import xarray

    data: dict[str, Any] = {}
    for role, sample in samples.items():
        parts = {role: sample.values} | ({f"{role}_count": sample.counts} if sample.rows.counted else {})
        data |= {stored_name(name): (storable(f"{role}_unit"), x.copy()) for name, x in parts.items()}
    return xarray.Dataset(data)


def log_likelihood(problem: Problem, draws: Mapping[str, Array]) -> Any:
    """Of one model's draws, each of shape (chains, draws)."""
    shape = next(iter(draws.values())).shape
    terms = pointwise_terms(problem, {name: x.ravel() for name, x in draws.items()})
    return as_log_likelihood({name: table.reshape(*shape, -1) for name, table in terms.items()})


def pointwise_terms(problem: Problem, flat: Mapping[str, Array]) -> dict[str, Array]:
    """For each variable that has a sample, its log-likelihood with a row for each draw and a column for each row."""
    size, tables = len(next(iter(flat.values()))), {}
    for side in problem.observed:
        rows = problem.samples[side.name].rows
        tables[side.name] = table = np.empty((size, len(rows)))
        step = max(_CELLS // len(rows), 1)
        for start in range(0, size, step):
            values = {name: x[start : start + step] for name, x in flat.items()}
            table[start : start + step] = pointwise(side.family, rows, side.arguments(values))
    return tables


def as_log_likelihood(tables: Mapping[str, Array]) -> Any:
    """One variable over all the samples: `az.loo` wants only one, and power-scaling must count each term once."""
    labels = [f"{name}[{i}]" for name, table in tables.items() for i in range(table.shape[-1])]
    dataset = by_draw({"observations": np.concatenate(list(tables.values()), -1)}, {"observations": "observation"})
    return dataset.assign_coords(observation=labels)


@quiet
def log_prior(problem: Problem, draws: Mapping[str, Array]) -> dict[str, Array]:
    """Each parameter's log prior density, up to a constant."""
    return {
        name: np.zeros(draws[name].shape) + prior.log_kernel(NUMPY, Point(draws[name]), prior.hyperparameters)
        for name, prior in problem.spec.priors.items()
    }
