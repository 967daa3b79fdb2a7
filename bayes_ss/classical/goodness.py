"""Goodness of fit at the MLE, with p-values by parametric bootstrap, since the same data gave the parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..numerics.ops import Array, quiet
from ..problem.problem import Likelihoods, Problem
from ..problem.spec import Side
from ..samples import Plan
from ..support import arguments, limits
from . import bootstrap, mle, residuals


@quiet
def goodness_of_fit(problem: Problem, resamples: int, random_seed: arguments.Seed) -> Any:
    import pandas as pd

    resamples = arguments.count(resamples, "resamples", least=2, most=limits.RESAMPLES)
    rng, batch = np.random.default_rng(arguments.seed(random_seed)), mle.as_batch(problem)
    fitted = mle.fit_batch(problem.spec, batch)
    rows = {}
    # Independent sides are tested apart, so that one without a maximum does not cost the other its test.
    failed = {role for role, where in fitted.failed.items() if where[0]}
    plans = {role: plan for role, plan in problem.plans.items() if role not in failed}
    sides = [side for side in problem.observed if side.role in plans]
    simulated: dict[str, list[Array]] = {role: [] for role in plans}
    at_limit = dict.fromkeys(plans, 0)
    for likelihoods, fits in bootstrap.refits(problem.spec, plans, fitted.first(), resamples, rng) if plans else ():
        for side in sides:
            simulated[side.role].append(_statistics(side, plans, likelihoods, fits))
            at_limit[side.role] += int(np.sum(fits.at_limit.get(side.role, 0)))
    for side in problem.observed:
        n = len(problem.samples[side.role])
        if side.role in failed:
            rows[side.role] = [n, *[np.nan] * 4, "not tested: no maximum-likelihood fit exists"]
            continue
        observed, null = _statistics(side, plans, batch, fitted), np.hstack(simulated[side.role])
        null = null[:, ~np.isnan(null).any(0)]
        p = (1 + (null >= observed * (1 - 1e-6)).sum(1)) / (1 + null.shape[1])
        notes = [f"tested at the {side.family.limit} limit"] if np.any(fitted.at_limit.get(side.role, False)) else []
        notes += bootstrap.describe_losses(resamples, at_limit[side.role], resamples - null.shape[1])
        if n <= len(side.free):
            p, notes = p * np.nan, ["not tested: no more values than parameters"]
        elif n < 8:
            notes.append(f"with {n} values the test has little power")
        rows[side.role] = [n, observed[0, 0], p[0], observed[1, 0], p[1], "; ".join(notes)]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["n", "ks", "p_value", "ad", "ad_p_value", "note"])


def _statistics(side: Side, plans: Mapping[str, Plan], likelihoods: Likelihoods, fits: mle.Estimates) -> Array:
    low, high = residuals.uniforms(
        side.family, plans[side.role], likelihoods[side.role].rows, side.arguments(fits.values)
    )
    pinned = any(p.base == side.family.threshold for p in side.parameters)
    return np.where(fits.failed.get(side.role, False), np.nan, residuals.distances(low, high, pinned=pinned))
