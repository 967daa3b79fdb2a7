"""Observed samples, their likelihood terms, and the plans that simulate them."""

from ..numerics.ops import Point
from .base import GivenPlan, Plan, Sample
from .censored import Censored
from .combined import Combined
from .complete import Complete
from .hybrid import Hybrid
from .interval import IntervalCensored
from .kinds import KINDS, as_sample
from .labelled import Modes
from .ordered import GeneralizedOrder, LowerRecords, Ordered, Progressive, TypeII, UpperRecords
from .pass_fail import PassFail
from .peaks import Peaks
from .provenance import Provenance
from .ranked import RankedSet
from .rows import Rows
from .storage import from_arrays, to_arrays
from .summary import Summary
from .truncated import Truncated

__all__ = [
    "KINDS",
    "Censored",
    "Combined",
    "Complete",
    "GeneralizedOrder",
    "GivenPlan",
    "Hybrid",
    "IntervalCensored",
    "LowerRecords",
    "Modes",
    "Ordered",
    "PassFail",
    "Peaks",
    "Plan",
    "Point",
    "Progressive",
    "Provenance",
    "RankedSet",
    "Rows",
    "Sample",
    "Summary",
    "Truncated",
    "TypeII",
    "UpperRecords",
    "as_sample",
    "from_arrays",
    "to_arrays",
]
