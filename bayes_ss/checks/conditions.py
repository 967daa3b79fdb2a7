"""What a reader of a fit with a formula should be told: how much rests on the prior, and whether the formula bends."""

import numpy as np
import scipy

from ..bayes.posterior import Posterior
from ..numerics.ops import NUMPY, Array, Point, quiet
from ..problem.conditions import search
from ..problem.conditions.family import Regression
from ..problem.spec import Parameter, Side
from ..support import formatting

_FEW = 2  # contrasts between batches
_LEAST_WEIGHT = 100  # effective draws after reweighting
_LEVEL = 0.01


@quiet
def notes(posterior: Posterior, prob: float = 0.95) -> list[str]:
    """Sentences for the printed result and the report. There are none if all is well, or without a formula."""
    spec, found = posterior.problem.spec, []
    for role, family in spec.regressions.items():
        side = getattr(spec, role)
        if not side.free:
            continue
        found += [f"For the {role}, {text}." for text in family.design.untested(spec.conditions.at)]
        if family.batch and family.design.free_batches <= _FEW and side.parameters[-1].prior:
            found.append(_few_batches(posterior, family, side.parameters[-1], prob))
        found += [
            f"The {role} data bend away from the formula along {name} (p = {p:.1g}). Try another function of it, "
            f"such as log({name}), or add a power."
            for name in family.design.numeric
            if (p := lack_of_fit(posterior, side, name)) < _LEVEL
        ]
    return found


def lack_of_fit(posterior: Posterior, side: Side, covariate: str) -> float:
    """The p-value of one more power of a covariate, or NaN if the data cannot test that.

    The likelihood ratio is referred to the F distribution, which is exact for complete normal data without batches.
    """
    family, sample = side.regression, posterior.problem.samples[side.role]
    assert family is not None
    x, design = family.design.table[covariate].astype(float), family.design
    scaled = (x - x.mean()) / x.std()
    wider = next(filter(None, (design.extended(scaled**power) for power in (2, 3))), None)
    if wider is None:
        return np.nan
    known = {p.base: p.value for p in side.parameters if p.value is not None}
    without, within = (
        search.maximum(
            Regression(family.base, each, posterior.problem.spec.conditions.at).likelihood(sample.rows).take(None),
            known,
        )
        for each in (design, wider)
    )
    between = bool(family.batch) and wider.free_batches < design.free_batches
    size = len(design.batches) if between else sample.units - max(len(design.batches) - 1, 0)
    freedom = wider.free_batches if between else size - len(wider.names)
    if not (without.converged[0] and within.converged[0] and freedom > 0):
        return np.nan
    statistic = freedom * np.expm1(2 * max(within.loglik[0] - without.loglik[0], 0.0) / size)
    return float(scipy.special.fdtrc(1, freedom, statistic))


def _few_batches(posterior: Posterior, family: Regression, spread: Parameter, prob: float) -> str:
    """The lower bound under the same prior at half and at twice its width, by reweighting the draws."""
    prior, draws = spread.prior, posterior.flat()
    assert prior is not None
    order = draws["failure_probability"].argsort()
    tau = draws[spread.name][order]

    def log_prior(x: Array) -> Array:
        inside = (prior.bounds[0] <= x) & (x <= prior.bounds[1])
        return np.where(inside, prior.log_kernel(NUMPY, Point(x), prior.hyperparameters), -np.inf)

    def bound(weight: Array) -> str:
        at = order[min(np.searchsorted(weight.cumsum(), prob * weight.sum()), len(order) - 1)]
        return formatting.supported(draws["R"][at], draws["failure_probability"][at], 0.0, -1)

    others = []
    for factor, words in ((0.5, "half"), (2.0, "twice")):
        weight = np.exp(log_prior(tau / factor) - log_prior(tau))
        covered = prior.bounds[0] <= factor * prior.bounds[0] and factor * prior.bounds[1] <= prior.bounds[1]
        if covered and weight.sum() ** 2 > _LEAST_WEIGHT * np.square(weight).sum():
            others.append(f"{bound(weight)} with that prior {words} as wide")
    # In an assessment these are the figures of the likeliest family alone.
    own = f"Under the {family.name} family, the {formatting.percent(prob)} lower bound on R"
    change = f"{own} of {bound(np.ones(len(tau)))} would be {' and '.join(others)}. " * bool(others)
    return (
        f"With only {len(family.design.batches)} batches ({family.batch}), the spread between them rests on its prior, "
        f"{spread.name} ~ {prior!r}. {change}Test more batches, or base that prior on earlier ones."
    )
