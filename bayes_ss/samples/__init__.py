"""Observed samples, their likelihood terms, and the plans that simulate them."""

from typing import Any

from ..errors import DataError
from ..support import arguments
from .base import Plan, Sample
from .censored import Censored
from .complete import Complete
from .interval import IntervalCensored
from .ordered import GeneralizedOrder, LowerRecords, Ordered, Progressive, TypeII, UpperRecords
from .ranked import RankedSet
from .rows import Rows

__all__ = [
    "KINDS",
    "Censored",
    "Complete",
    "GeneralizedOrder",
    "IntervalCensored",
    "LowerRecords",
    "Ordered",
    "Plan",
    "Progressive",
    "RankedSet",
    "Rows",
    "Sample",
    "TypeII",
    "UpperRecords",
    "as_sample",
]

_CLASSES = (
    Complete,
    TypeII,
    Progressive,
    UpperRecords,
    LowerRecords,
    GeneralizedOrder,
    RankedSet,
    Censored,
    IntervalCensored,
)
KINDS: dict[str, Any] = {kind.kind: kind for kind in _CLASSES}


def as_sample(data: Any, name: str) -> Sample:
    """The sample itself, or a complete sample of plain values."""
    if isinstance(data, Plan):
        raise DataError(f"{name} is a plan, {data!r}, not data. Draw data from it with model.simulate().")
    return data if isinstance(data, Sample) else Complete(arguments.values(data, name))
