"""Do the values stop short at their dangerous end, as stock does that was screened by a proof load?"""

from collections.abc import Iterator

import numpy as np

from ..numerics.ops import NUMPY, Point
from ..samples import Censored, Complete
from . import grading, variables
from .record import Check, Result

# A fitted family bends towards the sample's ends, so a right one is doubted far less often than this level says.
LEVEL = 0.05
_MISSING = 0.01  # the least share of the population that is worth a word


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        fit, danger = variables.heaviest(result, name), result.danger(name)
        if fit is None or not danger or not isinstance(sample, Complete | Censored) or name in result.frame.designs:
            continue
        side, marks = fit.spec.variable(name), np.unique(sample.values)[::-danger]
        at_end = sample.values == marks[0]
        if side.family.moving_support or len(marks) < 5 or not sample.rows.pdf[at_end].all():
            continue
        edge = marks[0] - (marks[1] - marks[0]) / 2  # rounded values reach half a step further
        if edge <= 0 < marks[0] or (marks[0] <= 0 and side.family.support != "real"):
            continue
        tail = side.family.logcdf if danger < 0 else side.family.logsf
        missing = float(np.exp(tail(NUMPY, Point(np.array(edge)), *side.arguments(variables.typical(fit, name)))))
        p = (1 - missing) ** sample.units
        if not (p < LEVEL and missing >= _MISSING):
            yield Check("screening", name, "good", f"The {name} values do not stop short at a limit.")
            continue
        text = _doubt(name, side.family.name, danger, marks[0], missing * sample.units, p)
        yield Check("screening", name, "caution", text)


def _doubt(name: str, family: str, danger: int, last: float, expected: float, p: float) -> str:
    """That the values stop at the `last` one, beyond which the family expects so many."""
    way, keyword = ("below", "lower") if danger < 0 else ("above", "upper")
    text = (
        f"No {name} lies {way} {last:.6g}, where {family} expects {expected:,.0f} "
        f"({grading.p_text(p)}). If units {way} some limit were screened out or never recorded, give that limit "
        f"with ss.Truncated(x, {keyword}=LIMIT) (--truncated-{way} {name}=LIMIT)."
    )
    return text
