"""Prior and posterior predictive draws of an average over families. Each data set comes from its draw's families."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..inference import idata, predictive
from ..numerics.ops import Array
from ..support import arguments, formatting, limits
from .candidates import Candidate
from .posterior import AveragedPosterior


def posterior_predictive(
    average: AveragedPosterior, groups: Mapping[str, Any], draws: int | None, random_seed: arguments.Seed
) -> dict[str, Any]:
    """The result's groups with predictive draws added, all thinned alike if fewer `draws` are asked for."""
    keep, thinned = predictive.thinned(groups, average.settings, draws)
    places = np.arange(average.size).reshape(average.settings.chains, -1)[:, keep]
    data = _replicates(average, places, np.random.default_rng(arguments.seed(random_seed)))
    return thinned | {"posterior_predictive": data.assign_coords(draw=keep)}


def prior_predictive(average: AveragedPosterior, draws: int, random_seed: arguments.Seed) -> dict[str, Any]:
    """Under the knowledge, with each family as often as its odds say."""
    for name in average.candidates:
        if getattr(average.frame.knowledge.get(name), "mean", None) is None:
            raise ModelError(
                f"There are no prior draws, as nothing says where the {name} lies before its test. Assess it with "
                f"knowledge={{{name!r}: ss.Knowledge(cv=(low, high), mean=(low, high))}}."
            )
    size, seed = arguments.count(draws, "draws", most=limits.DRAWS), arguments.seed(random_seed)
    rng, settings = np.random.default_rng(seed), replace(average.settings, chains=1, draws=size, random_seed=seed)

    def before_the_test(each: Candidate, total: float) -> Candidate:
        values = {name: x[None] for name, x in predictive.prior_draws(each.fitted.spec, size, rng).items()}
        fit = replace(each.fitted, draws=values, settings=settings, stats={}, integrated=False)
        return each._replace(posterior=fit, weight=each.odds / total)

    usable = {name: average.usable(name) for name in average.candidates}
    own = {name: [before_the_test(x, sum(y.odds for y in each)) for x in each] for name, each in usable.items()}
    prior = replace(average, candidates=own, settings=settings)
    return {"prior": by_draw(prior), "prior_predictive": _replicates(prior, np.arange(size)[None], rng)}


def by_draw(average: AveragedPosterior) -> Any:
    """A dataset of what the result is about, and of each draw's family for each variable."""
    shape = average.settings.chains, average.settings.draws
    chosen = {f"{name}_family": x.reshape(shape) for name, x in average.picks(average.size).items()}
    dataset = idata.by_draw({name: np.array(x) for name, x in average.shown_draws.items()} | chosen)
    for name in average.candidates:
        dataset[formatting.storable(f"{name}_family")].attrs["families"] = " ".join(
            x.name for x in average.usable(name)
        )
    return dataset


def _replicates(average: AveragedPosterior, places: Array, rng: np.random.Generator) -> Any:
    """A data set for each of the draws in those places. One with fewer rows than the longest ends in NaN."""
    predictive.check_size(places.size, average.likeliest.problem.plans)
    pieces: dict[str, list[tuple[Array, Array]]] = {}
    dims = {}
    for name, picks in average.picks(average.size).items():
        for i, each in enumerate(average.usable(name)):
            rows = np.flatnonzero(picks[places.ravel()] == i)
            if not len(rows):
                continue
            values = {key: x[places.ravel()[rows]] for key, x in each.fitted.flat().items()}
            drawn = predictive.replicates(each.fitted.spec, each.fitted.problem.plans, values, rng)
            for key, x in predictive.columns(name, drawn[name]).items():
                pieces.setdefault(key, []).append((rows, x))
                dims[key] = f"{name}_unit"
    variables = {}
    for key, own in pieces.items():
        table = np.full((places.size, max(x.shape[-1] for _, x in own)), np.nan)
        for rows, x in own:
            table[rows, : x.shape[-1]] = x
        variables[key] = table.reshape(*places.shape, -1)
    return idata.by_draw(variables, dims)
