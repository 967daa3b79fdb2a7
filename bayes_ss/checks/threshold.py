"""Does the bound rest on a fitted end of a distribution, beyond which no value can lie?"""

from collections.abc import Iterator

import numpy as np

from ..numerics.ops import Array
from ..support import formatting
from . import grading
from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior or result.limit_state.service.proof_load is not None:
        return
    bounded = (fit.spec.variable(name) for name in result.source_of for _, fit in result.fits(name))
    if not any(side.family.moving_support and side.free for side in bounded):
        return
    failure = np.ravel(result.draws["failure_probability"])
    if rests_on_an_end(failure, prob):
        text = (
            f"In {formatting.share(float(np.mean(failure == 0)))} of the draws the two sides cannot meet, so the "
            "failure probability is exactly 0, and the bound rests on those draws. That needs a fitted end, which no "
            "test can confirm. Compare families without one, such as weibull for weibull3 or gumbel for gev."
        )
        yield Check("threshold", "", "caution", text)
    elif (failure == 0).any():
        yield Check("threshold", "", "good", "The bound does not rest on the draws in which failure is impossible.")


def rests_on_an_end(failure: Array, prob: float) -> bool:
    """Whether the bound on these draws of the failure probability would be far higher without those of exactly 0."""
    possible = failure[failure > 0]
    if len(possible) == len(failure):
        return False
    bound = np.quantile(failure, prob)
    return bool(bound == 0 or np.quantile(possible, prob) >= grading.SERIOUS * max(bound, formatting.MEANINGLESS))
