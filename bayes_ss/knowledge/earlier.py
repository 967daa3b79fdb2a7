"""The range of the cv for one more material, from a random-effects model of earlier tests."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from ..errors import DataError
from ..families import built_in
from ..likelihood import Likelihood
from ..numerics import newton
from ..numerics.ops import Array, quiet
from ..samples import Sample, as_sample
from .moments import ByMoments

#: The median of the half-Cauchy prior on the standard deviation of log cv between materials.
_BETWEEN = 0.3


def range_of_cv(tests: Any) -> tuple[float, float]:
    """The central 90% of the predictive law."""
    if isinstance(tests, str | Sample) or not isinstance(tests, Collection) or not len(tests):
        raise DataError(f"from_tests takes a list of earlier tests, not {tests!r:.60}. Write from_tests([first, ...]).")
    tests = list(tests.values() if isinstance(tests, Mapping) else tests)
    if np.isscalar(tests[0]):
        raise DataError(f"The first test is {tests[0]!r:.40}. Give each test as a list: from_tests([[512, 478, ...]]).")
    found = [_log_cv(_sample(test, f"tests[{i}]"), f"tests[{i}]") for i, test in enumerate(tests)]
    return predictive_range(*np.transpose(found))


def predictive_range(estimates: Array, variances: Array) -> tuple[float, float]:
    """Each estimate is normal about its material's log cv, and those are normal about a mean with a flat prior."""
    between = (_BETWEEN * np.tan(np.pi / 2 * (np.arange(2_000) + 0.5) / 2_000))[:, None] ** 2
    precision = 1 / (variances + between)
    total = precision.sum(1)
    mean = precision @ estimates / total
    misfit = (precision * (estimates - mean[:, None]) ** 2).sum(1)
    weight = scipy.special.softmax((np.log(precision).sum(1) - np.log(total) - misfit) / 2)
    deviation = np.sqrt(between[:, 0] + 1 / total)

    def end(p: float) -> float:
        at = scipy.optimize.brentq(lambda t: weight @ scipy.special.ndtr((t - mean) / deviation) - p, -50, 50)
        return float(f"{np.exp(at):.3g}")

    return end(0.05), end(0.95)


def _sample(test: Any, name: str) -> Sample:
    result = getattr(test, "_result", None)
    if result is None:
        return as_sample(test, name)
    names: Sequence[str] = ["strength"] if "strength" in result.samples else list(result.samples)
    if len(names) != 1 or names[0] in result.frame.designs or result.given:
        raise DataError(
            f"{name} is a result that does not hold one plain sample of one material. Give the sample that you mean, "
            "from its .data."
        )
    sample: Sample = result.samples[names[0]]
    return sample


@quiet
def _log_cv(sample: Sample, name: str) -> tuple[float, float]:
    """An estimate without bias, and its variance, as for normal values."""
    family = ByMoments(built_in("normal"))
    rows = sample.rows
    likelihood = Likelihood.of(family, rows)
    measured = float((rows.pdf + rows.inside).sum())
    if measured < 2 or not np.ptp(sample.values):
        raise DataError(f"{name} ({sample.describe()}) shows no scatter. Give two or more distinct measured values.")
    start = np.log(family.guess(likelihood.typical))
    units = np.array([np.exp(start[1]), 1.0])
    top = newton.maximise(
        lambda u, _: likelihood(*np.exp(np.moveaxis(u * units, -1, 0))), (start / units)[None], measured**-0.5
    )
    if not top.converged[0] or np.mean(sample.values) <= 0:
        raise DataError(f"{name} ({sample.describe()}) gives no cv, which needs a mean above zero. Leave it out.")
    half = (measured - 1) / 2
    bias = (scipy.special.digamma(half) - np.log(measured / 2)) / 2
    variance = max(float(top.axes[0, 1] @ top.axes[0, 1]), float(scipy.special.polygamma(1, half)) / 4)
    return float(top.point[0, 1] - bias), variance
