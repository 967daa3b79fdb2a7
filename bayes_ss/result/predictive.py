"""Prior and posterior predictive draws of a result. Each data set comes from its draw's families."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..inference import idata, predictive
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..samples import Rows
from ..sources.source import Source
from ..support import arguments, limits
from ..support.formatting import storable
from . import groups as arviz_groups
from .result import Result


def posterior_predictive(
    result: Result, groups: Mapping[str, Any], draws: int | None, random_seed: arguments.Seed
) -> dict[str, Any]:
    """The result's groups with predictive draws added, all thinned alike if fewer `draws` are asked for."""
    keep, kept = _thinned(groups, result.settings, draws)
    places = np.arange(result.size).reshape(result.settings.chains, -1)[:, keep]
    data, are_plain = _replicates(result, places, np.random.default_rng(arguments.seed(random_seed)))
    kept["posterior_predictive"] = data.assign_coords(draw=keep)
    return kept | _for_loo_pit(kept, list(result.samples)) if are_plain else kept


def prior_predictive(result: Result, draws: int, random_seed: arguments.Seed) -> dict[str, Any]:
    """Under the priors, which must be proper, with each family as often as its odds say."""
    result.require_likelihood("There are no prior draws")
    size, seed = arguments.count(draws, "draws", most=limits.DRAWS), arguments.seed(random_seed)
    predictive.check_size(size, result.problem.plans)
    rng, settings = np.random.default_rng(seed), replace(result.settings, chains=1, draws=size, random_seed=seed)
    sources = tuple(_before_the_test(result, source, settings, rng) for source in result.sources)
    prior = replace(result, sources=sources, settings=settings, computed=None)
    return {
        "prior": arviz_groups.by_draw(prior),
        "prior_predictive": _replicates(prior, np.arange(size)[None], rng)[0],
        "observed_data": idata.observed_data(result.samples),
    }


def _before_the_test(result: Result, source: Source, settings: Settings, rng: np.random.Generator) -> Source:
    name, total = source.names[0], sum(each.odds for each in source.usable)
    if source.kind == "average" and getattr(result.frame.knowledge.get(name), "mean", None) is None:
        raise ModelError(
            f"There are no prior draws, as nothing says where the {name} lies before its test. Assess it with "
            f"knowledge={{{name!r}: ss.Knowledge(cv=(low, high), mean=(low, high))}}, or with proper priors."
        )
    candidates = []
    for each in source.usable:
        values = {key: x[None] for key, x in predictive.prior_parameters(each.fitted.spec, settings.draws, rng).items()}
        fitted = replace(each.fitted, draws=values, settings=settings, stats={}, integrated=False)
        candidates.append(each._replace(posterior=fitted, weight=each.odds / total))
    return replace(source, candidates=tuple(candidates), seed=settings.random_seed)


def _replicates(result: Result, places: Array, rng: np.random.Generator) -> tuple[Any, bool]:
    """A data set for each of the draws in those places, and whether each has just the rows of the data.

    One with fewer rows than the longest ends in NaN.
    """
    predictive.check_size(places.size, result.problem.plans)
    pieces: dict[tuple[str, str], list[tuple[Array, Array]]] = {}
    are_plain = all(sample.itemised for sample in result.samples.values())
    for source in result.sources:
        picks = source.picks(result.size)[places.ravel()]
        for place in np.unique(picks):
            fitted, at = source.usable[place].fitted, np.flatnonzero(picks == place)
            values = {key: x[places.ravel()[at]] for key, x in fitted.flat().items()}
            drawn: Mapping[str, Rows] = predictive.replicates(fitted.spec, fitted.problem.plans, values, rng)
            for name, rows in drawn.items():
                are_plain &= not rows.counted and rows.origin is None
                for key, x in predictive.columns(name, rows).items():
                    pieces.setdefault((name, key), []).append((at, x))
    variables = {}
    for (_, key), parts in pieces.items():
        table = np.full((places.size, max(x.shape[-1] for _, x in parts)), np.nan)
        for at, x in parts:
            table[at, : x.shape[-1]] = x
        variables[key] = table.reshape(*places.shape, -1)
    return idata.by_draw(variables, {key: f"{name}_unit" for name, key in pieces}), are_plain


def _thinned(groups: Mapping[str, Any], settings: Settings, draws: int | None) -> tuple[Array, dict[str, Any]]:
    """The places in each chain that leave about so many draws in all, and the groups at those places."""
    wanted = settings.draws
    if draws is not None:
        wanted = min(-(-arguments.count(draws, "draws", most=limits.DRAWS) // settings.chains), wanted)
    keep = np.linspace(0, settings.draws - 1, wanted).astype(int)
    return keep, {
        name: group.isel(draw=keep) if group.sizes.get("draw") == settings.draws else group
        for name, group in groups.items()
    }


def _for_loo_pit(groups: Mapping[str, Any], roles: list[str]) -> dict[str, Any]:
    """LOO-PIT looks for one name in three groups, so each gets the sides both apart and joined as `observations`."""
    if "observations" not in groups.get("log_likelihood", ()) or "observed_data" not in groups:
        return {}
    units = {idata.stored_name(role): storable(f"{role}_unit") for role in roles}
    terms = groups["log_likelihood"]["observations"].transpose(..., "observation")
    ends = np.cumsum([groups["posterior_predictive"].sizes[unit] for unit in units.values()])
    if terms.ndim != 3 or terms.shape[-1] != ends[-1]:
        return {}  # the user has cut it down
    apart = zip(units, np.split(terms.to_numpy(), ends[:-1], -1), strict=True)
    # As coordinates they are found by name, while `az.loo` still sees one variable and counts each term once.
    coords = {role: ((*terms.dims[:2], units[role]), x) for role, x in apart}
    result = {"log_likelihood": groups["log_likelihood"].assign_coords(coords)}
    for name, dims in (("observed_data", ()), ("posterior_predictive", ("chain", "draw"))):
        joined = np.concatenate([groups[name][role].to_numpy() for role in units], -1)
        group = groups[name].assign(observations=((*dims, "observation"), joined))
        result[name] = group.assign_coords(observation=terms["observation"].to_numpy())
    return result
