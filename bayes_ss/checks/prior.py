"""Does R hang on the prior?"""

from collections.abc import Iterator

import numpy as np

from ..averaging.posterior import AveragedPosterior
from ..inference import sensitivity
from ..inference.posterior import Posterior
from ..numerics.ops import NUMPY, Array, Point
from ..problem.shortfall import has_weak_priors
from ..problem.spec import Parameter
from ..regression.family import Regression
from ..support import formatting
from .record import Check, Result

_FEW = 2  # contrasts between batches
_LEAST_WEIGHT = 100  # effective draws after reweighting


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior:
        return
    few = list(_few_batches(result, prob))
    yield from few
    if not isinstance(result, AveragedPosterior):
        if not few and not result.frame.knowledge:  # a result is meant to lean on knowledge, which has its own check
            yield _by_power_scaling(result, "", "Justify the priors, or show the result under others.")
        return
    # An assessment's priors are flat, except where that would give no posterior.
    for name in result.samples:
        if name not in result.frame.knowledge and has_weak_priors(result.spec.variable(name)):
            found = _by_power_scaling(result.likeliest, name, "Add measured values, or more tests at other loads.")
            reason = f"Flat priors give such {name} data no posterior, so each family has wide priors on their scale."
            yield found._replace(text=f"{reason} {found.text}")
            return


def _by_power_scaling(posterior: Posterior, name: str, remedy: str) -> Check:
    distance, pressed = sensitivity.of_reliability(posterior)
    if distance > sensitivity.THRESHOLD:
        text = f"R hangs on the prior (sensitivity {distance:.3f}): the data are few, or conflict with it. {remedy}"
        return Check("prior", name, "caution", text)
    if pressed:
        text = f"R may hang on the prior, whose bound cuts off {' and '.join(pressed)}. {remedy}"
        return Check("prior", name, "caution", text)
    return Check("prior", name, "good", f"R is robust to the prior (sensitivity {distance:.3f}).")


def _few_batches(result: Result, prob: float) -> Iterator[Check]:
    for name, family in result.spec.regressions.items():
        side = result.spec.variable(name)
        if family.batch and family.design.free_batches <= _FEW and side.parameters[-1].prior:
            yield Check(
                "prior", name, "caution", _under_other_widths(result.likeliest, family, side.parameters[-1], prob)
            )


def _under_other_widths(posterior: Posterior, family: Regression, spread: Parameter, prob: float) -> str:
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
    change = f"{own} of {bound(np.ones(len(tau)))} would be {' and '.join(others)}. " if others else ""
    return (
        f"With only {len(family.design.batches)} batches ({family.batch}), the spread between them rests on its prior, "
        f"{spread.name} ~ {prior!r}. {change}Test more batches, or base that prior on earlier ones."
    )
