"""A result as ArviZ's groups, and as tables."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..classical import goodness
from ..inference import idata, stack
from ..numerics.ops import Array, quiet
from ..reliability import PROBABILITIES
from ..sources.source import Source
from ..support import limits
from ..support.formatting import storable
from ..support.progress import progress
from .result import Result


def of_result(result: Result) -> dict[str, Any]:
    """Each group's dataset, by its name."""
    result.require_posterior()
    posterior = by_draw(result)
    posterior.attrs |= {key: value for key, value in asdict(result.settings).items() if value is not None}
    posterior.attrs |= {"inference_library": "bayes_ss", "random_seed": str(result.settings.random_seed)}
    groups = {"posterior": posterior}
    if stats := result.stats:
        groups["sample_stats"] = idata.by_draw(stats)
    if _has_pointwise_terms(result):
        tables = {name: table for source in result.sources for name, table in _pointwise(result, source).items()}
        groups["log_likelihood"] = idata.as_log_likelihood({name: tables[name] for name in result.samples})
    log_prior: dict[str, Array] = {}
    for source in (source for source in result.sources if len(source.usable) == 1 and not source.why_no_likelihood):
        log_prior |= idata.log_prior(source.usable[0].fitted.problem, source.usable[0].fitted.draws)
    if log_prior:
        groups["log_prior"] = idata.by_draw(log_prior)
    if result.samples:
        groups["observed_data"] = idata.observed_data(result.samples)
    return groups


def by_draw(result: Result) -> Any:
    """A dataset of what the result is about. An assessment's also has each draw's family for each variable."""
    dataset = idata.by_draw({name: np.array(x) for name, x in result.shown_draws.items()})
    for name, source in result.source_of.items() if result.entry == "assess" else ():
        codes = source.picks(result.size).reshape(result.settings.chains, -1)
        families = [each.fitted.spec.variable(name).family.name for each in source.usable]
        key = storable(f"{name}_family")
        dataset[key] = ("chain", "draw"), codes.copy(), {"families": " ".join(families)}
        # As a coordinate, the names go with the draws without being summarised or plotted as a variable would be.
        # netCDF allows no space in a coordinate's name.
        dataset = dataset.assign_coords(
            {"_".join([*key.split(), "name"]): (("chain", "draw"), np.array(families)[codes])}
        )
    return dataset


def _has_pointwise_terms(result: Result) -> bool:
    fits = [each.fitted for source in result.sources for each in source.usable]
    cells = result.size * sum(map(len, result.samples.values()))
    fits_in_memory = len(result.sources) == 1 or cells <= limits.POINTWISE_DEFAULT
    return bool(fits) and all(fit.pointwise for fit in fits) and fits_in_memory


def _pointwise(result: Result, source: Source) -> dict[str, Array]:
    """The log-likelihood of each row of the source's samples, at each draw under that draw's family."""
    picks = source.picks(result.size)
    tables = {name: np.empty((result.size, len(sample))) for name, sample in source.samples.items()}
    for place in np.unique(picks):
        fitted, at = source.usable[place].fitted, picks == place
        for name, terms in idata.pointwise_terms(fitted.problem, {k: x[at] for k, x in fitted.flat().items()}).items():
            tables[name][at] = terms
    return {name: table.reshape(result.settings.chains, result.settings.draws, -1) for name, table in tables.items()}


@quiet
def summary(result: Result, prob: float) -> Any:
    """A table with a row for each quantity that the result shows."""
    import pandas as pd

    rows = {}
    for (name, of), draws in zip(result.shown.items(), result.shown_draws.values(), strict=True):
        # R and 1 - R have the same spread and diagnostics, which the smaller of them shows better.
        precise = result.draws[result.smaller] if name in PROBABILITIES else draws
        size = np.abs(precise).max() or 1.0
        lower, upper = result.interval(prob, "hdi", of)
        scaled, mean = precise / size, result.mean(of)
        rows[name] = {
            "mean": mean.value,
            "sd": size * scaled.std(ddof=1),
            "median": np.median(result.of(of)),
            "hdi_lower": lower,
            "hdi_upper": upper,
            "mcse_mean": mean.error if result.independent else size * stack.mcse(scaled),
            "ess_bulk": stack.ess(scaled, "bulk"),
            "ess_tail": stack.ess(scaled, "tail"),
            "r_hat": stack.rhat(scaled) if len(scaled) > 1 else np.nan,
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table.attrs["prob"] = prob
    return table


def family_table(result: Result) -> dict[tuple[str, str], dict[str, Any]]:
    """By variable and family: the score, the weight, the fit test's p-value, and a note."""
    pairs = [(name, each) for name in result.samples for each in result.source_of[name].candidates]
    rows = {}
    with progress(len(pairs), "Testing the families") as advance:
        for name, each in pairs:
            row: dict[str, Any] = {"aicc": np.nan, "weight": each.weight, "p_value": np.nan, "note": each.note}
            family = each.name
            if each.posterior is not None:
                family = each.posterior.spec.variable(name).family.name
                found = goodness.screen(each.posterior.data_alone, result.stream.seed + 1, quick=False)[name]
                row |= {"aicc": each.aicc, "p_value": found.p_value}
                row["note"] = "; ".join(filter(None, [each.note, found.note]))
            if result.frame.knowledge:
                row["log_evidence"] = each.log_evidence
            rows[name, family] = row
            advance(1)
    return rows
