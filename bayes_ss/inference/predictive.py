"""Prior and posterior predictive draws, which redraw the design of the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..problem.spec import Spec
from ..samples import Plan, Rows
from ..support import arguments, limits
from . import idata


@quiet
def prior_draws(spec: Spec, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """R, the failure probability and the free parameters under their priors, which must all be proper."""
    values = prior_parameters(spec, size, rng)
    r, q = (np.broadcast_to(p, size) for p in spec.reliability(values))
    return {"R": r, "failure_probability": q} | values


@quiet
def prior_parameters(spec: Spec, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """The free parameters alone."""
    values = {}
    for p in spec.free:
        assert p.prior is not None
        p.prior.require_proper(p.name)
        draws = p.prior.quantile(rng.random(size), 0.0 if p.positive else -np.inf)
        values[p.name] = np.clip(draws, 1e-300, 1e300) if p.positive else draws
    return values


@quiet
def replicates(
    spec: Spec, plans: Mapping[str, Plan], draws: Mapping[str, Array], rng: np.random.Generator
) -> dict[str, Rows]:
    """One data set for each of the flat `draws`."""
    values = {name: x[:, None] for name, x in draws.items()}
    size = len(next(iter(draws.values())))
    sides = (side for side in spec.variables if side.name in plans)
    return {side.name: plans[side.name].draw(side.family, side.arguments(values), rng, size) for side in sides}


def prior_predictive(spec: Spec, plans: Mapping[str, Plan], draws: int, random_seed: arguments.Seed) -> dict[str, Any]:
    size = arguments.count(draws, "draws", most=limits.DRAWS)
    check_size(size, plans)
    rng = np.random.default_rng(arguments.seed(random_seed))
    values = prior_draws(spec, size, rng)
    prior = idata.by_draw({name: np.array(x[None]) for name, x in values.items()})
    return {"prior": prior, "prior_predictive": _dataset(replicates(spec, plans, values, rng), 1)}


def columns(name: str, rows: Rows) -> dict[str, Array]:
    """Simulated data sets of one variable, as the arrays that a predictive group holds."""
    parts = {name: rows.shown}
    if max(rows.pdf.ndim, rows.cdf.ndim, rows.sf.ndim) > 1:  # a design that censors
        parts[f"{name}_lower"], parts[f"{name}_upper"] = rows.limits
    if rows.counted:
        parts[f"{name}_count"] = np.broadcast_to(rows.count, rows.shown.shape)
    return parts


def _dataset(rows: Mapping[str, Rows], chains: int) -> Any:
    variables: dict[str, Array] = {}
    dims: dict[str, str] = {}
    for role, each in rows.items():
        parts = columns(role, each)
        variables |= {name: x.reshape(chains, -1, len(each)) for name, x in parts.items()}
        dims |= dict.fromkeys(parts, f"{role}_unit")
    return idata.by_draw(variables, dims)


def check_size(draws: int, plans: Mapping[str, Plan]) -> None:
    cells = draws * sum(plan.n for plan in plans.values())
    if cells > limits.PREDICTIVE:
        raise ModelError(
            f"{draws:,} predictive data sets hold {cells:,} values, above the limit of {limits.PREDICTIVE:,}. "
            "Ask for fewer with draws=."
        )
