"""Prior and posterior predictive draws, which redraw the design of the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..problem.spec import Spec
from ..samples import Plan, Rows
from ..support import arguments, limits
from . import idata, stack
from .posterior import Posterior
from .settings import Settings


@quiet
def prior_draws(spec: Spec, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """R, the failure probability and the free parameters under their priors, which must all be proper."""
    values = {}
    for p in spec.free:
        assert p.prior is not None
        p.prior.require_proper(p.name)
        draws = p.prior.quantile(rng.random(size), 0.0 if p.positive else -np.inf)
        values[p.name] = np.clip(draws, 1e-300, 1e300) if p.positive else draws
    r, q = (np.broadcast_to(p, size) for p in spec.reliability(values))
    return {"R": r, "failure_probability": q} | values


@quiet
def replicates(
    spec: Spec, plans: Mapping[str, Plan], draws: Mapping[str, Array], rng: np.random.Generator
) -> dict[str, Rows]:
    """One data set for each of the flat `draws`."""
    values = {name: x[:, None] for name, x in draws.items()}
    sides = (side for side in spec.variables if side.name in plans)
    return {
        side.name: plans[side.name].draw(side.family, side.arguments(values), rng, len(draws["R"])) for side in sides
    }


def prior_predictive(spec: Spec, plans: Mapping[str, Plan], draws: int, random_seed: arguments.Seed) -> dict[str, Any]:
    size = arguments.count(draws, "draws", most=limits.DRAWS)
    check_size(size, plans)
    rng = np.random.default_rng(arguments.seed(random_seed))
    values = prior_draws(spec, size, rng)
    prior = idata.by_draw({name: np.array(x[None]) for name, x in values.items()})
    return {"prior": prior, "prior_predictive": _dataset(replicates(spec, plans, values, rng), 1)}


def posterior_predictive(
    posterior: Posterior, groups: Mapping[str, Any], draws: int | None, random_seed: arguments.Seed
) -> Any:
    """The fit's groups with predictive draws added, all thinned alike if fewer `draws` are asked for."""
    problem, chains = posterior.problem, posterior.settings.chains
    keep, kept = thinned(groups, posterior.settings, draws)
    check_size(chains * len(keep), problem.plans)
    values = {name: x[:, keep].ravel() for name, x in posterior.draws.items()}
    rows = replicates(problem.spec, problem.plans, values, np.random.default_rng(arguments.seed(random_seed)))
    kept["posterior_predictive"] = _dataset(rows, chains).assign_coords(draw=keep)
    if not any(
        each.counted or each.origin is not None or not problem.samples[role].itemised for role, each in rows.items()
    ):
        kept |= _for_loo_pit(kept, list(rows))
    return stack.container(kept)


def thinned(groups: Mapping[str, Any], settings: Settings, draws: int | None) -> tuple[Array, dict[str, Any]]:
    """The places in each chain that leave about so many draws in all, and the groups at those places."""
    wanted = settings.draws
    if draws is not None:
        wanted = min(-(-arguments.count(draws, "draws", most=limits.DRAWS) // settings.chains), wanted)
    keep = np.linspace(0, settings.draws - 1, wanted).astype(int)
    return keep, {
        name: group.isel(draw=keep) if group.sizes.get("draw") == settings.draws else group
        for name, group in groups.items()
    }


def columns(name: str, rows: Rows) -> dict[str, Array]:
    """Simulated data sets of one variable, as the arrays that a predictive group holds."""
    parts = {name: rows.shown}
    if max(rows.pdf.ndim, rows.cdf.ndim, rows.sf.ndim) > 1:  # a design that censors
        parts[f"{name}_lower"], parts[f"{name}_upper"] = rows.limits
    if rows.counted:
        parts[f"{name}_count"] = np.broadcast_to(rows.count, rows.shown.shape)
    return parts


def _for_loo_pit(groups: Mapping[str, Any], roles: list[str]) -> dict[str, Any]:
    """LOO-PIT looks for one name in three groups, so each gets the sides both apart and joined as `observations`."""
    if "observations" not in groups.get("log_likelihood", ()) or "observed_data" not in groups:
        return {}
    terms = groups["log_likelihood"]["observations"].transpose(..., "observation")
    ends = np.cumsum([groups["posterior_predictive"].sizes[f"{role}_unit"] for role in roles])
    if terms.ndim != 3 or terms.shape[-1] != ends[-1]:
        return {}  # the user has cut it down
    apart = zip(roles, np.split(terms.to_numpy(), ends[:-1], -1), strict=True)
    # As coordinates they are found by name, while `az.loo` still sees one variable and counts each term once.
    coords = {role: ((*terms.dims[:2], f"{role}_unit"), x) for role, x in apart}
    result = {"log_likelihood": groups["log_likelihood"].assign_coords(coords)}
    for name, dims in (("observed_data", ()), ("posterior_predictive", ("chain", "draw"))):
        joined = np.concatenate([groups[name][role].to_numpy() for role in roles], -1)
        group = groups[name].assign(observations=((*dims, "observation"), joined))
        result[name] = group.assign_coords(observation=terms["observation"].to_numpy())
    return result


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
