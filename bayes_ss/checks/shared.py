"""Do the data allow the parameters that the variables were said to share?"""

from collections.abc import Iterator

import numpy as np

from ..classical import goodness, mle, sharing
from ..errors import DataError
from ..sources.fitted import Fitted
from .grading import p_text
from .record import Check, Grade, NotChecked, Result


def check(result: Result, prob: float) -> Iterator[Check | NotChecked]:
    for source in result.sources:
        if source.usable and not source.why_no_likelihood:
            fitted = source.usable[0].fitted  # a shared parameter needs one family
            names = [p.name for p in fitted.spec.free if p.name in fitted.spec.shared]
            if names:
                yield _of_source(fitted, " and ".join(names), " and ".join(source.names))


def _of_source(fitted: Fitted, parameters: str, variables: str) -> Check | NotChecked:
    p_value = _p_value(fitted)
    if np.isnan(p_value):
        return NotChecked(
            "shared", "", f"the test of a shared {parameters} needs maximum-likelihood fits that do not exist"
        )
    if p_value > goodness.DOUBTFUL:
        return Check("shared", "", "good", f"No evidence against a shared {parameters} ({p_text(p_value)}).")
    grade: Grade = "bad" if p_value <= goodness.BAD else "caution"
    finding = "reject" if grade == "bad" else "give some evidence against"
    text = f"The {variables} data {finding} a shared {parameters} ({p_text(p_value)}). Fit again without shared=."
    return Check("shared", "", grade, text)


def _p_value(fitted: Fitted) -> float:
    try:
        estimates = mle.fit(fitted.problem)
    except DataError:
        return np.nan
    return sharing.corrected_p_value(fitted.problem, estimates, np.random.default_rng(fitted.settings.random_seed + 2))
