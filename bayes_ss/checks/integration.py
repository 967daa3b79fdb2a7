"""Can the integral for R be trusted?"""

from collections.abc import Iterator

import numpy as np

from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior or not result.limit_state.has_reliability:
        return
    doubts = list(result.integral.doubts)
    if lost := int(np.isnan(result.integral.q).sum()):
        doubts.append(f"R could not be computed at {lost:,} of the draws, whose parameters are too extreme. Add data.")
    for doubt in doubts:
        yield Check("integration", "", "bad", doubt)
    if not doubts:
        yield Check("integration", "", "good", f"The integral for R settled, by {result.integral.method}.")
