"""Were rounded values, such as the middles of classes, given as exact? And does that change the answer?

The fit test allows for rounding, so it judges the family alone. The posterior takes the values as they were given.
"""

from dataclasses import replace

import numpy as np
import scipy

from ..classical import recording
from ..errors import DataError, ModelError
from ..inference.direct import sampler as direct
from ..likelihood import Likelihood
from ..numerics.ops import Array
from ..samples import Sample
from ..sources.fitted import Fitted
from .record import Check, Result

_DRAWS = 1_000
_LEAST_EFFECTIVE = 0.3  # of the draws, for reweighting them to stand in for a second fit
# The factors by which the bound on the failure probability may be too low, and too high.
_TOO_LOW, _TOO_HIGH = 2.0, 10.0
_NEGLIGIBLE = 1e-12


def doubt(result: Result, name: str, prob: float) -> Check | None:
    """A bad `fit` check if the bound is far from the one that the classes themselves give; and otherwise None."""
    sample, fit = result.samples[name], result.fits(name)[0][1]
    side = fit.spec.variable(name)
    if (
        result.source_of[name].why_no_likelihood
        or not side.free
        or side.regression
        or (rule := recording.detect(sample)) is None
    ):
        return None
    classes = recording.as_recorded(sample, rule).sample
    if classes is sample:  # its design has no form in classes
        return None
    joint = result.likeliest
    values = joint.flat(_DRAWS)
    try:
        failure, weight = _in_classes(joint, fit, name, classes, values)
    except (DataError, ModelError):  # as when nearly all the values lie in one class
        text = f"The {name} values show {rule}, and their classes are too few to fix the {side.family.name} family."
        return Check("fit", name, "caution", f"{text} Record more digits.")
    as_given = float(np.quantile(values["failure_probability"], prob, method="inverted_cdf"))
    proper = float(np.quantile(failure, prob, weights=weight, method="inverted_cdf"))
    if 1 / _TOO_LOW <= (as_given + _NEGLIGIBLE) / (proper + _NEGLIGIBLE) <= _TOO_HIGH:
        return None
    text = (
        f"The {name} values show {rule}, but were given as exact, and that distorts the tail. Under "
        f"{side.family.name}, the bound on the failure probability is {as_given:.2g} from exact values and "
        f"{proper:.2g} from the classes. Give each class's limits with ss.IntervalCensored."
    )
    return Check("fit", name, "bad", text)


def _in_classes(
    joint: Result, fit: Fitted, name: str, classes: Sample, values: dict[str, Array]
) -> tuple[Array, Array]:
    """Weighted draws of the failure probability, with that variable's sample replaced by its classes."""
    side = fit.spec.variable(name)
    if not side.family.moving_support:  # or the classes allow ends that no draw has
        params = side.arguments(values)
        change = Likelihood.of(side.family, classes.rows)(*params) - fit.problem.likelihoods[name](*params)
        weight = scipy.special.softmax(change)
        if 1 / np.square(weight).sum() > _LEAST_EFFECTIVE * len(weight):
            return values["failure_probability"], weight
    problem = replace(fit.problem, samples={**fit.samples, name: classes})
    size, rng = len(values["R"]), np.random.default_rng(fit.settings.random_seed + 1)
    draws = direct.parameters(problem, size, rng)[0]
    return joint.spec.reliability(values | draws, draws=True)[1], np.ones(size)
