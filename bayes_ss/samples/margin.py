"""The margin of each unit whose strength and stress were both measured."""

from typing import Literal

import numpy as np

from ..errors import DataError
from ..numerics.ops import quiet
from .base import Sample
from .censored import Censored
from .complete import Complete
from .interval import IntervalCensored


@quiet
def margin(strength: Sample, stress: Sample) -> tuple[Literal["ratio", "difference"], Sample]:
    """Row by row, the ratio of strength to stress; or their difference, if a value is not positive."""
    for role, sample in (("strength", strength), ("stress", stress)):
        if not isinstance(sample, Complete | Censored | IntervalCensored):
            raise DataError(
                f"paired=True needs a row for each unit, and the {role} is {sample.describe()}. Give both as plain "
                "values, ss.Censored or ss.IntervalCensored, in the same order."
            )
    if len(strength) != len(stress) or not np.array_equal(strength.counts, stress.counts):
        raise DataError(
            f"paired=True needs a strength and a stress for every unit, but there are {strength.units:,} strengths in "
            f"{len(strength):,} rows and {stress.units:,} stresses in {len(stress):,}. Keep the units that have both."
        )
    weakest, strongest = strength.rows.limits
    least, most = stress.rows.limits
    kind: Literal["ratio", "difference"]
    if min(strength.rows.shown.min(), stress.rows.shown.min()) > 0:
        kind = "ratio"
        low = np.where(weakest > 0, weakest / most, 0.0)
        high = np.where(least > 0, strongest / least, np.inf)
        low = np.where(low > 0, low, -np.inf)
    else:
        kind = "difference"
        low = weakest - most
        high = strongest - least
    if (unknown := np.isinf(low) & np.isinf(high)).any():
        raise DataError(
            f"In row {int(unknown.argmax())} (counting from 0) the strength and the stress are both censored the same "
            f"way, so their {kind} could be anything. Give the stress the most that it can have been."
        )
    counts = strength.counts if strength.rows.counted else None
    result: Sample
    if (low == high).all():
        result = Complete(low, counts)
    elif ((low == high) | np.isinf(low) | np.isinf(high)).all():
        result = Censored(np.where(np.isinf(low), high, low), np.isinf(high), np.isinf(low), counts)
    else:
        result = IntervalCensored(low, high, counts)
    table = {**stress.covariates, **strength.covariates}
    return kind, result.given(table) if table else result
