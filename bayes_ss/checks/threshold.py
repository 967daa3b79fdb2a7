"""Does the answer rest on a fitted end of a distribution, beyond which no value can lie?"""

from collections.abc import Iterator

import numpy as np

from ..support import formatting
from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior or getattr(result.limit_state.service, "proof_load", None) is not None:
        return
    bounded = (fit.spec.variable(name) for name in result.samples for _, fit in result.fits(name))
    if not any(side.family.moving_support and side.free for side in bounded):
        return
    never = float(np.mean(result.draws["failure_probability"] == 0))
    if never:
        text = (
            f"In {formatting.share(never)} of the draws the two sides cannot meet, so the failure probability is "
            "exactly 0. That rests on a fitted threshold, which no test can confirm. Compare a family without one, as "
            "ss.assess does."
        )
        yield Check("threshold", "", "caution", text)
