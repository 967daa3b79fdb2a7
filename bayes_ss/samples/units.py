"""A sample as plain units drawn at random, which is what a method without a family needs."""

from typing import NamedTuple

import numpy as np

from ..numerics.ops import Array
from .base import Sample
from .combined import Combined
from .ordered import Ordered, Progressive, TypeII
from .peaks import PeakRows
from .ranked import RankedSet


class Units(NamedTuple):
    """Each row stands for `weight` units above `low` and at most `high`, or equal to both."""

    low: Array
    high: Array
    weight: Array


def units_of(sample: Sample) -> Units | None:
    """Every unit on test, or None if the design selected them.

    Balanced ranked sets count as random: as strata of equal weight, they vary less than a random sample does.
    """
    if isinstance(sample, Combined):
        parts = [units for part in sample.parts.values() if (units := units_of(part)) is not None]
        if len(parts) < len(sample.parts):
            return None
        return Units(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    rows = sample.rows
    if isinstance(rows, PeakRows):
        return None  # they are a record's exceedances, and not units
    if isinstance(sample, Progressive) and sample.limit is not None:  # its survivors have rows already
        return Units(*rows.limits, rows.count)
    if isinstance(sample, TypeII | Progressive):
        x = sample.values
        withdrawn = rows.sf > 0
        return Units(
            np.append(x, x[withdrawn]),
            np.append(x, np.full(withdrawn.sum(), np.inf)),
            np.append(rows.count, rows.sf[withdrawn]),
        )
    selected = isinstance(sample, Ordered) or (isinstance(sample, RankedSet) and not sample.design.balanced)
    return None if selected or rows.window is not None or not sample.itemised else Units(*rows.limits, rows.count)
