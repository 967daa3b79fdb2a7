"""Can the integral over several variables be trusted?"""

from collections.abc import Iterator

from ..averaging.expression import AveragedExpression
from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if not isinstance(result, AveragedExpression) or result.why_no_posterior:
        return
    for doubt in result.integral.doubts:
        yield Check("integration", "", "bad", doubt)
    if not result.integral.doubts:
        yield Check("integration", "", "good", f"The integral for R settled, by {result.integral.method}.")
