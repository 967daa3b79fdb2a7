"""A posterior as ArviZ groups and as a summary table."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..likelihood import pointwise
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..problem.problem import Problem
from ..samples import Sample
from ..support.formatting import storable
from . import stack
from .estimates import PosteriorDraws
from .posterior import Posterior

_CELLS = 500_000  # of the pointwise log-likelihood, computed at a time


def by_draw(variables: Mapping[str, Array], dims: Mapping[str, str] | None = None, **attrs: Any) -> Any:
    """A dataset of arrays whose first axes are chain and draw. `dims` names the third axis of those that have one."""
    import xarray

    chains, draws = next(iter(variables.values())).shape[:2]
    data = {
        _stored(name): (("chain", "draw", *([storable(dims[name])] if dims else [])), x)
        for name, x in variables.items()
    }
    return xarray.Dataset(data, {"chain": np.arange(chains), "draw": np.arange(draws)}, attrs)


def _stored(name: str) -> str:
    """A variable cannot share its name with a dimension, so one that is called chain becomes chain_values."""
    return f"{name}_values" if name in ("chain", "draw") else storable(name)


def groups(posterior: Posterior) -> dict[str, Any]:
    problem = posterior.problem
    attrs = {key: value for key, value in asdict(posterior.settings).items() if value is not None}
    attrs |= {"inference_library": "bayes_ss", "random_seed": str(posterior.settings.random_seed)}
    result = {"posterior": by_draw({name: x.copy() for name, x in posterior.draws.items()}, **attrs)}
    if posterior.stats:
        result["sample_stats"] = by_draw({name: x.copy() for name, x in posterior.stats.items()})
    if posterior.pointwise:
        result["log_likelihood"] = log_likelihood(problem, posterior.draws)
    result["log_prior"] = by_draw(log_prior(problem, posterior.draws))
    return result | {"observed_data": observed_data(problem.samples)}


def observed_data(samples: Mapping[str, Sample]) -> Any:
    import xarray

    data: dict[str, Any] = {}
    for role, sample in samples.items():
        parts = {role: sample.values} | ({f"{role}_count": sample.counts} if sample.rows.counted else {})
        data |= {_stored(name): (storable(f"{role}_unit"), x.copy()) for name, x in parts.items()}
    return xarray.Dataset(data)


def log_likelihood(problem: Problem, draws: Mapping[str, Array]) -> Any:
    """One variable over both samples: `az.loo` wants only one, and power-scaling must count each term once."""
    shape, flat = draws["R"].shape, {name: x.ravel() for name, x in draws.items()}
    labels = [f"{role}[{i}]" for role, sample in problem.samples.items() for i in range(len(sample))]
    table, step = np.empty((flat["R"].size, len(labels))), max(_CELLS // len(labels), 1)
    for start in range(0, len(table), step):
        values, column = {name: x[start : start + step] for name, x in flat.items()}, 0
        for side in problem.observed:
            rows = problem.samples[side.name].rows
            table[start : start + step, column : column + len(rows)] = pointwise(
                side.family, rows, side.arguments(values)
            )
            column += len(rows)
    dataset = by_draw({"observations": table.reshape(*shape, -1)}, {"observations": "observation"})
    return dataset.assign_coords(observation=labels)


@quiet
def log_prior(problem: Problem, draws: Mapping[str, Array]) -> dict[str, Array]:
    """Each parameter's log prior density, up to a constant."""
    return {
        name: np.zeros(draws[name].shape) + prior.log_kernel(NUMPY, Point(draws[name]), prior.hyperparameters)
        for name, prior in problem.spec.priors.items()
    }


@quiet
def summary(posterior: PosteriorDraws, prob: float) -> Any:
    import pandas as pd

    rows = {}
    for (name, of), draws in zip(posterior.shown.items(), posterior.shown_draws.values(), strict=True):
        # R and 1 - R have the same spread and diagnostics, which the smaller of them shows better.
        precise = posterior.draws[posterior.smaller] if name in ("R", "failure_probability") else draws
        size = np.abs(precise).max() or 1.0
        lower, upper = posterior.interval(prob, "hdi", of)
        scaled, mean = precise / size, posterior.mean(of)
        rows[name] = {
            "mean": mean.value,
            "sd": size * scaled.std(ddof=1),
            "median": np.median(posterior.of(of)),
            "hdi_lower": lower,
            "hdi_upper": upper,
            "mcse_mean": mean.error if posterior.settings.method.independent else size * stack.mcse(scaled),
            "ess_bulk": stack.ess(scaled, "bulk"),
            "ess_tail": stack.ess(scaled, "tail"),
            "r_hat": stack.rhat(scaled) if len(scaled) > 1 else np.nan,
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table.attrs["prob"] = prob
    return table
